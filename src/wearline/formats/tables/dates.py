"""Dates in their usual spellings, as days since 30 December 1899, which is how spreadsheets count them."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence

from wearline.formats.tables.table import NOT_GIVEN, Column, Table, cell_text, quoted
from wearline.formats.tables.words import plain

_EPOCH = datetime.date(1899, 12, 30)
_ORDER_NAMES = {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"}
# English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:T|,? (?:at )?)(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?:Z|UTC|GMT)?(?:(?P<east>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?$",
    re.IGNORECASE,
)
_IN_FIGURES = re.compile(r"(\d{1,4}) ?([./年-]) ?(\d\d?) ?(?:\2|月) ?(\d{1,4})[.日]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")

Readings = dict[str, float]
"""A date's day under each order of day, month and year that makes it a date."""


def readings(text: str) -> Readings:
    """The ways to read text as a date: none if it is no date."""
    if len(text) > 60:
        return {}
    clock = _CLOCK.search(text)
    time = _time_of_day(clock) if clock else 0.0
    days = _days(_WEEKDAY.sub("", text[: clock.start()] if clock else text))
    return {order: day + time for order, day in days.items() if not math.isnan(day + time)}


def holds_dates(column: Column) -> bool:
    glance = column.sample[:: len(column.sample) // 20 + 1]
    return 2 * sum(bool(readings(text)) for text in glance) > len(glance) - 1 and bool(glance)


def date_text(day: float) -> str:
    return (_EPOCH + datetime.timedelta(days=math.floor(day))).isoformat()


def read_dates(table: Table, columns: Sequence[Column]) -> list[dict[object, float]]:
    """For each column, the day of each distinct cell (NaN if empty). One order must fit all the columns."""
    read = [{cell: _cell_readings(cell) for cell in dict.fromkeys(column.cells)} for column in columns]
    for column, cells in zip(columns, read, strict=True):
        if not all(cells.values()):
            rows = (row for row, cell in enumerate(column.cells) if not cells[cell])
            table.refuse(rows, "{cell} is not a date.", "Write it as in 2021-04-30.", column)
    order = _order(table, columns, read)
    return [{cell: ways[order] for cell, ways in cells.items()} for cells in read]


def _cell_readings(cell: object) -> Readings:
    text = cell_text(cell)
    if text.lower() in NOT_GIVEN:
        return dict.fromkeys(_ORDER_NAMES, math.nan)
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):  # A spreadsheet's own number for a day, from 1927 on.
        return dict.fromkeys(_ORDER_NAMES, float(text.replace(",", ".")))
    return readings(text)


def _order(table: Table, columns: Sequence[Column], read: Sequence[dict[object, Readings]]) -> str:
    given = table.options.dates
    # Years of two digits come last unless the user says otherwise: 21/03/04 is not taken for 2021.
    possible, witness = {given} if given else {"dmy", "mdy"}, "the option 'dates'"
    for column, cells in zip(columns, read, strict=True):
        for cell, ways in cells.items():
            if not possible & ways.keys():
                order = _ORDER_NAMES[next(iter(ways))]
                cause = f"{quoted(cell)} under '{column.heading}' can only be {order}, unlike {witness}."
                remedy = (
                    f"Write all dates in one way; if all are so, add {table.options.spelt('dates', order)}."
                )
                raise table.error(cause, remedy, list(column.cells).index(cell))
            if not possible <= ways.keys():
                possible, witness = possible & ways.keys(), quoted(cell)
    if len(possible) == 1:
        order = possible.pop()
        if any(len(ways) < 3 or ways["dmy"] - ways["mdy"] > 0 for cells in read for ways in cells.values()):
            table.note(f"Dates are {_ORDER_NAMES[order]}, going by {witness}.")
        return order
    for column, cells in zip(columns, read, strict=True):
        for cell, ways in cells.items():
            if abs(ways["dmy"] - ways["mdy"]) > 0:
                first, second = (date_text(ways[order]) for order in ("dmy", "mdy"))
                cause = f"{quoted(cell)} under '{column.heading}' could be {first} or {second}."
                day, month = (table.options.spelt("dates", _ORDER_NAMES[order]) for order in ("dmy", "mdy"))
                raise table.error(cause, f"Add {day} or {month}.", list(column.cells).index(cell))
    return "dmy"


def _time_of_day(clock: re.Match[str]) -> float:
    """As a share of a day, in UTC where a zone is given."""
    hour = int(clock["hour"])
    if hour > (12 if clock["half"] else 24):
        return math.nan
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"][0] in "pP")
    zone = int(clock["zone_hours"] or 0) * 60 + int(clock["zone_minutes"] or 0)
    minutes = hour * 60 + int(clock["minute"]) + float(clock["second"] or 0) / 60
    return (minutes - (zone if clock["east"] == "+" else -zone)) / 1440


def _days(text: str) -> Readings:
    if figures := _IN_FIGURES.fullmatch(text):
        first, _, second, third = figures.groups()
        if len(first) > 2:
            return dict.fromkeys(_ORDER_NAMES, _day(first, second, third))
        days = {"dmy": _day(third, second, first), "mdy": _day(third, first, second)}
        return days | {"ymd": _day(first, second, third)} if len(third) <= 2 else days
    if compact := _COMPACT.fullmatch(text):
        return dict.fromkeys(_ORDER_NAMES, _day(*compact.groups()))
    words = re.findall(r"\d+|[a-z]+", _ORDINAL.sub(" ", plain(text)))
    months, numbers = (
        [word for word in words if word in _MONTHS],
        [word for word in words if word.isdecimal()],
    )
    if len(words) != 3 or len(months) != 1 or len(numbers) != 2:
        return {}
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return dict.fromkeys(_ORDER_NAMES, _day(year, str(_MONTHS[months[0]]), day))


def _day(year: str, month: str, day: str) -> float:
    """NaN if there is no such day. Two digits stand for a year from 1950 to 2049."""
    number = int(year) if len(year) == 4 else 1950 + (int(year) + 50) % 100 if len(year) == 2 else 0
    try:
        return (
            float((datetime.date(number, int(month), int(day)) - _EPOCH).days)
            if 1900 < number < 2200
            else math.nan
        )
    except (ValueError, OverflowError):
        return math.nan
