"""How every benchmark times its work and prints its table."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


def heading():
    print("| Case | Measured | Target | |\n| --- | --- | --- | --- |")


def row(case, measured, target="", met=None):
    verdict = "" if met is None else "met" if met else "missed"
    print(f"| {case} | {measured} | {target} | {verdict} |", flush=True)


def against(peer, case, ours, theirs, target, unit="s"):
    """A row for a time or a size that should be `target` times smaller than the peer's."""
    measured = f"{ours:,.2f} {unit} against {peer}'s {theirs:,.2f} {unit}: {theirs / ours:.1f}×"
    row(case, measured, f"{target}×", theirs >= target * ours)


def best_of(runs, work, clock=time.process_time):
    """The least time of several runs, and the last result."""
    times = []
    for _ in range(runs):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def least_times(*tasks, clock=time.process_time, rounds=5):
    """The least time of each task, taken in turns so that all meet the same machine."""
    turns = [[best_of(1, task, clock)[0] for task in tasks] for _ in range(rounds)]
    return [min(times) for times in zip(*turns, strict=True)]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def command(*arguments, folder=None, **environment):
    """The wall time and the peak memory of one Wearline command, start-up included."""
    start = time.perf_counter()
    line = [sys.executable, "-m", "wearline", *map(str, arguments)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(line, cwd=folder, env=os.environ | environment, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, line
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)
