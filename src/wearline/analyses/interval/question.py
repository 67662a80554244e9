"""The `interval` question, from the model to the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from wearline.analyses import options
from wearline.analyses.interval import explanations, notes
from wearline.analyses.interval.choice import Choice, time_of
from wearline.analyses.interval.outlook import MEGABYTE, Outlook
from wearline.analyses.interval.per_component import from_new, plan_per_component, starts_new
from wearline.analyses.interval.result import IntervalResult, PerComponent
from wearline.engines.kernel import Floats
from wearline.engines.networks.inference import Allowance
from wearline.engines.networks.motions import Grid
from wearline.errors import LimitError, Problem
from wearline.model.risk import Risk
from wearline.model.system import Model

DEFAULT_MEMORY = 1000
MOST_STEPS = 100_000
MOST_POINTS = 5_000_000
"""Of the curves in a result: steps times barriers and consequences."""


def interval(
    model: Model,
    *,
    memory: float | None = None,
    per_component: bool = True,
    no_per_component: bool = False,
    progress: options.Progress | None = None,
) -> IntervalResult:
    """The service interval with the least cost rate at which every `max_probability` holds.

    `memory` is the limit in MB. `per_component=False`, or `no_per_component=True`, leaves out the search for
    an interval for each component.
    """
    megabytes = DEFAULT_MEMORY if memory is None else options.amount("memory", memory, positive=True)
    risk = _risk_of(model)

    def reporter(task: str) -> Callable[[float], None]:
        return lambda share: progress(task, share) if progress else None

    allowance = Allowance(megabytes * MEGABYTE, reporter("Forecasting"))
    outlook = Outlook(model, risk, Grid(risk.step, risk.steps), allowance)
    choice = Choice.of(outlook)
    errors = explanations.step_errors(outlook, choice.best) if choice.best else None
    warnings = [
        *notes.missing_costs(model),
        *notes.surprise(outlook),
        *notes.passed_on_the_way(choice),
        *notes.saturation(choice),
        *notes.coarse_step(choice, errors),
    ]
    plan = None
    if per_component and not no_per_component:
        try:
            plan = plan_per_component(from_new(outlook), reporter("Searching for each component's interval"))
        except LimitError:
            warnings.append("The network is too wide to search for an interval for each component.")
    return _result(outlook, choice, errors, plan, warnings)


def _risk_of(model: Model) -> Risk:
    if not model.components:
        model.require_top()
    if (risk := model.risk) is None:
        barrier = model.top or next(iter(model.components), "pump")
        lines = (
            f"risk:\n  step: 1\n  horizon: 36\n  barriers: [{barrier}]\n  consequences:\n"
            f"    accident: {{failed: [{barrier}], loss: 1.0e6, max_probability: 0.01}}"
        )
        raise model.lacks("a 'risk' section, with the barriers and the consequences of their failing", lines)
    if not model.components:
        raise model.lacks("components", "components:\n  pump: {life: {exponential: {rate: 1.0e-4}}}")
    priced = any(each.cost.corrective or each.cost.preventive for each in model.components.values())
    at_stake = any(each.loss or each.max_probability is not None for each in risk.consequences.values())
    if not (priced or at_stake or model.costs.setup):
        lines = "defaults:\n  cost: {corrective: 9000, preventive: 3000}"
        raise model.lacks(
            "costs, losses or limits, so every interval is as good as another", lines, ("risk",)
        )
    if risk.steps > MOST_STEPS or risk.steps * (len(risk.barriers) + len(risk.consequences)) > MOST_POINTS:
        limit = min(MOST_STEPS, MOST_POINTS // (len(risk.barriers) + len(risk.consequences)))
        cause = f"The horizon has {risk.steps:,} steps, and the limit for this model is {limit:,}."
        raise LimitError(
            model.source.locate(
                Problem(cause, "Lengthen the step, or shorten the horizon.", ("risk", "step"))
            )
        )
    return risk


def _result(
    outlook: Outlook, choice: Choice, errors: Floats | None, plan: PerComponent | None, warnings: list[str]
) -> IntervalResult:
    model, risk, best, free = outlook.model, outlook.risk, choice.best, choice.without_limits
    rates, limits, is_observed = choice.cost_rates, choice.limits(), bool(outlook.findings)

    def at_best(names: Iterable[str], curves: Floats) -> dict[str, float | None]:
        return {name: float(curve[best]) if best else None for name, curve in zip(names, curves, strict=True)}

    return IntervalResult(
        method="exact" if outlook.is_exact else "numerical",
        outcome=choice.outcome(outlook.last_observed > 0),
        interval=time_of(best, risk) if best else None,
        cost_rate=rates[best - 1] if best else None,
        consequences=at_best(risk.consequences, outlook.consequences),
        barriers=at_best(risk.barriers, outlook.reliabilities),
        components=at_best(model.components, outlook.components[:, 1]),
        interval_without_limits=time_of(free, risk),
        cost_rate_without_limits=rates[free - 1],
        binding_limits=[name for name, limit in limits.items() if limit.binds],
        cost_of_limits=rates[best - 1] - rates[free - 1] if best else None,
        limits=limits,
        step_errors=None if errors is None else dict(zip(risk.consequences, errors.tolist(), strict=True)),
        starts_new=starts_new(model),
        last_observation=time_of(outlook.last_observed, risk) if is_observed else None,
        observation_probability=min(1.0, math.exp(outlook.forecast.log_evidence)) if is_observed else None,
        failed_barriers=explanations.failed_barriers(outlook),
        causes=explanations.causes(outlook),
        per_component=plan,
        event_tree=explanations.event_tree(outlook, best or choice.earliest),
        times=[time_of(step, risk) for step in range(1, risk.steps + 1)],
        cost_rates=rates.tolist(),
        repair_cost_rates=choice.repair_rates.tolist(),
        loss_cost_rates=choice.loss_rates.tolist(),
        within_limits=choice.allowed.tolist(),
        barrier_reliabilities=dict(zip(risk.barriers, outlook.reliabilities[:, 1:].tolist(), strict=True)),
        consequence_probabilities=dict(zip(risk.consequences, choice.probabilities.tolist(), strict=True)),
        assumptions=tuple(notes.assumptions(outlook)),
        warnings=tuple(warnings),
        model=model,
    )
