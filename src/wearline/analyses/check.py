"""Is the model right, and what is in it? A model that loads has no errors, so this adds the warnings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from wearline.analyses.result import Result
from wearline.model.structure import modules
from wearline.model.system import Model


@dataclass(frozen=True, kw_only=True)
class CheckResult(Result):
    question: ClassVar[str] = "check"
    valid: bool
    name: str | None
    components: int
    gates: int
    top: str | None
    modules: tuple[str, ...]
    states: int
    strategies: tuple[str, ...]
    parameters: dict[str, float]
    fingerprint: str


def check(model: Model) -> CheckResult:
    """What a model holds, and what in it is probably not meant."""
    return CheckResult(
        valid=True,
        name=model.name,
        components=len(model.components),
        gates=len(model.gates),
        top=model.top,
        modules=tuple(name for name in modules(model, [model.top] if model.top else []) if name != model.top),
        states=len(model.markov.states) if model.markov else 0,
        strategies=tuple(model.strategies),
        parameters=dict(model.parameters),
        fingerprint=model.fingerprint,
        model=model,
    )
