"""Sweeps over a finished binary decision diagram: probabilities forwards, and their derivatives backwards.

Every node carries both the probability that its function holds and that it does not. Each is a sum of
products with no subtraction, so both keep their full relative precision, near 0 and near 1.
"""

from __future__ import annotations

from typing import NamedTuple

from wearline.engines.diagrams.store import HIGH, LEVEL, LOW
from wearline.engines.kernel import Floats, Indices, inlined, lean_kernel

HOLDS, FAILS_TO = 0, 1
"""The two values of a node. A complement edge swaps them."""
_SPLITTER = 2.0**27 + 1


class Layout(NamedTuple):
    """The diagrams of all modules, innermost first, each with its own run of nodes and of levels.

    Tables of values have a row for each node and then a row for each leaf.
    """

    nodes: Indices
    source: Indices
    """By level: the row of its variable, which is a leaf or the root of a module."""
    roots: Indices
    """By module: its edge."""
    first_levels: Indices
    """By module, and one more for the end."""


@lean_kernel
def forward(nodes: Indices, source: Indices, values: Floats) -> None:
    """Fill in `values[node, HOLDS or FAILS_TO, case]` from the rows of the leaves."""
    for case in range(values.shape[2]):
        values[0, HOLDS, case], values[0, FAILS_TO, case] = 0.0, 1.0
    for node in range(1, len(nodes)):
        variable, low, high = source[nodes[node, LEVEL]], nodes[node, LOW] >> 1, nodes[node, HIGH] >> 1
        negated = nodes[node, HIGH] & 1
        for side in range(2):
            for case in range(values.shape[2]):
                values[node, side, case] = (
                    values[variable, HOLDS, case] * values[high, side ^ negated, case]
                    + values[variable, FAILS_TO, case] * values[low, side, case]
                )


@inlined
def _halves(number: float) -> tuple[float, float]:
    scaled = _SPLITTER * number
    upper = scaled - (scaled - number)
    return upper, number - upper


@inlined
def _product_error(first: float, second: float) -> float:
    """Exactly what rounding takes from a product (Dekker, 1971)."""
    (a, b), (c, d) = _halves(first), _halves(second)
    return ((a * c - first * second) + a * d + b * c) + b * d


@lean_kernel
def rounding_errors(nodes: Indices, source: Indices, values: Floats, errors: Floats) -> None:
    """Fill in what each of `values` lacks, which doubles its digits. The rows of the leaves are given.

    A derivative is a difference of two values, and a small one would be lost in their rounding.
    """
    for node in range(1, len(nodes)):
        variable = source[nodes[node, LEVEL]]
        for side in range(2):
            for case in range(values.shape[2]):
                error, larger, smaller = 0.0, 0.0, 0.0
                for value in range(2):
                    child, its_side = nodes[node, LOW + value] >> 1, side ^ (nodes[node, LOW + value] & 1)
                    chance, below = values[variable, 1 - value, case], values[child, its_side, case]
                    error += _product_error(chance, below) + chance * errors[child, its_side, case]
                    error += errors[variable, 1 - value, case] * below
                    larger, smaller = max(larger, chance * below), min(larger, chance * below)
                errors[node, side, case] = error + ((larger - values[node, side, case]) + smaller)


@inlined
def _rise(values: Floats, errors: Floats, low: int, high: int, case: int) -> float:
    """How much more probable `high` is than `low`, from whichever side loses fewer digits."""
    side = HOLDS if values[low >> 1, HOLDS, case] < 0.5 else FAILS_TO
    change = values[high >> 1, side ^ (high & 1), case] - values[low >> 1, side, case]
    change += errors[high >> 1, side ^ (high & 1), case] - errors[low >> 1, side, case]
    return float(change if side == HOLDS else -change)


