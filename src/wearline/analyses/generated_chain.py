"""The Markov chain of a model's components and gates, or the reason why it has none."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from wearline.analyses.options import Progress
from wearline.analyses.subsystems import system_of
from wearline.engines.kernel import Floats, Integers
from wearline.engines.markov.chain import Chain
from wearline.engines.states import snapshots
from wearline.engines.states.exploration import Explored, TooLargeError, explore
from wearline.engines.states.factors import Factors
from wearline.engines.states.memoryless import stage_count
from wearline.engines.states.tables import Reductions, StateTables, state_tables
from wearline.errors import InputError, LimitError, Problem
from wearline.model.components import Component
from wearline.model.formula import gradient_of
from wearline.model.gates import Spare
from wearline.model.lives import Duration, Fixed, is_instant
from wearline.model.system import Model
from wearline.model.unavailabilities import MISSION_TIME

__all__ = [
    "QUICK_WORK",
    "STATE_LIMIT",
    "GeneratedChain",
    "NoChainError",
    "Reductions",
    "generate",
    "obstacle",
]

STATE_LIMIT = 2_000_000
QUICK_WORK = 1e9
"""A `work_limit` for callers that can simulate instead."""

_KINDS = {"weibull": "Weibull", "wiener": "Wiener", "glm": "GLM", "periodic_test": "periodic-test"}


class NoChainError(InputError):
    """The model has no Markov chain. `reason` is what `obstacle` gives."""

    reason = ""


@dataclass(frozen=True, eq=False)
class GeneratedChain:
    """`gradient` has the derivative of the chain's values to each parameter, if it was made differentiable."""

    chain: Chain
    gradient: Mapping[str, Floats]
    passing: Integers
    """An edge for each system failure that its ends do not show, such as one that is repaired instantly."""
    _model: Model
    _tables: StateTables
    _explored: Explored

    def describe(self, state: int) -> str:
        """In a few words, one of the states that this one stands for."""
        if state == self._explored.stopped:
            return "system failed"
        if state >= len(self._explored.first_states):
            return f"state {state}"
        return ", ".join(self._remarks(state)) or "all working"

    def _remarks(self, state: int) -> Iterator[str]:
        names, crews = self._tables.gates.names, self._tables.rules.crews
        for name, (flags, stage, _, _, link, _) in zip(
            names, self._explored.first_states[state].tolist(), strict=True
        ):
            if (
                isinstance(gate := self._model.gates.get(name), Spare)
                and link >= 0
                and names[link] != gate.of[0]
            ):
                yield f"{name} on {names[link]}"
            elif name not in self._model.components:
                continue
            elif flags & snapshots.BROKEN:
                yield f"{name} waiting" if link > crews else f"{name} failed"
            elif flags & snapshots.FAILED:
                yield f"{name} out of action"
            elif stage:
                is_only = stage_count(self._model.components[name].life) == 2
                yield f"{name} worn" if is_only else f"{name} in stage {stage + 1}"


def generate(
    model: Model,
    top: str | None = None,
    *,
    first_failure: bool,
    repair: bool = True,
    differentiable: bool = False,
    reductions: bool | Reductions = True,
    state_limit: int = STATE_LIMIT,
    work_limit: float = math.inf,
    progress: Progress | None = None,
) -> GeneratedChain:
    """The chain of `top`: up to its `first_failure`, or going on through repair and renewal."""
    system = system_of(model, top, first_failure=first_failure, repair=repair)
    for found in _obstacles(system, first_failure, differentiable):
        cause = f"No Markov chain can be had, because {found.cause}."
        error = NoChainError(
            model.source.locate(Problem(cause, "Leave out --method to simulate it.", found.path))
        )
        error.reason = found.cause
        raise error
    chosen = reductions if isinstance(reductions, Reductions) else Reductions(reductions, reductions)
    repaired = {name for name, component in system.components.items() if component.repair is not None}
    tables = state_tables(system, repaired, Factors(differentiable), chosen, first_failure=first_failure)
    try:
        explored = explore(
            tables, state_limit, work_limit, progress and partial(progress, "Generating states")
        )
    except TooLargeError as error:
        cause = f"The Markov chain of '{system.top}' has {error}."
        remedy = "Use --method simulation, or raise the limit with --state-limit."
        raise LimitError(Problem(cause, remedy, file=model.source.file)) from None
    return GeneratedChain(explored.chain, explored.gradient, explored.passing, system, tables, explored)


def obstacle(
    model: Model,
    top: str | None = None,
    *,
    first_failure: bool = False,
    repair: bool = True,
    differentiable: bool = False,
) -> str | None:
    """Why `generate` would refuse, such as "'pump' has a Weibull life"; or None."""
    system = system_of(model, top, first_failure=first_failure, repair=repair)
    return next((found.cause for found in _obstacles(system, first_failure, differentiable)), None)


def _obstacles(system: Model, first_failure: bool, differentiable: bool) -> Iterator[Problem]:
    renewal = system.operation.renewal if system.operation and not first_failure else None
    if kind := _remembers(renewal, differentiable):
        yield Problem(f"the renewal takes a {kind} time", path=("operation", "renewal"))
    for name, component in system.components.items():
        if cause := _component_obstacle(component, is_instant(renewal), differentiable):
            yield Problem(f"'{name}' has {cause}", path=("components", name))
    for name, group in system.common_cause.items():
        members = [system.components[member] for member in group.members]
        if isinstance(members[0].life, Fixed):
            if any(member.repair is not None for member in members):
                yield Problem(
                    f"the fixed lives of the group '{name}' are repaired", path=("common_cause", name)
                )
        elif group.split == "probability" or stage_count(members[0].life) != 1:
            cause = f"the common causes of the group '{name}' have no constant rate"
            yield Problem(cause, path=("common_cause", name))


def _component_obstacle(component: Component, renews_instantly: bool, differentiable: bool) -> str | None:
    life, stages = component.life, stage_count(component.life, differentiable)
    if isinstance(life, Fixed):
        if MISSION_TIME in gradient_of(life.probability):
            return "a probability that is a formula of the time"
        if life.probability > 0 and (renews_instantly or is_instant(component.repair)):
            return "a fixed life that instant work can draw again and again"
    elif stages is None:
        return f"{'an' if life.kind == 'unknown' else 'a'} {_KINDS.get(life.kind, life.kind)} life"
    elif stages > 1 and component.minimal_repairs and component.repair is not None:
        return "minimal repairs, which keep its age"
    kind = _remembers(component.repair, differentiable)
    return kind and f"a {kind} repair time"


def _remembers(duration: Duration | None, differentiable: bool) -> str | None:
    """The kind of a duration whose end depends on when it began."""
    if duration is None or stage_count(duration, differentiable) == 1 or is_instant(duration):
        return None
    return _KINDS.get(duration.kind, duration.kind)
