"""An asset list in CSV or XLSX, to the `components` of a model."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from wearline.errors import MOST_PROBLEMS_SHOWN, InputError, Problem, did_you_mean, listing
from wearline.formats.component_headings import (
    DISTRIBUTED,
    KIND_SPELLINGS,
    PARAMETERS,
    Field,
    field_of,
    nearly_a_field,
)
from wearline.formats.records.vocabulary import unit_in
from wearline.formats.tables.dates import readings
from wearline.formats.tables.numerals import NumberReader, currency_named, written
from wearline.formats.tables.options import TABLE_OPTIONS, table_options
from wearline.formats.tables.reader import read_table
from wearline.formats.tables.table import NOT_GIVEN, Column, Table, cell_text, quoted, unknown_unit
from wearline.formats.tables.words import conversion, in_plural, plain, unit_named

_TEXT_KEYS = ("name", "id", "label", "when_failed", "file", "component", "life", "failure", "rates")
_MONEY_KEYS = ("corrective", "preventive", "downtime", "investment")
_SHARE_KEYS = ("detection", "false_alarm", "probability", "dormancy")
# The power of time in each key that has one. A lognormal's mu is a logarithm of time.
_POWERS = {
    **dict.fromkeys(
        ("scale", "location", "mean", "age", "warning_time", "repair", "preventive_time", "mu"), 1.0
    ),
    **dict.fromkeys(("rate", "restore_rate", "repair_rate", "rates", "drift"), -1.0),
    "volatility": -0.5,
}
_MULTIPLIER = re.compile(
    r"000|10\^|1e|thousand|million|\bfit\b|fpmh|\b(k|m|mio\.?)( ?[$€£]|usd|eur|gbp|h\b|$)|[$€£] ?[km]\b"
)
_RATIO = re.compile(r"^(?:1 ?/|/|per\b|[^/]*/|.*\bper\b) ?")

Value = float | str


class ComponentTable(NamedTuple):
    """`data` is spelt as in the YAML file, and `lines` gives each component's row."""

    data: dict[str, dict[str, Any]]
    lines: dict[str, int]
    warnings: tuple[Problem, ...]


def read_components(
    path: Path, options: Mapping[str, str], *, time_unit: str | None = None, currency: str | None = None
) -> ComponentTable:
    """Read the table. Times that name their unit are turned into the model's `time_unit`."""
    for name in options.keys() - set(TABLE_OPTIONS):
        remedy = did_you_mean(name, TABLE_OPTIONS, f"The options are {listing(TABLE_OPTIONS)}.")
        raise InputError(Problem(f"A table has no option '{name}'.", remedy, ("components", name)))
    table = read_table(path, table_options(options, in_model=True), lambda key: field_of(key) is not None)
    fields = _fields(table)
    numeric = [column for column, field in fields.items() if field.path[-1] not in _TEXT_KEYS]
    measures = _Measures(table, NumberReader(table, numeric), time_unit, currency)
    values = {field: measures.values(column, field.path[-1]) for column, field in fields.items()}

    data: dict[str, dict[str, Any]] = {}
    lines: dict[str, int] = {}
    problems: list[Problem] = []
    for row, line in enumerate(table.lines):
        given = {field: value for field, cells in values.items() if (value := cells[row]) is not None}
        try:
            name = _name(table, row, given, lines)
            data[name], lines[name] = _component(table, row, given), line
        except InputError as error:
            problems += error.problems
            if len(problems) > MOST_PROBLEMS_SHOWN:
                break
    if problems:
        raise InputError(*problems)
    return ComponentTable(data, lines, tuple(table.warnings))


def _fields(table: Table) -> dict[Column, Field]:
    fields = {column: field for column in table.columns if (field := field_of(column.key))}
    paths = [field.path for field in fields.values()]
    if ("id",) in paths:  # Beside an identifier, a name is a label.
        spare = None if ("label",) in paths else Field(("label",))
        renamed: dict[tuple[str, ...], Field | None] = {("id",): Field(("name",)), ("name",): spare}
        fields = {column: new for column, field in fields.items() if (new := renamed.get(field.path, field))}
    seen: dict[Field, Column] = {}
    for column, field in fields.items():
        if seen.setdefault(field, column) is not column:
            cause = f"The columns '{seen[field].heading}' and '{column.heading}' give the same thing."
            raise table.error(cause, "Keep one, or rename the other.")
    if Field(("name",)) not in seen:
        remedy = "Head their column 'name'; `wearline example template` writes a table to start from."
        raise table.error("No column names the components.", remedy)

    unknown = [column for column in table.columns if column not in fields and column.sample]
    for column in unknown:
        if not field_of(column.key) and (near := nearly_a_field(column.key)):
            remedy = f"Did you mean '{near}'? If not, give it a heading less like that."
            raise table.error(f"There is no column '{column.heading}' for a component.", remedy)
    if unknown:
        cause = f"Not used by the model: {listing([repr(column.heading) for column in unknown], most=30)}."
        table.warnings.append(
            table.problem(cause, "`wearline example template` shows the headings that are.")
        )
    return fields


