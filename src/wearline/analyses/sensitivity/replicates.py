"""Measures of a system with simulated parts: the whole sum is repeated, and its scatter gives the errors.

The other parts stay exact. A system's probability is linear in that of each independent part, so the mean
of the repeats has no bias but that of the differences.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wearline.analyses.brevity import usual_work
from wearline.analyses.processes.building import process_of
from wearline.analyses.processes.process import (
    SIMULATED,
    Curve,
    Inquiry,
    LongRun,
    MeanLife,
    NoExactMethodError,
    Process,
)
from wearline.analyses.processes.simulated import PairedRuns, cycle_lengths, events_until
from wearline.analyses.processes.trees import TreeProcess
from wearline.analyses.sensitivity.measures import Measure, Reading, Sampling
from wearline.analyses.sensitivity.parameters import used_parameters, with_own_parameters
from wearline.analyses.simulated_curves import simulated_unreliability
from wearline.analyses.simulation.workers import workers
from wearline.engines.kernel import Floats
from wearline.model.system import Model

REPLICATES = 10
_EVENTS = 3e7
_FEWEST_LIFETIMES, _MOST_LIFETIMES = 100, 20_000
_PILOT_LIFETIMES = 200
_PILOT_EVENTS = 1e5
_TIMES_A_DOUBLING = 8


def replicated(
    model: Model, times: Floats, inquiry: Inquiry, sampling: Sampling, read: Reading, reason: str
) -> tuple[dict[str, Measure], str]:
    """The measures that `read` takes from the system, and how they were obtained."""
    life = _times_until_failure(model, inquiry, sampling) if inquiry.first_failure else np.zeros(0)
    system, parts = _with_stand_ins(model, replace(inquiry, progress=None), np.unique([0.0, *times, *life]))
    wanted = usual_work(_EVENTS) / REPLICATES / sum(part.runs.events for part in parts)
    lifetimes = int(min(max(wanted, _FEWEST_LIFETIMES), usual_work(_MOST_LIFETIMES)))
    if sampling.lifetimes:
        lifetimes = math.ceil(max(sampling.lifetimes / REPLICATES, 2))
    readings, seeds = [], np.random.default_rng(sampling.seed)
    with workers(sampling.jobs) as pool:
        for done in range(REPLICATES):
            for order, part in enumerate(parts):
                inquiry.report("Simulating paired runs", (done + order / len(parts)) / REPLICATES)
                part.inner = part.runs.run(pool, int(seeds.integers(2**62)), lifetimes)
            readings.append(read(_Integrated(system, life), model, times))
    measures = {name: _pooled([each[name] for each in readings]) for name in readings[0]}
    for name in {"unreliability", "unavailability"} & measures.keys():  # Unseen is not impossible.
        seen = np.where((measures[name].value == 0) & (times > 0), math.nan, measures[name].value)
        measures[name] = measures[name]._replace(value=seen)
    return (
        measures,
        f"{system.route} ({REPLICATES * lifetimes:,} lifetimes a run), simulated because {reason}",
    )


class _Proxy(Process):
    inner: Process

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        return self.inner.at(times, slopes)

    def time_spent(self, times: Floats) -> Curve:
        return self.inner.time_spent(times)

    def long_run(self, slopes: bool = True) -> LongRun:
        return self.inner.long_run(slopes)


class _StandIn(_Proxy):
    """A simulated part, which each repeat fills with a new sample."""

    method = SIMULATED
    route = "simulation"

    def __init__(self, runs: PairedRuns) -> None:
        self.runs = runs


class _Remembered(_Proxy):
    """An exact part, of which each repeat asks the same."""

    def __init__(self, inner: Process) -> None:
        self.inner, self.method, self.route = inner, inner.method, inner.route
        self._curves: dict[bytes, Curve] = {}

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        if (key := times.tobytes()) not in self._curves:
            self._curves[key] = self.inner.at(times)
        return self._curves[key]


class _Integrated(_Proxy):
    """A system whose mean life is a sum over the very times, in equal ratios, at which it was simulated."""

    method = SIMULATED

    def __init__(self, inner: Process, times: Floats) -> None:
        self.inner, self._times = inner, times

    def mean_life(self) -> MeanLife:
        if not len(self._times) or (isinstance(self.inner, TreeProcess) and not self.inner.tree.coherent):
            return MeanLife(math.nan, {})
        ratio, (up, _, slopes) = self._times[1] / self._times[0], self.at(self._times)
        weights = self._times * math.log(ratio)
        weights[0] /= 1 - 1 / ratio  # The first stands for all earlier times too.
        return MeanLife(
            float(up @ weights), {name: -float(slope @ weights) for name, slope in slopes.items()}
        )


def _with_stand_ins(model: Model, inquiry: Inquiry, times: Floats) -> tuple[Process, list[_StandIn]]:
    parts: list[_StandIn] = []

    def stand_in(part: Model) -> Process:
        used = used_parameters((part.components, part.gates, part.common_cause, part.operation))
        part = with_own_parameters(part)
        parts.append(_StandIn(PairedRuns(part, sorted(used & inquiry.parameters), inquiry, times)))
        return parts[-1]

    # The time spent down is no product of the parts' own, so for availability the system is one part.
    try:
        system = process_of(model, inquiry, stand_in) if inquiry.first_failure else stand_in(model)
    except NoExactMethodError:
        parts.clear()
        system = stand_in(model)
    if isinstance(system, TreeProcess):
        kept: Mapping[Process, Process] = {
            leaf: _Remembered(leaf) for leaf in system.leaves if leaf not in parts
        }
        system = TreeProcess(system.tree, [kept.get(leaf, leaf) for leaf in system.leaves], inquiry)
    return system, parts


def _times_until_failure(model: Model, inquiry: Inquiry, sampling: Sampling) -> Floats:
    """Times that span the system's life, or none if a first look finds lives that do not end."""
    cycles = cycle_lengths(model) or [1.0]
    looks = min(cycles) * 2.0 ** np.arange(-30, 30 + math.log2(max(cycles) / min(cycles)))
    is_repaired = inquiry.repair and any(each.repair for each in model.components.values())
    if is_repaired:
        looks = looks[[events_until(model, time) < _PILOT_EVENTS for time in looks]]
    failures = simulated_unreliability(
        model,
        looks.tolist(),
        repair=inquiry.repair,
        mttf=False,
        lifetimes=_PILOT_LIFETIMES,
        seed=sampling.seed,
        jobs=sampling.jobs,
    ).failures
    if failures[-1] < _PILOT_LIFETIMES:
        return np.zeros(0)
    # Under repair the tail is exponential, and every further stretch of time costs more events.
    first = looks[np.argmax(failures > 0)] / 64
    last = looks[np.argmax(failures == _PILOT_LIFETIMES)] * (4 if is_repaired else 1024)
    return np.geomspace(first, last, _TIMES_A_DOUBLING * round(math.log2(last / first)))


def _pooled(readings: list[Measure]) -> Measure:
    def pooled(samples: list[Floats]) -> tuple[Floats, Floats]:
        with np.errstate(invalid="ignore"):
            return np.mean(samples, axis=0), np.std(samples, axis=0, ddof=1) / math.sqrt(len(samples))

    value, error = pooled([each.value for each in readings])
    slopes, errors = {}, {}
    for name in readings[0].slopes:
        slope, errors[name] = pooled([each.slopes.get(name, math.nan * value) for each in readings])
        # Paired runs that never differed say that the derivative is small, not that it is 0.
        slopes[name] = np.where((slope == 0) & (errors[name] == 0), math.nan, slope)
    return Measure(value, slopes, SIMULATED, error, errors)
