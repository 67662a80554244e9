"""How components are joined, and so what taking one out does to the others."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from wearline.errors import Problem
from wearline.model.base import ByName, Frozen, Name, Names, NonNegative
from wearline.model.frozen import FrozenDict
from wearline.model.graphs import find_cycle

if TYPE_CHECKING:
    from wearline.model.system import Model


class Adjustment(Frozen):
    """How roughly a connection is opened: location + scale × |Z|, with Z standard normal."""

    location: NonNegative = 1.0
    scale: NonNegative = 0.0


class Connection(Frozen):
    """A joint between two components, opened to remove either."""

    between: tuple[Name, Name]
    strength: NonNegative
    adjustment: Adjustment = Adjustment.model_construct()


class Disassembly(Frozen):
    """`remove_first` lists, for a component, those that must come out before it."""

    connections: tuple[Connection, ...] = ()
    remove_first: ByName[Names] = FrozenDict()

    def errors(self, model: Model) -> Iterator[Problem]:
        for index, connection in enumerate(self.connections):
            path = ("disassembly", "connections", index, "between")
            yield from model.unknown_components(connection.between, path)
            if connection.between[0] == connection.between[1]:
                yield Problem(
                    f"'{connection.between[0]}' is connected to itself.", "Name two components.", path
                )
        for name, earlier in self.remove_first.items():
            yield from model.unknown_components([name, *earlier], ("disassembly", "remove_first", name))
        if cycle := find_cycle(self.remove_first):
            cause = f"'remove_first' has a cycle: {' -> '.join(cycle)}."
            yield Problem(
                cause, "One of these must come out first.", ("disassembly", "remove_first", cycle[0])
            )

    def warnings(self, model: Model) -> Iterator[Problem]:
        yield from ()
