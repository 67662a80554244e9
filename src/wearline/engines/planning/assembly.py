"""A system at a break: what replacing a group of its components costs, and how reliable that leaves it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearline.engines.diagrams.diagram import Diagram
from wearline.engines.kernel import Floats
from wearline.engines.planning.damage import mission_failure
from wearline.model.disassembly import Damage
from wearline.model.lives import Wiener

Group = frozenset[int]
"""Items that are replaced together."""
Opened = frozenset[int]
"""Connections that are opened."""

NOTHING: frozenset[int] = frozenset()
_GROUPS_A_BATCH = 256


class Chance(NamedTuple):
    """Of failing the mission and of surviving it. Each is precise however small it is."""

    failed: float
    working: float

    @property
    def hazard(self) -> float:
        return minus_log(self.working, self.failed)

    @property
    def safety(self) -> float:
        """−log of failing, which adds up over parallel parts as the hazard does over those in series."""
        return minus_log(self.failed, self.working)


def minus_log(probability: float, complement: float) -> float:
    if complement < 0.5:
        return -math.log1p(-complement)
    return -math.log(probability) if probability > 0 else math.inf


@dataclass(frozen=True, eq=False)
class Item:
    """A component, or another event of the tree. `damages` is what each connection does to its `wear`."""

    new: Chance
    undamaged: Chance
    cost: float = 0.0
    opens: Opened = NOTHING
    wear: Wiener | None = None
    damages: Mapping[int, Damage] = field(default_factory=dict)
    _known: dict[Opened, Chance] = field(default_factory=dict, init=False, repr=False)

    def kept(self, opened: Opened, time: float) -> Chance:
        """Its chance over a mission of `time`, which is always the same, if it is not replaced."""
        felt = opened.intersection(self.damages)
        if not felt or self.wear is None:
            return self.undamaged
        if felt not in self._known:
            failed, working = mission_failure(
                self.wear, self.wear.level, [self.damages[at] for at in felt], time
            )
            self._known[felt] = Chance(float(failed[0]), float(working[0]))
        return self._known[felt]


class Outcome(NamedTuple):
    group: Group
    cost: float
    chance: Chance

    @property
    def hazard(self) -> float:
        return self.chance.hazard


@dataclass(frozen=True, eq=False)
class Assembly:
    """The first items are the leaves of `diagram`. A plan holds all `forced` items, and any `candidates`."""

    diagram: Diagram
    items: Sequence[Item]
    time: float
    setup: float = 0.0
    forced: Group = NOTHING
    candidates: tuple[int, ...] = ()

    @cached_property
    def ends(self) -> Mapping[int, list[int]]:
        """For each connection, the items that it damages."""
        ends: dict[int, list[int]] = {}
        for index, item in enumerate(self.items):
            for connection in item.damages:
                ends.setdefault(connection, []).append(index)
        return ends

    @cached_property
    def _undamaged(self) -> Floats:
        return np.array([item.undamaged for item in self.items]).reshape(-1, 2)

    def opened(self, group: Iterable[int]) -> Opened:
        return NOTHING.union(*(self.items[index].opens for index in group))

    def cost(self, group: Group) -> float:
        return math.fsum([self.setup, *(self.items[index].cost for index in group)]) if group else 0.0

    def chances(self, group: Group) -> Floats:
        """Each item's probability of failing and of surviving, once `group` is replaced."""
        chances, opened = self._undamaged.copy(), self.opened(group)
        for index in {end for connection in opened for end in self.ends.get(connection, ())} - group:
            chances[index] = self.items[index].kept(opened, self.time)
        for index in group:
            chances[index] = self.items[index].new
        return chances

    def system(self, chances: Floats) -> list[Chance]:
        """The system's chance for each case of `chances[case, item]`."""
        failed, working = self.diagram.probability(*chances[:, : self.diagram.leaves].T)
        return list(map(Chance, failed.tolist(), working.tolist()))

    def outcomes(self, groups: Sequence[Group]) -> list[Outcome]:
        found: list[Chance] = []
        for start in range(0, len(groups), _GROUPS_A_BATCH):
            found += self.system(
                np.array([self.chances(each) for each in groups[start : start + _GROUPS_A_BATCH]])
            )
        return [Outcome(group, self.cost(group), chance) for group, chance in zip(groups, found, strict=True)]

    def outcome(self, group: Group) -> Outcome:
        return self.outcomes([group])[0]
