"""The joint states of a group of coupled variables, and the buckets that carry a belief over one step.

The variables of the slice before are eliminated one at a time: a variable's bucket multiplies the belief by
its transition table and sums its old state out. Tables list only the rows that can occur, because the
effective age of an ageing life is part of the state, and few combinations of ages can be reached. A row holds
each variable's state, the speeds of those that have not moved yet, and for each ageing life its count of
steps at each other speed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Flags, Indices, Integers
from wearline.engines.networks.network import Motion, Network, TooWideError, distinct_rows

_STATE, _SPEEDS, _CLOCKS = range(3)
"""Columns of a row. The first two are numbers with a digit for each variable."""

_EDGE_BYTES, _ROW_BYTES = 24, 400
"""With the working copies that are made while the buckets are built."""


class Bucket(NamedTuple):
    """The moves of one variable, in order of the step at which each can first be made."""

    source: Indices
    target: Indices
    move: Indices
    """The place of speed, state before and state after within one age's table."""
    clocks: Indices
    """By move and clock, the steps so far at that clock's speed."""
    live: Integers
    """By step, how many of the moves can be made. The last entry holds for all later steps."""
    rows: int


@dataclass(frozen=True)
class Space:
    """The states of a group. Groups of one shape share it, whatever their rates."""

    plain: Integers
    """For each state, its number in `plain_states`: the state without its ages."""
    starting: int
    """The first so many states have no steps on their clocks."""
    buckets: tuple[Bucket, ...]

    @property
    def edges(self) -> int:
        return sum(len(bucket.source) for bucket in self.buckets)

    @property
    def nbytes(self) -> int:
        return _EDGE_BYTES * self.edges


def clock_strides(motion: Motion) -> list[int]:
    """The strides that need a clock: those that differ from the first speed's."""
    return list(dict.fromkeys(stride for stride in motion.strides if stride != motion.strides[0]))


def plain_states(network: Network, group: Sequence[int]) -> dict[int, Integers]:
    """Each variable's state in every combination. The last variable changes fastest."""
    sizes = [network.variables[variable].motion.size for variable in group]
    combinations = np.indices(sizes, dtype=np.min_scalar_type(max(sizes))).reshape(len(sizes), -1)
    return dict(zip(group, combinations, strict=True))


def least_bytes(network: Network, group: Sequence[int]) -> float:
    """What the group needs at least, worked out from the sizes alone."""
    motions = [network.variables[variable].motion for variable in group]
    states = math.exp(min(600.0, sum(math.log(motion.size) for motion in motions)))
    moves = sum(motion.possible.sum() / len(motion.possible) / motion.size for motion in motions)
    return float(states * (_ROW_BYTES + _EDGE_BYTES * moves))


def elimination_order(network: Network, group: Sequence[int]) -> tuple[int, ...]:
    """Each variable before those that it reads, as far as cycles allow: then no speed need be remembered."""
    reads = {each: network.variables_below(network.variables[each].switches) for each in group}
    readers = dict.fromkeys(group, 0)
    for variable, read in reads.items():
        for other in read:
            readers[other] += other != variable
    order = []
    while readers:
        order.append(variable := min(readers, key=readers.__getitem__))
        del readers[variable]
        for other in readers.keys() & reads[variable]:
            readers[other] -= 1
    return tuple(order)


class Spaces:
    """Builds the spaces of groups, one for each shape, in at most `memory` bytes together."""

    def __init__(self, network: Network, steps: int, memory: float, tick: Callable[[], None]) -> None:
        self.network, self.steps, self.memory, self.tick = network, steps, memory, tick
        self._known: dict[object, Space] = {}

    def of(self, group: Sequence[int]) -> Space:
        """`group` is in the order of elimination."""
        builder = _Builder(self, group)
        if (shape := builder.shape()) not in self._known:
            self._known[shape] = builder.space()
            self.memory -= self._known[shape].nbytes
        return self._known[shape]


class _Mover(NamedTuple):
    """One variable's digits and columns in a row."""

    possible: Flags
    state_place: int
    speed_place: int
    clock_of_speed: tuple[int, ...]
    """The column that counts each speed, or -1."""
    clocks: slice


