"""An interval for each component, and what that saves against one for all."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wearline.analyses.interval.choice import Choice, limits_of, losses_of, service_costs, time_of
from wearline.analyses.interval.outlook import Outlook
from wearline.analyses.interval.result import PerComponent
from wearline.engines.kernel import Floats
from wearline.engines.networks.multiples import MULTIPLES, Plan, Problem, best_plan, is_affordable
from wearline.engines.networks.network import joined
from wearline.errors import LimitError
from wearline.errors import Problem as Fault
from wearline.model.frozen import FrozenDict
from wearline.model.lives import Wiener
from wearline.model.system import Model


def starts_new(model: Model) -> bool:
    components = model.components.values()
    worn = any(each.age or (isinstance(each.life, Wiener) and each.life.level) for each in components)
    return not worn and not (model.risk and model.risk.observed)


def from_new(outlook: Outlook) -> Outlook:
    """The outlook after a service of everything: no ages, no wear and no observations."""
    if starts_new(model := outlook.model):
        return outlook
    components = {}
    for name, component in model.components.items():
        life = (
            component.life.model_copy(update={"level": 0.0})
            if isinstance(component.life, Wiener)
            else component.life
        )
        components[name] = component.model_copy(update={"age": 0.0, "life": life})
    risk = outlook.risk.model_copy(update={"observed": ()})
    renewed = model.model_copy(update={"components": FrozenDict(components), "risk": risk})
    return Outlook(renewed, risk, outlook.grid, outlook.allowance)


def plan_per_component(outlook: Outlook, progress: Callable[[float], None]) -> PerComponent | None:
    """`outlook` is from new. The search starts from the best single interval: with none, there is no plan."""
    model, risk, choice = outlook.model, outlook.risk, Choice.of(outlook)
    if (common := choice.best) is None:
        return None
    unit_of_component, unit_of_group = _units(outlook)
    costs = np.zeros((max(unit_of_component) + 1, outlook.grid.steps + 1))
    np.add.at(costs, unit_of_component, service_costs(outlook))
    single = Plan(
        float(choice.cost_rates[common - 1]),
        common,
        np.ones(len(costs), dtype=np.int64),
        outlook.consequences[:, common],
    )
    found = None
    if len(costs) > 1:
        found = best_plan(_problem(outlook, unit_of_group, costs), common, progress)
    plan = found if found and found.cost_rate < single.cost_rate * (1 - 1e-9) else single
    multiples = dict(zip(model.components, plan.multiples[unit_of_component].tolist(), strict=True))
    longest = max(each for each in MULTIPLES if each * plan.base <= outlook.grid.steps)
    return PerComponent(
        base_interval=time_of(plan.base, risk),
        multiples=multiples,
        intervals={name: time_of(plan.base * multiple, risk) for name, multiple in multiples.items()},
        cost_rate=plan.cost_rate,
        consequences=dict(zip(risk.consequences, plan.peaks.tolist(), strict=False)),
        at_horizon=[name for name, each in multiples.items() if each == longest and plan is not single],
        single_interval=time_of(common, risk),
        single_cost_rate=single.cost_rate,
        saving=single.cost_rate - plan.cost_rate,
    )


def _problem(outlook: Outlook, unit_of_group: list[int], costs: Floats) -> Problem:
    patterns, losses, limits = outlook.patterns, losses_of(outlook.risk), limits_of(outlook.risk)
    if not len(patterns):  # The search needs one pattern, and this one costs nothing.
        patterns, losses, limits = (
            np.zeros((1, patterns.shape[1]), dtype=np.int64),
            np.zeros(1),
            np.full(1, np.inf),
        )
    query = outlook.query(patterns)
    if not is_affordable(query, outlook.forecast.spare_memory):
        raise LimitError(Fault("The network is too wide for the search."))
    money = outlook.model.costs
    return Problem(
        outlook.forecast,
        query,
        unit_of_group,
        costs,
        losses,
        limits,
        money.setup,
        outlook.grid.step,
        money.discount_rate,
    )


def _units(outlook: Outlook) -> tuple[list[int], list[int]]:
    """The unit of each component and of each group. What is coupled or shares a cause is renewed together."""
    layout, network = outlook.forecast.layout, outlook.translation.network
    groups = [
        [layout.group_of[variable] for variable in network.variables_below([signal])]
        for signal in outlook.translation.broken.values()
    ]
    ties = [
        *groups,
        *([layout.group_of[variable] for variable in each] for each in outlook.translation.renewed_together),
    ]
    set_of = {group: number for number, each in enumerate(joined(len(layout.groups), ties)) for group in each}
    unit_of = {number: unit for unit, number in enumerate(dict.fromkeys(set_of[each[0]] for each in groups))}
    of_group = [unit_of.get(set_of[group], -1) for group in range(len(layout.groups))]
    return [of_group[each[0]] for each in groups], of_group
