from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from wearline.analyses.reliability.result import BDD, EXACT, MARKOV, SIMULATION, ReliabilityResult, SolvedPart
from wearline.analyses.static_time import is_timeless
from wearline.errors import listing
from wearline.report.blocks import Block, Cell, Chart, Column, Figure, Highlight, Section, Table
from wearline.report.names import named
from wearline.report.numbers import (
    MARGINS,
    Units,
    count,
    counted,
    estimate,
    estimated_percent,
    margin_of,
    percent,
    probability,
    significant,
    span,
    within,
)
from wearline.report.views.static_words import at_time, constant_sentence, top_sentence

_METHODS = {BDD: "decision diagram", MARKOV: "Markov chain", SIMULATION: "simulation"}
_SIZES = {BDD: "node", MARKOV: "state", SIMULATION: "lifetime"}
_HEADINGS = {
    "unreliability": ("Unreliability", "Reliability"),
    "state": ("Failed then", "Working then"),
    "unavailability": ("Unavailability", "Availability"),
}
_FEWEST_POINTS = 3
_MOST_CURVES = 5
_RARE = 1e-3
_FINEST_ERROR = 1e-12


def section(result: ReliabilityResult) -> Section:
    units = Units.of(result.model)
    blocks: list[Block] = [
        *_charts(result, units),
        *_over_time(result, units),
        *_mean(result, units),
        *_parts(result, units),
    ]
    highlights = list(_highlights(result, units))
    return Section(
        "Reliability", list(_answer(result, units)), blocks, _method(result), highlights=highlights
    )


def _latest(result: ReliabilityResult) -> int:
    return max(range(len(result.times)), key=result.times.__getitem__)


def _time(result: ReliabilityResult, row: int, units: Units) -> str:
    return f"{'' if units.time_unit else 'time '}{units.time(significant(result.times[row], 10))}"


def _estimate(value: float, error: float, digits: int) -> str:
    return estimate(value, error) if error > _FINEST_ERROR * value else probability(value, digits)


def _failed(result: ReliabilityResult, row: int, digits: int = 4) -> str:
    if result.is_upper_bound[row]:
        return f"under {significant(result.unreliability[row], 2)}"
    return _estimate(result.unreliability[row], result.standard_error[row], digits)


def _working(result: ReliabilityResult, row: int, digits: int = 4) -> str:
    if result.is_upper_bound[row]:
        return f"over {probability(result.reliability[row], 3)}"
    return _estimate(result.reliability[row], result.standard_error[row], digits)


def _mttf(result: ReliabilityResult, units: Units) -> str:
    return units.time(estimate(result.mttf, result.mttf_standard_error))


def _answer(result: ReliabilityResult, units: Units) -> Iterator[str]:
    if result.always_failed or result.never_failed:
        yield constant_sentence(result.top or "a down state", result.always_failed)
        return
    if result.times:
        yield from _at_last(result, _latest(result), units)
        yield from _requirement(result, units)
    if result.mttf == math.inf:
        yield "The system may never fail, so its mean time to failure is infinite."
    elif result.mttf is not None:
        yield f"The mean time to its first failure is {_mttf(result, units)}."
    if not result.times:
        yield "Add --time for the probability of failure by a given time."


def _at_last(result: ReliabilityResult, row: int, units: Units) -> Iterator[str]:
    model = result.model
    is_fixed = bool(model and model.components and is_timeless(model)) and result.parts[0].method == BDD
    if result.measure != "unreliability" or is_fixed:
        when = at_time(None if is_fixed else result.times[row], units)
        yield top_sentence(result.measure, result.unreliability[row], when)
    else:
        yield _chance(result, row, _time(result, row, units))
    if result.is_upper_bound[row]:
        yield "That is a bound at 95% confidence: the simulation saw too few failures. More --lifetimes lower it."


def _chance(result: ReliabilityResult, row: int, time: str) -> str:
    failed, error = result.unreliability[row], result.standard_error[row]
    if result.reliability[row] < _RARE and not result.is_upper_bound[row]:
        certain = "certain" if result.reliability[row] == 0 and not error else "all but certain"
        return f"The system is {certain} to fail by {time}: its reliability is {_working(result, row)}."
    if failed < _RARE or result.is_upper_bound[row]:
        return f"The probability that the system fails by {time} is {_failed(result, row)}."
    return f"The chance that the system fails by {time} is {estimated_percent(failed, error)}."


def _requirement(result: ReliabilityResult, units: Units) -> Iterator[str]:
    missions = result.model.missions if result.model else None
    if result.required_reliability is None or not missions or missions.length not in result.times:
        return
    row, allowed = result.times.index(missions.length), 1 - result.required_reliability
    length = f"{'' if units.time_unit else 'length '}{units.time(missions.length)}"
    wanted = f"the {percent(result.required_reliability)} reliability required over a mission of {length}"
    if result.high[row] <= allowed:
        yield f"That meets {wanted}."
    elif result.low[row] > allowed:
        yield f"That falls short of {wanted}: 'overhaul' says what to replace."
    else:
        yield f"It takes more --lifetimes to tell whether that meets {wanted}."


