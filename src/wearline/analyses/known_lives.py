"""Open-PSA lets a basic event go without a probability, which leaves few questions that can be answered."""

from __future__ import annotations

from wearline.errors import Problem
from wearline.model.system import Model

_NEED_NO_LIVES = ("check", "cutsets")


def require_known_lives(model: Model, question: str) -> None:
    unknown = [name for name, component in model.components.items() if component.life.kind == "unknown"]
    if unknown and question not in _NEED_NO_LIVES:
        remedy = "Give it one: only cutsets works without."
        raise model.errors(
            Problem(f"'{name}' has no probability.", remedy, ("components", name)) for name in unknown
        )
