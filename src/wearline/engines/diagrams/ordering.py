"""Orders for the variables of a module. The size of its diagram depends on little else.

No one rule suits all trees: on industrial ones each of these is ten times better than the others somewhere.
So `building` races them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from wearline.engines.diagrams.modules import Module

_MOST_INPUTS_RANKED_ANEW = 48
_MOST_SUPPORT_BITS = 10**9
_FORCE_ROUNDS = 30

Rank = Callable[[int], tuple[float, ...]]


def candidate_orders(module: Module) -> Iterator[list[int]]:
    """Different orders, the most promising first. Each is worked out only when asked for."""
    seen = []
    for order in _orders(module):
        if order not in seen:
            seen.append(order)
            yield order


def _orders(module: Module) -> Iterator[list[int]]:
    inputs = {node: [literal >> 1 for literal in gate.inputs] for node, gate in module.gates.items()}
    parents = Counter(node for nodes in inputs.values() for node in nodes)
    weight = dict.fromkeys(module.variables, 1)
    for node, below in inputs.items():
        weight[node] = sum([weight[each] for each in below])
    heaviest_first = _depth_first(inputs, module.root, lambda node: (-weight[node], -parents[node]))
    yield heaviest_first
    if len(weight) * len(module.variables) <= _MOST_SUPPORT_BITS:
        yield _fewest_new_first(inputs, module, parents)
    yield _by_force(inputs, heaviest_first)
    share = _shares(inputs, module)
    yield _depth_first(inputs, module.root, lambda node: (-share[node],))


def _depth_first(inputs: dict[int, list[int]], root: int, rank: Rank) -> list[int]:
    order, seen, waiting = [], set(), [root]
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            if node in inputs:
                waiting += sorted(inputs[node], key=rank)[::-1]
            else:
                order.append(node)
    return order


def _shares(inputs: dict[int, list[int]], module: Module) -> dict[int, float]:
    """What reaches each node of a weight that every gate shares equally among its inputs."""
    share = dict.fromkeys([*module.variables, *inputs], 0.0)
    share[module.root] = 1.0
    for node, below in reversed(inputs.items()):
        for each in below:
            share[each] += share[node] / len(below)
    return share


def _fewest_new_first(inputs: dict[int, list[int]], module: Module, parents: Counter[int]) -> list[int]:
    """Depth first, always into the input that the fewest further variables would complete."""
    support = {node: 1 << index for index, node in enumerate(module.variables)}
    for node, below in inputs.items():
        support[node] = 0
        for each in below:
            support[node] |= support[each]
    order, unplaced = [], support[module.root]

    def rank(node: int) -> tuple[int, int]:
        return -(support[node] & unplaced).bit_count(), parents[node]

    waiting = [[module.root]]
    while waiting:
        siblings = waiting.pop()
        if len(siblings) <= _MOST_INPUTS_RANKED_ANEW:
            siblings.sort(key=rank)
        node = siblings.pop()
        if siblings:
            waiting.append(siblings)
        if support[node] & unplaced and node in inputs:
            waiting.append(sorted(inputs[node], key=rank))
        elif support[node] & unplaced:
            order.append(node)
            unplaced ^= support[node]
    return order


def _by_force(inputs: dict[int, list[int]], start: list[int]) -> list[int]:
    """Move each node, again and again, to the centre of the gates it touches (Aloul and others' FORCE)."""
    place = {node: float(index) for index, node in enumerate(start)}
    for node, below in inputs.items():
        place[node] = sum([place[each] for each in below]) / len(below)
    index_of = {node: index for index, node in enumerate(place)}
    links = [(gate, index_of[each]) for gate, node in enumerate(inputs) for each in (node, *inputs[node])]
    gates, members = np.array(links).T
    places, sizes, degrees = np.array(list(place.values())), np.bincount(gates), np.bincount(members)
    for _ in range(_FORCE_ROUNDS):
        centres = np.bincount(gates, places[members]) / sizes
        pulled = np.bincount(members, centres[gates]) / degrees
        places[np.argsort(pulled, kind="stable")] = np.arange(len(places))
    return [start[index] for index in np.argsort(places[: len(start)], kind="stable")]
