"""A Weibull fit to a million censored rows against SurPyval's, and how its time grows with the rows.

Run with ``python -m benchmarks.fitting``. ``--full`` also counts how often the 95% intervals hold the truth.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import wearline
from benchmarks.table import heading, least_times, row

ROWS = 1_000_000
TRUTHS = {
    "exponential": ({"rate": 0.01}, lambda random, size: random.exponential(100, size)),
    "weibull": ({"scale": 100, "shape": 1.7}, lambda random, size: 100 * random.weibull(1.7, size)),
    "lognormal": ({"mu": 4.4, "sigma": 0.7}, lambda random, size: random.lognormal(4.4, 0.7, size)),
    "gamma": ({"shape": 3, "scale": 30}, lambda random, size: random.gamma(3, 30, size)),
}


def records(life, rows, random):
    """Made-up lives, nearly half of them censored, with no two ages alike."""
    age, stop = TRUTHS[life][1](random, rows), random.uniform(0, 200, rows)
    return {"hours": np.minimum(age, stop), "failed": (age <= stop).astype(np.int64)}


def saved(columns, path):
    rows = zip(columns["hours"].tolist(), columns["failed"].tolist(), strict=True)
    path.write_text("hours,failed\n" + "".join(f"{age!r},{failed}\n" for age, failed in rows))
    return path


def ours(source):
    return list(wearline.fit(source, life="weibull").fits["weibull"].parameters.values())


def theirs(source):
    import pandas
    import surpyval

    columns = pandas.read_csv(source) if isinstance(source, Path) else source
    return surpyval.Weibull.fit(x=np.asarray(columns["hours"]), c=1 - np.asarray(columns["failed"])).params


def ratio_row(case, seconds, baseline, target):
    measured = f"{seconds:.2f} s against {baseline:.2f} s: {seconds / baseline:.2f}× the time"
    row(case, measured, f"{target}×", seconds <= target * baseline)


def compare(name, large, small):
    try:
        agree = np.allclose(ours(large), theirs(large), rtol=1e-5)
    except ImportError:
        row(f"A million rows {name}, against SurPyval", "skipped: not installed")
    else:
        assert agree, "the two fits differ"
        ratio_row(
            f"A million rows {name}, against SurPyval",
            *least_times(lambda: ours(large), lambda: theirs(large)),
            1,
        )
    ratio_row(
        f"A million rows {name}, against 100,000", *least_times(lambda: ours(large), lambda: ours(small)), 12
    )


def coverage(runs=1000, units=40):
    print(f"\n| Life | 95% intervals that hold the truth, of {runs:,} with {units} units |\n| --- | --- |")
    for life, (truth, _) in TRUTHS.items():
        random, held = np.random.default_rng(1), dict.fromkeys(truth, 0)
        for _ in range(runs):
            intervals = wearline.fit(records(life, units, random), life=life).fits[life].intervals
            for name, value in truth.items():
                held[name] += intervals[name].low < value < intervals[name].high
        print(f"| {life} | {', '.join(f'{name} {count / runs:.1%}' for name, count in held.items())} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    full = parser.parse_args().full
    large, small = (records("weibull", rows, np.random.default_rng(1)) for rows in (ROWS, ROWS // 10))
    heading()
    compare("in memory", large, small)
    with tempfile.TemporaryDirectory() as folder:
        compare("from CSV", saved(large, Path(folder, "large.csv")), saved(small, Path(folder, "small.csv")))
    if full:
        coverage()


if __name__ == "__main__":
    main()
