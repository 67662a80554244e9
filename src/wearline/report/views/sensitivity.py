from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from wearline.analyses.sensitivity.result import Measured, SensitivityResult, Sweep
from wearline.errors import listing
from wearline.report.blocks import Block, Cell, Chart, Column, Figure, Highlight, Section, Table
from wearline.report.names import label_of
from wearline.report.numbers import MARGINS, Units, plus_minus, probability, significant

_WORDS = {
    "unavailability": "unavailability",
    "steady_state_unavailability": "long-run unavailability",
    "unreliability": "unreliability",
    "availability": "availability",
    "steady_state": "long-run availability",
    "reliability": "reliability",
    "mttf": "MTTF",
    "profit": "profit",
}
_PLAIN_MEASURES = ("availability", "steady_state", "reliability", "mttf", "profit")
_TELLING_MEASURES = ("unavailability", "steady_state_unavailability", "unreliability", "mttf", "profit")
"""Near 1 a probability hardly moves, so elasticities are shown for its complement."""

_SURENESS = {"exact": " is exact", "numerical": " is numerical", "simulation": " is estimated"}
_STUDENT = 2.262  # Standard errors in half a 95% interval, when they come from ten repeats.
_SAME = 1e-3
_MOST_BARS = 15
_MOST_CURVES = 6
_TERMINAL_ROWS = 15


def section(result: SensitivityResult) -> Section:
    units = Units.of(result.model)
    blocks: list[Block] = [*_tornado(result, units), *_tables(result, units), *_curves(result, units)]
    for name, sweep in result.sweep.items():
        blocks += _sweep_blocks(result, name, sweep, units)
    method = " ".join(
        f"{name.capitalize()}{_SURENESS[result.methods[name]]}: {how}." for name, how in result.routes.items()
    )
    highlights = [
        Highlight("Most sensitive to", _labelled(result, name), f"1% more {_effect(result, name, units)}")
        for name in result.ranking[:1]
        if len(_leaders(result)) == 1
    ]
    return Section("Sensitivity", _answer(result, units), blocks, method, highlights=highlights)


def _labelled(result: SensitivityResult, name: str) -> str:
    """Such as "B14.scale (Blower)" for a number of a component that has a label."""
    label = label_of(result.model, name.partition(".")[0]) if "." in name else ""
    return f"{name} ({label})" if label else name


def _moment(result: SensitivityResult, units: Units) -> str:
    return units.time(result.times[-1]) if units.time_unit else f"time {significant(result.times[-1])}"


def _last(measured: Measured) -> float | None:
    return (measured[-1] if measured else None) if isinstance(measured, tuple) else measured


def _named(result: SensitivityResult, measure: str, units: Units) -> str:
    if not isinstance(result.values[measure], tuple):
        return _WORDS[measure]
    return f"{_WORDS[measure]} at {_moment(result, units)}"


def _ranked(result: SensitivityResult, name: str) -> float:
    return _last(result.elasticities[result.ranked_by or ""][name]) or 0.0


def _effect(result: SensitivityResult, name: str, units: Units) -> str:
    size, measure = _ranked(result, name), _named(result, result.ranked_by or "", units)
    return f"{'raises' if size > 0 else 'lowers'} the {measure} by {significant(abs(size), 3)}%"


def _relative_error(result: SensitivityResult, measure: str, name: str) -> float:
    """The standard error of an elasticity."""
    error, value = _last(result.standard_errors.get(measure, {}).get(name)), _last(result.values[measure])
    return abs(error * result.parameters[name] / value) if error and value else 0.0


def _noise(result: SensitivityResult, name: str) -> float:
    return _STUDENT * _relative_error(result, result.ranked_by or "", name)


def _leaders(result: SensitivityResult) -> list[str]:
    """The first of the ranking, and those that the digits shown or the simulation cannot tell from it."""
    first = result.ranking[0]
    top = abs(_ranked(result, first))
    return [
        name
        for name in result.ranking
        if top - abs(_ranked(result, name))
        <= max(_SAME * top, math.hypot(_noise(result, first), _noise(result, name)))
    ]


