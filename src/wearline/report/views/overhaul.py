from __future__ import annotations

from collections.abc import Iterator, Sequence

from wearline.analyses.overhaul.result import OverhaulResult, Plan
from wearline.errors import listing
from wearline.report.blocks import Block, Cell, Chart, Column, Diagram, Highlight, Link, Node, Section, Table
from wearline.report.names import named
from wearline.report.numbers import Units, counted, percent, probability, significant
from wearline.report.views.work_list import listed, work_list

_MOST_BARS = 25
_CARELESS = "Plan that ignores damage"


def section(result: OverhaulResult) -> Section:
    units, plan = Units.of(result.model), result.with_damage
    blocks: list[Block] = [
        work_list(result.work_list, result.model, Column("Gain alone"), plan.gain),
        _plans(result, units),
        _components(result),
        _over_mission(result, units),
        _gains(result),
    ]
    if _has_connections(result):
        blocks += [*_assembly(result), _sweep(result), _swings(result)]
    proof = {True: " The plan is proven best.", False: " The search was cut short: see the gap.", None: ""}
    method = f"The tree is exact, and the damage is summed numerically.{proof[plan.optimal]}"
    idle = f"{probability(result.reliability_without_work)} with no work"
    highlights = [
        Highlight("Replace", counted(len(plan.selected), "component"), f"for {units.money(plan.cost)}"),
        Highlight("Mission reliability", probability(plan.reliability), idle),
    ]
    answer = list(_answer(result, units))
    return Section("What to replace before the next mission", answer, blocks, method, highlights=highlights)


def _has_connections(result: OverhaulResult) -> bool:
    return bool(result.model and result.model.disassembly and result.model.disassembly.connections)


def _shown(value: float, required: float | None) -> str:
    """A reliability with enough digits to tell it from the one required."""
    digits = next((n for n in range(4, 13) if probability(value, n) != probability(required, n)), 4)
    return probability(value, digits)


def _answer(result: OverhaulResult, units: Units) -> Iterator[str]:
    plan, required = result.with_damage, result.required_reliability
    reached, needed = _shown(plan.reliability, required), probability(required, 12)
    work = listed(result.model, plan.selected) + (f" for {units.money(plan.cost)}" if plan.selected else "")
    change = f"the next mission's reliability is {reached}"
    if plan.selected:
        idle = probability(result.reliability_without_work)
        change = f"the next mission's reliability goes from {idle} to {reached}"
    verdict = (
        ""
        if required is None
        else f", {'which meets' if plan.meets_requirement else 'short of'} the required {needed}"
    )
    if result.goal == "given":
        yield f"If you replace {work}, {change}{verdict}."
    elif result.goal == "most_reliable" and result.budget is None:
        none = (
            "No group reaches"
            if plan.bound is None or plan.bound < (required or 0)
            else "No group was found that reaches"
        )
        yield f"{none} the required {needed}. The best is to replace {work}: {change}."
    else:
        yield f"Replace {work}: {change}{verdict}."
    if result.within_budget is False:
        yield f"That is over the budget of {units.money(result.budget)}."
    elif result.goal != "given" and result.budget is not None and plan.optimal:
        yield f"No group within the budget of {units.money(result.budget)} is more reliable."
    if result.failed:
        yield f"Failed already, with the level at or past the threshold: {listing(result.failed)}."
    careless = result.ignoring_damage
    promised, delivered = (
        _shown(each, required) for each in (careless.reliability, careless.reliability_with_damage)
    )
    if careless.selected != plan.selected:
        yield (
            f"A plan that ignores disassembly damage would replace {listing(careless.selected) or 'nothing'} "
            f"for {units.money(careless.cost)}. It promises {promised} and delivers {delivered}."
        )
    elif promised != delivered:
        yield f"Without the damage that the work does, it would be {promised}."


def _search(plan: Plan, by_cost: bool) -> str:
    if plan.optimal is None or plan.optimal:
        return "proven best" if plan.optimal else "your group"
    return (
        f"cost within {percent(plan.gap, 2)}" if by_cost else f"reliability within {significant(plan.gap, 2)}"
    )


def _plans(result: OverhaulResult, units: Units) -> Table:
    idle, required = result.reliability_without_work, result.required_reliability
    plans = {"With damage": result.with_damage}
    if _has_connections(result):
        plans["Ignoring damage"] = result.ignoring_damage
    rows: list[list[Cell]] = [
        [
            name,
            listing(plan.selected) or "nothing",
            plan.cost,
            plan.reliability,
            plan.reliability_with_damage,
            _search(plan, result.budget is None and plan.reliability >= (required or 0)),
        ]
        for name, plan in plans.items()
    ]
    columns = [Column("Plan"), Column("Replaces"), Column(units.in_money("Cost"))]
    columns += [Column("Promises", probability), Column("Delivers", probability), Column("Search")]
    return Table(
        "Reliability of the next mission", columns, [*rows, ["No work", "nothing", 0.0, idle, idle, ""]]
    )


def _by_gain(result: OverhaulResult) -> list[str]:
    return sorted(result.components, key=lambda name: -result.ignoring_damage.gain[name])


