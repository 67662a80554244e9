"""The shape of a fault tree: what lies below what, what affects what, and which parts stand alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

from wearline.model.gates import CONSTRAINT_KINDS, Fdep, Mutex, Seq, Spare
from wearline.model.graphs import Graph, postorder, self_contained

if TYPE_CHECKING:
    from wearline.model.system import Model


def inputs_of(model: Model) -> Graph:
    """The inputs of each gate that has an output."""
    return {name: gate.inputs for name, gate in model.gates.items() if gate.kind not in CONSTRAINT_KINDS}


def below(model: Model, roots: Iterable[str]) -> list[str]:
    """The roots and all that they reach through inputs, each after its own inputs."""
    return postorder(inputs_of(model), roots)


def dependence(model: Model) -> Graph:
    """For each name, those on which its failing depends. Crews and renewal, which join everything, aside.

    A gate depends on its inputs. A component depends on each spare gate, constraint and load that can change
    its speed or fail it, and on the other members of its common-cause group.
    """
    inputs = inputs_of(model)
    graph: defaultdict[str, list[str]] = defaultdict(list, {name: list(of) for name, of in inputs.items()})
    for name, gate in model.gates.items():
        if isinstance(gate, Fdep):
            graph[name], governed = [gate.trigger], gate.dependents
        elif isinstance(gate, Mutex | Seq):
            graph[name], governed = list(gate.of), gate.of[isinstance(gate, Seq) :]
        elif isinstance(gate, Spare):
            governed = gate.of[1:]
        else:
            continue
        for reached in postorder(inputs, governed):
            if reached in model.components:
                graph[reached].append(name)
    spare_gates = {name: gate.of for name, gate in model.gates.items() if isinstance(gate, Spare)}
    spares = {spare for of in spare_gates.values() for spare in of[1:]}
    for name, (primary, *_) in spare_gates.items():
        if primary in spares:  # It is never free, which the other gate has to see.
            graph[primary].append(name)
    for name, component in model.components.items():
        if component.load_sharing:
            graph[name].append(component.load_sharing.when_failed)
    for group in model.common_cause.values():
        for member, following in zip(group.members, (*group.members[1:], group.members[0]), strict=True):
            graph[member].append(following)
    return dict(graph)


def influencing(model: Model, roots: Iterable[str]) -> list[str]:
    """Every component, house event and gate, constraints too, that can bear on the roots."""
    return postorder(dependence(model), roots)


def modules(model: Model, roots: Iterable[str]) -> list[str]:
    """The gates below the roots, innermost first, that share nothing with the rest of the tree."""
    roots = list(roots)
    in_tree = set(below(model, roots))
    return [
        name for name in self_contained(dependence(model), roots) if name in model.gates and name in in_tree
    ]


def _ordinary_inputs(model: Model) -> Graph:
    return {name: of for name, of in inputs_of(model).items() if model.gates[name].kind != "spare"}


def spare_modules(model: Model) -> dict[str, list[str]]:
    """For each input of a spare gate, the components and spare gates that wake when it is put to use."""
    ordinary = _ordinary_inputs(model)
    heads = (name for gate in model.gates.values() if isinstance(gate, Spare) for name in gate.of)
    return {head: [name for name in postorder(ordinary, [head]) if name not in ordinary] for head in heads}


def always_active(model: Model) -> set[str]:
    """The components and spare gates that are never dormant: in no spare, or in one that also feeds the top."""
    ordinary = _ordinary_inputs(model)
    feeding_top = set(postorder(ordinary, [model.top] if model.top else [])) - set(model.house_events)
    members = spare_modules(model).values()
    active = {*model.components, *model.gates}.difference(*members)
    return active.union(*(names for names in members if not feeding_top.isdisjoint(names)))
