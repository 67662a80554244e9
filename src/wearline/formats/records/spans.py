"""Rows of a failure log, to the span of ages in which each unit failed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wearline.formats.records import cells
from wearline.formats.records.cells import Flags, Floats, Integers, Names, refuse
from wearline.formats.records.clock import Clock
from wearline.formats.records.options import RecordOptions
from wearline.formats.records.records import Spans
from wearline.formats.records.roles import Roles
from wearline.formats.records.vocabulary import Status
from wearline.formats.tables.numerals import NumberReader
from wearline.formats.tables.table import Table


class Log(NamedTuple):
    """A table of records while it is read."""

    table: Table
    roles: Roles
    options: RecordOptions
    numbers: NumberReader
    clock: Clock
    components: Names
    units: Names

    def refuse(self, spans: Spans, wrong: Flags, cause: str, remedy: str, role: str = "") -> None:
        self.table.refuse(map(int, np.unique(spans.row[wrong])), cause, remedy, self.roles.get(role))


def read_spans(log: Log) -> Spans:
    if "survivor_age" in log.roles:
        return _checked(log, _two_lists(log))
    status = _status(log)
    rows = np.arange(len(log.table.lines))
    if status is not None and (status == Status.INSTALLED).any():
        rows = _start_from_events(log, status)
    lower, upper = _intervals(log, status) if log.roles.keys() & {"lower", "upper"} else _ends(log, status)
    count = (
        cells.counts(log.table, log.roles["count"], log.numbers)
        if "count" in log.roles
        else np.ones(len(lower))
    )
    spans = Spans(np.arange(len(lower)), lower, upper, _entry(log), count)
    spans = spans if len(rows) == len(lower) else spans.take(rows)
    if log.roles.keys() & {"failures", "survivors"}:
        spans = _counted(log, spans)
    if log.options.kind == "inspections" or log.options.inspected:
        spans = _inspected(log, spans)
    return _checked(log, spans)


def _two_lists(log: Log) -> Spans:
    """The ages of failures in one column, and those of survivors in another."""
    options, failures, survivors = log.options, log.clock.age_at("age"), log.clock.age_at("survivor_age")
    crowded = log.roles.keys() - {"age", "survivor_age", "component", "time_unit"} or options.inspected
    if (
        failures is None
        or survivors is None
        or crowded
        or options.until
        or options.kind not in (None, "lives")
    ):
        cause = f"The list '{log.roles['survivor_age'].heading}' goes only with a list of failures."
        raise log.table.error(
            cause, f"Leave out the other columns, or add {options.spelt_column('survivor_age', 'none')}."
        )
    log.table.note("Each age in either list is a unit of its own.")
    ages, rows = np.concatenate([failures, survivors]), np.tile(np.arange(len(failures)), 2)
    upper = np.concatenate([failures, np.full(len(survivors), np.inf)])
    spans = Spans(rows, ages, upper, _entry(log)[rows], np.ones(len(ages)))
    log.refuse(spans, np.isinf(ages), "An age in this row is infinite.", "Correct it, or empty the cell.")
    return spans.take(np.flatnonzero(~np.isnan(ages)))


def _missing(log: Log) -> Floats:
    return np.full(len(log.table.lines), np.nan)


def _either(first: Floats, second: Floats | None) -> Floats:
    return first if second is None else np.where(np.isnan(first), second, first)


def _status(log: Log) -> Integers | None:
    """None where the table has no word on it."""
    moments = log.clock.moments
    if "status" in log.roles:
        open_ended = np.ones(len(log.table.lines), dtype=np.bool_)
        for role, times in (log.clock.ages | moments).items():
            open_ended &= np.isnan(times) | (role in ("installed", "entry"))
        return cells.statuses(log.table, log.roles["status"], log.options, open_ended)
    if log.options.failed or log.options.running:
        remedy = f"Name it with {log.options.spelt_column('status', 'HEADING')}."
        raise log.table.error("Values are given for the status, but no column is known to hold it.", remedy)
    if "failed_on" in moments:
        log.table.note(f"A unit with nothing under '{log.roles['failed_on'].heading}' has not failed.")
        return np.where(np.isnan(moments["failed_on"]), Status.RUNNING, Status.FAILED).astype(np.int64)
    if "ended" in moments and "age" not in log.roles and "failures" not in log.roles:
        heading = log.roles["ended"].heading
        remedy = (
            f"Add a status column, or {log.options.spelt_column('failed_on', heading)} if each is a failure."
        )
        raise log.table.error(
            f"Nothing says whether the units failed at the times under '{heading}'.", remedy
        )
    return None


def _start_from_events(log: Log, status: Integers) -> Integers:
    """In a log of events, give each row its unit's latest installation. Returns the rows that stay."""
    moments, table = log.clock.moments, log.table
    new = status == Status.INSTALLED
    if "installed" in moments or "ended" not in moments or "unit" not in log.roles:
        remedy = (
            f"Give each row a unit and a date, or list the word under {log.options.spelt('running', 'WORD')}."
        )
        refuse(
            table,
            new,
            "{cell} starts a life, which only a log of dated events can do.",
            remedy,
            log.roles["status"],
        )
    when = moments["ended"]
    refuse(table, np.isnan(when), "This event has no date.", "Fill it in, or delete the row.")
    owner = log.components.codes * len(log.units.names) + log.units.codes
    order = np.lexsort((new, when, owner))  # On one day, the old unit goes before the new one comes.
    latest = np.empty_like(order)
    latest[order] = order[np.maximum.accumulate(np.where(new[order], np.arange(len(order)), 0))]
    orphan = ~new[latest] | (owner[latest] != owner)
    refuse(table, orphan, "No earlier row says when this unit was installed.", "Add that row.")
    moments["installed"], log.roles["installed"] = when[latest], log.roles["ended"]

    closed = np.zeros(len(order), dtype=np.bool_)
    closed[latest[~new]] = True
    renewed = np.zeros_like(closed)
    renewed[order[:-1]] = new[order[1:]] & (owner[order[1:]] == owner[order[:-1]])
    cause = "This unit is installed again later, but no row says what became of it in between."
    refuse(table, new & renewed, cause, "Add its failure or its planned removal.")
    status[new] = Status.RUNNING
    moments["ended"] = np.where(new, np.nan, when)
    return np.flatnonzero(~closed)