class _Measures:
    """Cells as numbers in the model's units, or as text where they are words or formulas."""

    def __init__(
        self, table: Table, numbers: NumberReader, time_unit: str | None, currency: str | None
    ) -> None:
        self._table, self._numbers = table, numbers
        self._time_unit, self._currency = time_unit, currency_named(currency or "")

    def values(self, column: Column, key: str) -> list[Value | None]:
        if key in _TEXT_KEYS and key != "rates":
            return [self._text(column, row, key) for row in range(len(column.cells))]
        if _MULTIPLIER.search(column.unit.lower()) and key not in ("threshold", "level"):
            cause = f"The heading '{column.heading}' puts a factor on its numbers."
            raise self._table.error(cause, "Write them out in full, and take the factor out of the heading.")
        if key in _POWERS and column.unit and column.sample and not _heading_unit(column):
            self._table.warnings.append(unknown_unit(self._table, column))
        if key == "rates":
            return [self._rates(column, row) for row in range(len(column.cells))]
        mark, found = self._numbers.mark(column), self._numbers.readings(column)
        values: list[Value | None] = []
        for row, cell in enumerate(column.cells):
            reading = found[cell]
            if reading and math.isnan(reading.value(mark)):
                values.append(None)
            elif reading and not reading.unit.startswith(("*", "^", ")")):
                values.append(self._measured(reading.value(mark), reading.unit, column, row, key))
            else:
                values.append(self._formula(column, row, key))
        return values

    def _text(self, column: Column, row: int, key: str) -> str | None:
        text = cell_text(column.cells[row])
        if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", text):
            raise self._error(
                column, row, "is a spreadsheet's error.", "Mend the formula, and save the file again."
            )
        if not text or (key not in ("name", "id") and text.lower() in NOT_GIVEN):
            return None
        return text[1:] if re.match(r"'[=+@-]", text) else text  # As `write_tables` guards such text in CSV.

    def _rates(self, column: Column, row: int) -> str | None:
        text = self._text(column, row, "rates")
        factor = self._time_factor(_heading_unit(column), column, row) ** -1
        if text is None:
            return None
        items = re.split(r" ?[;|] ?|, |(?<=\w) (?=[\w.])", text.strip("[]"))
        items = [
            item.replace(",", ".") if re.fullmatch(r"\d+,\d+([eE][+-]?\d+)?", item) else item
            for item in items
        ]
        return ";".join(item if factor == 1 else f"({item}) * {factor!r}" for item in items)

    def _formula(self, column: Column, row: int, key: str) -> str | None:
        text = self._text(column, row, key)
        if text is None or (key in DISTRIBUTED and plain(text) in (*PARAMETERS, *KIND_SPELLINGS, "instant")):
            return text
        if readings(text):  # As arithmetic, 2021-03-04 would pass for 2014.
            raise self._error(
                column, row, "is a date, not a number.", "Give the cell a number format, and type it again."
            )
        factor = self._time_factor(_heading_unit(column), column, row) if key in _POWERS else 1.0
        if column.unit == "%" and key in _SHARE_KEYS:
            return f"({text}) / 100"
        if factor == 1:
            return text
        return f"({text}) + {math.log(factor)!r}" if key == "mu" else f"({text}) * {factor ** _POWERS[key]!r}"

    def _measured(self, value: float, typed: str, column: Column, row: int, key: str) -> float:
        unit = typed or column.unit
        if key in _SHARE_KEYS and unit == "%":
            return value / 100
        if key in _MONEY_KEYS and (currency := currency_named(unit)):
            self._currency = self._currency or currency
            if currency != self._currency and not (currency == "$" and self._currency.endswith("D")):
                cause = f"is in {currency}, and the model's other money in {self._currency}."
                raise self._error(column, row, cause, "Give all costs in one currency.")
            return value
        if key in _POWERS and (not typed or unit_named(_RATIO.sub("", typed))):
            factor = self._time_factor(
                unit_named(_RATIO.sub("", typed)) or _heading_unit(column), column, row
            )
            return value + math.log(factor) if key == "mu" else value * factor ** _POWERS[key]
        if typed:
            raise self._error(column, row, f"has '{typed}' beside its number.", "Leave the bare number.")
        return value

    def _time_factor(self, unit: str | None, column: Column, row: int) -> float:
        """From `unit` to the model's, which is the first in the table where the model names none."""
        if unit is None:
            return 1.0
        if not self._time_unit:
            self._time_unit = unit
            cause = f"The model has no 'time_unit', so the table's times are all taken in {in_plural(unit)}."
            self._table.warnings.append(self._table.problem(cause, "Add one, such as 'time_unit: h'."))
        factor = conversion(unit, self._time_unit)
        if factor is None:
            cause = f"is in {in_plural(unit)}, which cannot be turned into {in_plural(self._time_unit)}."
            raise self._error(column, row, cause, "Give all times in the model's 'time_unit'.")
        return factor

    def _error(self, column: Column, row: int, cause: str, remedy: str) -> InputError:
        return self._table.error(f"{quoted(column.cells[row])} under '{column.heading}' {cause}", remedy, row)


