from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping

from wearline.analyses.fit import FitResult
from wearline.analyses.fitted.findings import Bounds, Findings, FittedModel
from wearline.errors import listing
from wearline.formats.records.vocabulary import ROLES
from wearline.report.blocks import Block, Cell, Column, Highlight, Section, Table
from wearline.report.numbers import Units, counted, percent, significant
from wearline.report.views.fit_charts import NAMES, charts

_NOUNS = {"lives": "life", "repairs": "process", "degradation": "process"}
_MOST_COMPONENTS_IN_WORDS = 12
_MOST_COMPONENTS_PLOTTED = 30
_STEPS_IN_TERMINAL = 10

Named = Mapping[str, Findings]


def section(result: FitResult) -> Section:
    units = Units(result.time_unit or "")
    several = len(result.components) > 1
    named: Named = result.components if several else {"": result}
    blocks: list[Block] = [_summary(result, units)] if several else []
    for name, found in list(named.items())[:_MOST_COMPONENTS_PLOTTED]:
        blocks += charts(found, f": {name}" if name else "", units, result.confidence)
    tables = [*_tables(result, named, units), _reading(result)]
    blocks += sorted(tables, key=lambda table: not table.terminal_rows)
    answer = _for_several(result) if several else _for_one(result, units)
    return Section(
        "Fit to the records",
        [*answer, *_to_paste(result, named)],
        blocks,
        _method(result, named),
        highlights=_highlights(result),
    )


def _highlights(result: FitResult) -> list[Highlight]:
    if result.best is None:
        return []
    best, sure = result.fits[result.best], f"{percent(result.confidence)} interval"
    return [
        Highlight(
            f"{NAMES.get(result.best, result.best).capitalize()} {name}",
            significant(best.parameters[name]),
            f"{sure} {significant(bounds.low, 3)} to {significant(bounds.high, 3)}",
        )
        for name, bounds in best.intervals.items()
    ]


def _for_one(result: FitResult, units: Units) -> list[str]:
    seen = _seen(result, result.kind)
    if result.best is None:
        return [f"Nothing can be fitted to {seen}.", *_unfitted(result), *_bounds(result, result, units)]
    best = result.fits[result.best]
    lead = "fits best:" if len(result.fits) > 1 else "has"
    name = NAMES.get(result.best, result.best)
    answer = [f"The {name} {_NOUNS[result.kind]} {lead} {_parameters(best, units)}, from {seen}."]
    if best.mean is not None:
        answer.append(
            f"A tenth fail by {units.time(best.b10)}, and the mean life is {units.time(best.mean)}."
        )
    return [*answer, *result.remarks, *_unfitted(result)]


def _for_several(result: FitResult) -> list[str]:
    fitted = sum(found.best is not None for found in result.components.values())
    wearing = [name for name, found in result.components.items() if _wears_out(found)]
    shown = f", and show wear-out in {listing(wearing)}" if wearing else ""
    answer = [f"The records give a fit for {fitted:,} of {len(result.components):,} components{shown}."]
    units = Units(result.time_unit or "")
    for name, found in list(result.components.items())[:_MOST_COMPONENTS_IN_WORDS]:
        words = found.remarks[:1] if found.best else (*_unfitted(found), *_bounds(result, found, units)[:1])
        if words:
            answer.append(f"{name}: {' '.join(words)}")
    return answer


def _wears_out(found: Findings) -> bool:
    fit = found.fits.get("weibull") or found.fits.get("power_law")
    shape = fit.intervals.get("shape") if fit else None
    return shape is not None and shape.low > 1 and found.counts["failures"] > 1


def _seen(found: Findings, kind: str) -> str:
    units = counted(found.counts["units"], "unit")
    if kind == "degradation":
        return f"{counted(found.counts['readings'], 'reading')} of {units}"
    return f"{counted(found.counts['failures'], 'repair' if kind == 'repairs' else 'failure')} among {units}"


def _parameters(fit: FittedModel, units: Units) -> str:
    def worded(name: str, value: float) -> str:
        if name in ("rate", "drift"):
            return f"{name} {significant(value)} {units.per_time}"
        return f"{name} {units.time(value) if name == 'scale' else significant(value)}"

    return listing([worded(*pair) for pair in fit.parameters.items()])


def _unfitted(found: Findings) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for kind, reason in found.not_fitted.items():
        by_reason.setdefault(reason, []).append(NAMES.get(kind, kind))
    if not found.fits:
        return list(by_reason)
    return [f"No {listing(kinds, 'or')} fit is given. {reason}" for reason, kinds in by_reason.items()]


def _bounds(result: FitResult, found: Findings, units: Units) -> list[str]:
    if not (bounds := found.without_failures):
        return []
    scales = [f"{units.time(scale)} at shape {shape}" for shape, scale in bounds.least_weibull_scale.items()]
    return [
        f"With {percent(result.confidence)} confidence, a constant failure rate is under "
        f"{significant(bounds.greatest_rate)} {units.per_time}: "
        f"a mean life over {units.time(bounds.least_mean_life)}.",
        f"If it wears out, the Weibull scale is over {listing(scales, 'or')}.",
    ]


def _to_paste(result: FitResult, named: Named) -> list[str]:
    lines = []
    for name, found in named.items():
        if found.best and (yaml := found.fits[found.best].yaml):
            key = name if re.fullmatch(r"[^\W\d][\w -]*", name) else json.dumps(name, ensure_ascii=False)
            lines += [f"{key}: {{{', '.join(yaml.splitlines())}}}"] if name else yaml.splitlines()
    place = "under 'components'" if len(named) > 1 else "in a component"
    unit = f", with time_unit: {result.time_unit}" if result.time_unit else ""
    return ["\n  ".join([f"To paste {place}{unit}:", *lines])] if lines else []


