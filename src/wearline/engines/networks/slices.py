"""The gates of one slice as small tables.

Whatever lies within one group is evaluated on that group's states, and the states that the other gates cannot
tell apart form one *class*. A gate that spans groups becomes a chain with a link for each group or gate that
it reads. A link carries only the count of true inputs still needed, so no table grows exponentially with a
gate's inputs.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wearline.engines.diagrams.logic import ALL, ODD
from wearline.engines.kernel import Integers
from wearline.engines.networks.elimination import PATTERN, Plan, Scope, Table, plan
from wearline.engines.networks.network import Network, TooWideError, distinct_rows
from wearline.engines.networks.spaces import plain_states

SPANNING = -1
EITHER = 2
"""In a pattern, beside 0 and 1: this signal may have either value."""


class Layout:
    """The groups, and in which of them each node of the logic lies."""

    def __init__(self, network: Network, groups: Sequence[tuple[int, ...]]) -> None:
        self.network, self.groups = network, groups
        self.group_of = {variable: number for number, group in enumerate(groups) for variable in group}
        self.home = [SPANNING] * len(network.logic.gates)
        self.last_group = [0] * len(self.home)
        for node, (variable, _) in enumerate(network.leaves, start=1):
            self.home[node] = self.last_group[node] = self.group_of[variable]
        for node in range(network.logic.leaves + 1, len(self.home)):
            inputs = [signal >> 1 for signal in network.logic.gates[node].inputs]
            homes = {self.home[each] for each in inputs}
            self.home[node] = homes.pop() if len(homes) == 1 else SPANNING
            self.last_group[node] = max(self.last_group[each] for each in inputs)

    def values(self, group: int, signals: Sequence[int]) -> list[Table]:
        """Of signals that lie in the group, on each of its plain states."""
        return self.network.evaluate(signals, plain_states(self.network, self.groups[group]))


class Classes(NamedTuple):
    of_state: Integers
    size: int
    adds: dict[int, Integers]
    """By node and class: the value of a root within the group, or what it adds to a spanning gate's count."""


class Slice:
    """The classes of each group that `roots` read."""

    def __init__(self, layout: Layout, roots: Iterable[int]) -> None:
        self.layout = layout
        nodes = sorted({signal >> 1 for signal in roots} - {0})
        read: dict[int, dict[int, list[int]]] = {}
        for node in nodes:
            if layout.home[node] != SPANNING:
                read.setdefault(layout.home[node], {})[node] = [2 * node]
        self.groups_read: dict[int, dict[int, int]] = {}
        """By spanning gate, its number of inputs in each group."""
        for node in layout.network.nodes_below(2 * node for node in nodes):
            if layout.home[node] == SPANNING:
                counts = self.groups_read[node] = {}
                for signal in layout.network.logic.gates[node].inputs:
                    if (group := layout.home[signal >> 1]) != SPANNING:
                        read.setdefault(group, {}).setdefault(node, []).append(signal)
                        counts[group] = counts.get(group, 0) + 1
        self.classes = {group: self._classes(group, read[group]) for group in sorted(read)}

    def _classes(self, group: int, read: dict[int, list[int]]) -> Classes:
        values = iter(self.layout.values(group, [signal for signals in read.values() for signal in signals]))
        columns = []
        for node, signals in read.items():
            true = np.sum([next(values) for _ in signals], axis=0)
            kind = self.layout.network.logic.gates[node].kind if node in self.groups_read else 1
            columns.append(
                true % 2
                if kind == ODD
                else true * (true == len(signals))
                if kind == ALL
                else np.minimum(true, kind)
            )
        first, of_state = distinct_rows(columns)
        return Classes(
            of_state, len(first), {node: column[first] for node, column in zip(read, columns, strict=True)}
        )


class _Input(NamedTuple):
    """What one link of a chain reads. `column` places it in a sweep over the groups."""

    column: int
    variable: int
    adds: Integers
    most: int


