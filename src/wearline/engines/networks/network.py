"""A two-slice Bayesian network: variables that move from step to step, and gates over their states.

A *signal* is a literal of the network's `Logic`: true or false in each slice. A variable moves at a speed
that its *switches*, signals of the slice before, select. That is the only way in which variables act on each
other.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wearline.engines.diagrams.logic import ALL, ODD, Logic
from wearline.engines.kernel import Flags, Floats, Integers

MOST_WORK = 1e12
"""Multiplications in one pass over the horizon: a quarter of an hour or so."""


@dataclass(frozen=True)
class Motion:
    """How a variable starts and moves. Its first state is new, and its last is failed."""

    start: Floats
    possible: Flags
    """By speed, state before and state after."""
    strides: tuple[int, ...]
    """By speed, how many rows of `chances` a step adds to the effective age."""
    ages: int
    chances: Callable[[], Floats]
    """Makes the transition table by effective age, speed, state before and state after. It may be large."""

    @property
    def size(self) -> int:
        return len(self.start)

    def is_absorbing(self, state: int) -> bool:
        return bool(self.possible[:, state].sum() == self.possible[:, state, state].sum())


@dataclass
class Variable:
    """Bit i of its speed's number is switch i. `serviced` is false for chance that no service changes."""

    motion: Motion
    switches: tuple[int, ...] = ()
    serviced: bool = True


class Evidence(NamedTuple):
    """This signal was true at the end of this step."""

    step: int
    signal: int


@dataclass
class TooWideError(Exception):
    """Inference would pass a limit, for `variables` tied over time or for `nodes` in one table."""

    needed: float
    """Bytes at least, or multiplications if `is_work`."""
    variables: Sequence[int] = ()
    nodes: Sequence[int] = ()
    is_work: bool = False
    by_age: bool = False
    """The effective ages of the variables make it wide, and so fewer steps would help."""
    by_evidence: bool = False
    """Observations that span groups make it wide."""


@dataclass
class Network:
    logic: Logic
    """It must have room for every leaf."""
    variables: list[Variable] = field(default_factory=list)
    leaves: list[tuple[int, int]] = field(default_factory=list)
    """For each leaf of the logic, the variable and the state in which the leaf is true."""
    _signals: dict[tuple[int, int], int] = field(default_factory=dict)

    def add(self, variable: Variable) -> int:
        self.variables.append(variable)
        return len(self.variables) - 1

    def signal(self, variable: int, state: int = -1) -> int:
        """That the variable is in this state; by default, that it is failed."""
        key = (variable, state % self.variables[variable].motion.size)
        if key not in self._signals:
            assert len(self.leaves) < self.logic.leaves
            self._signals[key] = self.logic.leaf(len(self.leaves))
            self.leaves.append(key)
        return self._signals[key]

    @property
    def switches(self) -> list[int]:
        return [signal for variable in self.variables for signal in variable.switches]

    def is_leaf(self, node: int) -> bool:
        return 0 < node <= self.logic.leaves

    def nodes_below(self, signals: Iterable[int]) -> list[int]:
        """The nodes that the signals read, their own too, each after its inputs."""
        reached = {signal >> 1 for signal in signals}
        waiting = list(reached)
        while waiting:
            new = {signal >> 1 for signal in self.logic.gates[waiting.pop()].inputs} - reached
            reached |= new
            waiting += new
        return sorted(reached - {0})

    def variables_below(self, signals: Iterable[int]) -> list[int]:
        leaves = (node for node in self.nodes_below(signals) if self.is_leaf(node))
        return sorted({self.leaves[node - 1][0] for node in leaves})

    def evaluate(self, signals: Sequence[int], states: Mapping[int, Integers]) -> list[Flags]:
        """The signals' values in each of many joint `states`, which are given by variable."""
        count = len(next(iter(states.values())))
        values: dict[int, Flags] = {0: np.zeros(count, dtype=bool)}

        def value(signal: int) -> Flags:
            return ~values[signal >> 1] if signal & 1 else values[signal >> 1]

        for node in self.nodes_below(signals):
            if self.is_leaf(node):
                variable, state = self.leaves[node - 1]
                values[node] = states[variable] == state
            else:
                kind, inputs = self.logic.gates[node]
                true = np.sum([value(signal) for signal in inputs], axis=0)
                values[node] = (
                    true % 2 == 1 if kind == ODD else true >= (len(inputs) if kind == ALL else kind)
                )
        return [value(signal) for signal in signals]


def joined(count: int, ties: Iterable[Sequence[int]]) -> list[tuple[int, ...]]:
    """The numbers below `count` in sets, where each tie puts its members in one set."""
    leader = list(range(count))

    def find(member: int) -> int:
        while leader[member] != member:
            leader[member] = leader[leader[member]]
            member = leader[member]
        return member

    for tie in ties:
        for member in tie[1:]:
            leader[find(member)] = find(tie[0])
    sets: dict[int, list[int]] = {}
    for member in range(count):
        sets.setdefault(find(member), []).append(member)
    return [tuple(members) for members in sets.values()]


def distinct_rows(columns: Sequence[Integers | Flags]) -> tuple[Integers, Integers]:
    """Number equal rows alike, by first appearance: each number's first row, and each row's number."""
    key, span = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns:
        values = int(column.max(initial=0)) + 1
        if span * values >= 2**62:
            key, span = np.unique(key, return_inverse=True)[1], len(key)
        if span * values >= 2**62:
            column, values = np.unique(column, return_inverse=True)[1], len(key)
        key, span = key * values + column, span * values
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    order = np.argsort(first)
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    return first[order], number[inverse]
