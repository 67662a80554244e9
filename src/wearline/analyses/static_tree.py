"""A static fault tree of a model, compiled to a decision diagram. Several questions are answered from it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearline.analyses.common_cause import Cause, common_cause_events
from wearline.analyses.options import Progress, amount
from wearline.engines import lives
from wearline.engines.diagrams.cut_sets import CutSets
from wearline.engines.diagrams.diagram import Diagram, FlatDiagram, compile_diagram
from wearline.engines.diagrams.logic import FALSE, TRUE, Logic
from wearline.engines.diagrams.store import Allowance, OutOfRoomError
from wearline.engines.kernel import Floats
from wearline.errors import LimitError, Problem, listing
from wearline.model.formula import BadValueError, evaluate
from wearline.model.gates import CONSTRAINT_KINDS, STATIC_KINDS, Gate, Vote
from wearline.model.graphs import postorder
from wearline.model.lives import Fixed
from wearline.model.structure import influencing
from wearline.model.system import Model
from wearline.model.unavailabilities import MISSION_TIME, is_timed

Top = str | Mapping[str, bool]
"""An event, or several that are each failed (True) or working (False) at once."""


class Event(NamedTuple):
    """An independent leaf. `members` are the components that it fails."""

    name: str
    kind: Literal["component", "gate", "common_cause"]
    members: tuple[str, ...]
    cause: Cause | None = None
    """For a part of a common-cause group, its share of the members' life."""


