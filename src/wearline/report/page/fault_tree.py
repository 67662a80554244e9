"""The fault tree as data for the page's script, which draws only what is unfolded."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from wearline.model.base import Keyed
from wearline.model.components import Component
from wearline.model.gates import Fdep, Gate, Vote
from wearline.model.system import Model
from wearline.report import numbers
from wearline.report.page.colouring import Colouring

MOST_ELEMENTS = 30_000
"""Events and gates, together with the gates' inputs."""

_MEANINGS = {
    "and": "AND: failed while all its inputs are",
    "or": "OR: failed while any input is",
    "not": "NOT: failed while its input is not",
    "xor": "XOR: failed while an odd number of its inputs are",
    "spare": "Spare: failed when the primary and all its spares are used up",
    "pand": "Priority AND: failed when its inputs have failed in order",
    "por": "Priority OR: failed when its first input fails before the others",
    "seq": "Sequence: its inputs can only fail in order",
    "mutex": "Exclusion: while one input is failed, the others cannot fail",
}


def tree_data(model: Model, colouring: Colouring) -> dict[str, Any] | None:
    """Nodes with their inputs by index, and the roots, the top first. None for no tree, or a huge one."""
    names = [*model.gates, *model.components, *model.house_events]
    inputs = [name for gate in model.gates.values() for name in gate.inputs]
    if not model.gates or len(names) + len(inputs) > MOST_ELEMENTS:
        return None
    index = {name: number for number, name in enumerate(names)}
    nodes = [_node(model, name, index) for name in names]
    for name, share in colouring.shares.items():
        if name in index and share is not None and math.isfinite(share):
            nodes[index[name]] |= {"share": float(f"{share:.4g}"), "percent": numbers.percent(share, 2)}
    used = set(inputs)
    roots = dict.fromkeys(
        name for name in (model.top, *model.gates) if name and (name == model.top or name not in used)
    )
    return {"nodes": nodes, "roots": [index[name] for name in roots], "measure": colouring.measure}


def _node(model: Model, name: str, index: Mapping[str, int]) -> dict[str, Any]:
    if name in model.house_events:
        about = f"House event, set to {'failed' if model.house_events[name] else 'working'}"
        return {"name": name, "kind": "house", "about": about}
    part = model.gates.get(name) or model.components[name]
    node: dict[str, Any] = {"name": name, **({"label": part.label} if part.label else {})}
    if isinstance(part, Component):
        return node | {"kind": "basic", "about": _about_component(part)}
    if isinstance(part, Vote):
        node["mark"] = f"{part.failed}/{len(part.of)}"
    return node | {
        "kind": part.kind,
        "about": _about_gate(part),
        "inputs": [index[each] for each in part.inputs],
    }


def _about_gate(gate: Gate) -> str:
    if isinstance(gate, Vote):
        return f"Vote: failed while at least {gate.failed} of its {len(gate.of)} inputs are"
    if isinstance(gate, Fdep):
        chance = f", with probability {numbers.probability(gate.probability)}" if gate.probability < 1 else ""
        return f"Dependency: a failed trigger takes its dependents out of action{chance}"
    return _MEANINGS[gate.kind]


def _about_component(component: Component) -> str:
    parts = [f"Life: {_law(component.life)}"]
    if component.repair:
        parts.append(f"repair: {_law(component.repair)}")
    if component.age:
        parts.append(f"age {numbers.significant(component.age)}")
    if component.dormancy != 1:
        parts.append(f"dormancy {numbers.significant(component.dormancy)}")
    return "; ".join(parts)


def _law(law: Keyed) -> str:
    given = ((key, value) for key, value in law if key in law.model_fields_set)
    values = ", ".join(f"{key.replace('_', ' ')} {_value(value)}" for key, value in given)
    return f"{law.kind.replace('_', ' ')} ({values})"


def _value(value: object) -> str:
    if isinstance(value, tuple):
        return " → ".join(map(_value, value))
    return numbers.significant(value) if isinstance(value, float) else str(value)
