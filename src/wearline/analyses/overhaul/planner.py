"""From a break to its plans: search with the damage and without, and work out what each delivers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wearline.analyses import options
from wearline.analyses.overhaul.damage import own_connections
from wearline.analyses.overhaul.result import (
    ComponentState,
    OverhaulResult,
    OverMission,
    Plan,
    Sensitivity,
    Swing,
)
from wearline.analyses.overhaul.system import System
from wearline.analyses.planning import Clock, Step, diagram_limit, named_components, require_plannable
from wearline.engines.planning.assembly import NOTHING, Assembly, Group, Outcome
from wearline.engines.planning.damage import mean_damage
from wearline.engines.planning.search import Search, is_affordable, is_enough
from wearline.errors import listing
from wearline.model.lives import Wiener
from wearline.model.system import Model

_CURVE_POINTS = 21
_FACTORS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
_MOST_SWINGS = 40


class _Choice(NamedTuple):
    outcome: Outcome
    goal: str
    optimal: bool | None = None
    bound: float | None = None
    gap: float | None = None


def overhaul(
    model: Model,
    *,
    replace: str | Iterable[str] | None = None,
    budget: float | None = None,
    time_limit: float | None = None,
    progress: options.Progress | None = None,
) -> OverhaulResult:
    """The cheapest group that reaches the required reliability, or the most reliable that `budget` buys.

    `replace` is a group of your own, to be judged in place of a search.
    """
    budget, clock = None if budget is None else options.amount("budget", budget), Clock(time_limit, progress)
    require_plannable(model, "overhaul")
    own = None if replace is None else named_components(model, "replace", replace)
    required = model.missions.required_reliability if model.missions else None
    if model.missions and required is None and budget is None and own is None:
        lines = f"missions: {{length: {model.missions.length:g}, required_reliability: 0.9}}"
        raise model.lacks("a required reliability, and no --budget is given", lines, ("missions",))
    with diagram_limit(model):
        system = System(model, own)
        assemblies = system.with_damage, system.ignoring_damage
        if own is None:
            chosen, careless = _searched(system, required, budget, clock)
        else:
            chosen, careless = (_Choice(each.outcome(system.group(own)), "given") for each in assemblies)
    group, times = chosen.outcome.group, np.linspace(0.0, system.length, _CURVE_POINTS)
    return OverhaulResult(
        goal=chosen.goal,
        mission_length=system.length,
        required_reliability=required,
        budget=budget,
        within_budget=None if budget is None else is_affordable(chosen.outcome, budget),
        failed=system.failed,
        reliability_without_work=system.with_damage.outcome(NOTHING).chance.working,
        with_damage=_plan(system, system.with_damage, chosen, required),
        ignoring_damage=_plan(system, system.ignoring_damage, careless, required),
        work_list=list(_work_list(system, chosen)),
        components=_components(system, group),
        over_mission=OverMission(
            times=times.tolist(),
            without_work=system.over_mission(system.with_damage, NOTHING, times).tolist(),
            with_damage=system.over_mission(system.with_damage, group, times).tolist(),
            ignoring_damage=system.over_mission(system.with_damage, careless.outcome.group, times).tolist(),
        ),
        sensitivity=_sensitivity(system, group, careless.outcome.group),
        assumptions=tuple(_assumptions(model)),
        warnings=tuple(_warnings(system, chosen, careless, budget)),
        model=model,
    )


def _searched(
    system: System, required: float | None, budget: float | None, clock: Clock
) -> tuple[_Choice, _Choice]:
    """The choice with the damage, and that without. The easier goes first, and is a start for the other."""
    harmless = not system.with_damage.ends
    without, search = (Search(each, clock.tick) for each in (system.ignoring_damage, system.with_damage))
    clock.start()
    careless = _choose(without, required, budget, clock.left(1.0 if harmless else 0.3))
    search.suggest(careless.outcome.group)
    return careless if harmless else _choose(search, required, budget, clock.left()), careless


def _choose(search: Search, required: float | None, budget: float | None, seconds: float) -> _Choice:
    if budget is None and required is not None and (plan := search.cheapest(required, seconds)):
        gap = 1 - plan.bound / plan.outcome.cost if plan.outcome.cost else 0.0
        return _Choice(plan.outcome, "cheapest", plan.proven, plan.bound, gap)
    best = search.most_reliable(math.inf if budget is None else budget, seconds if budget else seconds / 4)
    if budget is None and required is not None and is_enough(best.outcome, required):
        return _choose(search, required, budget, 0.0)  # The first search ran out of time before it.
    reached = best.outcome.chance.working
    bound = reached if best.proven else max(reached, math.exp(-best.bound))
    return _Choice(best.outcome, "most_reliable", best.proven, bound, bound - reached)


def _openings(system: System, group: Group) -> dict[str, list[int]]:
    """What comes out, in order, each with the connections that are still to open when its turn comes."""
    own, opened, steps = own_connections(system.model), set[int](), {}
    for name in system.disassembly.taken_out(system.named(group)):
        steps[name] = [connection for connection in own[name] if connection not in opened]
        opened.update(steps[name])
    return steps


def _plan(system: System, assembly: Assembly, choice: _Choice, required: float | None) -> Plan:
    group, names = choice.outcome.group, list(system.model.components)
    delivered, openings = system.with_damage.outcome(group), _openings(system, group)
    idle, *alone = (
        each.chance for each in assembly.outcomes([NOTHING, *(system.group([name]) for name in names)])
    )
    # The smaller of the two probabilities holds the digits of a small gain.
    gains = [
        idle.failed - each.failed if idle.failed < 0.5 else each.working - idle.working for each in alone
    ]
    connections = system.disassembly.connections
    return Plan(
        selected=system.named(group),
        cost=choice.outcome.cost,
        reliability=choice.outcome.chance.working,
        reliability_with_damage=delivered.chance.working,
        gain=dict(zip(names, gains, strict=True)),
        meets_requirement=None if required is None else is_enough(delivered, required),
        optimal=choice.optimal,
        bound=choice.bound,
        gap=choice.gap,
        taken_out=list(openings),
        connections=[connections[place].between for places in openings.values() for place in places],
    )


def _work_list(system: System, choice: _Choice) -> Iterator[Step]:
    """Open and take out in order, then put back in the reverse order what was only in the way."""
    model, assembly, group = system.model, system.with_damage, choice.outcome.group
    disassembly, openings = system.disassembly, _openings(system, group)
    waiting = defaultdict(list)
    for name in openings:
        for earlier in disassembly.remove_first.get(name, ()):
            waiting[earlier].append(name)
    if group and model.costs.setup:
        yield Step(
            action="set up", components=(), cost=float(model.costs.setup), reason="Paid once for the break"
        )
    for name, places in openings.items():
        for place in places:
            harmed = [system.names[end] for end in assembly.ends.get(place, ()) if end not in group]
            reason = f"Frees {name}" + (f"; damages {listing(harmed)}" if harmed else "")
            yield Step(
                action="open", components=disassembly.connections[place].between, cost=0.0, reason=reason
            )
        if waiting[name]:
            yield Step(
                action="take out",
                components=(name,),
                cost=0.0,
                reason=f"In the way of {listing(waiting[name])}",
            )
        elif system.place[name] in group:
            yield _replacement(system, name, choice)
    for name in reversed(openings):
        if waiting[name] and system.place[name] in group:
            yield _replacement(system, name, choice)
        elif waiting[name]:
            yield Step(action="put back", components=(name,), cost=0.0, reason="Was only in the way")


def _replacement(system: System, name: str, choice: _Choice) -> Step:
    assembly, place, group = system.with_damage, system.place[name], choice.outcome.group
    if name in system.failed:
        reason = "Failed: its level has reached the threshold"
    else:
        item = assembly.items[place]
        before = item.undamaged.failed
        if_kept = item.kept(assembly.opened(group - {place}), assembly.time).failed
        reason = f"If kept, it fails with probability {if_kept:.3g}"
        reason += f" ({before:.3g} if undamaged)" if if_kept > 1.05 * before else ""
    return Step(action="replace", components=(name,), cost=system.costs[name], reason=reason)


def _components(system: System, group: Group) -> dict[str, ComponentState]:
    assembly, damage = system.with_damage, defaultdict[int, float](float)
    for place, connection in system.damaged_ends(group):
        damage[place] += mean_damage(assembly.items[place].damages[connection])
    before, after = assembly.chances(NOTHING)[:, 1], assembly.chances(group)[:, 1]
    for row, event in enumerate(system.tree.events):  # A member of a group fails by its shared causes too.
        for name in event.members if event.kind == "common_cause" else ():
            if name in system.tree.row:
                before[system.place[name]] *= before[row]
                after[system.place[name]] *= after[row]
    return {
        name: ComponentState(
            reliability_without_work=before[place], reliability=after[place], damage=damage[place]
        )
        for name, place in ((name, system.place[name]) for name in system.model.components)
    }


def _sensitivity(system: System, group: Group, careless: Group) -> Sensitivity:
    ends, connections = system.damaged_ends(group), system.disassembly.connections
    by_item, by_connection = defaultdict(list), defaultdict(list)
    # Largest damage first, since only so many swings are worked out.
    for end in sorted(ends, key=lambda end: -mean_damage(system.with_damage.items[end[0]].damages[end[1]])):
        by_item[system.names[end[0]]].append(end)
        by_connection[end[1]].append(end)

    def swing(names: Iterable[str], value: float, changed: list[tuple[int, int]]) -> Swing:
        halved, doubled = (system.scaled(group, changed, factor) for factor in (0.5, 2.0))
        return Swing(components=tuple(names), value=value, halved=halved, doubled=doubled)

    coefficients = [
        swing([name], system.model.components[name].damage_coefficient, changed)
        for name, changed in list(by_item.items())[:_MOST_SWINGS]
    ]
    strengths = [
        swing(connections[place].between, connections[place].strength, changed)
        for place, changed in list(by_connection.items())[:_MOST_SWINGS]
    ]
    return Sensitivity(
        factors=_FACTORS,
        with_damage=[system.scaled(group, ends, factor) for factor in _FACTORS],
        ignoring_damage=[
            system.scaled(careless, system.damaged_ends(careless), factor) for factor in _FACTORS
        ],
        coefficients=sorted(coefficients, key=lambda each: -abs(each.halved - each.doubled)),
        strengths=sorted(strengths, key=lambda each: -abs(each.halved - each.doubled)),
    )


def _assumptions(model: Model) -> Iterator[str]:
    yield "Nothing is repaired during the mission, and a replaced component is new."
    components = model.components.values()
    if any(not isinstance(each.life, Wiener) for each in components):
        yield "Components without a level of wear are working at their given ages, and take no damage."
    if model.disassembly is None:
        yield "The model has no 'disassembly' section, so a replacement harms nothing else."
    costs = model.costs
    if (
        costs.system_failure
        or costs.lost_time_rate
        or any(each.monitors for each in components)
        or model.strategies
    ):
        yield "Only the next mission and the work's cost count. 'simulate' prices failures and strategies."


def _warnings(system: System, chosen: _Choice, careless: _Choice, budget: float | None) -> Iterator[str]:
    if left := [name for name in system.failed if system.place[name] not in chosen.outcome.group]:
        yield f"Your group leaves out what has failed already: {listing(left)}."
    if budget is not None and chosen.goal != "given" and not is_affordable(chosen.outcome, budget):
        yield f"Replacing what has failed costs {chosen.outcome.cost:,.10g}, which is over the budget."
    for choice, which in ((chosen, "The plan"), (careless, "The plan that ignores damage")):
        if choice.optimal is False and (choice is chosen or careless is not chosen):
            gap = choice.gap or 0.0
            other = f"{100 * gap:.2g}% cheaper" if choice.goal == "cheapest" else f"{gap:.2g} more reliable"
            remedy = "A larger --time-limit may close the gap."
            yield f"{which} is not proven best: another may be up to {other}. {remedy}"
