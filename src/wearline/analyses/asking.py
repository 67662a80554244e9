"""What holds for every question, whether it is asked alone or by the report."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from wearline.analyses.result import Result
from wearline.errors import Problem
from wearline.model.system import Model

Answer = TypeVar("Answer", bound=Result)

_NEED_NO_LIVES = ("check", "cutsets")
_MISS_NO_OBSERVATION = ("check", "interval")
_REPAIR_WITHOUT_DAMAGE = ("reliability", "availability", "sensitivity")


def ask(analysis: Callable[..., Answer], model: Model, *arguments: Any, **options: Any) -> Answer:
    """The analysis's answer, which also names the sections of the model that only other questions follow."""
    _require_known_lives(model, analysis.__name__)
    result = analysis(model, *arguments, **options)
    left_out = tuple(_left_out(model, analysis.__name__))
    return replace(result, assumptions=(*result.assumptions, *left_out)) if left_out else result


def _require_known_lives(model: Model, question: str) -> None:
    """Open-PSA lets a basic event go without a probability, which leaves few questions that can be answered."""
    unknown = [name for name, component in model.components.items() if component.life.kind == "unknown"]
    if unknown and question not in _NEED_NO_LIVES:
        remedy = "Give it one: only cutsets works without."
        raise model.errors(
            Problem(f"'{name}' has no probability.", remedy, ("components", name)) for name in unknown
        )


def _left_out(model: Model, question: str) -> Iterator[str]:
    if model.risk and model.risk.observed and question not in _MISS_NO_OBSERVATION:
        yield "The inspection results under 'risk.observed' are left out. 'interval' counts them."
    opens = model.disassembly and model.disassembly.connections
    if (
        opens
        and question in _REPAIR_WITHOUT_DAMAGE
        and any(each.repair for each in model.components.values())
    ):
        yield "A repair harms nothing else: 'disassembly' is left out. 'simulate' counts its damage."
