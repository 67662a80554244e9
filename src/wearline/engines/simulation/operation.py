"""A lifetime of continuous operation, with repair times, crews and renewal."""

from __future__ import annotations

import math

from wearline.engines.gate_logic import break_component, counts_as_failed
from wearline.engines.kernel import inlined, step
from wearline.engines.laws import NEVER, age_at_hazard
from wearline.engines.simulation.ageing import NEARLY, age_now, catch_up, follow, reschedule
from wearline.engines.simulation.drawing import duration
from wearline.engines.simulation.layout import (
    CHOSEN,
    CORRECTIVE,
    DEGRADED,
    DOWN,
    FAILED,
    IN_REPAIR,
    IN_SERVICE,
    MONITORED,
    NO_WORK,
    NOT_OPPORTUNISTIC,
    PLANNED,
    UP,
    WAITING,
    WORKING,
    Simulation,
)
from wearline.engines.simulation.ledger import charge_system_failure, charge_time, charge_work, shift_blame
from wearline.engines.simulation.maintenance import (
    book_false_alarm,
    book_replacement,
    fail_all_due,
    is_failure,
    maintain,
    make_whole,
    rebook,
)
from wearline.engines.simulation.opportunistic import choose_opportunities
from wearline.engines.simulation.streams import STRIDE, exponential
from wearline.engines.simulation.wear import close_stop

_FAR = 1e308


@step
def _sight(sim: Simulation, until: float) -> None:
    """Record the system at each time that was asked about and lies before `until`."""
    now = sim.now
    while now.next_sighting < until:
        seen = sim.sightings[now.sighted]
        up_time = seen.time - sim.ledger.lost_time - (seen.time - now.mode_since if now.mode == DOWN else 0.0)
        seen.up += now.mode != DOWN
        seen.up_time += up_time
        seen.up_time_squared += up_time * up_time
        seen.failures += sim.ledger.system_failures
        seen.failures_squared += sim.ledger.system_failures**2
        now.sighted += 1
        now.next_sighting = sim.sightings[now.sighted].time if now.sighted < len(sim.sightings) else math.inf


@inlined
def _enter(sim: Simulation, mode: int) -> None:
    now = sim.now
    if now.mode != UP and now.time > now.mode_since:
        charge_time(sim, now.mode, now.mode_since, now.time - now.mode_since)
    now.mode, now.mode_since = mode, now.time


@inlined
def _call_for(sim: Simulation, component: int, work: int) -> None:
    """Put it in the queue for a crew. If it is there already, it keeps its place."""
    unit, now = sim.units[component], sim.now
    if unit.condition == FAILED:
        unit.condition = WAITING
    unit.overdue |= work == CORRECTIVE and unit.work == PLANNED
    unit.work = work if work == CORRECTIVE else max(work, unit.work)
    if not unit.in_queue:
        unit.in_queue, sim.lists.queue[now.queue_end & (len(sim.lists.queue) - 1)] = 1, component
        now.queue_end += 1


@step
def _call_for_replacement(sim: Simulation, component: int) -> None:
    """One that is being repaired or serviced is replaced afterwards, unless that has made it new."""
    unit = sim.units[component]
    if unit.condition == WORKING or (
        unit.condition == FAILED and sim.tables.parts[component].repair.kind == NEVER
    ):
        _call_for(sim, component, PLANNED)
    else:
        unit.overdue = 1


@step
def _renew(sim: Simulation) -> None:
    """Everything stops until the whole system is new. Failures that no crew has begun on count as corrective."""
    now = sim.now
    for component in range(sim.rules.components):
        if sim.units[component].condition in (FAILED, WAITING):
            charge_work(sim, component, CORRECTIVE)
    if now.worked:
        close_stop(sim)
    now.system_stream += STRIDE
    ready = now.time + age_at_hazard(sim.rules.renewal, exponential(now.system_stream))
    _sight(sim, ready)
    now.time = min(ready, sim.rules.horizon)
    now.paused = now.time - now.clock
    _enter(sim, UP)
    make_whole(sim, True)


