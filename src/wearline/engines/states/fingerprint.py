"""A 128-bit fingerprint of what is left of the tree, in which like parts may stand in any order.

Each node is given a name, and the fingerprint is a hash of the whole graph under those names. So two states
share a fingerprint only if their graphs are the same but for names, however the names were chosen. Choosing
them well, by colour refinement, only makes more states share one.
"""

from __future__ import annotations

import numpy as np

from wearline.engines.kernel import Indices, Records, inlined, step
from wearline.engines.states.hashing import Word, join, mix
from wearline.engines.states.remainder import Remainder

TALLY = np.dtype([("colour", "u8"), ("count", "i8")])


def blank_tally(nodes: int) -> Records:
    return np.zeros(2 << nodes.bit_length(), TALLY)


@inlined
def _refine(left: Remainder, count: int) -> None:
    """Colour each node by all that lies below it, and then by all that lies above."""
    vertices = left.vertices
    for place in range(count):
        vertex = vertices[left.present[place]]
        below = vertex.colour
        for number in range(vertex.first_arc, vertex.end_arc):
            arc = left.arcs[number]
            below += mix(
                (vertices[arc.target].upward if arc.is_input else vertices[arc.target].colour) + arc.label
            )
        vertex.upward = mix(below)
        for number in range(vertex.first_arc, vertex.end_arc):
            arc = left.arcs[number]
            if not arc.is_input:
                vertices[arc.target].downward += mix(vertex.upward - arc.label)
    for place in range(count - 1, -1, -1):
        vertex = vertices[left.present[place]]
        vertex.colour, vertex.downward = join(vertex.upward, vertex.downward), 0
        for number in range(vertex.first_arc, vertex.end_arc):
            arc = left.arcs[number]
            if arc.is_input:
                vertices[arc.target].downward += mix(vertex.colour + arc.label)


@inlined
def _break_ties(left: Remainder, count: int, order: Indices, tally: Records) -> None:
    """Number the nodes of one colour in an order that has like groups each in one piece."""
    mask = len(tally) - 1
    while mask > 4 * count:
        mask >>= 1
    for slot in range(mask + 1):
        tally[slot].count = 0
    for node in order:
        vertex = left.vertices[node]
        if not vertex.present:
            continue
        slot = int(np.int64(vertex.colour >> np.uint64(32))) & mask
        while tally[slot].count and tally[slot].colour != vertex.colour:
            slot = (slot + 1) & mask
        tally[slot].colour = vertex.colour
        if tally[slot].count:
            vertex.colour = join(vertex.colour, np.uint64(tally[slot].count))
        tally[slot].count += 1


@step
def fingerprint(
    left: Remainder, count: int, refinements: int, order: Indices, tally: Records
) -> tuple[Word, Word]:
    """Of the first `count` nodes that are present. With no refinements, each node keeps its own name."""
    vertices = left.vertices
    for place in range(count):
        node = left.present[place]
        vertices[node].colour = vertices[node].own if refinements else join(np.uint64(node), np.uint64(0))
    for _ in range(refinements):
        _refine(left, count)
    if refinements:
        _break_ties(left, count, order, tally)
    first = second = np.uint64(0)
    for place in range(count):
        vertex = vertices[left.present[place]]
        targets = vertex.own
        for number in range(vertex.first_arc, vertex.end_arc):
            arc = left.arcs[number]
            targets += mix(vertices[arc.target].colour + arc.label)
        first += join(vertex.colour, targets)
        second += join(targets, vertex.colour)
    return first, second
