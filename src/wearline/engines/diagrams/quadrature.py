"""The mean of a life as the integral of its survival function, whatever its time scale."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np

from wearline.engines.kernel import Floats

Survival = Callable[[Floats], Floats]

_STRIDE = 2.0
"""Of a first panel, in the logarithm of time."""
_STRIDES_A_BATCH = 6
_LAST_LOG_TIME = 690.0
_NEGLIGIBLE = 1e-16
_INTERVALS = 24
_MOST_ROUNDS = 45
_MOST_PANELS = 2_000


def mean_life(
    survival: Survival, breaks: Iterable[float] = (), tolerance: float = 1e-10
) -> tuple[Any, float]:
    """The integral of a falling function over all times, and an estimate of its absolute error.

    `survival` takes an array of times. If it gives several rows, each is integrated at the times that suit
    the first, and the result is an array. `breaks` are times at which it may have a kink. The mean is
    infinite if the function does not fall to 0, and the other rows then have none.
    """
    edges, heights = _scan(survival)
    several, areas = heights.ndim > 1, np.exp(edges) * np.atleast_2d(heights)[0]
    total = np.zeros(len(heights) if several else 1)
    error = 0.0
    if areas[-1] > _NEGLIGIBLE * areas.max():
        total[0], total[1:] = math.inf, math.nan
    elif areas.any():
        first = np.flatnonzero(np.exp(edges) <= _NEGLIGIBLE * areas.max())[-1:].sum()
        last = np.flatnonzero(areas > _NEGLIGIBLE * areas.max())[-1] + 1
        kinks = [
            math.log(time) for time in breaks if time > 0 and edges[first] < math.log(time) < edges[last]
        ]
        total, error = _integrate(survival, np.union1d(edges[first : last + 1], kinks), tolerance)
    return (total if several else float(total[0])), error


def _scan(survival: Survival) -> tuple[Floats, Floats]:
    """The function on a logarithmic grid, from where the area before is negligible to where it is 0."""
    batch = _STRIDE * np.arange(1, _STRIDES_A_BATCH + 1)
    edges = batch - _STRIDE
    heights = np.asarray(survival(np.exp(edges)))
    while np.atleast_2d(heights)[0, -1] > 0 and edges[-1] < _LAST_LOG_TIME:
        # Steps lengthen once nothing physical can still be going on.
        more = np.unique(np.minimum(edges[-1] + batch * (1 if edges[-1] < 60 else 8), _LAST_LOG_TIME))
        edges, heights = np.append(edges, more), np.hstack([heights, survival(np.exp(more))])
    while edges[0] > -_LAST_LOG_TIME:
        if math.exp(edges[0]) <= _NEGLIGIBLE * (np.exp(edges) * np.atleast_2d(heights)[0]).max():
            break
        more = np.unique(np.maximum(edges[0] - 4 * batch, -_LAST_LOG_TIME))
        edges, heights = np.append(more, edges), np.hstack([survival(np.exp(more)), heights])
    return edges, heights


@cache
def _clenshaw_curtis(intervals: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]. The ends are nodes, so no sudden fall can hide between panels."""
    angles, degrees = np.pi * np.arange(intervals + 1) / intervals, np.arange(intervals + 1)
    moments = np.zeros(intervals + 1)
    moments[::2] = 1 / (1 - degrees[::2] ** 2)
    weights = np.linalg.solve(np.cos(np.outer(degrees, angles)), moments)
    return (1 - np.cos(angles)) / 2, weights.astype(np.float64)


def _integrate(survival: Survival, edges: Floats, tolerance: float) -> tuple[Floats, float]:
    """Halve the panels on which two nested rules disagree. Each round asks for all its times at once."""
    (nodes, fine), (_, coarse) = _clenshaw_curtis(_INTERVALS), _clenshaw_curtis(_INTERVALS // 2)
    starts, widths = edges[:-1], np.diff(edges)
    total, error = np.zeros(1), 0.0
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        times = np.exp(starts[:, None] + widths[:, None] * nodes)
        integrand = np.reshape(survival(times.ravel()), (-1, *times.shape)) * times * widths[:, None]
        areas = integrand @ fine
        errors = np.abs(areas[0] - integrand[0, :, ::2] @ coarse)
        rough = errors > tolerance * (total[0] + areas[0].sum()) / 8
        if not rounds_left or 2 * rough.sum() > _MOST_PANELS:
            rough[:] = False
        total, error = total + areas[:, ~rough].sum(axis=1), error + float(errors[~rough].sum())
        if not rough.any():
            break
        starts, widths = (
            np.append(starts[rough], starts[rough] + widths[rough] / 2),
            np.tile(widths[rough] / 2, 2),
        )
    return total, error
