"""Exact probability and cut-set counts of the industrial trees in ../shared/corpus, beside SCRAM.

Run with ``python -m benchmarks.trees``. Times are CPU seconds with the reading of the file; ours leave out
start-up. ``--full`` also times the trees that SCRAM cannot count, and the refusal of nus9601.
"""

import argparse
import csv
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import wearline
from benchmarks.table import Cost, against, heading, row

CORPUS = Path(__file__).parents[2] / "shared" / "corpus" / "openpsa"
LARGEST, UNSOLVED = "aralia/das9701.xml", "aralia/nus9601.xml"
SLOW_SECONDS = 0.5


def reaped(process):
    usage = os.wait4(process.pid, 0)[2]
    process.returncode = 0
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def scram_probability(path):
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", path]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    report = process.stdout.read()
    return float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1]), reaped(process)


def scram_count(path):
    """Up to the line of its log that has the count, and so without writing the sets out."""
    command = ["scram", "--bdd", "--ccf", "true", "-l", "1000", "--verbosity", "4", path]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    count = next(int(line.split()[-1]) for line in process.stderr if "# of products" in line)
    os.kill(process.pid, 9)  # Popen.kill could reap it, and its usage would be lost.
    return count, reaped(process)


def our_probability(path):
    start = time.process_time()
    result = wearline.reliability(wearline.load(path), time=8760, mttf=False)
    return result.unreliability[0], Cost(time.process_time() - start, 0)


def our_count(path):
    start = time.process_time()
    return wearline.cutsets(wearline.load(path), time=8760).count, Cost(time.process_time() - start, 0)


def whole_process(*arguments):
    """What the command prints, and its cost with start-up."""
    command = [sys.executable, "-m", "wearline", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return process.stdout.read(), reaped(process)


def compare(question, names, ours, theirs, agree):
    """Print the trees that are slow for SCRAM, and the total. Returns SCRAM's cost for each tree."""
    costs = {}
    for name in names:
        (answer, our_cost), (reference, their_cost) = ours(CORPUS / name), theirs(CORPUS / name)
        if not agree(answer, reference):
            sys.exit(f"{name}: our {question} is {answer}, and SCRAM's is {reference}.")
        costs[name] = (our_cost, their_cost)
        if their_cost.seconds > SLOW_SECONDS:
            against("SCRAM", f"{question}, {Path(name).stem}", our_cost.seconds, their_cost.seconds, 1)
    totals = (sum(pair[side].seconds for pair in costs.values()) for side in range(2))
    against("SCRAM", f"{question}, all {len(costs)} trees", *totals, 2)
    return {name: pair[1] for name, pair in costs.items()}


def beyond_scram(rows):
    for name in (each["file"] for each in rows if each["probability"] and not each["minimal_cut_sets"]):
        count, cost = our_count(CORPUS / name)
        row(Path(name).stem, f"{count:,} cut sets in {cost.seconds:.2f} s")
    printed, cost = whole_process("reliability", CORPUS / UNSOLVED, "--time", 8760, "--method", "exact")
    outcome = "refused" if "memory limit" in printed else printed.splitlines()[-1]
    row(Path(UNSOLVED).stem, f"{outcome} in {cost.seconds:.0f} s, at a peak of {cost.megabytes:,.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    full = parser.parse_args().full
    if not CORPUS.exists() or not shutil.which("scram"):
        sys.exit("This benchmark needs ../shared/corpus/openpsa and the scram program.")
    rows = list(csv.DictReader((CORPUS / "expected.csv").read_text(encoding="utf-8").splitlines()))
    # First, because a child's peak counts the size of its parent at the time that it starts.
    for name in ("aralia/baobab1.xml", LARGEST):  # The first only compiles.
        _, our_largest = whole_process("reliability", CORPUS / name, "--time", 8760, "--no-mttf")
    for warm_up in (our_probability, our_count):
        warm_up(CORPUS / "aralia/baobab1.xml"), warm_up(CORPUS / "small/HIPPS.xml")
    heading()
    solved = [each["file"] for each in rows if each["probability"]]
    costs = compare(
        "Probability", solved, our_probability, scram_probability, lambda a, b: abs(a / b - 1) < 6e-6
    )
    counted = [each["file"] for each in rows if each["minimal_cut_sets"]]
    compare("Cut sets", counted, our_count, scram_count, lambda a, b: a == b)
    against("SCRAM", "Peak memory, das9701", our_largest.megabytes, costs[LARGEST].megabytes, 1, "MB")
    if full:
        beyond_scram(rows)


if __name__ == "__main__":
    main()
