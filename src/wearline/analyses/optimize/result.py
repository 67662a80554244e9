"""What the search found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from wearline.analyses.result import Interval, Part, Result


@dataclass(frozen=True, kw_only=True)
class Priced(Part):
    """A strategy over a lifetime. `cost` leaves out the investment, and `net_benefit` is against the baseline.

    `strategy` is what stands after its name under `strategies`.
    """

    strategy: Mapping[str, Any]
    investment: float
    net_benefit: Interval
    cost_avoided: Interval
    roi: Interval | None
    cost: Interval
    system_failures: Interval
    availability: Interval
    mission_success: Interval | None


@dataclass(frozen=True, kw_only=True)
class Rival(Priced):
    """One of the model's own strategies. `lead` is how much more net benefit the best strategy has."""

    lead: Interval
    within_budget: bool
    meets_floors: bool


@dataclass(frozen=True, kw_only=True)
class Action(Part):
    """What the best strategy does about a component, with its mean counts in a lifetime."""

    monitor: str | None
    investment: float
    replace_at_age: float | None
    replace_every: float | None
    preventive: float
    corrective: float
    baseline_corrective: float


@dataclass(frozen=True, kw_only=True)
class OptimizeResult(Result):
    """All figures are from `lifetimes` that the search never saw. `frontier` rises to `best`, its last entry."""

    question: ClassVar[str] = "optimize"
    method: str = "simulation"
    mode: str
    horizon: float
    budget: float | None
    min_availability: float | None
    min_mission_success: float | None
    seed: int
    lifetimes: int
    strategies_tried: int
    search_lifetimes: int
    baseline: str
    best: Priced
    run_to_failure: bool
    same_as: str | None
    yaml: str
    actions: Mapping[str, Action]
    frontier: tuple[Priced, ...]
    strategies: Mapping[str, Rival]
