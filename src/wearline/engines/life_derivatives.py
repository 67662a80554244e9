"""Exact derivatives of a life's failure probability to the parameters that its numbers depend on."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearline.engines.kernel import Floats
from wearline.engines.laws import LAW, fill_hazards, law_of
from wearline.engines.lives import densities, probabilities
from wearline.engines.stages import stage_occupancy
from wearline.model import lives
from wearline.model.formula import gradient_of
from wearline.model.lives import Life
from wearline.model.unavailabilities import Glm, PeriodicTest

_Partials = Iterator[tuple[float, Callable[[], Floats]]]
"""Each number of a life, with the means to work out the derivative to it."""

_Ageing = lives.Weibull | lives.Lognormal | lives.Gamma

_DUAL = 1e-25
"""Where a formula is analytic, x + i·_DUAL·x carries its derivative in the imaginary part."""


def failure_slopes(life: Life, times: ArrayLike, age: float = 0.0) -> dict[str, Floats]:
    """For each parameter, the derivative of the first row of `lives.probabilities([life], times, age)`."""
    at = np.array(times, dtype=float, ndmin=1)
    slopes: dict[str, Floats] = {}
    with np.errstate(all="ignore"):
        for number, work_out in _partials(life, at, age):
            if gradient := gradient_of(number):
                own = work_out()
                for parameter, slope in gradient.items():
                    slopes[parameter] = slopes.get(parameter, 0.0) + slope * own
    return slopes


def _partials(life: Life, times: Floats, age: float) -> _Partials:
    if isinstance(life, _Ageing | lives.Stages):
        yield age, partial(_by_age, life, times, age)
    match life:
        case lives.Exponential():
            yield life.rate, lambda: times * np.exp(-life.rate * times)
        case lives.Fixed():
            yield life.probability, lambda: np.ones_like(times)
        case lives.Weibull() | lives.Lognormal() | lives.Gamma():
            for field, number in life:
                yield number, partial(_by_hazard, life, field, times, age)
        case lives.Stages():
            for index, number in enumerate((*life.rates, life.restore_rate)):
                yield number, partial(_by_stage_rate, life, index, times, age)
        case lives.Wiener():
            for field in ("threshold", "level", "drift", "volatility"):
                yield getattr(life, field), partial(_by_wear, life, field, times)
        case Glm():
            yield from _glm_partials(life, times)
        case PeriodicTest(repair_rate=None):
            yield from _periodic_partials(life, times)
        case _:
            for _, number in life:
                yield number, lambda: np.full_like(times, np.nan)


def _by_age(life: Life, times: Floats, age: float) -> Floats:
    density = densities([life], np.append(0.0, times), age)[0]
    return np.where(times > 0, density[1:] - density[0] * probabilities([life], times, age)[1][0], 0.0)


def _by_hazard(life: _Ageing, field: str, times: Floats, age: float) -> Floats:
    slopes = _hazard_slope(life, field, age + np.append(0.0, times))
    working = probabilities([life], times, age)[1][0]
    return np.where(working > 0, working * (slopes[1:] - slopes[0]), 0.0)


def _hazard_slope(life: _Ageing, field: str, ages: Floats) -> Floats:
    """The derivative of the cumulative hazard from new."""
    law, (hazard, rate) = np.array([law_of(life)], dtype=LAW), np.empty((2, 1, len(ages)))
    fill_hazards(law, np.zeros(1), ages, False, hazard)
    fill_hazards(law, np.zeros(1), ages, True, rate)
    if isinstance(life, lives.Weibull):
        worn = np.log((ages - life.location) / life.scale)
        slope = {"scale": -life.shape / life.scale * hazard, "shape": hazard * worn, "location": -rate}[field]
    elif isinstance(life, lives.Lognormal):
        slope = -ages * rate * (1.0 if field == "mu" else (np.log(ages) - life.mu) / life.sigma)
    elif field == "scale":
        slope = -ages * rate / life.scale
    else:
        slope = _by_gamma_shape(life.shape, ages / life.scale, hazard[0])[None]
    return np.where(hazard[0] > 0, slope[0], 0.0)


def _by_gamma_shape(shape: float, x: Floats, hazard: Floats) -> Floats:
    """The series of the lower tail and the continued fraction of the upper, summed from their far ends."""
    from scipy.special import digamma

    dual, is_low = shape + 1j * _DUAL, x < shape + 1
    low, high = x[is_low], x[~is_low]
    series, fraction = np.ones(len(low), complex), np.ones(len(high), complex)
    for term in range(120 + int(9 * shape**0.5), 0, -1):
        series = 1 + series * low / (dual + term)
        fraction = high + 2 * term - 1 - dual - term * (term - dual) / fraction
    slopes = np.log(x) - digamma(shape)
    slopes[is_low] += series.imag / series.real / _DUAL - 1 / shape
    slopes[~is_low] -= fraction.imag / fraction.real / _DUAL
    return np.where(is_low, np.expm1(np.where(is_low, hazard, 0.0)) * slopes, -slopes)


def _by_stage_rate(life: lives.Stages, index: int, times: Floats, age: float) -> Floats:
    numbers: list[complex] = [*life.rates, life.restore_rate]
    unit = _DUAL * (abs(numbers[index]) or min(filter(None, life.rates), default=1.0))
    numbers[index] += 1j * unit
    shares = stage_occupancy(numbers[:-1], numbers[-1], times, age)
    return np.where(shares[:, -1].real < 0.5, shares[:, -1].imag, -shares[:, :-1].imag.sum(axis=1)) / unit


def _by_wear(life: lives.Wiener, field: str, times: Floats) -> Any:
    from scipy.special import log_ndtr

    distance, drift, volatility = life.threshold - life.level, life.drift, life.volatility
    if distance <= 0 or volatility == 0:  # Failed already, or a jump at one certain time.
        return np.full_like(times, 0.0 if distance < 0 else np.nan)
    spread = volatility * np.sqrt(times)
    z = (drift * times - distance) / spread
    density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    if life.failure == "at_inspection":
        by_distance, by_drift, by_volatility = -density / spread, density * times / spread, -density * z
    else:
        exponent = 2 * drift * distance / volatility**2
        returned = np.exp(exponent + log_ndtr(-(drift * times + distance) / spread))
        by_distance = 2 * (returned * drift / volatility**2 - density / spread)
        by_drift = 2 * returned * distance / volatility**2
        by_volatility = 2 * (density * distance / spread - returned * exponent)
    slopes = {"threshold": by_distance, "level": -by_distance, "drift": by_drift}
    return np.where(times > 0, slopes.get(field, by_volatility / volatility), 0.0)


def _glm_partials(life: Glm, times: Floats) -> _Partials:
    """Its unavailability is p·exp(−x) + rate·t·(1 − exp(−x)) ÷ x, where x = (rate + repair_rate)·t."""
    from scipy.special import exprel, gammainc

    x = (life.rate + life.repair_rate) * times
    bend = np.where(x > 1e-100, gammainc(2, x) / x**2, 0.5)
    by_total = -times * (life.probability * np.exp(-x) + life.rate * times * bend)
    yield life.probability, lambda: np.exp(-x)
    yield life.rate, lambda: times * exprel(-x) + by_total
    yield life.repair_rate, lambda: by_total


def _periodic_partials(life: PeriodicTest, times: Floats) -> _Partials:
    """A test that mends at once leaves only the time since the last test.

    Moving the tests moves the jumps of the curve, which no derivative at one time shows.
    """
    tests = np.maximum(np.ceil((times - life.first_test) / life.interval), 0)
    exposure = np.where(tests > 0, times - life.first_test - (tests - 1) * life.interval, times)
    yield life.rate, lambda: exposure * np.exp(-life.rate * exposure)
    for number in (life.first_test, life.interval):
        yield number, lambda: np.full_like(times, np.nan)
