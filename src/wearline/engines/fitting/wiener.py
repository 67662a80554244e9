"""Drift and volatility from readings at uneven times, and the life left before a threshold."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from wearline.engines.fitting.maximum import Estimated
from wearline.engines.fitting.sample import Floats, Integers


class Steps(NamedTuple):
    """From each reading of a `unit` to its next, in order: the time that passed, and the rise in level."""

    unit: Integers
    time: Floats
    rise: Floats


class WienerPeak(NamedTuple):
    drift: Estimated
    volatility: Estimated
    log_likelihood: float


class Misfit(NamedTuple):
    """Signs that readings are no Wiener process. The chances are p-values."""

    chance_of_one_drift: float
    chance_of_no_noise: float
    oddest_step: int
    chance_of_oddest_step: float


def fit_wiener(steps: Steps, confidence: float) -> WienerPeak | None:
    """The closed-form maximum, with exact t and chi-squared intervals. None if the steps have no scatter."""
    from scipy.special import chdtri, stdtrit

    count, time = len(steps.time), float(steps.time.sum())
    if count < 2:
        return None
    drift = float(steps.rise.sum()) / time
    squares = float((_residuals(steps, drift) ** 2).sum())
    if squares <= 1e-20 * float((steps.rise**2 / steps.time).sum()):
        return None
    tail, volatility = (1 - confidence) / 2, math.sqrt(squares / count)
    error = math.sqrt(squares / (count - 1) / time)
    reach = error * float(stdtrit(count - 1, 1 - tail))
    low, high = (math.sqrt(squares / chdtri(count - 1, share)) for share in (tail, 1 - tail))
    return WienerPeak(
        Estimated(drift, error, drift - reach, drift + reach),
        Estimated(volatility, volatility / math.sqrt(2 * count), low, high),
        -(count * (1 + math.log(2 * math.pi * volatility**2)) + float(np.log(steps.time).sum())) / 2,
    )


def misfit(steps: Steps, drift: float) -> Misfit:
    from scipy.special import fdtrc, ndtr, stdtr

    residuals, count = _residuals(steps, drift), len(steps.time)
    squares = float((residuals**2).sum())
    _, unit = np.unique(steps.unit, return_inverse=True)
    own_drifts = np.bincount(unit, steps.rise) / np.bincount(unit, steps.time)
    within, units = float((_residuals(steps, own_drifts[unit]) ** 2).sum()), len(own_drifts)
    one_drift = 1.0
    if 1 < units < count and within > 0:
        ratio = max(squares - within, 0) / (units - 1) / (within / (count - units))
        one_drift = float(fdtrc(units - 1, count - units, ratio))

    # An error in one reading lengthens one step and shortens the next.
    pairs = (residuals[1:] * residuals[:-1])[unit[1:] == unit[:-1]]
    no_noise = float(ndtr(pairs.sum() / (squares / count) / math.sqrt(len(pairs)))) if len(pairs) else 1.0

    oddest, chance = int(np.argmax(np.abs(residuals))), 1.0
    if count > 3:
        own = residuals[oddest] ** 2 / max(1 - steps.time[oddest] / steps.time.sum(), 1e-12)
        size = math.sqrt(own * (count - 2) / max(squares - own, 1e-30 * squares))
        chance = min(1.0, 2 * count * float(stdtr(count - 2, -size)))
    return Misfit(one_drift, no_noise, oddest, chance)


def _residuals(steps: Steps, drift: float | Floats) -> Floats:
    return (steps.rise - drift * steps.time) / np.sqrt(steps.time)


def passage_quantile(share: float, margin: Floats, drift: float, volatility: float) -> Floats:
    """The time by which `share` of paths have first risen by `margin`, for a positive drift and margins."""
    from scipy.special import erfcx, ndtr

    mean = margin / drift
    sharpness = margin * drift / volatility**2
    low, high = np.full_like(mean, -80.0), np.full_like(mean, 40.0)
    for _ in range(56):  # Bisection on the logarithm of time over its mean.
        middle = (low + high) / 2
        ratio = np.exp(middle)
        behind, mirrored = (np.sqrt(sharpness / ratio) * (ratio + side) for side in (-1, 1))
        passed = ndtr(behind) + np.exp(-(behind**2) / 2) * erfcx(mirrored / math.sqrt(2)) / 2
        low, high = np.where(passed < share, middle, low), np.where(passed < share, high, middle)
    return mean * np.exp((low + high) / 2)
