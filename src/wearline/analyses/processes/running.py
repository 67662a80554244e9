"""What availability and profit take from a model, and what they leave out by definition."""

from __future__ import annotations

from wearline.analyses import options
from wearline.analyses.options import Times
from wearline.analyses.static_time import default_time
from wearline.errors import InputError
from wearline.model.system import Model
from wearline.model.usage import Operation


def obstacle_to_running(model: Model) -> InputError | None:
    """The error to raise if the model does not describe a system that runs without a break."""
    operation = model.operation
    if model.markov:
        for key in ("crews", "renewal", "age_while_down"):
            if operation and getattr(operation, key) is not Operation.model_fields[key].default:
                cause = f"'{key}' acts on components, and the model is a Markov chain."
                return model.error(
                    ("operation", key), cause, "Write it into the transitions, and remove it here."
                )
    elif model.missions and not operation:
        cause = (
            "The system is repaired only between missions, and availability is for one that keeps running."
        )
        remedy = (
            "Use 'simulate' for the time lost over the missions, or 'reliability' for one mission. "
            "For continuous running, give components a 'repair' and add lines like these:\n"
            "    operation: {horizon: 8760}"
        )
        return model.error(("missions",), cause, remedy)
    return None


def times_asked(model: Model, time: Times | None, *, running: bool) -> tuple[float, ...]:
    """The times given, or else the model's own, if it has one. For a `running` system that is the horizon."""
    if time is not None:
        return options.times(time)
    own = (running and model.operation and model.operation.horizon) or default_time(model)
    return (float(own),) if own else ()


def is_ever_repaired(model: Model) -> bool:
    if model.markov:
        up = set(model.markov.up)
        return any(not up.issuperset(move.sources) for move in model.markov.transitions)
    is_renewed = bool(model.operation and model.operation.renewal)
    return is_renewed or has_built_in_repair(model) or any(each.repair for each in model.components.values())


def has_built_in_repair(model: Model) -> bool:
    """Whether some events are given as unavailabilities, which say nothing of a first failure."""
    return any(each.life.kind in ("glm", "periodic_test") for each in model.components.values())


def strategy_assumptions(model: Model) -> list[str]:
    plans = model.strategies.values()
    if not any(plan.model_fields_set - {"label", "investment"} for plan in plans):
        return []
    return ["Nothing is replaced before it fails: the strategies are left out, and 'simulate' compares them."]


def running_assumptions(model: Model) -> list[str]:
    """What availability and profit take for granted."""
    notes = strategy_assumptions(model)
    repaired = [name for name, each in model.components.items() if each.repair]
    if not is_ever_repaired(model):
        notes.append("Nothing is repaired, since the model gives no repair.")
    elif len(repaired) > 1 and not (model.operation and model.operation.crews):
        notes.append("No repair waits for a crew, since the model gives no 'operation.crews'.")
    if model.missions:
        notes.append("The system runs without a break: 'missions' is left out.")
    costs = model.costs
    has_other_costs = costs.system_failure or costs.lost_time_rate or costs.discount_rate
    if costs.revenue_rate is not None and (
        has_other_costs or any(each.cost.corrective for each in model.components.values())
    ):
        notes.append(
            "Profit is revenue while up less the service rate, with no other cost and no discounting; "
            "'simulate' counts those."
        )
    return notes
