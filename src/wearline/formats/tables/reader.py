"""A file, or columns in memory, to a `Table`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol

from wearline.errors import InputError, Problem, did_you_mean, listing
from wearline.formats.tables import delimited
from wearline.formats.tables.delimited import SEPARATORS, Grid
from wearline.formats.tables.layout import ROWS_SEARCHED, Knows, find_headings, lay_out, opening_rows
from wearline.formats.tables.options import TableOptions
from wearline.formats.tables.table import Column, Table, cell_text
from wearline.formats.tables.words import tidy
from wearline.formats.text import decode, read_bytes

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Columns(Protocol):
    """Headings with their values: a dictionary of lists or arrays, or a data frame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


def read_table(path: Path, options: TableOptions, knows: Knows) -> Table:
    """The table in a file. Its contents say whether it is text or a workbook, whatever its name."""
    data = read_bytes(path)
    table = Table(str(path), [], [], None, options)
    grid = (_from_workbook if data.startswith(_WORKBOOK_SIGNATURES) else _from_text)(data, knows, table)
    if grid.columns:
        lay_out(grid, knows, table)
    if not table.columns:
        raise table.error("The table is empty.", "Check that it is the right file, and that it was saved.")
    if not table.lines:
        raise table.error("There are no rows under the headings.", "Add them, or check the export.")
    if len(table.columns) == 1:
        table.separator = None
    elif table.separator:
        table.notes.insert(0, f"Cells are separated by {SEPARATORS[table.separator]}.")
    return table


def table_in_memory(columns: Columns, options: TableOptions) -> Table:
    """Columns as a table, whose lines count its rows from 1."""
    found = [Column(tidy(str(heading)), _cells_of(heading, values)) for heading, values in columns.items()]
    lengths = {len(column.cells) for column in found}
    if len(lengths) != 1 or not max(lengths):
        raise InputError(
            Problem("The columns are empty or differ in length.", "Give each a value for every row.")
        )
    return Table("records", found, range(1, max(lengths) + 1), None, options)


def _cells_of(heading: object, values: Any) -> Sequence[object]:
    import numpy as np

    array = np.asarray(values, dtype=None if hasattr(values, "dtype") else object)
    if array.ndim != 1:
        raise InputError(Problem(f"'{heading}' is not a column.", "Give a list with one value for each row."))
    if array.dtype.kind in "iuf":
        return array.astype(np.float64)  # type: ignore[return-value]
    if array.dtype.kind == "m":
        return ["" if np.isnan(hours) else f"{hours:.15e} h" for hours in array / np.timedelta64(1, "h")]
    cells = array.astype(str).tolist() if array.dtype.kind in "MbU" else array.tolist()
    return [float(cell) if isinstance(cell, float) else cell_text(cell).replace("<NA>", "") for cell in cells]


def _from_text(data: bytes, knows: Knows, table: Table) -> Grid:
    text, encoding, guessed = decode(data, table.file, table.options.encoding)
    if text.lstrip()[:1] == "<":
        raise table.error(
            "This is HTML or XML, not a table.", "Open it in a spreadsheet and save it as XLSX."
        )
    if guessed:
        line, example = next((n, line) for n, line in enumerate(text.split("\n"), 1) if not line.isascii())
        cause = f"The file is not UTF-8, and was read as {encoding}, which gives '{tidy(example)[:60]}'."
        remedy = f"If that is garbled, name the code page, as in {table.options.spelt('encoding', 'cp1250')}."
        table.warnings.append(Problem(cause, remedy, file=table.file, line=line))
    declared, text = delimited.declared_separator(text)
    table.separator = (
        table.options.separator or declared or _bare_list(text, table) or _likeliest_separator(text, knows)
    )
    return delimited.split(text, table.separator, table.file)


def _bare_list(text: str, table: Table) -> str | None:
    """With no headings, lines such as 17,88 could hold one number or two."""
    lines = text[:10_000].split()[:ROWS_SEARCHED]
    if not any("," in line for line in lines) or not all(re.fullmatch(r"\d+(,\d+)?", line) for line in lines):
        return None
    if table.options.decimal is None:
        one, two = table.options.spelt("decimal", "comma"), table.options.spelt("separator", "comma")
        cause = "The table has no headings, and its commas could be decimal marks or separate two columns."
        raise table.error(cause, f"Add a line of headings, or {one} or {two}.")
    return ";" if table.options.decimal == "," else ","


def _likeliest_separator(text: str, knows: Knows) -> str:
    """The one that shows the most known headings, and then leaves the rows as wide as the headings."""

    def rank(separator: str) -> tuple[int, bool, float, int, bool]:
        rows = delimited.first_rows(text, separator, ROWS_SEARCHED)
        found = find_headings(rows, knows)
        body = [row for row in rows[found.row + 1 if found else 0 :] if any(row)]
        width = len(rows[found.row] if found else body[0] if body else [])
        regular = sum(len(row) == width for row in body) / len(body) if body else 0.0
        divides = width > 1 and regular > 0.5
        return found.known if found else 0, divides, regular, width if divides else -width, separator != ","

    return max(SEPARATORS, key=rank)


def _from_workbook(data: bytes, knows: Knows, table: Table) -> Grid:
    from wearline.formats.tables.workbook import Workbook

    book = Workbook(data, table.file)
    if (wanted := table.options.sheet) is not None:
        names = [name for name in book.names if tidy(name).casefold() == tidy(wanted).casefold()]
        if not names:
            remedy = did_you_mean(wanted, book.names, f"It has {listing([repr(n) for n in book.names])}.")
            raise table.error(f"The workbook has no sheet '{wanted}'.", remedy)
        grids = {names[0]: book.grid(names[0])}
    else:
        grids = {name: book.grid(name) for name in book.visible}
    promise = {name: _promise(grid, knows) for name, grid in grids.items() if grid.columns}
    likely = [name for name in promise if promise[name] == max(promise.values())]
    if not likely:
        return Grid([], [])
    if len(likely) > 1:
        cause = f"The sheets {listing([repr(name) for name in likely])} could each be the one meant."
        raise table.error(cause, f"Choose one, as in {table.options.spelt('sheet', likely[0])}.")
    others = [repr(name) for name in book.names if name != likely[0]]
    table.note(f"The sheet '{likely[0]}' was read{f', and not {listing(others)}' if others else ''}.")
    if not book.shows_errors:
        cause = "In this kind of workbook, a cell with an error such as #N/A reads as empty."
        table.warnings.append(table.problem(cause, "Save it as XLSX to have such cells refused."))
    return grids[likely[0]]


def _promise(grid: Grid, knows: Knows) -> int:
    found = find_headings(opening_rows(grid), knows)
    return min(found.known, 2) if found else 0
