"""A table: its columns under their headings, and where each row came from."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from wearline.errors import MOST_PROBLEMS_SHOWN, InputError, Problem
from wearline.formats.tables.options import TableOptions
from wearline.formats.tables.words import split_heading, tidy

NOT_GIVEN = frozenset({"", "-", "--", "–", "—", "*", "na", "n/a", "n.a.", "nan", "nat", "null", "none"})
"""What people and programs write for an empty cell."""


def cell_text(cell: object) -> str:
    """A cell as its user sees it: a workbook's 7.0 is "7"."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else tidy(str(cell))


def quoted(cell: object) -> str:
    text = cell_text(cell)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


@dataclass(eq=False)
class Column:
    heading: str
    cells: Sequence[object]
    """Text, and from a workbook or from memory also floats."""
    unit_below: str = ""
    """What a row of units under the headings says."""

    @cached_property
    def key(self) -> str:
        """The heading in plain lower-case words, without what it has in brackets."""
        return split_heading(self.heading)[0]

    @cached_property
    def unit(self) -> str:
        return split_heading(self.heading)[1] or self.unit_below

    @cached_property
    def sample(self) -> list[str]:
        """Up to 500 cells that are not empty, from the whole length, to tell what the column holds."""
        spread = self.cells[:: len(self.cells) // 500 + 1]
        found = [text for text in map(cell_text, spread) if text.lower() not in NOT_GIVEN]
        if len(found) < 5 and len(spread) < len(self.cells):
            found = [
                text for text in map(cell_text, dict.fromkeys(self.cells)) if text.lower() not in NOT_GIVEN
            ]
        return found[:500]


@dataclass(eq=False)
class Table:
    """Readers of its cells add to `notes` how they took them, and to `warnings` what they doubt."""

    file: str
    columns: list[Column]
    lines: Sequence[int]
    heading_line: int | None
    options: TableOptions
    separator: str | None = None
    """None for a workbook, a single column or a table in memory."""
    notes: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def problem(self, cause: str, remedy: str = "", row: int | None = None) -> Problem:
        """A problem with a row, or without one with the headings."""
        line = self.heading_line if row is None else int(self.lines[row])
        return Problem(cause, remedy, file=self.file, line=line)

    def error(self, cause: str, remedy: str = "", row: int | None = None) -> InputError:
        return InputError(self.problem(cause, remedy, row))

    def refuse(self, rows: Iterable[int], cause: str, remedy: str, column: Column | None = None) -> None:
        """Stop if there are any such `rows`. In `cause`, {cell} stands for their cell in `column`."""
        problems: list[Problem] = []
        for row in rows:
            if len(problems) == MOST_PROBLEMS_SHOWN // 10:
                problems.append(self.problem("The same holds for this row, and perhaps later ones.", row=row))
                break
            cell = f"{quoted(column.cells[row])} under '{column.heading}'" if column else ""
            problems.append(self.problem(cause.replace("{cell}", cell), "" if problems else remedy, row))
        if problems:
            raise InputError(*problems)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def unknown_unit(table: Table, column: Column) -> Problem:
    cause = f"'{column.unit}' under '{column.heading}' is no known unit of time, so nothing is converted."
    return table.problem(cause, "If it is one, write it as h, days, weeks, months, years, km or cycles.")
