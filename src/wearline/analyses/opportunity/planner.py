"""From a stop to its plans: rank the working components, and choose the best within the budget."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearline.analyses import options
from wearline.analyses.opportunity import index as indices
from wearline.analyses.opportunity import saving as savings
from wearline.analyses.opportunity.result import AtBudget, Candidate, OpportunityResult, OverTime, Plan
from wearline.analyses.opportunity.structure import Structure
from wearline.analyses.planning import (
    Clock,
    Step,
    diagram_limit,
    named_components,
    require_plannable,
    worn_out,
)
from wearline.engines.kernel import Flags, Floats
from wearline.engines.planning.knapsack import ANYTHING_GOES, WIDEST, Knapsack, compile_kernels
from wearline.errors import listing
from wearline.model.lives import Wiener
from wearline.model.system import Model

POLICIES = ("immediate", "deferred")
_CURVE_POINTS = 13
_CURVE_WIDTH = 128
"""The plans of the budget curve get a short search, and each says whether that proved it."""


@dataclass(frozen=True)
class _Stop:
    """The occasion. `mean_life` is the default look-ahead, which is also how long a deferred repair waits."""

    structure: Structure
    policy: str
    down: Flags
    running: bool
    time: float
    look_ahead: float
    mean_life: float

    def named(self, flags: Flags) -> list[str]:
        return [self.structure.names[row] for row in np.flatnonzero(flags)]


class _Ranking(NamedTuple):
    """By component and time, where the first time is the stop's own."""

    times: Floats
    ages: Floats
    survival: Floats
    allowed: Flags
    expected_cost: Floats
    priority: Floats
    chances: Floats
    avoided: Floats
    failure_cost: Floats
    saving: Floats


def opportunity(
    model: Model,
    *,
    failed: str | Iterable[str] | None = None,
    time: float | None = None,
    budget: float | None = None,
    policy: str = "immediate",
    look_ahead: float | None = None,
    time_limit: float | None = None,
    progress: options.Progress | None = None,
) -> OpportunityResult:
    """What else to service, within `budget`, when the components `failed` are found so at `time`.

    A component's present age is its own `age` plus `time`. With no `failed`, the likeliest failure is taken.
    """
    policy, clock = options.choice("policy", policy, POLICIES), Clock(time_limit, progress)
    budget = None if budget is None else options.amount("budget", budget)
    time = None if time is None else options.amount("time", time)
    look_ahead = None if look_ahead is None else options.amount("look_ahead", look_ahead, positive=True)
    require_plannable(model, "opportunity")
    given = () if failed is None else named_components(model, "failed", failed)
    if failed is not None and not given:
        raise options.bad_option("failed", "no component is named.", "Name one or more, such as pump,fan.")
    if not model.components:
        raise model.lacks("components", "components:\n  pump: {life: {weibull: {scale: 900, shape: 1.8}}}")
    with diagram_limit(model):
        structure = Structure(model)
        prices = indices.prices_of(structure, policy)
        stop = _stop(structure, policy, (*given, *worn_out(model)), time, look_ahead)
        ranking = _ranking(stop, prices)
        chooser = _Chooser(stop, prices.preventive, ranking, clock)
    by_index, by_saving = chooser.plans(math.inf if budget is None else budget)
    work_list = list(_work_list(stop, prices, ranking, by_saving))
    working = {name: row for row, name in enumerate(structure.names) if not stop.down[row]}
    return OpportunityResult(
        failed=stop.named(stop.down),
        failure_assumed=not given and not worn_out(model),
        system_running=stop.running,
        time=stop.time,
        policy=policy,
        budget=budget,
        look_ahead=stop.look_ahead,
        expected_cost=ranking.expected_cost[0],
        index={name: ranking.priority[row, 0] for name, row in working.items()},
        saving={name: ranking.saving[row, 0] for name, row in working.items()},
        by_index=by_index,
        by_saving=by_saving,
        work_list=work_list,
        total_cost=math.fsum(step.cost for step in work_list),
        critical=stop.named(structure.critical),
        components={name: _candidate(ranking, prices, row) for name, row in working.items()},
        over_time=OverTime(
            times=ranking.times[1:].tolist(),
            index={name: ranking.priority[row, 1:].tolist() for name, row in working.items()},
            saving={name: ranking.saving[row, 1:].tolist() for name, row in working.items()},
        ),
        over_budget=chooser.curve(budget, by_index, by_saving),
        assumptions=tuple(_assumptions(model, policy)),
        warnings=tuple(_warnings(stop, given, time, (by_index, by_saving))),
        model=model,
    )


