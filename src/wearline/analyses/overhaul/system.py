"""The model as the search sees it: an item for each event of the tree, then for each other component."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from wearline.analyses.overhaul.damage import connections_to_open, damages_to, mission_length, own_connections
from wearline.analyses.planning import costs_of, worn_out
from wearline.analyses.static_tree import static_tree
from wearline.engines import lives
from wearline.engines.kernel import Floats
from wearline.engines.planning.assembly import Assembly, Chance, Group, Item
from wearline.engines.planning.damage import mission_failure
from wearline.engines.planning.renewal import as_new, is_ageless
from wearline.model.disassembly import Damage, Disassembly
from wearline.model.lives import Wiener
from wearline.model.system import Model


class System:
    """`own` is the user's group, where no search is wanted: only those components then need a cost."""

    def __init__(self, model: Model, own: Collection[str] | None) -> None:
        self.model, self.length, self.tree = model, mission_length(model), static_tree(model)
        self.names = (*self.tree.names, *(name for name in model.components if name not in self.tree.row))
        self.place = {name: place for place, name in enumerate(self.names)}
        self.failed, self.disassembly = worn_out(model), model.disassembly or Disassembly()
        useful = [name for name in self.tree.names if self._can_gain(name) and name not in self.failed]
        wanted = [*self.failed, *useful] if own is None else own
        self.costs = self._costs(wanted)
        opens, connections = connections_to_open(model), own_connections(model)
        kept, new = (chances[:, :, 0].T.tolist() for chances in self._undamaged(np.array([self.length])))
        items = [
            Item(
                Chance(*new[place]),
                Chance(*kept[place]),
                self.costs.get(name, 0.0),
                opens.get(name, frozenset()),
                self._wear(name),
                damages_to(model, name, connections[name]) if name in connections else {},
            )
            for place, name in enumerate(self.names)
        ]
        forced, candidates = self.group(self.failed), tuple(sorted(self.group(useful)))
        self.with_damage = Assembly(
            self.tree.diagram, items, self.length, model.costs.setup, forced, candidates
        )
        self.ignoring_damage = replace(self.with_damage, items=[replace(item, damages={}) for item in items])

    def group(self, names: Iterable[str]) -> Group:
        return frozenset(self.place[name] for name in names)

    def named(self, group: Group) -> list[str]:
        return [name for name in self.model.components if self.place[name] in group]

    def over_mission(self, assembly: Assembly, group: Group, times: Floats) -> Floats:
        """The system's reliability at each time of the mission."""
        chances, new = self._undamaged(times)
        chances[:, sorted(group)] = new[:, sorted(group)]
        opened = assembly.opened(group)
        for place, item in enumerate(assembly.items[: len(self.tree.events)]):
            if item.wear and place not in group and (felt := opened.intersection(item.damages)):
                damages = [item.damages[connection] for connection in felt]
                by_time = [mission_failure(item.wear, item.wear.level, damages, time) for time in times]
                chances[:, place] = np.hstack(by_time)
        return self.tree.probability(*chances[:, : len(self.tree.events)])[1]

    def scaled(self, group: Group, ends: Iterable[tuple[int, int]], factor: float) -> float:
        """The reliability with coefficient × strength times `factor` at each (item, connection) of `ends`."""
        assembly, disassembly = self.with_damage, self.disassembly
        chances, opened = assembly.chances(group), assembly.opened(group)
        changed: dict[int, dict[int, Damage]] = {}
        for place, connection in ends:
            coefficient = factor * self.model.components[self.names[place]].damage_coefficient
            damages = changed.setdefault(place, dict(assembly.items[place].damages))
            damages[connection] = disassembly.damage(disassembly.connections[connection], coefficient)
        for place, damages in changed.items():
            chances[place] = replace(assembly.items[place], damages=damages).kept(opened, self.length)
        return assembly.system(chances[None])[0].working

    def damaged_ends(self, group: Group) -> list[tuple[int, int]]:
        """Each (item, connection) at which replacing `group` does damage."""
        opened, ends = self.with_damage.opened(group), self.with_damage.ends
        return [(place, at) for at in sorted(opened) for place in ends.get(at, ()) if place not in group]

    def _can_gain(self, name: str) -> bool:
        return name in self.model.components and not is_ageless(self.model.components[name].life)

    def _wear(self, name: str) -> Wiener | None:
        life = self.model.components[name].life if name in self.model.components else None
        return life if isinstance(life, Wiener) else None

    def _costs(self, names: Collection[str]) -> Mapping[str, float]:
        broken = [name for name in names if name in self.failed]
        sound = [name for name in names if name not in self.failed]
        prices = [*costs_of(self.model, "corrective", broken), *costs_of(self.model, "preventive", sound)]
        return dict(zip([*broken, *sound], map(float, prices), strict=True))

    def _undamaged(self, times: Floats) -> tuple[Floats, Floats]:
        """By side, item and time: the chances of each item as it is, and as new."""
        components, events = self.model.components, self.tree.events
        owners = [
            components[name] for name in (*(each.members[0] for each in events), *self.names[len(events) :])
        ]
        kept = np.array(
            lives.probabilities([each.life for each in owners], times, [each.age for each in owners])
        )
        new = np.array(lives.probabilities([as_new(each.life) for each in owners], times))
        for place, event in enumerate(events):
            if event.cause:
                kept[:, place] = new[:, place] = event.cause.probabilities(kept[0, place], kept[1, place])
        return kept, new
