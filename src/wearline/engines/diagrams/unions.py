"""Fussell and Vesely's numerator: the probability that some minimal cut set holding a leaf has occurred.

No fixed number of passes gives this: each variable needs the diagram of the union of its own sets. Modules
keep it cheap. A set holding a leaf is one of its module's, joined to one of the rest that holds that module,
and the two are independent.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from wearline.engines.diagrams.conjunction import conjoin, decision
from wearline.engines.diagrams.diagram import Diagram, compile_diagram
from wearline.engines.diagrams.logic import FALSE, TRUE
from wearline.engines.diagrams.minimal import minimal_sets
from wearline.engines.diagrams.passes import FAILS_TO, HOLDS, Layout
from wearline.engines.diagrams.store import (
    HIGH,
    LEVEL,
    LOW,
    PAUSED,
    POSITION,
    OutOfRoomError,
    Store,
    Tables,
    must_pause,
)
from wearline.engines.kernel import Floats, Indices, inlined, lean_kernel

_EVERY_SET = -1
"""As the level that sets must hold."""


@inlined
def _image(images: Indices, first: int, edge: int) -> int:
    return edge if edge <= TRUE else int(images[(edge >> 1) - first])


@lean_kernel
def _unite(tables: Tables, family: Indices, first: int, held: int, whole: Indices, unions: Indices) -> bool:
    """Go on giving each node of `family` the function that one of its sets with `held` has occurred.

    `family` is one module's nodes, from node `first` on. `whole` has the functions for all of a node's sets.
    The variable at level `held` is taken as true.
    """
    for index in range(tables.counters[POSITION], len(family)):
        tables.counters[POSITION] = index
        level, low, high = family[index, LEVEL], family[index, LOW], family[index, HIGH]
        if level >= held != _EVERY_SET:
            unions[index] = _image(whole, first, high) if level == held else FALSE
            continue
        low = _image(unions, first, low)
        high = FALSE if high == TRUE and held != _EVERY_SET else _image(unions, first, high)
        neither = PAUSED if must_pause(tables, 0) else conjoin(tables, low ^ 1, high ^ 1)
        if neither == PAUSED:
            return False
        unions[index] = decision(tables, level, low, neither ^ 1)
    tables.counters[POSITION] = 0
    return True


@lean_kernel
def _copy(tables: Tables, nodes: Indices, first: int, copies: Indices) -> bool:
    """Go on copying one module's binary diagram into the store."""
    for index in range(tables.counters[POSITION], len(nodes)):
        tables.counters[POSITION] = index
        if must_pause(tables, 0):
            return False
        low, high = nodes[index, LOW], nodes[index, HIGH]
        high = _image(copies, first, high & ~1) ^ (high & 1)
        copies[index] = decision(tables, nodes[index, LEVEL], _image(copies, first, low), high)
    tables.counters[POSITION] = 0
    return True


@lean_kernel
def _join(tables: Tables, edges: Indices) -> bool:
    """Go on replacing the first edge by its conjunction with the second."""
    both = conjoin(tables, edges[0], edges[1])
    if both != PAUSED:
        edges[0] = both
    return both != PAUSED


@lean_kernel
def _chance(tables: Tables, edge: int, by_level: Floats, marks: Indices, values: Floats) -> float:
    """The probability of one function in the store. `marks` start as zeros."""
    nodes, root = tables.nodes, edge >> 1
    marks[root], lowest, node = 1, root, root
    while node >= max(lowest, 1):
        if marks[node]:
            for side in (LOW, HIGH):
                child = nodes[node, side] >> 1
                marks[child], lowest = 1, min(lowest, child or lowest)
        node -= 1
    marks[0], values[0, HOLDS], values[0, FAILS_TO] = 0, 0.0, 1.0
    for node in range(lowest, root + 1):
        if marks[node]:
            level, high = nodes[node, LEVEL], nodes[node, HIGH]
            for side in range(2):
                values[node, side] = (
                    by_level[level, HOLDS] * values[high >> 1, side ^ (high & 1)]
                    + by_level[level, FAILS_TO] * values[nodes[node, LOW] >> 1, side]
                )
    return float(values[root, edge & 1])


class _Run(NamedTuple):
    """One module's nodes, the last of which is its root, and the number of the first."""

    nodes: Indices
    first: int


def _runs(layout: Layout) -> list[_Run]:
    ends = np.maximum.accumulate(layout.roots >> 1) + 1
    return [_Run(layout.nodes[first:end], first) for first, end in pairwise([1, *ends.tolist()])]