def _heading_unit(column: Column) -> str | None:
    return unit_named(_RATIO.sub("", column.unit)) or unit_in(column.key)


def _name(table: Table, row: int, given: dict[Field, Value], lines: Mapping[str, int]) -> str:
    name = str(given.pop(Field(("name",)), ""))
    if not name:
        raise table.error("This row has no name.", "Name the component, or delete the row.", row)
    if name in lines:
        raise table.error(
            f"'{name}' is already on line {lines[name]}.", "Give each row a name of its own.", row
        )
    return name


def _component(table: Table, row: int, given: Mapping[Field, Value]) -> dict[str, Any]:
    component: dict[str, Any] = {}
    for field, value in given.items():
        if field.path[0] not in DISTRIBUTED:
            inside = component
            for key in field.path[:-1]:
                inside = inside.setdefault(key, {})
            inside[field.path[-1]] = value
    for part in DISTRIBUTED:
        if own := {field: value for field, value in given.items() if field.path[0] == part}:
            component[part] = _distribution(table, row, part, own)
    return component


def _distribution(table: Table, row: int, part: str, given: dict[Field, Value]) -> Any:
    """A life or a duration from its cells: its kind, and that kind's parameters."""
    stated = given.pop(Field((part,)), None)
    parameters: dict[str, Any] = {field.path[1]: value for field, value in given.items()}
    word = None if stated is None else KIND_SPELLINGS.get(plain(str(stated)), plain(str(stated)))
    if word is not None and word not in PARAMETERS:
        if part != "life" and not parameters:
            return "instant" if word == "instant" else stated
        remedy = did_you_mean(
            word,
            PARAMETERS,
            f"Write {listing(list(PARAMETERS), 'or', 20)}, with its numbers in their own columns.",
        )
        raise table.error(f"{quoted(stated)} is no kind of {part.replace('_', ' ')}.", remedy, row)
    if "file" in parameters and word not in (None, "records"):  # A kind beside records is the one to fit.
        return {_kind(table, row, part, "records", given): {**parameters, "life": word}}
    kind = _kind(table, row, part, word, given)
    if "mean" in parameters:
        mean = parameters.pop("mean")
        if "rate" in parameters or mean == 0:
            cause = f"The {part} has a mean of 0." if mean == 0 else f"The {part} has both a mean and a rate."
            raise table.error(cause, "Give a mean above 0 or a rate, and not both.", row)
        parameters["rate"] = 1 / mean if isinstance(mean, float) else f"1 / ({mean})"
    if "rates" in parameters:
        parameters["rates"] = [_number_or_text(item) for item in parameters["rates"].split(";")]
    return {kind: parameters}


def _number_or_text(text: str) -> Value:
    reading = written(text)
    return reading.with_point if reading and reading.with_point is not None and not reading.unit else text


def _kind(table: Table, row: int, part: str, stated: str | None, given: Mapping[Field, Value]) -> str:
    """The stated kind, or the only one that has all the parameters given."""
    names = sorted(field.path[1] for field in given)
    if len(set(names)) < len(names):
        raise table.error(f"This row gives a number of its {part} twice.", "Empty one of the two cells.", row)
    implied = {field.kind for field in given if field.kind} | ({stated} if stated else set())
    kinds = [kind for kind, has in PARAMETERS.items() if set(names) <= set(has) and implied <= {kind}]
    kinds = [kind for kind in kinds if kind != "glm" or implied]
    if len(kinds) == 1:
        return kinds[0]
    if kinds:
        cause = f"A {part} with {listing(names)} could be {listing(kinds, 'or')}."
        raise table.error(cause, f"Say which in a column '{part.replace('_', ' ')}'.", row)
    takes = f" A {stated} one takes {listing(PARAMETERS[stated])}." if stated else ""
    cause = f"No {stated or 'kind of'} {part} has {listing(names)} together.{takes}"
    raise table.error(cause, "Empty the cells that do not belong.", row)
