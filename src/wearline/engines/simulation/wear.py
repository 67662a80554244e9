"""The levels of Wiener lives, which are drawn only when someone looks, and the damage that disassembly adds."""

from __future__ import annotations

import math

from wearline.engines.kernel import Records, inlined, step
from wearline.engines.laws import AT_INSPECTION, FIRST_PASSAGE
from wearline.engines.simulation.ageing import begin_life, catch_up, reschedule
from wearline.engines.simulation.drawing import wear_normal
from wearline.engines.simulation.layout import WORKING, Simulation
from wearline.engines.simulation.ledger import present_value


@inlined
def is_wiener(part: Records) -> bool:
    return bool(FIRST_PASSAGE <= part.life.kind <= AT_INSPECTION)


@inlined
def level_after(part: Records, unit: Records, ageing: float) -> float:
    """Where an `at_inspection` life gets to with the shock that is drawn for this mission."""
    return float(unit.level + part.life.location * ageing + part.life.shape * math.sqrt(ageing) * unit.shock)


@step
def measure(sim: Simulation, component: int) -> None:
    """Bring `level` up to the present age.

    Given the age at which it first reaches the threshold, the distance to go is the length of a
    three-dimensional Brownian bridge, whatever the drift (Williams, 1974). So the hidden failure age can stay.
    """
    part, unit = sim.tables.parts[component], sim.units[component]
    catch_up(sim, unit)
    ageing = unit.age - unit.level_age
    if ageing <= 0:
        return
    if part.life.kind == AT_INSPECTION:
        unit.level = level_after(part, unit, ageing)
        unit.shock = wear_normal(unit)
    else:
        left = 1 - ageing / (unit.failure_age - unit.level_age)
        spread = part.life.shape * math.sqrt(ageing * left)
        along = (part.threshold - unit.level) * left + spread * wear_normal(unit)
        across = spread * math.hypot(wear_normal(unit), wear_normal(unit))
        unit.level = part.threshold - math.hypot(along, across)
    unit.level_age = unit.age


@step
def close_stop(sim: Simulation) -> None:
    """The work of one instant shares a set-up and opens each connection once, which damages the ends left in."""
    now, tables = sim.now, sim.tables
    sim.ledger.setup_cost += present_value(sim, sim.rules.setup)
    for position in range(now.worked):
        part = tables.parts[sim.lists.worked[position]]
        for opened in range(part.first_opened, part.end_opened):
            joint = tables.joints[tables.lists[opened]]
            unit = sim.units[joint.end]
            if joint.stop != now.stop and unit.stop != now.stop and unit.condition == WORKING:
                joint.stop = now.stop
                measure(sim, joint.end)
                roughness = abs(wear_normal(unit))
                unit.level += joint.least + roughness * (joint.linear + roughness * joint.square)
                begin_life(sim, joint.end)
                reschedule(sim, joint.end)
    now.worked = 0
    now.stop += 1
