"""Each distribution with a formula, written once as its cumulative hazard H.

The probability of failure by age t is 1 − exp(−H(t)), and a life that has reached age a ends where H has
grown by a unit exponential. So H and its inverse serve the exact methods and the simulator alike.
"""

from __future__ import annotations

import math

import numpy as np

from wearline.engines.kernel import Floats, Records, inlined, lean_kernel, step
from wearline.engines.special import (
    LOG_ROOT_TWO_PI,
    gamma_at_hazard,
    gamma_hazard,
    gamma_log_kernel,
    normal_at_hazard,
    normal_hazard,
)
from wearline.model import lives

EXPONENTIAL, WEIBULL, LOGNORMAL, GAMMA, CONSTANT, FIXED, FIRST_PASSAGE, AT_INSPECTION, STAGES, NEVER = range(
    10
)

LAW = np.dtype([("kind", "i8"), ("scale", "f8"), ("shape", "f8"), ("location", "f8")], align=True)
Law = tuple[int, float, float, float]


def law_of(life: lives.Life | lives.Duration | None) -> Law:
    """A life or a duration as a row of `LAW`. A Wiener life is its distance to go, volatility and drift."""
    match life:
        case lives.Exponential(rate=rate) if rate > 0:
            return EXPONENTIAL, 1 / rate, 1.0, 0.0
        case lives.Exponential() | None:
            return NEVER, math.inf, 0.0, 0.0
        case lives.Weibull():
            return WEIBULL, life.scale, life.shape, life.location
        case lives.Lognormal():
            return LOGNORMAL, 0.0, life.sigma, life.mu
        case lives.Gamma():
            return GAMMA, life.scale, life.shape, 0.0
        case lives.Constant():
            return CONSTANT, life.time, 0.0, 0.0
        case lives.Fixed():
            return FIXED, 0.0, -math.log1p(-life.probability) if life.probability < 1 else math.inf, 0.0
        case lives.Wiener():
            kind = FIRST_PASSAGE if life.failure == "first_passage" else AT_INSPECTION
            return kind, life.threshold - life.level, life.volatility, life.drift
        case lives.Stages():
            return STAGES, 0.0, 0.0, life.restore_rate
    raise TypeError(f"A {life.kind} life has no cumulative hazard.")


@step
def wiener_hazard(distance: float, drift: float, volatility: float, time: float, throughout: bool) -> float:
    """−log of the probability that wear is short of `distance` at `time`, or `throughout` until then."""
    if distance <= 0:
        return math.inf
    spread = volatility * math.sqrt(time)
    if spread == 0:
        return 0.0 if drift * time < distance else math.inf
    at_end = normal_hazard((drift * time - distance) / spread)
    if not throughout:
        return at_end
    # The paths that crossed and came back, by the reflection principle.
    returned = 2 * drift * distance / volatility**2 - normal_hazard((drift * time + distance) / spread)
    return at_end - math.log1p(-min(1.0, math.exp(returned + at_end)))


@step
def cumulative_hazard(law: Records, age: float) -> float:
    if law.kind == EXPONENTIAL:
        return float(age / law.scale)
    if law.kind == WEIBULL:
        return math.pow(max(age - law.location, 0.0) / law.scale, law.shape)
    if law.kind == LOGNORMAL:
        return normal_hazard((math.log(age) - law.location) / law.shape) if age > 0 else 0.0
    if law.kind == GAMMA:
        return gamma_hazard(law.shape, age / law.scale)
    if law.kind == CONSTANT:
        return math.inf if age >= law.scale else 0.0
    if law.kind == FIXED:
        return float(law.shape)
    if law.kind == NEVER:
        return 0.0
    return wiener_hazard(law.scale, law.location, law.shape, age, law.kind == FIRST_PASSAGE)


@inlined
def weibull_at_hazard(law: Records, hazard: float) -> float:
    return float(law.location + law.scale * math.pow(hazard, 1 / law.shape))


@step
def age_at_hazard(law: Records, hazard: float) -> float:
    """The inverse of `cumulative_hazard`. Wiener lives have none: the simulator follows their level."""
    if law.kind == EXPONENTIAL:
        return float(law.scale * hazard)
    if law.kind == WEIBULL:
        return weibull_at_hazard(law, hazard)
    if law.kind == LOGNORMAL:
        return math.exp(law.location + law.shape * normal_at_hazard(hazard))
    if law.kind == GAMMA:
        return float(law.scale * gamma_at_hazard(law.shape, hazard))
    if law.kind == CONSTANT:
        return float(law.scale)
    return 0.0 if law.kind == FIXED and hazard < law.shape else math.inf


@step
def hazard_between(law: Records, age: float, time: float) -> float:
    """The hazard that `time` adds to a life that has reached `age`. Fixed and Wiener lives have no age."""
    if age == 0 or not WEIBULL <= law.kind <= CONSTANT:
        return cumulative_hazard(law, time)
    reached = cumulative_hazard(law, age)
    if law.kind == WEIBULL and time < age - law.location:  # The difference would cancel.
        return reached * math.expm1(law.shape * math.log1p(time / (age - law.location)))
    if law.kind != CONSTANT and time < 1e-5 * age:
        return time * hazard_rate(law, age + time / 2)
    return max(cumulative_hazard(law, age + time) - reached, 0.0) if reached < math.inf else math.inf


@step
def hazard_rate(law: Records, age: float) -> float:
    """The derivative of `cumulative_hazard`; for an `at_inspection` life it can be that of no real failure."""
    if law.kind == EXPONENTIAL:
        return float(1 / law.scale)
    if law.kind == WEIBULL:
        worn = (age - law.location) / law.scale
        return float(law.shape / law.scale * math.pow(worn, law.shape - 1)) if worn >= 0 else 0.0
    if law.kind == GAMMA and age == 0:
        return float(math.pow(0.0, law.shape - 1) / law.scale)
    if age == 0 or law.kind in (CONSTANT, FIXED, NEVER):
        return 0.0
    reached = cumulative_hazard(law, age)
    if law.kind == GAMMA:
        return math.exp(gamma_log_kernel(law.shape, age / law.scale) + reached) / age
    if law.kind == LOGNORMAL:
        z, slope = (math.log(age) - law.location) / law.shape, 1 / (law.shape * age)
    elif law.shape == 0 or reached == math.inf:
        return 0.0
    else:
        spread = law.shape * math.sqrt(age)
        z = (law.location * age - law.scale) / spread
        slope = (law.scale if law.kind == FIRST_PASSAGE else (law.scale + law.location * age) / 2) / (
            spread * age
        )
    return float(slope * math.exp(reached - 0.5 * z * z - LOG_ROOT_TWO_PI))


@lean_kernel
def fill_hazards(laws: Records, ages: Floats, times: Floats, as_rates: bool, hazards: Floats) -> None:
    """For each law and time, the hazard added since its age, or the hazard rate reached."""
    for row in range(len(laws)):
        law = laws[row]
        for column in range(len(times)):
            if as_rates:
                age = ages[row] if law.kind <= CONSTANT else 0.0
                hazards[row, column] = hazard_rate(law, age + times[column])
            else:
                hazards[row, column] = hazard_between(law, ages[row], times[column])
