"""The best strategy found: what to do, what it is worth, and what less money would buy."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from wearline.analyses.optimize.result import OptimizeResult, Priced, Rival
from wearline.analyses.result import Interval
from wearline.errors import listing
from wearline.report.blocks import Block, Cell, Chart, Column, Figure, Highlight, Section, Table
from wearline.report.names import named
from wearline.report.numbers import Units, about, counted, percent, plus_minus, significant, span, within

_MOST_BARS = 15
_MOST_NAMED = 3


def section(result: OptimizeResult) -> Section:
    view = _View(result)
    method = (
        f"A search that simulated {counted(result.strategies_tried, 'strategy', 'strategies')} on common lifetimes."
        f" Every figure is from {counted(result.lifetimes, 'fresh lifetime')} with seed {result.seed}, which the"
        " search never saw. Ranges and ± are 95% confidence intervals of the mean."
    )
    return Section(
        "Best strategy", list(view.answer()), list(view.blocks()), method, highlights=list(view.highlights())
    )


def _margin(value: Interval, scale: float = 1.0) -> float:
    return scale * ((value.high or 0) - (value.low or 0)) / 2


def _cell(value: Interval | None, scale: float = 1.0) -> Figure | None:
    if value is None or value.mean is None:
        return None
    return Figure(scale * value.mean, plus_minus(scale * value.mean, _margin(value, scale)))


def _rough(value: float) -> str:
    return significant(value, 3)


class _View:
    def __init__(self, result: OptimizeResult) -> None:
        self.result, self.best, self.units = result, result.best, Units.of(result.model)
        self.baseline = result.strategies[result.baseline]
        missions = result.model.missions if result.model else None
        self.life = counted(missions.count or 1, "mission") if missions else self.units.time(result.horizon)
        self.against = f"'{result.baseline}'" if self.baseline.strategy else "running to failure"
        self.floors = {
            "an availability": result.min_availability,
            "a mission success": result.min_mission_success,
        }

    def money(self, value: Interval, sign: float = 1.0) -> str:
        return self.units.money(plus_minus(sign * (value.mean or 0), _margin(value)))

    def answer(self) -> Iterator[str]:
        result = self.result
        if result.run_to_failure:
            offered = "" if result.budget is None else " within the budget"
            yield (
                f"Run to failure: no monitor{offered} and no planned replacement clearly pays for itself "
                f"over {self.life}."
            )
            if self.baseline.strategy:
                yield f"Against {self.against} the net benefit is {self.money(self.best.net_benefit)}."
        elif result.same_as == result.baseline:
            yield f"Keep '{result.baseline}': the search found nothing better."
        else:
            yield f"{self._plan()}: {self._worth()}."
        yield self._performance()
        yield from self._rivals()
        if not result.run_to_failure and result.same_as is None:
            yield f"To use it, paste this under 'strategies':\n{result.yaml.rstrip()}"

    def _plan(self) -> str:
        actions, model = self.result.actions, self.result.model

        def some(names: list[str]) -> str:
            few = len(names) <= _MOST_NAMED
            return (
                listing([named(model, name) for name in names]) if few else counted(len(names), "component")
            )

        steps = []
        if monitored := [name for name, each in actions.items() if each.monitor]:
            steps.append(f"monitor {some(monitored)}")
        if ages := {name: each.replace_at_age for name, each in actions.items() if each.replace_at_age}:
            age = (
                f"at the age of {self.units.time(*set(ages.values()))}"
                if len(set(ages.values())) == 1
                else "by age"
            )
            steps.append(f"replace {some(list(ages))} {age}")
        if booked := {name: each.replace_every for name, each in actions.items() if each.replace_every}:
            is_one = len(set(booked.values())) == 1
            when = f"every {self.units.time(*set(booked.values()))}" if is_one else "by the calendar"
            steps.append(f"replace {some(list(booked))} {when}")
        steps += [
            f"keep the {kind} policy" for kind in ("opportunistic", "selective") if kind in self.best.strategy
        ]
        words = ", and ".join(steps)
        return f"Choose '{self.result.same_as}'" if self.result.same_as else words[:1].upper() + words[1:]

    def _worth(self) -> str:
        best = self.best
        spent = (
            f"after an investment of {self.units.money(best.investment)}"
            if best.investment
            else "with no investment"
        )
        if (best.net_benefit.mean or 0) < 0:
            return f"over {self.life} that costs {self.money(best.net_benefit, -1)} more than {self.against}, {spent}"
        return f"over {self.life} that saves {self.money(best.net_benefit)} against {self.against}, {spent}"

    def _performance(self) -> str:
        def told(priced: Priced) -> tuple[str, str]:
            failures, up = priced.system_failures, priced.availability
            return about(failures.mean, _margin(failures)), about(100 * (up.mean or 0), _margin(up, 100))

        (failures, up), (failures_before, up_before) = told(self.best), told(self.baseline)
        text = f"Expect {failures} system failures and an availability of {up}%"
        if self.best.strategy != self.baseline.strategy:
            text += f", where {self.against} gives {failures_before} and {up_before}%"
        asked = [
            f"{name} of at least {percent(floor, 6)}"
            for name, floor in self.floors.items()
            if floor is not None
        ]
        return f"{text}. It was chosen for {listing(asked)}." if asked else f"{text}."

    def _rivals(self) -> Iterator[str]:
        rivals = {
            name: each
            for name, each in self.result.strategies.items()
            if name not in (self.result.baseline, self.result.same_as)
            and each.within_budget
            and each.meets_floors
        }
        if rivals:
            name = min(rivals, key=lambda name: rivals[name].lead.mean or 0)
            lead = rivals[name].lead
            verdict = "beats" if (lead.low or 0) > 0 else "is not clearly better than"
            yield (
                f"It {verdict} '{name}', the best other strategy in the model that qualifies: it leads by "
                f"{self.money(lead)}."
            )

    def highlights(self) -> Iterator[Highlight]:
        best, budget = self.best, self.result.budget
        label, value = (
            ("Net benefit", best.net_benefit) if best.net_benefit.mean else ("Cost of a lifetime", best.cost)
        )
        note = f"95% interval {span(value.low, value.high)}" if _margin(value) else ""
        yield Highlight(label, self.units.money(within(value.mean, _margin(value))), note)
        limit = "no limit was set" if budget is None else f"of a budget of {self.units.money(budget)}"
        yield Highlight("Investment", self.units.money(best.investment), limit)
        before = f"baseline: {percent(self.baseline.availability.mean)}" if best.net_benefit.mean else ""
        yield Highlight("Availability", percent(best.availability.mean), before)

    def blocks(self) -> Iterator[Block]:
        if self.result.actions:
            yield self._actions()
        if len(self.result.frontier) > 1:
            yield self._frontier_chart()
            yield self._frontier()
        if self.result.actions:
            yield self._failures_chart()
        yield self._comparison()

    def _actions(self) -> Table:
        units, model = self.units, self.result.model
        columns = {
            "monitor": Column("Monitor"),
            "investment": Column(units.in_money("Investment")),
            "replace_at_age": Column(units.in_time("Replace at age")),
            "replace_every": Column(units.in_time("Replace every")),
            "preventive": Column("Preventive actions", _rough),
            "corrective": Column("Failures", _rough),
            "baseline_corrective": Column("Failures under the baseline", _rough),
        }
        actions = self.result.actions
        shown = [key for key in columns if any(getattr(each, key) for each in actions.values())]
        rows = [
            [named(model, name), *("" if (cell := getattr(each, key)) is None else cell for key in shown)]
            for name, each in actions.items()
        ]
        note = (
            "Counts are means for a lifetime. Any other component gets no monitor and no planned replacement."
        )
        return Table("What to do", [Column("Component"), *(columns[key] for key in shown)], rows, note, 15)

    def _figures(self, priced: Priced) -> list[Cell]:
        cells: list[Cell] = [priced.investment, _cell(priced.net_benefit), _cell(priced.availability, 100)]
        return [*cells, _cell(priced.mission_success, 100) or _cell(priced.system_failures)]

    def _headings(self) -> list[Column]:
        last = "Mission success (%)" if self.best.mission_success else "System failures"
        money = self.units.in_money
        return [
            Column(each) for each in (money("Investment"), money("Net benefit"), "Availability (%)", last)
        ]

    def _frontier(self) -> Table:
        rows = [[*self._figures(each), _monitors(each)] for each in self.result.frontier]
        note = "Each row has replacement times of its own, which --json gives. The last row is the best strategy."
        return Table("What each investment buys", [*self._headings(), Column("Monitors")], rows, note)

    def _comparison(self) -> Table:
        rows: list[list[Cell]] = [["(best found)", *self._figures(self.best), "", ""]]
        rows += [
            [name, *self._figures(each), _cell(each.lead), _objection(each)]
            for name, each in self.result.strategies.items()
        ]
        columns = [
            Column("Strategy"),
            *self._headings(),
            Column(self.units.in_money("Lead of the best")),
            Column("Note"),
        ]
        shown = len(columns) - (not any(row[-1] for row in rows))
        note = f"Net benefit is the cost avoided against {self.against}, less the further investment."
        return Table("Against the model's strategies", columns[:shown], [row[:shown] for row in rows], note)

    def _frontier_chart(self) -> Chart:
        def points(name: str, priced: list[Priced], mode: str, tone: str) -> dict[str, object]:
            return {
                "type": "scatter",
                "mode": mode,
                "name": name,
                "x": [each.investment for each in priced],
                "y": [each.net_benefit.mean for each in priced],
                "error_y": {"type": "data", "array": [_margin(each.net_benefit) for each in priced]},
                "tone": tone,
            }

        own = points("The model's strategies", list(self.result.strategies.values()), "markers+text", "plain")
        middle = max(each.investment for each in (self.best, *self.result.strategies.values())) / 2
        sides = [
            "middle left" if each.investment > middle else "middle right"
            for each in self.result.strategies.values()
        ]
        traces = [
            points("Best found for the money", list(self.result.frontier), "lines+markers", "good"),
            own | {"text": list(self.result.strategies), "textposition": sides},
            points("Best strategy", [self.best], "markers", "chosen") | {"marker": {"size": 13}},
        ]
        money = self.units.in_money
        note = "Whiskers are 95% confidence intervals."
        return Chart(
            "Net benefit against investment", money("Investment"), money("Net benefit"), traces, note=note
        )

    def _failures_chart(self) -> Chart:
        shown = list(self.result.actions.items())[:_MOST_BARS]
        labels = [named(self.result.model, name) for name, _ in shown]
        traces = [
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "y": labels,
                "x": [getattr(each, key) for _, each in shown],
                "tone": tone,
            }
            for name, key, tone in (
                ("Baseline", "baseline_corrective", "plain"),
                ("Best strategy", "corrective", "chosen"),
            )
        ]
        return Chart(
            "Where failures are spared", "Failures in a lifetime", "Component", traces, {"barmode": "group"}
        )


def _monitors(priced: Priced) -> str:
    chosen = priced.strategy.get("monitor", ())
    names = (
        [f"{name} ({grade})" for name, grade in chosen.items()]
        if isinstance(chosen, Mapping)
        else list(chosen)
    )
    return listing(names, most=5) or "none"


def _objection(rival: Rival) -> str:
    return "over budget" if not rival.within_budget else "" if rival.meets_floors else "below the floor"
