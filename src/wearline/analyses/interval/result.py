"""What `interval` answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from wearline.analyses.result import Part, Result


@dataclass(frozen=True, kw_only=True)
class Limit(Part):
    """One `max_probability`. `cost` is what the cost rate would fall by without this limit alone."""

    max_probability: float
    binds: bool
    cost: float | None
    first_exceeded: float | None
    least_probability: float
    """Over the intervals that can still be chosen."""


@dataclass(frozen=True, kw_only=True)
class Branch(Part):
    """A node of the event tree: the states of the first barriers, in their order, with true for failed."""

    failed: Sequence[bool]
    probability: float
    is_end: bool
    consequence: str | None


@dataclass(frozen=True, kw_only=True)
class EventTree(Part):
    """Branches come depth first, with working before failed."""

    time: float
    branches: Sequence[Branch]


@dataclass(frozen=True, kw_only=True)
class Causes(Part):
    """A failure seen, and each component's probability of having been failed then, likeliest first."""

    time: float
    name: str
    components: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class PerComponent(Part):
    """A standing plan from new, against the best single interval. `consequences` are at their worst stops."""

    base_interval: float
    multiples: Mapping[str, int]
    intervals: Mapping[str, float]
    cost_rate: float
    consequences: Mapping[str, float]
    at_horizon: Sequence[str]
    """Components whose next longer multiple would pass the horizon."""
    single_interval: float
    single_cost_rate: float
    saving: float


@dataclass(frozen=True, kw_only=True)
class IntervalResult(Result):
    """`outcome` is "optimum", "limited", "horizon", "first_step", "now" or "none". Curves follow `times`."""

    question: ClassVar[str] = "interval"
    method: str
    outcome: str
    interval: float | None
    cost_rate: float | None
    consequences: Mapping[str, float | None]
    barriers: Mapping[str, float | None]
    """Each barrier's reliability at the interval."""
    components: Mapping[str, float | None]
    """Each component's probability of needing repair at the interval."""
    interval_without_limits: float
    cost_rate_without_limits: float
    binding_limits: Sequence[str]
    cost_of_limits: float | None
    limits: Mapping[str, Limit]
    step_errors: Mapping[str, float] | None
    """What each consequence's probability would gain, by estimate, with a step near 0."""
    starts_new: bool
    """If not, there are ages, wear or observations, and the interval is the time to the next service only."""
    last_observation: float | None
    observation_probability: float | None
    failed_barriers: Sequence[str]
    causes: Sequence[Causes]
    per_component: PerComponent | None
    event_tree: EventTree | None
    times: Sequence[float]
    cost_rates: Sequence[float]
    repair_cost_rates: Sequence[float]
    loss_cost_rates: Sequence[float]
    within_limits: Sequence[bool]
    barrier_reliabilities: Mapping[str, Sequence[float]]
    consequence_probabilities: Mapping[str, Sequence[float]]
