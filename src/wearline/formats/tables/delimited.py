"""Text with separators, to rows of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from wearline.errors import InputError, LimitError, Problem
from wearline.formats.tables.packed import PackedCells

MOST_ROWS = 10_000_000
MOST_CELLS = 40_000_000
MOST_COLUMNS = 1000
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}

_SEPARATOR_LINE = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*(?=\n|$)', re.IGNORECASE)
_ROWS_A_BATCH = 500
_BLOCK_CHARACTERS = 2**16


class Grid(NamedTuple):
    """Cells by column, all equally long, with the line at which each row starts."""

    columns: Sequence[Sequence[object]]
    lines: Sequence[int]


def declared_separator(text: str) -> tuple[str | None, str]:
    """The separator that a first line of "sep=;" names for Excel, and the text with that line emptied."""
    declared = _SEPARATOR_LINE.match(text)
    return (declared[1], text[declared.end() :]) if declared else (None, text)


def first_rows(text: str, separator: str, count: int) -> list[list[str]]:
    """The opening rows, read leniently, to judge a separator by."""
    try:
        return list(
            islice(csv.reader(_lines(text[:200_000]), delimiter=separator, skipinitialspace=True), count)
        )
    except csv.Error:
        return []


def split(text: str, separator: str, file: str) -> Grid:
    if text.count("\n") > MOST_ROWS:
        raise too_large(file)
    return _split_evenly(text, separator, file) or _split_carefully(text, separator, file)


def too_large(file: str) -> LimitError:
    limits = f"{MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells"
    cause = f"The table is past the limit of {limits}."
    remedy = "Delete stray cells and unused columns, or merge equal rows and give them a count."
    return LimitError(Problem(cause, remedy, file=file))


def _lines(text: str) -> Iterator[str]:
    return (f"{line}\n" for line in text.split("\n"))


def _split_evenly(text: str, separator: str, file: str) -> Grid | None:
    """The quick way, for a table with no quotes and as many cells in each line as in the first."""
    if '"' in text:
        return None
    text = text.rstrip("\n")
    rows, width = text.count("\n") + 1, text.partition("\n")[0].count(separator) + 1
    if text.count(separator) != rows * (width - 1):
        return None
    if width > MOST_COLUMNS or rows * width > MOST_CELLS:
        raise too_large(file)
    columns: list[list[str]] = [[] for _ in range(width)]
    for block in _blocks(text):
        # Each line end becomes a cell of its own, and those must all fall in one column.
        cells = block.replace("\n", f"{separator}\n{separator}").split(separator)
        if (len(cells) + 1) % (width + 1) or cells[width :: width + 1] != ["\n"] * block.count("\n"):
            return None
        for place, column in enumerate(columns):
            column.append("\n".join(cells[place :: width + 1]))
    return Grid([PackedCells(blocks) for blocks in columns], range(1, rows + 1))


def _blocks(text: str) -> Iterator[str]:
    """Whole lines, few enough at a time to stay in the processor's cache."""
    start = 0
    while (end := text.find("\n", start + _BLOCK_CHARACTERS)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _split_carefully(text: str, separator: str, file: str) -> Grid:
    columns: list[list[str]] = []
    lines: list[int] = []
    rows = _rows(text, separator, file, lines)
    done = 0
    while batch := list(islice(rows, _ROWS_A_BATCH)):
        width = max(len(columns), *map(len, batch))
        if width > MOST_COLUMNS or width * len(lines) > MOST_CELLS:
            raise too_large(file)
        columns += [[""] * done for _ in range(width - len(columns))]
        padded = (row + [""] * (width - len(row)) for row in batch)
        for column, cells in zip(columns, zip(*padded, strict=True), strict=True):
            column += cells
        done += len(batch)
    return Grid(columns, lines)


def _rows(text: str, separator: str, file: str, lines: list[int]) -> Iterator[list[str]]:
    """Each row, while the line that it starts at is added to `lines`."""
    # Strictly, since an open quote would swallow the rows after it. Spaces after a quote do no harm.
    text = re.sub(f'(?<=[^"{separator} \n])" +(?={re.escape(separator)}|\n|$)', '"', text)
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            while len(row) > MOST_COLUMNS and not row[-1]:
                row.pop()
            lines.append(line)
            yield row
            line = reader.line_num + 1
    except csv.Error:
        cause = "A quote in this row is not closed at the end of its cell, or a cell is longer than 128 kB."
        remedy = 'Close the quote, and write any quote inside a quoted cell twice ("").'
        raise InputError(Problem(cause, remedy, file=file, line=line)) from None
