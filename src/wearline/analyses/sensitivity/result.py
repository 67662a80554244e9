"""The answer of `sensitivity`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from wearline.analyses.result import Part, Result

Measured = tuple[float | None, ...] | float | None
"""A tuple over the times, or one number for `mttf` and the steady state."""

ByParameter = Mapping[str, Mapping[str, Measured]]
"""By measure, and then by parameter."""


@dataclass(frozen=True, kw_only=True)
class Sweep(Part):
    """Each measure at each of a parameter's `values`, with the other parameters as they are."""

    values: tuple[float, ...]
    measures: Mapping[str, tuple[Measured, ...]]
    standard_errors: Mapping[str, tuple[Measured, ...]]


@dataclass(frozen=True, kw_only=True)
class SensitivityResult(Result):
    """An elasticity is the percentage by which a measure changes as a parameter grows by 1%."""

    question: ClassVar[str] = "sensitivity"
    method: str
    methods: Mapping[str, str]
    routes: Mapping[str, str]
    times: tuple[float, ...]
    parameters: Mapping[str, float]
    values: Mapping[str, Measured]
    derivatives: ByParameter
    elasticities: ByParameter
    standard_errors: ByParameter = field(default_factory=dict)
    """Of the derivatives that are simulated; `value_errors` are those of the values."""
    value_errors: Mapping[str, Measured] = field(default_factory=dict)
    ranked_by: str | None = None
    ranking: tuple[str, ...] = ()
    sweep: Mapping[str, Sweep] = field(default_factory=dict)
    seed: int | None = None
