"""Laplace transforms and their inverses, as damped Fourier series.

One `Grid` serves the times from an eighth to a quarter of its period. Damping makes what wraps round the
period negligible, and a smooth filter removes the ringing of the jump at time 0, so that a smooth
function comes back to about eleven digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.engines.kernel import Floats

Complexes = NDArray[np.complex128]

FEWEST_TERMS = 160
_DAMPING = 30.0
_NODES = 16
_GRADED_PANELS = 16
_HALVINGS_PAST_ONSET = 28


class Grid(NamedTuple):
    """Times above 2^(octave − 1) and up to 2^octave. Each level doubles the resolution."""

    octave: int
    level: int

    @property
    def period(self) -> float:
        return math.ldexp(4.0, self.octave)

    @property
    def terms(self) -> int:
        return FEWEST_TERMS << self.level

    @property
    def points(self) -> Complexes:
        """The values of the Laplace variable."""
        return _points(self.terms) / self.period


@cache
def _points(terms: int) -> Complexes:
    return _DAMPING + 2j * np.pi * np.arange(terms)


def octaves_of(times: Floats) -> NDArray[np.int64]:
    return np.ceil(np.log2(times)).astype(np.int64)


def transform(function: Callable[[Floats], Floats], grid: Grid, onset: float) -> Any:
    """The transform at `grid.points` of each row of a bounded function, which changes from about `onset` on."""
    width = grid.period / grid.terms
    halvings = _HALVINGS_PAST_ONSET + max(0.0, math.log2(_GRADED_PANELS * width) - math.log2(onset))
    rule = _rule(grid.level, min(8 * math.ceil(halvings / 8), 1040))
    values = function(rule.times * width)
    near, far = values[:, : len(rule.shares)], values[:, len(rule.shares) :]
    ends = zip(rule.bounds, rule.bounds[1:], strict=False)
    graded = np.stack([near[:, first:end] @ rule.shares[first:end] for first, end in ends], axis=1)
    panels = np.concatenate((graded, far.reshape(len(values), -1, _NODES) * rule.weights), axis=1)
    return width * np.einsum("rkn,kn->rk", np.fft.fft(panels * rule.damping, axis=1), rule.phases)


def inverse(transforms: Complexes, grid: Grid, times: Floats) -> Any:
    """Each row's function at times of the grid's octave."""
    filtered, batch = transforms * _filter(grid.terms), 1 + 2**20 // grid.terms
    parts = (times[first : first + batch] for first in range(0, len(times), batch))
    sums = [(filtered @ np.exp(np.outer(grid.points, part))).real for part in parts]
    return np.hstack(sums) * (2 / grid.period)


@cache
def _filter(terms: int) -> Floats:
    weights = np.array([math.erfc(11 * (term / terms - 0.5)) / 2 for term in range(terms)])
    weights[0] /= 2
    return weights


class _Rule(NamedTuple):
    """Gauss's rule on equal panels. The first few are graded, and `shares` moves their mass to the nodes."""

    times: Floats
    shares: Floats
    bounds: list[int]
    weights: Floats
    damping: Floats
    phases: Complexes


@lru_cache(64)
def _rule(level: int, halvings: int) -> _Rule:
    terms, legendre = FEWEST_TERMS << level, np.polynomial.legendre
    roots, weights = legendre.leggauss(_NODES)
    nodes, per_halving = (roots + 1) / 2, min(level + 1, 8)
    graded = _GRADED_PANELS * 0.5 ** (np.arange(halvings * per_halving) / per_halving)
    edges = np.union1d(graded, np.arange(_GRADED_PANELS))
    near = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
    masses = np.outer(np.diff(edges), weights / 2).ravel()
    lagrange = legendre.legvander(2 * (near % 1) - 1, _NODES - 1) @ np.linalg.inv(
        legendre.legvander(roots, _NODES - 1)
    )
    steps = np.arange(terms)[:, None]
    return _Rule(
        times=np.append(near, steps[_GRADED_PANELS:] + nodes),
        shares=masses[:, None] * lagrange,
        bounds=np.searchsorted(near, np.arange(_GRADED_PANELS + 1)).tolist(),
        weights=weights / 2,
        damping=np.exp(-_DAMPING * (steps + nodes) / terms),
        phases=np.exp(-2j * np.pi * steps * nodes / terms),
    )
