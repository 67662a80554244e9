"""Whole columns of records as arrays: numbers, names and statuses."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.errors import did_you_mean, listing
from wearline.formats.records.options import RecordOptions
from wearline.formats.records.vocabulary import BLANK, NO, STATUS_WORDS, YES, Status, meaning_of, status_word
from wearline.formats.tables.numerals import NumberReader
from wearline.formats.tables.table import NOT_GIVEN, Column, Table, cell_text

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_MOST_IN_A_ROW = 1e12


class Numbers(NamedTuple):
    """NaN where a cell is empty. `units` has, for each unit typed beside a number, the rows that have it."""

    values: Floats
    units: dict[str, Flags]


class Names(NamedTuple):
    """Each row's place in `names`. An empty cell has the name ""."""

    codes: Integers
    names: list[str]


def refuse(table: Table, rows: Flags, cause: str, remedy: str, column: Column | None = None) -> None:
    table.refuse(map(int, np.flatnonzero(rows)), cause, remedy, column)


def spread(column: Column, by_cell: Mapping[object, float]) -> Floats:
    return np.fromiter(map(by_cell.__getitem__, column.cells), np.float64, len(column.cells))


def numbers(table: Table, column: Column, reader: NumberReader) -> Numbers:
    if isinstance(column.cells, np.ndarray):
        return Numbers(column.cells.copy(), {})
    if (quick := _plain_numbers(column.cells)) is not None and reader.plain_points(column):
        return Numbers(quick, {})
    readings = reader.readings(column)
    if not all(readings.values()):
        rows = (row for row, cell in enumerate(column.cells) if not readings[cell])
        table.refuse(rows, "{cell} is not a number.", "Correct it, or delete the row.", column)
    mark = reader.mark(column)
    values = spread(column, {cell: reading.value(mark) for cell, reading in readings.items() if reading})
    units = {cell: reading.unit for cell, reading in readings.items() if reading}
    if not (named := [unit for unit in dict.fromkeys(units.values()) if unit]):
        return Numbers(values, {})
    place = {unit: float(position) for position, unit in enumerate(named)}
    places = spread(column, {cell: place.get(unit, -1.0) for cell, unit in units.items()})
    return Numbers(values, {unit: places == position for position, unit in enumerate(named[:50])})


def _plain_numbers(cells: Sequence[Any]) -> Floats | None:
    with contextlib.suppress(ValueError):
        return np.fromiter(map(float, cells), np.float64, len(cells))
    with contextlib.suppress(ValueError):
        return np.fromiter((np.nan if cell == "" else float(cell) for cell in cells), np.float64, len(cells))
    return None


def counts(table: Table, column: Column, reader: NumberReader, *, if_empty: float = np.nan) -> Floats:
    values, units = numbers(table, column, reader)
    values[np.isnan(values)] = if_empty
    wrong = ~((values >= 0) & (values <= _MOST_IN_A_ROW) & (values == np.round(values)))
    for unit, rows in units.items():
        wrong |= rows & (unit.lower() not in ("pc", "pcs", "unit", "units", "x", "ea"))
    refuse(table, wrong, "{cell} is no count of units.", "Give a whole number, 0 or more.", column)
    return values


def names(column: Column) -> Names:
    """Names in the order of their first use. Those that differ only in case or spacing are one."""
    if isinstance(column.cells, np.ndarray):
        distinct, codes = np.unique(column.cells, return_inverse=True)
        return Names(codes, [cell_text(value) for value in distinct])
    places: dict[str, int] = {}
    spellings: list[str] = []
    by_cell: dict[object, float] = {}
    for cell in dict.fromkeys(column.cells):
        text = cell_text(cell)
        text = "" if text.lower() in NOT_GIVEN else text
        by_cell[cell] = places.setdefault(text.casefold(), len(places))
        if len(places) > len(spellings):
            spellings.append(text)
    return Names(spread(column, by_cell).astype(np.int64), spellings)


def statuses(table: Table, column: Column, options: RecordOptions, open_ended: Flags) -> Integers:
    """Each row's `Status`. It may be left empty in the `open_ended` rows, which give no end for the unit."""
    codes, spellings = names(column)
    words = [status_word(text) if text else BLANK for text in spellings]
    meanings = _meanings(table, column, options, set(words))
    found = np.array([meanings.get(word, -1) for word in words], dtype=np.int64)[codes]
    if BLANK in words:
        found[(found < 0) & (codes == words.index(BLANK)) & open_ended] = Status.RUNNING
    if (found < 0).any():
        unknown = [spellings[code] or BLANK for code in np.unique(codes[found < 0])]
        cause = f"It is not clear whether {_choices(unknown)} under '{column.heading}' means a failure."
        example = unknown[0][:40]
        remedy = f"List each under {options.spelt('failed', example)} or {options.spelt('running', example)}."
        raise table.error(cause, remedy, int(np.argmax(found < 0)))
    phrases = {
        Status.FAILED: "a failure",
        Status.RUNNING: "no failure (censored)",
        Status.BEFORE: "a failure before that age",
        Status.BETWEEN: "a failure within the interval",
        Status.INSTALLED: "a new unit",
    }
    said = [
        f"{_choices([spellings[code] for code in np.unique(codes[found == status])])} is {phrase}"
        for status, phrase in phrases.items()
        if (found == status).any()
    ]
    table.note(f"Under '{column.heading}', {'; '.join(said)}.")
    return found


def _choices(spellings: list[str]) -> str:
    return listing([repr(text[:40] or BLANK) for text in spellings], "or")


def _meanings(table: Table, column: Column, options: RecordOptions, words: set[str]) -> dict[str, Status]:
    given = dict.fromkeys(options.failed, Status.FAILED) | dict.fromkeys(options.running, Status.RUNNING)
    for word in sorted(given.keys() - words - YES - NO):
        remedy = did_you_mean(word, sorted(words)[:1000], f"It holds {listing(sorted(words))}.")
        table.warnings.append(table.problem(f"No cell under '{column.heading}' is '{word}'.", remedy))
    meanings = STATUS_WORDS | _flag_meanings(column, words, given) | given
    others = words - meanings.keys() - {BLANK}
    if len(words - {BLANK}) == 2 and len(others) == 1 and (stated := words & given.keys() - {BLANK}):
        # Of two values, the one that the user did not name is the opposite of the other.
        meanings[others.pop()] = Status.RUNNING if given[stated.pop()] == Status.FAILED else Status.FAILED
    return meanings


def _flag_meanings(column: Column, words: set[str], given: Mapping[str, Status]) -> dict[str, Status]:
    """What yes and no mean, where the options or the heading tell. Under "censor", programs differ."""
    yes, no = YES, (NO | {"f"} if "t" in words else NO)
    if not words <= yes | no | {BLANK}:
        return {}
    heading, stated = meaning_of(column.key), sorted(given.keys() & (yes | no))
    if stated:
        yes_is_failure = (stated[0] in yes) == (given[stated[0]] == Status.FAILED)
    elif heading == "censored":
        yes_is_failure = False
    elif (
        heading == "failed"
        or column.key in ("event", "delta")
        or (column.key.endswith("status") and words <= {"0", "1", BLANK})
    ):
        yes_is_failure = True
    else:
        return {}
    failing, running = (yes, no) if yes_is_failure else (no, yes)
    return dict.fromkeys(failing, Status.FAILED) | dict.fromkeys(running, Status.RUNNING)
