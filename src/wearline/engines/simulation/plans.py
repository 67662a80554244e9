"""A model and a strategy as the arrays that the simulator reads."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wearline.engines.gate_tables import GateTables, gate_tables
from wearline.engines.kernel import Flags, Floats, Records
from wearline.engines.laws import AT_INSPECTION, CONSTANT, GAMMA, LAW, NEVER, law_of
from wearline.engines.lives import mean
from wearline.engines.simulation.layout import JOINT, NOT_OPPORTUNISTIC, PART, POWERS, Policy, Rules, Tables
from wearline.engines.stages import stage_transitions
from wearline.model import lives
from wearline.model.components import Component, Monitor
from wearline.model.system import Model

MOST_EVENTS = 20_000_000
"""In one lifetime."""
_INSTANT = (CONSTANT, 0.0, 0.0, 0.0)
_NO_INDICES = np.zeros(0, dtype=np.int32)
NO_POLICY = Policy(
    rank_by=NOT_OPPORTUNISTIC,
    deferred=False,
    budget=math.inf,
    required=-1.0,
    ignore_damage=False,
    most_groups=0,
    diagram=np.zeros((2, 3), dtype=np.int32),
    extents=np.zeros(0),
    merits=np.zeros((0, 2)),
    risks=np.zeros((0, 2)),
    ripe_ages=np.zeros(0),
    system_failure=0.0,
    critical=np.zeros(0, dtype=np.int64),
    rival_starts=_NO_INDICES,
    rivals=_NO_INDICES,
    cut_starts=_NO_INDICES,
    cut_members=_NO_INDICES,
)


@dataclass(frozen=True)
class Plan:
    """All that a batch needs. It is never changed, so threads share it and it can be sent to other machines."""

    gates: GateTables
    rules: Rules
    tables: Tables
    policy: Policy = field(default_factory=lambda: NO_POLICY)
    sighting_times: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def components(self) -> tuple[str, ...]:
        return self.gates.names[: self.gates.components]

    def with_strategy(
        self,
        monitors: Mapping[str, Monitor],
        replace_at_age: Mapping[str, float],
        replace_every: Mapping[str, float],
        policy: Policy = NO_POLICY,
    ) -> Plan:
        """This system, which runs to failure, under a strategy. It takes microseconds."""
        parts, index = self.tables.parts.copy(), self.gates.index
        for name, monitor in monitors.items():
            part = parts[index[name]]
            part["detection"] = monitor.detection
            part["notice"] = self.rules.mission_length or monitor.warning_time or 0.0
            part["false_alarm_hazard"] = (
                -math.log1p(-monitor.false_alarm) if monitor.false_alarm < 1 else math.inf
            )
        for column, times in (("replace_age", replace_at_age), ("replace_every", replace_every)):
            parts[column][[index[name] for name in times]] = list(times.values())
        parts["is_brief"] *= policy.rank_by == NOT_OPPORTUNISTIC
        rules = self.rules._replace(tracks_stops=self.rules.tracks_stops or policy.required >= 0)
        return replace(self, rules=rules, tables=self.tables._replace(parts=parts), policy=policy)


def lifetime_plan(model: Model) -> Plan:
    """The whole model over its missions or to its horizon, running to failure."""
    gates = gate_tables(model)
    if model.missions:
        length, count = float(model.missions.length), int(model.missions.count or 1)
        rules = _rules(model, gates, length * count)._replace(mission_length=length, mission_count=count)
    else:
        rules = _rules(model, gates, (model.operation and model.operation.horizon) or 0.0)
    return Plan(gates, rules, _tables(model, gates, rules, repair=True))


def operation_plan(
    model: Model,
    roots: Sequence[str] | None,
    horizon: float,
    *,
    repair: bool,
    sighting_times: Sequence[float] | None = None,
) -> Plan:
    """Continuous operation whatever the model's mode: to the first failure, or on through `sighting_times`."""
    gates = gate_tables(model, roots)
    rules = _rules(model, gates, horizon)._replace(stop_at_failure=sighting_times is None, tracks_stops=False)
    if not repair:
        rules = rules._replace(renewal=_law(law_of(None)), age_while_down=True)
    tables = _tables(model, gates, rules, repair)
    return Plan(gates, rules, tables, sighting_times=np.array(sighting_times or (), dtype=float))


