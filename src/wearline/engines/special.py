"""Tails of the normal and gamma distributions, as logarithms so that neither end loses digits.

SciPy has these, but a kernel that calls SciPy cannot be cached.
"""

from __future__ import annotations

import math

from wearline.engines.kernel import step

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_MOST_TERMS = 1_000_000


@step
def normal_hazard(z: float) -> float:
    """−log P(Z > z)."""
    if z < 0:
        return -math.log1p(-0.5 * math.erfc(-z * _ROOT_HALF))
    if z < 36:
        return -math.log(0.5 * math.erfc(z * _ROOT_HALF))
    w = 1 / (z * z)
    series = w * (-1 + w * (3 + w * (-15 + w * (105 + w * (-945 + w * 10395)))))
    return 0.5 * z * z + math.log(z) + LOG_ROOT_TWO_PI - math.log1p(series)


@step
def normal_at_hazard(hazard: float) -> float:
    """The inverse of `normal_hazard`: Halley's method from Abramowitz and Stegun's 26.2.22."""
    if hazard <= 0:
        return -math.inf
    sign = 1.0
    if hazard < math.log(2):
        sign, hazard = -1.0, -math.log(-math.expm1(-hazard))
    t = math.sqrt(2 * hazard)
    z = t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t))
    for _ in range(2):
        reached = normal_hazard(z)
        slope = math.exp(reached - 0.5 * z * z - LOG_ROOT_TWO_PI)
        z -= (reached - hazard) / (slope - 0.5 * (reached - hazard) * (slope - z))
    return sign * z


@step
def gamma_log_kernel(shape: float, x: float) -> float:
    """log(x^shape · exp(−x) ÷ Γ(shape))."""
    return shape * math.log(x) - x - math.lgamma(shape)


@step
def gamma_hazard(shape: float, x: float) -> float:
    """−log P(X > x) at scale 1: the lower tail by its series, the upper by its continued fraction."""
    if x <= 0 or x == math.inf:
        return max(x, 0.0)
    if x < shape + 1:
        total = term = 1 / shape
        for n in range(1, _MOST_TERMS):
            term *= x / (shape + n)
            total += term
            if term < 1e-17 * total:
                break
        return -math.log1p(-total * math.exp(gamma_log_kernel(shape, x)))
    denominator = x + 1 - shape
    ahead, behind = 1e300, 1 / denominator
    fraction = behind
    for n in range(1, _MOST_TERMS):
        numerator = -n * (n - shape)
        denominator += 2
        behind = 1 / (denominator + numerator * behind)
        ahead = denominator + numerator / ahead
        fraction *= ahead * behind
        if abs(ahead * behind - 1) < 3e-16:
            break
    return -gamma_log_kernel(shape, x) - math.log(fraction)


@step
def gamma_at_hazard(shape: float, hazard: float) -> float:
    """The inverse of `gamma_hazard`: Newton's method on the logarithms, from Wilson and Hilferty's cube."""
    if hazard <= 0:
        return 0.0
    lowest = math.exp((math.log(-math.expm1(-hazard)) + math.lgamma(shape + 1)) / shape)
    cube_root = 1 - 1 / (9 * shape) + normal_at_hazard(hazard) / (3 * math.sqrt(shape))
    x = max(lowest, shape * cube_root**3)
    if x < 1e-300:
        return x
    for _ in range(100):
        reached = gamma_hazard(shape, x)
        slope = math.exp(gamma_log_kernel(shape, x) + reached) / reached
        change = max(-1.0, min(1.0, math.log(hazard / reached) / slope))
        x *= math.exp(change)
        if abs(change) < 1e-7:
            break
    return x
