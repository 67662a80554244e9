"""Bucket elimination over dense tables: planned once from their scopes, then run many times."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.engines.kernel import Floats

Scope = tuple[int, ...]
Table = NDArray[Any]
Neighbours = dict[int, set[int]]

OUTPUT, PATTERN, TIME = -3, -2, -1
"""Axes that are never summed out. They are the last of a table, in this order."""

_CHEAP = 2_000
"""Multiplications for each variable, below which looking for a better order costs more than it saves."""
_MOST_NEIGHBOURS = 48
"""No table with more axes fits in memory, and `einsum` has labels for few more."""


class Product(NamedTuple):
    """Two tables multiplied, with what no other table holds summed out. The result is the next table."""

    left: int
    right: int
    axes: tuple[list[int], list[int], list[int]]


@dataclass(frozen=True)
class Plan:
    """Sizes count one slice of `TIME`. Table 0 is the number 1, and the given tables follow it."""

    scopes: tuple[Scope, ...]
    products: tuple[Product, ...]
    work: float
    cells: float
    """Of all the tables that are made."""
    peak: float
    """Of those that are held at one time in `run`."""
    widest: Scope

    def run(self, tables: Sequence[Table]) -> Floats:
        """The product of the tables, summed over every variable."""
        made: dict[int, Table] = dict(enumerate([np.ones(()), *tables]))
        for number, (left, right, axes) in enumerate(self.products, start=len(made)):
            made[number] = np.einsum(made.pop(left), axes[0], made.pop(right), axes[1], axes[2])
        return made.popitem()[1]

    def slopes(self, tables: Sequence[Table], weights: Floats, wanted: Iterable[int]) -> list[Floats]:
        """The derivatives of Σ `weights` × result to the `wanted` tables, by one backward pass.

        `weights` has the axis OUTPUT before those of the result, and so has each derivative.
        """
        made = [np.ones(()), *tables]
        numbers = [number + 1 for number in wanted]
        needed = set(numbers)
        for left, right, axes in self.products:
            if left in needed or right in needed:
                needed.add(len(made))
            made.append(np.einsum(made[left], axes[0], made[right], axes[1], axes[2]))
        slopes = {len(made) - 1: weights}
        for left, right, (left_axes, right_axes, result_axes) in reversed(self.products):
            slope = slopes.pop(len(made) - 1, None)
            made.pop()
            for own, other, axes_of in (
                (left, right, (left_axes, right_axes)),
                (right, left, (right_axes, left_axes)),
            ):
                if own in needed and slope is not None:
                    slopes[own] = _slope(slope, result_axes, made[other], axes_of[1], made[own], axes_of[0])
        return [slopes[number] for number in numbers]


def _slope(
    slope: Table, axes: list[int], other: Table, of_other: list[int], own: Table, of_own: list[int]
) -> Floats:
    output = len({*of_own, *of_other})
    present = [axis for axis in of_own if axis in axes or axis in of_other]
    found: Floats = np.einsum(slope, [output, *axes], other, of_other, [output, *present])
    if len(present) == len(of_own):
        return found
    spread = tuple(slice(None) if axis in present else None for axis in of_own)
    return np.broadcast_to(found[(slice(None), *spread)], (len(found), *own.shape))


def plan(scopes: Sequence[Scope], sizes: Mapping[int, int], sweep: Sequence[int], most_cells: float) -> Plan:
    """The cheapest plan of three orders: least fill, smallest table, and `sweep`, which lists every variable.

    An order is given up once it holds more than `most_cells`. If all are, the plan's work is infinite.
    """

    def weight(variable: int, neighbours: Neighbours) -> float:
        return sum(math.log(sizes[other]) for other in neighbours[variable]) + math.log(sizes[variable])

    def fill(variable: int, neighbours: Neighbours) -> float:
        near = neighbours[variable]
        missing = sum(len(near - neighbours[other]) - 1 for other in near)
        return missing + weight(variable, neighbours) / 1_000

    def orders() -> Iterator[Iterable[int]]:
        yield _greedy(scopes, fill)
        yield sweep
        yield _greedy(scopes, weight)

    best = None
    for order in orders():
        tried = _Planner(scopes, sizes, most_cells).plan(order)
        best = tried if best is None or tried.work < best.work else best
        if best.work <= _CHEAP * len(sweep):
            break
    assert best is not None
    return best


def _greedy(scopes: Sequence[Scope], score: Callable[[int, Neighbours], float]) -> Iterator[int]:
    """Always the variable with the least score, as the graph stands after those before it have gone."""
    neighbours: Neighbours = {}
    for scope in scopes:
        for variable in scope:
            if variable != TIME:
                neighbours.setdefault(variable, set()).update(set(scope) - {variable, TIME})

    def rated(variable: int) -> float:
        crowd = len(neighbours[variable])
        return score(variable, neighbours) if crowd <= _MOST_NEIGHBOURS else 1e6 + crowd

    scores = {variable: rated(variable) for variable in neighbours if variable >= 0}
    heap = [(value, variable) for variable, value in scores.items()]
    heapq.heapify(heap)
    while heap:
        value, variable = heapq.heappop(heap)
        if scores.get(variable) != value:
            continue
        yield variable
        del scores[variable]
        near = neighbours.pop(variable)
        for other in near:
            neighbours[other] |= near
            neighbours[other] -= {other, variable}
        for other in near & scores.keys():
            scores[other] = rated(other)
            heapq.heappush(heap, (scores[other], other))


class _Planner:
    def __init__(self, scopes: Sequence[Scope], sizes: Mapping[int, int], most_cells: float) -> None:
        self.scopes: list[Scope] = [(), *scopes]
        self.sizes, self.given, self.most_cells = sizes, len(self.scopes), most_cells
        self.waiting = set(range(self.given))
        self.holders: dict[int, set[int]] = {}
        for table, scope in enumerate(self.scopes):
            for variable in scope:
                self.holders.setdefault(variable, set()).add(table)
        self.products: list[Product] = []
        self.work = self.cells = self.held = self.peak = 0.0
        self.widest: Scope = ()

    def _size(self, scope: Iterable[int]) -> float:
        return float(math.prod(self.sizes[variable] for variable in scope if variable != TIME))

    def plan(self, order: Iterable[int]) -> Plan:
        for variable in order:
            if self.holders.get(variable):
                self._multiply_all(self.holders[variable])
            if self.work == math.inf:
                break
        else:
            self._multiply_all(self.waiting)
        return Plan(tuple(self.scopes), tuple(self.products), self.work, self.cells, self.peak, self.widest)

    def _multiply_all(self, tables: Iterable[int]) -> None:
        """A table alone in its bucket stays: its variable is summed out in its next product."""
        product, *others = sorted(tables, key=lambda table: (self._size(self.scopes[table]), table))
        for other in others:
            if self.work < math.inf:
                product = self._multiply(product, other)

    def _multiply(self, left: int, right: int) -> int:
        number = len(self.scopes)
        involved = sorted(
            {*self.scopes[left], *self.scopes[right]}, key=lambda variable: (variable < 0, variable)
        )
        for variable in involved:
            self.holders[variable] -= {left, right}
        scope = tuple(variable for variable in involved if variable < 0 or self.holders[variable])
        for variable in scope:
            self.holders[variable].add(number)
        self.scopes.append(scope)
        self.waiting -= {left, right}
        self.waiting.add(number)
        axis = {variable: place for place, variable in enumerate(involved)}
        left_axes, right_axes, axes = (
            [axis[v] for v in self.scopes[table]] for table in (left, right, number)
        )
        self.products.append(Product(left, right, (left_axes, right_axes, axes)))
        self._count(tuple(involved), scope, [table for table in (left, right) if table >= self.given])
        return number

    def _count(self, involved: Scope, scope: Scope, freed: list[int]) -> None:
        work, cells = self._size(involved), self._size(scope)
        if work > self._size(self.widest):
            self.widest = involved
        self.work, self.cells, self.held = self.work + work, self.cells + cells, self.held + cells
        self.peak = max(self.peak, self.held)
        if self.peak > self.most_cells or len(involved) > _MOST_NEIGHBOURS:
            self.work = math.inf
        self.held -= sum(self._size(self.scopes[table]) for table in freed)
