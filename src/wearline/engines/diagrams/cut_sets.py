"""Count, rank and sum over minimal cut sets, without listing them."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearline.engines.diagrams.diagram import Diagram
from wearline.engines.diagrams.minimal import EMPTY_SET, NO_SETS, minimal_sets
from wearline.engines.diagrams.store import HIGH, LEVEL, LOW, OutOfRoomError
from wearline.engines.kernel import Floats, Indices, Integers, inlined, lean_kernel

_NONE = 2**40
"""As a least order: there is no set."""
_LOG_OF_ZERO = -1e9
_TIE_BREAK = 1e-13
"""Taken off the logarithm for each event, so that of equally probable sets the smaller comes first."""
_MODULUS_BITS = 26
"""So that a product of two residues, plus a third, is exact in a float."""
_BEST, _LOG_COUNT = -1, -2


class WeightedSum(NamedTuple):
    """Over cut sets K: Σ Π w, and Σ (Π w)(Σ c), with their gradients by leaf."""

    product: float
    linear: float
    product_by_weight: Floats
    linear_by_weight: Floats
    linear_by_cost: Floats


class _Orders(NamedTuple):
    """A ragged table has a cell for each edge and each order from `least` to `most`, at `origin` + order."""

    least: Integers
    most: Integers
    origin: Integers


def _python_row(edge: int) -> int:
    """Tables here have rows for the two terminal families, then for the nodes, then for the leaves."""
    return edge if edge <= EMPTY_SET else (edge >> 1) + 1


_row = inlined(_python_row)


@lean_kernel
def _order_ranges(nodes: Indices, source: Indices, least: Integers, most: Integers) -> None:
    for node in range(1, len(nodes)):
        row, low, high = source[nodes[node, LEVEL]], _row(nodes[node, LOW]), _row(nodes[node, HIGH])
        least[node + 1] = min(least[low], least[_row(2 * row)] + least[high], _NONE)
        most[node + 1] = max(most[low], most[_row(2 * row)] + most[high] if row else -_NONE, -_NONE)


@lean_kernel
def _tabulate(nodes: Indices, source: Indices, orders: _Orders, rule: int, cells: Floats) -> None:
    """By order: the count modulo `rule`, its logarithm (_LOG_COUNT), or a set's greatest sum (_BEST)."""
    least, most, origin = orders
    for node in range(1, len(nodes)):
        own, low, high = node + 1, _row(nodes[node, LOW]), _row(nodes[node, HIGH])
        variable = _row(2 * source[nodes[node, LEVEL]])
        for order in range(least[own], most[own] + 1):
            nothing = 0.0 if rule > 0 else -math.inf
            total = cells[origin[low] + order] if least[low] <= order <= most[low] else nothing
            for part in range(
                max(least[variable], order - most[high]), min(most[variable], order - least[high]) + 1
            ):
                first, second = cells[origin[variable] + part], cells[origin[high] + order - part]
                if rule > 0:
                    total = float(int(total + first * second) % rule)
                elif rule == _BEST:
                    total = max(total, first + second)
                else:
                    total = np.logaddexp(total, first + second)
            cells[origin[own] + order] = total


@lean_kernel
def _weigh(nodes: Indices, source: Indices, sums: Floats, slopes: Floats, root: int) -> None:
    """Forwards, `sums[row]` is the pair (product, linear); backwards, `slopes[row]` is what multiplies it."""
    for node in range(1, len(nodes)):
        variable, low, high = (
            _row(2 * source[nodes[node, LEVEL]]),
            _row(nodes[node, LOW]),
            _row(nodes[node, HIGH]),
        )
        for column in range(2):
            sums[node + 1, column] = sums[low, column] + sums[variable, 0] * sums[high, column]
        sums[node + 1, 1] += sums[variable, 1] * sums[high, 0]
    slopes[root, 0] = 1.0
    for node in range(len(nodes) - 1, 0, -1):
        variable, low, high = (
            _row(2 * source[nodes[node, LEVEL]]),
            _row(nodes[node, LOW]),
            _row(nodes[node, HIGH]),
        )
        for column in range(2):
            slopes[low, column] += slopes[node + 1, column]
        for factor, other in ((variable, high), (high, variable)):
            slopes[factor, 0] += slopes[node + 1, 0] * sums[other, 0]
            slopes[factor, 1] += slopes[node + 1, 0] * sums[other, 1] + slopes[node + 1, 1] * sums[other, 0]


