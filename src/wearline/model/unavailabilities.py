"""Events as Open-PSA has them. With repair built in, an event's probability is an unavailability."""

from __future__ import annotations

from typing import ClassVar, Self

from pydantic import model_validator

from wearline.model.base import Keyed, NonNegative, Positive, Probability
from wearline.model.formula import BadValueError, gradient_of

MISSION_TIME = "system_mission_time"
"""The parameter by which a fixed probability from Open-PSA depends on the time."""
DEFAULT_MISSION_TIME = 8760.0
"""Open-PSA files hold no mission time. This is a year in hours, as in SCRAM."""


def is_timed(probability: float) -> bool:
    """Whether this is arithmetic on the mission time."""
    return MISSION_TIME in gradient_of(probability)


class Glm(Keyed):
    """It fails at the start with `probability`, later at `rate`, and is repaired at `repair_rate`."""

    kind: ClassVar[str] = "glm"
    probability: Probability = 0.0
    rate: NonNegative
    repair_rate: NonNegative


class PeriodicTest(Keyed):
    """A hidden failure, found by a test at `first_test` and every `interval` after it.

    With no `repair_rate`, what is found is mended at once. `bad_restart` is the probability that a repair
    leaves a hidden failure, and `failure_at_test` that the start of a test causes one.
    """

    kind: ClassVar[str] = "periodic_test"
    rate: NonNegative
    interval: Positive
    first_test: NonNegative
    repair_rate: NonNegative | None = None
    test_duration: NonNegative = 0.0
    rate_in_test: NonNegative | None = None
    available_in_test: bool = True
    failure_at_test: Probability = 0.0
    detection: Probability = 1.0
    bad_restart: Probability = 0.0

    @property
    def has_ideal_tests(self) -> bool:
        return not (self.test_duration or self.failure_at_test or self.bad_restart) and self.detection == 1

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.test_duration > self.interval:
            raise BadValueError("a test lasts longer than the interval between tests.", "Shorten it.")
        if self.repair_rate is None and not self.has_ideal_tests:
            raise BadValueError("a test that takes time or can go wrong needs a 'repair_rate'.", "Add one.")
        return self


class Unknown(Keyed):
    """An event that has not been given a probability. Only its place in the cut sets can be found."""

    kind: ClassVar[str] = "unknown"
