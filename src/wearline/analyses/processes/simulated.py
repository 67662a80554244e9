"""A part of a system that only simulation can follow, with derivatives by differences of paired runs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wearline.analyses.processes.process import SIMULATED, Curve, Inquiry, LongRun, Process, point
from wearline.engines.kernel import Floats
from wearline.engines.lives import mean
from wearline.errors import InputError
from wearline.model.formula import gradient_of
from wearline.model.lives import Lognormal
from wearline.model.system import Model

STEP = 0.05
"""Each parameter moves by this share, up and down. The bias is of the order of its square."""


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


class Run(NamedTuple):
    """One simulation: the times that it looks at, in order and from 0, its size and its seed."""

    times: Floats
    lifetimes: int
    seed: int
    jobs: int | None


class SimulatedProcess(Process):
    """Known at the times of its run, and straight between them."""

    method = SIMULATED

    def __init__(
        self, model: Model, variants: Mapping[str, Variant | None], inquiry: Inquiry, run: Run
    ) -> None:
        self.route, self._inquiry, self._run = "simulation", inquiry, run
        self._down, self._down_time = self._simulate(model)
        self._slopes, self._time_slopes = {}, {}
        for name, variant in variants.items():
            slopes = np.full((2, len(run.times)), math.nan)
            if variant:
                slopes = (self._simulate(variant.above) - self._simulate(variant.below)) / variant.distance
            self._slopes[name], self._time_slopes[name] = slopes

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        down = np.interp(times, self._run.times, self._down)
        return Curve(1 - down, down, self._between(times, self._slopes))

    def time_spent(self, times: Floats) -> Curve:
        down = np.interp(times, self._run.times, self._down_time)
        return Curve(times - down, down, self._between(times, self._time_slopes))

    def long_run(self, slopes: bool = True) -> LongRun:
        up = float(1 - self._down[-1]) if self._inquiry.first_failure else math.nan
        return LongRun(point(up, 1 - up, {}), math.nan)

    def _between(self, times: Floats, slopes: Mapping[str, Floats]) -> dict[str, Floats]:
        return {name: np.interp(times, self._run.times, slope) for name, slope in slopes.items()}

    def _simulate(self, model: Model) -> Any:
        """The probability of being down at each time, and the time spent down until then."""
        from wearline.analyses.simulated_curves import simulated_availability, simulated_unreliability

        times, lifetimes, seed, jobs = self._run
        size: dict[str, Any] = {"lifetimes": lifetimes, "seed": seed, "jobs": jobs}
        if self._inquiry.first_failure:
            failures = simulated_unreliability(
                model, times.tolist(), repair=self._inquiry.repair, mttf=False, **size
            ).failures
            return np.array([failures / lifetimes, times * math.nan])
        curves = simulated_availability(model, times.tolist(), **size)
        return np.array([1 - curves.availability, times - curves.up_time])


class Variant(NamedTuple):
    """A model with one parameter a little higher and a little lower, `distance` apart."""

    above: Model
    below: Model
    distance: float


def variant_of(model: Model, parameter: str) -> Variant | None:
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
    return Variant(above, below, 2 * step) if step else None