def _coprime_moduli() -> Iterator[int]:
    product = 1
    for modulus in range(2**_MODULUS_BITS - 1, 1, -2):
        if math.gcd(modulus, product) == 1:
            product *= modulus
            yield modulus


class CutSets:
    """The minimal cut sets of a diagram. If it holds with nothing failed, the only one is empty."""

    def __init__(self, diagram: Diagram) -> None:
        self.leaves, self.memory = diagram.leaves, diagram.allowed.memory
        self.layout = minimal_sets(diagram.layout, diagram.monotone, diagram.allowed)
        self.root = EMPTY_SET if diagram.root & 1 else int(self.layout.roots[-1])

    def count(self) -> int:
        return sum(self._counts(self._orders(None)).values())

    def counts_by_order(self, max_order: int | None = None) -> dict[int, int]:
        """How many sets have each number of events, for the numbers that occur."""
        return self._counts(self._orders(self.leaves if max_order is None else max_order))

    def most_probable(
        self, failed: ArrayLike, limit: int, max_order: int | None = None
    ) -> list[tuple[tuple[int, ...], float]]:
        """The leaves and the probability of each of the `limit` most probable sets, in falling sequence."""
        chances = np.asarray(failed, np.float64)
        logarithms = np.log(chances, out=np.full(len(chances), _LOG_OF_ZERO), where=chances > 0) - _TIE_BREAK
        orders = self._orders(max_order)
        search = _Search(self, orders, self._table(orders, _BEST, logarithms))
        factors = chances.tolist()
        found = [(leaves, math.prod(sorted(factors[i] for i in leaves))) for leaves in search.best(limit)]
        return sorted(found, key=lambda each: (-each[1], len(each[0]), each[0]))

    def weighted_sum(self, weights: ArrayLike, costs: ArrayLike = 0.0) -> WeightedSum:
        nodes, first_leaf, root = self.layout.nodes, len(self.layout.nodes) + 1, _python_row(self.root)
        sums, slopes = np.zeros((2, first_leaf + self.leaves, 2))
        weights, costs = np.asarray(weights, np.float64), np.asarray(costs, np.float64)
        sums[EMPTY_SET, 0], sums[first_leaf:, 0], sums[first_leaf:, 1] = 1.0, weights, weights * costs
        _weigh(nodes, self.layout.source, sums, slopes, root)
        others, with_costs = slopes[first_leaf:].T
        product, linear = sums[root].tolist()
        return WeightedSum(product, linear, others.copy(), with_costs + others * costs, others * weights)

    def _orders(self, max_order: int | None) -> _Orders:
        """With no `max_order`, orders are not told apart: every set counts as of order 0."""
        nodes, first_leaf = self.layout.nodes, len(self.layout.nodes) + 1
        least, most = np.zeros((2, first_leaf + self.leaves), np.int64)
        least[NO_SETS], most[NO_SETS] = _NONE, -_NONE
        least[first_leaf:] = most[first_leaf:] = max_order is not None
        _order_ranges(nodes, self.layout.source, least, most)
        np.minimum(most, min(max_order or 0, self.leaves), out=most)
        widths = np.maximum(most - least + 1, 0)
        if 8 * widths.sum() > self.memory:
            raise OutOfRoomError
        return _Orders(least, most, np.cumsum(widths) - widths - least)

    def _table(self, orders: _Orders, rule: int, of_leaves: ArrayLike) -> Floats:
        cells = np.empty(np.maximum(orders.most - orders.least + 1, 0).sum())
        cells[0] = rule > 0  # The empty set.
        if self.leaves and orders.least[-1] <= orders.most[-1]:
            cells[-self.leaves :] = of_leaves
        _tabulate(self.layout.nodes, self.layout.source, orders, rule, cells)
        return cells

    def _counts(self, orders: _Orders) -> dict[int, int]:
        """Counts pass any machine integer, so they are put together from their residues."""
        root = _python_row(self.root)
        span = range(orders.least[root], orders.most[root] + 1)
        if not span:
            return {}
        cells = slice(orders.origin[root] + span.start, orders.origin[root] + span.stop)
        together = self._orders(None)
        log_bound = self._table(together, _LOG_COUNT, 0.0)[together.origin[root]] + 0.01
        counts, product = [0] * len(span), 1
        for modulus in _coprime_moduli():
            residues, inverse = self._table(orders, modulus, 1.0)[cells].tolist(), pow(product, -1, modulus)
            for index, residue in enumerate(residues):
                counts[index] += product * ((int(residue) - counts[index]) * inverse % modulus)
            product *= modulus
            if math.log(product) > log_bound:
                break
        return {order: count for order, count in zip(span, counts, strict=True) if count}


