"""The state being worked on, and the compact form in which states wait for their turn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.engines.gate_tables import FDEP, State, Tree
from wearline.engines.kernel import Records, inlined, step
from wearline.engines.states.tables import Plant

MOST_NODES = 30_000
"""What the 16-bit fields of a snapshot can count."""

WEAR = np.dtype(
    [
        ("stage", "i2"),
        ("turn", "i2"),  # Its place among the components that need a crew, from 1; else 0.
        ("due", "i2"),  # Its fixed life has run out, and it fails as soon as nothing blocks it.
    ]
)
SNAPSHOT = np.dtype(
    [
        ("flags", "u1"),
        ("stage", "u1"),
        ("count", "i2"),
        ("wakers", "i2"),
        ("link", "i2"),  # Or a component's turn.
        ("claimed_by", "i2"),
    ]
)
FAILED, BROKEN, BLOCKED, AWAKE, DUE, FIRING_SHIFT = 1, 2, 4, 8, 16, 5


class Snapshots(NamedTuple):
    """A row for each state."""

    nodes: Records
    marks: NDArray[np.int16]


@inlined
def mark_rank(tree: Tree, state: State, edge: int) -> int:
    """A mark without its clock: for an order gate, only the order of its inputs' failures can matter."""
    gate, mark = tree.nodes[tree.edges[edge].gate], state.marks[edge]
    if mark == 0 or gate.kind == FDEP:
        return int(mark)
    rank = 1
    for other in range(gate.first_input, gate.end_input):
        rank += 0 < state.marks[other] < mark
    return rank


@step
def save(tree: Tree, plant: Plant, state: State, wear: Records, snapshots: Snapshots, row: int) -> None:
    for node in range(len(tree.nodes)):
        status, saved = state.status[node], snapshots.nodes[row, node]
        saved.flags = (
            FAILED * status.failed
            + BROKEN * status.broken
            + BLOCKED * status.blocked
            + AWAKE * status.awake
            + (status.firing << FIRING_SHIFT)
        )
        saved.count, saved.wakers = status.count, status.wakers
        saved.link, saved.claimed_by = status.link, status.claimed_by
    for node in range(len(wear)):
        saved = snapshots.nodes[row, node]
        saved.flags += DUE * wear[node].due
        saved.stage, saved.link = wear[node].stage, wear[node].turn
    for place in range(len(plant.marked)):
        snapshots.marks[row, place] = mark_rank(tree, state, plant.marked[place])


@step
def load(plant: Plant, state: State, wear: Records, snapshots: Snapshots, row: int) -> None:
    for node in range(len(plant.at_rest)):
        status, saved = state.status[node], snapshots.nodes[row, node]
        flags = saved.flags
        status.failed, status.broken = flags & FAILED, (flags & BROKEN) != 0
        status.blocked, status.awake = (flags & BLOCKED) != 0, (flags & AWAKE) != 0
        status.firing, status.changed_at = flags >> FIRING_SHIFT, 0
        status.count, status.wakers = saved.count, saved.wakers
        status.link, status.claimed_by = saved.link, saved.claimed_by
    for node in range(len(wear)):
        saved = snapshots.nodes[row, node]
        wear[node].stage, wear[node].turn, wear[node].due = saved.stage, saved.link, (saved.flags & DUE) != 0
        state.status[node].link = plant.at_rest[node].link
    for place in range(len(plant.marked)):
        state.marks[plant.marked[place]] = snapshots.marks[row, place]
    state.control[0].step, state.control[0].unsettled = MOST_NODES + 1, 0
