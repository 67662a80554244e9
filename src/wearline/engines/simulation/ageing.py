"""Each component's age, and when its failure or its next call for attention is due."""

from __future__ import annotations

import math

from wearline.engines.gate_logic import next_noted, settle, speed, toss
from wearline.engines.gate_tables import NOBODY
from wearline.engines.kernel import Records, inlined, step
from wearline.engines.simulation.agenda import schedule
from wearline.engines.simulation.drawing import draw_life, luck
from wearline.engines.simulation.layout import WORKING, Simulation
from wearline.engines.simulation.streams import STRIDE, uniform

NEARLY = 1 - 1e-12
"""Sums of times are rounded, and five missions of 0.1 must still reach an age of 0.5."""


@inlined
def age_now(sim: Simulation, unit: Records) -> float:
    if unit.condition != WORKING:
        return float(unit.age)
    return float(min(unit.age + (sim.now.clock - unit.since) * unit.speed, unit.failure_age))


@inlined
def catch_up(sim: Simulation, unit: Records) -> None:
    unit.age, unit.since = age_now(sim, unit), sim.now.clock


@inlined
def due(sim: Simulation, component: int) -> float:
    """On the running clock."""
    unit = sim.units[component]
    gap = min(unit.failure_age, unit.attention_age) - unit.age
    if unit.condition != WORKING:
        return math.inf
    if unit.speed == 1:
        return float(unit.since + max(gap, 0.0))
    if gap > 0 or sim.state.status[component].blocked:
        return float(unit.since + gap / unit.speed) if unit.speed > 0 else math.inf
    return float(unit.since)


@inlined
def reschedule(sim: Simulation, component: int) -> None:
    schedule(sim.wear, component, due(sim, component))


@step
def _alarm_age(sim: Simulation, part: Records, unit: Records) -> float:
    """When a monitor first looks at the coming failure: in missions, once it has aged and has one left to live.

    In operation the monitor has one chance, `notice` before the failure or halfway through a shorter life.
    """
    if sim.rules.mission_count:
        return float(max(unit.failure_age - part.notice, unit.maintained_age / NEARLY + 1e-300))
    if luck(unit) >= part.detection or unit.failure_age in (unit.age, math.inf):
        return math.inf
    return float(
        min(unit.failure_age * NEARLY, max(unit.failure_age - part.notice, (unit.age + unit.failure_age) / 2))
    )


@inlined
def begin_life(sim: Simulation, component: int) -> None:
    """Draw its failure age and its next call for attention. The caller then schedules it."""
    part, unit = sim.tables.parts[component], sim.units[component]
    draw_life(sim, component)
    unit.attention_age = part.replace_age * (NEARLY if sim.rules.mission_count else 1.0)
    if part.detection > 0:
        unit.attention_age = min(unit.attention_age, _alarm_age(sim, part, unit))


@step
def _follow(sim: Simulation) -> None:
    while True:
        dependency = settle(sim.tree, sim.state)
        if dependency == NOBODY:
            break
        sim.now.system_stream += STRIDE
        toss(sim.state, dependency, uniform(sim.now.system_stream) < sim.tree.nodes[dependency].probability)
    while sim.state.control[0].noted:
        component = next_noted(sim.state)
        unit, pace = sim.units[component], speed(sim.tree, sim.state, component)
        if pace != unit.speed or len(sim.tree.restricted):
            catch_up(sim, unit)
            unit.speed = pace
            if unit.condition == WORKING:
                reschedule(sim, component)


@inlined
def follow(sim: Simulation) -> None:
    """After a step of the gates: let dependencies fire, and give components their new speeds."""
    control = sim.state.control[0]
    if control.unsettled or control.noted or len(sim.tree.restricted):
        _follow(sim)
