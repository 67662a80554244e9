"""Draws the hidden age at which a component will fail, given that it has survived to its present age."""

from __future__ import annotations

import math

from wearline.engines.kernel import Records, inlined, step
from wearline.engines.laws import (
    AT_INSPECTION,
    CONSTANT,
    EXPONENTIAL,
    FIRST_PASSAGE,
    FIXED,
    STAGES,
    WEIBULL,
    age_at_hazard,
    cumulative_hazard,
    weibull_at_hazard,
)
from wearline.engines.simulation.layout import POWERS, Simulation
from wearline.engines.simulation.streams import STRIDE, exponential, normal, uniform
from wearline.engines.vectors import exp_in_place, log_in_place


@step
def _draw_batch(sim: Simulation, part: Records, unit: Records) -> None:
    """Several lives at once, in loops that the processor runs four or eight abreast."""
    first, end, stream = part.first_draw, part.first_draw + part.batch, unit.life_stream
    hazards, foreseen, lives = (
        sim.draws.hazards[first:end],
        sim.draws.foreseen[first:end],
        sim.draws.lives[first:end],
    )
    for draw in range(len(hazards)):
        stream += STRIDE
        hazards[draw] = uniform(stream)
    log_in_place(hazards, -1.0 / part.hazard_share)
    unit.life_stream, unit.drawn = stream, 0
    if part.life.kind != WEIBULL or part.chance < 1:
        return
    if part.minimal_repairs:
        reached, repairs = unit.failure_hazard, unit.repairs
        for draw in range(len(hazards)):
            reached, repairs = reached + hazards[draw], repairs + 1
            foreseen[draw] = lives[draw] = reached
            if repairs > part.minimal_repairs:
                reached, repairs = 0.0, 0
    else:
        for draw in range(len(hazards)):
            lives[draw] = hazards[draw]
    log_in_place(lives, 1.0 / part.life.shape)
    exp_in_place(lives)


@inlined
def _next_draw(sim: Simulation, component: int) -> int:
    """The place in `sim.draws` of this part's next draw."""
    part, unit = sim.tables.parts[component], sim.units[component]
    if unit.drawn == part.batch:
        _draw_batch(sim, part, unit)
    unit.drawn += 1
    return int(part.first_draw + unit.drawn - 1)


@inlined
def luck(unit: Records) -> float:
    """A uniform number for the component's monitor."""
    unit.luck_stream += STRIDE
    return uniform(unit.luck_stream)


@inlined
def wear_uniform(unit: Records) -> float:
    unit.wear_stream += STRIDE
    return uniform(unit.wear_stream)


@inlined
def wear_normal(unit: Records) -> float:
    unit.wear_stream += STRIDE
    return normal(unit.wear_stream)


@inlined
def duration(law: Records, unit: Records) -> float:
    """The time that a piece of work on this component takes."""
    if law.kind == CONSTANT:
        return float(law.scale)
    unit.work_stream += STRIDE
    return age_at_hazard(law, exponential(unit.work_stream))


@step
def _stage_reached(sim: Simulation, part: Records, age: float, pick: float) -> int:
    """A survivor's stage at `age`, from the matrices over the powers of two that add up to it."""
    count, numbers, shares = part.end_rate - part.first_rate, sim.tables.numbers, sim.scratch.stages
    for stage in range(count):
        shares[stage] = stage == 0
    for power in range(POWERS - 1, -1, -1):
        span, matrix = numbers[part.first_power] * 2.0**power, part.first_power + 1 + power * count * count
        while age >= span:
            age, total = age - span, 0.0
            for stage in range(count):
                shares[count + stage] = 0.0
                for before in range(count):
                    shares[count + stage] += shares[before] * numbers[matrix + before * count + stage]
                total += shares[count + stage]
            for stage in range(count):
                shares[stage] = shares[count + stage] / total
    for stage in range(count - 1):
        pick -= shares[stage]
        if pick < 0:
            return stage
    return int(count - 1)


