"""Which life model do these records support?"""

from __future__ import annotations

import dataclasses
import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, TypedDict, Unpack

from wearline.analyses.fitted.components import ASSUMPTIONS, ByComponent
from wearline.analyses.fitted.findings import Findings
from wearline.analyses.fitted.settings import settings_from
from wearline.analyses.result import Part, Result
from wearline.errors import InputError, Problem, did_you_mean, listing
from wearline.formats.records.options import record_options
from wearline.formats.records.reader import read_records
from wearline.formats.tables.reader import Columns
from wearline.formats.tables.table import cell_text

if TYPE_CHECKING:  # It imports the model, which a fit has no need to wait for.
    from wearline.analyses.options import Progress


class FitOptions(TypedDict, total=False):
    """The keywords of `fit`, which are the options of the command. None is the same as leaving one out."""

    life: str | Sequence[str] | None
    shape: float | None
    confidence: float | None
    intervals: str | None
    threshold: float | None
    new_level: float | None
    component: str | None
    kind: str | None
    columns: Mapping[str, str | None] | str | Sequence[str] | None
    by: str | None
    failed: str | float | Sequence[str | float] | None
    running: str | float | Sequence[str | float] | None
    since: str | float | datetime.date | None
    until: str | float | datetime.date | None
    inspected: int | None
    time_unit: str | None
    sheet: str | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    dates: str | None


@dataclass(frozen=True, kw_only=True)
class Reading(Part):
    """How the table was read: the heading that has each role, and all else that was decided."""

    file: str
    rows: int
    columns: Mapping[str, str]
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class FitResult(Result, Findings):
    """Where the records name several components, their findings are in `components` alone."""

    question: ClassVar[str] = "fit"

    kind: str
    """"lives", "repairs" or "degradation"."""
    method: str = "maximum likelihood"
    time_unit: str | None
    confidence: float
    components: Mapping[str, Findings]
    reading: Reading


def fit(
    records: str | os.PathLike[str] | Columns,
    *,
    progress: Progress | None = None,
    **options: Unpack[FitOptions],
) -> FitResult:
    """Fit lives, a repair process or Wiener wear to a table: a file, a data frame or a dictionary of columns.

    >>> result = fit({"age": [1, 2, 3, 4, 5, 6], "failed": [1] * 5 + [0], "count": [1] * 5 + [100]})
    >>> round(result.fits["weibull"].parameters["scale"], 3)
    71.832
    """
    settings = settings_from(options)
    source = ByComponent(read := read_records(records, record_options(options)))
    names = (
        source.names
        if options.get("component") is None
        else [_named(source, cell_text(options["component"]))]
    )
    components = {}
    for done, name in enumerate(names):
        if progress:
            progress("Fitting", done / len(names))
        components[name] = source.findings(name, settings)
    only = (
        Findings() if len(names) > 1 else components[names[0]] if names else source.findings(None, settings)
    )
    cautions = [f"{name}: {caution}" for name, found in components.items() for caution in found.cautions]
    return FitResult(
        **{field.name: getattr(only, field.name) for field in dataclasses.fields(Findings)},
        kind=read.kind,
        time_unit=read.time_unit,
        confidence=settings.confidence,
        components=components,
        reading=Reading(file=read.file, rows=len(read.lines), columns=read.columns, notes=read.notes),
        assumptions=ASSUMPTIONS[read.kind],
        warnings=(*map(str, read.warnings), *(cautions if len(names) > 1 else only.cautions)),
    )


def _named(source: ByComponent, name: str) -> str:
    if found := source.find(name):
        return found
    remedy = f"They name {listing(source.names)}." if source.names else "Name their column with --by HEADING."
    cause = f"The records have no component '{name}'."
    raise InputError(Problem(cause, did_you_mean(name, source.names, remedy), file=source.records.file))