def _answer(result: SensitivityResult, units: Units) -> list[str]:
    if not result.ranking:
        return [
            "No parameter is seen to move the answer." + ("" if result.times else " Give a time with --time.")
        ]
    first, leaders = result.ranking[0], _leaders(result)
    if len(leaders) == 1:
        answer = [f"{_labelled(result, first)} matters most: 1% more of it {_effect(result, first, units)}."]
    else:
        alike = "too close to rank" if _noise(result, first) else "equally"
        answer = [
            f"{listing(leaders, most=4)} matter most, {alike}: 1% more of {first} {_effect(result, first, units)}."
        ]
    if others := [name for name in result.ranking if name not in leaders][:2]:
        sizes = " and ".join(f"{name} ({_ranked(result, name):+.3g}%)" for name in others)
        answer.append(f"Next {'come' if len(others) > 1 else 'comes'} {sizes}.")
    which = first if len(leaders) == 1 else "those that matter most"
    answer.append(f"Be sure of {which} before the others, and look there first for a gain.")
    return answer


def _shown(result: SensitivityResult, measures: tuple[str, ...]) -> list[str]:
    """Those that have a value, and not one that only repeats reliability."""
    repeats = result.values.get("unavailability") == result.values.get("unreliability")
    left_out = (
        ("availability", "unavailability", "steady_state", "steady_state_unavailability") if repeats else ()
    )
    return [name for name in measures if _last(result.values.get(name)) is not None and name not in left_out]


def _heading(measure: str, units: Units) -> str:
    words = _WORDS[measure][0].upper() + _WORDS[measure][1:]
    return {"mttf": units.in_time, "profit": units.in_money}.get(measure, str)(words)


def _cell(value: float | None, error: float | None) -> Cell:
    return Figure(value, plus_minus(value, _STUDENT * error)) if error and value is not None else value


def _tables(result: SensitivityResult, units: Units) -> Iterator[Table]:
    names = list(dict.fromkeys((*result.ranking, *result.parameters)))
    at = f" at {_moment(result, units)}" if result.times else ""
    errors = f" {MARGINS}" if result.standard_errors else ""

    def table(title: str, measures: list[str], is_relative: bool, note: str) -> Table:
        moved = [each for each in measures if any(map(_last, result.derivatives[each].values()))]
        measures = moved or measures
        headings = [_heading(measure, Units() if is_relative else units) for measure in measures]
        rows = [
            (name, result.parameters[name], *(_slope(result, each, name, is_relative) for each in measures))
            for name in names
        ]
        columns = [Column("Parameter"), Column("Value"), *map(Column, headings)]
        return Table(title + at, columns, rows, note + errors, _TERMINAL_ROWS)

    yield table(
        "Elasticities",
        _shown(result, _TELLING_MEASURES),
        True,
        "The change in %, as the parameter grows by 1%.",
    )
    yield table(
        "Derivatives", _shown(result, _PLAIN_MEASURES), False, "The change for each unit of the parameter."
    )
    values = [
        (
            _heading(name, units),
            _value(name, _last(result.values[name]), _last(result.value_errors.get(name))),
        )
        for name in _shown(result, _PLAIN_MEASURES)
    ]
    yield Table(f"As the model stands{at and ','}{at}", [Column("Measure"), Column("Value")], values)
    if len(result.times) > 1:
        yield _every_time(result, names, units)


def _value(measure: str, value: float | None, error: float | None) -> Cell:
    if error:
        return _cell(value, error)
    return value if measure in ("mttf", "profit") else Figure(value, probability(value, 5))


def _slope(result: SensitivityResult, measure: str, name: str, is_relative: bool) -> Cell:
    if is_relative:
        return _cell(_last(result.elasticities[measure][name]), _relative_error(result, measure, name))
    error = _last(result.standard_errors.get(measure, {}).get(name))
    return _cell(_last(result.derivatives[measure][name]), error)


