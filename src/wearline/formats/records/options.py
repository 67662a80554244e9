"""What users can say about their records, where the table does not."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from wearline.errors import InputError, Problem, did_you_mean, listing
from wearline.formats.records.vocabulary import ROLES, status_word
from wearline.formats.tables.options import TABLE_OPTIONS, TableOptions, table_options
from wearline.formats.tables.table import cell_text
from wearline.formats.tables.words import plain

KINDS = ("lives", "inspections", "repairs", "degradation")
RECORD_OPTIONS = (
    *("kind", "columns", "by", "failed", "running", "since", "until", "inspected", "time_unit"),
    *TABLE_OPTIONS,
)


@dataclass(frozen=True)
class RecordOptions:
    table: TableOptions
    kind: str | None
    columns: tuple[tuple[str, str], ...]
    """Roles with their headings; the heading "none" leaves a role unfilled."""
    failed: tuple[str, ...]
    running: tuple[str, ...]
    since: str | None
    until: str | None
    inspected: int | None
    time_unit: str | None

    def spelt(self, option: str, value: str) -> str:
        return self.table.spelt(option, value)

    def spelt_column(self, role: str, heading: str) -> str:
        if self.table.in_model:
            return f"`columns: {{{role}: {heading}}}`"
        return self.spelt("columns", f"{role}={heading}")


def record_options(given: Mapping[str, Any], *, in_model: bool = False) -> RecordOptions:
    """Those of `given` that concern the reading of records, checked."""
    kind, since, until, time_unit = (
        cell_text(given.get(name)) or None for name in ("kind", "since", "until", "time_unit")
    )
    if kind is not None and (kind := kind.lower()) not in KINDS:
        raise InputError(Problem(f"There is no kind of records '{kind}'.", f"Choose {listing(KINDS, 'or')}."))
    inspected = cell_text(given.get("inspected"))
    if inspected and not (inspected.isdecimal() and len(inspected) < 16 and int(inspected) > 0):
        raise InputError(
            Problem(f"The number of units inspected cannot be {inspected}.", "Give a whole number.")
        )
    failed, running = (tuple(map(status_word, as_list(given.get(name)))) for name in ("failed", "running"))
    if both := sorted(set(failed) & set(running)):
        raise InputError(Problem(f"'{both[0]}' is given as both failed and running.", "Choose one."))
    columns = _columns(given.get("columns"))
    if given.get("by") is not None:
        columns["component"] = cell_text(given["by"])
    return RecordOptions(
        table=table_options(given, in_model=in_model),
        kind=kind,
        columns=tuple(columns.items()),
        failed=failed,
        running=running,
        since=since,
        until=until,
        inspected=int(inspected) if inspected else None,
        time_unit=time_unit,
    )


def as_list(value: object) -> list[str]:
    """An option that is one value, several, or several in one text with commas between."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [cell_text(item) for item in value]
    return [item.strip() for item in cell_text(value).split(",") if item.strip()]


def _columns(given: object) -> dict[str, str]:
    if isinstance(given, Mapping):
        pairs = [
            (str(role), "none" if heading is None else cell_text(heading)) for role, heading in given.items()
        ]
    else:
        pairs = []
        for item in as_list(given):
            role, equals, heading = item.partition("=")
            if equals:
                pairs.append((role, heading.strip()))
            elif pairs:  # The comma was part of a heading.
                pairs[-1] = (pairs[-1][0], f"{pairs[-1][1]}, {item}")
            else:
                raise InputError(
                    Problem(f"'{item}' does not give a column a role.", "Write it as in age=Hours.")
                )
    columns = {plain(role).replace(" ", "_"): heading for role, heading in pairs}
    for role in columns.keys() - ROLES.keys():
        remedy = f"{did_you_mean(role, ROLES)} The roles are {listing(list(ROLES), most=len(ROLES))}."
        raise InputError(Problem(f"A column cannot have the role '{role}'.", remedy.strip()))
    return columns