@step
def _respond(sim: Simulation, system_failed: bool) -> None:
    """The opportunistic policy: repair what was deferred once the system fails, and service others."""
    stopped = sim.state.status[sim.rules.top].failed != 0
    if sim.policy.deferred:
        if not (system_failed or (stopped and not sim.now.planned_outage)):
            return
        for component in range(sim.rules.components):
            if sim.units[component].condition == FAILED and sim.tables.parts[component].repair.kind != NEVER:
                _call_for(sim, component, CORRECTIVE)
    for position in range(choose_opportunities(sim, stopped)):
        _call_for(sim, sim.scratch.marks[CHOSEN, position], PLANNED)


@step
def _leave_failed(sim: Simulation, component: int) -> None:
    """With no repair it waits for its planned replacement, which comes when it would have reached that age."""
    part, unit = sim.tables.parts[component], sim.units[component]
    if unit.work == PLANNED:
        unit.condition = WAITING
    else:
        unit.work, unit.done_at = NO_WORK, sim.now.time + max(0.0, part.replace_age - unit.age)
        rebook(sim, component)


@inlined
def _review(sim: Simulation, planned: bool) -> bool:
    """Judge the system after a change. Returns whether it has now failed.

    An outage that planned work causes is lost time but no failure, unless it outlasts that work.
    """
    now = sim.now
    if not sim.state.status[sim.rules.top].failed:
        now.planned_outage = 0
        _enter(sim, DEGRADED if now.failed else UP)
        return False
    if now.mode != DOWN:
        _enter(sim, DOWN)
        now.planned_outage = planned
        failed = not planned
    else:
        failed = now.planned_outage != 0 and now.in_service == 0
        if failed:
            shift_blame(sim)
    if failed:
        now.planned_outage = 0
        charge_system_failure(sim)
    return failed


@inlined
def _answer_failures(sim: Simulation, system_failed: bool) -> None:
    now, policy = sim.now, sim.policy
    for position in range(now.fresh):
        component = sim.lists.fresh[position]
        if sim.tables.parts[component].repair.kind == NEVER:
            _leave_failed(sim, component)
        elif not policy.deferred or sim.units[component].in_queue:
            _call_for(sim, component, CORRECTIVE)
    if policy.rank_by != NOT_OPPORTUNISTIC and (now.fresh or system_failed):
        _respond(sim, system_failed)
    now.fresh = 0


@inlined
def _finish(sim: Simulation, component: int) -> None:
    part, unit, now = sim.tables.parts[component], sim.units[component], sim.now
    now.failed -= unit.condition == IN_REPAIR
    now.in_service -= unit.condition == IN_SERVICE
    now.busy_crews -= 1
    maintain(sim, component, unit.work)
    if unit.overdue:
        unit.overdue = 0
        if unit.repairs and part.replace_every < math.inf:
            _call_for(sim, component, PLANNED)


@step
def _take_out(sim: Simulation, component: int, time: float) -> None:
    """Work that takes time: the component is out of action, and does not age, until it is done."""
    unit = sim.units[component]
    if unit.condition == WORKING:
        catch_up(sim, unit)
        unit.condition = IN_SERVICE
        sim.now.in_service += 1
        reschedule(sim, component)
        break_component(sim.tree, sim.state, component)
        follow(sim)
    unit.done_at = sim.now.time + time
    rebook(sim, component)


@inlined
def _begin_next(sim: Simulation) -> tuple[int, bool]:
    """A free crew takes the first in the queue. Returns it, and whether its work is done at once."""
    now = sim.now
    component = sim.lists.queue[now.queue_start & (len(sim.lists.queue) - 1)]
    part, unit = sim.tables.parts[component], sim.units[component]
    now.queue_start += 1
    unit.in_queue = 0
    if unit.work == NO_WORK:
        return component, False
    now.busy_crews += 1
    charge_work(sim, component, unit.work)
    if unit.condition == WAITING:
        unit.condition = IN_REPAIR
    time = duration(part.repair if unit.work == CORRECTIVE else part.service, unit)
    if time > 0:
        _take_out(sim, component, time)
    return component, time == 0


@step
def _attend(sim: Simulation, component: int) -> None:
    """It has reached its replacement age, or its monitor alarms."""
    part, unit = sim.tables.parts[component], sim.units[component]
    is_old = unit.attention_age >= part.replace_age
    _call_for(sim, component, PLANNED if is_old else MONITORED)
    unit.attention_age = math.inf if is_old else part.replace_age
    reschedule(sim, component)