def _has_own_ages(model: Model) -> bool:
    return any(
        each.life.level if isinstance(each.life, Wiener) else each.age for each in model.components.values()
    )


def _stop(
    structure: Structure, policy: str, failed: tuple[str, ...], time: float | None, look_ahead: float | None
) -> _Stop:
    model = structure.model
    mean_life = savings.default_look_ahead(model, structure.tree)
    if time is None:
        time = 0.0 if _has_own_ages(model) else mean_life
    down = (
        np.isin(structure.names, failed) if failed else _likeliest_failure(structure, policy, time, mean_life)
    )
    stop = _Stop(
        structure, policy, down, not structure.is_stopped(down), time, look_ahead or mean_life, mean_life
    )
    if policy == "deferred" and stop.running:
        names = listing(stop.named(down))
        cause = f"the deferred policy waits until the system is down, and it still runs without {names}."
        raise options.bad_option("policy", cause, "Name every failed component, or use --policy immediate.")
    return stop


def _likeliest_failure(structure: Structure, policy: str, time: float, span: float) -> Flags:
    """The component most likely to fail next, or under the deferred policy the likeliest minimal cut set."""
    down, rows = np.zeros(len(structure.names), bool), structure.rows
    ages = savings.present_ages(structure.model, np.array([time]))
    hazards = savings.hazards_within(structure.model, ages, span, down)[:, 0]
    likeliest = structure.cut_sets.most_probable(-np.expm1(-hazards[rows]), 1) if policy == "deferred" else []
    down[rows[list(likeliest[0][0])] if likeliest and likeliest[0][0] else hazards.argmax()] = True
    return down


def _ranking(stop: _Stop, prices: indices.Prices) -> _Ranking:
    structure, model = stop.structure, stop.structure.model
    times = np.append(stop.time, np.linspace(0.0, 2 * max(stop.time, stop.mean_life), _CURVE_POINTS))
    ages = savings.present_ages(model, times)
    failed, working = savings.survival(model, ages)
    allowed = ~structure.stops_with(stop.down[:, None])[:, 0] | (not stop.running)
    if stop.policy == "immediate":
        expected_cost, index = indices.immediate(structure, prices, failed, working)
        chances = np.repeat(structure.critical[:, None], len(times), axis=1).astype(float)
    else:
        expected_cost, index = indices.deferred(structure, prices, failed, working)
        waiting = min(stop.look_ahead, stop.mean_life)
        chances = savings.stop_chances(structure, savings.hazards_within(model, ages, waiting, stop.down))
    avoided = savings.failures_avoided(model, ages, stop.look_ahead)
    failure_cost = savings.failure_costs(model, chances)
    saving = avoided * failure_cost - prices.preventive[:, None]
    priority = np.where(allowed[:, None], index, 0.0)
    return _Ranking(
        times, ages, working, allowed, expected_cost, priority, chances, avoided, failure_cost, saving
    )


def _candidate(ranking: _Ranking, prices: indices.Prices, row: int) -> Candidate:
    return Candidate(
        age=ranking.ages[row, 0],
        survival=ranking.survival[row, 0],
        allowed=ranking.allowed[row],
        stop_probability=ranking.chances[row, 0],
        avoided_failures=ranking.avoided[row, 0],
        failure_cost=ranking.failure_cost[row, 0],
        service_cost=prices.preventive[row],
    )


