"""The service interval: the advice, the cost curves, the risks against their limits, and the event tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from wearline.analyses.interval.result import Branch, Causes, EventTree, IntervalResult, PerComponent
from wearline.errors import listing
from wearline.model.risk import Consequence
from wearline.report.blocks import (
    Block,
    Chart,
    Column,
    Diagram,
    Figure,
    Highlight,
    Link,
    Node,
    Section,
    Table,
)
from wearline.report.names import label_of, named
from wearline.report.numbers import Units, percent, probability, significant

_MOST_CURVES = 10
_MOST_FAILURES_TOLD = 3
_MOST_RISE_SHOWN = 2.5
"""The first cost rates are many times the least, and would flatten the part of the curve that matters."""


def section(result: IntervalResult) -> Section:
    view = _View(result)
    return Section(
        "Service interval",
        list(view.answer()),
        list(view.blocks()),
        method=view.method(),
        highlights=list(view.highlights()),
    )


def _time(value: float) -> str:
    return significant(value, 10)


class _View:
    def __init__(self, result: IntervalResult) -> None:
        self.result, self.units = result, Units.of(result.model)
        risk = result.model.risk if result.model else None
        self.given: Mapping[str, Consequence] = risk.consequences if risk else {}

    def time(self, value: float | None) -> str:
        return self.units.time(None if value is None else _time(value))

    def named(self, name: str) -> str:
        return named(self.result.model, name)

    def labelled(self, table: Table) -> Table:
        """With the labels of the names in its first column, where there are any."""
        labels = [label_of(self.result.model, str(row[0])) for row in table.rows]
        if not any(labels):
            return table
        rows = [(row[0], label, *row[1:]) for row, label in zip(table.rows, labels, strict=True)]
        return replace(table, columns=[table.columns[0], Column("Label"), *table.columns[1:]], rows=rows)

    def rate(self, value: float | None) -> str:
        return f"{self.units.money(value)} {self.units.per_time}"

    @property
    def is_once(self) -> bool:
        """Whether the interval is the time to the next service, and not one to repeat."""
        return not self.result.starts_new

    def answer(self) -> Iterator[str]:
        yield from self._advice()
        if (failed := self.result.failed_barriers) and self.result.outcome not in ("now", "none"):
            yield (
                f"Known to have failed: {listing([self.named(name) for name in failed])}. That answer holds "
                "only if a failed barrier may wait, for its loss is counted once however long it lasts."
            )
        yield from self._limits()
        for each in self.result.causes[-_MOST_FAILURES_TOLD:]:
            if others := [name for name in each.components if name != each.name][:3]:
                likely = [f"{self.named(name)} {percent(each.components[name])}" for name in others]
                seen = f"{self.named(each.name)} seen at {self.time(each.time)}"
                yield f"The likeliest failures behind that of {seen}: {listing(likely)}."
        if (plan := self.result.per_component) and len(plan.multiples) > 1:
            yield self._plan_in_words(plan)

    def _advice(self) -> Iterator[str]:
        result = self.result
        when, rate = self.time(result.interval), self.rate(result.cost_rate)
        service = "Service everything " + (f"{when} after the start" if self.is_once else f"every {when}")
        least, unmet = f"The least cost rate, {rate}, lies at", "No interval meets the risk limits"
        match result.outcome:
            case "none" if result.last_observation:
                yield f"{unmet} after what was seen by {self.time(result.last_observation)}: service now."
            case "none":
                yield f"{unmet}, from {self.time(result.times[0])} to {self.time(result.times[-1])}."
            case "now":
                yield f"Service everything now, at the last inspection ({when}), for a cost rate of {rate}."
            case "horizon":
                yield f"{least} the edge of the horizon, {when}, and is no optimum."
                yield "A longer interval may cost less: lengthen risk.horizon to find out."
            case "first_step":
                yield f"{least} the very first step, {when}, and may be no optimum."
                yield "A shorter interval may cost less: shorten risk.step to find out."
            case "limited":
                yield f"{service}, for a cost rate of {rate}: the least within the risk limits."
            case _:
                yield f"{service}, for the least cost rate: {rate}."

    def _limits(self) -> Iterator[str]:
        result, free = self.result, self.time(self.result.interval_without_limits)
        if result.interval_without_limits == result.times[-1]:
            free += " (the edge of the horizon)"
        without = f"Without limits the best is {free}, at {self.rate(result.cost_rate_without_limits)}."
        if result.outcome == "none":
            for name in result.binding_limits:
                limit = result.limits[name]
                if limit.least_probability > limit.max_probability:
                    least, most = significant(limit.least_probability), significant(limit.max_probability)
                    yield f"The probability of {name} is {least} at best, against a limit of {most}."
                else:
                    yield f"The limit on {name} holds only where another does not."
            if not result.last_observation:
                yield "Try a shorter risk.step, or strengthen the barriers."
            yield without
        elif names := result.binding_limits:
            binds = (
                "The limit on {} binds, and costs" if len(names) == 1 else "The limits on {} bind, and cost"
            )
            yield f"{binds.format(listing(names))} {self.rate(result.cost_of_limits)}. {without}"
        elif result.limits:
            yield "Every risk limit holds, and none binds."

    def _plan_in_words(self, plan: PerComponent) -> str:
        single = f"one interval of {self.time(plan.single_interval)} for all"
        start = "Once all is new, an" if self.is_once else "An"
        if not plan.saving:
            return f"{start} interval for each component was not found to save anything against {single}."
        saving = f"{self.rate(plan.saving)} ({percent(plan.saving / plan.single_cost_rate)})"
        base = self.time(plan.base_interval)
        return (
            f"{start} interval for each component, in multiples of {base}, saves {saving} against {single}."
        )

    def highlights(self) -> Iterator[Highlight]:
        result = self.result
        notes = {
            "optimum": "least cost rate",
            "limited": f"set by the limit on {listing(result.binding_limits, most=2)}",
            "horizon": "the edge of the horizon, no optimum",
            "first_step": "the first step, perhaps no optimum",
            "now": "now, at the last inspection",
            "none": "no interval meets the limits",
        }
        yield Highlight(
            "Service interval",
            self.time(result.interval) if result.interval else "None",
            notes[result.outcome],
        )
        if result.cost_rate is not None:
            yield Highlight("Cost rate", self.rate(result.cost_rate), "service and expected losses")
        if (plan := result.per_component) and plan.saving:
            yield Highlight("Saving by component", self.rate(plan.saving), "with an interval for each")

    def method(self) -> str:
        inference = "inference in a two-slice Bayesian network, by bucket elimination"
        if self.result.method == "exact":
            return f"Exact {inference}."
        return f"Numerical: exact {inference}. Couplings act in whole steps, which gives the step error."

    def blocks(self) -> Iterator[Block]:
        result = self.result
        yield self._cost_chart()
        if result.consequences:
            yield self._risk_chart()
            yield self._consequences() if result.interval else self._unmet_limits()
        if result.event_tree:
            yield self._event_tree(result.event_tree)
        yield self._barrier_chart()
        yield from map(self.labelled, self._tables_by_name())
        yield from self._curves()

    def _tables_by_name(self) -> Iterator[Table]:
        result = self.result
        if result.interval:
            columns = [Column("Barrier"), Column("Reliability", probability)]
            yield Table(f"Barriers at {self.time(result.interval)}", columns, list(result.barriers.items()))
        yield from (self._causes(each) for each in result.causes if list(each.components) != [each.name])
        if result.per_component and result.per_component.saving:
            yield self._plan(result.per_component)

    def _consequences(self) -> Table:
        result, plan = self.result, self.result.per_component
        columns: dict[str, Sequence[Any]] = {
            "Consequence": list(self.given),
            "Failed barriers": [listing(each.failed, most=4) or "none" for each in self.given.values()],
            self.units.in_money("Loss"): [each.loss for each in self.given.values()],
            "Probability": list(result.consequences.values()),
        }
        note = ""
        if result.step_errors and result.method != "exact":
            columns["Step error"] = list(result.step_errors.values())
            note = "The step error is what the probability would gain, by estimate, with a step near 0."
        if result.limits:
            columns["Limit"] = [
                Figure(None, "") if each.max_probability is None else each.max_probability
                for each in self.given.values()
            ]
        if plan and plan.saving:
            columns["Peak with own intervals"] = list(plan.consequences.values())
        headings = [
            Column(each, (lambda value: significant(value, 2)) if each == "Step error" else significant)
            for each in columns
        ]
        return Table(
            f"Consequences at {self.time(result.interval)}",
            headings,
            list(zip(*columns.values(), strict=True)),
            note,
        )

    def _unmet_limits(self) -> Table:
        columns = [
            Column("Consequence"),
            Column("Limit"),
            Column("Least probability"),
            Column(self.units.in_time("First passed at"), _time),
        ]
        rows = [
            (name, limit.max_probability, limit.least_probability, limit.first_exceeded or "never")
            for name, limit in self.result.limits.items()
        ]
        return Table("Risk limits", columns, rows)

    def _causes(self, causes: Causes) -> Table:
        return Table(
            f"Causes of the failure of {causes.name} seen at {self.time(causes.time)}",
            [Column("Component"), Column("Probability that it had failed", probability)],
            list(causes.components.items()),
            "Given all observations. Several can have failed, so these need not add up to 1.",
            terminal_rows=10 if causes in self.result.causes[-_MOST_FAILURES_TOLD:] else 0,
        )

    def _plan(self, plan: PerComponent) -> Table:
        columns = [Column("Component"), Column("Multiple"), Column(self.units.in_time("Interval"), _time)]
        rows = sorted(
            ((name, plan.multiples[name], each) for name, each in plan.intervals.items()),
            key=lambda row: row[1],
        )
        note = f"Cost rate {self.rate(plan.cost_rate)}. It is the best plan that a search found."
        if plan.at_horizon:
            note += f" No longer multiple was open to {listing(plan.at_horizon, most=4)}."
        return Table("An interval for each component", columns, rows, note)

    def _curves(self) -> Iterator[Table]:
        result, time = self.result, Column(self.units.in_time("Interval"), _time)
        rates = [Column(self.units.in_money_rate(name)) for name in ("Repair", "Loss", "Total")]
        curves = (result.repair_cost_rates, result.loss_cost_rates, result.cost_rates, result.within_limits)
        rows = list(zip(result.times, *curves, strict=True))
        yield Table("Cost rates", [time, *rates, Column("Within limits")], rows, terminal_rows=0)
        for title, by_name in (
            ("Barrier reliabilities", result.barrier_reliabilities),
            ("Consequence probabilities", result.consequence_probabilities),
        ):
            if by_name:
                columns = [time, *(Column(name, probability) for name in by_name)]
                yield Table(
                    title, columns, list(zip(result.times, *by_name.values(), strict=True)), terminal_rows=0
                )

    def _line(self, name: str, values: Sequence[float | None], **style: Any) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": self.result.times,
            "y": values,
            **style,
        }

    def _marks(self) -> list[dict[str, Any]]:
        """Upright lines at the last observation and at the interval."""
        upright = {"type": "line", "yref": "paper", "y0": 0, "y1": 1}
        marks = ((self.result.last_observation, "plain", "dash"), (self.result.interval, "chosen", "dot"))
        return [
            upright | {"x0": at, "x1": at, "tone": tone, "line": {"dash": dash}}
            for at, tone, dash in marks
            if at
        ]

    def _cost_chart(self) -> Chart:
        result = self.result
        traces = [
            self._line("Total", result.cost_rates, line={"width": 3}),
            self._line("Repair", result.repair_cost_rates),
            self._line("Loss", result.loss_cost_rates),
        ]
        over = [
            None if within else rate
            for rate, within in zip(result.cost_rates, result.within_limits, strict=True)
        ]
        if not all(result.within_limits):
            traces.append(self._line("Total, past a limit", over, tone="bad", line={"width": 3}))
        if result.interval:
            point = {
                "x": [result.interval],
                "y": [result.cost_rate],
                "mode": "markers",
                "marker": {"size": 11},
            }
            traces.append({"type": "scatter", "name": "Best interval", "tone": "chosen", **point})
        layout: dict[str, Any] = {"shapes": self._marks()}
        if (
            0
            < (top := _MOST_RISE_SHOWN * (result.cost_rate or result.cost_rate_without_limits))
            < max(result.cost_rates)
        ):
            layout["yaxis"] = {"range": [0, top]}
        note = "The dashed upright line is the last inspection." if result.last_observation else ""
        return Chart(
            "Cost rate by interval",
            self.units.in_time("Interval"),
            self.units.in_money_rate("Cost rate"),
            traces,
            layout,
            note,
        )

    def _risk_chart(self) -> Chart:
        result, curves = self.result, self.result.consequence_probabilities
        ranked = sorted(
            curves, key=lambda name: (name not in result.limits, -self.given[name].loss * max(curves[name]))
        )
        traces = []
        for name in (name for name in curves if name in ranked[:_MOST_CURVES]):
            traces.append(self._line(name, [share or None for share in curves[name]], legendgroup=name))
            if name in result.limits:
                level = {
                    "x": [result.times[0], result.times[-1]],
                    "y": [result.limits[name].max_probability] * 2,
                }
                traces.append(
                    self._line(f"{name} limit", (), legendgroup=name, line={"dash": "dash"}) | level
                )
        note = "Those with a limit or the largest expected loss." if len(curves) > _MOST_CURVES else ""
        layout = {"yaxis": {"type": "log", "exponentformat": "e"}, "shapes": self._marks()}
        return Chart(
            "Risks against their limits", self.units.in_time("Interval"), "Probability", traces, layout, note
        )

    def _barrier_chart(self) -> Chart:
        curves = self.result.barrier_reliabilities
        weakest = sorted(curves, key=lambda name: min(curves[name]))[:_MOST_CURVES]
        traces = [self._line(self.named(name), curve) for name, curve in curves.items() if name in weakest]
        note = "The least reliable barriers." if len(curves) > _MOST_CURVES else ""
        layout = {"shapes": self._marks()}
        return Chart(
            "Reliability of the barriers", self.units.in_time("Time"), "Reliability", traces, layout, note
        )

    def _event_tree(self, tree: EventTree) -> Diagram:
        def name(path: Sequence[bool]) -> str:
            return "/" + "".join("f" if failed else "w" for failed in path)

        nodes = [Node(name(each.failed), *self._branch(each)) for each in tree.branches]
        links = [
            Link(
                name(each.failed[:-1]),
                name(each.failed),
                *(("failed", "bad") if each.failed[-1] else ("works", "good")),
            )
            for each in tree.branches[1:]
        ]
        title = f"Event tree at {self.time(tree.time)}"
        note = "Each figure is the probability of the whole path up to it."
        return Diagram(
            title, nodes, links, "tree", note, columns=["", *map(self.named, self.result.barriers)]
        )

    def _branch(self, branch: Branch) -> tuple[str, str]:
        """Its label and tone."""
        share = probability(branch.probability)
        if not branch.is_end:
            return (share if branch.failed else "Demand"), "plain"
        if branch.consequence is None:
            return (f"other patterns\n{share}", "plain") if any(branch.failed) else (f"safe\n{share}", "good")
        given = self.given[branch.consequence]
        is_over = given.max_probability is not None and branch.probability > given.max_probability
        if given.max_probability is not None:
            share += f", limit {significant(given.max_probability)}"
        return (
            f"{branch.consequence}: loss {self.units.money(given.loss)}\n{share}",
            "bad" if is_over else "plain",
        )
