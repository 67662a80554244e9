"""The fault tree as the opportunity planner asks it, with a row for every component of the model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wearline.analyses.static_tree import static_tree
from wearline.engines.diagrams.cut_sets import CutSets
from wearline.engines.diagrams.diagram import FlatDiagram
from wearline.engines.kernel import Flags, Floats, Integers
from wearline.model.system import Model

_CELLS_A_BATCH = 1_000_000


class Structure:
    """Which components, down together, stop the system. Those outside the tree never do."""

    def __init__(self, model: Model) -> None:
        self.model, self.names = model, tuple(model.components)
        self.tree = static_tree(model, common_cause=False)
        place = {name: index for index, name in enumerate(self.names)}
        self.rows = np.array([place[name] for name in self.tree.names], dtype=np.int64)
        """For each event of the tree, its component."""
        self.critical = self.stops_with(np.zeros((len(self.names), 1), bool))[:, 0]

    @cached_property
    def cut_sets(self) -> CutSets:
        return self.tree.cut_sets()

    def flat(self) -> FlatDiagram:
        """The plain diagram, with components as its variables."""
        flat = self.tree.flat()
        return flat._replace(variable=np.append(self.rows, -1).astype(np.int32)[flat.variable])

    def is_stopped(self, down: Flags) -> bool:
        return bool(self.tree.probability(down[self.rows], ~down[self.rows])[0] > 0.5)

    def stops_with(self, down: Flags) -> Flags:
        """For each component and each column of `down`, whether the system is stopped once it is down too."""
        failed, working = down[self.rows], ~down[self.rows]
        stopped = np.tile(self.tree.probability(failed, working)[0], (len(self.names), 1))
        stopped[self.rows] += self.tree.gradient(failed, working) * working
        return stopped > 0.5

    def serviceable(self) -> Iterator[tuple[Integers, Floats]]:
        """In batches: components that are not critical, each with a column of what may go down too."""
        redundant, size = np.flatnonzero(~self.critical), max(1, _CELLS_A_BATCH // max(1, len(self.names)))
        for start in range(0, len(redundant), size):
            batch = redundant[start : start + size]
            down = np.arange(len(self.names))[:, None] == batch
            yield batch, (~self.stops_with(down) & ~down).astype(float)
