"""Finding the table among titles, units, totals and empty rows. What is passed over is always said."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

from wearline.errors import listing
from wearline.formats.tables.delimited import Grid
from wearline.formats.tables.table import NOT_GIVEN, Column, Table, cell_text, quoted
from wearline.formats.tables.words import plain, split_heading, unit_named

Knows = Callable[[str], bool]
"""Whether the caller has a use for a heading, given in plain words."""

ROWS_SEARCHED = 100

_VALUE = re.compile(r"[^\w#]{0,3}\d[\d\s.,:/'+eET-]*\W{0,2}")
_TOTAL = re.compile(r"(grand |sub ?)?totals?|sum|summe|gesamt|totale|totaal|average|mean")
_UNIT = re.compile(r"[(\[].*[)\]]|[A-Z]{3}|[$€£¥%]|[µμunmck]?m|k?g|units?|pcs|1 ?/ ?\w+|[dmyDMY./-]{6,10}")
_REMARK = re.compile(r"#( .*)?|```\w*")


class Headings(NamedTuple):
    row: int
    known: int
    filled: int


def find_headings(rows: Sequence[Sequence[object]], knows: Knows) -> Headings | None:
    """The row of words with the most known headings, then the widest, then the one that data follow."""
    filled = [(place, texts) for place, row in enumerate(rows) if (texts := _filled(row))]
    best, best_rank, rows_of_values = None, (0, 0, False), 0
    for position, (place, texts) in enumerate(filled):
        known = sum(knows(split_heading(text)[0]) for text in texts if len(text) < 200)
        values = sum(map(_is_value, texts))
        if (values and known <= values) or (not known and texts[0][0].isdigit() and len(texts) == 1):
            rows_of_values += 1
            continue
        following = filled[position + 1][1] if position + 1 < len(filled) else []
        rank = (known, len(texts), any(map(_is_value, following)))
        if rank > best_rank and (known or not rows_of_values or len(texts) > 1):
            best, best_rank = Headings(place, known, len(texts)), rank
    return best


def opening_rows(grid: Grid) -> list[tuple[object, ...]]:
    return list(zip(*(column[:ROWS_SEARCHED] for column in grid.columns), strict=True))


def lay_out(grid: Grid, knows: Knows, table: Table) -> None:
    """Fill the empty `table` with the columns and lines of `grid` that hold its data."""
    opening = opening_rows(grid)
    found = find_headings(opening, knows)
    start = found.row + 1 if found else 0
    if found:
        table.heading_line = grid.lines[found.row]
        headings = [cell_text(cell) for cell in opening[found.row]]
        _pass_titles(opening[: found.row], found, grid, table)
    else:
        headings = [f"column {number}" for number in range(1, len(grid.columns) + 1)]
        table.note("The table has no headings, so its columns go by their numbers.")
    units = [""] * len(headings)
    if found and start < len(opening) and _is_units(opening[start]):
        units = [cell_text(cell).strip("()[] ") for cell in opening[start]]
        table.note(f"Line {grid.lines[start]} gives the units.")
        start += 1

    passed = _rows_without_data(grid, start, headings, table)
    kept = [row >= start and row not in passed for row in range(len(grid.lines))] if passed else None
    table.lines = grid.lines[start:] if kept is None else list(compress(grid.lines, kept))
    last_heading = max((place for place, heading in enumerate(headings) if heading), default=0)
    for place, (heading, unit, cells) in enumerate(zip(headings, units, grid.columns, strict=True)):
        cells = cells[start:] if kept is None else list(compress(cells, kept))
        column = Column(heading or f"column {place + 1}", cells, unit)
        if place > last_heading and column.sample:
            _refuse_overflow(column, table)
        if (found and heading) or column.sample:
            table.columns.append(column)


def _filled(row: Sequence[object]) -> list[str]:
    return [text for text in map(cell_text, row) if text]


def _is_value(text: str) -> bool:
    return bool(_VALUE.fullmatch(text[:100]))


def _is_units(row: Sequence[object]) -> bool:
    texts = [text for text in _filled(row) if text.lower() not in NOT_GIVEN]
    if not texts:
        return "-" in _filled(row)
    # A lone "S" or "PMP" is more likely a status or a name.
    sure = any(
        len(text) > 3 or text[0] in "([" or text in ("h", "d", "hrs", "km", "mm", "kg", "$", "€", "%")
        for text in texts
    )
    return sure and all(unit_named(text) or _UNIT.fullmatch(text) for text in texts)


def _pass_titles(rows: Sequence[Sequence[object]], found: Headings, grid: Grid, table: Table) -> None:
    above = [(grid.lines[place], texts) for place, row in enumerate(rows) if (texts := _filled(row))]
    if not above:
        return
    lines = _lines_phrase([line for line, _ in above])
    table.note(f"The headings are on line {table.heading_line}; passed over above them: {lines}.")
    if any(len(texts) >= found.filled and _is_value(texts[0]) for _, texts in above):
        cause = f"There seem to be data above these headings, and they were not read ({lines})."
        table.warnings.append(
            table.problem(cause, "If they belong to the table, move the headings to the top.")
        )


def _rows_without_data(grid: Grid, start: int, headings: Sequence[str], table: Table) -> set[int]:
    """Empty rows, remarks, headings that come again, and totals."""
    lead = next((place for place, heading in enumerate(headings) if heading), 0)
    heading = headings[lead].casefold()
    passed, again, remarks, totals = set(), [], [], []
    for row in _unusual_rows(grid.columns[lead], start, heading):
        texts = _filled([column[row] for column in grid.columns])
        if texts and _REMARK.fullmatch(texts[0]) and not any(map(_is_value, texts[1:])):
            remarks.append(grid.lines[row])
        elif texts and [text.casefold() for text in texts] == [text.casefold() for text in headings if text]:
            again.append(grid.lines[row])
        elif texts and _is_total(texts):
            totals.append(grid.lines[row])
        elif texts:
            continue
        passed.add(row)
    if remarks:
        table.note(f"Passed over as remarks: {_lines_phrase(remarks)}.")
    if again:
        table.note(f"The headings come again on {_lines_phrase(again)}.")
    if totals:
        cause = f"Left out as totals: {_lines_phrase(totals)}."
        table.warnings.append(table.problem(cause, "If that is data, give it another name."))
    return passed


def _unusual_rows(cells: Sequence[object], start: int, heading: str) -> list[int]:
    """The few rows that need a full look: those with a telling first cell, and the last, for totals."""
    openers = {"", "#", "`", heading[:1], *"tsgam"}
    words = {
        cell
        for cell in _wordy(cells[start:])
        if (text := cell.strip().casefold())[:1] in openers
        and (not text or text == heading or _REMARK.fullmatch(text) or _TOTAL.fullmatch(plain(text)))
    }
    rows = [row for row, cell in enumerate(cells[start:], start) if cell in words] if words else []
    return sorted({*rows, *range(max(start, len(cells) - 20), len(cells))})


def _wordy(cells: Sequence[Any]) -> set[str]:
    """The distinct cells that start with no digit. The least and the greatest may show that none does."""
    with contextlib.suppress(TypeError, ValueError):
        if min(cells) >= "0" and max(cells)[0] <= "9":
            return set()
    return {cell for cell in set(cells) if isinstance(cell, str) and not cell[:1].isdigit()}


def _is_total(texts: Sequence[str]) -> bool:
    labels = [text for text in texts if not _is_value(text)]
    return len(labels) == 1 and bool(_TOTAL.fullmatch(plain(labels[0])))


def _refuse_overflow(column: Column, table: Table) -> None:
    row = next(row for row, cell in enumerate(column.cells) if cell_text(cell))
    if table.separator is None:
        return  # In a sheet, a remark beside the table has shifted nothing.
    cause = f"This row has more cells than there are headings: {quoted(column.cells[row])} has none."
    remedy = "Put quotes round any text or number that holds the separator, or give the column a heading."
    raise table.error(cause, remedy, row)


def _lines_phrase(lines: Sequence[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {listing([str(line) for line in lines])}"
