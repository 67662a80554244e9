"""Probabilities over time for a small stiff chain: square the matrix of one short step, again and again.

The work grows with the logarithm of the time. No entry is ever negative, and each square is scaled
back to rows that sum to 1, without which the error would double every time.
"""

from __future__ import annotations

import math

import numpy as np

from wearline.engines.kernel import Floats
from wearline.engines.markov.chain import Flows, Numbers

FEWEST_JUMPS = 64
"""At times with fewer jumps than this, a long path to a rare state could outrun the short step's series."""

TERMS = 16
_JUMPS_A_STEP = 1 / 8


def rate_matrix(flows: Flows) -> Numbers:
    """The rates between states, in full, with nothing on the diagonal."""
    starts, targets, rates = flows.graph
    size = len(flows.exits)
    matrix = np.zeros((size, size), rates.dtype)
    np.add.at(matrix, (np.arange(size).repeat(np.diff(starts)), targets), rates)
    return matrix


def squared(flows: Flows, pace: float, times: Floats) -> Numbers:
    """The columns of `Measures`, a row for each time. No state may be left faster than `pace`."""
    jump = (rate_matrix(flows) + np.diag(pace - flows.exits)) / pace
    # A power of two, so that each time splits exactly into whole steps and a remainder.
    step = 2.0 ** math.floor(math.log2(_JUMPS_A_STEP / pace))
    steps, remainders = np.divmod(times, step)
    rewards = flows.rewards[:, :2]

    weights, stays = _poisson(pace * remainders, pace)
    early = _powers(jump.T, flows.initial)
    probabilities, earned = weights @ early, stays @ (early @ rewards)

    (weights,), (stays,) = _poisson(np.array([pace * step]), pace)
    matrix, earnings = _polynomial(jump, weights), np.tensordot(stays, _powers(jump, rewards), 1)
    while True:
        matrix /= matrix.sum(axis=1, keepdims=True)
        steps, is_odd = np.divmod(steps, 2)
        if len(rows := is_odd.nonzero()[0]):
            moving = probabilities[rows]
            earned[rows] += moving @ earnings
            probabilities[rows] = moving @ matrix
        if not steps.any():
            return np.hstack((probabilities @ flows.rewards, earned))
        earnings += matrix @ earnings
        matrix = matrix @ matrix


def _poisson(means: Floats, pace: float) -> tuple[Floats, Floats]:
    """For each mean: the chance of each number of jumps, and the mean time spent at that number."""
    ratios = np.column_stack((np.exp(-means), means[:, None] / np.arange(1, TERMS + 1)))
    weights = ratios.cumprod(axis=1)
    return weights[:, :-1], weights[:, :0:-1].cumsum(axis=1)[:, ::-1] / pace


def _powers(matrix: Numbers, first: Numbers) -> Numbers:
    products = [first]
    for _ in range(TERMS - 1):
        products.append(matrix @ products[-1])
    return np.array(products)


def _polynomial(matrix: Numbers, weights: Floats) -> Numbers:
    """The weighted sum of a matrix's powers, four at a time (Paterson and Stockmeyer)."""
    square = matrix @ matrix
    low = np.array([np.eye(len(matrix)), matrix, square, square @ matrix])
    fourth, groups = square @ square, weights.reshape(-1, 4)
    total = np.tensordot(groups[-1], low, 1)
    for group in groups[-2::-1]:
        total = total @ fourth + np.tensordot(group, low, 1)
    return total
