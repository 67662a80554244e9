"""How every benchmark times its work and prints its table."""

import time


def heading():
    print("| Case | Measured | Target | |\n| --- | --- | --- | --- |")


def row(case, measured, target="", met=None):
    verdict = "" if met is None else "met" if met else "missed"
    print(f"| {case} | {measured} | {target} | {verdict} |", flush=True)


def best_of(runs, work, clock=time.process_time):
    """The least time of several runs, and the last result."""
    times = []
    for _ in range(runs):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result
