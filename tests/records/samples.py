"""Small tables for the tests of records."""

import numpy as np

import wearline
from wearline.engines.fitting.sample import Lives

INF = np.inf

# Failures at 1 to 5, with 100 units still running at 6.
HEAVY = {"age": [1, 2, 3, 4, 5, 6], "failed": [1, 1, 1, 1, 1, 0], "count": [1, 1, 1, 1, 1, 100]}


def saved(folder, content, name="records.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def fit_text(folder, text, **options):
    return wearline.fit(saved(folder, text), **options)


def lives_of(lower, upper, entry=None, count=None):
    lower = np.array(lower, dtype=float)
    entry, count = (
        np.broadcast_to(x, lower.shape).astype(float)
        for x in (0 if entry is None else entry, 1 if count is None else count)
    )
    return Lives(lower, np.array(upper, dtype=float), entry, count)