def _ends(log: Log, status: Integers | None) -> tuple[Floats, Floats]:
    """Spans from one age, or one date, for each row."""
    if "age" in log.roles:
        age = _either(_missing(log), log.clock.age_at("age"))
    else:
        age = _either(_either(_missing(log), log.clock.age_at("failed_on")), log.clock.age_at("ended"))
    if status is None:
        status = np.full(len(age), Status.FAILED, dtype=np.int64)
        if "failures" not in log.roles:
            log.table.note("No column gives a status, so every row is a failure.")
    if log.options.kind != "inspections" and not log.options.inspected:
        remedy = f"Add a column 'lower', or {log.options.spelt('kind', 'inspections')} for the age before."
        refuse(log.table, status == Status.BETWEEN, "The start of this interval is not given.", remedy)
    running = status == Status.RUNNING
    age = _until(log, age, running)
    _refuse_timeless(log, age)
    return np.where(status == Status.BEFORE, 0.0, age), np.where(running, np.inf, age)


def _refuse_timeless(log: Log, age: Floats) -> None:
    column = next(
        log.roles[role] for role in ("age", "failed_on", "ended", "upper", "lower") if role in log.roles
    )
    cause = "The row does not say when this happened: it has {cell}."
    refuse(log.table, ~np.isfinite(age), cause, "Fill that in, or delete the row.", column)


def _until(log: Log, age: Floats, running: Flags) -> Floats:
    """Units that run on, with no age of their own, are as old as they were when the records ended."""
    unknown, until = running & np.isnan(age), log.options.until
    if until is None or until == "last":
        example = log.options.spelt(
            "until", "2024-12-31" if log.clock.by_calendar and "age" not in log.roles else "AGE"
        )
        remedy = f"Say when the records end, as in {example}, or fill it in."
        log.table.refuse(
            map(int, np.flatnonzero(unknown)[:1]),
            "This unit has not failed, but its age is not given.",
            remedy,
        )
        return age
    last = log.clock.age_at_option("until", until)
    cause = f"This row is later than {until}, when the records are said to end."
    refuse(
        log.table, (age > last * (1 + 1e-9) + 1e-9) | (last < 0), cause, "Correct it, or the option 'until'."
    )
    if unknown.any():
        log.table.note(f"Units that run on are counted until {until}.")
    return np.where(unknown, last, age)


def _intervals(log: Log, status: Integers | None) -> tuple[Floats, Floats]:
    """Spans from two ends. A single age beside them fills in for the rows that have none."""
    clock = log.clock
    lower, upper = (_either(_missing(log), clock.age_at(role)) for role in ("lower", "upper"))
    age = _missing(log)
    for role in ("age",) if "age" in log.roles else ("failed_on", "ended"):
        age = _either(age, clock.age_at(role))
    if status is None and not {"lower", "upper"} <= log.roles.keys() and np.isnan(age).all():
        heading = (log.roles.get("lower") or log.roles["upper"]).heading
        other = "upper" if "lower" in log.roles else "lower"
        remedy = f"Name the other with {log.options.spelt_column(other, 'HEADING')}."
        raise log.table.error(f"'{heading}' is only one end of an interval.", remedy)
    lower = np.where(np.isnan(lower) & np.isnan(upper), age, lower)
    end = _either(upper, age)
    refuse(log.table, lower > end, "The interval ends before it starts.", "Swap its ends, or correct them.")
    if status is None:
        status = np.where(np.isfinite(end), Status.FAILED, Status.RUNNING).astype(np.int64)
        log.table.note("An empty lower end is 0, and an empty upper end is a unit still running.")
    running, before = status == Status.RUNNING, status == Status.BEFORE
    wide = (lower > 0) & (lower < end) & np.isfinite(end)
    cause = "The status and the two ends of the interval contradict each other."
    clash = (wide & (before | (running & np.isfinite(upper)))) | (
        (status == Status.BETWEEN) & ~(_either(lower, np.zeros(len(lower))) < end)
    )
    refuse(log.table, clash | (~running & np.isinf(end)), cause, "Correct one of them.")
    alive = _until(log, np.where(np.isfinite(end), end, lower), running)
    _refuse_timeless(log, alive)
    lower = np.where(running, alive, np.where(before | np.isnan(lower), 0.0, lower))
    return lower, np.where(running, np.inf, alive)


