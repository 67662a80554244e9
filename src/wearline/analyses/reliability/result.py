"""The answer of `reliability`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from wearline.analyses.result import Part, Result

EXACT, SIMULATION, MIXED = "exact", "simulation", "exact+simulation"
BDD, MARKOV = "bdd", "markov"


@dataclass(frozen=True, kw_only=True)
class SolvedPart(Part):
    """A module, or the static tree above the modules, with the method that served it.

    `size` counts a diagram's nodes, a chain's states or the lifetimes simulated. `reason` says why a part
    was simulated.
    """

    name: str
    method: str
    components: int
    size: int
    unreliability: tuple[float, ...]
    is_upper_bound: tuple[bool, ...]
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReliabilityResult(Result):
    """Tuples run over `times`. `low` and `high` are a 95% interval, and equal the value where that is exact.

    `measure` is "unreliability" for the first failure. It is "state" or "unavailability" where the numbers are
    of being failed at that time: in a static tree with negation, or with repair built into its events.
    Where `is_upper_bound`, too few failures were simulated for an estimate, and `unreliability` is a 95% bound.
    """

    question: ClassVar[str] = "reliability"
    method: str
    measure: str
    top: str | None
    times: tuple[float, ...]
    unreliability: tuple[float, ...]
    reliability: tuple[float, ...]
    standard_error: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    is_upper_bound: tuple[bool, ...]
    mttf: float | None
    mttf_standard_error: float | None
    always_failed: bool
    never_failed: bool
    required_reliability: float | None
    seed: int | None
    parts: tuple[SolvedPart, ...]
