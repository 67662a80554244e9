"""The probability that a component is under repair, from the Laplace transform of its renewal equation.

Every quantity here is a jet: row 0 is its value, and the other rows are its derivatives.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wearline.engines.kernel import Floats
from wearline.engines.renewal.laplace import FEWEST_TERMS, Complexes, Grid, inverse, octaves_of, transform

TOLERANCE = 1e-9
"""Two resolutions must agree this well, relative to the largest unavailability of an octave."""

LEAST_PRECISION = 1e-6
_FINEST_LEVEL = 7
_KINKS = 24
"""Each fixed delay leaves a kink, smoother than the last. So many are taken out of the series exactly."""


class TooSharpError(Exception):
    """The times are so nearly fixed that the finest resolution cannot follow the unavailability."""


@dataclass(eq=False)
class Span:
    """A random time: a fixed delay, and then maybe a part with a density.

    For that part, `curves` gives the probability of having ended as a jet, and last that of going on.
    """

    delay: Floats
    curves: Callable[[Floats], Floats] | None = None
    _known: dict[Grid, Complexes] = field(default_factory=dict)

    def transforms(self, grid: Grid, delayed: bool = True) -> tuple[Complexes, Complexes]:
        """The jets of E exp(−s·time) and of 1 less that. If not `delayed`, the caller shifts time itself."""
        points = grid.points
        if grid not in self._known and self.curves:
            self._known[grid] = points * transform(self.curves, grid, self._quantiles[0])
        rows = self._known[grid] if self.curves else np.eye(len(self.delay) + 1, 1) + 0 * points
        if not self.delay.any():
            return rows[:-1], np.vstack((rows[-1], -rows[1:-1]))
        ended, lag = rows[:-1].copy(), -points * self.delay[0] * delayed
        ended[1:] -= self.delay[1:, None] * points * ended[0]
        ended *= np.exp(lag)
        return ended, np.vstack((rows[-1] - rows[0] * np.expm1(lag), -ended[1:]))

    def centre_and_spread(self) -> tuple[float, float]:
        """The median, and half the width of the middle two thirds."""
        early, median, late = self._quantiles
        return float(self.delay[0] + median), float(late - early) / 2

    @cached_property
    def _quantiles(self) -> Any:
        """When a sixth, a half and five sixths have ended, not counting the delay."""
        low, high = np.full(3, -100.0), np.full(3, 100.0)
        for _ in range(6 if self.curves else 0):
            logs = np.linspace(low, high, 33, axis=1)
            ended = self.curves(np.exp(logs.ravel()))[0].reshape(3, -1)  # type: ignore[misc]
            passed = (ended[:, 1:-1] < np.array([[1 / 6], [1 / 2], [5 / 6]])).sum(axis=1)
            low, high = logs[range(3), passed], logs[range(3), passed + 1]
        return np.exp(low)


class _Term(NamedTuple):
    """The failure in place `place` of the cycle after `cycles` whole ones, or the end of its repair."""

    cycles: int
    place: int
    is_repair: bool


class Alternation:
    """`first[j]` is the running time until failure j of the first cycle, and `later[j]` of the others.

    A repair follows each failure, and the last of a cycle makes the component new.
    """

    def __init__(self, first: Sequence[Span], later: Sequence[Span], repair: Span) -> None:
        self._first, self._later, self._repair = first, later, repair
        self._known: dict[tuple[_Term | None, Grid], Complexes] = {}
        self._levels: dict[tuple[_Term | None, int], int] = {}
        (life, life_spread), (work, work_spread) = later[-1].centre_and_spread(), repair.centre_and_spread()
        self._cycle = life + len(later) * work
        self._spread = math.hypot(life_spread, math.sqrt(len(later)) * work_spread)
        self.error = 0.0
        """The largest absolute error estimated so far."""

    def unavailability(self, times: Floats) -> Floats:
        """A jet with a column for each time."""
        delays = self._later[0].delay[0] + self._repair.delay[0]
        is_early = times < _KINKS * delays
        jets = np.zeros((len(self._repair.delay), len(times)))
        jets[:, ~is_early] = self._inverted(None, times[~is_early])
        for term, delay in self._terms(float(times[is_early].max(initial=0.0))):
            reached = self._inverted(term, times[is_early] - delay)
            jets[:, is_early] += -reached if term.is_repair else reached
            if term.is_repair and np.abs(reached).max() < 1e-16 * np.abs(jets[0]).max() and reached.any():
                break
        return jets

    def _terms(self, until: float) -> Iterator[tuple[_Term, float]]:
        """Each failure and end of repair that can come before `until`, with its fixed delay."""
        for failures in itertools.count():
            cycles, place = divmod(failures, len(self._later))
            running = self._first[0].delay[0] + cycles * self._later[0].delay[0]
            for is_repair in (False, True):
                delay = running + (failures + is_repair) * self._repair.delay[0]
                if delay >= until:
                    return
                yield _Term(cycles, place, is_repair), delay

    def _inverted(self, term: _Term | None, times: Floats) -> Floats:
        jets = np.zeros((len(self._repair.delay), len(times)))
        columns = np.flatnonzero(times > 1e-250)
        octaves = octaves_of(times[columns])
        for octave in np.unique(octaves).tolist():
            grid, chosen = self._fine_enough(term, octave), columns[octaves == octave]
            jets[:, chosen] = inverse(self._transform(term, grid), grid, times[chosen])
        return jets

    def _fine_enough(self, term: _Term | None, octave: int) -> Grid:
        """Double the resolution until the values throughout the octave no longer change."""
        if (term, octave) not in self._levels:
            probes = math.ldexp(1.0, octave) * np.linspace(0.5, 1, 23)
            earlier, change, size = None, math.inf, 0.0
            for level in range(self._coarsest_level(octave), _FINEST_LEVEL + 1):
                grid = Grid(octave, level)
                transforms = self._transform(term, grid)[:1]
                values = inverse(transforms, grid, probes)
                if earlier is not None:
                    # Where the function is still rising steeply, rounding is relative to what comes later.
                    size = max(np.abs(values).max(), 1e3 * abs(transforms[0, 0]) / grid.period, 1e-280)
                    if (change := np.abs(values - earlier).max()) <= TOLERANCE * size:
                        break
                earlier = values
            if not change <= LEAST_PRECISION * size:
                raise TooSharpError
            self._levels[term, octave], self.error = level, max(self.error, float(change))
        return Grid(octave, self._levels[term, octave])

    def _coarsest_level(self, octave: int) -> int:
        """Enough terms for the ripple of regular failures: two grids that both missed it would agree."""
        cycles = math.ldexp(1.0, octave - 1) / self._cycle
        blur = self._spread / self._cycle * math.sqrt(cycles)
        if cycles < 1 or blur > 1.5:
            return 0
        return max(0, math.ceil(math.log2(24 * cycles / FEWEST_TERMS)))

    def _transform(self, term: _Term | None, grid: Grid) -> Complexes:
        if (term, grid) not in self._known:
            density = self._whole(grid) if term is None else self._part(term, grid)
            self._known[term, grid] = density / grid.points
        return self._known[term, grid]

    def _whole(self, grid: Grid) -> Any:
        repaired, in_repair = self._repair.transforms(grid)
        failures, _, unfinished = _cycle(self._later, repaired, in_repair, grid)
        failures = _quotient(failures, unfinished)
        if self._first != self._later:
            first_failures, first_cycle, _ = _cycle(self._first, repaired, in_repair, grid)
            failures = first_failures + _product(first_cycle, failures)
        return _product(in_repair, failures)

    def _part(self, term: _Term, grid: Grid) -> Any:
        lives = [self._first[-1], *[self._later[-1]] * term.cycles][: term.cycles]
        lives.append((self._later if term.cycles else self._first)[term.place])
        repairs = [self._repair] * (term.cycles * len(self._later) + term.place + term.is_repair)
        jets = {span: span.transforms(grid, delayed=False)[0] for span in {*lives, self._repair}}
        total = jets[lives[0]]
        for span in (*lives[1:], *repairs):
            total = _product(total, jets[span])
        return total


def _cycle(lives: Sequence[Span], repaired: Complexes, in_repair: Complexes, grid: Grid) -> Any:
    """The transform of a cycle's failures; and that of its length, with 1 less that free of cancellation."""
    done = np.eye(len(repaired), 1) + 0 * repaired
    failures, waiting = 0 * done, 0 * done
    for life in lives:
        failed, running = life.transforms(grid)
        failures, waiting = failures + _product(failed, done), waiting + _product(in_repair, done)
        done = _product(done, repaired)
    return failures, _product(failed, done), running + _product(failed, waiting)


def _product(left: Complexes, right: Complexes) -> Any:
    jet = left[0] * right
    jet[1:] += left[1:] * right[0]
    return jet


def _quotient(above: Complexes, below: Complexes) -> Any:
    jet = above / below[0]
    jet[1:] -= jet[0] * below[1:] / below[0]
    return jet