def _law(row: tuple[int, float, float, float]) -> Records:
    return np.array([row], dtype=LAW)[0]


def _rules(model: Model, gates: GateTables, horizon: float) -> Rules:
    operation, costs = model.operation, model.costs
    renewal = law_of(operation.renewal if operation else None)
    if operation and operation.renewal and renewal[0] == NEVER:
        renewal = (CONSTANT, math.inf, 0.0, 0.0)  # At rate 0 it still stops everything.
    return Rules(
        components=gates.components,
        top=gates.index[model.require_top()],
        horizon=float(horizon),
        mission_length=0.0,
        mission_count=0,
        crews=int((operation and operation.crews) or gates.components + 1),
        age_while_down=operation is None or operation.age_while_down,
        renewal=_law(renewal),
        stop_at_failure=False,
        lost_time_rate=float(costs.lost_time_rate),
        degraded_rate=float(costs.lost_time_rate * costs.degraded_share),
        setup=float(costs.setup),
        discount_rate=float(costs.discount_rate),
        tracks_stops=bool(costs.setup or (model.disassembly and model.disassembly.connections)),
        most_events=MOST_EVENTS,
    )


def _tables(model: Model, gates: GateTables, rules: Rules, repair: bool) -> Tables:
    names = gates.names[: gates.components]
    causes = [
        (f"{name} {members}", group.split, members, share)
        for name, group in model.common_cause.items()
        if group.members[0] in gates.index
        for members, share in group.causes()
    ]
    parts = np.zeros(max(1, len(names) + len(causes)), dtype=PART)
    parts["life"], parts["repair"], parts["service"] = law_of(None), law_of(None), _INSTANT
    parts["hazard_share"] = parts["chance"] = parts["batch"] = 1
    parts["replace_age"] = parts["replace_every"] = math.inf
    numbers: list[float] = []
    lists: list[int] = []
    for part, name in zip(parts, names, strict=False):
        _describe_life(part, name, model.components[name], rules, numbers)
        _describe_upkeep(part, model, model.components[name], repair)
    kin: list[list[int]] = [[] for _ in parts]
    for slot, (name, split, members, share) in enumerate(causes, start=len(names)):
        _describe_life(parts[slot], name, model.components[members[0]], rules, numbers)
        _take_share(parts[slot], model.components[members[0]], split, share)
        kin[slot] = [gates.index[member] for member in members]
        for member in kin[slot]:
            kin[member].append(slot)
    for group in model.common_cause.values():
        for name in (name for name in group.members if name in gates.index):
            _take_share(parts[gates.index[name]], model.components[name], group.split, group.shares()[0])
    for part, related in zip(parts, kin, strict=True):
        part["first_kin"], part["end_kin"] = len(lists), len(lists) + len(related)
        lists += related
    parts["is_brief"][: len(names)] = _brief(gates, rules, parts[: len(names)])
    parts["first_draw"] = parts["batch"].cumsum() - parts["batch"]
    joints = _joints(model, gates, parts, lists) if rules.tracks_stops else np.zeros(0, dtype=JOINT)
    inspected = np.flatnonzero(parts["life"]["kind"][: len(names)] == AT_INSPECTION).astype(np.int32)
    return Tables(
        parts,
        np.array(numbers, dtype=float),
        np.array(lists, dtype=np.int32),
        joints,
        inspected,
        gates.at_rest,
    )


def _brief(gates: GateTables, rules: Rules, parts: Records) -> Flags:
    """Which components are repaired at once, never fail together, and reach the top by counting gates alone."""
    nodes = gates.tree.nodes
    plain = np.zeros(len(nodes) + 1, dtype=bool)
    plain[rules.top] = (
        nodes[rules.top]["first_use"] == nodes[rules.top]["end_use"]
        and not (nodes["load_source"] == rules.top).any()
    )
    for node in range(rules.top - 1, -1, -1):
        plain[node] = plain[nodes["sole_reader"][node]]
    instant = (parts["repair"]["kind"] == CONSTANT) & (parts["repair"]["scale"] == 0)
    carries_on = rules.renewal["kind"] == NEVER and not rules.stop_at_failure
    return np.asarray(plain[: len(parts)] & instant & (parts["life"]["kind"] <= GAMMA) & carries_on)


