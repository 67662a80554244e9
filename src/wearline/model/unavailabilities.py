"""Events with their repair built in, as Open-PSA has them: their probability is an unavailability."""

from __future__ import annotations

from typing import ClassVar

from wearline.model.base import Keyed, NonNegative, Positive, Probability


class Glm(Keyed):
    """It fails on demand at the start with `probability`, later at `rate`, and is repaired at `repair_rate`."""

    kind: ClassVar[str] = "glm"
    probability: Probability = 0.0
    rate: NonNegative
    repair_rate: NonNegative


class PeriodicTest(Keyed):
    """A hidden failure, found by a test at `first_test` and every `interval` after it."""

    kind: ClassVar[str] = "periodic_test"
    rate: NonNegative
    interval: Positive
    first_test: NonNegative
    repair_rate: NonNegative | None = None
