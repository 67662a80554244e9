"""Safety barriers, the consequences of their failing, and what inspections have found."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from wearline.errors import Problem
from wearline.model.base import ByName, Frozen, Name, Names, NonNegative, Positive, PositiveCount, Probability
from wearline.model.frozen import FrozenDict

if TYPE_CHECKING:
    from wearline.model.system import Model


class Consequence(Frozen):
    """What happens when exactly these barriers have failed."""

    failed: Names
    loss: NonNegative = 0.0
    max_probability: Probability | None = None


class Observation(Frozen):
    """At this time, this component or gate was working, failed or in this stage."""

    time: NonNegative
    name: Name
    state: Literal["working", "failed"] | None = None
    stage: PositiveCount | None = None


class Risk(Frozen):
    """The barriers are followed in steps of `step` up to `horizon`."""

    step: Positive
    horizon: Positive
    barriers: Names
    consequences: ByName[Consequence] = FrozenDict()
    observed: tuple[Observation, ...] = ()

    def errors(self, model: Model) -> Iterator[Problem]:
        yield from model.unknown_events(self.barriers, ("risk", "barriers"))

    def warnings(self, model: Model) -> Iterator[Problem]:
        yield from ()
