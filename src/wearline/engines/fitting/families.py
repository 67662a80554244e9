"""The log-probabilities of each life, with their first and second derivatives in its two coordinates.

Every family has a location (of log age) and a log-shape or log-spread as its coordinates. In them
the likelihood is close to a paraboloid, and a change of the unit of time is a mere shift.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wearline.engines.fitting.sample import Floats

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_SHAPE_STEP = 1e-4
_UNDERFLOWING = 1e-280


class Terms(NamedTuple):
    """A log-probability for each row, and its derivatives in the coordinates a and b."""

    value: Floats
    a: Floats
    b: Floats
    aa: Floats
    ab: Floats
    bb: Floats


class Parameter(NamedTuple):
    """A life's parameter as `weights` · coordinates, or as the exponential of that."""

    name: str
    weights: tuple[float, float]
    logarithmic: bool = True


class Family(ABC):
    """A kind of life. Its functions take log ages and a point (a, b)."""

    parameters: tuple[Parameter, ...]
    fixed_b: float | None = None

    @abstractmethod
    def density(self, logs: Floats, a: float, b: float) -> Terms:
        """The density of log age."""

    @abstractmethod
    def survival(self, logs: Floats, a: float, b: float) -> Terms: ...

    @abstractmethod
    def failure(self, logs: Floats, a: float, b: float) -> Terms: ...

    @abstractmethod
    def b_for(self, spread: float) -> float:
        """The b at which log age has about this standard deviation."""

    @abstractmethod
    def log_mean(self, a: float, b: float) -> float: ...

    @abstractmethod
    def log_quantile(self, share: float, a: float, b: float) -> float: ...


def _through_z(z: Floats, b: float, value: Floats, slope: Floats, bend: Floats) -> Terms:
    """The chain rule for a function of z = (log age − a) ÷ exp(b), given its derivatives in z."""
    steepness = math.exp(-b)
    mixed = slope + bend * z
    return Terms(value, -steepness * slope, -slope * z, steepness**2 * bend, steepness * mixed, mixed * z)


def _as_density(terms: Terms, b: float) -> Terms:
    return terms._replace(value=terms.value - b, b=terms.b - 1)


class Weibull(Family):
    """Survival exp(−exp(z)), with a = log scale and b = −log shape. The shape may be known."""

    def __init__(self, shape: float | None = None) -> None:
        self.parameters = (Parameter("scale", (1, 0)),)
        if shape is None:
            self.parameters += (Parameter("shape", (0, -1)),)
        else:
            self.fixed_b = -math.log(shape)

    def density(self, logs: Floats, a: float, b: float) -> Terms:
        z = (logs - a) * math.exp(-b)
        hazard = np.exp(z)
        return _as_density(_through_z(z, b, z - hazard, 1 - hazard, -hazard), b)

    def survival(self, logs: Floats, a: float, b: float) -> Terms:
        z = (logs - a) * math.exp(-b)
        value = -np.exp(z)
        return _through_z(z, b, value, value, value)

    def failure(self, logs: Floats, a: float, b: float) -> Terms:
        z = (logs - a) * math.exp(-b)
        hazard = np.exp(np.clip(z, -700, 700))
        value = np.where(z < -40, z, np.log(-np.expm1(-hazard)))
        slope = np.exp(z - hazard - value)
        return _through_z(z, b, value, slope, slope * (1 - hazard - slope))

    def b_for(self, spread: float) -> float:
        return math.log(spread)

    def log_mean(self, a: float, b: float) -> float:
        return a + math.lgamma(1 + math.exp(b))

    def log_quantile(self, share: float, a: float, b: float) -> float:
        return a + math.exp(b) * math.log(-math.log1p(-share))


class Exponential(Weibull):
    """A Weibull life of shape 1, with a = −log rate."""

    def __init__(self) -> None:
        super().__init__(shape=1)
        self.parameters = (Parameter("rate", (-1, 0)),)


class Lognormal(Family):
    """Survival Φ(−z), with a = mu and b = log sigma."""

    parameters = (Parameter("mu", (1, 0), logarithmic=False), Parameter("sigma", (0, 1)))

    def density(self, logs: Floats, a: float, b: float) -> Terms:
        z = (logs - a) * math.exp(-b)
        return _as_density(_through_z(z, b, -z * z / 2 - _LOG_ROOT_TWO_PI, -z, np.full_like(z, -1)), b)

    def survival(self, logs: Floats, a: float, b: float) -> Terms:
        return self._tail((logs - a) * math.exp(-b), b, -1)

    def failure(self, logs: Floats, a: float, b: float) -> Terms:
        return self._tail((logs - a) * math.exp(-b), b, 1)

    @staticmethod
    def _tail(z: Floats, b: float, side: int) -> Terms:
        from scipy.special import log_ndtr

        value = log_ndtr(side * z)
        slope = side * np.exp(-z * z / 2 - _LOG_ROOT_TWO_PI - value)
        return _through_z(z, b, value, slope, -slope * (z + slope))

    def b_for(self, spread: float) -> float:
        return math.log(spread)

    def log_mean(self, a: float, b: float) -> float:
        return a + math.exp(2 * b) / 2

    def log_quantile(self, share: float, a: float, b: float) -> float:
        from scipy.special import ndtri

        return a + math.exp(b) * float(ndtri(share))