class _Unions:
    """The unions of one module. Where it has negations, `function` is given, and must hold as well."""

    def __init__(
        self, family: _Run, function: _Run | None, store: Store, after_turn: Callable[[], None]
    ) -> None:
        self.family, self.store, self.after_turn = family, store, after_turn
        self.roots = np.zeros(2 + 2 * len(family.nodes), np.int32)
        self.pair, (self.whole, self.unions) = self.roots[:2], self.roots[2:].reshape(2, -1)
        self.pair[1] = TRUE
        if function:
            copies = np.zeros(len(function.nodes), np.int32)
            self._finish(_copy, copies, *function, copies)
            self.pair[1] = copies[-1]
        self._finish(_unite, self.roots, *family, _EVERY_SET, self.whole, self.whole)

    def probability(self, level: int, by_level: Floats) -> float:
        """Of the union of the sets that hold this level's variable, given that it is true."""
        self.unions[:] = FALSE
        self._finish(_unite, self.roots, *self.family, level, self.whole, self.unions)
        self.pair[0] = self.unions[-1]
        self._finish(_join, self.roots, self.pair)
        edge, own = int(self.pair[0]), by_level[level].copy()
        by_level[level] = (1.0, 0.0)
        rows = (edge >> 1) + 1
        chance = _chance(self.store.tables, edge, by_level, np.zeros(rows, np.int32), np.empty((rows, 2)))
        by_level[level] = own
        return chance

    def _finish(self, kernel: Callable[..., bool], roots: Indices, *arguments: Any) -> None:
        while not kernel(self.store.turn(roots), *arguments):
            self.after_turn()


def union_probabilities(
    diagram: Diagram, failed: Floats, working: Floats, priority: Floats, steps: float
) -> Floats:
    """By leaf: the probability that the formula holds and a minimal cut set with that leaf has occurred.

    Leaves are taken by falling `priority`. Those not reached within `steps`, or within memory, get NaN.
    """
    if not all(diagram.monotone[:-1]):  # Such a module can be false although one of its sets has occurred.
        diagram = compile_diagram(diagram.logic, diagram.literal, diagram.allowed, only_monotone_modules=True)
    if diagram.root < 2 or diagram.root & 1:
        return np.zeros(diagram.leaves)
    nodes, source, roots, first_levels = diagram.layout
    spans = [slice(start, end) for start, end in pairwise(first_levels.tolist())]
    by_row = np.concatenate([np.zeros(len(nodes)), priority])
    for root, span in zip(roots, spans, strict=True):
        by_row[root >> 1] = by_row[source[span]].max()
    factors = _factors(diagram, diagram.values(failed, working)[source], by_row[source], steps)
    by_row[:], by_row[diagram.root >> 1] = 0.0, 1.0
    for module in reversed(np.flatnonzero(roots)):
        above, span = by_row[roots[module] >> 1], spans[module]
        by_row[source[span]] = above * factors[span] if above else 0.0
    return np.where(failed > 0, by_row[len(nodes) :] * failed, 0.0)


def _factors(diagram: Diagram, by_level: Floats, priority: Floats, steps: float) -> Floats:
    """By level, the probability of its union within its module. The small modules go first."""
    families = _runs(minimal_sets(diagram.layout, diagram.monotone, diagram.allowed))
    functions, first_levels = _runs(diagram.layout), diagram.layout.first_levels
    factors, spent = np.full(len(by_level), math.nan), 0

    def after_turn() -> None:
        if spent + store.steps > steps:
            raise OutOfRoomError
        diagram.allowed.watch((spent + store.steps) / steps)

    for module in sorted(range(len(families)), key=lambda module: len(families[module].nodes)):
        levels, family = np.arange(first_levels[module], first_levels[module + 1]), families[module]
        factors[levels] = 0.0
        used = np.unique(family.nodes[:, LEVEL])
        factors[used] = math.nan
        if not len(used):
            continue
        store = Store(len(levels), diagram.allowed.memory / 2)  # The rest is for the values of its nodes.
        with suppress(OutOfRoomError):
            unions = _Unions(
                family, None if diagram.monotone[module] else functions[module], store, after_turn
            )
            for level in used[np.argsort(-priority[used], kind="stable")].tolist():
                factors[level] = unions.probability(level, by_level)
                after_turn()
        spent += store.steps
    return factors
