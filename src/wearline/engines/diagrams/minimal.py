"""Minimal cut sets as a zero-suppressed diagram, by Rauzy's (1993) rule on the binary one.

A node stands for the sets of its low edge, and those of its high edge each with its variable added. The
minimal sets of a function are those of its low branch, and with the variable, those of its high branch
that hold none of the former. With negations these are the smallest sets whose failure, with all else working,
fails the system.
"""

from __future__ import annotations

import numpy as np

from wearline.engines.diagrams.passes import Layout
from wearline.engines.diagrams.store import (
    ANSWER,
    DEPTH,
    FIRST,
    HIGH,
    LEVEL,
    LOW,
    PAUSED,
    POSITION,
    SECOND,
    TASK,
    Allowance,
    Store,
    Tables,
    must_pause,
    push,
    recall,
    remember,
    unique_node,
)
from wearline.engines.kernel import Flags, Indices, inlined, lean_kernel, step

NO_SETS, EMPTY_SET = 0, 1
_EQUALS, _SUPERSETS = 2, 3
"""What to take out. For a monotone function the two come to the same, and the first is far cheaper."""
_AWAITS_LOW, _AWAITS_SIFTED_HIGH, _AWAITS_HIGH = range(3)


@inlined
def _family(tables: Tables, level: int, low: int, high: int) -> int:
    return low if high == NO_SETS else unique_node(tables, level, low, high)


@inlined
def _known(tables: Tables, task: int, sets: int, unwanted: int) -> int:
    if sets == NO_SETS or sets == unwanted or (unwanted == EMPTY_SET and task == _SUPERSETS):  # noqa: SIM109
        return NO_SETS
    # No set of a family here holds another, so only EMPTY_SET itself has the empty set.
    if unwanted <= EMPTY_SET or sets == EMPTY_SET:
        return sets
    return recall(tables, task, sets, unwanted)


@inlined
def _hand_up(tables: Tables, task: int, depth: int, answer: int) -> tuple[int, int, int]:
    """Answer the waiting frames. Gives the depth left and the next operands, or 0 and the result."""
    nodes, stack = tables.nodes, tables.stack
    while depth:
        sets, unwanted, phase = stack[depth - 1, FIRST], stack[depth - 1, SECOND], stack[depth - 1, TASK]
        level, high = nodes[sets >> 1, LEVEL], nodes[sets >> 1, HIGH]
        both_decide = nodes[unwanted >> 1, LEVEL] == level
        if phase == _AWAITS_SIFTED_HIGH:
            stack[depth - 1, TASK] = _AWAITS_HIGH
            return depth, answer, nodes[unwanted >> 1, LOW]
        if phase == _AWAITS_LOW:
            stack[depth - 1, ANSWER] = answer
            if both_decide or task == _SUPERSETS:
                stack[depth - 1, TASK] = (
                    _AWAITS_SIFTED_HIGH if both_decide and task == _SUPERSETS else _AWAITS_HIGH
                )
                return depth, high, nodes[unwanted >> 1, HIGH] if both_decide else unwanted
            answer = high
        depth -= 1
        low = stack[depth, ANSWER]
        answer = (
            sets if answer == high and low == nodes[sets >> 1, LOW] else _family(tables, level, low, answer)
        )
        remember(tables, task, sets, unwanted, answer)
    return 0, answer, 0


@step
def _without(tables: Tables, task: int, sets: int, unwanted: int) -> int:
    """`sets` less those that equal, or hold, one of `unwanted`; or PAUSED, and the next call goes on."""
    nodes, depth = tables.nodes, tables.counters[DEPTH]
    if depth:
        depth -= 1
        sets, unwanted = tables.stack[depth, FIRST], tables.stack[depth, SECOND]
    while True:
        while sets > EMPTY_SET and nodes[unwanted >> 1, LEVEL] < nodes[sets >> 1, LEVEL]:
            unwanted = nodes[unwanted >> 1, LOW]
        answer = _known(tables, task, sets, unwanted)
        if answer >= 0:
            depth, sets, unwanted = _hand_up(tables, task, depth, answer)
            if not depth:
                tables.counters[DEPTH] = 0
                return sets
            continue
        push(tables, depth, _AWAITS_LOW, sets, unwanted)
        depth += 1
        if must_pause(tables, depth):
            tables.counters[DEPTH] = depth
            return PAUSED
        if nodes[unwanted >> 1, LEVEL] == nodes[sets >> 1, LEVEL]:
            unwanted = nodes[unwanted >> 1, LOW]
        sets = nodes[sets >> 1, LOW]


@lean_kernel
def _count_uses(nodes: Indices, uses: Indices) -> None:
    """A complement holds with nothing failed, so its one minimal set is empty, and its node is not needed."""
    for node in range(len(nodes) - 1, 0, -1):
        if uses[node]:
            uses[nodes[node, LOW] >> 1] += 1
            uses[nodes[node, HIGH] >> 1] += 1 - (nodes[node, HIGH] & 1)


@lean_kernel
def _minimise(tables: Tables, nodes: Indices, monotone: Flags, uses: Indices, families: Indices) -> bool:
    """Go on filling in the family of each node that is used, and say whether all are done."""
    for node in range(max(tables.counters[POSITION], 1), len(nodes)):
        if not uses[node]:
            continue
        tables.counters[POSITION] = node
        level, low, high = nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH]
        if must_pause(tables, 0):
            return False
        with_variable = EMPTY_SET if high & 1 else families[high >> 1]
        sifted = _without(
            tables, _EQUALS if monotone[level] else _SUPERSETS, with_variable, families[low >> 1]
        )
        if sifted == PAUSED:
            return False
        families[node] = _family(tables, level, families[low >> 1], sifted)
        for edge in (low, high):
            uses[edge >> 1] -= 1 - (edge & 1)
            if not uses[edge >> 1]:
                families[edge >> 1] = NO_SETS
    return True


def minimal_sets(layout: Layout, monotone: list[bool], allowed: Allowance) -> Layout:
    """The minimal sets of every module, on the same levels. A module in a set stands for each of its own."""
    nodes, source, roots, first_levels = layout
    widths = np.diff(first_levels)
    uses, families = np.zeros(len(nodes), np.int32), np.zeros(len(nodes), np.int32)
    uses[roots >> 1] = 1
    _count_uses(nodes, uses)
    by_level = np.repeat(np.array(monotone, np.bool_), widths)
    store = Store(int(widths.max()), allowed.memory - nodes.nbytes - 2 * uses.nbytes, expected=len(nodes))
    while not _minimise(store.turn(families), nodes, by_level, uses, families):
        allowed.watch(store.tables.counters[POSITION] / len(nodes))
    new_roots = families[roots >> 1]
    new_nodes = store.finish(new_roots)
    families[roots >> 1] = new_roots
    of_modules = families[np.minimum(source, len(nodes) - 1)] >> 1
    new_source = np.where(source < len(nodes), of_modules, source - len(nodes) + len(new_nodes))
    return Layout(new_nodes, new_source.astype(np.int32), new_roots, first_levels)
