"""Dynamic fault trees beside Storm, and a chain of a million states.

Run with ``python -m benchmarks.dynamic_trees``; it needs stormpy and ../shared/corpus/galileo. Both tools read
each file and give its unreliability, in CPU time on one core and with start-up left out. Storm has symmetry
reduction, don't-care propagation and modularisation on. ``--full`` takes the best of three runs of each.
"""

import argparse
import csv
import math
import multiprocessing
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import wearline
from benchmarks.table import against, best_of, heading, row

CORPUS = Path(__file__).parents[2] / "shared" / "corpus" / "galileo"
SLOW_FOR_STORM = 0.5
UNANSWERED = ("timeout", "neither exponential", "Repairs", "Parameters")


def by_wearline(path, at):
    return wearline.reliability(wearline.load(path), time=at, mttf=False).unreliability[0]


def by_storm(path, at):
    import stormpy
    from stormpy import dft

    environment = dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = True
    environment.model_builder_environment.use_symmetry_reduction = True
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(path)))
    return dft.analyze_dft(
        tree, stormpy.parse_properties(f'Pmin=? [F<={at} "failed"]'), environment=environment
    )[0]


def beside_storm(rows, runs):
    cases = [(CORPUS / each["file"], float(each["time"]), float(each["unreliability"])) for each in rows]
    for path, at, _ in cases:  # Compiles, and loads each kernel.
        by_wearline(path, at)
    by_storm(*cases[0][:2])
    timings = {}
    for path, at, expected in cases:
        ours, answer = best_of(runs, partial(by_wearline, path, at))
        if not math.isclose(answer, expected, rel_tol=1e-6, abs_tol=1e-15):
            sys.exit(f"{path.name}: {answer} where {expected} is expected")
        timings[path.name if path.name not in timings else str(path)] = (
            ours,
            best_of(runs, partial(by_storm, path, at))[0],
        )
    ours, theirs = map(sum, zip(*timings.values(), strict=True))
    against("Storm", f"All {len(cases)} reference rows", ours, theirs, 1)
    for name, (ours, theirs) in timings.items():
        if theirs > SLOW_FOR_STORM:
            against("Storm", name, ours, theirs, 0.5)


def beyond_storm(rows):
    """The slowest of those that Storm cannot answer, with the MTTF, in wall time."""
    timings = {}
    for each in rows:
        path = CORPUS / each["file"]
        lines = path.read_text(encoding="utf-8").splitlines()
        parameters = {line.split()[1].rstrip(";"): 0.5 for line in lines if line.startswith("param ")}
        for _ in range(2 if "neither" in each["note"] else 1):  # The first may compile the simulator.
            started = time.perf_counter()
            wearline.reliability(wearline.load(path, parameters=parameters), time=1)
            timings[path.name] = time.perf_counter() - started
    slowest = max(timings, key=timings.get)
    case = f"Slowest of {len(rows)} that Storm cannot answer: {slowest}"
    row(case, f"{timings[slowest]:.1f} s", "20 s", timings[slowest] < 20)


def million_states():
    """Twenty unlike repairable units in parallel: 2^20 states, 21 million transitions, and nothing to reduce."""
    import resource

    components = {
        f"unit{k}": {
            "life": {"exponential": {"rate": 1 + k / 20}},
            "repair": {"exponential": {"rate": 0.2 + k / 50}},
        }
        for k in range(20)
    }
    model = wearline.Model.from_data(
        {"components": components, "gates": {"top": {"and": list(components)}}, "top": "top"}
    )
    wearline.reliability(model.with_sections(top="unit0"), time=1, method="markov")
    seconds, result = best_of(1, lambda: wearline.reliability(model, time=2, method="markov"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, result.parts[0].size, peak / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    runs = 3 if parser.parse_args().full else 1
    warnings.simplefilter("ignore")
    with (CORPUS / "expected.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    heading()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(by_wearline, (CORPUS / "storm" / "pand.dft", 1.0))
    # A fresh process, so that the peak is its own.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        seconds, states, peak = pool.apply(million_states)
    beside_storm([each for each in rows if each["status"] == "reference"], runs)
    beyond_storm(
        [each for each in rows if each["status"] == "none" and any(w in each["note"] for w in UNANSWERED)]
    )
    case = f"Chain of {states:,} states, generated and solved with its MTTF"
    row(case, f"{seconds:.0f} s, {peak:.2f} GB", "2 GB", states >= 1e6 and peak < 2)


if __name__ == "__main__":
    main()
