"""Availability and profit: exactly where the model allows it, and otherwise by simulation."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wearline.analyses import options
from wearline.analyses.availability.result import AvailabilityResult, IndependentPart, StandardErrors
from wearline.analyses.availability.small_chain import small_chain_fields
from wearline.analyses.options import Progress, Times
from wearline.analyses.processes.building import as_reason, generated_process, process_of
from wearline.analyses.processes.process import (
    NUMERICAL,
    SIMULATED,
    Curve,
    Inquiry,
    NoExactMethodError,
    Process,
)
from wearline.analyses.processes.running import obstacle_to_running, running_assumptions, times_asked
from wearline.analyses.processes.trees import TreeProcess
from wearline.engines.kernel import Floats
from wearline.errors import LimitError, Problem
from wearline.model.system import Model

METHODS = ("auto", "exact", "markov", "simulation")


def availability(
    model: Model,
    *,
    time: Times | None = None,
    method: str = "auto",
    lifetimes: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> AvailabilityResult:
    """The probability that the system is up at each time and in the long run, and the profit that it earns.

    `time` defaults to the horizon; with neither, only the long run is given. `method` "exact" refuses to
    simulate, "markov" takes the whole system as one chain, and "simulation" always simulates, with
    `lifetimes`, `seed` and `jobs`.
    """
    method, seed = options.choice("method", method, METHODS), options.seed_of(seed)
    jobs = options.jobs_of(jobs)
    lifetimes = None if lifetimes is None else options.whole("lifetimes", lifetimes, 2, 10**9)
    times = np.array(times_asked(model, time, running=True))
    if not model.markov:
        model.require_top()
    elif method == "simulation":
        raise options.bad_option(
            "method", "a chain written by hand is not simulated.", "Leave the option out."
        )
    if obstacle := obstacle_to_running(model):
        raise obstacle
    reason = "it was asked for"
    if method != "simulation":
        try:
            return _solved(model, times, _process(model, method, progress))
        except NoExactMethodError as error:
            reason = str(error)
        except LimitError as error:
            if model.markov or method != "auto":
                raise
            reason = as_reason(error)
    if method in ("exact", "markov"):
        means = "Markov chain" if method == "markov" else "exact method"
        cause = f"No {means} gives this availability: {reason}."
        raise LimitError(Problem(cause, "Leave out --method to simulate it.", file=model.source.file))
    return _simulated(model, times, reason, {"lifetimes": lifetimes, "seed": seed, "jobs": jobs}, progress)


def _process(model: Model, method: str, progress: Progress | None) -> Process:
    inquiry = (
        Inquiry(progress=progress) if method == "auto" else Inquiry(progress=progress, work_limit=math.inf)
    )
    return (
        generated_process(model, inquiry)
        if method == "markov" and not model.markov
        else process_of(model, inquiry)
    )


def _solved(model: Model, times: Floats, process: Process) -> AvailabilityResult:
    now, spent = process.at(times), process.time_spent(times)
    limit, frequency = process.long_run(slopes=False)
    notes = running_assumptions(model)
    if math.isnan(limit.up[0]):
        notes.append("There is no steady state to give; the average over a long time stands in for it.")
    return AvailabilityResult(
        method=process.method,
        route=process.route,
        **_over_time(model, times, now, spent),
        **_in_the_long_run(model, float(limit.up[0]), float(limit.down[0]), frequency),
        numerical_error=process.error if process.method == NUMERICAL else None,
        parts=_parts(process, float(limit.down[0])) if isinstance(process, TreeProcess) else {},
        **small_chain_fields(model, process),
        assumptions=tuple(notes),
        model=model,
    )


def _simulated(
    model: Model, times: Floats, reason: str, run: dict[str, Any], progress: Progress | None
) -> AvailabilityResult:
    from wearline.analyses.availability.simulated import simulated_long_run
    from wearline.analyses.simulated_curves import simulated_availability

    curves = simulated_availability(model, times.tolist() or [0.0], **run, progress=progress)
    up, up_time = curves.availability[: len(times)], curves.up_time[: len(times)]
    errors, up_time_errors = curves.availability_se[: len(times)], curves.up_time_se[: len(times)]
    limit = simulated_long_run(model, progress, **run)
    revenue, warnings = model.costs.revenue_rate, []
    if np.any((up == 1) & (times > 0)) or limit.down == 0:
        warnings.append(
            "Where the availability is shown as 1, no simulated system was down. With 95% confidence "
            f"the unavailability at such a time is under {3 / curves.lifetimes:.2g}, which is not to say 0."
        )
    return AvailabilityResult(
        method=SIMULATED,
        route=f"simulation, because {reason}",
        **_over_time(model, times, Curve(up, 1 - up, {}), Curve(up_time, np.maximum(times - up_time, 0), {})),
        **_in_the_long_run(model, 1 - limit.down, limit.down, limit.frequency),
        standard_error=tuple(errors.tolist()),
        standard_errors=StandardErrors(
            average_availability=_per_time(up_time_errors, times, errors),
            profit=None if revenue is None else tuple((revenue * up_time_errors).tolist()),
            steady_state=_known(limit.down_error),
            failure_frequency=_known(limit.frequency_error),
        ),
        lifetimes=curves.lifetimes,
        seed=run["seed"],
        assumptions=tuple(dict.fromkeys((*running_assumptions(model), *curves.assumptions, limit.note))),
        warnings=tuple(warnings),
        model=model,
    )


def _over_time(model: Model, times: Floats, now: Curve, spent: Curve) -> dict[str, Any]:
    revenue, service = model.costs.revenue_rate, model.costs.service_rate
    return {
        "times": times,
        "availability": np.minimum(now.up, 1.0),
        "unavailability": np.minimum(now.down, 1.0),
        "average_availability": np.minimum(_per_time(spent.up, times, now.up), 1.0),
        "down_time": spent.down,
        "profit": None if revenue is None else revenue * spent.up - service * times,
    }


def _in_the_long_run(model: Model, up: float, down: float, frequency: float) -> dict[str, Any]:
    revenue, service = model.costs.revenue_rate, model.costs.service_rate
    return {
        "steady_state": _known(up),
        "steady_state_unavailability": _known(down),
        "failure_frequency": _known(frequency),
        "mean_up_time": up / frequency if frequency > 0 else math.inf if frequency == down == 0 else None,
        "mean_down_time": down / frequency if frequency > 0 else math.inf if frequency == up == 0 else None,
        "profit_rate": None if revenue is None else _known(revenue * up - service),
    }


def _per_time(totals: Floats, times: Floats, at_start: Floats) -> Any:
    return np.divide(totals, times, out=np.array(at_start, float), where=times > 0)


def _known(number: float) -> float | None:
    return None if math.isnan(number) else number


def _parts(process: TreeProcess, down: float) -> dict[str, IndependentPart]:
    limits, parts = process.leaf_limits(slopes=False), {}
    failed, working = (np.array([getattr(each.curve, key)[0] for each in limits]) for key in ("down", "up"))
    shares = failed * process.tree.gradient(failed, working) / down if down > 0 else failed * math.nan
    for name, leaf, limit, share in zip(process.tree.names, process.leaves, limits, shares, strict=True):
        parts[name] = IndependentPart(
            method=leaf.method,
            route=leaf.route,
            unavailability=_known(float(limit.curve.down[0])),
            failure_frequency=_known(limit.frequency),
            downtime_share=_known(float(share)),
        )
    return parts
