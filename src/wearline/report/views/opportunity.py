from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from wearline.analyses.opportunity.result import OpportunityResult, Plan
from wearline.errors import listing
from wearline.report.blocks import Block, Cell, Chart, Column, Highlight, Section, Table
from wearline.report.names import label_of, named
from wearline.report.numbers import Units, counted, percent
from wearline.report.views.work_list import listed, work_list

_MOST_BARS, _MOST_LINES = 25, 8


def section(result: OpportunityResult) -> Section:
    units = Units.of(result.model)
    saving, index = units.in_money("Expected saving"), units.in_money("Index")
    blocks: list[Block] = [
        work_list(result.work_list, result.model, Column(saving), result.saving),
        _plans(result, units),
        _components(result, units),
        _savings(result, units),
        _over_time(result, "Expected saving over time", saving, result.over_time.saving, result.saving),
        _over_time(result, "Maintenance cost index over time", index, result.over_time.index, result.index),
        _counts(result, units),
        _budgets(result, units),
    ]
    proven = result.by_index.optimal and result.by_saving.optimal
    method = f"The index is exact, under the {result.policy} policy. The saving is numerical. " + (
        "Both plans are proven best." if proven else "The search was cut short: see each plan's gap."
    )
    plan, ahead = result.by_saving, _ahead(result, units)
    highlights = [
        Highlight("Also renew", counted(len(plan.selected), "component"), f"for {units.money(plan.cost)}"),
        Highlight("Expected saving", units.money(plan.total), ahead),
    ]
    answer = list(_answer(result, units))
    return Section("What else to service at this stop", answer, blocks, method, highlights=highlights)


def _answer(result: OpportunityResult, units: Units) -> Iterator[str]:
    plan, failed = result.by_saving, listed(result.model, result.failed)
    when = f" at {'' if units.time_unit else 'time '}{units.time(result.time)}" if result.time else ""
    start = (
        f"If the likeliest failure, {failed}, comes{when}, repair it"
        if result.failure_assumed
        else f"Repair {failed}"
    )
    ahead = _ahead(result, units)
    if renewed := plan.selected and listed(result.model, plan.selected):
        yield (
            f"{start} and renew {renewed} too: that adds {units.money(plan.cost)}, "
            f"and is expected to save {units.money(plan.total)} more than it costs {ahead}."
        )
    elif not any(saving > 0 for saving in result.saving.values()):
        yield f"{start} and service nothing else: no renewal would pay for itself {ahead}."
    else:
        yield f"{start} and service nothing else."
    if result.system_running:
        yield "The system still runs, and keeps running with all of this work under way at once."
    else:
        yield "The system is down, so any component may be serviced."
    worthwhile = [
        name for name in _by_size(result.saving) if result.saving[name] > 0 and name not in plan.selected
    ]
    if barred := [name for name in worthwhile if not result.components[name].allowed]:
        yield f"Worth renewing, but it would stop the system: {listed(result.model, barred)}."
    if left := [name for name in worthwhile if result.components[name].allowed]:
        limits = ["the budget"] * (result.budget is not None) + [
            "keeping the system running"
        ] * result.system_running
        yield f"Worth renewing, but left out for {listing(limits, 'or')}: {listing(left)}."
    if (other := result.by_index).selected != plan.selected:
        outcome = (
            f"save {units.money(other.saving)}" if other.saving >= 0 else f"lose {units.money(-other.saving)}"
        )
        yield (
            f"The maintenance cost index would service {counted(len(other.selected), 'component')} "
            f"for {units.money(other.cost)}, and is expected to {outcome}."
        )


def _ahead(result: OpportunityResult, units: Units) -> str:
    return f"over the next {units.time(result.look_ahead)}{'' if units.time_unit else ' time units'}"


def _by_size(values: Mapping[str, float]) -> list[str]:
    return sorted(values, key=lambda name: -values[name])


def _proof(optimal: bool, gap: float) -> str:
    return "proven best" if optimal else f"within {percent(gap, 2)}"


def _plans(result: OpportunityResult, units: Units) -> Table:
    def row(name: str, plan: Plan) -> list[Cell]:
        return [
            name,
            listing(plan.selected) or "nothing",
            plan.cost,
            plan.saving,
            _proof(plan.optimal, plan.gap),
        ]

    headings = ["Plan", "Services", units.in_money("Cost"), units.in_money("Expected saving"), "Search"]
    rows = [row("By saving (recommended)", result.by_saving), row("By index", result.by_index)]
    note = (
        f"The indices of the plan by index add up to {units.money(result.by_index.total)}. "
        f"The expected maintenance cost behind them is {units.money(result.expected_cost)}."
    )
    return Table("The two plans", [*map(Column, headings)], rows, note)


