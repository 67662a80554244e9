"""The strategies compared: which to choose, what each costs and why, and where the failures come from."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

from wearline.analyses.result import Interval
from wearline.analyses.simulate import Outcome, SimulateResult
from wearline.analyses.simulation.sampling import Estimate
from wearline.report import numbers
from wearline.report.blocks import Block, Cell, Chart, Column, Figure, Highlight, Section, Table
from wearline.report.names import named
from wearline.report.numbers import Units, about, counted, margin_of, percent, plus_minus, span, within

_MOST_BARS = 15
_CAUSES = {
    "system_failures": "System failures",
    "corrective": "Corrective work",
    "preventive": "Preventive work",
    "setup": "Set-up",
    "lost_time": "Lost time",
    "degraded_time": "Degraded time",
}


def section(result: SimulateResult) -> Section:
    view = _View(result)
    method = (
        f"Simulation of {counted(result.lifetimes, 'lifetime')} with seed {result.seed}, the same for each strategy."
        " Ranges and ± are 95% confidence intervals of the mean."
    )
    title = (
        "Maintenance strategies"
        if result.runner_up
        else "Life-cycle cost"
        if view.has_costs
        else "A lifetime"
    )
    return Section(
        title, list(view.answer()), list(view.blocks()), method, highlights=list(view.highlights())
    )


def _margin(interval: Interval) -> float | None:
    return None if interval.low is None or interval.high is None else (interval.high - interval.low) / 2


def _mean(value: Interval | Estimate) -> str:
    return within(value.mean, _margin(value) if isinstance(value, Interval) else margin_of(value.se))


def _cell(estimate: Estimate, scale: float = 1.0) -> Figure:
    return Figure(scale * estimate.mean, plus_minus(scale * estimate.mean, scale * margin_of(estimate.se)))


def _ranged(interval: Interval | None) -> Cell:
    return Figure(interval.mean, plus_minus(interval.mean, _margin(interval))) if interval else None


class _View:
    def __init__(self, result: SimulateResult) -> None:
        self.result, self.units, self.outcomes = result, Units.of(result.model), result.strategies
        self.best, self.baseline = self.outcomes[result.best], self.outcomes[result.baseline]
        self.others = {name: each for name, each in self.outcomes.items() if name != result.baseline}
        missions = result.model.missions if result.model else None
        self.has_costs = result.has_costs
        self.life = counted(missions.count or 1, "mission") if missions else self.units.time(result.horizon)

    def money(self, value: Interval | Estimate) -> str:
        return self.units.money(_mean(value))

    def money_range(self, value: Interval) -> str:
        return (
            f"{self.money(value)} (95% interval {span(value.low, value.high)})"
            if _margin(value)
            else self.money(value)
        )

    def answer(self) -> Iterator[str]:
        result, best = self.result, self.best
        if not self.has_costs:
            for name, each in self.outcomes.items():
                yield f"Over {self.life} with '{name}', expect {self._service(each)}."
            yield "No cost arose. Give the components and the system their costs to see what a lifetime comes to."
            return
        if result.runner_up is None or result.lead is None:
            cost = self.units.money(_cell(best.cost).text)
            yield f"Under '{result.best}', running for {self.life} costs {cost} on average."
        else:
            yield from self._advice(result.runner_up, result.lead)
        low, high = (about(best.cost_percentiles[key], margin_of(best.cost.se)) for key in ("5", "95"))
        spread = f" Nine lifetimes in ten cost between {low} and {self.units.money(high)}." * (low != high)
        yield f"With '{result.best}' expect {self._service(best)}.{spread}"

    def _service(self, outcome: Outcome) -> str:
        failures = about(outcome.system_failures.mean, margin_of(outcome.system_failures.se))
        said = f"{failures} system failure{'s' * (failures != '1')}"
        if not outcome.lost_time.mean:
            return said
        share = outcome.availability
        return f"{said} and an availability of {about(100 * share.mean, 100 * margin_of(share.se))}%"

    def _advice(self, runner_up: str, lead: Interval) -> Iterator[str]:
        result, best = self.result, self.best
        is_clear = lead.low is not None and lead.low > 0
        if lead.mean == 0 and not _margin(lead):
            yield f"'{result.best}' and '{runner_up}' come out exactly alike over {self.life}."
        elif not is_clear:
            yield (
                f"'{result.best}' and '{runner_up}' are too close to call: the first leads by "
                f"{self.money_range(lead)}. More --lifetimes can tell them apart."
            )
        if result.best == result.baseline:
            if is_clear:
                yield (
                    f"Keep '{result.best}': the next best, '{runner_up}', costs {self.money_range(lead)} "
                    f"more over {self.life}, its investment included."
                )
            return
        choice = (
            f"Choose '{result.best}': over {self.life} it"
            if is_clear
            else f"Over {self.life}, '{result.best}'"
        )
        if best.roi is None:
            yield (
                f"{choice} saves {self.money_range(best.net_benefit)} against '{result.baseline}', with "
                "no further investment."
            )
            return
        extra = self.units.money(best.investment - self.baseline.investment)
        yield (
            f"{choice} avoids {self.money_range(best.cost_avoided)} of the cost of '{result.baseline}', "
            f"for an investment of {extra}."
        )
        interval = f" (95% interval {span(best.roi.low, best.roi.high)})" if _margin(best.roi) else ""
        yield (
            f"That is an ROI of {_mean(best.roi)}{interval}, where 1 breaks even, and a net benefit of "
            f"{self.money(best.net_benefit)}."
        )

    def highlights(self) -> Iterator[Highlight]:
        best = self.best
        if self.has_costs:
            yield from self._money_highlights()
        # Failures that lose no time would stand beside an availability of 100%.
        if any(each.lost_time.mean for each in self.outcomes.values()):
            label, now, before = (
                "Availability",
                *(percent(each.availability.mean) for each in (best, self.baseline)),
            )
        else:
            label, now, before = (
                "System failures",
                *(_mean(each.system_failures) for each in (best, self.baseline)),
            )
        yield Highlight(label, now, "" if best is self.baseline else f"baseline: {before}")

    def _money_highlights(self) -> Iterator[Highlight]:
        best = self.best
        if best is self.baseline:
            yield Highlight(
                "Cost of a lifetime",
                self.money(best.cost),
                f"± {_cell(best.cost).text.rpartition('± ')[2]}" if best.cost.se else "",
            )
        else:
            gains = {"Cost avoided": best.cost_avoided}
            if best.investment != self.baseline.investment:
                gains["Net benefit"] = best.net_benefit
            for label, value in gains.items():
                yield Highlight(label, self.money(value), span(value.low, value.high))
            if best.roi:
                yield Highlight(
                    "Return on investment",
                    _mean(best.roi),
                    f"{span(best.roi.low, best.roi.high)}; 1 breaks even",
                )

    def blocks(self) -> Iterator[Block]:
        if self.has_costs:
            yield self._comparison()
            yield self._breakdown_chart()
        if any(each.roi for each in self.others.values()):
            yield self._roi_chart()
        yield self._performance()
        if self.has_costs:
            yield self._breakdown()
        if any(len(each.histogram[1]) > 1 for each in self.outcomes.values()):
            yield self._distribution_chart()
            yield self._percentiles()
        yield from self._shares("Share of system failures by subsystem", "subsystems", 8)
        yield from self._shares("Share of system failures by module", "modules", 0)
        yield self._actions_chart()
        yield self._components()

    def _comparison(self) -> Table:
        money = self.units.in_money
        columns = [
            "Strategy",
            money("Cost"),
            money("Investment"),
            money("Cost avoided"),
            money("Net benefit"),
            "ROI",
        ]
        rows: list[list[Cell]] = []
        for name, each in self.outcomes.items():
            gains = [None] * 3 if each is self.baseline else [each.cost_avoided, each.net_benefit, each.roi]
            rows.append([name, _cell(each.cost), each.investment, *map(_ranged, gains)])
        invests, compares = any(each.investment for each in self.outcomes.values()), bool(self.others)
        shown = [True, True, invests, compares, *[invests and compares] * 2]
        notes = ["ROI is cost avoided ÷ investment, so 1 breaks even.", "The first row is the baseline."]
        return Table(
            "Cost of a lifetime",
            [Column(each) for each in compress(columns, shown)],
            [list(compress(row, shown)) for row in rows],
            " ".join(compress(notes, [invests and compares, compares])),
        )

    def _performance(self) -> Table:
        figures = {
            "system_failures": "System failures",
            "missions_completed": "Missions completed",
            "availability": "Availability (%)",
            "lost_time": self.units.in_time("Lost time"),
            "degraded_time": self.units.in_time("Degraded time"),
            "corrective": "Corrective actions",
            "preventive": "Preventive actions",
        }
        rows: list[list[Cell]] = [
            [
                heading,
                *(
                    _cell(getattr(each, key), 100 if key == "availability" else 1)
                    for each in self.outcomes.values()
                ),
            ]
            for key, heading in figures.items()
            if getattr(self.best, key) is not None
        ]
        return Table("What a lifetime holds", self._by_strategy("Mean"), rows)

    def _by_strategy(self, first: str) -> list[Column]:
        return [Column(first), *map(Column, self.outcomes)]

    def _rough(self, outcome: Outcome, value: float) -> Figure:
        """A part of the cost, to the digits that the whole has."""
        return Figure(value, within(value, margin_of(outcome.cost.se)))

    def _causes(self) -> dict[str, str]:
        return {
            key: name
            for key, name in _CAUSES.items()
            if any(each.cost_by_cause[key] for each in self.outcomes.values())
        }

    def _breakdown(self) -> Table:
        rows: list[list[Cell]] = [
            [name, *(self._rough(each, each.cost_by_cause[key]) for each in self.outcomes.values())]
            for key, name in self._causes().items()
        ]
        return Table(self.units.in_money("Cost by cause"), self._by_strategy("Cause"), rows)

    def _percentiles(self) -> Table:
        rows: list[list[Cell]] = [
            [f"{key}%", *(self._rough(each, each.cost_percentiles[key]) for each in self.outcomes.values())]
            for key in self.best.cost_percentiles
        ]
        return Table(
            self.units.in_money("Percentiles of the cost"),
            self._by_strategy("Percentile"),
            rows,
            terminal_rows=0,
        )

    def _shares(self, title: str, kind: str, terminal_rows: int) -> Iterator[Table]:
        first = getattr(self.baseline, kind)
        if len(first) > 1 and any(each.system_failures.mean for each in self.outcomes.values()):
            rows = [
                [
                    named(self.result.model, name),
                    *(getattr(each, kind)[name] for each in self.outcomes.values()),
                ]
                for name in sorted(first, key=lambda name: -(first[name] or 0))
            ]
            columns = [Column(kind[:-1].capitalize()), *(Column(name, percent) for name in self.outcomes)]
            note = "A module inside another counts in both." if kind == "modules" else ""
            yield Table(title, columns, rows, note, terminal_rows)

    def _busiest(self) -> list[str]:
        counts = self.baseline.components
        return sorted(counts, key=lambda name: -counts[name].corrective - counts[name].preventive)

    def _components(self) -> Table:
        kinds = [(name, "corrective") for name in self.outcomes]
        kinds += [(name, "preventive") for name, each in self.outcomes.items() if each.preventive.mean]
        columns = [
            Column(f"{kind.capitalize()}, {name}", lambda value: numbers.significant(value, 3))
            for name, kind in kinds
        ]
        rows = [
            [
                named(self.result.model, component),
                *(getattr(self.outcomes[name].components[component], kind) for name, kind in kinds),
            ]
            for component in self._busiest()
        ]
        return Table(
            "Actions a lifetime, by component",
            [Column("Component"), *columns],
            rows,
            terminal_rows=5 if len(kinds) < 6 else 0,
        )

    def _breakdown_chart(self) -> Chart:
        parts = {
            name: [each.cost_by_cause[key] for each in self.outcomes.values()]
            for key, name in self._causes().items()
        }
        if any(each.investment for each in self.outcomes.values()):
            parts["Investment"] = [each.investment for each in self.outcomes.values()]
        traces = [
            {"type": "bar", "orientation": "h", "name": name, "x": x, "y": list(self.outcomes)}
            for name, x in parts.items()
        ]
        layout = {
            "barmode": "stack",
            "showlegend": True,
            "legend": {"traceorder": "normal"},
            "yaxis": {"autorange": "reversed", "type": "category"},
        }
        return Chart(
            "Where the money goes", self.units.in_money("Mean cost of a lifetime"), "Strategy", traces, layout
        )

    def _roi_chart(self) -> Chart:
        returns = {name: each.roi for name, each in self.others.items() if each.roi}
        trace = {
            "type": "bar",
            "orientation": "h",
            "x": [each.mean for each in returns.values()],
            "y": list(returns),
            "error_x": {"type": "data", "array": [_margin(each) for each in returns.values()]},
            "tone": ["chosen" if name == self.result.best else "plain" for name in returns],
        }
        even = {
            "type": "line",
            "x0": 1,
            "x1": 1,
            "y0": 0,
            "y1": 1,
            "yref": "paper",
            "line": {"dash": "dash"},
            "tone": "bad",
        }
        layout = {"shapes": [even], "yaxis": {"autorange": "reversed", "type": "category"}}
        note = "Whiskers are 95% confidence intervals. The dashed line is where the investment breaks even."
        return Chart("Return on investment", "Cost avoided ÷ investment", "Strategy", [trace], layout, note)

    def _distribution_chart(self) -> Chart:
        traces = []
        for name, each in self.outcomes.items():
            edges, shares = each.histogram
            exceeded = [100 * max(0.0, 1 - below) for below in (0.0, *shares.cumsum())]
            traces.append(
                {"type": "scatter", "mode": "lines", "name": name, "x": edges.tolist(), "y": exceeded}
            )
        note = "The spread from one lifetime to another, which more simulation does not narrow. Investment is left out."
        return Chart(
            "How much a lifetime may cost",
            self.units.in_money("Cost"),
            "Lifetimes that cost more (%)",
            traces,
            note=note,
        )

    def _actions_chart(self) -> Chart:
        shown = self._busiest()[:_MOST_BARS]
        labels = [named(self.result.model, name) for name in shown]
        traces = [
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "y": labels,
                "x": [each.components[c].corrective for c in shown],
            }
            for name, each in self.outcomes.items()
        ]
        layout = {"barmode": "group", "yaxis": {"autorange": "reversed", "type": "category"}}
        return Chart(
            "The components that fail most", "Corrective actions a lifetime", "Component", traces, layout
        )
