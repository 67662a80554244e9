"""What the opportunity planner answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from wearline.analyses.planning import Step
from wearline.analyses.result import Part, Result


@dataclass(frozen=True, kw_only=True)
class Plan(Part):
    """Components to service beside the repairs. `total` is the sum of what it maximises: index or saving.

    No plan has a total over `bound`. `gap` is the share of that which this one may miss, 0 if `optimal`.
    """

    selected: Sequence[str]
    cost: float
    total: float
    saving: float
    optimal: bool
    bound: float
    gap: float


@dataclass(frozen=True, kw_only=True)
class Candidate(Part):
    """A working component. Its saving is `avoided_failures` × `failure_cost` − `service_cost`."""

    age: float
    survival: float
    allowed: bool
    stop_probability: float
    avoided_failures: float
    failure_cost: float
    service_cost: float


@dataclass(frozen=True, kw_only=True)
class OverTime(Part):
    """The priorities if the same failure came at each of `times`."""

    times: Sequence[float]
    index: Mapping[str, Sequence[float]]
    saving: Mapping[str, Sequence[float]]


@dataclass(frozen=True, kw_only=True)
class AtBudget(Part):
    budget: float
    by_index: Plan
    by_saving: Plan


@dataclass(frozen=True, kw_only=True)
class OpportunityResult(Result):
    """`by_saving` is the recommendation, and `work_list` is that plan with the repairs."""

    question: ClassVar[str] = "opportunity"
    failed: Sequence[str]
    failure_assumed: bool
    system_running: bool
    time: float
    policy: str
    budget: float | None
    look_ahead: float
    expected_cost: float
    index: Mapping[str, float]
    saving: Mapping[str, float]
    by_index: Plan
    by_saving: Plan
    work_list: Sequence[Step]
    total_cost: float
    critical: Sequence[str]
    components: Mapping[str, Candidate]
    over_time: OverTime
    over_budget: Sequence[AtBudget]
