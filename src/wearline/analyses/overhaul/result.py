"""What the overhaul planner answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from wearline.analyses.planning import Step
from wearline.analyses.result import Part, Result


@dataclass(frozen=True, kw_only=True)
class Plan(Part):
    """A group to replace. `reliability` is what it promises, and `reliability_with_damage` what it delivers.

    `bound` is the least cost that may be enough, or the most reliability that may be had. `gap` is the share
    of the cost that may be needless, or the reliability that may be missed. The user's own group has neither.
    """

    selected: Sequence[str]
    cost: float
    reliability: float
    reliability_with_damage: float
    gain: Mapping[str, float]
    meets_requirement: bool | None
    optimal: bool | None
    bound: float | None
    gap: float | None
    taken_out: Sequence[str]
    connections: Sequence[Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class ComponentState(Part):
    """A component's own mission reliability, with no work and after the plan, and its mean damage."""

    reliability_without_work: float
    reliability: float
    damage: float


@dataclass(frozen=True, kw_only=True)
class OverMission(Part):
    """The reliability until each time. Both plans' curves are what they deliver."""

    times: Sequence[float]
    without_work: Sequence[float]
    with_damage: Sequence[float]
    ignoring_damage: Sequence[float]


@dataclass(frozen=True, kw_only=True)
class Swing(Part):
    """The plan's reliability if one component's coefficient, or one connection's strength, were other."""

    components: Sequence[str]
    value: float
    halved: float
    doubled: float


@dataclass(frozen=True, kw_only=True)
class Sensitivity(Part):
    """What both plans deliver with all coefficients, or equally all strengths, times each of `factors`."""

    factors: Sequence[float]
    with_damage: Sequence[float]
    ignoring_damage: Sequence[float]
    coefficients: Sequence[Swing]
    strengths: Sequence[Swing]


@dataclass(frozen=True, kw_only=True)
class OverhaulResult(Result):
    """`with_damage` is the recommendation. `goal` is "cheapest", "most_reliable" or "given"."""

    question: ClassVar[str] = "overhaul"
    goal: str
    mission_length: float
    required_reliability: float | None
    budget: float | None
    within_budget: bool | None
    failed: Sequence[str]
    reliability_without_work: float
    with_damage: Plan
    ignoring_damage: Plan
    work_list: Sequence[Step]
    components: Mapping[str, ComponentState]
    over_mission: OverMission
    sensitivity: Sensitivity
