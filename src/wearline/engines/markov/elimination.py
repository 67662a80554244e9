"""Sparse Gaussian elimination without a subtraction, after Grassmann, Taksar and Heyman (1985).

A pivot is the sum of the rates that still leave a state, never a difference, so every result has
full relative precision however stiff the chain. Rows and columns are positions in `Blocks.order`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from wearline.engines.kernel import Flags, Indices, Integers, lean_kernel, step
from wearline.engines.markov.blocks import Blocks
from wearline.engines.markov.chain import Graph, Numbers

_RUNG = 1e80
"""Stationary weights can span more than a float's range, so each is a float times a power of this."""


class Factors(NamedTuple):
    """Row i holds multipliers from `starts[i]`, then from `splits[i]` its rates to later states."""

    starts: Integers
    splits: Integers
    columns: Indices
    entries: Numbers
    pivots: Numbers
    closed: Flags
    eliminated: Flags


class Allowance(NamedTuple):
    """What elimination may spend past a small multiple of the chain's size, before it gives a block up."""

    work: float
    entries: int


class _Row(NamedTuple):
    """The row being reduced, in full, with the later columns that it has touched."""

    rates: Numbers
    later: Indices
    leaks: Numbers


def eliminate(graph: Graph, leak: Numbers, blocks: Blocks, allowance: Allowance) -> Factors:
    """Factor each block that is cheap enough, and flag those that nothing leaves."""
    size, count, kind = len(blocks.order), len(blocks.bounds) - 1, graph.rates.dtype
    # Pages that are never written cost no memory.
    room = 0 if count == size else min(size * size, 2 * len(graph.targets) + allowance.entries)
    factors = Factors(
        *(np.zeros(size + 1, np.int64), np.zeros(size, np.int64), np.empty(room, np.int32)),
        *(np.empty(room, kind), np.empty(size, kind), np.empty(count, np.bool_), np.empty(count, np.bool_)),
    )
    row = _Row(np.zeros(size, kind), np.empty(size, np.int32), np.empty(size, kind))
    _eliminate(graph, leak, blocks, factors, row, allowance.work, allowance.entries)
    return factors


@lean_kernel
def _eliminate(
    graph: Graph, leak: Numbers, blocks: Blocks, factors: Factors, row: _Row, work: float, entries: int
) -> None:
    cyclic = 1.0
    for block in range(len(factors.closed)):
        first, end = blocks.bounds[block], blocks.bounds[block + 1]
        factors.closed[block] = _sum_leaks(graph, leak, blocks, first, end, row.leaks)
        cyclic += end - first if end - first > 1 else 0
    for block in range(len(factors.closed)):
        first, end = blocks.bounds[block], blocks.bounds[block + 1]
        share = (end - first) / cyclic
        work_left, last_entry = work * share, factors.starts[first] + entries * share
        factors.eliminated[block] = True
        for place in range(first, end):
            degree = graph.starts[blocks.order[place] + 1] - graph.starts[blocks.order[place]]
            last_entry += 2 * degree
            work_left += 20 * degree - _reduce_row(graph, blocks, factors, row, place, end)
            if work_left < 0 or factors.starts[place + 1] > min(last_entry, len(factors.columns)):
                factors.eliminated[block] = False
                factors.starts[end] = factors.starts[first]
                break


@step
def _sum_leaks(graph: Graph, leak: Numbers, blocks: Blocks, first: int, end: int, leaks: Numbers) -> bool:
    """Note the rate at which each state leaves its block. Returns whether none does."""
    closed = True
    for place in range(first, end):
        state = blocks.order[place]
        leaks[place] = leak[state]
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            if blocks.position[graph.targets[edge]] >= end:
                leaks[place] += graph.rates[edge]
        closed = closed and leaks[place] == 0
    return closed


