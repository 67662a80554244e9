"""A part of a system as a model of its own, and the ways in which repair ties components together."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from wearline.model.frozen import FrozenDict
from wearline.model.gates import Fdep, Gate, Vote
from wearline.model.graphs import Graph, postorder
from wearline.model.structure import dependence
from wearline.model.system import Model


def is_series(gate: Gate | None) -> bool:
    """Whether any one input fails it."""
    if isinstance(gate, Vote):
        return gate.failed == 1
    return gate is not None and (gate.kind == "or" or (gate.kind == "and" and len(gate.inputs) == 1))


def repaired_components(model: Model, top: str, *, first_failure: bool, repair: bool) -> list[str]:
    """Those whose repair counts. One that fails the system alone is never repaired if that failure ends all."""
    repairable = (
        [name for name, each in model.components.items() if each.repair is not None] if repair else []
    )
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


def subsystems(
    model: Model, graph: Graph, tops: Iterable[str], repaired: Collection[str]
) -> dict[str, Model]:
    """For each top, the model of all that it depends on in `graph`. Only the `repaired` keep their repair."""
    place = {name: place for place, name in enumerate((*model.components, *model.house_events, *model.gates))}
    return {
        top: _subsystem(model, top, sorted(postorder(graph, [top]), key=place.__getitem__), repaired)
        for top in tops
    }


def _subsystem(model: Model, top: str, names: list[str], repaired: Collection[str]) -> Model:
    kept, components = set(names), {}
    for name in names:
        if each := model.components.get(name):
            is_kept = each.repair is None or name in repaired
            components[name] = each if is_kept else each.model_copy(update={"repair": None})
    sections: dict[str, Mapping[str, object]] = {
        "components": components,
        "gates": {name: _within(model.gates[name], kept) for name in names if name in model.gates},
        "house_events": {name: model.house_events[name] for name in names if name in model.house_events},
        "common_cause": {
            name: group for name, group in model.common_cause.items() if group.members[0] in kept
        },
        "strategies": {},
    }
    frozen = {key: FrozenDict(section) for key, section in sections.items()}
    return model.model_copy(update={**frozen, "top": top, "disassembly": None, "risk": None})


def _within(gate: Gate, kept: set[str]) -> Gate:
    if isinstance(gate, Fdep) and not kept.issuperset(gate.dependents):
        return gate.model_copy(update={"dependents": tuple(name for name in gate.dependents if name in kept)})
    return gate


def system_of(model: Model, top: str | None, *, first_failure: bool, repair: bool) -> Model:
    """All of the model that bears on `top`, and only the repairs that count."""
    top = top or model.require_top()
    repaired = repaired_components(model, top, first_failure=first_failure, repair=repair)
    part = subsystems(model, coupling(model, repaired), [top], set(repaired))[top]
    if not repair and part.operation and part.operation.renewal is not None:
        return part.model_copy(update={"operation": part.operation.model_copy(update={"renewal": None})})
    return part
