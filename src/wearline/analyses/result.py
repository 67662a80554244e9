"""What all results share."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from wearline.analyses.presentation import Presentable
from wearline.model.frozen import FrozenDict

if TYPE_CHECKING:
    from wearline.model.system import Model

HIDDEN = {"hidden": True}
"""Metadata for a field that views need and that is not part of `to_dict`."""


@dataclass(frozen=True, kw_only=True)
class Part:
    """A frozen piece of a result. Lists and arrays given to it become tuples, and mappings are frozen."""

    def __post_init__(self) -> None:
        for each in dataclasses.fields(self):
            if not each.metadata.get("hidden"):
                object.__setattr__(self, each.name, _frozen(getattr(self, each.name)))

    def to_dict(self) -> dict[str, Any]:
        """Plain data that is strict JSON: infinity is "inf", and what cannot be had is None."""
        shown = (each for each in dataclasses.fields(self) if not each.metadata.get("hidden"))
        return {each.metadata.get("key", each.name): plain(getattr(self, each.name)) for each in shown}


@dataclass(frozen=True, kw_only=True)
class Result(Part, Presentable):
    """The answer to one question, with what it takes for granted and what to beware of."""

    question: ClassVar[str]
    """The command that gives it."""

    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    model: Model | None = field(default=None, repr=False, compare=False, metadata=HIDDEN)

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        notes = {key: data.pop(key) for key in ("assumptions", "warnings")}
        return data | notes


@dataclass(frozen=True, kw_only=True)
class Interval(Part):
    """An estimate with its 95% confidence interval."""

    mean: float | None
    low: float | None
    high: float | None


def _frozen(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return FrozenDict({key: _frozen(each) for key, each in value.items()})
    if type(value) in (list, tuple):
        return tuple(map(_frozen, value))
    return float(value) if isinstance(value, float) else value


def plain(value: Any) -> Any:
    """Any part of a result as strict JSON data."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(float(value))
    if isinstance(value, Part):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return value
