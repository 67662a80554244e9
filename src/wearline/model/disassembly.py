"""How components are joined, and so what taking one out does to the others."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from wearline.errors import Problem, listing
from wearline.model.base import ByName, Frozen, Name, Names, NonNegative
from wearline.model.frozen import FrozenDict
from wearline.model.graphs import find_cycle, postorder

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


class Quadratic(Frozen):
    """Damage = w0 + w1 × coefficient × strength + w2 × θ + w3 × θ², where θ is the adjustment."""

    w0: NonNegative = 0.0
    w1: NonNegative = 1.0
    w2: NonNegative = 0.0
    w3: NonNegative = 0.0


class Damage(NamedTuple):
    """What one opening adds to the level of one end: least + linear × |Z| + square × Z²."""

    least: float
    linear: float
    square: float


class Disassembly(Frozen):
    """`remove_first` lists, for a component, those that must come out before it."""

    connections: tuple[Connection, ...] = ()
    remove_first: ByName[Names] = FrozenDict()
    quadratic: Quadratic | None = None

    def taken_out(self, replaced: Iterable[str]) -> list[str]:
        """All that comes out for these components, each after what must come out before it."""
        return postorder(self.remove_first, replaced)

    def damage(self, connection: Connection, coefficient: float) -> Damage:
        """What opening `connection` does to an end that has this damage coefficient."""
        load = coefficient * connection.strength
        location, scale = connection.adjustment.location, connection.adjustment.scale
        if (form := self.quadratic) is None:
            return Damage(load * location, load * scale, 0.0)
        least = form.w0 + form.w1 * load + (form.w2 + form.w3 * location) * location
        return Damage(least, (form.w2 + 2 * form.w3 * location) * scale, form.w3 * scale * scale)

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
        ends = dict.fromkeys(name for connection in self.connections for name in connection.between)
        joined = {name: model.components[name] for name in ends}
        unworn = [n for n, part in joined.items() if part.damage_coefficient and part.life.kind != "wiener"]
        if unworn:
            cause = f"Disassembly cannot damage {listing(unworn)}: only a Wiener life has a level to add to."
            remedy = "Give a Wiener life, or take 'damage_coefficient' out."
            yield Problem(cause, remedy, ("components", unworn[0], "damage_coefficient"))
        if joined and not self.quadratic and not any(part.damage_coefficient for part in joined.values()):
            cause = "No connected component has a 'damage_coefficient', so disassembly does no damage."
            yield Problem(cause, "Give one to each component that it can harm.", ("disassembly",))
