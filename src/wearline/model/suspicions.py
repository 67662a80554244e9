"""What is allowed in a model but probably not meant."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from wearline.errors import Problem, listing
from wearline.model.gates import CONSTRAINT_KINDS, Fdep, Spare
from wearline.model.graphs import postorder
from wearline.model.lives import Fixed, Wiener
from wearline.model.structure import always_active, influencing, inputs_of, spare_modules
from wearline.model.system import Model

MOST_NAMED_APART = 5


def suspicions(model: Model) -> Iterator[Problem]:
    yield from _unused(model)
    yield from _idle_spares(model)
    yield from _idle_keys(model)
    yield from _races(model)
    for section in (model.markov, model.disassembly, model.risk):
        if section:
            yield from section.warnings(model)


def _unused(model: Model) -> Iterator[Problem]:
    roots = [*([model.top] if model.top else []), *(model.risk.barriers if model.risk else ())]
    if not roots:
        return
    used = set(influencing(model, roots))
    outputs = [name for name, gate in model.gates.items() if gate.kind not in CONSTRAINT_KINDS]
    for section, noun, names in (("components", "component", model.components), ("gates", "gate", outputs)):
        unused = [name for name in names if name not in used]
        if len(unused) > MOST_NAMED_APART:
            cause = f"The {section} {listing(unused)} are unused: they cannot fail the system."
            yield Problem(cause, "Add them to a gate, or remove them.", (section, unused[0]))
            continue
        for name in unused:
            cause = f"The {noun} '{name}' is unused: it cannot fail the system."
            yield Problem(cause, "Add it to a gate, or remove it.", (section, name))


def _idle_spares(model: Model) -> Iterator[Problem]:
    spare_gates = {name: gate.of for name, gate in model.gates.items() if isinstance(gate, Spare)}
    if not spare_gates:
        return
    primary_of = {of[0]: name for name, of in spare_gates.items()}
    dependents = {name for gate in model.gates.values() if isinstance(gate, Fdep) for name in gate.dependents}
    for name, of in spare_gates.items():
        lasting = [each for each in of if each not in dependents and _never_fails(model, each)]
        for position, spare in enumerate(of[1:], start=1):
            if spare in primary_of:
                reason = f"it is the primary of '{primary_of[spare]}'"
            elif lasting and lasting[0] == of[0]:
                reason = f"the primary '{of[0]}' never fails"
            elif _fails_with(model, of[0], spare):
                reason = f"it is always failed when the primary '{of[0]}' is"
            else:
                continue
            cause = f"The gate '{name}' can never claim its spare '{spare}': {reason}."
            yield Problem(cause, "Correct the gate, or remove the spare.", ("gates", name, "spare", position))
    members = spare_modules(model)
    for name, count in Counter(name for names in members.values() for name in names).items():
        if count > 1 and name in model.components:
            cause = (
                f"'{name}' is part of {count} different spares, and is taken as active when any of them is."
            )
            yield Problem(cause, "Keep spares apart to be sure of the meaning.", ("components", name))


def _never_fails(model: Model, name: str) -> bool:
    life = model.components[name].life if name in model.components else None
    return getattr(life, "rate", None) == 0 or (isinstance(life, Fixed) and life.probability == 0)


def _fails_with(model: Model, primary: str, spare: str) -> bool:
    gate = model.gates.get(spare)
    return gate is not None and gate.kind == "or" and primary in gate.inputs


def _idle_keys(model: Model) -> Iterator[Problem]:
    if model.missions and model.operation:
        cause = "The model has both 'missions' and 'operation', and 'simulate' takes only one."
        yield Problem(cause, "Remove one to simulate it.", ("operation",))
    dormant = [name for name, component in model.components.items() if component.dormancy != 1]
    if dormant:
        active = always_active(model)
        spares = {name for names in spare_modules(model).values() for name in names}
        if awake := [name for name in dormant if name in active and name in spares]:
            cause = (
                f"The dormancy of {listing(awake)} has no effect: a spare that also feeds the top is active."
            )
            yield Problem(cause, "Take it out of the other gate if it should wait.", ("components", awake[0]))
    for name, component in model.components.items():
        if isinstance(component.life, Wiener) and component.age:
            cause = f"The age of '{name}' does not bear on its life: a Wiener life has its wear in 'level'."
            yield Problem(cause, "Set 'level' to the wear measured.", ("components", name, "age"))


def _races(model: Model) -> Iterator[Problem]:
    """Failures of one instant that meet in a gate to which their order matters."""
    sensitive = _order_sensitive(model)
    if not sensitive:
        return
    for together, path in _simultaneous(model):
        for gates, sides in sensitive.items():
            hit = [side & together for side in sides if side & together]
            if len(hit) > 1 and len(set().union(*hit)) > 1:
                names = listing(sorted(set().union(*hit)))
                cause = f"{names} can fail at the same instant, and their order can matter to {gates}."
                yield Problem(cause, "They are taken in the order of declaration.", path)
                break


def _order_sensitive(model: Model) -> dict[str, list[set[str]]]:
    """For each order gate, and each group of gates that compete for a spare, what lies on its sides."""
    inputs, sides = inputs_of(model), {}
    users: dict[str, list[str]] = {}
    for name, gate in model.gates.items():
        if gate.kind in ("pand", "por", "mutex"):
            sides[f"'{name}'"] = [set(postorder(inputs, [each])) for each in gate.inputs]
        elif isinstance(gate, Spare):
            for spare in gate.of[1:]:
                users.setdefault(spare, []).append(name)
    for spare, names in users.items():
        if len(names) > 1:
            earlier = [inputs[name][: inputs[name].index(spare)] for name in names]
            sides[f"the claim on '{spare}'"] = [set(postorder(inputs, each)) for each in earlier]
    return sides


def _simultaneous(model: Model) -> Iterator[tuple[set[str], tuple[str, ...]]]:
    inputs = inputs_of(model)
    dependencies = {name: gate for name, gate in model.gates.items() if isinstance(gate, Fdep)}
    causes = {name: set(postorder(inputs, [gate.trigger])) for name, gate in dependencies.items()}
    for name, gate in dependencies.items():
        fired = (other for key, other in dependencies.items() if not causes[key].isdisjoint(causes[name]))
        direct = {dependent for other in fired for dependent in other.dependents}
        if len(direct) > 1:  # What they trigger in turn races with the others too.
            later = (other for key, other in dependencies.items() if not causes[key].isdisjoint(direct))
            yield direct.union(*(other.dependents for other in later)) - {gate.trigger}, ("gates", name)
    at_start = {
        n for n, c in model.components.items() if isinstance(c.life, Fixed) and c.life.probability > 0
    }
    yield at_start, ("components",)
    for name, group in model.common_cause.items():
        yield set(group.members), ("common_cause", name)
