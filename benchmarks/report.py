"""The vessel's warm report, against its targets and `simulate` alone: python -m benchmarks.report"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 3


def seconds(folder, *arguments):
    """The least of a few runs in new processes, so that start-up counts and compiling does not."""
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "wearline", *arguments], cwd=folder, check=True, capture_output=True
        )
        times.append(time.perf_counter() - start)
    return min(times)


def row(case, value, unit, target=None):
    verdict = f"under {target:g} {unit} | {'met' if value < target else 'missed'}" if target else "|"
    print(f"| {case} | {value:.2f} {unit} | {verdict} |", flush=True)


def main():
    with tempfile.TemporaryDirectory() as folder:
        seconds(folder, "example", "vessel")
        print("| Case | Measured | Target | |\n| --- | --- | --- | --- |")
        report = seconds(folder, "report", "vessel.yaml")
        row("`report` of the vessel, warm", report, "s", 10)
        row("The same, against `simulate` alone", report / seconds(folder, "simulate", "vessel.yaml"), "×")
        row("The page", (Path(folder) / "vessel.html").stat().st_size / 1e6, "MB", 6)
        row("`--help`", seconds(folder, "--help"), "s", 0.3)


if __name__ == "__main__":
    main()
