"""The breadth-first search of the states, as a kernel that stops for more room and can be called again.

States with one fingerprint have one future, so the first that is found stands for them all. It is a state
that the system can really be in, and the gate logic works on it as it is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.engines.gate_tables import State, Tree
from wearline.engines.kernel import Flags, Floats, Indices, Integers, Records, inlined, lean_kernel, step
from wearline.engines.reference import by_reference
from wearline.engines.states.fingerprint import fingerprint
from wearline.engines.states.hashing import FULL, Numbering, number, restore
from wearline.engines.states.moves import (
    FINE,
    NO_ROOM,
    RENEW,
    START,
    Game,
    list_moves,
    next_trail,
    play_move,
)
from wearline.engines.states.remainder import Remainder, find_remainder
from wearline.engines.states.snapshots import Snapshots, load, save
from wearline.engines.states.tables import Plant, Rules

BEFORE_START = -1
"""The source of the edges that are the initial distribution."""

_LOOK_BACK = 48

CURSOR = np.dtype(
    [
        ("source", "i8"),  # The next state to expand.
        ("first_saved", "i8"),  # The state in the first row of the snapshots.
        ("stopped", "i8"),  # The one state in which the failed system stands still, or NOBODY.
        ("edges", "i8"),
        ("sources", "i8"),  # Those whose edges are in the buffer.
        ("budget", "i8"),  # Moves that may still be played in this call.
    ]
)


class Edges(NamedTuple):
    """A buffer of edges. `ends` has where those of each source end."""

    ends: Integers
    targets: Indices
    terms: Indices
    coefficients: Floats
    passing: NDArray[np.int8]
    """The system failures on this edge that its two ends do not show."""


class Found(NamedTuple):
    states: Numbering
    down: Flags
    snapshots: Snapshots
    cursor: Records


class Scratch(NamedTuple):
    left: Remainder
    tally: Records
    moves: Records


@step
def _identify(
    tree: Tree, plant: Plant, rules: Rules, state: State, game: Game, scratch: Scratch, found: Found
) -> int:
    """The number of the present state, which is saved if it is new; or FULL."""
    cursor, known, is_down = found.cursor[0], found.states.counts[0], state.status[rules.top].failed != 0
    if known - cursor.first_saved == len(found.snapshots.nodes):
        return FULL
    first = second = np.uint64(0)
    if not (is_down and rules.stops):
        present = find_remainder(tree, plant, rules, state, game.wear, scratch.left)
        first, second = fingerprint(scratch.left, present, rules.refinements, plant.order, scratch.tally)
    target = number(found.states, first, second)
    if target == known:
        save(tree, plant, state, game.wear, found.snapshots, known - cursor.first_saved)
        found.down[target] = is_down
        if is_down and rules.stops:
            cursor.stopped = target
    return target


@inlined
def _add_edge(edges: Edges, first: int, end: int, target: int, term: int, passing: int) -> int:
    """Add an edge to those from `first` to `end`, or count it with its like. Returns the new end."""
    for edge in range(max(first, end - _LOOK_BACK), end):
        if edges.targets[edge] == target and edges.terms[edge] == term and edges.passing[edge] == passing:
            edges.coefficients[edge] += 1
            return end
    edges.targets[end], edges.terms[end], edges.coefficients[end], edges.passing[end] = (
        target,
        term,
        1,
        passing,
    )
    return end + 1


@inlined
def _moves_of(
    tree: Tree, plant: Plant, rules: Rules, state: State, game: Game, scratch: Scratch, found: Found
) -> int:
    cursor, only = found.cursor[0], scratch.moves[0]
    if cursor.source == BEFORE_START:
        only.kind, only.node, only.term = START, 0, 0
        return 1
    if cursor.source == cursor.stopped:
        if rules.renewal < 0:
            return 0
        only.kind, only.node, only.term = RENEW, 0, number(game.terms, np.uint64(0), np.uint64(rules.renewal))
        if only.term == FULL:
            game.play[0].trouble = NO_ROOM
        return 1
    load(plant, state, game.wear, found.snapshots, cursor.source - cursor.first_saved)
    find_remainder(tree, plant, rules, state, game.wear, scratch.left)
    return list_moves(tree, plant, rules, state, game, scratch.left, scratch.moves)


class Search(NamedTuple):
    tree: Tree
    plant: Plant
    rules: Rules
    state: State
    game: Game
    scratch: Scratch
    found: Found
    edges: Edges


@lean_kernel
def search(everything: Search) -> int:
    """Expand states until none is left or the budget is spent. On trouble, the last state is to be done again."""
    each = by_reference(everything)
    tree, plant, rules, state, game = each.tree, each.plant, each.rules, each.state, each.game
    scratch, found, edges = each.scratch, each.found, each.edges
    cursor, play = found.cursor[0], game.play[0]
    restore(found.states)
    restore(game.terms)
    number(game.terms, np.uint64(0), np.uint64(0))
    while cursor.source < found.states.counts[0] and cursor.budget > 0 and cursor.sources < len(edges.ends):
        source, end = cursor.source, cursor.edges
        was_up = source != BEFORE_START and not found.down[source]
        for move in range(_moves_of(tree, plant, rules, state, game, scratch, found)):
            again = True
            while again:
                if source != BEFORE_START:
                    load(plant, state, game.wear, found.snapshots, source - cursor.first_saved)
                play_move(tree, plant, rules, state, game, scratch.moves[move])
                if play.trouble != FINE:
                    return int(play.trouble)
                target = _identify(tree, plant, rules, state, game, scratch, found)
                if target == FULL or end == len(edges.targets):
                    return NO_ROOM
                passing = play.failures - (was_up and found.down[target])
                if target != source or passing:
                    end = _add_edge(edges, cursor.edges, end, target, play.term, passing)
                cursor.budget -= 1
                again = next_trail(game)
        if play.trouble != FINE:
            return int(play.trouble)
        edges.ends[cursor.sources] = cursor.edges = end
        cursor.source, cursor.sources = source + 1, cursor.sources + 1
    return FINE
