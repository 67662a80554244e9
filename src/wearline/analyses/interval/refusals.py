"""What a network in whole steps cannot honour, and which command can."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from wearline.engines.networks.network import joined
from wearline.errors import Problem, listing
from wearline.model.gates import Fdep, Mutex, Pand, Por, Seq, Spare
from wearline.model.graphs import find_cycle, postorder
from wearline.model.lives import Fixed, Life, Wiener
from wearline.model.structure import inputs_of
from wearline.model.system import Model
from wearline.model.unavailabilities import Glm, PeriodicTest

OTHER_COMMANDS = (
    "Use 'reliability' for a barrier's probability (with --top), or 'simulate' with 'replace_every'."
)


def has_no_history(life: Life) -> bool:
    """Whether only its probability at each time is known: it can be failed, and later working."""
    return isinstance(life, Glm | PeriodicTest) or (
        isinstance(life, Wiener) and life.failure == "at_inspection"
    )


def users_of_spares(model: Model, names: Sequence[str]) -> dict[str, list[str]]:
    """For each spare that can be claimed, the gates among `names` that may claim it."""
    gates = {name: gate for name in names if isinstance(gate := model.gates.get(name), Spare)}
    primaries = {gate.of[0] for gate in model.gates.values() if isinstance(gate, Spare)}
    users: dict[str, list[str]] = {}
    for name, gate in gates.items():
        for spare in gate.of[1:]:
            if spare not in primaries:
                users.setdefault(spare, []).append(name)
    return users


def obstacles(model: Model, names: Sequence[str]) -> Iterator[Problem]:
    """The gates among `names` that cannot be honoured."""
    gates = {name: gate for name in names if (gate := model.gates.get(name))}
    if not any(isinstance(gate, Fdep | Mutex | Pand | Por | Seq | Spare) for gate in gates.values()):
        return
    causes = _Causes(model)
    for name, gate in gates.items():
        reason = None
        if isinstance(gate, Mutex):
            reason = "two of its inputs could fail within one step"
        elif isinstance(gate, Seq):
            reason = causes.unblockable(gate)
        elif isinstance(gate, Fdep):
            reason = causes.circle_through(gate) or (
                causes.recovering([gate.trigger]) if gate.probability < 1 else None
            )
        elif isinstance(gate, Spare):
            reason = causes.recovering(gate.of)
        elif isinstance(gate, Pand | Por):
            reason = causes.recovering(gate.of) or causes.race([[each] for each in gate.of])
        if reason:
            yield _refusal(model, name, reason)
    for spare, users in users_of_spares(model, names).items():
        sides = [model.gates[user].inputs[: model.gates[user].inputs.index(spare)] for user in users]
        if len(users) > 1 and (reason := causes.race(sides)):
            yield _refusal(model, users[0], f"it shares '{spare}', and {reason}")


def _refusal(model: Model, name: str, reason: str) -> Problem:
    cause = f"'interval' cannot honour the {model.gates[name].kind} gate '{name}': {reason}."
    return Problem(cause, OTHER_COMMANDS, ("gates", name))


class _Causes:
    """What can make each name failed in the same instant: its inputs, and the triggers that hold it."""

    def __init__(self, model: Model) -> None:
        self.model, self.inputs = model, inputs_of(model)
        self.graph = {name: list(of) for name, of in self.inputs.items()}
        self.dependencies = [gate for gate in model.gates.values() if isinstance(gate, Fdep)]
        for gate in self.dependencies:
            for dependent in gate.dependents:
                self.graph.setdefault(dependent, []).append(gate.trigger)
        self.has_circle = bool(find_cycle(self.graph))
        self.sudden = {name for gate in self.dependencies for name in gate.dependents}
        self.sudden.update(name for group in model.common_cause.values() for name in group.members)
        self.instant_of = self._instants()

    def _components(self, names: Sequence[str]) -> list[str]:
        return [name for name in postorder(self.inputs, names) if name in self.model.components]

    def _instants(self) -> dict[str, int]:
        """A number for each component, equal for those that can fail in one instant."""
        components = self.model.components
        place = {name: number for number, name in enumerate(components)}
        ties = [self._components(gate.inputs) for gate in self.dependencies]
        ties += [list(group.members) for group in self.model.common_cause.values()]
        ties.append(
            [
                name
                for name, each in components.items()
                if isinstance(each.life, Fixed) and each.life.probability
            ]
        )
        names = list(components)
        sets = joined(len(names), ([place[name] for name in tie] for tie in ties))
        return {names[member]: number for number, members in enumerate(sets) for member in members}

    def recovering(self, names: Sequence[str]) -> str | None:
        for name in postorder(self.graph, names):
            gate, component = self.model.gates.get(name), self.model.components.get(name)
            if (gate and gate.kind in ("not", "xor")) or (component and has_no_history(component.life)):
                return f"'{name}' below it can work again after it has failed"
        return None

    def race(self, sides: Sequence[Sequence[str]]) -> str | None:
        met: dict[int, list[tuple[int, str]]] = {}
        for side, names in enumerate(sides):
            for name in self._components(names):
                for other_side, other in met.setdefault(self.instant_of[name], []):
                    if other_side != side and other != name:
                        return (
                            f"{listing([other, name])} can fail in one instant, and their order would matter"
                        )
                met[self.instant_of[name]].append((side, name))
        return None

    def circle_through(self, gate: Fdep) -> str | None:
        """A circle of dependencies is honoured only through gates that count their inputs."""
        if not self.has_circle or set(gate.dependents).isdisjoint(
            reached := postorder(self.graph, [gate.trigger])
        ):
            return None
        for name in reached:
            other = self.model.gates.get(name)
            if (
                other
                and other.kind not in ("and", "or", "vote")
                and name in postorder(self.graph, other.inputs)
            ):
                return f"its dependents feed its own trigger through the {other.kind} gate '{name}'"
        return None

    def unblockable(self, gate: Seq) -> str | None:
        first = set(postorder(self.graph, gate.of[:1]))
        for name in gate.of[1:]:
            if (component := self.model.components.get(name)) is None:
                return f"'{name}' is not a component, and only a component's ageing can be held back"
            if name in self.sudden or name in first or isinstance(component.life, Fixed):
                return f"'{name}' can fail by more than its own ageing"
        return None
