"""A part of a system as a model of its own, and the ways in which repair ties components together."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from wearline.model.frozen import FrozenDict
from wearline.model.gates import Fdep, Gate, Vote
from wearline.model.graphs import postorder
from wearline.model.structure import dependence
from wearline.model.system import Model


def is_series(gate: Gate | None) -> bool:
    """Whether any one input fails it."""
    if isinstance(gate, Vote):
        return gate.failed == 1
    return gate is not None and (gate.kind == "or" or (gate.kind == "and" and len(gate.inputs) == 1))


def repaired_components(model: Model, top: str, *, first_failure: bool, repair: bool) -> list[str]:
    """Those whose repair counts. One that fails the system alone is never repaired if that failure ends all."""
    repairable = [name for name, each in model.components.items() if each.repair is not None] if repair else []
    if repairable and (first_failure or (model.operation and model.operation.renewal is not None)):
        series = {name: gate.inputs for name, gate in model.gates.items() if is_series(gate)}
        fatal = set(postorder(series, [top]))
        return [name for name in repairable if name not in fatal]
    return repairable


def lacks_crews(model: Model, repaired: Collection[str]) -> bool:
    """Whether a repair may have to wait."""
    return bool(model.operation and model.operation.crews and model.operation.crews < len(repaired))


def coupling(model: Model, repaired: list[str]) -> dict[str, list[str]]:
    """What each name depends on, through the tree or through the queue for crews."""
    graph = {name: list(others) for name, others in dependence(model).items()}
    if lacks_crews(model, repaired):
        for name, following in zip(repaired, [*repaired[1:], repaired[0]], strict=True):
            graph.setdefault(name, []).append(following)
    return graph


def subsystem(model: Model, top: str, names: Iterable[str], repaired: Collection[str]) -> Model:
    """The model of `names`, which hold all that `top` depends on. Only the `repaired` keep their repair."""
    kept = set(names)
    components = {
        name: each if each.repair is None or name in repaired else each.model_copy(update={"repair": None})
        for name, each in model.components.items()
        if name in kept
    }
    groups = {name: group for name, group in model.common_cause.items() if group.members[0] in kept}
    sections = {
        "components": FrozenDict(components),
        "gates": FrozenDict({name: _within(gate, kept) for name, gate in model.gates.items() if name in kept}),
        "house_events": FrozenDict({name: state for name, state in model.house_events.items() if name in kept}),
        "common_cause": FrozenDict(groups),
        "strategies": FrozenDict(),
    }
    return model.model_copy(update={**sections, "top": top, "disassembly": None, "risk": None})


def _within(gate: Gate, kept: set[str]) -> Gate:
    if isinstance(gate, Fdep) and not kept.issuperset(gate.dependents):
        return gate.model_copy(update={"dependents": tuple(name for name in gate.dependents if name in kept)})
    return gate


def system_of(model: Model, top: str | None, *, first_failure: bool, repair: bool) -> Model:
    """All of the model that bears on `top`, and only the repairs that count."""
    top = top or model.require_top()
    repaired = repaired_components(model, top, first_failure=first_failure, repair=repair)
    part = subsystem(model, top, postorder(coupling(model, repaired), [top]), set(repaired))
    if not repair and part.operation and part.operation.renewal is not None:
        return part.model_copy(update={"operation": part.operation.model_copy(update={"renewal": None})})
    return part
