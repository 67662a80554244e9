"""The most valuable selection within a budget that leaves the system running.

The items are decided one by one in the order of the decision diagram. A partial selection is a node, a cost
and a value, and it is dropped if another at its node is as cheap and as valuable, or if a Lagrangian bound
shows that it cannot win. A sweep keeps a limited number, and widens until none that could win was lost.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from wearline.engines.diagrams.diagram import FlatDiagram
from wearline.engines.kernel import Flags, Floats, Indices, Integers, kernel, lean_kernel, step

ANYTHING_GOES = FlatDiagram(
    np.full(2, -1, np.int32), np.arange(2, dtype=np.int32), np.arange(2, dtype=np.int32), 0
)
"""The diagram of a system that no selection can stop."""

WIDEST = 2**20
_FIRST_WIDTH, _MOST_KEPT = 16, 100_000_000
_TOLERANCE = 1e-11
"""Sums that differ by less than this share of the best are equal."""
_PRICE_FACTORS = np.array([0.0, 0.5, 0.8, 0.95, 1.0, 1.05, 1.25, 2.0, 10.0])


class Selection(NamedTuple):
    """No selection has a value above `bound`, which equals `value` if this one is proven best."""

    chosen: Flags
    value: float
    bound: float


class _Levels(NamedTuple):
    """The problem by level. The tables have a column for leaving the item and one for taking it."""

    node_level: Indices
    children: Indices
    value: Floats
    cost: Floats
    places: Floats


class _Bounds(NamedTuple):
    """For each price of money and of a place in the selection, the best that the remaining items can add."""

    money_price: Floats
    place_price: Floats
    ahead: Floats
    """By level, if each item could be decided alone. It includes the price of all money and all places."""
    loss: Floats
    """By node, the least of that which keeping the system running must give up."""


class Knapsack:
    """Selections for one diagram, whose variables are items. Those that are `failed` are down already."""

    def __init__(self, diagram: FlatDiagram, costs: Floats, failed: Flags) -> None:
        self.order, self.root, self.failed = _level_order(diagram, len(costs)), diagram.root, failed
        self.costs = np.where(failed, 0.0, costs)
        level_of = np.append(np.argsort(self.order), -1).astype(np.int32)
        self.node_level = level_of[diagram.variable]
        self.children = np.stack([diagram.low, diagram.high], axis=1)
        self.children[:2] = [[0, 0], [1, 1]]

    def best(
        self,
        values: Floats,
        budget: float,
        *,
        seconds: float = math.inf,
        widest: int = WIDEST,
        tick: Callable[[], None] = lambda: None,
    ) -> Selection:
        """The best selection, or past `seconds` or `widest` the best found. Taking none must be allowed."""
        deadline = time.monotonic() + seconds
        budget = min(budget, self.costs.sum()) * (1 + 1e-12)
        levels = self._levels(values, budget)
        bounds = _money_bounds(levels, self.root, budget)
        best, width = (
            Selection(np.zeros(len(values), bool), 0.0, _at_root(bounds, self.root).min()),
            _FIRST_WIDTH,
        )
        margin = _TOLERANCE * best.bound
        while best.bound > best.value + margin and width <= widest:
            if width == _FIRST_WIDTH * 64:
                bounds = _with_places(levels, self.root, budget, bounds)
            found = self._sweep(
                levels, bounds, _Aim(budget, best.value + margin, margin, width), deadline, tick
            )
            if found is None:
                break
            winner = max(best, found, key=lambda selection: selection.value)
            best = winner._replace(bound=min(best.bound, max(found.bound, winner.value)))
            width *= 8 if width < 8_192 else 4
        value = math.fsum(values[best.chosen])
        return Selection(best.chosen, value, best.bound if best.bound > best.value + margin else value)

    def _levels(self, values: Floats, budget: float) -> _Levels:
        failed, costs = self.failed[self.order], self.costs[self.order]
        taken = np.where(failed, 0.0, np.where(costs > budget, -np.inf, values[self.order]))
        nothing = np.zeros(len(costs))
        columns = (
            [np.where(failed, -np.inf, 0.0), taken],
            [nothing, costs],
            [nothing, ~failed & (taken > 0)],
        )
        return _Levels(self.node_level, self.children, *(np.stack(pair, axis=1) for pair in columns))

    def _sweep(
        self, levels: _Levels, bounds: _Bounds, aim: _Aim, deadline: float, tick: Callable[[], None]
    ) -> Selection | None:
        """The best selection that one pass reaches, bounded by the best that it had no room for."""
        states, origins, lost, kept = np.array([[self.root, 0.0, 0.0, 0.0]]), [], -math.inf, 0
        for level in range(len(self.order)):
            states, origin, dropped = _advance(levels, bounds, level, states, aim)
            origins.append(origin)
            lost, kept = max(lost, dropped), kept + len(origin)
            if not len(states):
                return Selection(np.zeros(len(self.order), bool), 0.0, lost)
            if aim.width > _FIRST_WIDTH and (time.monotonic() > deadline or kept > _MOST_KEPT):
                return None
            tick()
        last = state = int(states[:, _VALUE].argmax())
        chosen = np.zeros(len(self.order), bool)
        for item, origin in zip(self.order[::-1], origins[::-1], strict=True):
            state, chosen[item] = divmod(int(origin[state]), 2)
        return Selection(chosen & ~self.failed, float(states[last, _VALUE]), lost)


def compile_kernels() -> None:
    """Solve a tiny problem, so that a time limit is not spent on compiling."""
    Knapsack(ANYTHING_GOES, np.ones(1), np.zeros(1, bool)).best(np.ones(1), 1.0)


def _level_order(diagram: FlatDiagram, items: int) -> Integers:
    """The items in an order in which every path meets them."""
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(items), ()))
    above = diagram.variable[2:].astype(np.int64)
    for side in (diagram.low, diagram.high):
        below = diagram.variable[side[2:]]
        for pair in np.unique((above * items + below)[below >= 0]).tolist():
            sorter.add(pair % items, pair // items)
    return np.fromiter(sorter.static_order(), np.int64, items)


def _bounds(
    levels: _Levels, budget: float, money_price: Floats, place_price: Floats, places: float
) -> _Bounds:
    net = levels.value[:, :, None] - levels.cost[:, :, None] * money_price
    net -= levels.places[:, :, None] * place_price
    alone = np.maximum(net[:, 0], net[:, 1])
    ahead = np.zeros((len(alone) + 1, len(money_price)))
    ahead[:-1] = np.cumsum(alone[::-1], axis=0)[::-1]
    loss = np.zeros((len(levels.children), len(money_price)))
    _least_losses(levels.node_level, levels.children, alone[:, None] - net, loss)
    return _Bounds(money_price, place_price, ahead + (budget * money_price + places * place_price), loss)


def _at_root(bounds: _Bounds, root: int) -> Floats:
    return np.asarray(bounds.ahead[0] - bounds.loss[root])


def _best_price(
    levels: _Levels, root: int, budget: float, place_price: float, places: float
) -> tuple[float, float]:
    """The least bound and its price of money. It is convex in the price, so a grid can close in."""
    net, cost = levels.value[:, 1] - place_price * levels.places[:, 1], levels.cost[:, 1]
    worthwhile = (net > 0) & (cost > 0)
    prices = np.append(0.0, np.geomspace(1e-9, 1.0, 10)) * (net[worthwhile] / cost[worthwhile]).max(
        initial=0.0
    )
    for _ in range(6):
        reached = _at_root(_bounds(levels, budget, prices, np.full(len(prices), place_price), places), root)
        at = int(reached.argmin())
        best = float(reached[at]), float(prices[at])
        prices = np.linspace(prices[max(at - 1, 0)], prices[min(at + 1, len(prices) - 1)], 11)
    return best


def _money_bounds(levels: _Levels, root: int, budget: float) -> _Bounds:
    prices = _PRICE_FACTORS * _best_price(levels, root, budget, 0.0, 0.0)[1]
    return _bounds(levels, budget, prices, np.zeros(len(prices)), 0.0)


def _with_places(levels: _Levels, root: int, budget: float, bounds: _Bounds) -> _Bounds:
    """Bounds that also know how many items the budget can buy, which decides when values are much alike."""
    from scipy.optimize import minimize_scalar

    counting = levels._replace(value=np.where(np.isinf(levels.value), -np.inf, levels.places))
    places = math.floor(_best_price(counting, root, budget, 0.0, 0.0)[0] + 1e-6)
    highest = levels.value[:, 1].max()
    place_price = minimize_scalar(
        lambda price: _best_price(levels, root, budget, price, places)[0],
        bounds=(0.0, highest),
        options={"xatol": 1e-7 * highest, "maxiter": 30},
    ).x
    money_price = _best_price(levels, root, budget, place_price, places)[1]
    money = np.append(bounds.money_price, _PRICE_FACTORS * money_price)
    return _bounds(levels, budget, money, np.repeat([0.0, place_price], len(_PRICE_FACTORS)), places)


@lean_kernel
def _least_losses(node_level: Indices, children: Indices, given_up: Floats, loss: Floats) -> None:
    """The shortest path from each node to a running system, along edges of length `given_up[level, side]`."""
    for price in range(loss.shape[1]):
        loss[1, price] = math.inf
    for node in range(2, len(children)):
        level, low, high = node_level[node], children[node, 0], children[node, 1]
        for price in range(loss.shape[1]):
            loss[node, price] = min(
                given_up[level, 0, price] + loss[low, price], given_up[level, 1, price] + loss[high, price]
            )


_NODE, _COST, _VALUE, _COUNT = range(4)


class _Aim(NamedTuple):
    budget: float
    to_beat: float
    margin: float
    width: int


@kernel
def _advance(
    levels: _Levels, bounds: _Bounds, level: int, states: Floats, aim: _Aim
) -> tuple[Floats, Indices, float]:
    """Decide one item: the new states, twice the parent plus the side of each, and the best bound lost."""
    grown, promise = np.empty((2 * len(states), 4)), np.empty(2 * len(states))
    origin, place, count = np.empty(2 * len(states), np.int32), np.empty(2 * len(states)), 0
    for option in range(2 * len(states)):
        state, side = states[option // 2], option % 2
        node = int(state[_NODE])
        node = levels.children[node, side] if levels.node_level[node] == level else node
        cost, value = state[_COST] + levels.cost[level, side], state[_VALUE] + levels.value[level, side]
        taken, bound = state[_COUNT] + levels.places[level, side], math.inf
        for price in range(len(bounds.money_price)):
            spent = bounds.money_price[price] * cost + bounds.place_price[price] * taken
            bound = min(bound, value - spent + bounds.ahead[level + 1, price] - bounds.loss[node, price])
        if cost <= aim.budget and bound > aim.to_beat:
            grown[count, _NODE], grown[count, _COST] = node, cost
            grown[count, _VALUE], grown[count, _COUNT] = value, taken
            promise[count], origin[count], place[count] = (
                bound,
                option,
                node + cost / (2 * aim.budget + 1e-300),
            )
            count += 1
    order = np.argsort(place[:count], kind="mergesort")
    count, dropped = _undominated(grown, order, aim.margin / len(levels.cost)), -math.inf
    if count > aim.width:
        for rank in range(count):
            place[rank] = -promise[order[rank]]
        ranking = np.argsort(place[:count], kind="mergesort")
        for rank in range(count):
            ranking[rank] = order[ranking[rank]]
        order, count, dropped = ranking, aim.width, promise[ranking[aim.width]]
    kept, kept_origin = np.empty((count, 4)), np.empty(count, np.int32)
    for rank in range(count):
        kept_origin[rank] = origin[order[rank]]
        for column in range(4):
            kept[rank, column] = grown[order[rank], column]
    return kept, kept_origin, dropped


@step
def _undominated(states: Floats, order: Integers, margin: float) -> int:
    """Move to the front of `order`, which is by node and cost, the states that no neighbour outdoes."""
    count = 0
    for state in order:
        last = order[count - 1]
        if count and states[last, _NODE] == states[state, _NODE]:
            dearer, better = (
                states[state, _COST] - states[last, _COST],
                states[state, _VALUE] - states[last, _VALUE],
            )
            if dearer >= 0 and better <= margin:
                continue
            if dearer <= 0 and better >= 0:
                count -= 1
        order[count] = state
        count += 1
    return count
