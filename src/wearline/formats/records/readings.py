"""Rows of inspection readings, to each unit's path of wear."""

from __future__ import annotations

import numpy as np

from wearline.errors import listing
from wearline.formats.records import cells
from wearline.formats.records.cells import Floats, Integers, refuse
from wearline.formats.records.records import Readings
from wearline.formats.records.spans import Log


def read_readings(log: Log, owner: Integers) -> Readings:
    table = log.table
    time, from_new = _times(log, owner)
    level = _levels(log, "level")
    threshold = _levels(log, "threshold") if "threshold" in log.roles else np.full(len(level), np.nan)
    if "unit" in log.roles and "" in log.units.names:
        refuse(
            table, log.units.codes == log.units.names.index(""), "This row names no unit.", "Fill that in."
        )
    if (empty := np.isnan(level)).any():
        lines = listing([str(table.lines[row]) for row in np.flatnonzero(empty).tolist()])
        table.warnings.append(
            table.problem(f"Left out, since they have no reading: the rows on lines {lines}.")
        )
    refuse(
        table,
        ~np.isfinite(time) & ~empty,
        "The row does not say when it was read.",
        "Fill that in, or delete the row.",
    )

    rows = np.flatnonzero(~empty)
    unread = np.bincount(log.components.codes, ~empty)[log.components.codes] == 0
    refuse(
        table,
        unread,
        "This row has no reading, and nor has any other of its component.",
        "Fill it in, or delete it.",
    )
    rows = rows[np.lexsort((time[rows], owner[rows]))]
    twice = np.zeros(len(level), dtype=np.bool_)
    twice[rows[1:]] = (np.diff(owner[rows]) == 0) & (np.diff(time[rows]) == 0)
    remedy = "Keep one, or their mean."
    if "unit" not in log.roles:
        remedy = f"If they are of different units, add {log.options.spelt_column('unit', 'HEADING')}."
    refuse(table, twice, "This is a second reading of one unit at one time.", remedy)
    return Readings(rows, time[rows], level[rows], threshold[rows], from_new)


def _times(log: Log, owner: Integers) -> tuple[Floats, bool]:
    clock = log.clock
    if "age" in clock.ages or "installed" in clock.moments:
        ages = clock.age_at("age" if "age" in log.roles else "ended")
        assert ages is not None
        return ages, True
    when = clock.moments["ended" if "ended" in clock.moments else "age"]
    first = np.full(owner.max() + 1, np.inf)
    np.fmin.at(first, owner, when)
    log.table.note("Times count from each unit's first reading.")
    return when - first[owner], False


def _levels(log: Log, role: str) -> Floats:
    column = log.roles[role]
    values, units = cells.numbers(log.table, column, log.numbers)
    for unit, rows in units.items():
        if unit.lower() != next(iter(units)).lower() or unit in ("k", "K", "M"):
            refuse(
                log.table,
                rows,
                "{cell} has a unit or a factor of its own.",
                "Give all levels in one unit.",
                column,
            )
    refuse(
        log.table,
        np.abs(values) > 1e100,
        "{cell} is no possible level.",
        "Correct it, or delete the row.",
        column,
    )
    return values
