"""Which column is which. Options decide first, then headings, then cells; what stays in doubt is asked."""

from __future__ import annotations

import re

from wearline.errors import InputError, did_you_mean, listing
from wearline.formats.records.options import RecordOptions
from wearline.formats.records.vocabulary import NO, ROLES, STATUS_WORDS, YES, Status, meaning_of, status_word
from wearline.formats.tables.dates import holds_dates
from wearline.formats.tables.numerals import written
from wearline.formats.tables.table import NOT_GIVEN, Column, Table, cell_text
from wearline.formats.tables.words import plain, unit_named

Roles = dict[str, Column]

_NO_AGE = re.compile(r"down|repair|mttr|labou?r|wait|cost|price|\b(id|no|nr|number|order)\b")
_ABOUT_FAILURE = re.compile(r"fail|censor|suspen|surviv|status|event|\b(mode|cause)\b")
_DOUBTFUL_HEADINGS = {"number": "count", "num": "count", "weight": "count", "weights": "count"}


def assign_roles(table: Table, options: RecordOptions) -> Roles:
    stated = _stated(table, options)
    settled = {role for role, _ in options.columns}
    candidates: dict[str, list[Column]] = {}
    for column in table.columns:
        if column not in stated.values() and (role := _role_of(column, options)) and role not in settled:
            candidates.setdefault(role, []).append(column)
    _settle_counts(candidates)
    _settle_start_and_end(candidates, stated, table, options)
    _settle_names(candidates)
    _settle_value(candidates, options)
    _drop_what_is_not_needed(candidates, stated, options)
    roles = stated | {
        role: _only(role, columns, table, options)
        for role, columns in candidates.items()
        if role not in settled
    }
    _fill_from_cells(roles, settled, table, options)
    return roles


def unused(table: Table, roles: Roles) -> list[Column]:
    return [column for column in table.columns if column not in roles.values()]