@step
def _keep_appointment(sim: Simulation, component: int) -> bool:
    """What the calendar holds for it now. Returns whether that is the end of work on it."""
    part, unit, now = sim.tables.parts[component], sim.units[component], sim.now
    finished = False
    if unit.done_at <= now.time:
        unit.done_at, finished = math.inf, unit.condition in (IN_REPAIR, IN_SERVICE)
        if not finished and unit.condition != WORKING:
            _call_for_replacement(sim, component)
    elif unit.next_replacement <= now.time:
        book_replacement(part, unit, now.time)
        _call_for_replacement(sim, component)
    else:
        book_false_alarm(part, unit, now.time)
        if unit.condition == WORKING and unit.failure_age - age_now(sim, unit) > part.notice:
            _call_for(sim, component, MONITORED)
    rebook(sim, component)
    return finished


@inlined
def _pass_brief_failures(sim: Simulation, last: float) -> None:
    """Failures that are repaired at once and leave the gates as they were, while nothing else is due.

    It is what the main loop would do in two turns, without changing the gates only to change them back.
    """
    now, status = sim.now, sim.state.status
    until = min(last, min(sim.calendar.first.time, now.next_sighting)) - now.paused
    while sim.wear.first.time < until and now.events <= sim.rules.most_events:
        component = sim.wear.first.slot
        unit = sim.units[component]
        if (
            not (sim.tables.parts[component].is_brief and is_failure(unit))
            or unit.in_queue
            or status[component].failed
        ):
            return
        now.clock = max(now.clock, sim.wear.first.time)
        now.time, now.culprit = max(now.time, now.clock + now.paused), component
        now.events += 1
        node = component
        while node != sim.rules.top:
            gate = sim.tree.nodes[node].sole_reader
            if status[gate].failed or not counts_as_failed(sim.tree, sim.state, gate, 1):
                break
            status[gate].moved_by, node = node, gate
        if node == sim.rules.top:
            charge_system_failure(sim)
        unit.age, unit.since = unit.failure_age, now.clock
        charge_work(sim, component, CORRECTIVE)
        maintain(sim, component, CORRECTIVE)


@inlined
def run_operation(sim: Simulation) -> None:
    """Each turn takes one thing: work that a free crew can begin, or else the next event."""
    rules, now = sim.rules, sim.now
    last, unjudged = min(rules.horizon * NEARLY, _FAR), True
    while now.events <= rules.most_events and not sim.interrupt[0]:
        mover, finished = 0, False
        if now.queue_start < now.queue_end and now.busy_crews < rules.crews:
            mover, finished = _begin_next(sim)
        else:
            if now.mode != DOWN and now.busy_crews < rules.crews and not (unjudged or rules.tracks_stops):
                _pass_brief_failures(sim, last)
            running = rules.age_while_down or now.mode != DOWN
            wear, booked = sim.wear.first.time, sim.calendar.first.time
            worn = now.time if wear <= now.clock else wear + now.paused if running else math.inf
            time = max(now.time, min(worn, booked))
            if time > now.time and unjudged:  # A system can be down with nothing broken.
                time, booked, worn = now.time, math.inf, math.inf
            if time > now.time and now.worked:
                close_stop(sim)
                continue
            if time > last:
                break
            if time > now.next_sighting:
                _sight(sim, time)
            now.time = time
            if worn <= booked and worn < math.inf:
                now.clock, mover = max(now.clock, wear), sim.wear.first.slot
                if not is_failure(sim.units[mover]):
                    now.events += 1
                    _attend(sim, mover)
                    continue
                fail_all_due(sim)
            elif booked < math.inf:
                if running:
                    now.clock = max(now.clock, min(wear, time - now.paused))
                else:
                    now.paused = time - now.clock
                now.events += 1
                mover = sim.calendar.first.slot
                finished = _keep_appointment(sim, mover)
        if finished:
            _finish(sim, mover)
        unjudged = False
        failed = _review(sim, now.fresh == 0 and sim.units[mover].condition == IN_SERVICE)
        if failed and rules.stop_at_failure:
            return
        if failed and rules.renewal.kind != NEVER:
            _renew(sim)
            unjudged = now.time <= last
        elif now.fresh or failed:
            _answer_failures(sim, failed)
    _sight(sim, math.inf)
    now.time = min(rules.horizon, _FAR)
    _enter(sim, UP)
