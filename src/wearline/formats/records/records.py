"""Records once read: arrays with a row for each observation, and an account of the reading."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wearline.errors import Problem
from wearline.formats.records.cells import Floats, Integers


class Spans(NamedTuple):
    """`count` units, watched from the age `entry`, failed in (`lower`, `upper`]; with ∞, they ran on.

    In a repair history the exact failures are the repairs, and each unit has one row that ends it.
    """

    row: Integers
    """The row of the table that each comes from."""
    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats  # type: ignore[assignment]

    def take(self, rows: Integers | slice) -> Spans:
        return Spans(self.row[rows], self.lower[rows], self.upper[rows], self.entry[rows], self.count[rows])

    def joined(self, other: Spans) -> Spans:
        return Spans(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


class Readings(NamedTuple):
    """Levels in order of unit and time."""

    row: Integers
    time: Floats
    level: Floats
    threshold: Floats
    """NaN where the table gives none."""
    from_new: bool
    """Times are ages, and not merely counted from each unit's first reading."""


@dataclass(frozen=True)
class Records:
    """`component`, `unit` and `lines` go by the table's rows; the first two are places in their names."""

    file: str
    kind: str
    time_unit: str | None
    observed: Spans | Readings
    component: Integers
    component_names: list[str]
    """One empty name, where no column names components."""
    unit: Integers
    unit_names: list[str]
    lines: Integers
    columns: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()
