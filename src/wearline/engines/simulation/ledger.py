"""What a lifetime costs, discounted to its start."""

from __future__ import annotations

import math

from wearline.engines.gate_tables import NOBODY
from wearline.engines.kernel import inlined, step
from wearline.engines.simulation.layout import CORRECTIVE, DEGRADED, DOWN, Simulation


@inlined
def present_value(sim: Simulation, amount: float) -> float:
    return amount * math.exp(-sim.rules.discount_rate * sim.now.time) if sim.rules.discount_rate else amount


@inlined
def charge_work(sim: Simulation, component: int, work: int) -> None:
    part, unit, now = sim.tables.parts[component], sim.units[component], sim.now
    if work == CORRECTIVE:
        sim.tallies[component].corrective += 1
        sim.ledger.corrective += 1
        sim.ledger.corrective_cost += present_value(sim, part.corrective)
    else:
        sim.tallies[component].preventive += 1
        sim.ledger.preventive += 1
        sim.ledger.preventive_cost += present_value(sim, part.preventive)
    if sim.rules.tracks_stops and unit.stop != now.stop:
        unit.stop, sim.lists.worked[now.worked] = now.stop, component
        now.worked += 1


@inlined
def charge_system_failure(sim: Simulation) -> None:
    """Count it against the component that set it off, and each gate on the path that it took to the top."""
    culprit = sim.now.culprit
    sim.ledger.system_failures += 1
    sim.ledger.first_failure = min(sim.ledger.first_failure, sim.now.time)
    sim.ledger.failure_cost += present_value(sim, sim.tables.parts[culprit].failure_cost)
    sim.tallies[culprit].caused += 1
    node = sim.rules.top
    while node != NOBODY:
        sim.tallies[node].blamed += 1
        node = sim.state.status[node].moved_by


@step
def shift_blame(sim: Simulation) -> None:
    """The planned work that stopped the system has ended: blame what keeps it down."""
    status, gate = sim.state.status, sim.rules.top
    while status[gate].moved_by != NOBODY:
        for edge in range(sim.tree.nodes[gate].first_input, sim.tree.nodes[gate].end_input):
            other, blamed = sim.tree.edges[edge].input, status[status[gate].moved_by]
            if status[other].failed and (not blamed.failed or status[other].changed_at > blamed.changed_at):
                status[gate].moved_by = other
        gate = status[gate].moved_by


@inlined
def charge_time(sim: Simulation, mode: int, start: float, length: float) -> None:
    """Time spent down or degraded."""
    weight, rate = length, sim.rules.discount_rate
    if rate:
        weight = -math.exp(-rate * start) * math.expm1(-rate * length) / rate
    if mode == DOWN:
        sim.ledger.lost_time += length
        sim.ledger.lost_time_cost += weight * sim.rules.lost_time_rate
    elif mode == DEGRADED:
        sim.ledger.degraded_time += length
        sim.ledger.degraded_cost += weight * sim.rules.degraded_rate
