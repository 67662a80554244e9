"""What is left of the tree in a state: a graph that says all about the future, and nothing about the past.

Where failures are for good, whatever can no longer change the top event is left out: what has failed, what
can never fail, and what bears only on these. A spare in use then looks like a primary, and a vote that needs
two more failures like any other that does. Otherwise the graph is the whole tree, coloured by the state.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wearline.engines.gate_logic import MISSED
from wearline.engines.gate_tables import (
    COMPONENT,
    COUNTING,
    FDEP,
    HOUSE,
    MUTEX,
    NOBODY,
    PAND,
    POR,
    SEQ,
    SPARE,
    State,
    Tree,
)
from wearline.engines.kernel import Indices, Records, inlined, step
from wearline.engines.states.factors import ONE
from wearline.engines.states.hashing import Word, join
from wearline.engines.states.links import CLAIMANT, DEPENDENCY, INPUT, WAKER
from wearline.engines.states.snapshots import mark_rank
from wearline.engines.states.tables import Plant, Rules

OPEN, FAILED, SAFE = range(3)
"""The fate of a node. One that is safe can never fail, or never act again."""

DROPPED = -1
_ROLES = 8

VERTEX = np.dtype(
    [
        ("own", "u8"),  # A hash of all that the node is by itself.
        ("colour", "u8"),  # The same with its surroundings, and at last its name in the fingerprint.
        ("upward", "u8"),
        ("downward", "u8"),
        ("first_arc", "i4"),
        ("end_arc", "i4"),
        ("fate", "i4"),
        ("present", "i4"),
    ]
)
ARC = np.dtype([("label", "u8"), ("target", "i4"), ("is_input", "i4")])


class Remainder(NamedTuple):
    vertices: Records
    arcs: Records
    present: Indices
    """The nodes in the graph, inputs before their gates."""


def blank_remainder(plant: Plant) -> Remainder:
    count = len(plant.parts)
    return Remainder(np.zeros(count, VERTEX), np.zeros(len(plant.links), ARC), np.zeros(count, np.int32))


@inlined
def _is_out_of_order(tree: Tree, state: State, gate: int) -> bool:
    node = tree.nodes[gate]
    for edge in range(node.first_input + 1, node.end_input):
        before, mark = state.marks[edge - 1], state.marks[edge]
        if mark and (not before or mark < before + node.needed):
            return True
    return False


@inlined
def _is_safe(tree: Tree, state: State, vertices: Records, gate: int) -> bool:
    """Whether a working gate is sure to stay so, or a constraint to do nothing more. In doubt it is not."""
    node, status = tree.nodes[gate], state.status[gate]
    inputs = node.end_input - node.first_input
    if node.kind in (SPARE, MUTEX, HOUSE):
        return bool(node.kind == HOUSE)
    if node.kind == SEQ:
        return bool(inputs - status.count <= 1)
    if node.kind in (FDEP, POR):
        is_over = status.firing == MISSED if node.kind == FDEP else status.count > 0
        return bool(is_over or vertices[tree.edges[node.first_input].input].fate == SAFE)
    safe = 0
    for edge in range(node.first_input, node.end_input):
        safe += vertices[tree.edges[edge].input].fate == SAFE
    if node.kind == PAND:
        return safe > 0 or _is_out_of_order(tree, state, gate)
    return bool(inputs - safe < node.needed)


@inlined
def _find_fates(tree: Tree, plant: Plant, state: State, wear: Records, vertices: Records) -> None:
    for node in range(len(tree.nodes)):
        if state.status[node].failed:
            vertices[node].fate = FAILED
        elif node < len(wear):
            part = plant.parts[node]
            can_fail = part.end_rate > part.first_rate or part.exposed or wear[node].due
            vertices[node].fate = OPEN if can_fail else SAFE
        else:
            vertices[node].fate = SAFE if _is_safe(tree, state, vertices, node) else OPEN


@inlined
def _is_free(tree: Tree, state: State, spare: int) -> bool:
    return bool(state.status[spare].claimed_by == NOBODY and tree.nodes[spare].primary_of == NOBODY)


@inlined
def _is_dormant(tree: Tree, plant: Plant, state: State, node: int) -> bool:
    """Whether waking would change anything about it."""
    is_component = tree.nodes[node].kind == COMPONENT
    return bool(state.status[node].wakers <= 0 and not (is_component and plant.parts[node].dormancy == ONE))


@inlined
def _open_input(tree: Tree, state: State, fate: int, gate: int, link: Records, earlier: int) -> int:
    """The label of an input that has not failed, after `earlier` others that are left."""
    kind = tree.nodes[gate].kind
    if kind == SPARE:
        if link.target == state.status[gate].link:
            return 0
        return earlier + 1 if _is_free(tree, state, link.target) else DROPPED
    if kind in (PAND, SEQ):
        return earlier
    if fate == SAFE:
        return DROPPED
    return int(kind == POR and link.edge == tree.nodes[gate].first_input)


@inlined
def _open_link(tree: Tree, plant: Plant, state: State, fate: int, source: int, link: Records) -> int:
    """The label of any other link to a node that has not failed."""
    if link.role == CLAIMANT:
        is_owner = state.status[link.target].link == source
        matters = not state.status[source].awake if is_owner else _is_free(tree, state, source)
        return 0 if matters else DROPPED
    if link.role == WAKER:
        return 0 if _is_dormant(tree, plant, state, source) else DROPPED
    return DROPPED if fate == SAFE else 0


@inlined
def _full_label(tree: Tree, state: State, source: int, link: Records) -> int:
    """The label of a link where nothing is left out."""
    if link.role == DEPENDENCY:
        return int(state.marks[link.edge])
    if link.role != INPUT:
        return 0
    node = tree.nodes[source]
    position = link.edge - node.first_input
    if node.kind == SPARE:
        return int(2 * position + (state.status[source].link == link.target))
    if node.kind in (PAND, POR):
        place = position if node.kind == PAND else min(position, 1)
        return int(place + (mark_rank(tree, state, link.edge) << 16))
    return int(position) if node.kind == SEQ else 0


@inlined
def _open_colour(tree: Tree, plant: Plant, state: State, wear: Records, vertices: Records, at: int) -> int:
    node, status, part = tree.nodes[at], state.status[at], plant.parts[at]
    if node.kind == COMPONENT:
        colour = wear[at].stage + 256 * wear[at].due
        if _is_dormant(tree, plant, state, at):
            colour += (part.dormancy + 2) << 10
        if node.load_source != NOBODY and vertices[node.load_source].fate != SAFE:
            colour += (part.load + 2) << 35
        return int(colour)
    if node.kind == COUNTING:
        return int(node.needed - status.count)
    if node.kind == SPARE:
        return int(status.wakers > 0)
    return int(min(status.count, 1) if node.kind == MUTEX else status.firing + 4 * node.needed)


@inlined
def _full_colour(tree: Tree, plant: Plant, rules: Rules, state: State, wear: Records, at: int) -> Word:
    node, status, part = tree.nodes[at], state.status[at], plant.parts[at]
    flags = status.failed + 2 * status.broken + 4 * status.firing + 16 * min(plant.at_rest[at].wakers, 1)
    if node.kind != COMPONENT:
        return np.uint64(flags + 32 * status.awake + 64 * node.needed)
    # Its gate decides anew whether a repaired spare is awake.
    forgets = rules.merges and (part.dormancy == ONE or (status.broken and not part.exposed))
    flags += 32 * (status.awake and not forgets) + 64 * wear[at].due
    waiting = max(wear[at].turn - rules.crews, 0)
    pace = np.uint64(part.dormancy + 2 + ((part.load + 2) << 32))
    return join(pace, np.uint64(flags + (wear[at].stage << 8) + (waiting << 16)))


@step
def find_remainder(
    tree: Tree, plant: Plant, rules: Rules, state: State, wear: Records, left: Remainder
) -> int:
    """Fill in `left` for this state, and return the number of nodes that are present."""
    vertices, stack = left.vertices, left.present
    for node in range(len(vertices)):
        vertices[node].present, stack[node] = not rules.lasting, node
    waiting, arcs = len(vertices), 0
    if rules.lasting:
        _find_fates(tree, plant, state, wear, vertices)
        vertices[rules.top].present, stack[0], waiting = True, rules.top, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        vertex, part, inputs = vertices[node], plant.parts[node], 0
        vertex.first_arc = arcs
        for place in range(part.first_link, part.end_link):
            link = plant.links[place]
            target = vertices[link.target]
            if not rules.lasting:
                label = _full_label(tree, state, node, link)
            elif target.fate == FAILED or (vertex.fate == SAFE and link.role != CLAIMANT):
                continue
            elif link.role == INPUT:
                label = _open_input(tree, state, target.fate, node, link, inputs)
                inputs += label != DROPPED
            else:
                label = _open_link(tree, plant, state, target.fate, node, link)
            if label != DROPPED:
                arc = left.arcs[arcs]
                arc.label, arc.target, arc.is_input = (
                    label * _ROLES + link.role,
                    link.target,
                    link.role == INPUT,
                )
                arcs += 1
                if not target.present:
                    target.present, stack[waiting] = True, link.target
                    waiting += 1
        vertex.end_arc = arcs
        if vertex.fate == SAFE:
            vertex.own = node == rules.top
        elif node >= len(tree.nodes):
            vertex.own = join(np.uint64(part.likeness), np.uint64(0))
        elif rules.lasting:
            colour = _open_colour(tree, plant, state, wear, vertices, node)
            vertex.own = join(np.uint64(part.likeness), np.uint64(colour))
        else:
            vertex.own = join(np.uint64(part.likeness), _full_colour(tree, plant, rules, state, wear, node))
    count = 0
    for node in range(len(vertices)):
        left.present[count] = node
        count += vertices[node].present
    return count
