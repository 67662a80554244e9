"""At a failure, choose what else to service.

The planner proves its plan the best. This has a microsecond, and takes components by merit for their cost
while the budget lasts and a running system keeps running.
"""

from __future__ import annotations

import math

from wearline.engines.kernel import inlined, step
from wearline.engines.laws import CONSTANT
from wearline.engines.simulation.ageing import age_now
from wearline.engines.simulation.diagram import is_stopped_by, read_curve
from wearline.engines.simulation.layout import BY_AGE, BY_INDEX, CHOSEN, WORKING, Simulation
from wearline.engines.simulation.wear import is_wiener, measure

_MERIT, _SURVIVAL, _AHEAD = range(3)
_CANDIDATES, _OUT = 1, 2


@step
def _merit_curve(sim: Simulation, component: int) -> float:
    unit = sim.units[component]
    if is_wiener(sim.tables.parts[component]) and sim.policy.rank_by != BY_INDEX:
        measure(sim, component)
        return read_curve(sim, sim.policy.merits, component, unit.level)
    return read_curve(sim, sim.policy.merits, component, age_now(sim, unit))


@step
def _immediate_indices(sim: Simulation) -> None:
    """−∂C/∂p: what its own failure sets off, less the work on it that other failures allow."""
    policy, parts, survival = sim.policy, sim.tables.parts, sim.scratch.numbers[_SURVIVAL]
    work = failures = critical_work = 0.0
    for component in range(sim.rules.components):
        work += parts[component].preventive * survival[component]
        critical_work += parts[component].preventive * survival[component] * policy.critical[component]
        failures += (1 - survival[component]) * (1 - policy.critical[component])
    critical_failures = 0.0
    for component in range(sim.rules.components):
        critical_failures += (1 - survival[component]) * policy.critical[component]
    for component in range(sim.rules.components):
        part, own = parts[component], survival[component]
        allowed, allowing = work - part.preventive * own, critical_failures - (1 - own)
        if not policy.critical[component]:
            allowed, allowing = allowed - critical_work, allowing + failures
            for place in range(policy.rival_starts[component], policy.rival_starts[component + 1]):
                rival = policy.rivals[place]
                allowed -= parts[rival].preventive * survival[rival]
                allowing -= 1 - survival[rival]
        stoppage = part.failure_cost * policy.critical[component]
        sim.scratch.numbers[_MERIT, component] = (
            stoppage + part.corrective + allowed - part.preventive * allowing
        )


@step
def _deferred_indices(sim: Simulation) -> None:
    """−∂C/∂p, summed over the minimal cut sets."""
    policy, parts, numbers = sim.policy, sim.tables.parts, sim.scratch.numbers
    work = all_cuts = 0.0
    for component in range(sim.rules.components):
        work += parts[component].preventive * numbers[_SURVIVAL, component]
        numbers[_MERIT, component] = 0.0
    for cut in range(len(policy.cut_starts) - 1):
        first, end = policy.cut_starts[cut], policy.cut_starts[cut + 1]
        chance, behind = 1.0, 1.0
        cost = work + (
            parts[policy.cut_members[first]].failure_cost if end == first + 1 else policy.system_failure
        )
        for place in range(first, end):
            member = policy.cut_members[place]
            numbers[_AHEAD, member] = chance
            chance *= 1 - numbers[_SURVIVAL, member]
            cost += parts[member].corrective - parts[member].preventive * numbers[_SURVIVAL, member]
        for place in range(end - 1, first - 1, -1):
            member = policy.cut_members[place]
            numbers[_MERIT, member] += (
                numbers[_AHEAD, member] * behind * cost + chance * parts[member].preventive
            )
            behind *= 1 - numbers[_SURVIVAL, member]
        all_cuts += chance
    for component in range(sim.rules.components):
        numbers[_MERIT, component] -= all_cuts * parts[component].preventive


@inlined
def _list_candidates(sim: Simulation) -> int:
    """Those that work, are ripe and have merit, with the most merit for their cost first."""
    policy, merit, listed = sim.policy, sim.scratch.numbers[_MERIT], sim.scratch.marks[_CANDIDATES]
    count, clock = 0, sim.now.clock
    for component in range(sim.rules.components):
        unit = sim.units[component]
        age = unit.age + (clock - unit.since) * unit.speed
        if age < policy.ripe_ages[component] or unit.condition != WORKING or unit.in_queue:
            continue
        if age == unit.maintained_age and (unit.since > 0 or age == 0) and policy.rank_by == BY_INDEX:
            continue  # The index would have it serviced twice at one stop.
        if policy.rank_by == BY_AGE:
            merit[component] = age / policy.ripe_ages[component]
        else:
            value = merit[component] if policy.rank_by == BY_INDEX else _merit_curve(sim, component)
            if value <= 0:
                continue
            cost = sim.tables.parts[component].preventive
            merit[component] = value / cost if cost > 0 else math.inf
        place = count
        while place > 0 and merit[listed[place - 1]] < merit[component]:
            listed[place] = listed[place - 1]
            place -= 1
        listed[place] = component
        count += 1
    return count


@step
def choose_opportunities(sim: Simulation, stopped: bool) -> int:
    """List the choice in the row `CHOSEN`, and return its length."""
    policy, marks = sim.policy, sim.scratch.marks
    if policy.rank_by == BY_INDEX:
        for component in range(sim.rules.components):
            sim.scratch.numbers[_SURVIVAL, component] = _merit_curve(sim, component)
        if policy.deferred:
            _deferred_indices(sim)
        else:
            _immediate_indices(sim)
    budget, chosen, marked = policy.budget * (1 + 1e-12), 0, False
    for position in range(_list_candidates(sim)):
        component = marks[_CANDIDATES, position]
        part = sim.tables.parts[component]
        if part.preventive > budget:
            continue
        takes_time = part.service.kind != CONSTANT or part.service.scale > 0
        if not stopped and (policy.rank_by != BY_AGE or takes_time):
            if policy.critical[component]:
                continue
            if not marked:
                for other in range(sim.rules.components):
                    marks[_OUT, other] = (
                        sim.units[other].condition != WORKING or sim.units[other].in_queue != 0
                    )
                marked = True
            marks[_OUT, component] = 1
            if is_stopped_by(sim, marks[_OUT]):
                marks[_OUT, component] = 0
                continue
        budget -= part.preventive
        marks[CHOSEN, chosen] = component
        chosen += 1
    return chosen
