"""What was seen of a set of lives, and the same arranged for a likelihood."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# An interval narrower than this share of the data's spread is a density times its width, to ten
# digits, where the difference of two probabilities would have lost them.
_NARROW = 1e-5


class Lives(NamedTuple):
    """Each row says that `count` units, watched from the age `entry`, failed in (`lower`, `upper`].

    Equal ends are an exact failure, and an infinite `upper` is a unit still running at `lower`.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats  # type: ignore[assignment]

    def take(self, rows: Flags | Integers) -> Lives:
        return Lives(*(column[rows] for column in self))

    @property
    def failures(self) -> float:
        return float((self.count * np.isfinite(self.upper)).sum())

    @property
    def exposure(self) -> float:
        """The time that the units are known to have worked while watched."""
        return float((self.count * (self.lower - self.entry)).sum())


class Ages(NamedTuple):
    """Logarithms of ages less the sample's centre, with a weight for each."""

    logs: Floats
    weights: Floats


class Sample(NamedTuple):
    """Lives sorted by the term that they add to a likelihood, and freed of their unit of time."""

    exact: Ages
    running: Ages
    """Survivors, and with negative weights the late entries, whose survival is given and so divided out."""
    before: Ages
    between: Ages
    between_upper: Floats
    centre: float
    spread: float
    constant: float
    """What takes the log-likelihood from log age back to age."""

    @property
    def size(self) -> int:
        return sum(len(ages.logs) for ages in (self.exact, self.running, self.before, self.between))


def arrange(lives: Lives) -> Sample:
    """Prepare `lives`, of which at least one has failed, for the likelihood."""
    lower, upper, entry, count = lives
    failed = np.isfinite(upper)
    with np.errstate(divide="ignore"):
        low, high, weights = np.log(lower[failed]), np.log(upper[failed]), count[failed]
    centre, spread = _centre_and_spread(np.where(np.isfinite(low), (low + high) / 2, high), weights, lower)
    low, high = low - centre, high - centre

    before = np.isinf(low)
    exact = high - low < _NARROW * spread
    between = ~(before | exact)
    middle = (low[exact] + high[exact]) / 2
    width = (high - low)[exact]
    scale_back = np.log(width, out=-(middle + centre), where=width > 0)

    survived, late = ~failed & (lower > 0), entry > 0
    running = np.log(np.concatenate([lower[survived], entry[late]])) - centre
    return Sample(
        exact=_pooled(middle, weights[exact]),
        running=_pooled(running, np.concatenate([count[survived], -count[late]])),
        before=_pooled(high[before], weights[before]),
        between=Ages(low[between], weights[between]),
        between_upper=high[between],
        centre=centre,
        spread=spread,
        constant=float((weights[exact] * scale_back).sum()),
    )


def _centre_and_spread(logs: Floats, weights: Floats, lower: Floats) -> tuple[float, float]:
    """The failures' mean log age, and a width wide enough to reach the oldest survivor in a few steps."""
    centre = float(np.average(logs, weights=weights))
    spread = math.sqrt(np.average((logs - centre) ** 2, weights=weights))
    oldest = float(lower.max())
    if oldest > 0:
        spread = max(spread, (math.log(oldest) - centre) / 4)
    return centre, spread if spread > 1e-12 else 1.0


def _pooled(logs: Floats, weights: Floats) -> Ages:
    """Equal ages as one row, where a glance shows many: records in whole days or hours repeat a lot."""
    glance = logs[:: max(1, len(logs) // 4000)]
    if len(np.unique(glance)) >= 0.99 * len(glance):
        return Ages(logs, weights)
    distinct, place = np.unique(logs, return_inverse=True)
    pooled = np.bincount(place, weights).astype(np.float64)
    return Ages(distinct[pooled != 0], pooled[pooled != 0])
