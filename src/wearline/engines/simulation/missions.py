"""A lifetime of missions, with maintenance in the breaks (Southgate, Groth, Sandborn and Azarm, 2024).

Missions in which nothing is due are passed over in one step, so the work grows with the failures.
"""

from __future__ import annotations

import math

import numpy as np

from wearline.engines.kernel import inlined, step
from wearline.engines.laws import AT_INSPECTION
from wearline.engines.simulation.ageing import NEARLY, age_now, reschedule
from wearline.engines.simulation.drawing import luck
from wearline.engines.simulation.layout import (
    CHOSEN,
    CORRECTIVE,
    DEGRADED,
    DOWN,
    MONITORED,
    NOT_OPPORTUNISTIC,
    PLANNED,
    WORKING,
    Simulation,
)
from wearline.engines.simulation.ledger import charge_system_failure, charge_time, charge_work
from wearline.engines.simulation.maintenance import (
    book_false_alarm,
    book_replacement,
    fail,
    fail_all_due,
    is_failure,
    maintain,
    rebook,
)
from wearline.engines.simulation.opportunistic import choose_opportunities
from wearline.engines.simulation.selective import choose_group
from wearline.engines.simulation.wear import close_stop, level_after, measure


@step
def _work_on(sim: Simulation, component: int, work: int) -> None:
    charge_work(sim, component, work)
    maintain(sim, component, work)
    sim.units[component].maintained_at = sim.now.time


@inlined
def _watch(sim: Simulation, component: int) -> None:
    """Have it looked at in every break until it is maintained."""
    unit = sim.units[component]
    unit.watched, unit.attention_age = 1, math.inf
    reschedule(sim, component)
    if not unit.listed:
        unit.listed, sim.lists.watching[sim.now.watching] = 1, component
        sim.now.watching += 1


@inlined
def _collect_failures(sim: Simulation) -> None:
    now = sim.now
    for position in range(now.fresh):
        sim.lists.mending[now.mending + position] = sim.lists.fresh[position]
    now.mending += now.fresh
    now.fresh = 0


@step
def _inspect(sim: Simulation) -> None:
    """Wear that is judged only at the end of a mission.

    Failures are taken in the order in which a straight line between two levels crosses the threshold, so that
    neither the blame nor a priority gate depends on the order of the model's lines.
    """
    worn, crossing, count = sim.scratch.marks[CHOSEN], sim.scratch.numbers[0], 0
    for component in sim.tables.inspected:
        part, unit = sim.tables.parts[component], sim.units[component]
        if unit.condition == WORKING:
            before = unit.level
            measure(sim, component)
            if unit.level >= part.threshold:
                rise = unit.level - before
                share = (part.threshold - before) / rise if before < part.threshold else 0.0
                place, count = count, count + 1
                while place and crossing[place - 1] > share:
                    worn[place], crossing[place] = worn[place - 1], crossing[place - 1]
                    place -= 1
                worn[place], crossing[place] = component, share
            elif part.detection > 0:
                _watch(sim, component)
    for place in range(count):
        if sim.units[worn[place]].condition == WORKING:
            fail(sim, worn[place])
    _collect_failures(sim)


@inlined
def _fly(sim: Simulation) -> bool:
    """One mission from the present time. Returns whether the system failed."""
    now, length, top = sim.now, sim.rules.mission_length, sim.state.status[sim.rules.top]
    began, start, flown, healthy = now.time, now.clock, length, length
    while sim.wear.first.time <= (now.clock if top.failed else start + length):
        if now.events > sim.rules.most_events:
            return False
        now.clock = max(now.clock, sim.wear.first.time)
        if is_failure(sim.units[sim.wear.first.slot]):
            fail_all_due(sim)
            _collect_failures(sim)
            if now.mending:
                healthy = min(healthy, now.clock - start)
        else:
            now.events += 1
            _watch(sim, sim.wear.first.slot)
    if top.failed:
        flown = min(length, now.clock - start)
    else:
        now.clock = start + length
    if len(sim.tables.inspected) and not top.failed:
        _inspect(sim)
    failed = bool(top.failed)
    if failed:
        now.time = began + flown
        charge_system_failure(sim)
        charge_time(sim, DOWN, now.time, length - flown)
        if len(sim.tables.inspected):
            _inspect(sim)
    if healthy < flown:
        charge_time(sim, DEGRADED, began + healthy, flown - healthy)
    return failed


