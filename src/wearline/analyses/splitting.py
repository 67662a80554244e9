"""Splits a fault tree into a static top and the smallest dynamic modules that are independent below it.

A static gate needs only its inputs' probabilities at one time. That answers for the first failure too, as long
as what has failed stays failed. Where repair or negation can undo a failure, it holds only for an OR, whose
first failure is the first of its inputs'; any other gate above them becomes a module as a whole.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from wearline.analyses.static_forms import unused_name, with_static_forms
from wearline.analyses.subsystems import (
    coupling,
    is_series,
    lacks_crews,
    repaired_components,
    subsystems,
    system_of,
)
from wearline.model.frozen import FrozenDict
from wearline.model.gates import STATIC_KINDS, And, Or
from wearline.model.graphs import postorder, self_contained
from wearline.model.system import Model


@dataclass(frozen=True)
class Split:
    """`model` means the same as the one given, but may have been rewritten, with gates and events of its own.

    Each of the `modules` is a model of its own, whose top is a leaf of the static tree, or `top` itself.
    """

    model: Model
    top: str
    modules: Mapping[str, Model]


def split(model: Model, *, first_failure: bool, repair: bool = True) -> Split:
    """With `first_failure`, components outside the modules follow their lives with no repair.

    Otherwise they are independent, each with its own repair. A tree with nothing but static gates and
    unrepaired components has no modules even if it has negation: its answer is that for the time itself.
    """
    top = model.require_top()
    repaired = repaired_components(model, top, first_failure=first_failure, repair=repair)
    negations = [name for name, gate in model.gates.items() if gate.kind in ("not", "xor")]
    if not first_failure and (operation := model.operation):
        is_paused = not operation.age_while_down and bool(repaired or negations)
        if is_paused or (repair and operation.renewal is not None):
            return Split(model, top, {top: system_of(model, top, first_failure=False, repair=repair)})
    if not repaired and not negations:
        model = with_static_forms(model)
        top = model.require_top()
    dynamic = {name for name, gate in model.gates.items() if gate.kind not in STATIC_KINDS}
    dynamic.update(name for name, component in model.components.items() if component.load_sharing)
    grouped = {member for group in model.common_cause.values() for member in group.members}
    dynamic.update(
        repaired if first_failure or lacks_crews(model, repaired) else grouped.intersection(repaired)
    )
    if not dynamic:
        return Split(model, top, {})
    graph = coupling(model, repaired)
    if dynamic.isdisjoint(postorder(graph, [top])):
        return Split(model, top, {})
    dynamic.update(
        name for name in model.components if any(each in model.gates for each in graph.get(name, ()))
    )
    splitter = _Splitter(model, graph, dynamic, [*repaired, *negations] if first_failure else [])
    heads = splitter.modules()
    if splitter.is_regrouped:
        model = model.model_copy(update={"gates": FrozenDict(splitter.gates)})
    modules = subsystems(model, graph, heads, set(repaired))
    if inside := {name for part in modules.values() for name in part.common_cause}:
        outside = {name: group for name, group in model.common_cause.items() if name not in inside}
        model = model.model_copy(update={"common_cause": FrozenDict(outside)})
    return Split(model, top, modules)


class _Splitter:
    """Works down from the top, through nodes that share nothing with the rest. It keeps `graph` up to date."""

    def __init__(
        self, model: Model, graph: dict[str, list[str]], dynamic: set[str], undoing: list[str]
    ) -> None:
        self.model, self.graph, self.dynamic = model, graph, dynamic
        self.gates, self.is_regrouped = dict(model.gates), False
        self.alone = set(self_contained(graph, [model.require_top()]))
        readers = defaultdict(list)
        for name, others in graph.items() if undoing else ():
            for other in others:
                readers[other].append(name)
        self.recovering = set(postorder(readers, undoing))

    def modules(self) -> list[str]:
        heads, waiting = [], [self.model.require_top()]
        while waiting:
            name = waiting.pop()
            inner, parts = self._reach(name)
            if name not in self.recovering and self.dynamic.isdisjoint(inner):
                waiting += reversed(parts)
            elif inputs := self._regroup(name):
                waiting += reversed(inputs)
            else:
                heads.append(name)
        return heads

    def _reach(self, root: str) -> tuple[list[str], list[str]]:
        """The root with what it reaches short of independent parts, and those parts."""
        inner, parts, seen = [root], list[str](), {root}
        for name in inner:
            for other in self.graph.get(name, ()):
                if other not in seen:
                    seen.add(other)
                    (parts if other in self.alone else inner).append(other)
        return inner, parts

    def _regroup(self, name: str) -> list[str]:
        """Give an AND or an OR independent inputs, and return them; or none if that cannot be done."""
        gate = self.gates.get(name)
        if gate is None or not (is_series(gate) or (gate.kind == "and" and name not in self.recovering)):
            return []
        groups = self._groups(name, self._flat_inputs(name))
        if not groups or (len(groups) == 1 and len(groups[0]) > 1):
            return []
        kind = Or if is_series(gate) else And
        inputs = [self._gate_of(name, kind, group) if len(group) > 1 else group[0] for group in groups]
        if inputs != list(gate.inputs):
            self.gates[name], self.graph[name] = kind.model_construct(of=tuple(inputs)), inputs
            self.is_regrouped = True
        return inputs

    def _flat_inputs(self, name: str) -> list[str]:
        """Its inputs, with those of an entangled gate of the same kind in that gate's place."""
        in_series, inputs, waiting, seen = is_series(self.gates[name]), [], [name], set()
        while waiting:
            if (each := waiting.pop()) in seen:
                continue
            seen.add(each)
            gate = self.gates.get(each)
            is_alike = gate is not None and (is_series(gate) if in_series else gate.kind == "and")
            if gate and is_alike and (each == name or each not in self.alone):
                waiting += reversed(gate.inputs)
            else:
                inputs.append(each)
        return inputs

    def _groups(self, name: str, inputs: list[str]) -> list[list[str]]:
        """The inputs that hang together, group by group; none if they depend on the gate itself."""
        neighbours, reached, seen = defaultdict(list), list(inputs), set(inputs)
        for each in reached:
            for other in () if each in self.alone and each != name else self.graph.get(each, ()):
                neighbours[each].append(other)
                neighbours[other].append(each)
                if other not in seen:
                    seen.add(other)
                    reached.append(other)
        if name in seen:
            return []
        groups: dict[str, list[str]] = {}
        leader: dict[str, str] = {}
        for each in inputs:
            if each not in leader:
                leader.update(dict.fromkeys(postorder(neighbours, [each]), each))
            groups.setdefault(leader[each], []).append(each)
        return list(groups.values())

    def _gate_of(self, parent: str, kind: type[And | Or], inputs: list[str]) -> str:
        name = unused_name(
            f"{parent} (part with {inputs[0]})", self.gates, self.model.components, self.model.house_events
        )
        self.gates[name], self.graph[name] = kind.model_construct(of=tuple(inputs)), inputs
        if not self.recovering.isdisjoint(inputs):
            self.recovering.add(name)
        return name