_Chain = tuple[Any, ...] | None
"""A linked list, whose last item is the rest, so that states of the search can share their tails."""


class _Search:
    """Best first. The table gives the exact best completion of any state, so no step is wasted."""

    def __init__(self, sets: CutSets, orders: _Orders, cells: Floats) -> None:
        self.nodes, self.source = sets.layout.nodes, sets.layout.source
        self.orders, self.cells = orders, cells
        self.waiting: list[tuple[float, int, _Chain, _Chain]] = []
        self.ticket = itertools.count()
        root = _python_row(sets.root)
        for order in range(orders.least[root], orders.most[root] + 1):
            self._offer(self._value(root, order), None, (root, order, None))

    def best(self, limit: int) -> Iterator[tuple[int, ...]]:
        for left in range(limit, 0, -1):
            if len(self.waiting) > 2 * left + 10_000:
                self.waiting = heapq.nsmallest(left, self.waiting)
            if not self.waiting:
                return
            loss, _, chosen, open_parts = heapq.heappop(self.waiting)
            chosen, leaves = self._complete(-loss, chosen, open_parts), []
            while chosen:
                leaves.append(chosen[0])
                chosen = chosen[1]
            yield tuple(sorted(leaves))

    def _value(self, row: int, order: int) -> float:
        least, most, origin = self.orders
        return (
            self.cells.item(origin.item(row) + order)
            if least.item(row) <= order <= most.item(row)
            else -math.inf
        )

    def _offer(self, value: float, chosen: _Chain, open_parts: _Chain) -> None:
        if value > -math.inf:
            heapq.heappush(self.waiting, (-value, next(self.ticket), chosen, open_parts))

    def _complete(self, value: float, chosen: _Chain, open_parts: _Chain) -> _Chain:
        """Take the best way to the end, and leave each way not taken for later."""
        while open_parts:
            row, order, open_parts = open_parts
            if row > len(self.nodes):
                chosen = (row - len(self.nodes) - 1, chosen)
            elif row != EMPTY_SET:
                ways = sorted(self._ways(row, order, open_parts), key=lambda way: way[0])
                best, open_parts = ways.pop()
                for other, parts in ways:
                    self._offer(value + (other - best), chosen, parts)
        return chosen

    def _ways(self, row: int, order: int, rest: _Chain) -> Iterator[tuple[float, _Chain]]:
        level, low, high = self.nodes[row - 1].tolist()
        variable, low, high = _python_row(2 * self.source.item(level)), _python_row(low), _python_row(high)
        yield self._value(low, order), (low, order, rest)
        for part in range(self.orders.least.item(variable), min(self.orders.most.item(variable), order) + 1):
            value = self._value(variable, part) + self._value(high, order - part)
            yield value, (variable, part, (high, order - part, rest))
