"""`interval` against pyAgrum on the unrolled network, and how its time grows with components and steps.

Run with ``python -m benchmarks.risk``. Times are processor time for the whole Python call once the engine is
compiled, the search for each component's interval included. pyAgrum's are for inference alone, on one thread,
without building its network. It answers one slice at a time, since the barriers of all slices in one junction
tree would tie every pair together. By default every eighth slice is timed and the sum scaled up; ``--full``
times them all. All data is made up.
"""

import argparse
import time

import numpy as np

import wearline
from benchmarks.table import best_of, heading, row
from tests.risk.made_up import in_pairs


def timed(components, steps, ageing=False, **options):
    """The least time of three, and the result."""
    model = wearline.Model.from_data(in_pairs(components, steps, ageing))
    return best_of(3, lambda: wearline.interval(model, **options))


def by_pyagrum(result, components, steps, every):
    """Its time for all slices, and the largest relative difference in a consequence."""
    from tests.risk.unrolled import Unrolled

    peer, slices = Unrolled(in_pairs(components, steps)), range((every + 1) // 2, steps + 1, every)
    start = time.process_time()
    found = [peer.slice_at(each) for each in slices]
    seconds = (time.process_time() - start) * steps / len(slices)
    curves = peer.priced(*(np.array(each) for each in zip(*found, strict=True)))["consequence_probabilities"]
    ours = np.array([result.consequence_probabilities[name] for name in curves])[:, np.array(slices) - 1]
    return seconds, np.abs(ours / np.array(list(curves.values())) - 1).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    full = parser.parse_args().full
    timed(6, 10)
    heading()
    ours, result = timed(30, 120)
    theirs, difference = by_pyagrum(result, 30, 120, 1 if full else 8)
    case = "30 components in pairs, 120 steps"
    row(
        case,
        f"{ours:.2f} s against pyAgrum's {theirs:.1f} s: {theirs / ours:.0f}×",
        "10×",
        theirs >= 10 * ours,
    )
    row("The same, largest relative difference", f"{difference:.1e}", "1e-9", difference <= 1e-9)
    alone = timed(30, 120, per_component=False)[0]
    row("The same, without the search", f"{alone:.3f} s: {theirs / alone:.0f}×")
    for lives, ageing in (("exponential", False), ("Weibull", True)):
        short, long = (timed(200, steps, ageing)[0] for steps in (100, 1_000))
        row(f"200 {lives} components in pairs, 1,000 steps", f"{long:.2f} s", "5 s", long < 5)
        row("The same, against 100 steps", f"{long / short:.1f}×", "at most 12×", long <= 12 * short)
    short, long = (timed(200, steps, per_component=False)[0] for steps in (5_000, 50_000))
    case = "200 exponential components, 50,000 steps against 5,000, without the search"
    row(case, f"{long:.2f} s: {long / short:.1f}×", "at most 12×", long <= 12 * short)


if __name__ == "__main__":
    main()
