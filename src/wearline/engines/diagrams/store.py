"""Where diagram nodes live while they are built: a table of unique nodes, a memo, and a work stack.

Nodes are numbered as they are made, so each comes after its children. An *edge* is twice a node's number,
plus one for the complement. Node 0 is the terminal: edge 0 is false, or the family with no sets, and
edge 1 is true, or the family of the empty set alone.

Kernels keep all their state in the store and hand control back when it is full or their turn is over. So
nothing recurses, memory is only ever taken from Python, and Ctrl-C works.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Indices, Integers, inlined, lean_kernel

LEVEL, LOW, HIGH, NEXT = range(4)
"""Columns of a node. NEXT chains the nodes of one bucket."""
FIRST, SECOND, ANSWER, TASK = range(4)
"""Columns of the memo and of the stack, where ANSWER is a partial one."""
COUNT, DEPTH, STEPS, LAST_STEP, POSITION = range(5)
"""Counters: nodes, frames on the stack, steps so far, the step that ends this turn, the caller's place."""
PAUSED = -1
TERMINAL_LEVEL = np.iinfo(np.int32).max

BYTES_A_NODE = 32
"""The node, its bucket, its share of the memo, and its new number during a collection."""
STEPS_A_TURN = 2_000_000
_NEIGHBOURHOOD = 1 << 13
_SMALLEST = 1 << 10
_LARGEST = 1 << 29


class OutOfRoomError(Exception):
    """The live nodes do not fit in the memory allowed."""


class Allowance(NamedTuple):
    """What work may use. `watch` is told the share that is done after each turn, and may raise to stop it."""

    memory: float = 1000 * 2**20
    """In bytes."""
    watch: Callable[[float], None] = lambda share: None

    def less(self, used: int) -> Allowance:
        return self._replace(memory=self.memory - used)


class Tables(NamedTuple):
    nodes: Indices
    buckets: Indices
    memo: Indices
    stack: Indices
    counters: Integers


@inlined
def _mixed(first: int, second: int) -> int:
    return ((first * 0x1E3779B97F4A7C15 + second) * 0x3F58476D1CE4E5B9) >> 32


@inlined
def _bucket(tables: Tables, level: int, low: int, high: int) -> int:
    """Near the number of the newer child, so that nodes made together share the processor's cache."""
    nearby = _mixed(low + (level << 31), high) & (_NEIGHBOURHOOD - 1)
    return ((max(low, high) >> 1) + nearby) & (len(tables.buckets) - 1)


@inlined
def memo_slot(tables: Tables, first: int, second: int) -> int:
    return _mixed(first, second) & (len(tables.memo) - 1)


@inlined
def recall(tables: Tables, task: int, first: int, second: int) -> int:
    """The remembered answer, or -1."""
    memo, slot = tables.memo, memo_slot(tables, first, second)
    if memo[slot, FIRST] == first and memo[slot, SECOND] == second and memo[slot, TASK] == task:
        return int(memo[slot, ANSWER])
    return -1


@inlined
def remember(tables: Tables, task: int, first: int, second: int, answer: int) -> None:
    memo, slot = tables.memo, memo_slot(tables, first, second)
    memo[slot, FIRST], memo[slot, SECOND], memo[slot, ANSWER], memo[slot, TASK] = first, second, answer, task


@inlined
def unique_node(tables: Tables, level: int, low: int, high: int) -> int:
    """The edge to the one node with these fields, which is made if need be."""
    nodes, count = tables.nodes, tables.counters[COUNT]
    bucket = _bucket(tables, level, low, high)
    # Nothing points at the newest node yet, so a parent of it must be new, and the search can be spared.
    if max(low, high) >> 1 != count - 1 or count == 1:
        node = tables.buckets[bucket]
        while node:
            if nodes[node, LOW] == low and nodes[node, HIGH] == high and nodes[node, LEVEL] == level:
                return int(2 * node)
            node = nodes[node, NEXT]
    nodes[count, LEVEL], nodes[count, LOW], nodes[count, HIGH] = level, low, high
    nodes[count, NEXT] = tables.buckets[bucket]
    tables.buckets[bucket] = count
    tables.counters[COUNT] = count + 1
    return int(2 * count)


@inlined
def must_pause(tables: Tables, depth: int) -> bool:
    """Count a step. Each frame on the stack may yet make a node before the next one is counted."""
    counters = tables.counters
    counters[STEPS] += 1
    return bool(counters[STEPS] > counters[LAST_STEP] or counters[COUNT] + depth + 4 > len(tables.nodes))


@inlined
def push(tables: Tables, depth: int, task: int, first: int, second: int) -> None:
    stack = tables.stack
    stack[depth, FIRST], stack[depth, SECOND], stack[depth, ANSWER], stack[depth, TASK] = (
        first,
        second,
        -1,
        task,
    )