def holds_numbers(column: Column) -> bool:
    glance = column.sample[:: len(column.sample) // 20 + 1]
    return 2 * sum(written(text) is not None for text in glance) > len(glance)


def _words(column: Column) -> set[str]:
    return set(map(status_word, set(column.sample)))


def _holds_flags(column: Column) -> bool:
    return bool(column.sample) and _words(column) <= YES | NO


def _stated(table: Table, options: RecordOptions) -> Roles:
    roles: Roles = {}
    for role, heading in options.columns:
        if heading.lower() in ("none", ""):
            continue
        found = (
            [column for column in table.columns if column.heading == heading]
            or [column for column in table.columns if plain(column.heading) == plain(heading)]
            or [column for column in table.columns if column.key in (plain(heading), f"column {heading}")]
        )
        if len(found) != 1:
            headings = [column.heading for column in table.columns]
            remedy = did_you_mean(heading, headings, f"The columns are {_named(table.columns)}.")
            cause = f"There is {'more than one' if found else 'no'} column '{heading}'."
            raise table.error(cause, "Give them different headings." if found else remedy)
        if found[0] in roles.values():
            raise table.error(f"The column '{heading}' is given two roles.", "Give it one.")
        roles[role] = found[0]
    return roles


def _role_of(column: Column, options: RecordOptions) -> str | None:
    meaning = meaning_of(column.key) or ("age" if not column.key and unit_named(column.unit) else None)
    if meaning in ("unit", "count") and column.sample and all(map(unit_named, set(column.sample))):
        return "time_unit"
    if meaning in ("failed", "censored", "censor"):
        return _role_by_cells(column, meaning)
    if meaning in ("age", "date", "value") and holds_dates(column):
        return "ended"
    if meaning == "date":
        return "ended" if column.sample else None
    if meaning in ("installed", "ended") and _holds_flags(column):
        return None
    return meaning


def _role_by_cells(column: Column, meaning: str) -> str | None:
    """A heading such as "Failed" stands over flags, dates, counts or ages."""
    if holds_dates(column) or "on" in column.key.split():
        return "failed_on" if meaning == "failed" else "ended"
    if "time" in column.key or unit_named(column.unit):
        return "age" if meaning == "failed" else None
    if not column.sample:
        return "failed_on" if meaning == "failed" else None
    if meaning == "censor" and column.key == "c" and not _holds_flags(column):
        return None
    if meaning == "censor" or _holds_flags(column) or not holds_numbers(column):
        return "status"
    if meaning == "failed" and all(
        word.isdecimal() and 20_000 < int(word) < 70_000 for word in _words(column)
    ):
        return "failed_on"  # A spreadsheet's own numbers for days.
    return "failures" if meaning == "failed" else "survivors"


def _settle_counts(candidates: dict[str, list[Column]]) -> None:
    """Beside a count of failures or of survivors, the other is a count too, even if only of 0 and 1."""
    numeric = [column for column in candidates.get("status", []) if holds_numbers(column)]
    flagged = {meaning_of(column.key): column for column in numeric}
    for meaning, role, other in (("failed", "failures", "survivors"), ("censored", "survivors", "failures")):
        if meaning in flagged and (other in candidates or {"failed", "censored"} <= flagged.keys()):
            candidates["status"].remove(flagged[meaning])
            candidates.setdefault(role, []).append(flagged[meaning])
    if not candidates.get("status"):
        candidates.pop("status", None)


def _settle_start_and_end(
    candidates: dict[str, list[Column]], stated: Roles, table: Table, options: RecordOptions
) -> None:
    """Start and end are the dates of a life, the ends of an interval, or the ages of entry and exit."""
    start, end = (
        _only(name, candidates.pop(name), table, options) if name in candidates else None
        for name in ("start", "end")
    )
    known = {role: columns[0] for role, columns in candidates.items()} | stated
    either = [column for column in (start, end) if column]
    if not either:
        return
    if any(holds_dates(column) or "date" in column.key for column in either):
        roles = ("entry" if "installed" in known else "installed", "ended")
    elif {"lower", "upper"} & known.keys() or _look_like_intervals(end, known):
        roles = ("lower", "upper")
    elif "installed" in known:
        roles = ("entry", "ended")
    elif not start or "entry" in known or (end and "stop" in end.key):
        roles = ("entry", "age")
    else:
        meanings = (
            {"entry": "age", "lower": "upper", "installed": "ended"} if end else {"entry": "", "lower": ""}
        )
        choices = [f"{options.spelt_column(role, start.heading)} ({ROLES[role]})" for role in meanings]
        raise table.error(
            f"It is not clear what '{start.heading}' is the start of.", f"Add {listing(choices, 'or')}."
        )
    for role, column in zip(roles, (start, end), strict=True):
        if column:
            candidates.setdefault(role, []).append(column)


def _look_like_intervals(end: Column | None, known: Roles) -> bool:
    if "status" in known:
        return bool(
            {STATUS_WORDS.get(word) for word in _words(known["status"])} & {Status.BEFORE, Status.BETWEEN}
        )
    return end is not None and (
        bool({"count", "failures"} & known.keys()) or not {"unit", "installed", "entry"} & known.keys()
    )


def _settle_names(candidates: dict[str, list[Column]]) -> None:
    """Of several columns that name units, those that repeat a name matter: they may mark a unit's history."""
    if len(units := candidates.get("unit", [])) > 1:
        candidates["unit"] = list(filter(_repeats, units)) or units[:1]


def _settle_value(candidates: dict[str, list[Column]], options: RecordOptions) -> None:
    """A bare "value" is a level only where units have several rows, and nothing else is one."""
    values = candidates.pop("value", [])
    repeats = any(_repeats(column) for column in candidates.get("unit", [])) if values else False
    if values and "level" not in candidates and (repeats or options.kind == "degradation"):
        candidates["level"] = values


def _repeats(column: Column) -> bool:
    return len(set(map(cell_text, column.cells))) < len(column.cells)


def _drop_what_is_not_needed(
    candidates: dict[str, list[Column]], stated: Roles, options: RecordOptions
) -> None:
    for role in ("component", "unit", "count", "entry", "level", "threshold", "time_unit", "status"):
        if role in candidates and not any(column.sample for column in candidates[role]):
            del candidates[role]
    present = candidates.keys() | stated.keys()
    of_lives = {"status", "lower", "upper", "failed_on", "failures", "survivors", "survivor_age"}
    if options.kind == "degradation" or (options.kind is None and "level" in stated):
        needless = of_lives | {"count", "entry"}
    elif options.kind is not None or present & of_lives:
        needless = {"level", "threshold"}
    else:
        needless = set() if "level" in present else {"threshold"}
    if stated.keys() & {"installed", "failed_on", "ended"}:
        needless |= {"age"} if {"installed"} <= present else set()
    elif "age" in present and not any(
        holds_dates(column) for role in ("entry", "lower", "upper") for column in candidates.get(role, [])
    ):
        needless |= {"ended"} if options.since or options.until else {"installed", "ended"}
        needless |= {"failed_on"} if "status" in present else set()
    for role in needless:
        candidates.pop(role, None)


def _only(role: str, columns: list[Column], table: Table, options: RecordOptions) -> Column:
    columns = [column for column in columns if column.sample] or columns[:1]
    if len(columns) > 1:
        role = {"start": "installed", "end": "ended"}.get(role, role)
        cause = f"The columns {_named(columns)} could each say {ROLES[role]}."
        remedy = f"Choose one, as in {options.spelt_column(role, columns[0].heading)}."
        raise table.error(cause, "Rename one." if columns[0].heading == columns[1].heading else remedy)
    return columns[0]


def _fill_from_cells(roles: Roles, settled: set[str], table: Table, options: RecordOptions) -> None:
    """Roles that no heading gave. A missed status or count would pass unseen, so any sign of one counts."""
    readings = "level" in roles or options.kind == "degradation"
    if not readings and not (roles.keys() | settled) & {"status", "failures", "upper", "survivor_age"}:
        _find_status(roles, table, options)
    for column in unused(table, roles):
        role = _DOUBTFUL_HEADINGS.get(column.key)
        if role and not readings and role not in roles.keys() | settled and _could_count(column):
            raise _ask(role, column, table, options)
    numeric = [column for column in unused(table, roles) if holds_numbers(column) and not holds_dates(column)]
    if not roles.keys() & {"age", "lower", "upper", "failed_on", "ended"}:
        if {"failures", "survivors"} <= roles.keys() and not numeric:
            lists = {"age": roles["failures"], "survivor_age": roles["survivors"]}
            naming = " ".join(options.spelt_column(role, column.heading) for role, column in lists.items())
            raise table.error(
                "There are failures and survivors, but no ages.", f"If these are ages, add {naming}."
            )
        other_use = len(numeric) != 1 or _NO_AGE.search(numeric[0].key) or "age" in settled
        if other_use or "installed" in roles or (readings and "level" not in roles):
            cause = (
                f"None of the columns {_named(table.columns)} is known as an age, or as a date of failure."
            )
            example = options.spelt_column("age", numeric[0].heading if numeric else "HEADING")
            raise table.error(
                cause, f"Name it, as in {example} or {options.spelt_column('failed_on', 'HEADING')}."
            )
        roles["age"] = numeric.pop()
        cause = f"'{roles['age'].heading}' is no usual heading, but holds the only numbers that can be ages."
        remedy = f"If they are, {options.spelt_column('age', roles['age'].heading)} says so."
        table.warnings.append(table.problem(cause, remedy))
    if readings and "level" not in roles:
        if len(numeric) != 1:
            raise table.error(
                "No column is known as the level.", f"Add {options.spelt_column('level', 'HEADING')}."
            )
        roles["level"] = numeric[0]


def _find_status(roles: Roles, table: Table, options: RecordOptions) -> None:
    known = STATUS_WORDS.keys() | {*options.failed, *options.running}
    worded = [column for column in unused(table, roles) if _words(column) & known]
    if whole := [column for column in worded if _words(column) <= known]:
        roles["status"] = _only("status", whole, table, options)
    elif "failed_on" not in roles:
        for column in worded + list(filter(_hints_at_survivors, unused(table, roles))):
            raise _ask("status", column, table, options)


def _hints_at_survivors(column: Column) -> bool:
    """Flags; or a heading about failure over numbers, or over words that some rows leave out."""
    if _holds_flags(column) or not column.sample:
        return bool(column.sample)
    if not _ABOUT_FAILURE.search(column.key):
        return False
    return holds_numbers(column) or any(cell_text(cell).lower() in NOT_GIVEN for cell in set(column.cells))


def _could_count(column: Column) -> bool:
    """Whole numbers, but not the running number of the rows."""
    words = [status_word(text) for text in column.sample]
    return bool(words) and all(map(str.isdecimal, words)) and words != sorted(set(words), key=int)


def _ask(role: str, column: Column, table: Table, options: RecordOptions) -> InputError:
    yes, no = options.spelt_column(role, column.heading), options.spelt_column(role, "none")
    remedy = f"Add {yes} if it does, or else {no}."
    return table.error(f"The column '{column.heading}' may say {ROLES[role]}.", remedy)


def _named(columns: list[Column]) -> str:
    return listing([f"'{column.heading[:40]}'" for column in columns])
