"""Integrals of a curve from 0 to each of several times."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from wearline.engines.kernel import Floats

_NODES = 24
_MOST_PANELS = 2_000
_MOST_ROUNDS = 40


def running_totals(
    curve: Callable[[Floats], Floats], times: Floats, breaks: Iterable[float], tolerance: float
) -> tuple[Floats, float]:
    """The integral of each row up to each time, and an estimate of the error of a mean over time.

    Panels are halved until a polynomial follows the first row. `breaks` are the times at which it may have
    a kink, and the least of them is its shortest time scale.
    """
    latest = float(times.max(initial=0.0))
    if latest == 0:
        return np.zeros_like(curve(times)), 0.0
    earliest = times[times > 0].min()
    marks = np.array([earliest, latest, *(mark for mark in breaks if 1e-13 * earliest < mark < latest)])
    ladder = 4.0 ** np.arange(np.floor(np.log2(marks.min()) / 2), np.log2(latest) / 2)
    starts, widths, series, error = _panels(curve, np.unique([0.0, *marks, *ladder]), times, tolerance)
    integrals = chebyshev.chebint(series, lbnd=-1, axis=2) * widths[:, None] / 2
    before = np.cumsum(np.pad(integrals.sum(axis=2), ((0, 0), (1, 0))), axis=1)
    panel = np.maximum(np.searchsorted(starts, times) - 1, 0)
    within = chebyshev.chebvander(2 * (times - starts[panel]) / widths[panel] - 1, _NODES)
    totals = before[:, panel] + np.array([np.einsum("tn,tn->t", row[panel], within) for row in integrals])
    return totals * (times > 0), error / latest


def _panels(curve: Callable[[Floats], Floats], edges: Floats, times: Floats, tolerance: float) -> Any:
    """The start and width of each panel in order, each row's Chebyshev series on it, and the total error."""
    nodes = chebyshev.chebpts1(_NODES)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1)).T

    def fitted(starts: Floats, widths: Floats) -> Any:
        values = curve((starts[:, None] + widths[:, None] * (nodes + 1) / 2).ravel())
        return values.reshape(len(values), -1, _NODES) @ to_series

    starts, widths, asked = edges[:-1], np.diff(edges), np.unique(times)
    series = fitted(starts, widths)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        errors = widths * np.abs(series[0, :, -3:]).max(axis=1)
        # An error counts against the total at the next time that was asked for.
        next_asked = asked[np.minimum(np.searchsorted(asked, starts, side="right"), len(asked) - 1)]
        totals = np.cumsum(widths * np.abs(series[0, :, 0]))[np.searchsorted(starts, next_asked) - 1]
        rough = errors > tolerance * totals
        if not (rough.any() and rounds_left) or len(starts) + rough.sum() > len(edges) + _MOST_PANELS:
            break
        halves = np.append(starts[rough], starts[rough] + widths[rough] / 2), np.tile(widths[rough] / 2, 2)
        order = np.argsort(np.append(starts[~rough], halves[0]))
        series = np.concatenate((series[:, ~rough], fitted(*halves)), axis=1)[:, order]
        starts, widths = (
            np.append(starts[~rough], halves[0])[order],
            np.append(widths[~rough], halves[1])[order],
        )
    return starts, widths, series, float(errors.sum())
