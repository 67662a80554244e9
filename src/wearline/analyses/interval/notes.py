"""What the answer takes for granted, and what to beware of."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from wearline.analyses.interval.choice import Choice, limits_of, time_of
from wearline.analyses.interval.outlook import Outlook
from wearline.engines.kernel import Floats
from wearline.errors import Problem, listing
from wearline.model.system import Model
from wearline.model.unavailabilities import Glm, PeriodicTest

_NOTABLE_ERROR = 0.1
_SURPRISE = 1e-9


def assumptions(outlook: Outlook) -> Iterator[str]:
    model = outlook.model
    yield (
        "A failure stays until the service, which makes every component new and takes no time. "
        "Each loss counts once, by its probability at the service, where the limits are checked too."
    )
    kinds = {tie.kind for ties in outlook.translation.ties.values() for tie in ties}
    if speeds := [word for kind, word in _SPEED_WORDS.items() if kind in kinds]:
        yield f"{listing(speeds).capitalize()} are judged at the start of each step."
    if kinds & {"pand", "por"}:
        yield "Failures within one step are a tie for order gates."
    if outlook.findings:
        yield "Times count from the start, and all observations bear on every curve. None leads to a repair."
    if any(each.age for each in model.components.values()):
        yield "The interval is the time to the next service, from the components' present ages."
    if model.costs.setup:
        yield "Each service pays costs.setup once, as part of the repair cost rate."
    if model.costs.discount_rate:
        yield "Costs fall due at the service. A cost rate is the steady rate of the same present value."
    if own := [name for name, each in model.components.items() if isinstance(each.life, Glm | PeriodicTest)]:
        yield f"The tests and repairs built into {listing(own)} go on, and are seen only at whole steps."
    if left_out := list(_left_out(model)):
        yield f"The method leaves out {listing(left_out, most=20)}. For the system as run, use 'simulate'."


_SPEED_WORDS = {"load_sharing": "loads", "spare": "spares", "seq": "sequences"}


def _left_out(model: Model) -> Iterator[str]:
    components, costs = model.components.values(), model.costs
    given = {
        "repair": any(each.repair is not None for each in components),
        "preventive_time": any(each.preventive_time is not None for each in components),
        "minimal_repairs": any(each.minimal_repairs for each in components),
        "monitors": any(each.monitors for each in components),
        "cost.downtime": any(each.cost.downtime for each in components),
        "strategies": model.strategies,
        "missions": model.missions,
        "operation": model.operation,
        "disassembly": model.disassembly,
        **{
            f"costs.{key}": getattr(costs, key)
            for key in ("system_failure", "lost_time_rate", "revenue_rate", "service_rate")
        },
    }
    return (key for key, value in given.items() if value)


def missing_costs(model: Model) -> Iterator[str]:
    for kind in ("corrective", "preventive"):
        if names := [name for name, each in model.components.items() if getattr(each.cost, kind) is None]:
            cause = f"No {kind} cost is given for {listing(names)}, so it counts as 0."
            remedy = f"Add 'cost: {{{kind}: ...}}' to each, or to 'defaults'."
            yield str(model.source.locate(Problem(cause, remedy, ("components", names[0]))))


def surprise(outlook: Outlook) -> Iterator[str]:
    count = len(outlook.findings)
    if count and outlook.forecast.log_evidence < np.log(_SURPRISE) - count:
        yield "The model gives these observations next to no chance: check them, and the lives behind them."


def passed_on_the_way(choice: Choice) -> Iterator[str]:
    """A pattern grows rarer again as further barriers fail, so a limit can hold late and not early."""
    if (best := choice.best) is None:
        return
    early = choice.exceeded[:, choice.earliest - 1 : best]
    if names := [name for name, passed in zip(choice.risk.consequences, early, strict=True) if passed.any()]:
        allowed = choice.allowed | (np.arange(len(choice.allowed)) < choice.earliest - 1)
        safe = choice.cheapest(np.logical_and.accumulate(allowed))
        other = (
            f"The best interval that is within the limits throughout is {time_of(safe, choice.risk):.10g}."
            if safe
            else ""
        )
        yield f"The limit on {listing(names)} holds at the interval, but is passed before it. {other}".strip()


def saturation(choice: Choice) -> Iterator[str]:
    """Once failure is likely the cost stops growing, and so its rate falls for ever."""
    rates = choice.cost_rates
    if choice.best != len(rates):
        return
    is_dip = np.zeros(len(rates), dtype=bool)
    is_dip[:-1] = (rates[:-1] < rates[1:]) & np.append(True, rates[1:-1] <= rates[:-2])
    if dip := choice.cheapest(is_dip & choice.allowed):
        yield (
            f"The cost rate has a local minimum at {time_of(dip, choice.risk):.10g}. It falls again "
            "only because a failure costs no more for lasting longer: set a max_probability if it does."
        )


def coarse_step(choice: Choice, errors: Floats | None) -> Iterator[str]:
    if (best := choice.best) is None:
        return
    if errors is None:
        yield "The error that the step causes could not be estimated within the limits of memory and work."
        return
    shown, names = choice.probabilities[:, best - 1], list(choice.risk.consequences)
    if over := [names[row] for row in np.flatnonzero(shown + errors > limits_of(choice.risk))]:
        yield f"The step hides risk: {listing(over)} would probably pass its limit here. Shorten risk.step."
    elif off := [names[row] for row in np.flatnonzero(np.abs(errors) > _NOTABLE_ERROR * shown + 1e-300)]:
        yield f"The step moves the probability of {listing(off)} by over 10%. Shorten risk.step."
