"""The parts of a fit's result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wearline.analyses.result import Part
from wearline.model.frozen import FrozenDict


@dataclass(frozen=True, kw_only=True)
class Bounds(Part):
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Curve(Part):
    """A fitted life's share failed, or a fitted process's repairs per unit, at each of `times`."""

    times: tuple[float, ...]
    values: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class FittedModel(Part):
    """One kind of life or process, at the maximum of its likelihood."""

    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float]
    intervals: Mapping[str, Bounds]
    interval_method: str
    log_likelihood: float
    aicc: float | None
    """None where there are too few units for the correction."""
    model: Mapping[str, Any] | None
    """The keys of a component that has this life, as plain data. None if the records leave one open."""
    yaml: str | None
    mean: float | None = None
    median: float | None = None
    b10: float | None = None
    """The age by which a tenth have failed."""
    curve: Curve | None = None


@dataclass(frozen=True, kw_only=True)
class ShareFailed(Part):
    """The nonparametric estimate at up to 300 ages, and the heights at which a probability plot shows it."""

    method: str
    times: tuple[float, ...]
    failed: tuple[float, ...]
    plotted: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class MeanCumulative(Part):
    """The mean number of repairs of a unit by each of `times`."""

    times: tuple[float, ...]
    mean: tuple[float, ...]
    standard_error: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class WithoutFailures(Part):
    """One-sided confidence bounds that hold although nothing has failed."""

    greatest_rate: float
    least_mean_life: float
    least_weibull_scale: Mapping[str, float]
    """By the shape that is assumed."""


@dataclass(frozen=True, kw_only=True)
class RemainingLife(Part):
    """The time until the threshold is first reached, and the range that holds it at the chosen confidence."""

    mean: float
    median: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class UnitState(Part):
    """A unit at its latest reading. Its `level` is its wear since new, as a model counts it."""

    time: float
    reading: float
    level: float
    past_threshold: bool | None
    remaining_life: RemainingLife | None
    path: Curve


@dataclass(frozen=True, kw_only=True)
class Findings(Part):
    """What one component's records support. `fits` holds those that converged, in order of rank."""

    best: str | None = None
    fits: Mapping[str, FittedModel] = FrozenDict()
    not_fitted: Mapping[str, str] = FrozenDict()
    counts: Mapping[str, int] = FrozenDict()
    remarks: tuple[str, ...] = ()
    """What follows for maintenance."""
    cautions: tuple[str, ...] = ()
    """Why the fit may mislead."""
    nonparametric: ShareFailed | None = None
    without_failures: WithoutFailures | None = None
    mean_cumulative: MeanCumulative | None = None
    threshold: float | None = None
    units: Mapping[str, UnitState] = FrozenDict()
