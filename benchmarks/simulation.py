"""The simulator against RePyability and against NumPy's own draws, how it scales, and the commands' times.

Run with ``python -m benchmarks.simulation`` on an idle Linux machine with two cores or more. Times are for the
whole Python call, the best of five taken in turns, once both engines are compiled. ``--full`` measures the memory at a
million lifetimes.
"""

import sys
import tempfile
import time
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

import wearline
from benchmarks.table import command, heading, least_times, row
from tests.support import example, example_file

OPPORTUNITY_SHARE = 0.6
"""In the opportunistic group, each component is renewed at any failure from this share of its scale."""


def simulation(model, lifetimes, jobs=1):
    return partial(wearline.simulate, model, lifetimes=lifetimes, jobs=jobs)


def block_diagram(model, grouped):
    """The same system for RePyability: the inputs of the top `or` in series, each `and` in parallel."""
    import surpyval
    from repyability import RepairableRBD

    layers = [
        model.gates[name].inputs if name in model.gates else (name,) for name in model.gates[model.top].inputs
    ]
    layers = [("in",), *layers, ("out",)]
    edges = [(a, b) for left, right in pairwise(layers) for a in left for b in right]
    parts = {}
    for name, component in model.components.items():
        life = surpyval.Weibull.from_params([component.life.scale, component.life.shape])
        parts[name] = {"reliability": life, "repairability": "instant"}
        if grouped:
            ages = {"interval": 1e9, "opportunity": OPPORTUNITY_SHARE * component.life.scale}
            parts[name] |= {"group": "all", "preventive": ages}
    return RepairableRBD(edges, parts, maintenance_groups={"all": {}} if grouped else None)


def against_repyability():
    model = example("benchmark_70")
    ages = {name: OPPORTUNITY_SHARE * each.life.scale for name, each in model.components.items()}
    grouped = model.with_sections(strategies={"group": {"opportunistic": {"by": "age", "older_than": ages}}})
    cases = (
        ("benchmark_70", model, 20_000, 5_000, 3),
        ("An opportunistic group on it", grouped, 3_000, 40, 100),
    )
    for case, ours, lifetimes, theirs, target in cases:
        peer = block_diagram(model, ours is grouped)
        options = {
            "control_variate": False,
            "conditional": False,
            "curve_points": 1,
            "mc_samples": theirs,
            "seed": 1,
        }
        options |= {} if ours is grouped else {"engine": "numba"}
        tasks = partial(peer.availability, 200_000, **options), simulation(ours, lifetimes)
        seconds, our_seconds = least_times(*tasks)
        rate, their_rate = lifetimes / our_seconds, theirs / seconds
        measured = (
            f"{rate:,.0f} lifetimes/s against RePyability's {their_rate:,.0f}: {rate / their_rate:.1f}×"
        )
        if ours is grouped:
            renewals = sum(tasks[0]().opportunistic_renewals.values()) / theirs
            outcome = tasks[1]().strategies["group"]
            measured += f"; {outcome.preventive.mean:.0f} and {renewals:.0f} early renewals a lifetime"
        row(case, measured, f"{target}×", rate >= target * their_rate)


def against_numpy():
    vessel, random = simulation(example("vessel"), 2_000), np.random.default_rng(0)
    actions = 2_000 * sum(
        each.corrective.mean + each.preventive.mean for each in vessel().strategies.values()
    )
    seconds, draws = least_times(vessel, lambda: [random.weibull(1.2, 1_000_000).size for _ in range(50)])
    action, draw = seconds / actions, draws / 5e7
    measured = f"{action * 1e9:.0f} ns, or {action / draw:.1f} NumPy Weibull draws"
    row("One maintenance action on the vessel", measured, "6 draws", action <= 6 * draw)


def tenfold(model):
    """Ten copies of the system in series."""
    data, copies = model.to_data(), range(10)
    components = {f"{name}_{n}": each for n in copies for name, each in data["components"].items()}
    gates = {
        f"{name}_{n}": {gate.kind: [f"{each}_{n}" for each in gate.inputs]}
        for n in copies
        for name, gate in model.gates.items()
    }
    gates[model.top] = {"or": [f"{model.top}_{n}" for n in copies]}
    return model.with_sections(components=components, gates=gates)


def scaling():
    one, two = least_times(
        *(simulation(example("vessel"), 3_000, jobs) for jobs in (1, 2)), clock=time.perf_counter
    )
    row("Two threads against one", f"{one / two:.2f}×", "1.7×", one >= 1.7 * two)
    model = example("benchmark_70")
    base, *larger = least_times(
        simulation(model, 4_000), simulation(model, 40_000), simulation(tenfold(model), 4_000)
    )
    for case, seconds in zip(("lifetimes", "components"), larger, strict=True):
        ratio = seconds / base
        row(f"Ten times the {case}", f"{ratio:.1f}× the time", "13×", ratio <= 13)


def commands():
    station = ("simulate", example_file("pump_station"))
    with tempfile.TemporaryDirectory() as empty:
        first = command(*station, NUMBA_CACHE_DIR=empty).seconds
        warm = min(command(*station, NUMBA_CACHE_DIR=empty).seconds for _ in range(3))
        lifetimes = 1_000_000 if "--full" in sys.argv else 100_000
        memory = command(
            "simulate", example_file("vessel"), "--lifetimes", lifetimes, NUMBA_CACHE_DIR=empty
        ).megabytes
        report = min(
            command("report", example_file("vessel"), folder=empty, NUMBA_CACHE_DIR=empty).seconds
            for _ in range(3)
        )
        page = Path(empty, "vessel.html").stat().st_size / 1e6
    usage = min(command("--help").seconds for _ in range(5))
    row("`--help`", f"{usage:.2f} s", "0.3 s", usage < 0.3)
    row("`simulate` of the pump station, warm", f"{warm:.2f} s", "2 s", warm < 2)
    row("The same with its compilation", f"{first:.0f} s", "40 s", first < 40)
    row(f"Memory for {lifetimes:,} lifetimes of the vessel", f"{memory:.0f} MB", "500 MB", memory < 500)
    row("`report` of the vessel, warm", f"{report:.1f} s", "10 s", report < 10)
    row("Its page", f"{page:.1f} MB", "6 MB", page < 6)


if __name__ == "__main__":
    heading()
    commands()  # First, since a child's peak memory starts at that of its parent.
    against_repyability()
    against_numpy()
    scaling()
