"""The log-likelihood of censored, late-entering lives, with its gradient and Hessian."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearline.engines.fitting.families import Family, Terms
from wearline.engines.fitting.sample import Floats, Sample

# Rows are summed in blocks that stay in the processor's cache, so time grows in step with their number.
_BLOCK = 8192
_LARGEST_B = 40.0


class Height(NamedTuple):
    """The log-likelihood at a point. Where it cannot be computed, `value` is −∞."""

    point: Floats
    value: float
    gradient: Floats
    hessian: Floats


def height(family: Family, sample: Sample, point: Floats) -> Height:
    a, b = float(point[0]), float(point[1])
    sums = np.full(6, 0.0 if abs(b) < _LARGEST_B else np.nan)
    if abs(b) < _LARGEST_B:
        with np.errstate(all="ignore"):
            for terms, weights in _blocks(family, sample, a, b):
                sums += [np.dot(term, weights) for term in terms]
    value = float(sums[0]) + sample.constant if np.isfinite(sums).all() else -math.inf
    return Height(point, value, sums[1:3], sums[[3, 4, 4, 5]].reshape(2, 2))


def _blocks(family: Family, sample: Sample, a: float, b: float) -> Iterator[tuple[Terms, Floats]]:
    kinds = (sample.exact, family.density), (sample.running, family.survival), (sample.before, family.failure)
    for ages, function in kinds:
        for start in range(0, len(ages.logs), _BLOCK):
            rows = slice(start, start + _BLOCK)
            yield function(ages.logs[rows], a, b), ages.weights[rows]
    for start in range(0, len(sample.between_upper), _BLOCK):
        rows = slice(start, start + _BLOCK)
        lower, upper, weights = (
            sample.between.logs[rows],
            sample.between_upper[rows],
            sample.between.weights[rows],
        )
        # Each interval is taken from its nearer tail, where the two probabilities keep their digits.
        late = lower > family.log_quantile(0.5, a, b)
        if late.any():
            yield _less(family.survival(lower[late], a, b), family.survival(upper[late], a, b)), weights[late]
        if (early := ~late).any():
            yield (
                _less(family.failure(upper[early], a, b), family.failure(lower[early], a, b)),
                weights[early],
            )


def _less(whole: Terms, part: Terms) -> Terms:
    """The terms of log(exp(whole) − exp(part))."""
    kept = -np.expm1(part.value - whole.value)
    odds = np.exp(part.value - whole.value) / kept
    # Where the part is nothing, its derivatives may have overflowed.
    gap = Terms(*(np.where(odds > 0, mine - other, 0.0) for mine, other in zip(whole, part, strict=True)))
    bend = odds / kept
    return Terms(
        whole.value + np.log(kept),
        whole.a + odds * gap.a,
        whole.b + odds * gap.b,
        whole.aa + odds * gap.aa - bend * gap.a * gap.a,
        whole.ab + odds * gap.ab - bend * gap.a * gap.b,
        whole.bb + odds * gap.bb - bend * gap.b * gap.b,
    )
