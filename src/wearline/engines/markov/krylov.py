"""Probabilities over time for a large stiff chain, by Arnoldi's method on the resolvent.

The resolvent moves the chain on by an exponentially distributed time, which is one solution of the
balance equations, so the work does not grow with stiffness. Each state is measured against its own
magnitude, so that rare states are as precise as common ones.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from math import comb, perm
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Floats
from wearline.engines.markov.balance import Balance
from wearline.engines.markov.chain import Flows, Numbers, Watch, magnitudes, parts
from wearline.errors import LimitError, Problem

TOLERANCE = 1e-11
WINDOW_RATIO = 8.0
"""One basis serves the times up to this multiple of its first."""

_LARGEST_BASIS = 48
_MOST_SETBACKS = 100
_HALVINGS = 10
_STEEPEST_FALL = 1e-3
_NEGLIGIBLE = 1e-25
"""A probability that has fallen this low is no longer followed digit by digit."""


class _Window(NamedTuple):
    """The measures at each offset from the window's start, and the probabilities at the last."""

    measures: Numbers
    probabilities: Numbers


def projected(flows: Flows, times: Floats, watch: Watch | None = None) -> Numbers:
    """The columns of `Measures`, a row for each of the times, which are positive and increasing."""
    results = np.empty((len(times), 5), flows.initial.dtype)
    probabilities, earned = flows.initial, np.zeros(5, flows.initial.dtype)
    now, span, done, setbacks = 0.0, np.inf, 0, 0
    floor: float | None = None
    while done < len(times):
        offsets = times[done:] - now
        offsets = offsets[offsets <= min(span, WINDOW_RATIO * max(offsets[0], now))]
        count = len(offsets)
        offsets = offsets if count else np.array([span])
        shift = 12 / float(np.sqrt(offsets[-1] * max(offsets[0], offsets[-1] / WINDOW_RATIO)))
        # A window on the way to a result needs no finer floor than that result did.
        arnoldi = _Arnoldi(flows, probabilities, shift, None if count else floor)
        tick = partial(watch or _unwatched, (done + 0.5) / len(times))
        window = _advance(arnoldi, probabilities @ flows.rewards, offsets, count > 0, tick)
        floor = arnoldi.floor
        del arnoldi  # Its basis is large, and the next is about to be made.
        if window is None:
            span, setbacks = offsets[-1] / 4, setbacks + 1
            if setbacks > _MOST_SETBACKS:
                cause = f"A chain of {len(probabilities):,} states cannot be followed to time {times[-1]:g}."
                raise LimitError(Problem(cause, "Ask for an earlier time, or use 'simulate'."))
            continue
        measures, probabilities = window.measures + earned, window.probabilities
        results[done : done + count], earned[3:] = measures[:count], measures[-1, 3:]
        done += count
        now, span = (times[done - 1] if count else now + span), 1.5 * span
    return results


def _unwatched(share: float) -> None:
    pass


def _advance(
    arnoldi: _Arnoldi, at_start: Numbers, offsets: Floats, are_results: bool, tick: Callable[[], None]
) -> _Window | None:
    """Move on through one window, or give None where it is too long to be precise."""
    before = np.abs(at_start.real)
    earlier: tuple[Floats, Numbers] | None = None
    while arnoldi.size < _LARGEST_BASIS:
        tick()
        is_complete = arnoldi.extend()
        if arnoldi.size % 3 and not is_complete:
            continue
        ends, measures = arnoldi.evaluate(offsets)
        if is_complete or (earlier is not None and _agree(earlier, (ends, measures), before, are_results)):
            fallen = (measures[-1, :3].real < _STEEPEST_FALL * before) & (before > _NEGLIGIBLE)
            if fallen.any() or not np.isfinite(measures).all():
                return None
            return _Window(_clipped(measures), _clipped(arnoldi.probabilities(ends)))
        earlier = ends, measures
    return None


def _agree(old: tuple[Floats, Numbers], new: tuple[Floats, Numbers], before: Floats, strict: bool) -> bool:
    """Whether a larger basis has left the last probabilities, and if `strict` every measure, as they were."""
    if not max(np.abs(old[0]).max(), np.abs(new[0]).max()) < 1e100:
        return False
    change = new[0] - np.pad(old[0], (0, len(new[0]) - len(old[0])))
    if not np.linalg.norm(change) <= TOLERANCE * np.linalg.norm(new[0]) + 1e-14:
        return False
    sizes = magnitudes(new[1] + np.append(_STEEPEST_FALL * before, (0, 0)))
    return not strict or bool(np.all(np.abs(parts(new[1] - old[1])) <= TOLERANCE * sizes))


