"""Ages in one unit of time, from columns of ages, dates or meter readings."""

from __future__ import annotations

import re

import numpy as np

from wearline.errors import listing
from wearline.formats.records import cells
from wearline.formats.records.cells import Floats, refuse
from wearline.formats.records.options import RecordOptions
from wearline.formats.records.roles import Roles
from wearline.formats.records.vocabulary import unit_in
from wearline.formats.tables.dates import holds_dates, read_dates, readings
from wearline.formats.tables.numerals import NumberReader, written
from wearline.formats.tables.table import Column, Table, unknown_unit
from wearline.formats.tables.words import conversion, in_plural, unit_named

_MOMENTS = ("installed", "failed_on", "ended")
_AGES = ("age", "survivor_age", "lower", "upper", "entry")
_LONGEST = 1e100


class Clock:
    """The columns of time. `ages` count from when each unit was new, and `moments` from a common origin."""

    def __init__(self, table: Table, roles: Roles, options: RecordOptions, reader: NumberReader) -> None:
        self._table, self._roles, self._options, self._reader = table, roles, options, reader
        self.unit = options.time_unit
        self.ages: dict[str, Floats] = {}
        self.moments: dict[str, Floats] = {}
        self._unlabelled: list[Column] = []
        dated = [role for role in _AGES if role in roles and holds_dates(roles[role])]
        moments = [role for role in _MOMENTS if role in roles]
        self.by_calendar = bool(dated) or any(_is_calendar(roles[role]) for role in moments)
        for role in _AGES:
            if role in roles and role not in dated:
                self._refuse_calendar_years(roles[role])
                self.ages[role] = self._numbers(roles[role])
        if self.by_calendar:
            self._read_dates(moments + dated)
        else:
            self.moments = {role: self._numbers(roles[role]) for role in moments}
        if self._unlabelled and self.unit:
            headings = listing([repr(column.heading) for column in self._unlabelled])
            cause = f"No unit is given for {headings}, so {in_plural(self.unit)} are assumed."
            table.warnings.append(table.problem(cause, "Add it to the heading, as in 'age (h)'."))

    def age_at(self, role: str) -> Floats | None:
        """The ages that a column gives, directly or counted from installation."""
        if role not in self.moments:
            return self.ages.get(role)
        column = self._roles[role]
        if "installed" not in self.moments:
            cause = f"'{column.heading}' gives no ages, since no column says when each unit was new."
            naming = self._options.spelt_column("installed", "HEADING")
            remedy = f"Add a column 'installed', or name it with {naming}."
            raise self._table.error(cause, remedy)
        ages = self.moments[role] - self._installed()
        refuse(
            self._table,
            ages < 0,
            "{cell} is before the unit was installed.",
            "Correct one of the two.",
            column,
        )
        return ages

    def age_at_option(self, name: str, text: str) -> Floats:
        """Each unit's age at a date, or at an age, that an option gives."""
        number = written(text)
        if not (ways := readings(text)) and number and not number.ambiguous and number.value(".") >= 0:
            if self.moments and self.by_calendar and not self.ages:
                raise self._table.error(
                    f"The option '{name}' is '{text}', but the records go by dates.",
                    "Give a date, as in 2021-04-30.",
                )
            value = number.value(".") * (
                self._factor(unit_named(number.unit) or number.unit) if number.unit else 1
            )
            by_meter = "installed" in self.moments and not self.ages
            return value - self._installed() if by_meter else np.full(len(self._table.lines), value)
        days = {day for order, day in ways.items() if order in (self._options.table.dates or "dmy mdy")}
        if len(days) != 1:
            cause = f"The option '{name}' is '{text}', which is not clearly a date or an age."
            raise self._table.error(cause, "Write a date as in 2021-04-30, or an age as in 1500.")
        if not self.by_calendar or "installed" not in self.moments:
            cause = f"The option '{name}' is a date, but no column gives the date when each unit was new."
            raise self._table.error(cause, "Give an age instead, or add a column 'installed'.")
        return days.pop() * self._factor("day") - self._installed()

    def _refuse_calendar_years(self, column: Column) -> None:
        if (
            _unit_of(column) == "year"
            and column.sample
            and all(re.fullmatch(r"(19|20)\d\d", text) for text in column.sample)
        ):
            remedy = "Give ages, or head the columns 'install year' and 'failure year'."
            raise self._table.error(f"'{column.heading}' holds years of the calendar, not ages.", remedy)

    def _installed(self) -> Floats:
        installed = self.moments["installed"]
        cause = "The row does not say when the unit was installed."
        refuse(self._table, ~np.isfinite(installed), cause, "Fill that in, or delete the row.")
        return installed

    def _read_dates(self, roles: list[str]) -> None:
        columns = [Column(self._roles[role].heading, list(self._roles[role].cells)) for role in roles]
        # Beside ages, a date of failure only tells whether the unit failed, and needs no unit.
        factor = 1.0 if roles == ["failed_on"] else self._factor("day")
        for role, column, days in zip(roles, columns, read_dates(self._table, columns), strict=True):
            self.moments[role] = cells.spread(column, days) * factor
            if column.sample and not holds_dates(column):
                self._table.note(f"The numbers under '{column.heading}' are a spreadsheet's dates.")
        if "age" not in self.ages:
            self._table.note("Ages are calendar time between dates, whether or not the unit was in use.")

    def _numbers(self, column: Column) -> Floats:
        values, units = cells.numbers(self._table, column, self._reader)
        wrong = (
            (values < 0)
            | (np.isfinite(values) & (values > _LONGEST))
            | ((values > 0) & (values < 1 / _LONGEST))
        )
        refuse(
            self._table,
            wrong,
            "{cell} is negative, or no possible time.",
            "Correct it, or delete the row.",
            column,
        )
        if "time_unit" in self._roles:
            codes, names = cells.names(self._roles["time_unit"])
            units = {name: codes == code for code, name in enumerate(names[:50]) if name} | units
        bare, factors = np.isfinite(values) & (values > 0), np.ones(len(values))
        heading_unit = _unit_of(column)
        if heading_unit:
            factors[:] = self._factor(heading_unit)
        for typed, rows in units.items():
            if not (unit := unit_named(typed)):
                refuse(
                    self._table,
                    rows,
                    f"{{cell}} is in '{typed}', which is no known unit of time or use.",
                    "Leave the bare number.",
                    column,
                )
            factors[rows] = self._factor(unit or typed)
            bare &= ~rows
        if not heading_unit and len({unit_named(typed) for typed in units}) > 1:
            refuse(
                self._table,
                bare,
                "{cell} has no unit, while the other rows have several.",
                "Give it one.",
                column,
            )
        if not heading_unit and units:
            factors[bare] = self._factor(unit_named(next(iter(units))) or "")
        elif not heading_unit:
            factors[:] = self._shared_factor(column)
        return values * factors

    def _shared_factor(self, column: Column) -> float:
        """A column with no unit is in that of the table's other times, or else in the unit asked for."""
        if column.unit:
            self._table.warnings.append(unknown_unit(self._table, column))
        others = (self._roles[role] for role in (*_AGES, *_MOMENTS) if role in self._roles)
        units = {unit for other in others if not holds_dates(other) and (unit := _unit_of(other))}
        if len(units) > 1 or (
            not units and self.by_calendar and "installed" in self._roles and not self._options.time_unit
        ):
            remedy = f"Add it to the heading, as in '{column.heading} (days)'."
            raise self._table.error(f"The unit of '{column.heading}' is not clear.", remedy)
        if units:
            return self._factor(units.pop())
        self._unlabelled.append(column)
        return 1.0

    def _factor(self, unit: str) -> float:
        """From `unit` to the unit of the result, which the first one met sets unless an option has."""
        self.unit = self.unit or unit
        factor = conversion(unit, self.unit)
        if factor is None:
            cause = (
                f"The records are in {in_plural(unit)}, which cannot be turned into {in_plural(self.unit)}."
            )
            raise self._table.error(cause, "Give all times in units of one kind.")
        if factor != 1:
            self._table.note(
                f"Times in {in_plural(unit)} are turned into {in_plural(self.unit)} (× {factor:.6g})."
            )
        return factor


def _unit_of(column: Column) -> str | None:
    # What is in brackets counts even if unknown: "1000 h" must not pass for hours.
    return unit_named(column.unit) or unit_in(column.key) if not _scaled(column) else column.unit


def _scaled(column: Column) -> bool:
    return any(word in column.unit.lower() for word in ("000", "10^", "1e", "thousand", "million", "kh"))


def _is_calendar(column: Column) -> bool:
    """Dates, or a spreadsheet's numbers for the days from 1954 to 2091, as against a meter's readings."""
    if holds_dates(column) or "date" in column.key.split():
        return True
    numbers = [written(text) for text in column.sample]
    return (
        bool(numbers) and not _unit_of(column) and all(n and 20_000 < n.value(".") < 70_000 for n in numbers)
    )
