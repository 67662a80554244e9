"""Maintenance strategies: policies that are free to combine."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, field_serializer, model_validator

from wearline.model.base import ByName, Frozen, Item, Name, Names, NonNegative, Positive, Probability, Text
from wearline.model.formula import BadValueError
from wearline.model.frozen import FrozenDict

ALL = "all"
"""Stands for every component that is not named beside it, unless a component has this name."""


def spread(settings: Mapping[str, Item], components: Collection[str]) -> dict[str, Item]:
    """Each component's setting, with `all` written out."""
    if ALL in settings and ALL not in components:
        return {name: settings.get(name, settings[ALL]) for name in components}
    return dict(settings)


def _for_all(value: Any) -> Any:
    return value if isinstance(value, Mapping | list | tuple) else {ALL: value}


def _with_grades(value: Any) -> Any:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple):
        return value
    if not all(isinstance(name, str | int) for name in names):
        raise BadValueError(
            "this list takes names only.", "To name grades, write {pump: premium, fan: basic}."
        )
    return dict.fromkeys(names)


Times = Annotated[
    ByName[Positive], BeforeValidator(_for_all, json_schema_input_type=dict[str, float | str] | float | str)
]
Grades = Annotated[
    ByName[Name | None],
    BeforeValidator(_with_grades, json_schema_input_type=dict[str, str | None] | list[Name] | str),
]


class Opportunistic(Frozen):
    """At a failure, service other components too, within a budget for each stop."""

    by: Literal["saving", "index", "age"] = "saving"
    policy: Literal["immediate", "deferred"] = "immediate"
    budget: NonNegative | None = None
    look_ahead: Positive | None = None
    older_than: Times = FrozenDict()
    components: Names | None = None


class Selective(Frozen):
    """At each break, replace the cheapest group that makes the next mission reliable enough."""

    required_reliability: Probability | None = None
    ignore_damage: bool = False


class Strategy(Frozen):
    """A plan of maintenance. With no policy it runs to failure. `investment` adds to that of its monitors."""

    label: Text | None = None
    monitor: Grades = FrozenDict()
    replace_at_age: Times = FrozenDict()
    replace_every: Times = FrozenDict()
    opportunistic: Opportunistic | None = None
    selective: Selective | None = None
    investment: NonNegative = 0.0

    @model_validator(mode="before")
    @classmethod
    def _allow_bare_policies(cls, data: Any) -> Any:
        """A policy that is named with nothing after it must not be taken for one that is absent."""
        if not isinstance(data, Mapping):
            return {} if data is None else data
        policies = ("opportunistic", "selective")
        return {
            key: {} if key in policies and body in (None, True, "true") else body
            for key, body in data.items()
        }

    @field_serializer("monitor")
    def _as_written(self, grades: Mapping[str, str | None]) -> Any:
        return dict(grades) if any(grades.values()) else list(grades)
