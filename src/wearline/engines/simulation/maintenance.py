"""What failing, being maintained and being made new do to components, in both modes."""

from __future__ import annotations

import math

import numpy as np

from wearline.engines.gate_logic import break_component, mend_component, speed, start, would_violate
from wearline.engines.kernel import Records, inlined, step
from wearline.engines.laws import FIXED
from wearline.engines.simulation.ageing import begin_life, catch_up, due, follow, reschedule
from wearline.engines.simulation.agenda import pencil_in, replay, schedule
from wearline.engines.simulation.drawing import luck
from wearline.engines.simulation.layout import FAILED, NO_WORK, PLANNED, WORKING, Simulation
from wearline.engines.simulation.streams import STRIDE, Stream, scrambled


@inlined
def fail(sim: Simulation, component: int) -> None:
    """Break a working component whose `age` is up to date. The caller schedules it anew."""
    now = sim.now
    sim.units[component].condition = FAILED
    sim.lists.fresh[now.fresh] = component
    now.fresh += 1
    now.failed += 1
    if now.planned_outage or not sim.state.status[sim.rules.top].failed:
        now.culprit = component
    break_component(sim.tree, sim.state, component)
    follow(sim)


@step
def _strike(sim: Simulation, cause: int) -> None:
    """A common cause breaks its working members. One that was a chance, not a hazard, is then spent."""
    part, unit = sim.tables.parts[cause], sim.units[cause]
    for kin in range(part.first_kin, part.end_kin):
        member = sim.tables.lists[kin]
        if sim.units[member].condition == WORKING and not would_violate(sim.tree, sim.state, member):
            catch_up(sim, sim.units[member])
            fail(sim, member)
            reschedule(sim, member)
    if part.chance < 1 or part.life.kind == FIXED:
        unit.failure_age = math.inf
    else:
        begin_life(sim, cause)


@inlined
def is_failure(unit: Records) -> bool:
    """Whether what is due for it is its failure, and not a call for attention."""
    return bool(unit.failure_age <= unit.attention_age)


@inlined
def fail_all_due(sim: Simulation) -> None:
    """Take every failure of this instant, so that the system is judged with all of them."""
    while sim.wear.first.time <= sim.now.clock and is_failure(sim.units[sim.wear.first.slot]):
        slot = sim.wear.first.slot
        unit = sim.units[slot]
        unit.age, unit.since = unit.failure_age, sim.now.clock
        sim.now.events += 1
        if slot < sim.rules.components:
            fail(sim, slot)
        else:
            _strike(sim, slot)
        reschedule(sim, slot)
        if sim.now.events > sim.rules.most_events:
            return


@step
def _renew_causes(sim: Simulation, part: Records) -> None:
    """A common cause is as old as its youngest member."""
    for kin in range(part.first_kin, part.end_kin):
        cause = sim.tables.lists[kin]
        sim.units[cause].age, sim.units[cause].since = 0.0, sim.now.clock
        begin_life(sim, cause)
        reschedule(sim, cause)


@inlined
def maintain(sim: Simulation, component: int, work: int) -> None:
    """Finish work: keep the age and draw a new failure age, or replace when planned or out of minimal repairs."""
    part, unit = sim.tables.parts[component], sim.units[component]
    catch_up(sim, unit)
    unit.repairs += 1
    if work == PLANNED or unit.repairs > part.minimal_repairs:
        unit.age, unit.repairs, unit.level = 0.0, 0, 0.0
        if part.first_kin < part.end_kin:
            _renew_causes(sim, part)
    unit.work, unit.watched, unit.maintained_age = NO_WORK, 0, unit.age
    begin_life(sim, component)
    if sim.state.status[component].broken:
        mend_component(sim.tree, sim.state, component)
        follow(sim)
    unit.condition = WORKING  # Only now, so that it is scheduled once, at its new speed.
    reschedule(sim, component)


@inlined
def calendar_due(unit: Records) -> float:
    return float(min(unit.done_at, min(unit.next_replacement, unit.next_false_alarm)))


@inlined
def rebook(sim: Simulation, component: int) -> None:
    schedule(sim.calendar, component, calendar_due(sim.units[component]))


@step
def book_false_alarm(part: Records, unit: Records, last: float) -> None:
    """One chance every `notice` after `last`: the number that pass quietly is geometric."""
    unit.next_false_alarm = last + part.notice * (
        1 + np.floor(-math.log(luck(unit)) / part.false_alarm_hazard)
    )


@inlined
def book_replacement(part: Records, unit: Records, after: float) -> None:
    """The first multiple of its interval that is later than `after`."""
    unit.next_replacement = part.replace_every * (np.floor(after / part.replace_every + 1e-9) + 1)


@step
def make_whole(sim: Simulation, new: bool) -> None:
    """Everything works: at the ages and levels of the model, or `new` after a renewal."""
    now, state = sim.now, sim.state
    for node in range(len(sim.tables.at_rest)):
        state.status[node] = sim.tables.at_rest[node]
    for edge in range(len(sim.tree.edges)):
        state.marks[edge] = 0
    state.control[0].noted = 0
    start(sim.tree, state)
    now.failed = now.in_service = now.busy_crews = now.queue_start = now.queue_end = now.planned_outage = 0
    now.fresh = now.watching = now.mending = now.culprit = 0
    for slot in range(len(sim.units)):
        part, unit = sim.tables.parts[slot], sim.units[slot]
        unit.age = unit.maintained_age = 0.0 if new else part.start_age
        unit.level = 0.0 if new else part.start_level
        unit.since, unit.failure_age, unit.done_at = now.clock, math.inf, math.inf
        unit.speed = speed(sim.tree, state, slot) if slot < sim.rules.components else 1.0
        unit.repairs = unit.in_queue = unit.watched = unit.listed = unit.overdue = 0
        unit.condition, unit.work, unit.maintained_at = WORKING, NO_WORK, -1.0
        unit.next_replacement = unit.next_false_alarm = math.inf
        if part.replace_every < math.inf:
            book_replacement(part, unit, now.time)
        if part.false_alarm_hazard > 0:  # Missions have their first chance before the first one.
            book_false_alarm(part, unit, -part.notice if sim.rules.mission_count else now.time)
        begin_life(sim, slot)
        pencil_in(sim.wear, slot, due(sim, slot))
        pencil_in(sim.calendar, slot, calendar_due(unit))
    replay(sim.wear)
    replay(sim.calendar)
    follow(sim)


@inlined
def seed_streams(sim: Simulation, lifetime: Stream) -> None:
    sim.now.system_stream = scrambled(lifetime)
    for slot in range(len(sim.units)):
        part, unit = sim.tables.parts[slot], sim.units[slot]
        unit.life_stream = scrambled(lifetime + part.stream)
        unit.luck_stream = scrambled(unit.life_stream - STRIDE)
        unit.work_stream = scrambled(unit.luck_stream - STRIDE)
        unit.wear_stream = scrambled(unit.work_stream - STRIDE)
        unit.drawn = part.batch