@step
def _time_through_stages(sim: Simulation, part: Records, unit: Records, hazard: float) -> float:
    stage = _stage_reached(sim, part, unit.age, wear_uniform(unit)) if unit.age > 0 else 0
    time = 0.0
    while part.first_rate + stage < part.end_rate:
        onward = sim.tables.numbers[part.first_rate + stage]
        back = part.life.location if stage > 0 else 0.0
        sim.now.events += back > 0
        if onward == 0 or time > part.reach or sim.now.events > sim.rules.most_events:
            return math.inf
        time += hazard / (onward + back)
        stage = 0 if back > 0 and wear_uniform(unit) * (onward + back) < back else stage + 1
        hazard = -math.log(wear_uniform(unit))
    return time


@step
def _time_to_threshold(sim: Simulation, part: Records, unit: Records) -> float:
    """An inverse Gaussian time, by Michael, Schucany and Haas (1976) in a form that does not cancel."""
    distance, drift, volatility = part.threshold - unit.level, part.life.location, part.life.shape
    unit.shock, unit.level_age = wear_normal(unit), unit.age
    if part.life.kind == AT_INSPECTION and sim.rules.mission_count:
        return math.inf  # `wear.inspect` judges it by this shock when the mission is over.
    if distance <= 0:
        return 0.0
    noise = volatility * (unit.shock if part.life.kind == AT_INSPECTION else abs(unit.shock))
    # The time t at which drift·t + noise·√t reaches the distance.
    time = (2 * distance / (noise + math.sqrt(noise * noise + 4 * drift * distance))) ** 2
    if part.life.kind == FIRST_PASSAGE and wear_uniform(unit) * (distance + drift * time) > distance:
        return float((distance / drift) ** 2 / time)
    return float(time)


@step
def _draw_any_life(sim: Simulation, component: int, hazard: float) -> None:
    part, unit = sim.tables.parts[component], sim.units[component]
    law = part.life
    if part.chance < 1 and wear_uniform(unit) >= part.chance:
        unit.failure_age = math.inf
    elif law.kind == STAGES:
        unit.failure_age = unit.age + _time_through_stages(sim, part, unit, hazard)
    elif law.kind in (FIRST_PASSAGE, AT_INSPECTION):
        unit.failure_age = unit.age + _time_to_threshold(sim, part, unit)
    elif law.kind == FIXED:
        unit.failure_age = unit.age + age_at_hazard(law, hazard)
    else:
        unit.failure_age = max(unit.age, age_at_hazard(law, cumulative_hazard(law, unit.age) + hazard))


@inlined
def _draw_repaired_weibull(sim: Simulation, component: int) -> None:
    """A minimal repair adds to the hazard reached. The batch has the age at that hazard, if it foresaw it."""
    part, unit = sim.tables.parts[component], sim.units[component]
    law = part.life
    if unit.age == 0:
        unit.failure_hazard = 0.0
    elif unit.age != unit.failure_age:  # After a failure the hazard reached is known.
        unit.failure_hazard = cumulative_hazard(law, unit.age)
    draw = _next_draw(sim, component)
    unit.failure_hazard += sim.draws.hazards[draw]
    if unit.failure_hazard == sim.draws.foreseen[draw]:
        unit.failure_age = max(unit.age, law.location + law.scale * sim.draws.lives[draw])
    else:
        unit.failure_age = max(unit.age, weibull_at_hazard(law, unit.failure_hazard))


@inlined
def draw_life(sim: Simulation, component: int) -> None:
    """Set `failure_age`, for a unit whose `age` is up to date."""
    part, unit = sim.tables.parts[component], sim.units[component]
    law = part.life
    if law.kind == WEIBULL and part.chance == 1 and part.minimal_repairs:
        _draw_repaired_weibull(sim, component)
        return
    draw = _next_draw(sim, component)
    if law.kind == EXPONENTIAL and part.chance == 1:
        unit.failure_age = unit.age + law.scale * sim.draws.hazards[draw]
    elif law.kind == WEIBULL and part.chance == 1 and unit.age == 0:
        unit.failure_age = law.location + law.scale * sim.draws.lives[draw]
    else:
        _draw_any_life(sim, component, sim.draws.hazards[draw])
