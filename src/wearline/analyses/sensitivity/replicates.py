"""Measures of a system with simulated parts: the whole sum is repeated, and its scatter gives the errors.

The other parts stay exact. A system's probability is linear in that of each independent part, so the mean
of the repeats has no bias but that of the differences.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wearline.analyses.processes.building import process_of
from wearline.analyses.processes.process import SIMULATED, Inquiry, NoExactMethodError, Process
from wearline.analyses.processes.simulated import (
    Run,
    SimulatedProcess,
    Variant,
    cycle_lengths,
    events_until,
    variant_of,
)
from wearline.analyses.sensitivity.measures import Measure, Reading, Sampling
from wearline.analyses.sensitivity.parameters import used_parameters
from wearline.analyses.simulated_curves import simulated_unreliability
from wearline.engines.kernel import Floats
from wearline.model.system import Model

REPLICATES = 10
_EVENTS = 3e7
_FEWEST_LIFETIMES, _MOST_LIFETIMES = 100, 20_000
_PILOT_LIFETIMES = 200
_PILOT_EVENTS = 1e5


def replicated(
    model: Model, times: Floats, inquiry: Inquiry, sampling: Sampling, read: Reading, reason: str
) -> tuple[dict[str, Measure], str]:
    """The measures that `read` takes from the system, and how they were obtained."""
    simulation = _Simulation(model, times, inquiry, sampling)
    readings = []
    for done in range(REPLICATES):
        inquiry.report("Simulating paired runs", done / REPLICATES)
        process = simulation.process()
        readings.append(read(process, model, times))
    measures = {name: _pooled([each[name] for each in readings]) for name in readings[0]}
    for name in {"unreliability", "unavailability"} & measures.keys():  # Unseen is not impossible.
        seen = np.where((measures[name].value == 0) & (times > 0), math.nan, measures[name].value)
        measures[name] = measures[name]._replace(value=seen)
    if "mttf" in measures and not simulation.reaches_failure:
        measures["mttf"] = Measure(math.nan, {}, SIMULATED)
    return (
        measures,
        f"{process.route} ({REPLICATES * simulation.lifetimes:,} lifetimes a run), simulated because {reason}",
    )


class _Simulation:
    """Gives the system again and again, each time with new random numbers for its simulated parts."""

    def __init__(self, model: Model, times: Floats, inquiry: Inquiry, sampling: Sampling) -> None:
        self._model, self._inquiry, self._sampling = model, replace(inquiry, progress=None), sampling
        self._seeds = np.random.default_rng(sampling.seed)
        self._variants: dict[str | None, dict[str, Variant | None]] = {}
        later = self._times_until_failure() if inquiry.first_failure else ()
        self.reaches_failure, self._times = len(later) > 0, np.unique([0.0, *times, *later])
        # The time spent down is no product of the parts' own, so for profit the system is one part.
        self._is_whole = not inquiry.first_failure
        self._work, self.lifetimes = 0.0, 2
        self.process()  # A rehearsal, which finds the parts and the work that they take.
        wanted = _EVENTS / REPLICATES / self._work
        self.lifetimes = int(min(max(wanted, _FEWEST_LIFETIMES), _MOST_LIFETIMES))
        if sampling.lifetimes:
            self.lifetimes = math.ceil(max(sampling.lifetimes / REPLICATES, 2))

    def process(self) -> Process:
        if not self._is_whole:
            try:
                return process_of(self._model, self._inquiry, self._stand_in)
            except NoExactMethodError:
                self._is_whole = True
        return self._stand_in(self._model)

    def _stand_in(self, part: Model) -> Process:
        if part.top not in self._variants:
            used = used_parameters((part.components, part.gates, part.common_cause, part.operation))
            self._variants[part.top] = {
                name: variant_of(part, name) for name in sorted(used & self._inquiry.parameters)
            }
            self._work += (1 + 2 * len(self._variants[part.top])) * events_until(part, self._times[-1])
        run = Run(self._times, self.lifetimes, int(self._seeds.integers(2**62)), self._sampling.jobs)
        return SimulatedProcess(part, self._variants[part.top], self._inquiry, run)

    def _times_until_failure(self) -> Floats:
        """Times that span the system's life, or none if a first look finds lives that do not end."""
        cycles = cycle_lengths(self._model) or [1.0]
        looks = min(cycles) * 2.0 ** np.arange(-30, 10 + math.log2(max(cycles) / min(cycles)) + 20)
        if self._inquiry.repair:
            looks = looks[[events_until(self._model, time) < _PILOT_EVENTS for time in looks]]
        size: dict[str, Any] = {
            "lifetimes": _PILOT_LIFETIMES,
            "seed": self._sampling.seed,
            "jobs": self._sampling.jobs,
        }
        failures = simulated_unreliability(
            self._model, looks.tolist(), repair=self._inquiry.repair, mttf=False, **size
        ).failures
        if failures[-1] < _PILOT_LIFETIMES:
            return np.zeros(0)
        first, last = looks[np.argmax(failures > 0)], looks[np.argmax(failures == _PILOT_LIFETIMES)]
        return np.geomspace(first / 8, last * 8, 16 * round(math.log2(last / first) + 6))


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