def _entry(log: Log) -> Floats:
    entry = np.nan_to_num(_either(_missing(log), log.clock.age_at("entry")), posinf=np.inf)
    if log.options.since:
        log.table.note(f"The records begin at {log.options.since}; older units count only from then on.")
        entry = np.maximum(entry, log.clock.age_at_option("since", log.options.since))
    return entry


def _counted(log: Log, spans: Spans) -> Spans:
    """A row with numbers that failed and that ran on becomes two."""
    table, options = log.table, log.options
    for role in log.roles.keys() & {"count", "status"}:
        ways = [options.spelt_column(each, "none") for each in (role, "failures")]
        remedy = f"Keep one way of counting, with {' or '.join(ways)}."
        raise table.error(
            f"'{log.roles[role].heading}' stands beside numbers of failures or survivors.", remedy
        )
    failures, survivors = (
        cells.counts(table, log.roles[role], log.numbers, if_empty=0)
        if role in log.roles
        else np.zeros(len(spans.row))
        for role in ("failures", "survivors")
    )
    if "failures" not in log.roles:
        raise table.error(
            "There are numbers of survivors, but none of failures.",
            f"Add {options.spelt_column('failures', 'HEADING')}.",
        )
    if not (options.kind or options.inspected or "upper" in log.roles or (failures + survivors == 1).all()):
        found = (
            options.spelt("kind", "inspections")
            if "survivors" in log.roles
            else options.spelt("inspected", "N")
        )
        cause = (
            f"'{log.roles['failures'].heading}' counts failures, but does not say whether they happened "
            "at that age or were found at an inspection then."
        )
        found += "" if "survivors" in log.roles else ", with N the number of units inspected"
        remedy = f"If they were found then, add {found}. "
        raise table.error(cause, f"{remedy}If they happened then, add {options.spelt('kind', 'lives')}.")
    last_seen = np.where(np.isfinite(spans.upper), spans.upper, spans.lower)
    running = spans._replace(lower=last_seen, upper=np.full(len(last_seen), np.inf), count=survivors)
    return spans._replace(count=failures).joined(running)


def _inspected(log: Log, spans: Spans) -> Spans:
    """What an inspection finds happened since the one before, and the units never found failed run on."""
    component, inspected = log.components.codes[spans.row], log.options.inspected
    seen = np.where(np.isfinite(spans.upper), spans.upper, spans.lower)
    if "lower" not in log.roles:
        lower = spans.lower.copy()
        for code in range(len(log.components.names)):
            ages = np.unique(np.append(seen[component == code], 0.0))
            found = (component == code) & (spans.lower == spans.upper)
            lower[found] = ages[np.maximum(np.searchsorted(ages, seen[found]) - 1, 0)]
        spans = spans._replace(lower=lower)
        log.table.note("Each age is an inspection, whose failures happened since the one before.")
    if inspected is None:
        return spans
    if len(log.components.names) > 1:
        raise log.table.error(
            "One number of units inspected cannot serve several components.",
            "Add a column 'survivors' instead.",
        )
    left = inspected - spans.count.sum()
    if left < 0:
        cause = f"The table counts {spans.count.sum():,.0f} units, more than the {inspected:,} inspected."
        raise log.table.error(cause, "Count each unit once, at the inspection that first found it failed.")
    log.table.note(
        f"Of {inspected:,} units inspected, {left:,.0f} have no row and were still sound at {seen.max():g}."
    )
    last = spans.take(np.argmax(seen, keepdims=True))
    return spans.joined(
        Spans(last.row, np.array([seen.max()]), np.array([np.inf]), np.zeros(1), np.array([left]))
    )


def _checked(log: Log, spans: Spans) -> Spans:
    if not spans.count.all():
        if "count" in log.roles:
            log.table.note("Rows with a count of 0 add nothing.")
        spans = spans.take(np.flatnonzero(spans.count))
    if not len(spans.row):
        raise log.table.error("Every row has a count of 0.", "Give the number of units in each.")
    remedy = "Give its age more finely, or delete the row if the unit was dead on arrival."
    log.refuse(spans, spans.upper == 0, "This failure is at age 0, which no life can give.", remedy)
    failed = np.isfinite(spans.upper)
    early = (spans.entry > np.where(failed, spans.upper, spans.lower) * (1 + 1e-9)) | (
        (spans.entry >= spans.upper) & (spans.lower < spans.upper)
    )
    log.refuse(
        spans, early, "This row ends before the records of the unit begin.", "Correct it, or delete the row."
    )
    entry = np.minimum(spans.entry, np.where(failed, spans.upper, spans.lower))
    return spans._replace(lower=np.maximum(spans.lower, entry), entry=entry)
