"""Components and gates as a reader knows them."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wearline.model.system import Model


def label_of(model: Model | None, name: str) -> str:
    """The label of a component or gate, or nothing."""
    part = model and (model.components.get(name) or model.gates.get(name))
    return part.label if part and part.label and part.label != name else ""


def named(model: Model | None, name: str) -> str:
    """Such as "Inverter (c11)", or the bare name where there is no label."""
    return f"{label} ({name})" if (label := label_of(model, name)) else name