def _highlights(result: ReliabilityResult, units: Units) -> Iterator[Highlight]:
    if result.times:
        row, (failed, working) = _latest(result), _HEADINGS[result.measure]
        note = f"at {_time(result, row, units)}, {'exact' if result.method == EXACT else 'simulated'}"
        if result.unreliability[row] < _RARE or result.is_upper_bound[row]:
            yield Highlight(failed, _failed(result, row), note)
        else:
            yield Highlight(
                working, estimated_percent(result.reliability[row], result.standard_error[row]), note
            )
    if result.mttf is not None and math.isfinite(result.mttf):
        yield Highlight("Mean time to failure", _mttf(result, units))


def _size(part: SolvedPart) -> str:
    return counted(part.size, _SIZES[part.method])


def _method(result: ReliabilityResult) -> str:
    top, *modules = result.parts
    route = f"a {_METHODS[top.method]} of {_size(top)}"
    if modules:
        tally = Counter(part.method for part in modules).items()
        route += " over " + listing([f"{counted(n, 'module')} by {_METHODS[method]}" for method, n in tally])
    if result.method == EXACT:
        return f"Exact, from {route}."
    reason = f", because {top.reason}" if top.reason else ""
    kind = "Partly simulated" if modules else "Simulated"
    return f"{kind}: {route}{reason}. Seed {result.seed}. {MARGINS}"


def _over_time(result: ReliabilityResult, units: Units) -> Iterator[Table]:
    headings = [units.in_time("Time"), *_HEADINGS[result.measure]]
    rows: list[list[Cell]] = [
        [
            Figure(time, significant(time, 10)),
            Figure(result.unreliability[row], _failed(result, row, 6)),
            Figure(result.reliability[row], _working(result, row, 6)),
        ]
        for row, time in enumerate(result.times)
    ]
    if result.method != EXACT:
        headings += ["Standard error", "95% interval"]
        for cells, error, low, high in zip(rows, result.standard_error, result.low, result.high, strict=True):
            cells += [Figure(error, significant(error, 2)), span(low, high)]
    if rows:
        yield Table("Over time", [Column(heading) for heading in headings], rows)


def _mean(result: ReliabilityResult, units: Units) -> Iterator[Table]:
    """For files: the terminal has it in words."""
    if result.mttf is not None:
        figures: dict[str, Cell] = {"MTTF": result.mttf}
        if error := result.mttf_standard_error:
            figures["MTTF"] = Figure(result.mttf, within(result.mttf, margin_of(error)))
            figures["Standard error"] = Figure(error, significant(error, 2))
        columns = [Column(units.in_time(heading)) for heading in figures]
        yield Table("Mean time to failure", columns, [list(figures.values())], terminal_rows=0)


def _worst_modules(result: ReliabilityResult) -> list[SolvedPart]:
    modules = list(result.parts[1:])
    if result.times:
        row = _latest(result)
        modules.sort(key=lambda part: -part.unreliability[row])
    return modules


def _parts(result: ReliabilityResult, units: Units) -> Iterator[Table]:
    if len(result.parts) < 2:
        return
    parts = [result.parts[0], *_worst_modules(result)]
    columns: dict[Column, list[Cell]] = {
        Column("Part"): [named(result.model, part.name) for part in parts],
        Column("Components", count): [part.components for part in parts],
        Column("Solved by"): [f"{_METHODS[part.method]}, {_size(part)}" for part in parts],
    }
    if result.times:
        row = _latest(result)
        columns[Column(f"Failed by {_time(result, row, units)}")] = [
            _part_failed(part, row) for part in parts
        ]
    if any(part.reason for part in parts):
        columns[Column("Simulated because")] = [part.reason or "" for part in parts]
    note = "The first row joins the modules below it and the components that are in none."
    yield Table(
        "Which method served which part", list(columns), list(zip(*columns.values(), strict=True)), note, 12
    )


def _part_failed(part: SolvedPart, row: int) -> Cell:
    value = part.unreliability[row]
    return Figure(value, f"under {significant(value, 2)}" if part.is_upper_bound[row] else probability(value))


def _charts(result: ReliabilityResult, units: Units) -> Iterator[Chart]:
    order = sorted(range(len(result.times)), key=result.times.__getitem__)
    if len(order) < _FEWEST_POINTS or len(set(result.unreliability)) == 1:
        return

    def line(name: str, values: Any, **style: Any) -> dict[str, Any]:
        points = {"x": [result.times[row] for row in order], "y": [values[row] for row in order]}
        return {"type": "scatter", "mode": "lines", "name": name, **points, **style}

    # Near 1 a reliability curve is a flat line, and its complement tells more.
    is_rare = max(result.high) < 0.05
    heading = _HEADINGS[result.measure][not is_rare]
    traces = [line("System", result.unreliability if is_rare else result.reliability)]
    if result.method != EXACT:
        for end, fill in ((result.low, "none"), (result.high, "tonexty")):
            values = end if is_rare else [1 - each for each in end]
            traces.append(
                line(
                    "95% interval",
                    values,
                    line={"width": 0},
                    fill=fill,
                    tone="plain",
                    showlegend=fill != "none",
                )
            )
    if result.required_reliability is not None and not is_rare:
        level = [result.required_reliability] * len(order)
        traces.append(line("Required", level, line={"dash": "dot"}, tone="bad"))
    time_title = units.in_time("Time")
    yield Chart(f"{heading} over time", time_title, heading, traces, {"yaxis": {"rangemode": "tozero"}})
    if len(result.parts) > 2:
        curves = [
            line(named(result.model, part.name), part.unreliability)
            for part in _worst_modules(result)[:_MOST_CURVES]
        ]
        yield Chart("The modules that fail most", time_title, "Unreliability", curves)
