"""Reliability and availability by simulation, for what the exact methods cannot take. No strategy applies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearline.analyses import options
from wearline.analyses.options import Progress
from wearline.analyses.simulation.sampling import EndlessError, Moments, Sampler, effort_of, lifetimes_of
from wearline.analyses.simulation.scope import life_assumptions, require_simulable
from wearline.analyses.simulation.workers import workers
from wearline.engines.kernel import Floats, Integers
from wearline.engines.simulation.layout import SIGHTING
from wearline.engines.simulation.plans import Plan, operation_plan
from wearline.model.structure import influencing
from wearline.model.system import Model

USUAL_LIFETIMES = 1_000_000
USUAL_EVENTS = 6e7
_MOST_EVENTS_TO_FAILURE = 2_000_000
_PAST = 1 + 4e-12
"""A run goes just past its last time, so that a failure at that very time counts."""


@dataclass(frozen=True)
class SimulatedUnreliability:
    """`mttf` is infinite if a system was seen that can never fail, and None if failing took too long."""

    lifetimes: int
    failures: Integers
    unreliability: Floats
    standard_error: Floats
    mttf: float | None
    mttf_standard_error: float | None
    assumptions: tuple[str, ...]


@dataclass(frozen=True)
class SimulatedAvailability:
    """At each time: the probability of being up, and the up time and the system failures until then."""

    lifetimes: int
    availability: Floats
    availability_se: Floats
    up_time: Floats
    up_time_se: Floats
    failures: Floats
    failures_se: Floats
    assumptions: tuple[str, ...]


def simulated_unreliability(
    model: Model,
    times: Sequence[float],
    *,
    repair: bool = True,
    mttf: bool = True,
    lifetimes: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> SimulatedUnreliability:
    """The probability of a first system failure by each time, and the mean time to it."""
    at, seed = np.asarray(times, dtype=float), options.seed_of(seed)
    plan = _plan(model, float(at.max()) * _PAST, repair)
    failures = np.zeros(len(at), dtype=np.int64)
    with workers(jobs) as pool:
        sampler, effort = Sampler(model, pool, progress), effort_of(model, plan, seed)
        count = lifetimes_of(lifetimes, effort, USUAL_LIFETIMES, USUAL_EVENTS)
        for _, batch in sampler.batches([plan], seed, range(count), effort):
            failures += np.searchsorted(np.sort(batch.figure("first_failure")), at * _PAST, side="right")
        mean, error = (
            _mean_life(replace(sampler, task="Simulating to failure"), repair, seed, count)
            if mttf
            else (None, None)
        )
    shares = failures / count
    assumptions = tuple(
        life_assumptions(model, repair and any(each.repair for each in model.components.values()))
    )
    return SimulatedUnreliability(
        count, failures, shares, np.sqrt(shares * (1 - shares) / count), mean, error, assumptions
    )


def _mean_life(sampler: Sampler, repair: bool, seed: int, most: int) -> tuple[float | None, float | None]:
    plan = _plan(sampler.model, math.inf, repair)
    plan, moments = replace(plan, rules=plan.rules._replace(most_events=_MOST_EVENTS_TO_FAILURE)), Moments(1)
    try:
        effort = effort_of(sampler.model, plan, seed)
        count = min(most, max(200, lifetimes_of(None, effort, most * 10, USUAL_EVENTS)))
        for _, batch in sampler.batches([plan], seed, range(count), effort):
            if np.isinf(ends := batch.figure("first_failure")).any():
                return math.inf, None
            moments.add(ends[:, None])
    except EndlessError:
        return None, None
    return moments.estimate(0).mean, moments.estimate(0).se


def simulated_availability(
    model: Model,
    times: Sequence[float],
    *,
    repair: bool = True,
    lifetimes: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> SimulatedAvailability:
    """Continuous operation, with the model's repairs, crews and renewal."""
    at, back = np.unique(np.asarray(times, dtype=float), return_inverse=True)
    plan, seed = _plan(model, float(at[-1]) * _PAST, repair, at.tolist()), options.seed_of(seed)
    sums = np.zeros(len(at), dtype=SIGHTING)
    with workers(jobs) as pool:
        effort = effort_of(model, plan, seed) + len(at) / 8
        count = lifetimes_of(lifetimes, effort, USUAL_LIFETIMES // 10, USUAL_EVENTS)
        for _, batch in Sampler(model, pool, progress).batches([plan], seed, range(count), effort):
            sums.view(np.float64)[:] += batch.sightings.view(np.float64)

    def estimated(figure: str, squared: str) -> tuple[Floats, Floats]:
        mean = sums[figure][back] / count
        return mean, np.sqrt(np.maximum(sums[squared][back] / count - mean**2, 0) / max(1, count - 1))

    return SimulatedAvailability(
        count,
        *estimated("up", "up"),
        *estimated("up_time", "up_time_squared"),
        *estimated("failures", "failures_squared"),
        tuple(life_assumptions(model, repair)),
    )


def _plan(model: Model, horizon: float, repair: bool, sighting_times: Sequence[float] | None = None) -> Plan:
    top = model.require_top()
    shares_crews = repair and model.operation is not None and model.operation.crews is not None
    require_simulable(model, model.components if shares_crews else influencing(model, [top]))
    return operation_plan(
        model, None if shares_crews else [top], horizon, repair=repair, sighting_times=sighting_times
    )
