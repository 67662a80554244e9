"""The one operation on binary decision diagrams: AND. With complement edges, all others follow from it.

A node's low edge is never a complement, so an edge is a complement just when its function holds while every
variable is false.
"""

from __future__ import annotations

from wearline.engines.diagrams.logic import FALSE, TRUE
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
    Tables,
    must_pause,
    push,
    recall,
    remember,
    unique_node,
)
from wearline.engines.kernel import Indices, inlined, lean_kernel, step

_AND = 1
LEFT, RIGHT, RELEASE = range(3)
"""Columns of an instruction."""
DECISION = -1
"""As LEFT: the instruction makes the variable whose level is RIGHT."""


@inlined
def decision(tables: Tables, level: int, low: int, high: int) -> int:
    """The function that is `high` where the variable at `level` is true, and `low` elsewhere."""
    if low == high:
        return low
    negated = low & 1
    return unique_node(tables, level, low ^ negated, high ^ negated) ^ negated


@inlined
def _branch(nodes: Indices, edge: int, level: int, side: int) -> int:
    return int(nodes[edge >> 1, side] ^ (edge & 1)) if nodes[edge >> 1, LEVEL] == level else edge


@inlined
def _top_level(nodes: Indices, first: int, second: int) -> int:
    return int(min(nodes[first >> 1, LEVEL], nodes[second >> 1, LEVEL]))


@inlined
def _known(tables: Tables, first: int, second: int) -> int:
    """The conjunction of two edges, the smaller first, if it is plain or remembered; otherwise -1."""
    if first == FALSE or first ^ 1 == second:
        return FALSE
    if first == TRUE or first == second:  # noqa: SIM109
        return second
    return recall(tables, _AND, first, second)


@step
def conjoin(tables: Tables, first: int, second: int) -> int:
    """`first` and `second`, or PAUSED. After a pause, the next call takes up the same work."""
    nodes, stack, depth = tables.nodes, tables.stack, tables.counters[DEPTH]
    if depth:
        depth -= 1
        first, second = stack[depth, FIRST], stack[depth, SECOND]
    while True:
        first, second = min(first, second), max(first, second)
        answer = _known(tables, first, second)
        side = LOW
        if answer < 0:
            push(tables, depth, _AND, first, second)
            depth += 1
            if must_pause(tables, depth):
                tables.counters[DEPTH] = depth
                return PAUSED
        else:
            while depth and stack[depth - 1, ANSWER] >= 0:
                depth -= 1
                first, second = stack[depth, FIRST], stack[depth, SECOND]
                answer = decision(tables, _top_level(nodes, first, second), stack[depth, ANSWER], answer)
                remember(tables, _AND, first, second, answer)
            if not depth:
                tables.counters[DEPTH] = 0
                return answer
            stack[depth - 1, ANSWER] = answer
            first, second, side = stack[depth - 1, FIRST], stack[depth - 1, SECOND], HIGH
        level = _top_level(nodes, first, second)
        first, second = _branch(nodes, first, level, side), _branch(nodes, second, level, side)


@lean_kernel
def run_program(tables: Tables, program: Indices, results: Indices) -> bool:
    """Go on with a program, and say whether it is done.

    Instruction i puts into `results[i]` a variable, or the conjunction of two earlier results, each spelt as
    twice its index plus one for a negation. Bits 0 and 1 of RELEASE mark an operand's last use.
    """
    for position in range(tables.counters[POSITION], len(program)):
        tables.counters[POSITION] = position
        left, right = program[position, LEFT], program[position, RIGHT]
        if left == DECISION:
            if must_pause(tables, 0):
                return False
            results[position] = decision(tables, right, FALSE, TRUE)
            continue
        answer = conjoin(tables, results[left >> 1] ^ (left & 1), results[right >> 1] ^ (right & 1))
        if answer == PAUSED:
            return False
        results[position] = answer
        if program[position, RELEASE] & 1:
            results[left >> 1] = FALSE
        if program[position, RELEASE] & 2:
            results[right >> 1] = FALSE
    tables.counters[POSITION] = len(program)
    return True
