"""A Markov chain written by hand."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import islice
from typing import TYPE_CHECKING, Annotated

from pydantic import ConfigDict, Field

from wearline.errors import KeyPath, Problem, did_you_mean
from wearline.model.base import Frozen, Name, Names, NonNegative
from wearline.model.graphs import postorder

if TYPE_CHECKING:
    from wearline.model.system import Model

MOST_WARNINGS_OF_A_KIND = 20
MOST_NAMES_COMPARED = 50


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
        """A misspelt state is a new one, which shows as a state with no way in or no way out."""
        for found in (self._unreachable(), self._dead_ends(), self._idle_transitions()):
            yield from islice(found, MOST_WARNINGS_OF_A_KIND)
        if self.initial not in self.up:
            cause = f"The initial state '{self.initial}' is down, so reliability and MTTF are 0."
            yield Problem(cause, "If it is a working state, list it under 'up'.", ("markov", "initial"))
        if len(self.up) == len(self.states):
            cause = "Every state is listed as up, so the system never fails."
            yield Problem(cause, "Take the failed states out of 'up'.", ("markov", "up"))

    def _successors(self) -> dict[str, list[str]]:
        successors: dict[str, list[str]] = {}
        for move in self.transitions:
            for source in move.sources:
                successors.setdefault(source, []).append(move.to)
        return successors

    def _first_mentions(self) -> dict[str, KeyPath]:
        numbered = reversed(list(enumerate(self.transitions)))
        return {state: _place(row) for row, move in numbered for state in (*move.sources, move.to)}

    def _unreachable(self) -> Iterator[Problem]:
        reached, places = postorder(self._successors(), [self.initial]), self._first_mentions()
        for state in sorted(places.keys() - set(reached), key=lambda name: (places[name], name)):
            cause = f"The state '{state}' is unreachable: no path leads to it from '{self.initial}'."
            hint = did_you_mean(state, reached)
            yield Problem(cause, f"{hint} Add a transition into it, or remove it.".lstrip(), places[state])

    def _dead_ends(self) -> Iterator[Problem]:
        """A chain without repair ends in its down states, so there only a near miss is suspect."""
        successors, places, up = self._successors(), self._first_mentions(), set(self.up)
        has_repair = any(state not in up for state in successors)
        arrivals = Counter(move.to for move in self.transitions)
        suspects = [state for state in arrivals if state not in successors and state not in up]
        for state in suspects[:MOST_NAMES_COMPARED]:
            if has_repair and arrivals[state] == 1:
                hint = did_you_mean(state, successors)
            elif twin := _near_miss(state, successors):
                hint = f"Did you mean '{twin}'?"
            else:
                continue
            cause = f"No transition leaves the down state '{state}', so the system stays down there for ever."
            yield Problem(cause, hint or "If it is repaired, add a transition out of it.", places[state])

    def _idle_transitions(self) -> Iterator[Problem]:
        seen = set()
        for row, move in enumerate(self.transitions):
            for source in move.sources:
                if source == move.to:
                    cause = f"The transition from '{source}' to itself has no effect."
                    yield Problem(cause, "Correct one of its states, or remove it.", _place(row))
                elif (source, move.to) in seen:
                    cause = (
                        f"There is a second transition from '{source}' to '{move.to}': the rates are added."
                    )
                    yield Problem(cause, "If that is meant, write one with their sum.", _place(row))
                seen.add((source, move.to))


def _place(row: int) -> KeyPath:
    return ("markov", "transitions", row)


def _near_miss(name: str, others: Iterable[str]) -> str | None:
    """Another name that differs in its case or a letter or two, and not just in its number."""
    for other in get_close_matches(
        name.lower(), spelt := {each.lower(): each for each in others}, cutoff=0.8
    ):
        if re.findall(r"\d+", other) == re.findall(r"\d+", name):
            return spelt[other]
    return None