class Factors:
    """The tables of some slices. Those of the groups are not among them: the caller adds their scopes."""

    def __init__(self, memory: float) -> None:
        self.memory = memory
        self.scopes: list[Scope] = []
        self.tables: list[Table] = []
        self.sizes: dict[int, int] = {}
        self.group_of: dict[int, int] = {}
        self.node_of: dict[int, int] = {}
        self._column: dict[int, float] = {}
        self._classes: dict[tuple[Slice, int], int] = {}
        self._outputs: dict[tuple[Slice, int], int] = {}

    def _variable(self, size: int, column: float) -> int:
        number = len(self._column)
        self.sizes[number], self._column[number] = size, column
        return number

    def class_variable(self, of: Slice, group: int) -> int:
        if (of, group) not in self._classes:
            self._classes[of, group] = variable = self._variable(of.classes[group].size, group + 0.5)
            self.group_of[variable] = group
        return self._classes[of, group]

    def groups_in(self, of: Slice) -> list[int]:
        return [group for used, group in self._classes if used is of]

    def require(self, of: Slice, signals: Sequence[int], patterns: Integers | None = None) -> None:
        """Keep the cases in which the signals are true, or, along PATTERN, have each pattern's values."""
        for node in of.layout.network.nodes_below(signals):
            if node in of.groups_read and (of, node) not in self._outputs:
                self._add_gate(of, node)
        for position, signal in enumerate(signals):
            scope, values = self._reading(of, signal)
            if patterns is None:
                self._add(scope, values == 1)
            else:
                wanted = patterns[:, position]
                self.sizes[PATTERN] = len(patterns)
                self._add((*scope, PATTERN), (values[..., None] == wanted) | (wanted == EITHER))

    def _reading(self, of: Slice, signal: int) -> tuple[Scope, Integers]:
        node, group = signal >> 1, of.layout.home[signal >> 1]
        if node == 0:
            return (), np.array(signal)
        if group == SPANNING:
            return (self._outputs[of, node],), np.arange(2) ^ (signal & 1)
        return (self.class_variable(of, group),), of.classes[group].adds[node] ^ (signal & 1)

    def _add(self, scope: Scope, table: Table) -> None:
        self.scopes.append(scope)
        self.tables.append(np.asarray(table, dtype=float))

    def _inputs(self, of: Slice, node: int) -> list[_Input]:
        inputs = [
            _Input(group, self.class_variable(of, group), of.classes[group].adds[node], most)
            for group, most in of.groups_read[node].items()
        ]
        for signal in of.layout.network.logic.gates[node].inputs:
            if signal >> 1 in of.groups_read:
                (variable,), values = self._reading(of, signal)
                inputs.append(_Input(of.layout.last_group[signal >> 1], variable, values, 1))
        return sorted(inputs, key=lambda each: each[:2])

    def _add_gate(self, of: Slice, node: int) -> None:
        kind, signals = of.layout.network.logic.gates[node]
        inputs, left = self._inputs(of, node), len(signals)
        needs = np.array([1 if kind == ODD else left if kind == ALL else kind])
        before: Scope = ()
        for each in inputs:
            left -= each.most
            # All counts that are out of reach of the inputs left are one state.
            after = (
                needs[:, None] ^ each.adds
                if kind == ODD
                else np.clip(needs[:, None] - each.adds, 0, left + 1)
            )
            needs = np.unique(after) if left else np.array([1, 0])
            self.memory -= (needed := 8.0 * after.size * len(needs))
            if self.memory < 0:
                raise TooWideError(needed - self.memory, nodes=[node])
            variable = self._variable(len(needs), each.column)
            self.node_of[variable] = node
            for read in (*before, each.variable):
                self._column[read] = max(self._column[read], each.column)
            table = after[..., None] == needs
            self._add((*before, each.variable, variable), table if before else table[0])
            before = (variable,)
        self._outputs[of, node] = before[0]

    def plan(self, scopes: Sequence[Scope]) -> Plan:
        """For tables with these scopes, followed by `tables`."""
        sweep = sorted(self._column, key=self._column.__getitem__)
        return plan([*scopes, *self.scopes], self.sizes, sweep, self.memory / 8)

    def too_wide(self, layout: Layout, found: Plan, needed: float, **why: bool) -> TooWideError:
        """The error that names what meets in the plan's widest table."""
        groups = [self.group_of[each] for each in found.widest if each in self.group_of]
        nodes = list(dict.fromkeys(self.node_of[each] for each in found.widest if each in self.node_of))
        leaves = {variable: node for node, (variable, _) in enumerate(layout.network.leaves, start=1)}
        nodes += [leaves[each] for group in groups for each in layout.groups[group] if each in leaves]
        return TooWideError(needed, (), nodes, **why)
