"""The answer of `availability`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from wearline.analyses.result import Part, Result


@dataclass(frozen=True, kw_only=True)
class Term(Part):
    """t^power · exp(rate·t) · (coefficient · cos(frequency·t) + sine · sin(frequency·t))."""

    coefficient: float
    rate: float
    power: int
    frequency: float
    sine: float


@dataclass(frozen=True, kw_only=True)
class State(Part):
    name: str
    up: bool
    steady_state: float


@dataclass(frozen=True, kw_only=True)
class Transition(Part):
    source: str = field(metadata={"key": "from"})
    target: str = field(metadata={"key": "to"})
    rate: float


@dataclass(frozen=True, kw_only=True)
class IndependentPart(Part):
    """A component or module in the long run. `downtime_share` of the system's would go if it never failed."""

    method: str
    route: str
    unavailability: float | None
    failure_frequency: float | None
    downtime_share: float | None


@dataclass(frozen=True, kw_only=True)
class StandardErrors(Part):
    """Those of a simulated answer, beside `standard_error`, which is that of `availability`."""

    average_availability: tuple[float, ...]
    profit: tuple[float, ...] | None
    steady_state: float | None
    failure_frequency: float | None


@dataclass(frozen=True, kw_only=True)
class AvailabilityResult(Result):
    """Tuples run over `times`. Averages, `down_time` and `profit` are from 0 to each time."""

    question: ClassVar[str] = "availability"
    method: str
    route: str
    times: tuple[float, ...]
    availability: tuple[float, ...]
    unavailability: tuple[float, ...]
    average_availability: tuple[float, ...]
    down_time: tuple[float, ...]
    profit: tuple[float, ...] | None

    steady_state: float | None
    steady_state_unavailability: float | None
    failure_frequency: float | None
    mean_up_time: float | None
    mean_down_time: float | None
    profit_rate: float | None

    numerical_error: float | None = None
    standard_error: tuple[float, ...] | None = None
    standard_errors: StandardErrors | None = None
    lifetimes: int | None = None
    seed: int | None = None

    parts: Mapping[str, IndependentPart] = field(default_factory=dict)
    closed_form: tuple[Term, ...] | None = None
    states: tuple[State, ...] | None = None
    transitions: tuple[Transition, ...] | None = None
