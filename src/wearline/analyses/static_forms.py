"""Writes dynamic gates as static ones where that changes nothing, so that a decision diagram can take them.

A spare gate whose inputs are its own and age at full speed is an AND. A dependent is an OR of itself and its
trigger, wherever nothing can see that it fails a step later. Both need failures to be for good.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container

from wearline.model.components import Component
from wearline.model.formula import gradient_of
from wearline.model.frozen import FrozenDict
from wearline.model.gates import STATIC_KINDS, And, Fdep, Gate, Or, Spare
from wearline.model.graphs import find_cycle, postorder
from wearline.model.lives import Fixed
from wearline.model.structure import below, dependence, spare_modules
from wearline.model.system import Model


def unused_name(name: str, *taken: Container[str]) -> str:
    while any(name in names for names in taken):
        name += "'"
    return name


def with_static_forms(model: Model) -> Model:
    """The same system, for a model with no negation and no repair that counts."""
    if hot := _hot_spare_gates(model):
        gates = {**model.gates, **{name: And.model_construct(of=model.gates[name].inputs) for name in hot}}
        model = model.model_copy(update={"gates": FrozenDict(gates)})
    if plain := _plain_dependencies(model):
        rewritten = _without(model, plain)
        if not find_cycle({name: gate.inputs for name, gate in rewritten.gates.items()}):
            return rewritten
    return model


def _is_hot(component: Component | None) -> bool:
    return component is None or component.dormancy == 1 or isinstance(component.life, Fixed)


def _hot_spare_gates(model: Model) -> list[str]:
    spare_gates = {name: gate.of for name, gate in model.gates.items() if isinstance(gate, Spare)}
    # A dormancy that is a parameter has a derivative, which an AND would lose.
    cool = {
        name for name, each in model.components.items() if not _is_hot(each) or gradient_of(each.dormancy)
    }
    hot = [name for name, of in spare_gates.items() if cool.isdisjoint(below(model, of))]
    if not hot:
        return []
    members = spare_modules(model)
    claims = Counter(member for of in spare_gates.values() for head in of for member in members[head])
    return [
        name for name in hot if all(claims[each] == 1 for head in spare_gates[name] for each in members[head])
    ]


def _plain_dependencies(model: Model) -> dict[str, Fdep]:
    dependencies = {name: gate for name, gate in model.gates.items() if isinstance(gate, Fdep)}
    if not dependencies:
        return {}
    ordered = [name for name, gate in model.gates.items() if gate.kind not in (*STATIC_KINDS, "fdep")]
    watched = set(postorder(dependence(model), ordered))
    # A trigger that came to feed the top through an OR would wake the spare that it is part of.
    in_spares = {member for members in spare_modules(model).values() for member in members}
    static = {name: gate.inputs for name, gate in model.gates.items() if gate.kind != "spare"}
    return {
        name: gate
        for name, gate in dependencies.items()
        if watched.isdisjoint(gate.dependents)
        and not (in_spares and in_spares.intersection(postorder(static, [gate.trigger])))
    }


def _without(model: Model, dependencies: dict[str, Fdep]) -> Model:
    """Each dependent is read through a new OR, and each toss is a new component with a fixed life."""
    components, added = dict(model.components), dict[str, Gate]()
    taken = (components, model.gates, model.house_events, added)
    stand_in = {
        each: unused_name(f"{each} (or its triggers)", *taken)
        for gate in dependencies.values()
        for each in gate.dependents
    }
    causes = defaultdict(list)
    for name, gate in dependencies.items():
        cause = stand_in.get(gate.trigger, gate.trigger)
        if gate.probability < 1 or gradient_of(gate.probability):
            toss = unused_name(f"{name} (toss)", *taken)
            components[toss] = Component.model_construct(
                life=Fixed.model_construct(probability=gate.probability)
            )
            added[name], cause = And.model_construct(of=(cause, toss)), name
        for dependent in gate.dependents:
            causes[dependent].append(cause)
    for dependent, name in stand_in.items():
        added[name] = Or.model_construct(of=tuple(dict.fromkeys((dependent, *causes[dependent]))))
    for name, component in model.components.items():
        if (sharing := component.load_sharing) and sharing.when_failed in stand_in:
            sharing = sharing.model_copy(update={"when_failed": stand_in[sharing.when_failed]})
            components[name] = component.model_copy(update={"load_sharing": sharing})
    gates = {name: _reading(gate, stand_in) for name, gate in model.gates.items() if name not in dependencies}
    top = model.require_top()
    sections = {"components": FrozenDict(components), "gates": FrozenDict(gates | added)}
    return model.model_copy(update={**sections, "top": stand_in.get(top, top)})


def _reading(gate: Gate, stand_in: dict[str, str]) -> Gate:
    if isinstance(gate, Fdep):
        return gate.model_copy(update={"trigger": stand_in.get(gate.trigger, gate.trigger)})
    if stand_in.keys().isdisjoint(gate.of):
        return gate
    return gate.model_copy(update={"of": tuple(stand_in.get(name, name) for name in gate.of)})