@lean_kernel
def backward(nodes: Indices, source: Indices, values: Floats, errors: Floats, slopes: Floats) -> None:
    """Hand the derivatives in `slopes[row, case]` down from the root to every node and leaf."""
    for node in range(len(nodes) - 1, 0, -1):
        variable, low, high = source[nodes[node, LEVEL]], nodes[node, LOW], nodes[node, HIGH]
        sign = 1 - 2 * (high & 1)
        for case in range(values.shape[2]):
            slope = slopes[node, case]
            slopes[high >> 1, case] += sign * slope * values[variable, HOLDS, case]
            slopes[low >> 1, case] += slope * values[variable, FAILS_TO, case]
            slopes[variable, case] += slope * _rise(values, errors, low, high, case)


@inlined
def _add_to_range(ranges: Floats, start: int, end: int, holds: float, fails_to: float) -> None:
    """Add to levels `start` up to `end` of a segment tree. A running sum would have to subtract."""
    start, end = start + len(ranges) // 2, end + len(ranges) // 2
    while start < end:
        if start & 1:
            ranges[start, HOLDS] += holds
            ranges[start, FAILS_TO] += fails_to
        if end & 1:
            ranges[end - 1, HOLDS] += holds
            ranges[end - 1, FAILS_TO] += fails_to
        start, end = (start + 1) >> 1, end >> 1


@lean_kernel
def conditionals(layout: Layout, values: Floats, reach: Floats, ranges: Floats, given: Floats) -> None:
    """Fill in `given[level, value of its variable, HOLDS or FAILS_TO]` for the module that holds each level.

    Each path from a module's root either decides on a variable or skips its level. `reach[node, negated]`
    is the probability of coming to a node. All three tables start as zeros.
    """
    nodes, module = layout.nodes, len(layout.roots) - 1
    for index, root in enumerate(layout.roots):
        reach[root >> 1, 0] = 1.0
        end = min(nodes[root >> 1, LEVEL], layout.first_levels[index + 1])
        _add_to_range(ranges, layout.first_levels[index], end, values[root >> 1, 0], values[root >> 1, 1])
    for node in range(len(nodes) - 1, 0, -1):
        level = nodes[node, LEVEL]
        while level < layout.first_levels[module]:
            module -= 1
        for value in range(2):
            edge, chance = nodes[node, LOW + value], values[layout.source[level], 1 - value]
            child, plain, negated = edge >> 1, reach[node, edge & 1], reach[node, 1 - (edge & 1)]
            reach[child, 0] += chance * plain
            reach[child, 1] += chance * negated
            holds = plain * values[child, HOLDS] + negated * values[child, FAILS_TO]
            fails_to = plain * values[child, FAILS_TO] + negated * values[child, HOLDS]
            given[level, value, HOLDS] += holds
            given[level, value, FAILS_TO] += fails_to
            end = min(nodes[child, LEVEL], layout.first_levels[module + 1])
            _add_to_range(ranges, level + 1, end, chance * holds, chance * fails_to)
    for side in range(2):
        for index in range(2, len(ranges)):
            ranges[index, side] += ranges[index >> 1, side]
        for level in range(len(given)):
            for value in range(2):
                given[level, value, side] += ranges[len(given) + level, side]


@lean_kernel
def outcomes(nodes: Indices, source: Indices, possible: Indices) -> None:
    """Set bit 0 of `possible[node]` if its function can hold, and bit 1 if it can fail to."""
    possible[0] = 2
    for node in range(1, len(nodes)):
        high = possible[nodes[node, HIGH] >> 1]
        if nodes[node, HIGH] & 1:
            high = (high >> 1) | (high & 1) << 1
        can_be_true = possible[source[nodes[node, LEVEL]]] & 1
        possible[node] = possible[nodes[node, LOW] >> 1] | (high if can_be_true else 0)


@lean_kernel
def mark_edges(nodes: Indices, reached: Indices) -> None:
    """Spread the marks in `reached[edge]` to all edges below, telling a node from its complement."""
    for edge in range(2 * len(nodes) - 1, 1, -1):
        if reached[edge]:
            reached[nodes[edge >> 1, LOW] ^ (edge & 1)] = reached[nodes[edge >> 1, HIGH] ^ (edge & 1)] = 1
