"""In a break, choose the cheapest group whose replacement makes the next mission reliable enough.

It is the planner's search with two economies: a component's damage is taken as normal with the right mean and
variance, and after `most_groups` groups the best so far is taken. The damage that is then done is exact.
"""

from __future__ import annotations

import math

from wearline.engines.kernel import Records, inlined, step
from wearline.engines.laws import FIRST_PASSAGE, FIXED, STAGES, hazard_between, wiener_hazard
from wearline.engines.simulation.ageing import age_now
from wearline.engines.simulation.diagram import read_curve, system_reliability
from wearline.engines.simulation.layout import CHOSEN, Simulation
from wearline.engines.simulation.wear import is_wiener, measure

_LEFT, _NEW, _TRIAL, _DAMAGE, _VARIANCE, _PROMISE = range(6)
"""Rows of numbers: a mission's failure probability if left in, if new and in the group tried; and so on."""
_CANDIDATES, _PATH, _IN_GROUP = 1, 2, 3
_MEAN_ROUGHNESS = math.sqrt(2 / math.pi)


@inlined
def _wiener_failure(sim: Simulation, part: Records, level: float) -> float:
    law, length = part.life, sim.rules.mission_length
    return -math.expm1(
        -wiener_hazard(part.threshold - level, law.location, law.shape, length, law.kind == FIRST_PASSAGE)
    )


@step
def _failure_at(sim: Simulation, component: int, age: float, level: float, variance: float) -> float:
    """Its probability of failing in the next mission. A spread of the level is taken by Gauss's three points."""
    part = sim.tables.parts[component]
    if part.life.kind == STAGES:
        return read_curve(sim, sim.policy.risks, component, age)
    if not is_wiener(part):
        spent = part.life.kind == FIXED and age > part.start_age
        return 0.0 if spent else -math.expm1(-hazard_between(part.life, age, sim.rules.mission_length))
    middle = _wiener_failure(sim, part, level)
    if variance < 1e-18 * part.threshold**2:
        return middle
    step_aside = math.sqrt(3 * variance)
    return (
        4 * middle
        + _wiener_failure(sim, part, level - step_aside)
        + _wiener_failure(sim, part, level + step_aside)
    ) / 6


@step
def _open(sim: Simulation, component: int, change: int) -> None:
    """Count one more, or one fewer, reason to open each connection that removing it opens."""
    part, numbers = sim.tables.parts[component], sim.scratch.numbers
    for opened in range(part.first_opened, part.end_opened):
        joint = sim.tables.joints[sim.tables.lists[opened]]
        joint.openers += change
        unit = sim.units[joint.end]
        if joint.openers == (change > 0) and unit.stop != sim.now.stop and not sim.policy.ignore_damage:
            linear, square = joint.linear, joint.square
            spread = linear**2 * (1 - _MEAN_ROUGHNESS**2) + 2 * square * (square + linear * _MEAN_ROUGHNESS)
            numbers[_DAMAGE, joint.end] += change * (joint.least + linear * _MEAN_ROUGHNESS + square)
            numbers[_VARIANCE, joint.end] += change * spread
            level = unit.level + numbers[_DAMAGE, joint.end]
            numbers[_LEFT, joint.end] = _failure_at(sim, joint.end, 0.0, level, numbers[_VARIANCE, joint.end])


@step
def _reliability(sim: Simulation, hopeful_from: int, count: int) -> float:
    """With the present group replaced, and the candidates from `hopeful_from` too, at no further damage."""
    numbers, marks = sim.scratch.numbers, sim.scratch.marks
    for component in range(sim.rules.components):
        numbers[_TRIAL, component] = numbers[_NEW if marks[_IN_GROUP, component] else _LEFT, component]
    for position in range(hopeful_from, count):
        component = marks[_CANDIDATES, position]
        numbers[_TRIAL, component] = min(numbers[_NEW, component], numbers[_LEFT, component])
    return system_reliability(sim, numbers[_TRIAL])


@inlined
def _survey(sim: Simulation) -> None:
    """Inspect everything, and allow for the damage of the work that this break has already done."""
    numbers = sim.scratch.numbers
    for component in range(sim.rules.components):
        unit = sim.units[component]
        if is_wiener(sim.tables.parts[component]):
            measure(sim, component)
        numbers[_DAMAGE, component] = numbers[_VARIANCE, component] = 0.0
        numbers[_LEFT, component] = _failure_at(sim, component, age_now(sim, unit), unit.level, 0.0)
        sim.scratch.marks[_IN_GROUP, component] = 0
    for joint in range(len(sim.tables.joints)):
        sim.tables.joints[joint].openers = 0
    for position in range(sim.now.worked):
        _open(sim, sim.lists.worked[position], 1)


@inlined
def _list_candidates(sim: Simulation) -> int:
    """Those that replacing can help, the most promising for their cost first."""
    numbers, listed, count = sim.scratch.numbers, sim.scratch.marks[_CANDIDATES], 0
    for component in range(sim.rules.components):
        part, unit = sim.tables.parts[component], sim.units[component]
        numbers[_NEW, component] = _failure_at(sim, component, 0.0, 0.0, 0.0)
        gain = numbers[_LEFT, component] - numbers[_NEW, component]
        just_replaced = unit.stop == sim.now.stop and unit.repairs == 0
        if just_replaced or not (gain > 0 or is_wiener(part)):
            continue
        numbers[_PROMISE, component] = gain / max(part.preventive, 1e-300)
        place = count
        while place > 0 and numbers[_PROMISE, listed[place - 1]] < numbers[_PROMISE, component]:
            listed[place] = listed[place - 1]
            place -= 1
        listed[place] = component
        count += 1
    return count


@step
def choose_group(sim: Simulation) -> int:
    """List the choice in the row `CHOSEN`, and return its length. If none is enough, it is the best."""
    marks, parts, required = sim.scratch.marks, sim.tables.parts, sim.policy.required
    _survey(sim)
    best_reliability, best_cost, chosen = _reliability(sim, 0, 0), math.inf, 0
    if best_reliability >= required:
        return 0
    count = _list_candidates(sim)
    depth, position, cost, tried = 0, 0, 0.0, 0
    while tried < sim.policy.most_groups:
        while position < count and cost + parts[marks[_CANDIDATES, position]].preventive > best_cost * (
            1 + 1e-12
        ):
            position += 1
        hope = _reliability(sim, position, count) if position < count else -1.0
        if hope >= required or hope > best_reliability:
            component = marks[_CANDIDATES, position]
            marks[_PATH, depth], marks[_IN_GROUP, component] = position, 1
            depth, position, cost, tried = (
                depth + 1,
                position + 1,
                cost + parts[component].preventive,
                tried + 1,
            )
            _open(sim, component, 1)
            reliability = _reliability(sim, 0, 0)
            enough = reliability >= required
            if reliability > best_reliability or (enough and cost < best_cost * (1 - 1e-12)):
                best_reliability, best_cost, chosen = reliability, cost if enough else math.inf, depth
                for level in range(depth):
                    marks[CHOSEN, level] = marks[_CANDIDATES, marks[_PATH, level]]
        elif depth == 0:
            break
        else:
            depth -= 1
            component, position = marks[_CANDIDATES, marks[_PATH, depth]], marks[_PATH, depth] + 1
            marks[_IN_GROUP, component], cost = 0, cost - parts[component].preventive
            _open(sim, component, -1)
    sim.now.events += tried
    return chosen
