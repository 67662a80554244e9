"""All the ways in which one node of a tree can bear on another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from wearline.engines.gate_tables import NOBODY
from wearline.model.gates import Fdep, Mutex, Seq, Spare
from wearline.model.graphs import postorder
from wearline.model.structure import inputs_of, spare_modules
from wearline.model.system import Model

INPUT, DEPENDENCY, LOAD, WAKER, CLAIMANT, RESTRICTION, SHOCK = range(7)
"""What the target of a link is to its source. A waker is a spare gate's input that the source is part of."""

Links = list[list[tuple[int, int, int]]]
"""For each node: the role and the target of each link, and the edge of the gate tables that it follows."""

_JUNCTIONS_COMPARED = 3


def links_of(model: Model, index: dict[str, int], shocks: Sequence[Sequence[int]]) -> Links:
    """`index` numbers the nodes as the gate tables do. The `shocks`, each a list of victims, follow them."""
    links: Links = [[] for _ in range(len(index) + len(shocks))]
    inputs, edge = inputs_of(model), 0
    for name, node in index.items():
        if (component := model.components.get(name)) and component.load_sharing:
            links[node].append((LOAD, index[component.load_sharing.when_failed], NOBODY))
        if not (gate := model.gates.get(name)):
            continue
        for position, each in enumerate(gate.inputs):
            if position and isinstance(gate, Fdep):
                links[index[each]].append((DEPENDENCY, node, edge))
            else:
                links[node].append((INPUT, index[each], edge))
            if isinstance(gate, Spare):
                links[index[each]].append((CLAIMANT, node, edge))
            edge += 1
        if isinstance(gate, Seq | Mutex):
            for reached in postorder(inputs, gate.of[isinstance(gate, Seq) :]):
                if reached in model.components:
                    links[index[reached]].append((RESTRICTION, node, NOBODY))
    for head, members in spare_modules(model).items():
        for member in members:
            if member != head:
                links[index[member]].append((WAKER, index[head], NOBODY))
    for node, victims in enumerate(shocks, start=len(index)):
        for victim in victims:
            links[victim].append((SHOCK, node, NOBODY))
    return links


def close_order(links: Links, top: int) -> list[int]:
    """All nodes, with each subtree in one piece and next to those with which it shares something.

    Like subtrees are then walked alike, however the file lists their inputs.
    """
    readers = Counter(target for own in links for role, target, _ in own if role not in (CLAIMANT, WAKER))
    shared: list[list[tuple[int, int]]] = []
    for own in links:  # Inputs come before their gates.
        junctions = {
            (readers[target], target) for role, target, _ in own if readers[target] > 1 and role != CLAIMANT
        }
        junctions.update(each for role, target, _ in own if role == INPUT for each in shared[target])
        shared.append(sorted(junctions)[:_JUNCTIONS_COMPARED])
    order, seen, waiting = [], set(), [top]
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            order.append(node)
            inputs = (target for role, target, _ in links[node] if role == INPUT)
            waiting += sorted(inputs, key=shared.__getitem__)[::-1]
    for node in order:
        for _, target, _ in links[node]:
            if target not in seen:
                seen.add(target)
                order.append(target)
    return [*order, *(node for node in range(len(links)) if node not in seen)]