def _describe_life(
    part: Records, name: str, component: Component, rules: Rules, numbers: list[float]
) -> None:
    life = component.life
    part["life"], part["start_age"] = law_of(life), component.age
    # By name, so that adding or moving a component leaves the lives of the others as they were.
    part["stream"] = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest())
    fastest = max(1.0, component.dormancy) * max(
        1.0, component.load_sharing.factor if component.load_sharing else 1
    )
    part["reach"] = 2 * fastest * rules.horizon
    # A batch of draws pays only if it is used up.
    renewals = 0.0 if rules.stop_at_failure else rules.horizon / max(mean(life), 1e-300)
    part["batch"] = 32 if renewals > 40 else 16 if renewals > 12 else 4 if renewals > 1 else 1
    if isinstance(life, lives.Wiener):
        part["threshold"], part["start_level"] = life.threshold, life.level
    elif isinstance(life, lives.Stages):
        part["first_rate"], part["end_rate"] = len(numbers), len(numbers) + len(life.rates)
        numbers += life.rates
        if component.age or component.minimal_repairs:
            part["first_power"] = len(numbers)
            numbers += _stage_powers(life)


def _stage_powers(life: lives.Stages) -> list[float]:
    """A short time, then the matrices among working stages over it and over its doublings, each scaled to 1."""
    shortest = 2.0**-24 / (max(life.rates) + life.restore_rate or 1.0)
    powers = stage_transitions(life.rates, life.restore_rate, shortest * 2.0 ** np.arange(POWERS))[
        :, :-1, :-1
    ]
    for power in range(1, POWERS):
        if powers[power, 0].sum() < 1e-20:  # Survival is about to underflow, and only its shape matters.
            squared = powers[power - 1] @ powers[power - 1]
            powers[power] = squared / squared.max()
            powers[power + 1 :] = 0
    return [shortest, *powers.ravel().tolist()]


def _describe_upkeep(part: Records, model: Model, component: Component, repair: bool) -> None:
    cost = component.cost
    part["repair"] = law_of(component.repair if repair else None)
    part["service"] = law_of(component.preventive_time) if component.preventive_time else _INSTANT
    part["corrective"], part["preventive"] = cost.corrective or 0.0, cost.preventive or 0.0
    part["failure_cost"] = (model.costs.system_failure or 0.0) if cost.downtime is None else cost.downtime
    part["minimal_repairs"] = 0 if isinstance(component.life, lives.Wiener) else component.minimal_repairs


def _take_share(part: Records, component: Component, split: str, share: float) -> None:
    if split == "probability" or isinstance(component.life, lives.Fixed) or share == 0:
        part["chance"] = share
    else:
        part["hazard_share"] = share


def _joints(model: Model, gates: GateTables, parts: Records, lists: list[int]) -> Records:
    """Each end of a connection that damage can harm, and for each component those that removing it opens."""
    disassembly = model.disassembly
    if disassembly is None:
        return np.zeros(0, dtype=JOINT)
    ends = [
        (connection, name)
        for connection in disassembly.connections
        for name in connection.between
        if isinstance(model.components[name].life, lives.Wiener)
    ]
    for name, part in zip(model.components, parts, strict=False):
        removed = set(disassembly.taken_out([name]))
        part["first_opened"] = len(lists)
        lists += [
            number
            for number, (connection, _) in enumerate(ends)
            if not removed.isdisjoint(connection.between)
        ]
        part["end_opened"] = len(lists)
    damages = [
        disassembly.damage(connection, model.components[name].damage_coefficient) for connection, name in ends
    ]
    return np.array(
        [(gates.index[name], 0, 0, *damage) for (_, name), damage in zip(ends, damages, strict=True)], JOINT
    )