@step
def _reduce_row(graph: Graph, blocks: Blocks, factors: Factors, row: _Row, place: int, end: int) -> int:
    """Route a state's transitions round the states already eliminated. Returns the work done."""
    rates, later, columns, entries = row.rates, row.later, factors.columns, factors.entries
    state, earliest, touched, stored = blocks.order[place], place, 0, factors.starts[place]
    for edge in range(graph.starts[state], graph.starts[state + 1]):
        column = blocks.position[graph.targets[edge]]
        if column < end:
            if column > place and rates[column] == 0:
                later[touched] = column
                touched += 1
            earliest = min(earliest, column)
            rates[column] += graph.rates[edge]
    work = (place - earliest) // 2
    for earlier in range(earliest, place):
        if rates[earlier] != 0:
            multiplier = rates[earlier] / factors.pivots[earlier]
            rates[earlier] = 0
            if stored < len(columns):
                columns[stored], entries[stored] = earlier, multiplier
            stored += 1
            row.leaks[place] += multiplier * row.leaks[earlier]
            work += factors.starts[earlier + 1] - factors.splits[earlier]
            for entry in range(factors.splits[earlier], factors.starts[earlier + 1]):
                column, added = columns[entry], multiplier * entries[entry]
                if rates[column] == 0 and column > place and added != 0:
                    later[touched] = column
                    touched += 1
                rates[column] += added
    rates[place], factors.splits[place], pivot = 0, stored, row.leaks[place]
    for index in range(touched):
        column = later[index]
        if stored < len(columns):
            columns[stored], entries[stored] = column, rates[column]
        stored += 1
        pivot += rates[column]
        rates[column] = 0
    # Only the last pivot of a closed block is truly zero, and that one is never used.
    factors.pivots[place], factors.starts[place + 1] = (pivot if pivot != 0 else 1e-300), stored
    return work


@lean_kernel
def substitute(
    graph: Graph, blocks: Blocks, factors: Factors, begin: int, stop: int, flow: Numbers, rungs: Indices
) -> None:
    """Turn the inflow of blocks `begin` to `stop` into their solution, in place, and feed later blocks.

    A block that was not eliminated must hold its solution already.
    """
    for block in range(begin, stop):
        first, end = blocks.bounds[block], blocks.bounds[block + 1]
        if factors.closed[block]:
            if factors.eliminated[block] and end - first > 1:
                _share_out(factors, first, end, flow, rungs)
            continue
        if factors.eliminated[block]:
            _pass_through(factors, first, end, flow)
        for place in range(first, end):
            state = blocks.order[place]
            for edge in range(graph.starts[state], graph.starts[state + 1]):
                column = blocks.position[graph.targets[edge]]
                if column >= end:
                    flow[column] += flow[place] * graph.rates[edge]


@step
def _pass_through(factors: Factors, first: int, end: int, flow: Numbers) -> None:
    for place in range(first, end):
        flow[place] /= factors.pivots[place]
        for entry in range(factors.splits[place], factors.starts[place + 1]):
            flow[factors.columns[entry]] += flow[place] * factors.entries[entry]
    for place in range(end - 1, first, -1):
        for entry in range(factors.starts[place], factors.splits[place]):
            flow[factors.columns[entry]] += flow[place] * factors.entries[entry]


@step
def _share_out(factors: Factors, first: int, end: int, flow: Numbers, rungs: Indices) -> None:
    """Spread all that enters a closed block by the block's stationary distribution."""
    entering = total = flow[first] * 0
    for place in range(first, end):
        entering += flow[place]
        flow[place], rungs[place] = 0, -(2**30)
    flow[end - 1], rungs[end - 1], top = 1.0, 0, 0
    for place in range(end - 1, first - 1, -1):
        while _RUNG < abs(flow[place]) < np.inf:
            flow[place], rungs[place] = flow[place] / _RUNG, rungs[place] + 1
        while 0 < abs(flow[place]) < 1:
            flow[place], rungs[place] = flow[place] * _RUNG, rungs[place] - 1
        top = max(top, rungs[place])
        for entry in range(factors.starts[place], factors.splits[place]):
            column = factors.columns[entry]
            rung = max(rungs[column], rungs[place])
            added = _lowered(flow[place] * factors.entries[entry], rung - rungs[place])
            flow[column], rungs[column] = _lowered(flow[column], rung - rungs[column]) + added, rung
    for place in range(first, end):
        flow[place] = _lowered(flow[place], top - rungs[place])
        total += flow[place]
    for place in range(first, end):
        flow[place] = flow[place] / total * entering


@step
def _lowered(weight: Any, rungs: int) -> Any:
    for _ in range(min(rungs, 8)):
        weight /= _RUNG
    return weight
