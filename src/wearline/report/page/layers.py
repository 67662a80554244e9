"""Lays a network out in columns from left to right, by Sugiyama's method.

A link is a chain of places, one in each column that it passes, and its label has a place of its own. So
no line or label runs over a node.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import fmean

SWEEPS = 8
COLUMN_GAPS = (24.0, 100.0)
PAGE_WIDTH = 1000.0
ROW_GAP = 16.0

Size = tuple[float, float]


@dataclass(eq=False)
class Place:
    """The room for a node, a label or a passing line. `x` and `y` are its centre."""

    column: int
    width: float = 0.0
    height: float = 0.0
    x: float = 0.0
    y: float = 0.0
    reach: float = 0.0
    """Half the width of its column."""
    before: list[Place] = field(default_factory=list)
    after: list[Place] = field(default_factory=list)


@dataclass(frozen=True)
class Edge:
    """Links that run backwards into one node with the same `label` are merged into one line."""

    source: int
    target: int
    label: str
    size: Size


@dataclass(frozen=True)
class Route:
    """The places of a link from its source to its target, and the one among them for its label."""

    places: list[Place]
    label: Place


def lay_out(sizes: Sequence[Size], edges: Sequence[Edge]) -> tuple[list[Place], list[Route]]:
    """A place for each node and a route for each edge, none of which may end where it starts."""
    order = _discovery_order(len(sizes), edges)
    ranks = _ranks(order, edges)
    nodes = [Place(2 * rank, *size) for rank, size in zip(ranks, sizes, strict=True)]
    passing: dict[Hashable, Place] = {}
    routes = [_route(number, edge, nodes, passing) for number, edge in enumerate(edges)]
    places = [*(nodes[node] for node in order), *passing.values()]
    columns: list[list[Place]] = [[] for _ in range(1 + max(place.column for place in places))]
    for place in places:
        columns[place.column].append(place)
    _untangle(columns)
    _spread(columns)
    return nodes, routes


def _discovery_order(count: int, edges: Sequence[Edge]) -> list[int]:
    """Breadth first along the links, from the first node of each part."""
    following: list[list[int]] = [[] for _ in range(count)]
    for edge in edges:
        following[edge.source].append(edge.target)
    found: dict[int, None] = {}
    for start in range(count):
        waiting = deque([start])
        while waiting:
            if (node := waiting.popleft()) not in found:
                found[node] = None
                waiting.extend(following[node])
    return list(found)


def _ranks(order: list[int], edges: Sequence[Edge]) -> list[int]:
    """Each node stands to the right of all its neighbours that were found before it."""
    position = {node: index for index, node in enumerate(order)}
    forward = sorted(sorted((position[edge.source], position[edge.target])) for edge in edges)
    ranks = [0] * len(order)
    for earlier, later in forward:
        ranks[order[later]] = max(ranks[order[later]], ranks[order[earlier]] + 1)
    return ranks


def _route(number: int, edge: Edge, nodes: list[Place], passing: dict[Hashable, Place]) -> Route:
    source, target = nodes[edge.source], nodes[edge.target]
    step = 1 if source.column < target.column else -1
    line = number if step == 1 else (edge.target, edge.label)
    between = range(source.column + step, target.column, step)
    places = [source, *(passing.setdefault((line, column), Place(column)) for column in between), target]
    label = places[1 if step == 1 else -2]
    label.width, label.height = edge.size
    for left, right in pairwise(places[::step]):
        if right not in left.after:
            left.after.append(right)
            right.before.append(left)
    return Route(places, label)


def _untangle(columns: list[list[Place]]) -> None:
    """Sort each column by where its neighbours are, to and fro, and keep the order with fewest crossings."""
    best, fewest = columns[:], _crossings(columns)
    for sweep in range(SWEEPS):
        rightwards = sweep % 2 == 0
        for index in range(len(columns))[:: 1 if rightwards else -1]:
            wanted = {
                place: _mean_y(place.before if rightwards else place.after, place) for place in columns[index]
            }
            # Every other round, ties change places: a crossing that only a tie holds is then undone.
            columns[index] = sorted(columns[index][:: 1 if sweep % 4 < 2 else -1], key=wanted.__getitem__)
            _number(columns[index])
        if (crossings := _crossings(columns)) < fewest:
            best, fewest = columns[:], crossings
    columns[:] = best
    _crossings(columns)


def _number(column: list[Place]) -> None:
    for row, place in enumerate(column):
        place.y = row - len(column) / 2


def _mean_y(neighbours: list[Place], otherwise: Place) -> float:
    return fmean(place.y for place in neighbours) if neighbours else otherwise.y


def _crossings(columns: list[list[Place]]) -> int:
    for column in columns:
        _number(column)
    total = 0
    for column in columns:
        ends = [y for place in column for y in sorted(right.y for right in place.after)]
        total += sum(end > later for index, end in enumerate(ends) for later in ends[index + 1 :])
    return total


def _spread(columns: list[list[Place]]) -> None:
    """Give each place its coordinates: as near to its neighbours' height as its column has room for."""
    reaches = [max((place.width for place in column), default=0.0) / 2 for column in columns]
    gap = min(max((PAGE_WIDTH - 2 * sum(reaches)) / len(columns), COLUMN_GAPS[0]), COLUMN_GAPS[1])
    left = 0.0
    for column, reach in zip(columns, reaches, strict=True):
        for place in column:
            place.x, place.reach = left + reach, reach
        left += 2 * reach + gap
    for sweep in range(4 * SWEEPS):
        for column in columns[:: 1 if sweep % 2 == 0 else -1]:
            _stack(column, [_mean_y(place.before + place.after, place) for place in column])


def _stack(column: list[Place], wanted: list[float]) -> None:
    """The heights nearest to those wanted that keep the order and the gaps, by pooling adjacent violators."""
    gaps = ((upper.height + lower.height) / 2 + ROW_GAP for upper, lower in pairwise(column))
    offsets = list(accumulate(gaps, initial=0.0))
    pools: list[tuple[float, int]] = []
    for height, offset in zip(wanted, offsets, strict=False):
        total, count = height - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            earlier, earlier_count = pools.pop()
            total, count = total + earlier, count + earlier_count
        pools.append((total, count))
    levels = [total / count for total, count in pools for _ in range(count)]
    for place, level, offset in zip(column, levels, offsets, strict=False):
        place.y = level + offset
