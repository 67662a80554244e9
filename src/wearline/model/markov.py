"""A Markov chain written by hand."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import ConfigDict, Field

from wearline.errors import Problem, did_you_mean
from wearline.model.base import Frozen, Name, Names, NonNegative

if TYPE_CHECKING:
    from wearline.model.system import Model


class Transition(Frozen):
    """From each of the states in `from` to one state, at a constant rate."""

    model_config = ConfigDict(serialize_by_alias=True)
    sources: Names = Field(alias="from")
    to: Name
    rate: NonNegative


class Markov(Frozen):
    """States are named by their transitions. Those not listed under `up` are down."""

    initial: Name
    up: Names
    transitions: Annotated[tuple[Transition, ...], Field(min_length=1)]

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(state for move in self.transitions for state in (*move.sources, move.to)))

    def errors(self, model: Model) -> Iterator[Problem]:
        states = set(self.states)
        for key, names in (("initial", [self.initial]), ("up", self.up)):
            for name in names:
                if name not in states:
                    remedy = did_you_mean(name, states, "Add its transitions, or remove it.")
                    yield Problem(f"No transition has the state '{name}'.", remedy, ("markov", key))

    def warnings(self, model: Model) -> Iterator[Problem]:
        yield from ()