def _every_time(result: SensitivityResult, names: list[str], units: Units) -> Table:
    measures = [name for name in _shown(result, _PLAIN_MEASURES) if isinstance(result.values[name], tuple)]
    rows: list[tuple[Cell, ...]] = []
    for name in names:
        series = [_series(result.derivatives[measure][name]) for measure in measures]
        rows += [(name, *row) for row in zip(result.times, *series, strict=True)]
    columns = [
        Column("Parameter"),
        Column(units.in_time("Time")),
        *(Column(_heading(each, units)) for each in measures),
    ]
    return Table("Derivatives at every time", columns, rows, terminal_rows=24)


def _series(measured: Measured) -> tuple[float | None, ...]:
    return measured if isinstance(measured, tuple) else ()


def _tornado(result: SensitivityResult, units: Units) -> Iterator[Chart]:
    if result.ranked_by:
        names = result.ranking[:_MOST_BARS]
        sizes = [_ranked(result, name) for name in names]
        tones = ["good" if (size > 0) == (result.ranked_by == "mttf") else "bad" for size in sizes]
        bars = {
            "type": "bar",
            "orientation": "h",
            "y": [_labelled(result, name) for name in names],
            "x": sizes,
            "tone": tones,
        }
        side = "right" if result.ranked_by == "mttf" else "left"
        title = f"What moves the {_named(result, result.ranked_by, units)}"
        yield Chart(
            title,
            "Change (%) as the parameter grows by 1%",
            "",
            [bars],
            note=f"Bars to the {side} are parameters of which more is better.",
        )


def _curves(result: SensitivityResult, units: Units) -> Iterator[Chart]:
    if len(result.times) >= 3 and result.ranked_by in ("unavailability", "unreliability"):
        traces = []
        for name in result.ranking[:_MOST_CURVES]:
            points = sorted(
                zip(result.times, _series(result.elasticities[result.ranked_by][name]), strict=True),
                key=lambda point: point[0],
            )
            x, y = zip(*points, strict=True)
            traces.append({"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y})
        yield Chart(
            f"Elasticities of the {result.ranked_by} over time", units.in_time("Time"), "Elasticity", traces
        )


def _sweep_blocks(result: SensitivityResult, name: str, sweep: Sweep, units: Units) -> Iterator[Block]:
    measures = [each for each in _shown(result, _PLAIN_MEASURES) if each in sweep.measures]

    def cell(measure: str, row: int) -> Cell:
        value = _last(sweep.measures[measure][row])
        error = _last(sweep.standard_errors[measure][row]) if measure in sweep.standard_errors else None
        return _value(measure, value, error)

    def line(measure: str) -> Mapping[str, object]:
        points = sorted(
            zip(sweep.values, map(_last, sweep.measures[measure]), strict=True), key=lambda point: point[0]
        )
        x, y = [value for value, _ in points], [None if each == float("inf") else each for _, each in points]
        return {
            "type": "scatter",
            "mode": "lines+markers",
            "name": _named(result, measure, units),
            "x": x,
            "y": y,
        }

    at = f", at {_moment(result, units)}" if result.times else ""
    rows = [(value, *(cell(measure, row) for measure in measures)) for row, value in enumerate(sweep.values)]
    yield Table(
        f"Sweep of {name}{at}",
        [Column(name), *(Column(_heading(each, units)) for each in measures)],
        rows,
        terminal_rows=50,
    )
    layout = {"xaxis": {"type": "log"}} if 0 < 50 * min(sweep.values) < max(sweep.values) else {}
    if chances := [line(each) for each in measures if each not in ("mttf", "profit")]:
        yield Chart(f"Probabilities against {name}", name, "Probability", chances, layout)
    for measure in (
        each for each in ("mttf", "profit") if each in measures and len(set(sweep.measures[each])) > 1
    ):
        yield Chart(
            f"{_heading(measure, Units())} against {name}",
            name,
            _heading(measure, units),
            [line(measure)],
            layout,
        )