class _Chooser:
    """The best plans by index and by saving, at any budget."""

    def __init__(self, stop: _Stop, costs: Floats, ranking: _Ranking, clock: Clock) -> None:
        self.stop, self.costs, self.clock = stop, costs, clock
        self.index, self.saving = ranking.priority[:, 0], ranking.saving[:, 0]
        self.knapsack = Knapsack(stop.structure.flat() if stop.running else ANYTHING_GOES, costs, stop.down)
        compile_kernels()
        clock.start()

    def plans(self, budget: float, widest: int = WIDEST) -> tuple[Plan, Plan]:
        by_saving = self._plan(self.saving, budget, self.clock.left(0.6), widest)
        return self._plan(self.index, budget, self.clock.left(), widest), by_saving

    def curve(self, budget: float | None, by_index: Plan, by_saving: Plan) -> list[AtBudget]:
        """Plans from no money to twice the budget, or to all that can be spent if that is less."""
        unlimited = (by_index, by_saving) if budget is None else self.plans(math.inf, _CURVE_WIDTH)
        most = min(max(plan.cost for plan in unlimited), 2 * budget if budget else math.inf)
        found = {} if budget is None else {budget: (by_index, by_saving)}
        for money in np.linspace(0.0, most, _CURVE_POINTS if most else 1).tolist():
            if not any(math.isclose(money, known) for known in found):
                found[money] = self.plans(money, _CURVE_WIDTH)
        return [AtBudget(budget=at, by_index=found[at][0], by_saving=found[at][1]) for at in sorted(found)]

    def _plan(self, values: Floats, budget: float, seconds: float, widest: int) -> Plan:
        if self.stop.structure.tree.coherent:  # Only a NOT or XOR gate can make worthless work necessary.
            values = np.where(values > 0, values, -np.inf)
        best = self.knapsack.best(values, budget, seconds=seconds, widest=widest, tick=self.clock.tick)
        return Plan(
            selected=self.stop.named(best.chosen),
            cost=math.fsum(self.costs[best.chosen]),
            total=best.value,
            saving=math.fsum(self.saving[best.chosen]),
            optimal=best.bound == best.value,
            bound=best.bound,
            gap=1 - best.value / best.bound if best.bound else 0.0,
        )


def _work_list(stop: _Stop, prices: indices.Prices, ranking: _Ranking, plan: Plan) -> Iterator[Step]:
    """Repairs before services, and of those the greatest saving first, in case the stop is cut short."""
    structure, chosen = stop.structure, set(plan.selected)
    if setup := structure.model.costs.setup:
        yield Step(action="set up", components=(), cost=float(setup), reason="Paid once for the stop")
    for row in sorted(np.flatnonzero(stop.down), key=lambda row: not structure.critical[row]):
        reason = "Failed, and stops the system by itself" if structure.critical[row] else "Failed"
        yield Step(
            action="repair", components=(structure.names[row],), cost=prices.corrective[row], reason=reason
        )
    for row in np.argsort(-ranking.saving[:, 0], kind="stable"):
        if structure.names[row] in chosen:
            kind = "Worn, and critical" if structure.critical[row] else "Worn"
            reason = f"{kind}: renewing it avoids {ranking.avoided[row, 0]:.2g} expected failures"
            if ranking.saving[row, 0] <= 0:
                reason = "The system runs during the other work only with this out too"
            yield Step(
                action="renew", components=(structure.names[row],), cost=prices.preventive[row], reason=reason
            )


def _assumptions(model: Model, policy: str) -> Iterator[str]:
    yield "Components that have not failed are working, and servicing one makes it new."
    yield "The index leaves out repair times and lost time, and takes failures as independent."
    if policy == "immediate":
        yield "In the saving, later failures are repaired at once, so only critical ones stop the system."
    else:
        yield (
            "In the saving, later failures wait for the next stop. Each saving is that of one renewal alone, "
            "so the sum overstates it for components that back each other up."
        )
    components = model.components.values()
    left_out = {
        "discounting": model.costs.discount_rate,
        "lost revenue": model.costs.revenue_rate,
        "waiting for a crew": model.operation and model.operation.crews,
        "the time that servicing takes": any(each.preventive_time for each in components),
        "monitors": any(each.monitors for each in components),
        "disassembly damage (see 'overhaul')": model.disassembly,
        "the model's strategies": model.strategies,
    }
    if present := [what for what, given in left_out.items() if given]:
        yield f"Both rankings leave out {listing(present)}. 'simulate' prices a whole strategy."
    if any(each.minimal_repairs for each in components):
        yield "No component has had a minimal repair since it was new."


def _warnings(
    stop: _Stop, given: tuple[str, ...], time: float | None, plans: tuple[Plan, Plan]
) -> Iterator[str]:
    model = stop.structure.model
    if added := [name for name in worn_out(model) if name not in given]:
        yield f"Taken as failed, since the level has reached the threshold: {listing(added)}."
    if given and time is None and not _has_own_ages(model):
        yield (
            f"No --time and no 'age' is given, so every component is taken to be {stop.time:.4g} old, "
            "the age at a typical stop. Give --time for a real stop."
        )
    for ranked_by, plan in zip(("index", "saving"), plans, strict=True):
        if not plan.optimal:
            yield (
                f"The plan by {ranked_by} is not proven best: it may fall short by {100 * plan.gap:.2g}%. "
                "A larger --time-limit may close the gap."
            )
