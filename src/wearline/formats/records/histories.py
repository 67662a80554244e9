"""Telling the repairs of a unit from the lives of its successors, and closing each unit's history."""

from __future__ import annotations

import numpy as np

from wearline.formats.records.cells import Flags, Floats, Integers
from wearline.formats.records.records import Spans
from wearline.formats.records.roles import holds_numbers, unused
from wearline.formats.records.spans import Log
from wearline.formats.records.vocabulary import meaning_of

# With this many units, each one's last age would not be its greatest by chance.
_UNITS_BEYOND_CHANCE = 8


def owners(log: Log) -> Integers:
    """A number for the unit of each row. One name under two components, or installed twice, is two units."""
    owner = log.components.codes * len(log.units.names) + log.units.codes
    if "installed" in log.clock.moments and "unit" in log.roles:
        _, since = np.unique(log.clock.moments["installed"], return_inverse=True)
        owner = np.unique(owner, return_inverse=True)[1] * len(since) + since
    return (
        np.unique(owner, return_inverse=True)[1]
        if len(log.components.names) > 1 or "unit" in log.roles
        else owner
    )


def kind_of(log: Log, spans: Spans, owner: Integers) -> str:
    """Lives or repairs, where the rows show which."""
    if log.options.kind or "unit" not in log.roles:
        return log.options.kind or "lives"
    owner = owner[spans.row]
    named = np.array([bool(name) for name in log.units.names])[log.units.codes[spans.row]]
    repeated = (np.bincount(owner)[owner] > 1) & named
    if not repeated.any():
        return "lives"
    ends = np.isinf(spans.upper)
    closed = (np.bincount(owner, ends) == 1)[owner].all() and (
        spans.lower == _greatest(spans.lower, owner)[owner]
    )[ends].all()
    exact = (ends | (spans.lower == spans.upper)).all()
    if closed and exact and named.all():
        order = np.argsort(owner, kind="stable")
        steps = np.diff(spans.lower[order])[np.diff(owner[order]) == 0]
        many = len(np.unique(owner[repeated])) >= _UNITS_BEYOND_CHANCE
        if many or (steps >= 0).all() or "installed" in log.clock.moments:
            return "repairs"
    raise _ask_kind(log, int(spans.row[np.argmax(repeated)]))


def _ask_kind(log: Log, row: int) -> Exception:
    options, heading = log.options, log.roles["unit"].heading
    name = log.units.names[log.units.codes[row]]
    remedy = (
        f"Add {options.spelt('kind', 'repairs')} if the rows are one unit's repairs at rising ages, "
        f"or {options.spelt('kind', 'lives')} if each is the life of a new part; "
        f"with {options.spelt('by', heading)} each name is a component with a fit of its own."
    )
    for column in [column for column in unused(log.table, log.roles) if holds_numbers(column)][:1]:
        if "status" not in log.roles or meaning_of(column.key) in ("level", "value"):
            remedy += (
                f" If the rows are readings of wear, add {options.spelt_column('level', column.heading)}."
            )
    return log.table.error(
        f"'{name}' has several rows under '{heading}', which can mean different things.", remedy, row
    )


def _greatest(values: Floats, owner: Integers) -> Floats:
    greatest = np.zeros(owner.max() + 1)
    np.maximum.at(greatest, owner, values)
    return greatest


def closed_histories(log: Log, spans: Spans, owner_of_row: Integers) -> Spans:
    """The repairs, with exactly one row for each unit that gives the ages between which it was watched."""
    owner, ends = owner_of_row[spans.row], np.isinf(spans.upper)
    if "unit" in log.roles and "" in log.units.names:
        nameless = log.units.codes[spans.row] == log.units.names.index("")
        log.refuse(spans, nameless, "This row names no unit.", "Fill that in.")
    cause = "In a repair history each repair needs its age, not an interval."
    log.refuse(spans, ~ends & (spans.lower < spans.upper), cause, "Give its best estimate.")
    log.refuse(
        spans,
        ends & (spans.count > 1),
        "A row that ends a history stands for one unit.",
        "Give each unit its own row.",
    )
    latest = _greatest(spans.lower, owner)
    cause = "This row ends the records of a unit, but another row of it comes later or ends them too."
    remedy = (
        f"Keep one such row, the last; or add {log.options.spelt('kind', 'lives')} if each row is a life."
    )
    log.refuse(
        spans, ends & ((spans.lower < latest[owner]) | (np.bincount(owner, ends)[owner] > 1)), cause, remedy
    )

    start = np.full(len(latest), np.inf)
    np.minimum.at(start, owner, spans.entry)
    # Rows may also run each from the repair before, but a gap between them is time that nobody watched.
    order = np.lexsort((ends, spans.lower, owner))
    gap = np.zeros(len(owner), dtype=np.bool_)
    gap[order[1:]] = (np.diff(owner[order]) == 0) & (spans.entry[order[1:]] > spans.lower[order[:-1]])
    log.refuse(
        spans,
        gap,
        "The records of this unit have a gap before this row.",
        "Name each stretch as a unit of its own.",
    )
    spans = spans._replace(entry=start[owner])
    cause = "This repair is at the very age at which the records of its unit begin."
    log.refuse(spans, ~ends & (spans.lower == spans.entry), cause, "Begin them earlier, or delete the row.")

    _, first = np.unique(owner, return_index=True)
    still_open = spans.take(first[np.bincount(owner, ends)[owner[first]] == 0])
    if "installed" in log.clock.moments and log.options.until != "last":
        cause = "This unit was installed again later, but no row ends its earlier history."
        log.refuse(still_open, _replaced_later(log)[still_open.row], cause, "Add one with the status 'end'.")
    return spans.joined(_closing_rows(log, still_open, latest[owner_of_row[still_open.row]]))


def _replaced_later(log: Log) -> Flags:
    installed = log.clock.moments["installed"]
    _, name = np.unique(log.components.codes * len(log.units.names) + log.units.codes, return_inverse=True)
    return installed < _greatest(installed, name)[name]


def _closing_rows(log: Log, still_open: Spans, last_repair: Floats) -> Spans:
    until, end = log.options.until, last_repair
    if len(end) and until is None:
        example = "2024-12-31" if log.clock.by_calendar else "AGE"
        remedy = (
            f"Add a last row for each unit with the status 'running', "
            f"or {log.options.spelt('until', example)}, "
            f"or {log.options.spelt('until', 'last')} if watching stopped at each unit's last repair."
        )
        raise log.table.error(
            "Nothing says until when this unit was watched.", remedy, int(still_open.row[0])
        )
    if len(end) and until:
        end = (
            end
            if until == "last"
            else np.maximum(log.clock.age_at_option("until", until)[still_open.row], end)
        )
        log.table.note(
            f"Units with no last row are watched until {'their last repair' if until == 'last' else until}."
        )
    return still_open._replace(lower=end, upper=np.full(len(end), np.inf), count=np.ones(len(end)))
