"""A life in stages: a small Markov chain whose last state is failure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]
"""Real, or complex where a caller takes derivatives by a complex step."""

_EXTRA_TERMS = 18


def stage_generator(rates: Sequence[complex], restore_rate: complex) -> Matrix:
    """The rates between the working stages and the failed state, with rows that add up to 0."""
    count = len(rates)
    generator = np.zeros((count + 1, count + 1), dtype=np.result_type(float, *rates, restore_rate))
    generator[range(count), range(1, count + 1)] = rates
    generator[1:count, 0] = restore_rate
    generator -= np.diag(generator.sum(axis=1))
    return generator


def stage_transitions(
    rates: Sequence[complex], restore_rate: complex, times: Sequence[float] | Matrix
) -> Matrix:
    """The transition matrix over each time, every entry to full relative precision.

    The series has no negative term, so nothing cancels; and the rows are rescaled after each squaring,
    so that rounding does not grow with the stiffness.
    """
    generator = stage_generator(rates, restore_rate)
    size = len(generator)
    fastest = float(np.abs(generator.diagonal()).max()) or 1.0
    spans = np.asarray(times, dtype=float) * fastest
    squarings = np.ceil(np.log2(np.maximum(2 * spans, 1.0))).astype(int)
    short = np.ldexp(spans, -squarings)[:, None, None]
    jump, identity = generator / fastest + np.eye(size), np.eye(size)
    matrices = np.broadcast_to(identity, (len(spans), size, size))
    for order in range(size + _EXTRA_TERMS, 0, -1):
        matrices = identity + (matrices @ jump) * (short / order)
    matrices = matrices / matrices.sum(axis=2, keepdims=True)
    for done in range(squarings.max(initial=0)):
        squared = matrices[squarings > done] @ matrices[squarings > done]
        matrices[squarings > done] = squared / squared.sum(axis=2, keepdims=True)
    return np.asarray(matrices)


def stage_at_age(rates: Sequence[complex], restore_rate: complex, age: float) -> Matrix:
    """The probability of each working stage, given survival to `age`."""
    pieces = min(1_000, 1 + int(age * max(abs(rate) for rate in rates) / 500))  # Survival must not underflow.
    working = stage_transitions(rates, restore_rate, [age / pieces])[0, :-1, :-1]
    identity = np.eye(len(rates), dtype=working.dtype)
    shares: Matrix = identity[0]
    for _ in range(pieces):
        reached = shares @ working
        if not reached.any():  # Far past its life, a survivor is in its slowest stage or later.
            return np.asarray(identity[int(np.argmin(np.abs(rates)))])
        shares = reached / reached.sum()
    return shares


def stage_occupancy(
    rates: Sequence[complex], restore_rate: complex, times: Matrix, age: float = 0.0
) -> Matrix:
    """For each time, the probability of each working stage and of failure, from a survivor of `age`."""
    start = np.append(stage_at_age(rates, restore_rate, age), 0.0)
    batch = max(1, 2_000_000 // len(start) ** 2)
    parts = [
        stage_transitions(rates, restore_rate, times[at : at + batch]) for at in range(0, len(times), batch)
    ]
    return np.concatenate([start @ part for part in parts]) if parts else np.empty((0, len(start)))


def stage_mean(rates: Sequence[float], restore_rate: float) -> float:
    """The mean life from new: the time that an attempt takes, over its chance of ending in failure."""
    if min(rates) == 0:
        return math.inf
    time, chance = 1 / rates[0], 1.0
    for rate in rates[1:]:
        time += chance / (rate + restore_rate)
        chance *= rate / (rate + restore_rate)
    return time / chance if chance else math.inf