def _summary(result: FitResult, units: Units) -> Table:
    amount = "readings" if result.kind == "degradation" else "failures"
    columns = [Column(heading) for heading in ("Component", "Units", amount.title(), "Best", "Parameters")]
    rows: list[list[Cell]] = []
    for name, found in result.components.items():
        best = (
            [NAMES.get(found.best, found.best), _parameters(found.fits[found.best], units)]
            if found.best
            else ["none", ""]
        )
        rows.append([name, found.counts["units"], found.counts[amount], *best])
    return Table("Components", columns, rows, "--component NAME gives one in full.", terminal_rows=50)


def _tables(result: FitResult, named: Named, units: Units) -> Iterator[Table]:
    """With several components each table gains a first column, and only the units' goes to the terminal."""
    each = {name: list(_own_tables(result, found, units)) for name, found in named.items()}
    if len(named) == 1:
        yield from each[""]
        return
    for title, table in {table.title: table for tables in each.values() for table in tables}.items():
        rows = [
            [name, *row]
            for name, tables in each.items()
            for own in tables
            if own.title == title
            for row in own.rows
        ]
        shown = table.terminal_rows if title == "Units" else 0
        yield Table(title, [Column("Component"), *table.columns], rows, table.note, shown)


def _own_tables(result: FitResult, found: Findings, units: Units) -> Iterator[Table]:
    low, high = (Column(f"{percent(result.confidence)} {end}") for end in ("low", "high"))
    if found.fits and result.kind != "degradation":
        yield _ranking(found, result.kind, units)
    if found.fits:
        rows = [
            [
                NAMES.get(kind, kind),
                name,
                value,
                fit.standard_errors.get(name),
                *_ends(fit.intervals.get(name)),
            ]
            for kind, fit in found.fits.items()
            for name, value in fit.parameters.items()
        ]
        headings = ("Fit", "Parameter", "Estimate", "Standard error")
        yield Table("Parameters", [*map(Column, headings), low, high], rows)
    if seen := found.nonparametric:
        columns = [Column(units.in_time("Age")), Column("Share failed", percent)]
        yield Table("Share failed", columns, list(zip(seen.times, seen.failed, strict=True)), seen.method, 0)
    if repairs := found.mean_cumulative:
        columns = [
            Column(units.in_time("Age")),
            Column("Repairs of a unit"),
            Column("Standard error"),
            low,
            high,
        ]
        steps = list(
            zip(repairs.times, repairs.mean, repairs.standard_error, repairs.low, repairs.high, strict=True)
        )
        some = steps[:: -math.ceil(len(steps) / _STEPS_IN_TERMINAL)][::-1]
        yield Table("Mean cumulative repairs" + ", at some ages" * (some != steps), columns, some)
        if some != steps:
            yield Table("Mean cumulative repairs", columns, steps, terminal_rows=0)
    if found.units:
        yield _units(found, units, [low, high])


def _ends(bounds: Bounds | None) -> tuple[float | None, float | None]:
    return (bounds.low, bounds.high) if bounds else (None, None)


def _two_places(value: float) -> str:
    return f"{value:,.2f}"


def _ranking(found: Findings, kind: str, units: Units) -> Table:
    columns = [Column("Fit"), Column("Log-likelihood", _two_places), Column("AICc", _two_places)]
    if kind == "lives":
        columns += [Column(units.in_time(heading)) for heading in ("B10", "Median", "Mean")]
    rows: list[list[Cell]] = [
        [NAMES.get(name, name), fit.log_likelihood, fit.aicc, fit.b10, fit.median, fit.mean]
        for name, fit in found.fits.items()
    ]
    note = "A lower AICc is better, and a gap under 2 is no evidence." + " A tenth fail by B10." * (
        kind == "lives"
    )
    return Table("Ranking", columns, [row[: len(columns)] for row in rows], note)


def _units(found: Findings, units: Units, ends: list[Column]) -> Table:
    headings = ("Unit", units.in_time("Last read at"), "Reading", "Level", units.in_time("Mean life left"))
    rows: list[list[Cell]] = []
    for name, state in sorted(found.units.items(), key=lambda pair: -pair[1].level):
        life = state.remaining_life
        left = (life.mean, life.low, life.high) if life else (None, None, None)
        rows.append([name, state.time, state.reading, state.level, *left])
    note = "For one of these in a model, add its level to the life."
    return Table("Units", [*map(Column, headings), *ends], rows, note)


def _reading(result: FitResult) -> Table:
    reading = result.reading
    rows = [[heading, role, ROLES[role]] for role, heading in reading.columns.items()]
    note = " ".join((f"{counted(reading.rows, 'row')}, read as {result.kind}.", *reading.notes))
    return Table("How the table was read", [Column("Column"), Column("Role"), Column("Meaning")], rows, note)


def _method(result: FitResult, named: Named) -> str:
    methods = list({fit.interval_method: None for found in named.values() for fit in found.fits.values()})
    if not methods:
        return (
            "One-sided bounds from the chance of no failure."
            if any(f.without_failures for f in named.values())
            else ""
        )
    how = "in closed form" if result.kind == "degradation" else "numerically, ranked by AICc"
    sure = f"{percent(result.confidence)} intervals: {'; '.join(methods)}"
    return f"Maximum likelihood, {how}. {sure}. The plots come with -o NAME.html."