def _clipped(numbers: Numbers) -> Numbers:
    numbers.real[numbers.real < 0] = 0
    return numbers


class _Arnoldi:
    """An orthonormal basis of the scaled probabilities after one resolvent, two, and so on."""

    def __init__(self, flows: Flows, start: Numbers, shift: float, floor: float | None) -> None:
        self._balance = Balance(flows.graph, np.full_like(start, shift), start)
        self._shift, self._rewards, self._kind = shift, flows.rewards, start.dtype
        self._scales, moved = magnitudes(start), start
        for _ in range(3):
            moved = self._balance.solve(shift * moved)
            np.maximum(self._scales, magnitudes(moved), out=self._scales)
        # An error in a state can change a probability by no more than itself, so the rarest need no digits.
        reached = (moved @ flows.rewards[:, :2]).real
        self.floor: float = floor or max(1e-200, min(1e-30, 1e-12 * reached[reached > 0].min()))
        np.maximum(self._scales, magnitudes(np.full_like(start, self.floor)), out=self._scales)
        self._basis = np.empty((_LARGEST_BASIS + 1, len(self._scales)))
        self._basis[0] = parts(start) / self._scales
        self._length = np.linalg.norm(self._basis[0])
        self._basis[0] /= self._length
        self._hessenberg = np.zeros((_LARGEST_BASIS + 1, _LARGEST_BASIS))
        self._earnings = np.empty((_LARGEST_BASIS, 3), start.dtype)
        self.size = 0

    def extend(self) -> bool:
        """Add a vector. Returns whether the basis now spans all that the chain can do."""
        last, basis = self.size, self._basis[: self.size + 1]
        vector = (basis[last] * self._scales).view(self._kind)
        self._earnings[last] = vector @ self._rewards
        moved = parts(self._balance.solve(self._shift * vector)) / self._scales
        length = np.linalg.norm(moved)
        for _ in range(2):
            overlaps = basis @ moved
            moved -= overlaps @ basis
            self._hessenberg[: last + 1, last] += overlaps
        self._hessenberg[last + 1, last] = rest = np.linalg.norm(moved)
        self.size += 1
        if rest <= 1e-20 * length:
            return True
        self._basis[self.size] = moved / rest
        return False

    def evaluate(self, offsets: Floats) -> tuple[Floats, Numbers]:
        """The coordinates of the probabilities at the last offset, and the measures at each."""
        with np.errstate(all="ignore"):  # A poor basis can grow without bound, and is then not accepted.
            at, mean = _exponentials(self._hessenberg[: self.size, : self.size], self._shift * offsets)
            earnings = self._length * self._earnings[: self.size]
            return at[-1], np.hstack((at @ earnings, offsets[:, None] * (mean @ earnings[:, :2])))

    def probabilities(self, coordinates: Floats) -> Numbers:
        return (self._length * (coordinates @ self._basis[: self.size]) * self._scales).view(self._kind)


def _exponentials(resolvent: Floats, spans: Floats) -> tuple[Floats, Floats]:
    """The first column of exp(span (1 - 1 / resolvent)) for each span, and of its mean over the span.

    A stiff mode makes the resolvent nearly singular, so it is never inverted: the step is a Padé
    approximant in partial fractions. What is squared is the step's difference from the identity.
    """
    identity = np.eye(len(resolvent))
    lean = spans[:, None, None] / 2**_HALVINGS * (resolvent - identity)
    change, mean = np.zeros_like(lean), np.zeros((len(spans), len(resolvent), 1))
    for pole, weight in _fractions():
        inverse = np.linalg.inv(lean - pole * resolvent)
        change += (weight * inverse @ lean).real
        mean += (weight * inverse @ resolvent[:, :1]).real
    for _ in range(_HALVINGS):
        mean += change @ mean / 2
        change = 2 * change + change @ change
    return change[:, :, 0] + identity[0], mean[:, :, 0]


@cache
def _fractions() -> list[tuple[complex, complex]]:
    """(r(z) - 1) / z as the real part of a sum of weight / (z - pole), for the (3, 4) approximant of exp."""
    above = np.polynomial.Polynomial([comb(3, power) / perm(7, power) for power in range(4)])
    below = np.polynomial.Polynomial([(-1) ** power * comb(4, power) / perm(7, power) for power in range(5)])
    poles = [pole for pole in map(complex, below.roots().tolist()) if pole.imag > 0]
    return [(pole, 2 * above(pole) / below.deriv()(pole) / pole) for pole in poles]
