"""Which measure of importance colours the fault tree: the best that the results at hand have."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wearline.report.numbers import Units
from wearline.report.views.static_words import at_time

if TYPE_CHECKING:
    from wearline.analyses.importance import ImportanceResult
    from wearline.analyses.sensitivity.result import SensitivityResult
    from wearline.analyses.simulate import SimulateResult

_OF_GATES = "A gate with no figure has the darkest colour below it."


@dataclass(frozen=True)
class Colouring:
    """A share for events, and perhaps gates. `measure` names it, and `note` explains it."""

    measure: str = ""
    note: str = ""
    shares: Mapping[str, float | None] = field(default_factory=dict)


def colouring(results: Mapping[str, Any]) -> Colouring:
    ways: dict[str, Any] = {"importance": _criticality, "simulate": _failure_shares, "sensitivity": _leverage}
    found = (way(results[question]) for question, way in ways.items() if question in results)
    return next(filter(None, found), Colouring())


def _criticality(result: ImportanceResult) -> Colouring | None:
    shares = {name: each.criticality for name, each in result.components.items()}
    when = at_time(result.time, Units.of(result.model))
    note = f"Criticality{when} is the share of the risk that would go if the component never failed."
    return Colouring("Criticality", f"{note} {_OF_GATES}", shares) if any(shares.values()) else None


def _failure_shares(result: SimulateResult) -> Colouring | None:
    outcome = result.strategies[result.baseline]
    if not (total := outcome.system_failures.mean):
        return None
    shares = {name: each.system_failures / total for name, each in outcome.components.items()}
    note = f"Simulated under '{result.baseline}'. A component's share is of the failures that it set off."
    measure = "Share of system failures"
    return Colouring(measure, f"{note} {_OF_GATES}", {**shares, **outcome.modules, **outcome.subsystems})


def _leverage(result: SensitivityResult) -> Colouring | None:
    """For a dynamic tree of constant rates, such as most Galileo files hold."""
    by_parameter: Mapping[str, Any] = result.elasticities.get("unreliability", {})
    names = result.model.components if result.model else ()
    shares = {name: by_parameter[f"{name}.rate"][-1] for name in names if f"{name}.rate" in by_parameter}
    if not any(shares.values()):
        return None
    when = at_time(result.times[-1], Units.of(result.model))
    note = f"Leverage is how much of a small relative cut in a failure rate passes on to the unreliability{when}."
    return Colouring("Leverage", f"{note} {_OF_GATES}", shares)