class _Builder:
    def __init__(self, spaces: Spaces, group: Sequence[int]) -> None:
        self.spaces, self.group = spaces, group
        network = spaces.network
        states = plain_states(network, group)
        count = len(states[group[0]])
        self.movers: list[_Mover] = []
        self.speeds, self.can_start = np.zeros(count, dtype=np.int64), np.ones(count, dtype=bool)
        self.width, state_place, speed_place = _CLOCKS, count, 1
        for number in group:
            variable, state = network.variables[number], states[number]
            motion, clocked = variable.motion, clock_strides(variable.motion)
            state_place //= motion.size
            columns = tuple(self.width + clocked.index(s) if s in clocked else -1 for s in motion.strides)
            clocks = slice(self.width, self.width + len(clocked))
            self.movers.append(_Mover(motion.possible, state_place, speed_place, columns, clocks))
            if speed_place * len(motion.strides) >= 2**62:
                raise TooWideError(2.0**62, group)
            for bit, on in enumerate(network.evaluate(variable.switches, states)):
                self.speeds += (on & (state < motion.size - 1)) * (speed_place << bit)
            self.can_start &= motion.start[state] > 0
            self.width, speed_place = clocks.stop, speed_place * len(motion.strides)
        self.has_clocks = self.width > _CLOCKS

    def shape(self) -> object:
        movers = tuple((m.possible.shape, m.possible.tobytes(), m.clock_of_speed) for m in self.movers)
        return movers, self.speeds.tobytes(), self.can_start.tobytes() if self.has_clocks else None

    def space(self) -> Space:
        seeds = np.flatnonzero(self.can_start) if self.has_clocks else np.arange(len(self.speeds))
        states = np.zeros((len(seeds), self.width), dtype=np.int64)
        states[:, _STATE] = seeds
        depth = np.zeros(len(states), dtype=np.int64)
        if self.has_clocks:
            states, depth = self._reachable(states)
        rows, depth = self._with_speeds(states[depth < self.spaces.steps]), depth[depth < self.spaces.steps]
        buckets: list[Bucket] = []
        for mover in self.movers:
            self._check(sum(len(each.source) for each in buckets) * _EDGE_BYTES + len(rows) * _ROW_BYTES)
            source, move, moved = _moves(rows, mover)
            known = states if mover is self.movers[-1] else states[:0]
            first, number = distinct_rows(list(np.concatenate([known, moved]).T))
            live = np.searchsorted(depth[source], np.arange(depth[-1] + 1), side="right")
            arrays = (source, number[len(known) :], move, rows[source, mover.clocks])
            buckets.append(Bucket._make([*(each.astype(np.int32) for each in arrays), live, len(first)]))
            if not len(known):
                rows, depth = moved[first], depth[source[first]]
        return Space(states[:, _STATE].copy(), len(seeds), tuple(buckets))

    def _check(self, needed: float) -> None:
        self.spaces.tick()
        if needed > self.spaces.memory:
            raise TooWideError(needed, self.group, by_age=self.has_clocks)

    def _with_speeds(self, states: Integers) -> Integers:
        rows = states.copy()
        rows[:, _SPEEDS] = self.speeds[rows[:, _STATE]]
        return rows

    def _reachable(self, seeds: Integers) -> tuple[Integers, Integers]:
        """The states that can occur within the horizon, and the first step at which each can."""
        layers, seen = [seeds], {row.tobytes() for row in seeds}
        each = _ROW_BYTES + _EDGE_BYTES * 1.5 * len(self.movers)
        for step in range(1, self.spaces.steps + 1):
            rows = self._with_speeds(layers[-1])
            for mover in self.movers:
                rows = _moves(rows, mover)[2]
                if len(rows) > 256:  # Repeats among a few rows cost less than finding them.
                    rows = rows[distinct_rows(list(rows.T))[0]]
            keys = rows.view(f"V{rows.itemsize * self.width}").ravel().tolist()
            new = {key: at for at, key in enumerate(keys) if key not in seen}
            if not new:
                break
            seen.update(new)
            layers.append(rows[list(new.values())])
            # Once the clocks run, each step adds as many states as the last: refuse before they are made.
            to_come = len(new) * (self.spaces.steps - step) if step > len(self.movers) + 1 else 0
            self._check((len(seen) + to_come) * each)
        return np.concatenate(layers), np.repeat(np.arange(len(layers)), [len(layer) for layer in layers])


def _moves(rows: Integers, mover: _Mover) -> tuple[Integers, Integers, Integers]:
    """Every move of one variable: the row it leaves, its place in the table, and the row it reaches."""
    speeds, size, _ = mover.possible.shape
    state, speed = rows[:, _STATE] // mover.state_place % size, rows[:, _SPEEDS] // mover.speed_place % speeds
    source, after = np.nonzero(mover.possible[speed, state])
    state, speed, moved = state[source], speed[source], rows[source]
    moved[:, _STATE] += (after - state) * mover.state_place
    moved[:, _SPEEDS] -= speed * mover.speed_place
    for number, column in enumerate(mover.clock_of_speed):
        if column >= 0:
            moved[:, column] += speed == number
    moved[after == size - 1, mover.clocks] = 0  # The age of what has failed no longer matters.
    return source, (speed * size + state) * size + after, moved
