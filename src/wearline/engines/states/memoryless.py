"""Which lives and durations a Markov chain can hold, and as what rates."""

from __future__ import annotations

from typing import NamedTuple

from wearline.engines.stages import stage_at_age
from wearline.engines.states.factors import NEVER, ONE, Factors
from wearline.model.formula import gradient_of
from wearline.model.lives import MOST_STAGES, Duration, Exponential, Gamma, Life, Stages, Weibull


class Clock(NamedTuple):
    """A life as factors: the rate out of each stage, and that from a worn stage back to the first."""

    rates: tuple[int, ...]
    restore: int = NEVER


def stage_count(life: Life | Duration, differentiable: bool = False) -> int | None:
    """The number of exponential stages that make it up exactly, or None if there is no such number."""
    if isinstance(life, Exponential):
        return 1
    if isinstance(life, Stages):
        return len(life.rates)
    if not isinstance(life, Weibull | Gamma) or (differentiable and gradient_of(life.shape)):
        return None
    if isinstance(life, Weibull):
        is_shifted = life.location or (differentiable and gradient_of(life.location))
        return 1 if life.shape == 1 and not is_shifted else None
    return int(life.shape) if life.shape == int(life.shape) and life.shape <= MOST_STAGES else None


def clock_of(life: Life | Duration, factors: Factors) -> Clock:
    """For a life that has a `stage_count`; any other has no stages."""
    if isinstance(life, Exponential):
        return Clock((factors.of(life.rate),))
    if isinstance(life, Stages):
        restore = factors.of(life.restore_rate) if len(life.rates) > 1 else NEVER
        return Clock(tuple(map(factors.of, life.rates)), restore)
    if isinstance(life, Weibull | Gamma):
        return Clock(tuple(factors.derived(lambda scale: [1 / scale], life.scale)) * int(life.shape))
    return Clock(())


def stages_at(life: Life, age: float, factors: Factors) -> list[int]:
    """The probability of each stage for a survivor of `age`."""
    if (stage_count(life) or 1) == 1 or factors.of(age) == NEVER:
        return [ONE]
    # The age scales the rates, so that a complex step in it reaches the result too.
    if isinstance(life, Gamma):
        count = int(life.shape)
        return factors.derived(
            lambda age, scale: list(stage_at_age([age / scale] * count, 0.0, 1.0)), age, life.scale
        )
    assert isinstance(life, Stages)
    return factors.derived(
        lambda age, restore, *rates: list(stage_at_age([age * rate for rate in rates], age * restore, 1.0)),
        age,
        life.restore_rate,
        *life.rates,
    )
