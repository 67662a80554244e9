"""The transition tables of lives over one step, at each of the speeds at which they can age."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Flags, Floats
from wearline.engines.networks.network import Motion
from wearline.engines.stages import stage_at_age, stage_transitions

Curve = Callable[[Floats], tuple[Floats, Floats]]
"""From times to the probabilities of being failed and of working."""

_FAILS_FOR_GOOD = np.array([[True, True], [False, True]])


class Grid(NamedTuple):
    step: float
    steps: int


def _constant(start: Sequence[float] | Floats, matrices: Floats, possible: Flags) -> Motion:
    return Motion(np.array(start, dtype=float), possible, (0,) * len(matrices), 1, lambda: matrices[None])


def at_rest(size: int) -> Motion:
    return _constant(np.eye(size)[0], np.eye(size)[None], np.eye(size, dtype=bool)[None])


def chance(probability: float) -> Motion:
    """A toss whose outcome stays."""
    return _constant([1 - probability, probability], np.eye(2)[None], np.eye(2, dtype=bool)[None])


def latch() -> Motion:
    """A memory with one switch: it is set from the step after that in which the switch is first true."""
    matrices = np.array([np.eye(2), [[0.0, 1.0], [0.0, 1.0]]])
    return _constant([1, 0], matrices, matrices > 0)


def in_stages(
    rates: Sequence[float], restore_rate: float, age: float, speeds: Sequence[float], grid: Grid
) -> Motion:
    matrices = stage_transitions(rates, restore_rate, np.array(speeds) * grid.step)
    start = stage_at_age(rates, restore_rate, age) if age else np.eye(len(rates))[0]
    return _constant(np.append(start, 0.0), matrices, matrices > 0)


def without_memory(curve: Curve, speeds: Sequence[float], grid: Grid) -> Motion:
    """A life whose hazard does not change with age."""
    failed, working = curve(np.array(speeds) * grid.step)
    return _constant([1, 0], _matrices(failed, working), np.array([_FAILS_FOR_GOOD] * len(speeds)))


def drawn_afresh(curve: Curve, grid: Grid) -> Motion:
    """An event of which only the probability at each time is known. Nothing may depend on its past."""
    failed, working = curve(np.arange(grid.steps + 1, dtype=np.float64) * grid.step)
    shares = np.stack([working, failed], axis=1)
    table = np.repeat(shares[1:, None, None, :], 2, axis=2)
    return Motion(shares[0], np.ones((1, 2, 2), dtype=bool), (1,), grid.steps, lambda: table)


def ageing(curve: Curve, speeds: Sequence[float], grid: Grid) -> Motion:
    """A life whose hazard depends on its effective age: the sum of its speeds over the steps so far."""
    strides, wear = _lattice(speeds, grid.steps)
    ages = max(strides) * (grid.steps - 1) + 1

    def chances() -> Floats:
        failed, working = curve(wear(ages + max(strides)) * grid.step)
        with np.errstate(divide="ignore", invalid="ignore"):
            hazard = np.where(failed < 0.5, -np.log1p(-failed), -np.log(working))
            added = np.stack([hazard[stride : stride + ages] - hazard[:ages] for stride in strides], axis=1)
        added = np.where(np.isnan(added), np.inf, np.maximum(added, 0.0))
        return _matrices(-np.expm1(-added), np.exp(-added))

    failed, working = curve(np.zeros(1))
    possible = np.array([_FAILS_FOR_GOOD] * len(speeds))
    return Motion(np.concatenate([working, failed]), possible, strides, ages, chances)


def _matrices(failing: Floats, lasting: Floats) -> Floats:
    matrices = np.zeros((*failing.shape, 2, 2))
    matrices[..., 0, 0], matrices[..., 0, 1], matrices[..., 1, 1] = lasting, failing, 1.0
    return matrices


def _lattice(speeds: Sequence[float], steps: int) -> tuple[tuple[int, ...], Callable[[int], Floats]]:
    """Number the effective ages that can occur: each speed's stride, and the first rows' ages in steps.

    Speeds in simple ratios, such as 1 and 2.5, reach multiples of one unit. Others need a digit for each
    speed.
    """
    moving = sorted(set(speeds) - {0.0}) or [1.0]
    ratios = [Fraction(speed / moving[0]).limit_denominator(10_000) for speed in moving]
    parts = math.lcm(*(ratio.denominator for ratio in ratios))
    simple = all(
        math.isclose(ratio * moving[0], speed, rel_tol=1e-14)
        for ratio, speed in zip(ratios, moving, strict=True)
    )
    digits = [(steps + 1) ** place for place in range(len(moving))]
    even = simple and ratios[-1] * parts <= digits[-1]
    stride = dict(zip(moving, [int(ratio * parts) for ratio in ratios] if even else digits, strict=True))

    def wear(count: int) -> Floats:
        rows = np.arange(count)
        if even:
            return np.asarray(rows * (moving[0] / parts), dtype=float)
        return np.asarray(sum(rows // stride[speed] % (steps + 1) * speed for speed in moving), dtype=float)

    return tuple(stride.get(speed, 0) for speed in speeds), wear
