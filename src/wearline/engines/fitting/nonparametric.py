"""The share failed by each age, assuming no kind of life: the points of a probability plot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wearline.engines.fitting.sample import Floats, Integers, Lives

_MOST_ENDS = 1000
_MOST_ROUNDS = 5000
_SETTLED = 1e-8


class Staircase(NamedTuple):
    """The share `failed` by each of `ages`, and where on each step a probability plot puts its point."""

    ages: Floats
    failed: Floats
    plotted: Floats
    method: str


def share_failed(lives: Lives) -> Staircase:
    exact_or_running = (lives.lower == lives.upper) | np.isinf(lives.upper)
    return kaplan_meier(lives) if exact_or_running.all() else turnbull(lives)


def kaplan_meier(lives: Lives) -> Staircase:
    """The product-limit estimate. A unit is at risk after its entry and up to its last age."""
    failed = np.isfinite(lives.upper)
    ages, place = np.unique(lives.upper[failed], return_inverse=True)
    deaths = np.bincount(place, lives.count[failed], len(ages))
    # A unit that fails at the very age of its entry was at risk at that age.
    entry = np.where(failed & (lives.entry == lives.lower), np.nextafter(lives.entry, 0), lives.entry)
    at_risk = weight_from(lives.lower, lives.count, ages) - weight_from(entry, lives.count, ages)
    share = 1 - np.cumprod(1 - deaths / at_risk)
    # The middle of each step is nearly unbiased, and keeps the last failure on the plot.
    return Staircase(ages, share, share - np.diff(share, prepend=0) / 2, "Kaplan-Meier")


def weight_from(values: Floats, weights: Floats, marks: Floats) -> Floats:
    """For each of the rising `marks`, the weight of the values at or above it."""
    if (weights == 1).all():
        return (len(values) - np.searchsorted(np.sort(values), marks)).astype(np.float64)
    passed = np.bincount(np.searchsorted(marks, values, side="right"), weights, len(marks) + 1)
    return np.cumsum(passed[::-1], dtype=np.float64)[::-1][1:]


def turnbull(lives: Lives) -> Staircase:
    """The self-consistent estimate for failures known only to an interval (Turnbull, 1976).

    Each round shares such failures among the cells that they may lie in, then takes the product-limit
    estimate of the result. Working with hazards lets survivors and late entries stay as they are.
    """
    ends, opens, closes, enters = _ranks(lives)
    failed = np.isfinite(lives.upper)
    cells = _innermost(opens, np.concatenate([closes[failed], enters[lives.entry > 0]]))
    size = len(cells)
    first, past = np.searchsorted(cells, opens, side="right"), np.searchsorted(cells, closes, side="right")
    watched_from = np.searchsorted(cells, enters, side="right")
    arrivals = np.bincount(watched_from, lives.count, size + 1)
    departures = np.bincount(first[~failed], lives.count[~failed], size + 1)
    present = np.cumsum(arrivals - departures)[:size].astype(np.float64)

    spans, place = np.unique(first[failed] * (size + 1) + past[failed], return_inverse=True)
    counts = np.bincount(place, lives.count[failed]).astype(np.float64)
    hazards, settled = _settle(spans // (size + 1), spans % (size + 1), counts, present)
    share = 1 - np.cumprod(1 - hazards)
    steps = np.diff(share, prepend=0) > 1e-6 * share[-1]
    share = np.where(share > 1 - 1e-8, 1.0, share)[steps]
    return Staircase(
        ends[cells[steps] // 2], share, share, "Turnbull" if settled else "Turnbull, approximate"
    )


def _ranks(lives: Lives) -> tuple[Floats, Integers, Integers, Integers]:
    """The distinct ages, and each row's ends and entry as ranks: 2i + 1 at age i, and 2i just before it."""
    ends = np.unique(np.concatenate([lives.lower, lives.upper, lives.entry]))
    if len(ends) > _MOST_ENDS:  # A plot shows no more, so ages are rounded to a grid, and intervals outwards.
        spaced = np.linspace(0, 1, _MOST_ENDS) ** 2 * (len(ends) - 1)
        ends = ends[np.union1d(spaced.astype(np.int64), [len(ends) - 2])]
    opens = 2 * np.searchsorted(ends, lives.lower, side="right") - 1
    closes = 2 * np.searchsorted(ends, lives.upper) + 1
    enters = 2 * np.searchsorted(ends, lives.entry, side="right") - 1
    opens = np.minimum(opens, closes - 1)
    return ends, opens, closes, np.minimum(enters, opens)


def _innermost(opens: Integers, closes: Integers) -> Integers:
    """The closing ends that come next after an opening one: only just before those can failures lie."""
    closes = np.unique(closes)
    following = np.unique(np.searchsorted(closes, opens, side="right"))
    return closes[following[following < len(closes)]]


def _settle(first: Integers, past: Integers, counts: Floats, present: Floats) -> tuple[Floats, bool]:
    """The hazard of each cell, given `counts` of failures somewhere from cell `first` to before `past`."""
    size = len(present)
    hazards = 1 / (size + 1.0 - np.arange(size))
    single = past - first == 1
    certain = np.bincount(first[single], counts[single], size)
    first, past, counts = first[~single], past[~single], counts[~single]
    before = np.zeros(size + 1)
    for _ in range(min(_MOST_ROUNDS, 50_000_000 // (len(first) + 1))):
        survival = np.cumprod(np.concatenate([[1.0], 1 - np.minimum(hazards, 1 - 1e-9)]))
        if np.abs(survival - before).max() < _SETTLED:
            return hazards, True
        before = survival
        pull = counts / np.maximum(survival[first] - survival[past], 1e-300)
        covering = np.cumsum(np.bincount(first, pull, size + 1) - np.bincount(past, pull, size + 1))[:size]
        deaths = certain + np.maximum(covering, 0) * -np.diff(survival)
        at_risk = present - (np.cumsum(deaths) - deaths)
        hazards = deaths / np.maximum(np.maximum(at_risk, deaths), 1e-300)
    return hazards, False