class Gamma(Family):
    """With a = log mean and b = log shape, which complete data estimate independently."""

    parameters = (Parameter("shape", (0, 1)), Parameter("scale", (1, -1)))

    def density(self, logs: Floats, a: float, b: float) -> Terms:
        shape, z = math.exp(b), logs - a
        level, slope, bend = _stirling_terms(shape)
        excess = shape * np.expm1(z)
        body = shape * z - excess
        return Terms(body + level, excess, body + slope, -shape - excess, excess, body + bend)

    def survival(self, logs: Floats, a: float, b: float) -> Terms:
        return self._tail(_log_upper_gamma, 1, logs, a, b)

    def failure(self, logs: Floats, a: float, b: float) -> Terms:
        return self._tail(_log_lower_gamma, -1, logs, a, b)

    def _tail(
        self, tail: Callable[[float, Floats], Floats], side: int, logs: Floats, a: float, b: float
    ) -> Terms:
        # The incomplete gamma function has no closed derivative in its shape, so that one is a difference.
        below, value, above = (tail(math.exp(c), logs - a + c) for c in (b - _SHAPE_STEP, b, b + _SHAPE_STEP))
        by_b = (above - below) / (2 * _SHAPE_STEP)
        by_bb = (above - 2 * value + below) / _SHAPE_STEP**2
        density = self.density(logs, a, b)
        by_a = side * np.exp(density.value - value)
        return Terms(value, by_a, by_b, by_a * (density.a - by_a), by_a * (density.b - by_b), by_bb)

    def b_for(self, spread: float) -> float:
        return math.log(1 / spread**2 + 0.5 / spread)

    def log_mean(self, a: float, b: float) -> float:
        return a

    def log_quantile(self, share: float, a: float, b: float) -> float:
        from scipy.special import gammaincinv

        shape = math.exp(b)
        standard = float(gammaincinv(shape, share))
        if standard < _UNDERFLOWING:
            return a - b + (math.log(share) + math.lgamma(shape + 1)) / shape
        return a - b + math.log(standard)


def _stirling_terms(k: float) -> tuple[float, float, float]:
    """k·log k − k − log Γ(k), and two derivatives in log k. For a large k, a series avoids cancellation."""
    if k > 1000:
        return 0.5 * math.log(k) - _LOG_ROOT_TWO_PI - 1 / (12 * k), 0.5 + 1 / (12 * k), -1 / (12 * k)
    from scipy.special import digamma, zeta

    slope = k * (math.log(k) - float(digamma(k)))
    return k * math.log(k) - k - math.lgamma(k), slope, slope + k - k * k * float(zeta(2, k))


def _log_upper_gamma(shape: float, log_x: Floats) -> Floats:
    from scipy.special import gammainc, gammaincc

    x = np.exp(log_x)
    # Where the lower function is small enough to lose nothing, it is also many times quicker.
    failed = gammainc(shape, x)
    tiny = log_x < -600
    failed[tiny] = np.exp(shape * log_x[tiny] - math.lgamma(shape + 1))
    value: Floats = np.log1p(-failed)
    late = failed > 0.9
    value[late] = np.log(gammaincc(shape, x[late]))
    far = value < math.log(_UNDERFLOWING)
    if far.any():
        fraction = x[far] + 17 - shape
        for term in range(8, 0, -1):  # Legendre's continued fraction, which is quick so far out.
            fraction = x[far] + 2 * term - 1 - shape - term * (term - shape) / fraction
        value[far] = shape * log_x[far] - x[far] - math.lgamma(shape) - np.log(fraction)
    return value


def _log_lower_gamma(shape: float, log_x: Floats) -> Floats:
    from scipy.special import gammainc

    x = np.exp(log_x)
    value: Floats = np.log(gammainc(shape, x))
    far = (value < math.log(_UNDERFLOWING)) | (log_x < -600)
    if far.any():
        fraction = shape + 8 - x[far]
        for term in range(8, 0, -1):  # The lower function's own continued fraction.
            fraction = shape + term - 1 - x[far] + term * x[far] / fraction
        value[far] = shape * log_x[far] - x[far] - math.lgamma(shape) - np.log(fraction)
    return value
