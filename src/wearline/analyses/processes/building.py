"""From a model to its process, with the surest method for each independent part."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace

from wearline.analyses.processes.chains import ChainProcess
from wearline.analyses.processes.lives import LifeProcess, TimedProcess
from wearline.analyses.processes.process import Inquiry, NoExactMethodError, Process
from wearline.analyses.processes.renewals import (
    RenewalProcess,
    Stretch,
    as_new,
    duration_stretch,
    repaired_component,
)
from wearline.analyses.processes.running import has_built_in_repair
from wearline.analyses.processes.trees import CauseProcess, TreeProcess
from wearline.analyses.static_tree import Event, static_tree
from wearline.analyses.written_chain import written_chain
from wearline.errors import LimitError
from wearline.model.formula import Formula
from wearline.model.lives import Duration, Exponential, Fixed, Stages
from wearline.model.system import Model
from wearline.model.unavailabilities import Glm, is_timed

_MOST_STATES_RENEWED = 300
"""The renewal equation looks at a chain at some 100,000 times."""

StandIn = Callable[[Model], Process]
"""Gives a process for a part of a model that has no exact method."""


def process_of(model: Model, inquiry: Inquiry, stand_in: StandIn | None = None) -> Process:
    """The system. Raises NoExactMethodError if a part has no exact method and there is no `stand_in`."""
    if model.markov:
        return ChainProcess(written_chain(model), inquiry)
    if not inquiry.first_failure and model.operation and model.operation.renewal:
        return _renewed(model, model.operation.renewal, inquiry)
    from wearline.analyses.splitting import split

    parts = split(model, first_failure=inquiry.first_failure, repair=inquiry.repair)
    modules: dict[str, Process] = {}
    for name, module in parts.modules.items():
        try:
            modules[name] = generated_process(module, inquiry)
        except NoExactMethodError:
            if stand_in is None:
                raise
            modules[name] = stand_in(module)
    if parts.top in modules:
        return modules[parts.top]
    tree = static_tree(parts.model, parts.top, leaves=tuple(modules), progress=inquiry.progress)
    known: dict[Hashable, Process] = {}
    leaves = [modules.get(event.name) or _leaf(parts.model, event, inquiry, known) for event in tree.events]
    return TreeProcess(tree, leaves, inquiry)


def generated_process(model: Model, inquiry: Inquiry, top: str | None = None) -> ChainProcess:
    """One chain for `top` and all that bears on it."""
    from wearline.analyses.generated_chain import STATE_LIMIT, NoChainError, generate

    try:
        generated = generate(
            model,
            top,
            first_failure=inquiry.first_failure,
            repair=inquiry.repair,
            differentiable=bool(inquiry.parameters),
            state_limit=inquiry.state_limit or STATE_LIMIT,
            work_limit=inquiry.work_limit,
            progress=inquiry.progress,
        )
    except NoChainError as error:
        raise NoExactMethodError(error.reason) from None
    except LimitError as error:
        raise NoExactMethodError(as_reason(error)) from None
    return ChainProcess(generated, inquiry, generated.passing)


def as_reason(error: LimitError) -> str:
    cause = error.problems[0].cause
    return cause[0].lower() + cause[1:].rstrip(".")


def _leaf(model: Model, event: Event, inquiry: Inquiry, known: dict[Hashable, Process]) -> Process:
    name = event.members[0]
    component = model.components[name]
    # Equal numbers need not have equal derivatives.
    like = (
        name
        if inquiry.parameters or isinstance(component.life, Fixed)
        else (component.life, component.repair, component.age)
    )
    if (key := (like, component.minimal_repairs)) not in known:
        known[key] = _component(model, name, inquiry)
    if event.cause:
        return CauseProcess(event.cause, model.common_cause[event.cause.group], known[key], inquiry)
    return known[key]


def _component(model: Model, name: str, inquiry: Inquiry) -> Process:
    component = model.components[name]
    life, repair = component.life, component.repair
    if isinstance(life, Fixed) and isinstance(life.probability, Formula) and is_timed(life.probability):
        return TimedProcess(model, name, life.probability, inquiry)
    if inquiry.first_failure or repair is None:
        return LifeProcess(life, component.age, inquiry)
    if isinstance(repair, Exponential) and isinstance(life, Exponential):
        return LifeProcess(Glm.model_construct(rate=life.rate, repair_rate=repair.rate), 0.0, inquiry)
    if isinstance(life, Stages | Fixed):
        try:
            return generated_process(model, inquiry, name)
        except NoExactMethodError:
            pass
    return repaired_component(name, component, repair, inquiry)


def _renewed(model: Model, renewal: Duration, inquiry: Inquiry) -> Process:
    """One chain if it can be had, and otherwise the system as one thing whose life is its first failure."""
    try:
        return generated_process(model, inquiry)
    except NoExactMethodError:
        if has_built_in_repair(model) or any(gate.kind in ("not", "xor") for gate in model.gates.values()):
            raise  # The tree's curve is then not that of a first failure.
        until_failure = replace(inquiry, first_failure=True, state_limit=_MOST_STATES_RENEWED)
    new = {
        name: each.model_copy(update={"age": 0.0, "life": as_new(each.life)})
        for name, each in model.components.items()
        if each.age or each.life != as_new(each.life)
    }
    first = later = [Stretch(process_of(model, until_failure), inquiry)]
    if new:
        renewed = model.model_copy(update={"components": {**model.components, **new}})
        later = [Stretch(process_of(renewed, until_failure), inquiry)]
    return RenewalProcess("the system", first, later, duration_stretch(renewal, inquiry))
