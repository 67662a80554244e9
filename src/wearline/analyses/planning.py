"""What the two planners share: their checks of the model, their clock, and the steps of a work list."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from wearline.analyses import options
from wearline.analyses.result import Part
from wearline.analyses.static_tree import dynamic_features
from wearline.engines.diagrams.store import OutOfRoomError
from wearline.engines.kernel import Floats
from wearline.engines.planning.renewal import is_ageless
from wearline.errors import LimitError, Problem, did_you_mean, listing
from wearline.model.lives import Wiener
from wearline.model.system import Model

DEFAULT_SECONDS = 30.0
MOST_COMPONENTS = 10_000


@dataclass(frozen=True, kw_only=True)
class Step(Part):
    """One line of a work list. `components` has two names for a connection, and none for the set-up."""

    action: str
    components: tuple[str, ...]
    cost: float
    reason: str


class Clock:
    """The time that the searches of one question may take together."""

    def __init__(self, time_limit: float | None, progress: options.Progress | None) -> None:
        given = DEFAULT_SECONDS if time_limit is None else time_limit
        self.seconds = options.amount("time_limit", given, positive=True)
        self.progress, self.started = progress, time.monotonic()

    def start(self) -> None:
        self.started = time.monotonic()

    def left(self, share: float = 1.0) -> float:
        return share * max(0.0, self.seconds - (time.monotonic() - self.started))

    def tick(self) -> None:
        if self.progress:
            self.progress("Searching for the best plan", 1 - self.left() / self.seconds)


def require_plannable(model: Model, command: str) -> None:
    """Refuse what the planners cannot honour: all that makes one component's life depend on another's."""
    model.require_top()
    if len(model.components) > MOST_COMPONENTS:
        cause = (
            f"'{command}' takes up to {MOST_COMPONENTS:,} components, and here are {len(model.components):,}."
        )
        raise LimitError(Problem(cause, "Plan for one part of the system at a time.", file=model.source.file))
    remedy = f"'{command}' cannot honour that: it needs a static tree. Compare strategies with 'simulate'."
    if found := dynamic_features(model):
        raise model.errors(Problem(each.cause, remedy, each.path) for each in found[:5])
    for name, group in model.common_cause.items():
        if not all(is_ageless(model.components[member].life) for member in group.members):
            cause = f"The members of the common-cause group '{name}' age, and so do their shared causes."
            raise model.error(("common_cause", name), cause, remedy)


@contextmanager
def diagram_limit(model: Model) -> Iterator[None]:
    """Say what to do about a tree that is too large. The usual remedies are options of other commands."""
    try:
        yield
    except (OutOfRoomError, LimitError):
        cause = "The decision diagram of this tree is too large for the memory limit."
        remedy = "Plan for a part of the tree with --top, or compare strategies with 'simulate'."
        raise LimitError(Problem(cause, remedy, file=model.source.file)) from None


def named_components(model: Model, option: str, given: str | Iterable[str]) -> tuple[str, ...]:
    """The components that an option names."""
    names = (given,) if isinstance(given, str) and given in model.components else options.names(given)
    for name in names:
        if name in model.gates:
            raise options.bad_option(option, f"'{name}' is a gate, not a component.", "Name its components.")
        if name not in model.components:
            known = f"The components are {listing(list(model.components))}."
            remedy = did_you_mean(name, model.components, known)
            raise options.bad_option(option, f"there is no component '{name}'.", remedy)
    return names


def worn_out(model: Model) -> tuple[str, ...]:
    """The components whose level of wear has reached their threshold."""
    lives = {name: component.life for name, component in model.components.items()}
    return tuple(n for n, life in lives.items() if isinstance(life, Wiener) and life.level >= life.threshold)


def costs_of(model: Model, kind: str, names: Iterable[str]) -> Floats:
    """The `kind` of cost of each component, or an error that shows where to give it."""
    costs = {name: getattr(model.components[name].cost, kind) for name in names}
    if missing := [name for name, cost in costs.items() if cost is None]:
        lines = f"components:\n  {missing[0]}:\n    cost: {{corrective: 900, preventive: 300}}"
        raise model.lacks(f"a {kind} cost for {listing(missing)}", lines, ("components", missing[0]))
    return np.array(list(costs.values()), dtype=float)
