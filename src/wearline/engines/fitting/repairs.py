"""Units that are repaired and run on: their mean number of repairs by age, and their likelihood."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wearline.engines.fitting.nonparametric import weight_from
from wearline.engines.fitting.sample import Floats, Integers, Lives

_MOST_AGES = 2000
_MOST_WORK = 100_000_000


class Histories(NamedTuple):
    """`count` repairs of `unit` at `age`, and for each unit the ages between which it was watched."""

    unit: Integers
    age: Floats
    count: Floats  # type: ignore[assignment]
    start: Floats
    end: Floats


class MeanCumulative(NamedTuple):
    ages: Floats
    mean: Floats
    standard_error: Floats


def mean_cumulative(histories: Histories) -> MeanCumulative:
    """Nelson's estimate of repairs per unit, with the robust errors of Lawless and Nadeau (1995).

    They hold even where some units fail more often than others. A very long history is given at
    evenly spaced repairs, the last among them.
    """
    order = np.argsort(histories.age, kind="stable")
    unit, count = histories.unit[order], histories.count[order]
    ages, place = np.unique(histories.age[order], return_inverse=True)
    ones = np.ones(len(histories.end))
    watched = weight_from(histories.end, ones, ages) - weight_from(histories.start, ones, ages)
    rises = np.bincount(place, count, len(ages)) / watched
    expected = np.concatenate([[0.0], np.cumsum(rises / watched)])
    joins, leaves = (np.searchsorted(ages, edge, side="right") for edge in (histories.start, histories.end))

    most = min(len(ages), _MOST_AGES, max(50, _MOST_WORK // len(ones)))
    shown = np.unique(np.linspace(len(ages) - 1, 0, most).round().astype(np.int64))
    seen, errors, done = np.zeros(len(ones)), np.empty(len(shown)), 0
    for position, step in enumerate(shown + 1):
        rows = slice(done, done := int(np.searchsorted(place, step)))
        np.add.at(seen, unit[rows], count[rows] / watched[place[rows]])
        surplus = seen - expected[np.minimum(leaves, step)] + expected[np.minimum(joins, step)]
        errors[position] = np.sqrt((surplus * surplus).sum())
    return MeanCumulative(ages[shown], np.cumsum(rises, dtype=np.float64)[shown], errors)


def as_lives(histories: Histories) -> Lives:
    """Lives with the likelihood that the histories have under minimal repair.

    A repair adds the hazard at its age, as does a failure at the very age of entry. A unit adds
    survival from its start to its end.
    """
    age, units = histories.age, len(histories.end)
    return Lives(
        lower=np.concatenate([age, histories.end]),
        upper=np.concatenate([age, np.full(units, np.inf)]),
        entry=np.concatenate([age, histories.start]),
        count=np.concatenate([histories.count, np.ones(units)]),
    )


def chance_units_are_alike(histories: Histories, scale: float, shape: float) -> float:
    """The p-value of a score test that the units' numbers of repairs vary no more than one process allows."""
    from scipy.special import ndtr

    expected = (histories.end / scale) ** shape - (histories.start / scale) ** shape
    seen = np.bincount(histories.unit, histories.count, len(expected))
    excess = ((seen - expected) ** 2 - seen).sum() / np.sqrt(2 * (expected**2).sum())
    return float(ndtr(-excess))
