"""Availability by simulation, for the systems that no exact method can follow."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from wearline.analyses.brevity import usual_work
from wearline.analyses.options import Progress
from wearline.analyses.processes.simulated import cycle_lengths, events_until
from wearline.analyses.simulated_curves import simulated_availability
from wearline.model.system import Model

_SETTLING_CYCLES = 20
_WATCHED_FOR = 20
"""The long run is watched for this many times as long as it is left to settle."""

_EVENTS = 1e7
_USUAL_LIFETIMES = 100_000
"""Asking for more or fewer than these scales the number of long runs too."""

_FEWEST_RUNS, _MOST_RUNS = 30, 20_000


class SimulatedLongRun(NamedTuple):
    down: float = math.nan
    down_error: float = math.nan
    frequency: float = math.nan
    frequency_error: float = math.nan
    note: str = ""


def simulated_long_run(
    model: Model, progress: Progress | None, *, lifetimes: int | None, seed: int, jobs: int
) -> SimulatedLongRun:
    """Averages over a long stretch, after the slowest component has had many lives."""
    settling = _SETTLING_CYCLES * max(cycle_lengths(model), default=1.0)
    times = np.array([settling, settling * (1 + _WATCHED_FOR)])
    runs = min(_EVENTS / events_until(model, times[1]), _MOST_RUNS)
    if not runs >= _FEWEST_RUNS:
        note = "The steady state is not given: the lives differ so widely that no simulation could reach it."
        return SimulatedLongRun(note=note)
    runs = max(runs * (lifetimes or usual_work(_USUAL_LIFETIMES)) / _USUAL_LIFETIMES, _FEWEST_RUNS)
    run = simulated_availability(
        model, times.tolist(), lifetimes=int(runs), seed=seed, jobs=jobs, progress=progress
    )
    length = settling * _WATCHED_FOR

    def rate(totals: np.ndarray, errors: np.ndarray) -> tuple[float, float]:
        """The error of a difference is at most the sum of the errors, however they are correlated."""
        return float(totals[1] - totals[0]) / length, float(errors[0] + errors[1]) / length

    up, up_error = rate(run.up_time, run.up_time_se)
    note = (
        f"The steady state is the average from time {times[0]:.3g} to {times[1]:.3g} of {int(runs):,} runs."
    )
    return SimulatedLongRun(min(1.0, max(0.0, 1 - up)), up_error, *rate(run.failures, run.failures_se), note)
