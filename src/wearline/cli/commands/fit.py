from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import wearline
from wearline.cli import session
from wearline.cli.options import Json, Output


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Records = Annotated[Path, typer.Argument(metavar="FILE", help="The records, as CSV or XLSX.")]
Life = Annotated[list[str] | None, _option("KIND", "Fit only these: exponential, weibull, lognormal, gamma.")]
Shape = Annotated[float | None, _option("X", "Fit a Weibull life whose shape is known.")]
Confidence = Annotated[float | None, _option("SHARE", "Of all intervals. Default: 0.95.")]
Intervals = Annotated[str | None, _option("METHOD", "likelihood, or wald (the default from 2,000 failures).")]
Threshold = Annotated[float | None, _option("X", "The reading at which a unit fails.")]
NewLevel = Annotated[float | None, _option("X", "The reading of a new unit.")]
By = Annotated[str | None, _option("HEADING", "One fit for each name in this column; 'none' pools all rows.")]
Component = Annotated[str | None, _option("NAME", "Fit only this component.")]
Kind = Annotated[
    str | None, _option("RECORDS", "What the rows are: lives, inspections, repairs or degradation.")
]
Columns = Annotated[
    list[str] | None,
    _option(
        "ROLE=HEADING",
        "Say which column is which, or ROLE=none. Roles: age, status, count, lower, upper, entry, installed, "
        "failed_on, ended, failures, survivors, survivor_age, component, unit, level, threshold, time_unit.",
    ),
]
Failed = Annotated[list[str] | None, _option("VALUE", "The statuses that mean a failure.")]
Running = Annotated[list[str] | None, _option("VALUE", "The statuses that mean no failure (censored).")]
Since = Annotated[str | None, _option("DATE", "When the records begin, if some units were older.")]
Until = Annotated[str | None, _option("DATE", "When the records end, for units that run on. May be an age.")]
Inspected = Annotated[int | None, _option("N", "Rows count the failures found at inspections of N units.")]
TimeUnit = Annotated[str | None, _option("UNIT", "Give results in this unit, such as h, day or year.")]
Sheet = Annotated[str | None, _option("NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, _option("NAME", "The code page of a CSV file, such as cp1250.")]
Separator = Annotated[str | None, _option("NAME", "comma, semicolon, tab or bar.")]
Decimal = Annotated[str | None, _option("MARK", "point or comma.")]
Dates = Annotated[str | None, _option("ORDER", "day-first, month-first or year-first.")]


def fit(
    context: typer.Context,
    file: Records,
    as_json: Json = False,
    output: Output = None,
    life: Life = None,
    shape: Shape = None,
    confidence: Confidence = None,
    intervals: Intervals = None,
    threshold: Threshold = None,
    new_level: NewLevel = None,
    by: By = None,
    component: Component = None,
    kind: Kind = None,
    columns: Columns = None,
    failed: Failed = None,
    running: Running = None,
    since: Since = None,
    until: Until = None,
    inspected: Inspected = None,
    time_unit: TimeUnit = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    dates: Dates = None,
) -> None:
    """Which life model do these records support?

    Takes failure times, repair histories or readings of wear, and says how it read them.
    """
    options: dict[str, Any] = {
        name: ",".join(value) or None if isinstance(value, list | tuple) else value
        for name, value in context.params.items()
        if name not in ("file", "as_json", "output")
    }
    session.answer(
        lambda progress: wearline.fit(file, progress=progress, **options), as_json, output, [str(file)]
    )