@lean_kernel
def _compact(nodes: Indices, roots: Indices, numbers: Indices) -> int:
    """Slide the nodes that `roots` reach to the front, and renumber `roots`, where negative means none."""
    for edge in roots:
        if edge >= 0:
            numbers[edge >> 1] = 1
    for node in range(len(numbers) - 1, 0, -1):
        if numbers[node]:
            numbers[nodes[node, LOW] >> 1] = numbers[nodes[node, HIGH] >> 1] = 1
    numbers[0], count = 0, 1
    for node in range(1, len(numbers)):
        if numbers[node]:
            low, high = nodes[node, LOW], nodes[node, HIGH]
            nodes[count, LEVEL] = nodes[node, LEVEL]
            nodes[count, LOW] = 2 * numbers[low >> 1] + (low & 1)
            nodes[count, HIGH] = 2 * numbers[high >> 1] + (high & 1)
            numbers[node] = count
            count += 1
    for index, edge in enumerate(roots):
        if edge >= 0:
            roots[index] = 2 * numbers[edge >> 1] + (edge & 1)
    return count


@lean_kernel
def _fill_buckets(tables: Tables) -> None:
    nodes = tables.nodes
    for node in range(1, tables.counters[COUNT]):
        bucket = _bucket(tables, nodes[node, LEVEL], nodes[node, LOW], nodes[node, HIGH])
        nodes[node, NEXT] = tables.buckets[bucket]
        tables.buckets[bucket] = node


class Store:
    """The tables, and the policy for collecting garbage and growing them."""

    def __init__(self, levels: int, memory: float, expected: int = 0) -> None:
        """`memory` is in bytes; `expected` is a guess at the number of nodes."""
        self.memory = memory
        nodes = np.array([[TERMINAL_LEVEL, 0, 0, 0]], np.int32)
        stack = np.empty((2 * levels + 8, 4), np.int32)
        self.tables = Tables(nodes, nodes[0], nodes, stack, np.array([1, 0, 0, 0, 0], np.int64))
        self._steps_at_resize = 0
        self._resize(min(max(_SMALLEST, 2 * len(stack), expected), self._most_nodes))

    @property
    def count(self) -> int:
        return int(self.tables.counters[COUNT])

    @property
    def steps(self) -> int:
        return int(self.tables.counters[STEPS])

    @property
    def size(self) -> int:
        """In bytes."""
        return len(self.tables.nodes) * BYTES_A_NODE

    @property
    def _most_nodes(self) -> int:
        return max(int(min(self.memory / BYTES_A_NODE, _LARGEST)), 2)

    def turn(self, roots: Indices, steps: int = STEPS_A_TURN) -> Tables:
        """Tables with room for a kernel to go on. Only what `roots` reach is sure to be kept."""
        capacity = len(self.tables.nodes)
        if self.count + len(self.tables.stack) + 4 > capacity:
            self._collect(roots)
            self._resize(min(self._wanted(capacity), self._most_nodes))
            # With less than a tenth free, nearly all the time would go on collecting.
            if 1.1 * self.count + len(self.tables.stack) + 4 >= len(self.tables.nodes):
                raise OutOfRoomError
        elif self.steps - self._steps_at_resize > 8 * capacity and 2 * capacity <= self._most_nodes:
            self._resize(2 * capacity)  # Much work for few nodes: the memo is too small.
        self.tables.counters[LAST_STEP] = self.steps + steps
        return self.tables

    def finish(self, roots: Indices) -> Indices:
        """Level, low and high of the nodes that `roots` reach. This renumbers `roots` and ends the store."""
        self._collect(roots)
        nodes, count = self.tables.nodes, self.count
        del self.tables
        return nodes[:count, :NEXT].copy()

    def _wanted(self, capacity: int) -> int:
        if capacity < 1 << 18:
            return 4 * capacity
        return 2 * capacity if 3 * self.count > capacity else capacity

    def _collect(self, roots: Indices) -> None:
        nodes, _, _, stack, counters = self.tables
        frames = stack[: counters[DEPTH], :TASK]
        edges = np.concatenate([roots, frames.ravel()])
        counters[COUNT] = _compact(nodes, edges, np.zeros(self.count, np.int32))
        roots[:], frames[:] = edges[: len(roots)], edges[len(roots) :].reshape(frames.shape)

    def _resize(self, capacity: int) -> None:
        nodes, buckets, memo, stack, counters = self.tables
        del self.tables
        if capacity == len(nodes):
            buckets[:], memo[:] = 0, 0
        else:
            del buckets, memo  # Freed before the new ones are taken, to keep within the limit.
            old, nodes = nodes, np.empty((capacity, 4), np.int32)
            nodes[: counters[COUNT]] = old[: counters[COUNT]]
            del old
            slots = 1 << (capacity.bit_length() - 1)
            buckets, memo = np.zeros(slots, np.int32), np.zeros((slots // 2, 4), np.int32)
        self.tables = Tables(nodes, buckets, memo, stack, counters)
        self._steps_at_resize = self.steps
        _fill_buckets(self.tables)