@inlined
def _is_about_to_fail(sim: Simulation, component: int) -> bool:
    part, unit = sim.tables.parts[component], sim.units[component]
    if part.life.kind == AT_INSPECTION:
        return bool(level_after(part, unit, part.notice) >= part.threshold)
    return bool((unit.failure_age - part.notice) * NEARLY <= age_now(sim, unit))


@step
def _keep_calendar(sim: Simulation) -> None:
    """Replacements by the calendar, and false alarms, that have fallen due."""
    now = sim.now
    while sim.calendar.first.time * (1 - 1e-9) <= now.time:
        component = sim.calendar.first.slot
        part, unit = sim.tables.parts[component], sim.units[component]
        now.events += 1
        if unit.next_replacement * (1 - 1e-9) <= now.time:
            book_replacement(part, unit, now.time)
            if unit.maintained_at != now.time or unit.repairs:
                _work_on(sim, component, PLANNED)
        else:
            book_false_alarm(part, unit, now.time)
            if unit.maintained_at != now.time and not _is_about_to_fail(sim, component):
                _work_on(sim, component, MONITORED)
        rebook(sim, component)


@inlined
def _check_watched(sim: Simulation) -> None:
    """Replace what has reached its age, and give each monitor its chance at a failure in the next mission."""
    now, kept = sim.now, 0
    for position in range(now.watching):
        component = sim.lists.watching[position]
        part, unit = sim.tables.parts[component], sim.units[component]
        if unit.watched:
            age = age_now(sim, unit)
            if age >= part.replace_age * NEARLY * NEARLY:
                _work_on(sim, component, PLANNED)
            elif (
                age > unit.maintained_age
                and _is_about_to_fail(sim, component)
                and luck(unit) < part.detection
            ):
                _work_on(sim, component, MONITORED)
        unit.listed = unit.watched
        sim.lists.watching[kept] = component
        kept += unit.watched
    now.watching = kept


@step
def _replace_chosen(sim: Simulation, count: int) -> None:
    for position in range(count):
        _work_on(sim, sim.scratch.marks[CHOSEN, position], PLANNED)


@inlined
def _take_break(sim: Simulation, system_failed: bool, is_last: bool) -> None:
    now, policy = sim.now, sim.policy
    opportunity = (
        policy.rank_by != NOT_OPPORTUNISTIC and now.mending > 0 and (system_failed or not policy.deferred)
    )
    for position in range(now.mending):
        component = sim.lists.mending[position]
        _work_on(sim, component, CORRECTIVE)
        if sim.units[component].age >= sim.tables.parts[component].replace_age * NEARLY:
            _watch(sim, component)
    now.mending = now.failed = 0
    if not is_last:
        if sim.calendar.first.time * (1 - 1e-9) <= now.time:
            _keep_calendar(sim)
        _check_watched(sim)
        if opportunity:
            _replace_chosen(sim, choose_opportunities(sim, True))
        if policy.required >= 0:
            _replace_chosen(sim, choose_group(sim))
    if now.worked:
        close_stop(sim)


@inlined
def _quiet_missions(sim: Simulation, mission: int) -> int:
    """How many missions from this one have nothing due in them or in the break after them."""
    rules, now = sim.rules, sim.now
    soonest = sim.wear.first.time - now.clock
    if soonest <= rules.mission_length or now.watching or len(sim.tables.inspected):
        return 0
    if sim.policy.required >= 0 or sim.state.status[rules.top].failed:
        return 0
    ahead = min(soonest, sim.calendar.first.time * (1 - 1e-9) - now.time) / rules.mission_length
    return int(max(0.0, min(np.ceil(ahead) - 1, rules.mission_count - mission - 1)))


@inlined
def run_missions(sim: Simulation) -> None:
    rules, now = sim.rules, sim.now
    for component in range(rules.components):
        if sim.units[component].age >= sim.tables.parts[component].replace_age:
            _watch(sim, component)
    mission, system_failed = 0, False
    while now.events <= rules.most_events and not sim.interrupt[0]:
        _take_break(sim, system_failed, mission == rules.mission_count)
        if mission == rules.mission_count:
            return
        quiet = _quiet_missions(sim, mission)
        mission += quiet
        now.clock += quiet * rules.mission_length
        now.time = mission * rules.mission_length
        system_failed = _fly(sim)
        mission += 1
        now.events += 1
        now.time = mission * rules.mission_length
