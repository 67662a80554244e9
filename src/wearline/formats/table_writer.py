"""Result tables as CSV or XLSX, in which users' text stays text."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from wearline.errors import InputError, LimitError, Problem
from wearline.formats.output import check_writable, write_whole

TitledTable = tuple[str, Sequence[str], Sequence[Sequence[object]]]
"""A title, the headings and the rows."""

SUFFIXES = (".csv", ".xlsx")

# What a sheet of Excel's can hold.
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
_LONGEST_SHEET_NAME = 31
_LARGEST_EXACT_INTEGER = 2**53


def check_table_path(path: Path, *, inputs: Iterable[Path] = ()) -> None:
    """Refuse now, before long work, a path that `write_tables` would refuse after it."""
    if path.suffix.lower() not in SUFFIXES:
        remedy = "End the name in .csv or .xlsx."
        raise InputError(Problem("Tables are saved as CSV or XLSX.", remedy, file=str(path)))
    check_writable(path, inputs=inputs)


def write_tables(path: Path, tables: Sequence[TitledTable], *, inputs: Iterable[Path] = ()) -> None:
    """Save tables as the suffix says: a sheet each in XLSX, or one under another in CSV."""
    inputs = tuple(inputs)
    check_table_path(path, inputs=inputs)
    content = _as_workbook(tables, str(path)) if path.suffix.lower() == ".xlsx" else _as_csv(tables)
    write_whole(path, content, inputs=inputs)


def _cell(value: object) -> str | int | float:
    """A number at full precision, or text. What cannot be had is empty, and infinity is "inf"."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        number = float(value)
        return number if math.isfinite(number) else "" if math.isnan(number) else str(number)
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    return str(value)


def _csv_cell(value: object) -> str | int | float:
    # CSV has no types, so an apostrophe is the only way to stop a spreadsheet from running the text.
    cell = _cell(value)
    if isinstance(cell, str) and (cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(("\t", "\r"))):
        return f"'{cell}"
    return cell


def _as_csv(tables: Sequence[TitledTable]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for position, (title, headings, rows) in enumerate(tables):
        if position:
            writer.writerow([])
        if len(tables) > 1:
            writer.writerow([_csv_cell(title)])
        writer.writerow(map(_csv_cell, headings))
        writer.writerows(map(_csv_cell, row) for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _as_workbook(tables: Sequence[TitledTable], file: str) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    bold = workbook.add_format({"bold": True, "bottom": 1})
    taken = {"history"}  # Excel keeps this name for itself.
    for title, headings, rows in tables:
        if len(rows) >= _MOST_ROWS or len(headings) > _MOST_COLUMNS:
            raise LimitError(Problem(f"'{title}' is too large for a sheet.", "Save it as CSV.", file=file))
        sheet = workbook.add_worksheet(_sheet_name(title, taken))
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading, bold)
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row):
                _write_cell(sheet, number, column, _cell(value), file)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    workbook.close()
    return content.getvalue()


def _write_cell(sheet: Any, row: int, column: int, cell: str | int | float, file: str) -> None:
    if isinstance(cell, int) and abs(cell) > _LARGEST_EXACT_INTEGER:
        cell = str(cell)
    if not isinstance(cell, str):
        sheet.write_number(row, column, cell)
    elif len(cell) > _MOST_CHARACTERS:
        cause = f"Row {row + 1:,} holds more text than the {_MOST_CHARACTERS:,} characters of a cell."
        raise LimitError(Problem(cause, "Save the tables as CSV.", file=file))
    elif cell:
        sheet.write_string(row, column, cell)


def _sheet_name(title: str, taken: set[str]) -> str:
    """The title within Excel's rules, and unlike those in `taken`, which it joins."""
    stem = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title).split())
    name = stem = stem[:_LONGEST_SHEET_NAME].strip("' ") or "Table"
    copies = 1
    while name.lower() in taken:
        copies += 1
        name = f"{stem[: _LONGEST_SHEET_NAME - len(str(copies)) - 1]} {copies}"
    taken.add(name.lower())
    return name
