"""A compiled formula, and the probabilities that it gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearline.engines.diagrams import passes
from wearline.engines.diagrams.building import Attempt, Part, build
from wearline.engines.diagrams.logic import Logic
from wearline.engines.diagrams.modules import idle_values, modularised, monotone_nodes, split_at
from wearline.engines.diagrams.passes import FAILS_TO, HOLDS, Layout
from wearline.engines.diagrams.rewriting import simplified
from wearline.engines.diagrams.store import HIGH, LEVEL, LOW, TERMINAL_LEVEL, Allowance
from wearline.engines.kernel import Floats, Indices

_USUAL = Allowance()
_BYTES_A_SWEEP = 64 * 2**20
_MOST_CASES_A_SWEEP = 64


class FlatDiagram(NamedTuple):
    """One plain diagram, with no modules and no complement edges. Node 0 is false and node 1 is true.

    Children come before their parents. `variable` is a leaf, or -1, and `high` is where that leaf has failed.
    """

    variable: Indices
    low: Indices
    high: Indices
    root: int


@dataclass(frozen=True, eq=False)
class Diagram:
    """Arguments named `failed` and `working` are the leaves' probabilities: (leaves,) or (leaves, cases)."""

    logic: Logic
    literal: int
    layout: Layout
    root: int
    monotone: list[bool]
    """By module: whether its form shows that no failure ever makes it false."""
    allowed: Allowance

    @property
    def leaves(self) -> int:
        return self.logic.leaves

    @property
    def size(self) -> int:
        """The number of decision nodes."""
        return len(self.layout.nodes) - 1

    @property
    def coherent(self) -> bool:
        return all(self.monotone) and (self.root < 2 or not self.root & 1)

    @cached_property
    def constant(self) -> bool | None:
        """The formula's value if no leaf can change it."""
        if self.root > 1 and not self.layout.roots.all():  # A module that never holds may decide the rest.
            possible = np.full(len(self.layout.nodes) + self.leaves, 3, np.int32)
            passes.outcomes(self.layout.nodes, self.layout.source, possible)
            return None if possible[self.root >> 1] == 3 else bool(self.root & 1)
        return None if self.root > 1 else bool(self.root)

    def probability(self, failed: ArrayLike, working: ArrayLike) -> tuple[Floats, Floats]:
        """The probabilities that the formula holds and that it does not."""
        ends = [values[self.root >> 1].copy() for values in self._sweeps(failed, working)]
        both = np.minimum(np.hstack([np.empty((2, 0)), *ends]), 1.0).reshape(2, *np.shape(failed)[1:])
        return both[self.root & 1], both[1 - (self.root & 1)]

    def gradient(self, failed: ArrayLike, working: ArrayLike) -> Floats:
        """The derivative of the probability to that of each leaf, which is Birnbaum's importance."""
        columns = [np.empty((self.leaves, 0))]
        for values in self._sweeps(failed, working):
            slopes = np.zeros((len(values), values.shape[2]))
            slopes[self.root >> 1] = -1.0 if self.root & 1 else 1.0
            passes.backward(self.layout.nodes, self.layout.source, values, self._errors(values), slopes)
            columns.append(slopes[len(self.layout.nodes) :].copy())
        gradient = np.hstack(columns).reshape(np.shape(failed))
        return np.maximum(gradient, 0.0) if self.coherent else gradient

    def conditional(self, failed: ArrayLike, working: ArrayLike) -> tuple[Floats, Floats]:
        """For one case, the probability given that each leaf has failed, and given that it works."""
        values, (nodes, source, roots, first_levels) = self.values(failed, working), self.layout
        within = np.zeros((len(source), 2, 2))
        passes.conditionals(
            self.layout, values, np.zeros((len(nodes), 2)), np.zeros((2 * len(source), 2)), within
        )
        # By row: the probability given that it is false, and given that it is true.
        given = np.full((len(values), 2), values[self.root >> 1, self.root & 1])
        given[self.root >> 1] = (self.root & 1, 1 - (self.root & 1))
        for module in reversed(np.flatnonzero(roots)):
            levels = slice(first_levels[module], first_levels[module + 1])
            given[source[levels]] = within[levels] @ given[roots[module] >> 1, ::-1]
        leaves = np.minimum(given[len(nodes) :], 1.0)
        return leaves[:, 1], leaves[:, 0]

    def values(self, failed: ArrayLike, working: ArrayLike) -> Floats:
        """For one case, both probabilities of every node and leaf."""
        (values,) = self._sweeps(failed, working)
        return values.reshape(-1, 2)

    def flat(self) -> FlatDiagram:
        """The same function without modules, for kernels that walk a diagram themselves."""
        (module,) = split_at(self.logic, {self.literal >> 1})
        idle = idle_values(self.logic)
        order = list(dict.fromkeys([*(leaf + 1 for leaf in self._leaf_order()), *module.variables]))
        nodes, _, _, roots = Attempt([module], [order], idle, self.allowed).complete()
        root = int(roots[0]) ^ (self.root & 1)
        reached = np.zeros(2 * len(nodes), np.int32)
        reached[[0, 1, root]] = 1
        passes.mark_edges(nodes, reached)
        edges, number = np.flatnonzero(reached), (np.cumsum(reached) - 1).astype(np.int32)
        variable = np.full(len(edges), -1, np.int32)
        variable[2:] = np.array(order, np.int32)[nodes[edges[2:] >> 1, LEVEL]] - 1
        low, high = (number[nodes[edges >> 1, side] ^ (edges & 1)] for side in (LOW, HIGH))
        return FlatDiagram(variable, low, high, int(number[root]))

    def _errors(self, values: Floats) -> Floats:
        """Of a leaf's two probabilities, the smaller is taken as exact, and the larger as its complement."""
        errors, leaves = np.zeros_like(values), values[len(self.layout.nodes) :]
        lacking = (1 - leaves.max(axis=1)) - leaves.min(axis=1)
        larger = np.arange(2)[:, None] == leaves.argmax(axis=1)[:, None]
        errors[len(self.layout.nodes) :] = larger * lacking[:, None]
        passes.rounding_errors(self.layout.nodes, self.layout.source, values, errors)
        return errors

    def _leaf_order(self) -> Iterator[int]:
        """The leaves in the order of the levels, with each module's own in its place."""
        nodes, source, roots, first_levels = self.layout
        module_at = {int(root) >> 1: module for module, root in enumerate(roots) if root}
        waiting = [self.root >> 1]
        while waiting:
            row = waiting.pop()
            if row >= len(nodes):
                yield row - len(nodes)
            elif row:
                waiting += source[first_levels[module_at[row]] : first_levels[module_at[row] + 1]][
                    ::-1
                ].tolist()

    def _sweeps(self, failed: ArrayLike, working: ArrayLike) -> Iterator[Floats]:
        """The values of all rows, for a few cases at a time."""
        sides = np.stack([np.asarray(failed, np.float64), np.asarray(working, np.float64)])
        if sides.ndim not in (2, 3) or sides.shape[1] != self.leaves:
            raise ValueError(
                f"Expected probabilities for {self.leaves} leaves, not of shape {sides.shape[1:]}."
            )
        sides = sides if sides.ndim == 3 else sides[:, :, None]
        nodes, values = self.layout.nodes, np.empty((0, 2, 0))
        width = min(max(_BYTES_A_SWEEP // (16 * (len(nodes) + self.leaves)), 1), _MOST_CASES_A_SWEEP)
        for start in range(0, sides.shape[2], width):
            batch = sides[:, :, start : start + width]
            if values.shape[2] != batch.shape[2]:
                values = np.empty((len(nodes) + self.leaves, 2, batch.shape[2]))
            values[len(nodes) :, HOLDS], values[len(nodes) :, FAILS_TO] = batch
            passes.forward(nodes, self.layout.source, values)
            yield values


def compile_diagram(
    logic: Logic, root: int, allowed: Allowance = _USUAL, *, only_monotone_modules: bool = False
) -> Diagram:
    """The diagram of the literal `root`. Raises OutOfRoomError if it needs more memory than is allowed."""
    logic, root, modules = modularised(*simplified(logic, root), only_monotone=only_monotone_modules)
    idle, monotone = idle_values(logic), monotone_nodes(logic)
    layout = _joined(list(build(modules, idle, allowed)), logic.leaves)
    edge = int(layout.roots[-1]) ^ idle[root >> 1] ^ (root & 1)
    return Diagram(logic, root, layout, edge, [monotone[module.root] for module in modules], allowed)


def _joined(parts: list[Part], leaves: int) -> Layout:
    total = 1 + sum(len(part.nodes) - 1 for part in parts)
    row = {leaf + 1: total + leaf for leaf in range(leaves)}
    blocks, shift = [np.array([[TERMINAL_LEVEL, 0, 0]], np.int32)], 0
    source: list[int] = []
    roots, first_levels = [], [0]
    for nodes, modules, orders, edges in parts:
        nodes[1:, LEVEL] += len(source)
        for moved in (nodes[:, LOW], nodes[:, HIGH], edges):
            np.add(moved, shift, out=moved, where=moved > 1)
        for module, order, edge in zip(modules, orders, edges.tolist(), strict=True):
            source += [row[node] for node in order]
            row[module.root] = edge >> 1
            roots.append(edge)
            first_levels.append(len(source))
        blocks.append(nodes[1:])
        shift += 2 * (len(nodes) - 1)
    return Layout(
        np.concatenate(blocks), *(np.array(each, np.int32) for each in (source, roots, first_levels))
    )
