"""Numbers as people write them: decimal commas, thousands separators, currency signs and units."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from wearline.errors import InputError
from wearline.formats.tables.table import NOT_GIVEN, Column, Table, cell_text, quoted

_CURRENCIES = {
    "$": "$",
    "US$": "$",
    "USD": "$",
    "€": "€",
    "EUR": "€",
    "£": "£",
    "GBP": "£",
    "¥": "¥",
    "JPY": "¥",
}
_OTHER_CURRENCIES = (
    "CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF CNY RMB INR BRL MXN ZAR SGD KRW RUB TRY AED SAR KR ZŁ KČ"
)
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<before>[A-Z]{0,2}[$€£¥₹₩₽₺]|[A-Z]{3}(?![a-z])|kr\.?)? ?(?P<late_sign>-?)"
    r"(?P<digits>\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?:[.,]-+)?(?P<exponent>[eE][+-]?\d+)?"
    r" ?(?P<after>[^\d\s.,:/+-][^\d]{0,20})?"
)
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d)")
_GROUPED = r"[1-9]\d{0,2}(?:(?P<by>[' %s])\d{3})(?:(?P=by)\d{3})*|[1-9]\d?(?:%s\d\d)+%s\d{3}"
_FORMS = {
    mark: re.compile(rf"(?:\d*|{_GROUPED % ((re.escape(other),) * 3)})(?:{re.escape(mark)}\d*)?")
    for mark, other in (".,", ",.")
}
_INFINITY = frozenset({"inf", "+inf", "infinity", "∞", ".inf"})
_MARK_NAMES = {".": "point", ",": "comma"}


class Written(NamedTuple):
    """A number's value if the decimal mark is a point, and if it is a comma; None where it cannot be."""

    with_point: float | None
    with_comma: float | None
    unit: str = ""

    @property
    def shows(self) -> str | None:
        """The decimal mark that this number proves."""
        return "," if self.with_point is None else "." if self.with_comma is None else None

    @property
    def ambiguous(self) -> bool:
        return self.shows is None and self.with_point != self.with_comma and not math.isnan(self.value("."))

    def value(self, mark: str) -> float:
        value = self.with_point if (self.shows or mark) == "." else self.with_comma
        return math.nan if value is None else value


def currency_named(text: str) -> str | None:
    code = text.strip(". ").upper()
    signed = bool(code) and unicodedata.category(code[-1]) == "Sc" and code[:-1] not in ("K", "M", "T")
    return _CURRENCIES.get(code) or (
        code if code in _OTHER_CURRENCIES.split() or (signed and len(code) <= 3) else None
    )


def written(cell: object) -> Written | None:
    """How a cell can be read as a number, or None. An empty cell is NaN."""
    if isinstance(cell, float):
        return Written(cell, cell)
    text = unicodedata.normalize("NFKC", cell_text(cell)).replace("−", "-").replace("’", "'")
    if text.lower() in NOT_GIVEN or text.lower() in _INFINITY:
        value = math.inf if text.lower() in _INFINITY else math.nan
        return Written(value, value)
    if clock := _DURATION.fullmatch(text):
        hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3]) / 3600
        return Written(hours, hours, "h")
    parts = _NUMBER.fullmatch(text) if len(text) < 100 else None
    if not parts or (parts["before"] and (parts["after"] or not currency_named(parts["before"]))):
        return None
    sign, exponent = "-" * ("-" in parts["sign"] + parts["late_sign"]), parts["exponent"] or ""
    values: list[float | None] = []
    for mark, form in _FORMS.items():
        fits = form.fullmatch(parts["digits"])
        bare = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(mark, ".")
        # No one groups the thousands of a mantissa, so 1,234E+03 has a decimal comma.
        values.append(float(sign + bare + exponent) if fits and not (exponent and fits["by"]) else None)
    if values == [None, None] or any(value is not None and math.isinf(value) for value in values):
        return None
    return Written(values[0], values[1], (parts["before"] or parts["after"] or "").strip())


def _glance(column: Column) -> set[str | None]:
    return {reading.shows for cell in column.sample if (reading := written(cell))}


class NumberReader:
    """Reads 1,234 as the other numbers in its column do, or else those in the other `columns`, or asks."""

    def __init__(self, table: Table, columns: Iterable[Column]) -> None:
        self._table = table
        self._columns = list(columns)
        self._read: dict[Column, dict[object, Written | None]] = {}

    def readings(self, column: Column) -> dict[object, Written | None]:
        """How each distinct cell of a column can be read."""
        if column not in self._read:
            self._read[column] = {cell: written(cell) for cell in dict.fromkeys(column.cells)}
        return self._read[column]

    def mark(self, column: Column) -> str:
        """The decimal mark of a column."""
        table, given = self._table, self._table.options.decimal
        shown = self._shown(column)
        if given and (against := shown.keys() - {given}):
            cause = f"{{cell}} is no number with a decimal {_MARK_NAMES[given]}."
            raise self._error(column, shown[against.pop()], cause, "Correct it, or the option 'decimal'.")
        if len(shown) == 2:
            cause = f"{{cell}} has a decimal comma, but {quoted(shown['.'])} has a decimal point."
            raise self._error(column, shown[","], cause, "Write all the numbers in one way.")
        mark = given or next(iter(shown), None) or self._unproven_mark(column)
        if mark == ",":
            table.note("Numbers have a decimal comma.")
        return mark

    def plain_points(self, column: Column) -> bool:
        """Whether the points in a column of plain numbers are surely decimal, as a glance can tell."""
        if self._table.options.decimal:
            return self._table.options.decimal == "."
        if "." in _glance(column):
            return True
        if self._table.separator == "," and not any("," in _glance(other) for other in self._columns):
            return True
        return not any(isinstance(cell, str) and "." in cell for cell in column.cells)

    def _shown(self, column: Column) -> dict[str, object]:
        """Each decimal mark that a cell proves, with the first such cell."""
        readings = reversed(self.readings(column).items())
        return {reading.shows: cell for cell, reading in readings if reading and reading.shows}

    def _unproven_mark(self, column: Column) -> str:
        readings = self.readings(column)
        doubtful = [(cell, reading) for cell, reading in readings.items() if reading and reading.ambiguous]
        if not doubtful:
            return "."
        cell, reading = next((pair for pair in doubtful if "," in str(pair[0])), doubtful[0])
        elsewhere = {mark for other in self._columns for mark in self._shown(other)}
        if len(elsewhere) == 1:
            return elsewhere.pop()
        if "," not in str(cell) and not elsewhere and self._points_are_decimal(column):
            return "."
        cause = f"{{cell}} could be {reading.value('.'):.15g} or {reading.value(','):.15g}."
        point, comma = (self._table.options.spelt("decimal", name) for name in _MARK_NAMES.values())
        raise self._error(
            column, cell, cause, f"Name the decimal mark: {point} for the first, {comma} for the second."
        )

    def _points_are_decimal(self, column: Column) -> bool:
        """Commas that separate cells are no decimal mark. In a lone column, 1.234 beside 987 is in doubt."""
        if self._table.separator:
            return self._table.separator == ","
        return not any(re.fullmatch(r"\d{3}", cell_text(cell)) for cell in self.readings(column))

    def _error(self, column: Column, cell: object, cause: str, remedy: str) -> InputError:
        cause = cause.replace("{cell}", f"{quoted(cell)} under '{column.heading}'")
        return self._table.error(cause, remedy, list(column.cells).index(cell))