def _components(result: OverhaulResult) -> Table:
    plan, rows = result.with_damage, []
    work = dict.fromkeys(plan.taken_out, "take out") | dict.fromkeys(plan.selected, "replace")
    for name in _by_gain(result):
        state, gains = result.components[name], (plan.gain[name], result.ignoring_damage.gain[name])
        row: list[Cell] = [
            named(result.model, name),
            work.get(name, ""),
            state.reliability_without_work,
            state.reliability,
            state.damage,
        ]
        rows.append([*row, *gains])
    columns = [Column("Component"), Column("Work"), Column("Reliability now", probability)]
    columns += [Column("After the plan", probability), Column("Mean damage")]
    columns += [Column("Gain alone"), Column("Gain ignoring damage")]
    note = "A gain is the system's reliability with that component alone replaced, less that with no work."
    return Table("Components", columns, rows, note, terminal_rows=20)


def _lines(
    x: Sequence[float], curves: dict[str, Sequence[float]], result: OverhaulResult
) -> list[dict[str, object]]:
    if result.ignoring_damage.selected == result.with_damage.selected:
        del curves[_CARELESS]
    traces: list[dict[str, object]] = [
        {"type": "scatter", "mode": "lines", "name": name, "x": list(x), "y": list(y)}
        for name, y in curves.items()
    ]
    if (required := result.required_reliability) is not None:
        line = {"dash": "dot", "width": 1, "color": "gray"}
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": "Required",
                "x": [x[0], x[-1]],
                "y": [required] * 2,
                "line": line,
            }
        )
    return traces


def _over_mission(result: OverhaulResult, units: Units) -> Chart:
    curves = result.over_mission
    by_plan = {
        "This plan": curves.with_damage,
        _CARELESS: curves.ignoring_damage,
        "No work": curves.without_work,
    }
    traces = _lines(curves.times, by_plan, result)
    return Chart(
        "Reliability over the mission", units.in_time("Time into the mission"), "Reliability", traces
    )


def _gains(result: OverhaulResult) -> Chart:
    plans = {"With damage": result.with_damage}
    if _has_connections(result):
        plans["Ignoring damage"] = result.ignoring_damage
    names = _by_gain(result)[:_MOST_BARS]
    traces = [
        {
            "type": "bar",
            "name": title,
            "x": [named(result.model, name) for name in names],
            "y": [plan.gain[name] for name in names],
        }
        for title, plan in plans.items()
    ]
    note = "A negative gain means that the work harms the neighbours more than the new part helps."
    layout = {"barmode": "group", "xaxis": {"type": "category"}}
    return Chart(
        "Gain from replacing one component", "Component", "Gain in reliability", traces, layout, note
    )


def _assembly(result: OverhaulResult) -> Iterator[Diagram]:
    if result.model is None or (disassembly := result.model.disassembly) is None:
        return
    plan, order = result.with_damage, dict[tuple[str, ...], int]()
    for number, step in enumerate(result.work_list, start=1):
        if step.action == "open":
            order.setdefault(step.components, number)
    links = [
        Link(*each.between, f"step {order[each.between]}", "chosen", False)
        if each.between in order
        else Link(*each.between, directed=False)
        for each in disassembly.connections
    ]
    links += [
        Link(first, name, "out first")
        for name, earlier in disassembly.remove_first.items()
        for first in earlier
    ]
    tones = {name: "bad" for name, state in result.components.items() if state.damage}
    tones |= dict.fromkeys(plan.selected, "chosen")
    joined = {*plan.selected, *(name for link in links for name in (link.source, link.target))}
    words = {"chosen": " (replace)", "bad": " (damaged)"}
    nodes = [
        Node(name, name + words.get(tones.get(name, ""), ""), tones.get(name, "plain"))
        for name in result.components
        if name in joined
    ]
    note = "Lines are connections, with the step that opens them. An arrow starts at what comes out first."
    yield Diagram("Disassembly", nodes, links, note=note)


def _sweep(result: OverhaulResult) -> Chart:
    sweep = result.sensitivity
    traces = _lines(sweep.factors, {"This plan": sweep.with_damage, _CARELESS: sweep.ignoring_damage}, result)
    note = "Damage depends on coefficient × strength, so scaling either does the same. The plans stay fixed."
    x_title = "Factor on all damage coefficients, or on all connection strengths"
    return Chart("If the damage is more or less than assumed", x_title, "Reliability", traces, note=note)


def _swings(result: OverhaulResult) -> Table:
    kinds = {"Damage coefficient": result.sensitivity.coefficients, "Strength": result.sensitivity.strengths}
    swings = sorted(
        ((kind, each) for kind in kinds for each in kinds[kind]),
        key=lambda p: -abs(p[1].halved - p[1].doubled),
    )
    rows: list[list[Cell]] = [
        [kind, " / ".join(each.components), each.value, each.halved, each.doubled] for kind, each in swings
    ]
    columns = [Column("Quantity"), Column("Of"), Column("Value")]
    columns += [Column("Reliability if halved", probability), Column("If doubled", probability)]
    return Table("What this plan's reliability depends on", columns, rows, terminal_rows=5)
