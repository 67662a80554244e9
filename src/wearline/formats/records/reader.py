"""A table of records, to `Records`."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from wearline.errors import InputError, LimitError, Problem, listing
from wearline.formats.records import cells
from wearline.formats.records.cells import Integers, Names, refuse
from wearline.formats.records.clock import Clock
from wearline.formats.records.histories import closed_histories, kind_of, owners
from wearline.formats.records.options import RecordOptions
from wearline.formats.records.readings import read_readings
from wearline.formats.records.records import Readings, Records, Spans
from wearline.formats.records.roles import Roles, assign_roles, holds_numbers, unused
from wearline.formats.records.spans import Log, read_spans
from wearline.formats.records.vocabulary import meaning_of
from wearline.formats.tables.numerals import NumberReader
from wearline.formats.tables.reader import Columns, read_table, table_in_memory
from wearline.formats.tables.table import Table
from wearline.formats.tables.words import split_heading

MOST_COMPONENTS = 2000

_NOT_NUMBERS = ("component", "unit", "status", "time_unit")


def read_records(source: str | os.PathLike[str] | Columns, options: RecordOptions) -> Records:
    table = _table(source, options)
    roles = assign_roles(table, options)
    measured = [
        column for role, column in roles.items() if role not in _NOT_NUMBERS and holds_numbers(column)
    ]
    numbers = NumberReader(table, measured)
    components = _components(table, roles, options)
    units = cells.names(roles["unit"]) if "unit" in roles else _nameless(table)
    log = Log(table, roles, options, numbers, Clock(table, roles, options, numbers), components, units)
    kind, observed, owner = _observe(log)
    if idle := unused(table, roles):
        table.note(f"Not used: {listing([repr(column.heading) for column in idle], most=30)}.")
    named = [] if kind == "lives" else _unit_names(log, owner)
    return Records(
        file=table.file,
        kind=kind,
        time_unit=log.clock.unit,
        observed=observed,
        component=components.codes,
        component_names=components.names,
        unit=owner,
        unit_names=named,
        lines=_lines(table),
        columns={role: column.heading for role, column in roles.items()},
        notes=tuple(table.notes),
        warnings=tuple(table.warnings),
    )


def _table(source: str | os.PathLike[str] | Columns, options: RecordOptions) -> Table:
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "items"):
            remedy = (
                "Give the path of a table, a data frame, or columns such as {'age': [...], 'failed': [...]}."
            )
            raise InputError(Problem(f"A {type(source).__name__} cannot be read as records.", remedy))
        return table_in_memory(source, options.table)
    if Path(source).suffix.lower() in (".yaml", ".yml", ".dft"):
        remedy = (
            "Give a CSV or XLSX file of failures, repairs or readings, as `wearline example records` does."
        )
        raise InputError(Problem("This is a model, and not a table of records.", remedy, file=str(source)))
    stated = {split_heading(heading)[0] for _, heading in options.columns}
    return read_table(Path(source), options.table, lambda key: key in stated or meaning_of(key) is not None)


def _observe(log: Log) -> tuple[str, Spans | Readings, Integers]:
    options = log.options
    if "level" in log.roles:
        for name in ("failed", "running", "since", "until", "inspected"):
            if getattr(options, name):
                raise log.table.error(
                    f"The option '{name}' does not apply to readings of wear.", "Leave it out."
                )
        owner = owners(log)
        return "degradation", read_readings(log, owner), owner
    spans = read_spans(log)
    owner = owners(log)
    if kind_of(log, spans, owner) != "repairs":
        return "lives", spans, owner
    if "unit" not in log.roles:
        log.table.note("No column names units, so the rows are the repairs of one.")
    log.table.note("A unit's rows are its repairs, at its age since new, and then the end of its records.")
    return "repairs", closed_histories(log, spans, owner), owner


def _nameless(table: Table) -> Names:
    return Names(np.zeros(len(table.lines), dtype=np.int64), [""])


def _components(table: Table, roles: Roles, options: RecordOptions) -> Names:
    if "component" not in roles:
        return _nameless(table)
    column, found = roles["component"], cells.names(roles["component"])
    pooled = options.spelt("by", "none")
    if "" in found.names:
        remedy = f"Fill it in on every row, or pool all rows with {pooled}."
        refuse(
            table, found.codes == found.names.index(""), f"Nothing is named under '{column.heading}'.", remedy
        )
    if len(found.names) == len(table.lines) > 3 and "component" not in dict(options.columns):
        cause = f"Every row has its own name under '{column.heading}', which leaves one row for each fit."
        raise table.error(
            cause, f"Pool the rows with {pooled}, or insist with {options.spelt('by', column.heading)}."
        )
    if len(found.names) > MOST_COMPONENTS:
        cause = f"'{column.heading}' names more than the limit of {MOST_COMPONENTS:,} components."
        raise LimitError(table.problem(cause, f"Split the table, or pool its rows with {pooled}."))
    return found


def _unit_names(log: Log, owner: Integers) -> list[str]:
    """A unit that was installed more than once is named again with a number."""
    names, used = [], dict[tuple[int, str], int]()
    for row in np.unique(owner, return_index=True)[1]:
        name = (
            log.units.names[log.units.codes[row]] or log.components.names[log.components.codes[row]] or "unit"
        )
        key = int(log.components.codes[row]), name
        used[key] = used.get(key, 0) + 1
        names.append(name if used[key] == 1 else f"{name} ({used[key]})")
    return names


def _lines(table: Table) -> Integers:
    lines = table.lines
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, dtype=np.int64)
