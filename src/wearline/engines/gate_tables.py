"""A fault tree as the arrays that `gate_logic` walks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Indices, Integers, Records
from wearline.model import gates
from wearline.model.graphs import find_cycle, postorder
from wearline.model.lives import Fixed
from wearline.model.structure import always_active, below, influencing, inputs_of, spare_modules
from wearline.model.system import Model

COUNTING, NOT, XOR, PAND, POR, SPARE, FDEP, SEQ, MUTEX, COMPONENT, HOUSE = range(11)
"""Kinds of node. `COUNTING` stands for and, or and vote."""
NOBODY = -1
FREE, DIRECT, THROUGH_GATES = range(3)
"""How a seq or mutex can restrain a component: not at all, only as its input, or from above a gate."""

_KINDS = {
    "not": NOT,
    "xor": XOR,
    "pand": PAND,
    "por": POR,
    "spare": SPARE,
    "fdep": FDEP,
    "seq": SEQ,
    "mutex": MUTEX,
}

NODE = np.dtype(
    [
        ("kind", "i4"),
        ("needed", "i4"),  # Failed inputs that fail a counting gate; 1 for an exclusive order gate.
        ("first_input", "i4"),  # This and the next: its edges. An fdep's are the trigger, then dependents.
        ("end_input", "i4"),
        ("first_use", "i4"),  # This and the next: the part of `uses` with the edges that read it.
        ("end_use", "i4"),
        ("first_member", "i4"),  # This and the next: the part of `members` that wakes when it is put to use.
        ("end_member", "i4"),
        ("first_loaded", "i4"),  # This and the next: the part of `members` whose load it changes.
        ("end_loaded", "i4"),
        ("sole_reader", "i4"),  # The counting gate that alone hears of it, if that is so.
        ("restraint", "i4"),
        ("load_source", "i4"),
        ("primary_of", "i4"),
        ("probability", "f8"),
        ("dormancy", "f8"),
        ("load_factor", "f8"),
    ],
    align=True,
)
EDGE = np.dtype([("gate", "i4"), ("input", "i4")], align=True)
STATUS = np.dtype(
    [
        ("failed", "i1"),  # What gates see.
        ("broken", "i1"),  # Of a component: it has failed itself, and needs repair.
        ("blocked", "i1"),  # Of a component: a seq or mutex keeps it from failing.
        ("awake", "i1"),  # Of a spare gate's input: it has been put to use.
        ("queued", "i1"),
        ("noted", "i1"),
        ("firing", "i1"),  # Of an fdep: IDLE, FIRING or MISSED.
        ("count", "i4"),  # Of a gate: its failed inputs. Of a component: the fdeps that hold it down.
        ("wakers", "i4"),  # Of a component or spare gate: above 0 while it is active.
        ("link", "i4"),  # Of a spare gate: the input in use.
        ("claimed_by", "i4"),
        ("moved_by", "i4"),  # Of a gate: the last input to change while the gate worked.
        ("changed_at", "i8"),  # The step in which `failed` last changed.
    ],
    align=True,
)
CONTROL = np.dtype([("step", "i8"), ("queued", "i4"), ("noted", "i4"), ("unsettled", "i4")], align=True)


class Tree(NamedTuple):
    """Components come first, then house events, then gates after their inputs, then constraints."""

    nodes: Records
    edges: Records
    uses: Indices
    members: Indices
    dependencies: Indices
    restricted: Indices
    """Components that a seq or mutex may block."""
    first_restriction: int
    circular: bool
    """Dependencies can hold each other up, so a repair has to look for a cause that is left."""


class State(NamedTuple):
    """All that changes. `status`, `marks` and `control` have a second half, where steps are tried out."""

    status: Records
    marks: Integers
    """For each edge of an order gate, the step of its input's failure; of an fdep, whether it holds."""
    control: Records
    queue: Indices
    noted: Indices
    """Components whose speed may have changed."""
    stack: Indices


@dataclass(frozen=True)
class GateTables:
    tree: Tree
    names: tuple[str, ...]
    index: dict[str, int]
    components: int
    at_rest: Records
    """Each node's status before any gate has been evaluated."""

    def blank_state(self) -> State:
        """A state for `gate_logic.start`."""
        count = len(self.names)
        marks = np.zeros(2 * len(self.tree.edges), dtype=np.int64)
        queue, noted = np.zeros(count + 1, dtype=np.int32), np.zeros(count + 1, dtype=np.int32)
        stack = np.zeros(len(self.tree.edges) + len(self.tree.members) + 1, dtype=np.int32)
        return State(np.tile(self.at_rest, 2), marks, np.zeros(2, dtype=CONTROL), queue, noted, stack)


def gate_tables(model: Model, roots: Iterable[str] | None = None) -> GateTables:
    """The tables for all that can bear on `roots`, or for the whole model."""
    everything = [*model.components, *model.house_events, *model.gates]
    wanted = set(everything if roots is None else influencing(model, roots))
    leaves = [name for name in (*model.components, *model.house_events) if name in wanted]
    outputs = [
        name for name in below(model, (n for n in inputs_of(model) if n in wanted)) if name in model.gates
    ]
    dependencies, *restrictions = (
        [name for name, gate in model.gates.items() if gate.kind == kind and name in wanted]
        for kind in ("fdep", "seq", "mutex")
    )
    limits = [name for names in restrictions for name in names]
    names = (*leaves, *outputs, *dependencies, *limits)
    index = {name: number for number, name in enumerate(names)}
    nodes = np.zeros(len(names), dtype=NODE)
    nodes["load_source"] = nodes["primary_of"] = NOBODY
    edges, uses = _wire(model, index, nodes)
    members = _describe(model, index, nodes)
    _find_sole_readers(nodes, edges, uses)
    limited = [each for name in limits for each in model.gates[name].inputs]
    nodes["restraint"][[index[name] for name in limited]] = DIRECT
    nodes["restraint"][[index[name] for name in below(model, filter(model.gates.get, limited))]] = (
        THROUGH_GATES
    )
    tree = Tree(
        nodes,
        edges,
        uses,
        members,
        _indices(index[name] for name in dependencies),
        _indices(np.flatnonzero((nodes["restraint"] != FREE) & (nodes["kind"] == COMPONENT))),
        len(names) - len(limits),
        _is_circular(model, dependencies),
    )
    return GateTables(
        tree, names, index, sum(name in model.components for name in leaves), _at_rest(model, index)
    )


