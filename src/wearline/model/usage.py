"""How the system is run, and what running it costs."""

from __future__ import annotations

from wearline.model.base import Frozen, NonNegative, Positive, PositiveCount, Probability
from wearline.model.lives import Duration


class Missions(Frozen):
    """The system works in missions, and is repaired only between them."""

    length: Positive
    count: PositiveCount | None = None
    required_reliability: Probability | None = None


class Operation(Frozen):
    """The system runs without a break, and is repaired as it goes. With no `crews`, no repair waits."""

    horizon: Positive | None = None
    crews: PositiveCount | None = None
    age_while_down: bool = True
    renewal: Duration | None = None


class Costs(Frozen):
    """What belongs to the system and not to one component. Rates are per time unit."""

    system_failure: NonNegative | None = None
    lost_time_rate: NonNegative = 0.0
    degraded_share: Probability = 0.0
    revenue_rate: NonNegative | None = None
    service_rate: NonNegative = 0.0
    setup: NonNegative = 0.0
    discount_rate: NonNegative = 0.0
