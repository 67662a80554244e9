"""What can become of each item at a break, and the variables of an integer program that say which it is.

An item is replaced, or it is kept with some pattern of its connections opened. Where the patterns are too
many to list, only its most damaging connections tell them apart, and the rest are bounded from below.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Floats
from wearline.engines.planning.assembly import NOTHING, Assembly, Chance, Group, Opened
from wearline.engines.planning.damage import discounted_damage, hazards_at, mean_damage
from wearline.engines.planning.program import ONE, Program, Terms, total

MOST_PATTERNS = 64
_LISTED_OF_A_HUB = 3


class Fates(NamedTuple):
    """The fates of one item: first its `patterns`, then replacement if that is possible."""

    patterns: list[Opened]
    chances: Floats
    """Of failing and of surviving, by fate. They are exact, or on the hopeful side if some are `unlisted`."""
    listed: Opened
    unlisted: Opened


class Choices:
    """The fates of all the tree's items, which hold for every program about one assembly."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly, self.always = assembly, assembly.opened(assembly.forced)
        self.candidates = frozenset(assembly.candidates)
        self.openers: defaultdict[int, list[int]] = defaultdict(list)
        for index in assembly.candidates:
            for connection in assembly.items[index].opens - self.always:
                self.openers[connection].append(index)
        self.fates = [self._fates(index) for index in range(assembly.diagram.leaves)]

    def others(self, index: int, connection: int) -> tuple[int, ...]:
        """The candidates that open a connection of this item without replacing it."""
        return tuple(opener for opener in self.openers[connection] if opener != index)

    def kept(self, index: int, pattern: Opened) -> Chance:
        return self.assembly.items[index].kept(pattern | self.always, self.assembly.time)

    def _fates(self, index: int) -> Fates:
        item = self.assembly.items[index]
        if index in self.assembly.forced:
            return Fates([NOTHING], np.array([item.new]).T, NOTHING, NOTHING)
        open_to = [connection for connection in item.damages if self.others(index, connection)]
        open_to.sort(key=lambda connection: -mean_damage(item.damages[connection]))
        count = len(open_to)
        while (patterns := self._patterns(index, open_to[:count])) is None:
            count = min(count - 1, _LISTED_OF_A_HUB)
        listed, unlisted = frozenset(open_to[:count]), frozenset(open_to[count:])
        chances = [self.kept(index, pattern) for pattern in patterns]
        if unlisted and not self.assembly.diagram.coherent:  # Damage may help, so hope for both outcomes.
            worst = (self.kept(index, pattern | unlisted) for pattern in patterns)
            chances = [
                Chance(hoped.failed, least.working) for hoped, least in zip(chances, worst, strict=True)
            ]
        return Fates(
            patterns, np.array(chances + [item.new] * (index in self.candidates)).T, listed, unlisted
        )

    def _patterns(self, index: int, connections: list[int]) -> list[Opened] | None:
        """Every set of these connections that some group opens, or None if they are too many."""
        openers = {opener for connection in connections for opener in self.others(index, connection)}
        patterns = {NOTHING}
        for opened in {self.assembly.items[opener].opens.intersection(connections) for opener in openers}:
            patterns |= {pattern | opened for pattern in patterns}
            if len(patterns) > MOST_PATTERNS:
                return None
        return sorted(patterns, key=sorted)

    def tangent(self, index: int, pattern: Opened) -> tuple[float, Mapping[int, float]] | None:
        """A bound on a kept item's hazard that is close at `pattern`: a constant, and a term a connection.

        Under either failure rule the hazard is convex in the level, so it lies above its tangent.
        """
        item, time = self.assembly.items[index], self.assembly.time
        if item.wear is None or not (step := 1e-5 * item.wear.volatility * math.sqrt(time)):
            return None
        mean = math.fsum(
            mean_damage(item.damages[at]) for at in (pattern | self.always).intersection(item.damages)
        )
        here, further = hazards_at(
            item.wear, item.wear.threshold - item.wear.level - mean - np.array([0, step]), time
        )
        if not further < 30:
            return None
        slope = max(0.0, float(further - here) / step)
        terms = {at: discounted_damage(damage, slope) for at, damage in item.damages.items()}
        return float(here) - slope * mean + math.fsum(
            terms[at] for at in self.always.intersection(terms)
        ), terms


class Decisions:
    """The variables of one program: whether each candidate is replaced, and which fate each item meets."""

    def __init__(self, program: Program, choices: Choices) -> None:
        self.program, self.choices = program, choices
        self.replaced = {index: program.variable(whole=True) for index in choices.assembly.candidates}
        self.fate = [self._fate(index, fates) for index, fates in enumerate(choices.fates)]
        """For each item, a variable for each fate, of which one is 1 once the replacements are decided."""

    def group(self, values: Floats) -> Group:
        return self.choices.assembly.forced | {
            index for index, at in self.replaced.items() if values[at] > 0.5
        }

    def exclude(self, group: Group) -> None:
        changed = [term for index, at in self.replaced.items() for term in _differs(at, index in group)]
        self.program.at_most([(ONE, 1.0)], changed)

    def is_replaced(self, index: int) -> Terms:
        return [(self.replaced[index], 1.0)] if index in self.replaced else []

    def felt(self, index: int, connection: int) -> int:
        """A variable that must be 1 if the connection is opened and the item is kept."""
        felt = self.program.variable()
        for opener in self.choices.others(index, connection):
            self.program.at_most(self.is_replaced(opener), [(felt, 1.0), *self.is_replaced(index)])
        return felt

    def _fate(self, index: int, fates: Fates) -> list[int]:
        program, replaced = self.program, self.is_replaced(index)
        kept = [program.variable() for _ in fates.patterns]
        program.equal(total(kept) + replaced, [(ONE, 1.0)])
        for openers, connection in {
            self.choices.others(index, at): at for at in sorted(fates.listed)
        }.items():
            felt = total(
                at for at, pattern in zip(kept, fates.patterns, strict=True) if connection in pattern
            )
            program.at_most(felt, total(self.replaced[opener] for opener in openers))
            for opener in openers:
                program.at_most(self.is_replaced(opener), felt + replaced)
        return kept + [variable for variable, _ in replaced]


def _differs(variable: int, was_chosen: bool) -> Terms:
    return [(ONE, 1.0), (variable, -1.0)] if was_chosen else [(variable, 1.0)]