def _indices(numbers: Iterable[int]) -> Indices:
    return np.fromiter(numbers, dtype=np.int32)


def _pack(nodes: Records, field: str, lists: Sequence[Sequence[int]], offset: int = 0) -> Indices:
    sizes = np.array([len(each) for each in lists], dtype=np.int32)
    nodes[f"end_{field}"] = offset + sizes.cumsum()
    nodes[f"first_{field}"] = nodes[f"end_{field}"] - sizes
    return _indices(number for each in lists for number in each)


def _wire(model: Model, index: dict[str, int], nodes: Records) -> tuple[Records, Indices]:
    """The edges from each gate to its inputs, and back. Dependents that bear on nothing are left out."""
    inputs = [
        [index[each] for each in model.gates[name].inputs if each in index] if name in model.gates else []
        for name in index
    ]
    edges = np.zeros(sum(map(len, inputs)), dtype=EDGE)
    edges["input"] = _pack(nodes, "input", inputs)
    edges["gate"] = np.repeat(np.arange(len(inputs)), [len(each) for each in inputs])
    uses: list[list[int]] = [[] for _ in index]
    edge = 0
    for name, read in zip(index, inputs, strict=True):
        is_dependency = isinstance(model.gates.get(name), gates.Fdep)
        for position, node in enumerate(read[:1] if is_dependency else read):
            uses[node].append(edge + position)
        edge += len(read)
    return edges, _pack(nodes, "use", uses)


def _describe(model: Model, index: dict[str, int], nodes: Records) -> Indices:
    """Fill in what each node is, and return the lists of spare members and of loaded components."""
    loaded: defaultdict[str, list[int]] = defaultdict(list)
    for name, number in index.items():
        node = nodes[number]
        if component := model.components.get(name):
            node["kind"] = COMPONENT
            node["dormancy"] = 1.0 if isinstance(component.life, Fixed) else component.dormancy
            if sharing := component.load_sharing:
                node["load_source"], node["load_factor"] = index[sharing.when_failed], sharing.factor
                loaded[sharing.when_failed].append(number)
        elif gate := model.gates.get(name):
            node["kind"] = _KINDS.get(gate.kind, COUNTING)
            node["needed"] = _needed(gate)
            node["probability"] = gate.probability if isinstance(gate, gates.Fdep) else 1.0
            if isinstance(gate, gates.Spare):
                nodes["primary_of"][index[gate.of[0]]] = number
        else:
            node["kind"], node["needed"] = HOUSE, model.house_events[name]
    modules = spare_modules(model)
    waking = _pack(nodes, "member", [[index[each] for each in modules.get(name, ())] for name in index])
    return np.concatenate([waking, _pack(nodes, "loaded", [loaded[name] for name in index], len(waking))])


def _find_sole_readers(nodes: Records, edges: Records, uses: Indices) -> None:
    nodes["sole_reader"] = NOBODY
    lone = np.flatnonzero(
        (nodes["end_use"] - nodes["first_use"] == 1) & (nodes["end_loaded"] == nodes["first_loaded"])
    )
    readers = edges["gate"][uses[nodes["first_use"][lone]]]
    nodes["sole_reader"][lone] = np.where(nodes["kind"][readers] == COUNTING, readers, NOBODY)


def _needed(gate: gates.Gate) -> int:
    if isinstance(gate, gates.Pand | gates.Por):
        return int(gate.exclusive)
    return gate.failed if isinstance(gate, gates.Vote) else len(gate.inputs) if gate.kind == "and" else 1


def _at_rest(model: Model, index: dict[str, int]) -> Records:
    status = np.zeros(len(index), dtype=STATUS)
    status["link"] = status["claimed_by"] = status["moved_by"] = NOBODY
    active = always_active(model)
    modules = spare_modules(model)
    for name, gate in model.gates.items():
        if isinstance(gate, gates.Spare) and name not in index:  # It is not there to wake its primary.
            active.update(modules[gate.of[0]])
    status["wakers"] = [name in active for name in index]
    return status


def _is_circular(model: Model, dependencies: list[str]) -> bool:
    """Whether a dependent can lie below its own trigger. With a negation there, it could never settle."""
    inputs = inputs_of(model)
    graph = {name: list(of) for name, of in inputs.items()}
    for name in dependencies:
        trigger, *dependents = model.gates[name].inputs
        for dependent in dependents:
            graph.setdefault(dependent, []).append(trigger)
    if not dependencies or not find_cycle(graph):
        return False
    for name, gate in model.gates.items():
        if gate.kind in ("not", "xor") and name in postorder(graph, gate.inputs):
            cause = (
                f"The {gate.kind} gate '{name}' triggers the failure of its own input, which never settles."
            )
            raise model.error(("gates", name), cause, "Take the input out of the dependents.")
    return True