def _components(result: OpportunityResult, units: Units) -> Table:
    plans = {"saving": set(result.by_saving.selected), "index": set(result.by_index.selected)}
    critical, rows = set(result.critical), []
    labelled = any(label_of(result.model, name) for name in result.saving)
    for name in _by_size(result.saving):
        part = result.components[name]
        chosen = " and ".join(by for by, selected in plans.items() if name in selected)
        figures = [
            part.avoided_failures,
            part.failure_cost,
            part.service_cost,
            result.saving[name],
            result.index[name],
        ]
        row: list[Cell] = [
            name,
            *[label_of(result.model, name)] * labelled,
            part.age,
            name in critical,
            *figures,
            chosen or ("" if part.allowed else "not allowed"),
        ]
        rows.append(row)
    money = map(units.in_money, ("Cost of a failure", "Cost to renew", "Expected saving", "Index"))
    headings = [
        "Component",
        *["Label"] * labelled,
        units.in_time("Age"),
        "Critical",
        "Failures avoided",
        *money,
        "Chosen by",
    ]
    note = "Expected saving = failures avoided × cost of a failure − cost to renew."
    return Table("Working components", [*map(Column, headings)], rows, note, terminal_rows=20)


def _savings(result: OpportunityResult, units: Units) -> Chart:
    shown, chosen = _by_size(result.saving)[:_MOST_BARS], set(result.by_saving.selected)
    groups = {
        "Renew now": [name for name in shown if name in chosen],
        "Leave": [name for name in shown if name not in chosen and result.components[name].allowed],
        "Would stop the system": [n for n in shown if n not in chosen and not result.components[n].allowed],
    }
    traces = [
        {
            "type": "bar",
            "name": title,
            "x": [named(result.model, name) for name in names],
            "y": [result.saving[name] for name in names],
        }
        for title, names in groups.items()
        if names
    ]
    layout = {"barmode": "relative", "xaxis": {"type": "category", "categoryorder": "total descending"}}
    note = _first_of(len(shown), len(result.saving))
    return Chart(
        "What each renewal saves", "Component", units.in_money("Expected saving"), traces, layout, note
    )


def _first_of(shown: int, total: int) -> str:
    return f"The highest {shown} of {total:,} at this stop." if shown < total else ""


def _over_time(
    result: OpportunityResult,
    title: str,
    y_title: str,
    curves: Mapping[str, Sequence[float]],
    now: Mapping[str, float],
) -> Chart:
    alike: dict[Sequence[float], list[str]] = {}
    for name in _by_size(now):
        alike.setdefault(tuple(float(f"{value:.9g}") for value in curves[name]), []).append(name)
    shown = list(alike.values())[:_MOST_LINES]
    times = list(result.over_time.times)
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": listing(names, most=3),
            "x": times,
            "y": list(curves[names[0]]),
        }
        for names in shown
    ]
    layout = {"shapes": [_upright(result.time)]}
    note = "If the same failure came at another time. The dotted line is this stop. "
    note += _first_of(sum(map(len, shown)), len(now))
    return Chart(
        title, Units.of(result.model).in_time("Time of the stop"), y_title, traces, layout, note.strip()
    )


def _upright(x: float) -> dict[str, object]:
    line = {"dash": "dot", "width": 1, "color": "gray"}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def _counts(result: OpportunityResult, units: Units) -> Chart:
    budgets = [point.budget for point in result.over_budget]
    counts = {
        "By saving": [len(point.by_saving.selected) for point in result.over_budget],
        "By index": [len(point.by_index.selected) for point in result.over_budget],
    }
    traces = [
        {"type": "scatter", "mode": "lines+markers", "name": by, "x": budgets, "y": y}
        for by, y in counts.items()
    ]
    layout = {} if result.budget is None else {"shapes": [_upright(result.budget)]}
    return Chart(
        "Components serviced against the budget", units.in_money("Budget"), "Components", traces, layout
    )


def _budgets(result: OpportunityResult, units: Units) -> Table:
    rows: list[list[Cell]] = [
        [
            point.budget,
            *(
                cell
                for plan in (point.by_saving, point.by_index)
                for cell in (len(plan.selected), plan.saving)
            ),
            _proof(
                point.by_saving.optimal and point.by_index.optimal,
                max(point.by_saving.gap, point.by_index.gap),
            ),
        ]
        for point in result.over_budget
    ]
    headings = [units.in_money("Budget")]
    for by in ("saving", "index"):
        headings += [f"Components by {by}", units.in_money(f"Expected saving by {by}")]
    return Table("Plans at other budgets", [*map(Column, [*headings, "Search"])], rows, terminal_rows=0)
