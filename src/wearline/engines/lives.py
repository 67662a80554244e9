"""Probabilities and means for lives of every kind, many at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wearline.engines.kernel import Floats
from wearline.engines.laws import LAW, fill_hazards, law_of
from wearline.engines.stages import stage_mean, stage_occupancy
from wearline.errors import InputError, Problem
from wearline.model import lives
from wearline.model.lives import Duration, Life
from wearline.model.unavailabilities import Glm, PeriodicTest, Unknown

_WITHOUT_FORMULA = (lives.Stages, Glm, PeriodicTest, lives.Records)


def probabilities(
    of: Sequence[Life | Duration], times: ArrayLike, ages: ArrayLike = 0.0
) -> tuple[Floats, Floats]:
    """For each life and finite time, the probability of being failed and of working, given survival to its age.

    Both keep full relative precision. An age means nothing to a fixed, Wiener, GLM or periodic-test life.
    """
    at, reached = _grid(of, times, ages)
    hazards = _hazards(of, reached, at, as_rates=False)
    failed, working = -np.expm1(-hazards), np.exp(-hazards)
    stage_rows: dict[tuple[lives.Stages, float], Floats] = {}
    for row, life in enumerate(of):
        if isinstance(life, lives.Fixed):
            failed[row], working[row] = life.probability, 1 - life.probability
        elif isinstance(life, lives.Stages):
            if (key := (life, reached[row])) not in stage_rows:
                stage_rows[key] = stage_occupancy(life.rates, life.restore_rate, at, reached[row])
            failed[row], working[row] = stage_rows[key][:, -1], stage_rows[key][:, :-1].sum(axis=1)
        elif isinstance(life, Glm | PeriodicTest):
            from wearline.engines.unavailabilities import unavailability

            failed[row], working[row] = unavailability(life, at)
    return failed, working


def densities(of: Sequence[Life | Duration], times: ArrayLike, ages: ArrayLike = 0.0) -> Floats:
    """The derivative to time of each failure probability; 0 for GLM and periodic-test events."""
    at, reached = _grid(of, times, ages)
    surviving = np.exp(-_hazards(of, reached, at, as_rates=False))
    values = np.where(surviving > 0, _hazards(of, reached, at, as_rates=True), 0.0) * surviving
    for row, life in enumerate(of):
        if isinstance(life, lives.Stages):
            values[row] = (
                stage_occupancy(life.rates, life.restore_rate, at, reached[row])[:, -2] * life.rates[-1]
            )
    return values


def mean(life: Life | Duration) -> float:
    """The mean of a duration, or of a life from new (a Wiener life: from its level). It may be infinite."""
    try:
        match life:
            case lives.Exponential():
                return 1 / life.rate
            case lives.Weibull():
                return life.location + life.scale * math.gamma(1 + 1 / life.shape)
            case lives.Lognormal():
                return math.exp(life.mu + life.sigma**2 / 2)
            case lives.Gamma():
                return life.shape * life.scale
            case lives.Constant():
                return float(life.time)
            case lives.Fixed():
                return 0.0 if life.probability == 1 else math.inf
            case lives.Stages():
                return stage_mean(life.rates, life.restore_rate)
            case lives.Wiener():
                return (life.threshold - life.level) / life.drift if life.level < life.threshold else 0.0
    except (ZeroDivisionError, OverflowError):
        return math.inf
    raise TypeError(f"A {life.kind} event has no mean life.")


def _grid(of: Sequence[Life | Duration], times: ArrayLike, ages: ArrayLike) -> tuple[Floats, Floats]:
    return np.array(times, dtype=float, ndmin=1), np.zeros(len(of)) + np.asarray(ages, dtype=float)


def _hazards(of: Sequence[Life | Duration], ages: Floats, times: Floats, as_rates: bool) -> Floats:
    for life in of:
        if isinstance(life, Unknown):
            raise InputError(Problem("An event has no probability.", "Give it one."))
        if isinstance(life, lives.Records):
            raise InputError(
                Problem(f"The records '{life.file}' are not fitted yet.", "Open the model with load.")
            )
    laws = np.array([law_of(None if isinstance(life, _WITHOUT_FORMULA) else life) for life in of], dtype=LAW)
    hazards = np.empty((len(of), len(times)))
    fill_hazards(laws, ages, times, as_rates, hazards)
    return hazards
