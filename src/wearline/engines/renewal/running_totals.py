"""Integrals of curves from 0 to each of several times."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from wearline.engines.kernel import Floats

_DEGREES = 24
_MOST_PANELS = 2_000
_MOST_ROUNDS = 40

_POINTS = chebyshev.chebpts1(_DEGREES)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREES - 1)).T
_TO_INTEGRAL = chebyshev.chebint(_TO_SERIES, lbnd=-1, axis=1) / 2


class Rule:
    """Panels on which a polynomial follows `curve`, and so the curves that are as smooth as it.

    `breaks` are the times at which it may have a kink, and the least of them is its shortest time scale.
    `error` is an estimate for its mean over time.
    """

    def __init__(
        self, curve: Callable[[Floats], Floats], times: Floats, breaks: Iterable[float], tolerance: float
    ) -> None:
        asked = np.unique(times[times > 0]) if times.any() else np.array([1e-200])
        earliest, latest = asked[0], asked[-1]
        marks = [earliest, latest, *(mark for mark in breaks if 1e-13 * earliest < mark < latest)]
        ladder = 4.0 ** np.arange(np.floor(np.log2(min(marks)) / 2), np.log2(latest) / 2)
        starts, self._widths, error = _panels(curve, np.unique([0.0, *marks, *ladder]), asked, tolerance)
        self.nodes, self.error = _nodes(starts, self._widths), float(error / latest)
        self._panel = np.maximum(np.searchsorted(starts, times) - 1, 0)
        places = 2 * (times - starts[self._panel]) / self._widths[self._panel] - 1
        self._within = chebyshev.chebvander(places, _DEGREES) * (times > 0)[:, None]

    def totals(self, values: Floats) -> Any:
        """The integral up to each time of a curve, given its values at the `nodes`."""
        integrals = values.reshape(-1, _DEGREES) @ _TO_INTEGRAL * self._widths[:, None]
        before = np.append(0.0, integrals.sum(axis=1).cumsum())
        return before[self._panel] + np.einsum("tn,tn->t", integrals[self._panel], self._within)


def _nodes(starts: Floats, widths: Floats) -> Floats:
    return (starts[:, None] + widths[:, None] * (_POINTS + 1) / 2).ravel()


def _panels(curve: Callable[[Floats], Floats], edges: Floats, asked: Floats, tolerance: float) -> Any:
    """The start and width of each panel in order, halved until they are fine enough, and the total error."""

    def fitted(starts: Floats, widths: Floats) -> Any:
        series = np.abs(curve(_nodes(starts, widths)).reshape(-1, _DEGREES) @ _TO_SERIES)
        return np.array([starts, widths, widths * series[:, 0], widths * series[:, -3:].max(axis=1)])

    panels = fitted(edges[:-1], np.diff(edges))
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        starts, widths, areas, errors = panels
        # An error counts against the total at the next time that was asked for.
        next_asked = asked[np.minimum(np.searchsorted(asked, starts, side="right"), len(asked) - 1)]
        rough = errors > tolerance * areas.cumsum()[np.searchsorted(starts, next_asked) - 1]
        if not (rough.any() and rounds_left) or len(starts) + rough.sum() > len(edges) + _MOST_PANELS:
            break
        halves = widths[rough] / 2
        finer = fitted(np.append(starts[rough], starts[rough] + halves), np.tile(halves, 2))
        panels = np.hstack((panels[:, ~rough], finer))
        panels = panels[:, np.argsort(panels[0])]
    return starts, widths, errors.sum()