@dataclass(frozen=True, eq=False)
class StaticTree:
    """`failed` and `working` are probabilities: a row for each of `events`, and maybe a column a time."""

    model: Model
    events: tuple[Event, ...]
    diagram: Diagram

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(event.name for event in self.events)

    @cached_property
    def row(self) -> Mapping[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    @property
    def constant(self) -> bool | None:
        """True if the top is always failed, False if it never is, and otherwise None."""
        return self.diagram.constant

    @property
    def coherent(self) -> bool:
        """Whether the gates show that no failure can ever mend the top."""
        return self.diagram.coherent

    def event_probabilities(
        self, times: ArrayLike, given: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None
    ) -> tuple[Floats, Floats]:
        """`failed` and `working` from the lives. `given` has them for gate leaves, or overrides a life."""
        at, given = np.asarray(times, np.float64), given or {}
        failed, working = np.empty((2, len(self.events), at.size))
        rows = [row for row, name in enumerate(self.names) if name not in given]
        if gates := [self.names[row] for row in rows if self.events[row].kind == "gate"]:
            raise ValueError(f"No probabilities are given for the gates {listing(gates)}.")
        components = [self.model.components[self.events[row].members[0]] for row in rows]
        of, ages = [each.life for each in components], [each.age for each in components]
        failed[rows], working[rows] = lives.probabilities(of, at.ravel(), ages)
        for row, life in zip(rows, of, strict=True):
            if isinstance(life, Fixed) and is_timed(life.probability):
                failed[row] = [self._timed(row, life.probability, time) for time in at.ravel().tolist()]
                working[row] = 1 - failed[row]
        for row, event in enumerate(self.events):
            if event.name in given:
                failed[row], working[row] = given[event.name]
            elif event.cause:
                failed[row], working[row] = event.cause.probabilities(failed[row], working[row])
        return (failed, working) if at.ndim else (failed[:, 0], working[:, 0])

    def _timed(self, row: int, probability: Any, time: float) -> float:
        """A probability that an Open-PSA file gave as arithmetic on the mission time."""
        try:
            value = evaluate(probability.text, {**self.model.parameters, MISSION_TIME: time})
        except BadValueError:
            value = math.nan
        if not 0 <= value <= 1:
            name = self.events[row].members[0]
            cause = f"At time {time:g} the formula of '{name}' gives {value:g}, which is not a probability."
            raise self.model.error(("components", name), cause, "Ask for an earlier time, or give it a life.")
        return value

    def probability(self, failed: ArrayLike, working: ArrayLike) -> tuple[Floats, Floats]:
        """That the top is failed, and that it is not, both to full relative precision."""
        return self.diagram.probability(failed, working)

    def gradient(self, failed: ArrayLike, working: ArrayLike) -> Floats:
        """The derivative of the top's probability to each event's."""
        return self.diagram.gradient(failed, working)

    def conditional(self, failed: ArrayLike, working: ArrayLike) -> tuple[Floats, Floats]:
        """At one time, the top's probability given that each event has occurred, and that it has not."""
        return self.diagram.conditional(failed, working)

    def flat(self) -> FlatDiagram:
        with within_memory(self.model, self.diagram.allowed):
            return self.diagram.flat()

    def cut_sets(self) -> CutSets:
        with within_memory(self.model, self.diagram.allowed):
            return CutSets(self.diagram)


def static_tree(
    model: Model,
    top: Top | None = None,
    *,
    leaves: Collection[str] = (),
    common_cause: bool = True,
    memory: float | None = None,
    progress: Progress | None = None,
) -> StaticTree:
    """Compile `top`, with the gates in `leaves` as independent events, in at most `memory` MB.

    This looks at gates, house events and common causes only. See `dynamic_features` for the rest.
    """
    allowed = Allowance() if memory is None else Allowance(2**20 * amount("memory", memory, positive=True))
    if progress:
        allowed = allowed._replace(watch=partial(progress, "Building the decision diagram"))
    top = model.require_top() if top is None else top
    events, logic, root = formula(model, top, leaves, common_cause)
    with within_memory(model, allowed):
        return StaticTree(model, events, compile_diagram(logic, root, allowed))


def formula(
    model: Model, top: Top, leaves: Collection[str] = (), common_cause: bool = True
) -> tuple[tuple[Event, ...], Logic, int]:
    """The independent events below `top`, and its Boolean function of them."""
    pattern, cut = {top: True} if isinstance(top, str) else top, set(leaves)
    inputs = {name: gate.inputs for name, gate in model.gates.items() if name not in cut}
    reached = postorder(inputs, pattern)
    events = _events(model, set(reached), cut, common_cause)
    logic, causes = Logic(len(events)), defaultdict(list)
    for row, event in enumerate(events):
        for name in event.members or (event.name,):
            causes[name].append(logic.leaf(row))
    literal: dict[str, int] = {}
    for name in reached:
        if name in causes:
            literal[name] = logic.any_of(causes[name])
        elif name in model.house_events:
            literal[name] = TRUE if model.house_events[name] else FALSE
        elif (gate := model.gates[name]).kind in STATIC_KINDS:
            literal[name] = _gate_literal(logic, gate, [literal[each] for each in inputs[name]])
        else:
            cause = f"'{name}' is a {gate.kind} gate, and this question needs a static tree."
            raise model.error(("gates", name), cause, "Use 'reliability' or 'simulate', which honour it.")
    return events, logic, logic.all_of([literal[name] ^ (not failed) for name, failed in pattern.items()])


def _events(model: Model, reached: set[str], cut: set[str], common_cause: bool) -> tuple[Event, ...]:
    causes = common_cause_events(model) if common_cause else ()
    alone = {cause.name: cause for cause in causes if len(cause.members) == 1}
    shared = [cause for cause in causes if len(cause.members) > 1 and not reached.isdisjoint(cause.members)]
    return (
        *(Event(name, "component", (name,), alone.get(name)) for name in model.components if name in reached),
        *(Event(name, "gate", ()) for name in model.gates if name in cut and name in reached),
        *(Event(cause.name, "common_cause", cause.members, cause) for cause in shared),
    )


def _gate_literal(logic: Logic, gate: Gate, inputs: list[int]) -> int:
    if isinstance(gate, Vote):
        return logic.at_least(gate.failed, inputs)
    if gate.kind == "not":
        return inputs[0] ^ 1
    return {"and": logic.all_of, "or": logic.any_of, "xor": logic.odd_of}[gate.kind](inputs)


@contextmanager
def within_memory(model: Model, allowed: Allowance) -> Iterator[None]:
    """Turn the engine's running out of the memory allowed into a message."""
    try:
        yield
    except OutOfRoomError:
        cause = (
            f"The decision diagram of this tree passes the memory limit of {allowed.memory / 2**20:,.6g} MB."
        )
        remedy = (
            "Estimate the probability with 'reliability --method simulation', "
            "take a part of the tree with --top, or raise the limit with --memory."
        )
        raise LimitError(Problem(cause, remedy, file=model.source.file)) from None


def dynamic_features(model: Model, top: str | None = None) -> list[Problem]:
    """All that makes the top depend on the order of failures, or its components on one another."""
    dynamic = {name for name, gate in model.gates.items() if gate.kind not in STATIC_KINDS}
    dynamic.update(name for name, component in model.components.items() if component.load_sharing)
    found = []
    for name in influencing(model, [top or model.require_top()]) if dynamic else ():
        if name in dynamic and name in model.gates:
            kind = model.gates[name].kind
            effect = (
                "ties failures together" if kind in CONSTRAINT_KINDS else "depends on the order of failures"
            )
            found.append(Problem(f"The {kind} gate '{name}' {effect}.", path=("gates", name)))
        elif name in dynamic:
            cause = f"The load sharing of '{name}' ties failures together."
            found.append(Problem(cause, path=("components", name, "load_sharing")))
    return found


def require_static(model: Model, command: str, top: str | None = None) -> None:
    """Refuse a tree with dynamic features, naming the commands that honour them."""
    if found := dynamic_features(model, top):
        more = f" So do {len(found) - 1:,} more parts of the model." if len(found) > 2 else ""
        remedy = (
            f"'{command}' needs a static tree of independent events. "
            "Use 'reliability', 'sensitivity' or 'simulate', which honour this."
        )
        shown = found[:1] if more else found
        raise model.errors(Problem(each.cause + more, remedy, each.path) for each in shown)
