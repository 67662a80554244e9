"""A part of a system that only simulation can follow, with derivatives by differences of paired runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from wearline.analyses.processes.process import SIMULATED, STEP, Curve, Inquiry, LongRun, Process, point
from wearline.analyses.simulated_curves import _plan
from wearline.analyses.simulation.sampling import Sampler, effort_of
from wearline.analyses.simulation.workers import Workers
from wearline.engines.kernel import Floats
from wearline.engines.lives import mean
from wearline.errors import InputError
from wearline.model.formula import gradient_of
from wearline.model.lives import Lognormal
from wearline.model.system import Model


def cycle_lengths(model: Model) -> list[float]:
    """The mean life and repair of each component, and the time of a renewal, where they are finite."""
    cycles = [
        mean(each.life) + (mean(each.repair) if each.repair else 0.0)
        for each in model.components.values()
        if each.life.kind not in ("glm", "periodic_test")
    ]
    if model.operation and model.operation.renewal:
        cycles.append(mean(model.operation.renewal))
    return [cycle for cycle in cycles if 0 < cycle < math.inf]


def events_until(model: Model, time: float) -> float:
    """Roughly how many failures and repairs one run has to go through, counting each start as one."""
    events, is_renewed = 0.0, bool(model.operation and model.operation.renewal)
    for each in model.components.values():
        cycle = (
            mean(each.life) + (mean(each.repair) if each.repair else 0.0) if each.repair or is_renewed else 0
        )
        events += 1 + (2 * time / cycle if cycle else 0.0)
    return max(events, 1.0)


class PairedRuns:
    """A part as it is, and with each parameter moved up and down, all living through the same random numbers.

    `times` are in order and start at 0.
    """

    def __init__(self, model: Model, parameters: Iterable[str], inquiry: Inquiry, times: Floats) -> None:
        self._model, self._inquiry, self._times = model, inquiry, times
        self._variants = {name: _variant_of(model, name) for name in parameters}
        models = [model, *(each for pair in self._variants.values() if pair for each in pair[:2])]
        horizon, sightings = float(times[-1]) * (1 + 4e-12), None if inquiry.first_failure else times.tolist()
        self._plans = [_plan(each, horizon, inquiry.repair, sightings) for each in models]
        self._effort = effort_of(model, self._plans[0], seed=0)
        self.events = self._effort * len(self._plans)
        """About how many it takes to live one lifetime in every variant."""

    def run(self, pool: Workers, seed: int, lifetimes: int) -> Process:
        # For each variant: the probability of being down at each time, and the time spent down until then.
        totals = np.zeros((len(self._plans), 2, len(self._times)))
        batches = Sampler(self._model, pool).batches(self._plans, seed, range(lifetimes), self._effort)
        for index, batch in batches:
            if self._inquiry.first_failure:
                totals[index, 0] += np.searchsorted(
                    np.sort(batch.figure("first_failure")), self._times, "right"
                )
            else:
                count = len(batch.figures)
                totals[index] += (
                    count - batch.sightings["up"],
                    count * self._times - batch.sightings["up_time"],
                )
        rows, unknown = iter(totals / lifetimes), np.full_like(totals[0], math.nan)
        curves = next(rows)
        slopes = {
            name: (next(rows) - next(rows)) / pair.distance if pair else unknown
            for name, pair in self._variants.items()
        }
        return _Sample(self._times, curves, slopes)


class _Sample(Process):
    """Known at the times of its run, and straight between them."""

    method = SIMULATED
    route = "simulation"

    def __init__(self, times: Floats, curves: Floats, slopes: Mapping[str, Floats]) -> None:
        self._times, self._curves, self._slopes = times, curves, slopes

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        return self._between(times, 0, np.ones_like(times))

    def time_spent(self, times: Floats) -> Curve:
        return self._between(times, 1, times)

    def long_run(self, slopes: bool = True) -> LongRun:
        return LongRun(point(math.nan, math.nan, {}), math.nan)

    def _between(self, times: Floats, row: int, whole: Floats) -> Curve:
        down = np.interp(times, self._times, self._curves[row])
        slopes = {name: np.interp(times, self._times, each[row]) for name, each in self._slopes.items()}
        return Curve(whole - down, down, slopes)


class _Variant(NamedTuple):
    """A model with one parameter a little higher and a little lower, `distance` apart."""

    above: Model
    below: Model
    distance: float


def _variant_of(model: Model, parameter: str) -> _Variant | None:
    """None where the parameter cannot move both ways, as at the end of its range."""
    value = float(model.parameters[parameter])
    step = STEP * abs(value)
    for each in model.components.values():  # This one is a logarithm already.
        if isinstance(each.life, Lognormal) and (slope := gradient_of(each.life.mu).get(parameter)):
            step = STEP * min(1.0, each.life.sigma) / abs(slope)
    try:
        above, below = (model.with_parameters({parameter: value + move}) for move in (step, -step))
    except InputError:
        return None
    return _Variant(above, below, 2 * step) if step else None
