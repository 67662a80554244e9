"""A component simulated by itself, which tells cheaply how a setting changes its failures and its work."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from wearline.analyses.optimize.choices import NEVER, NOTHING, Choices, Setting, stays_failed
from wearline.analyses.optimize.trials import SETTING_UP, Order, Trials
from wearline.engines.kernel import Floats
from wearline.engines.simulation.plans import lifetime_plan
from wearline.model.components import Component, Cost
from wearline.model.frozen import FrozenDict
from wearline.model.lives import Wiener
from wearline.model.system import Model

BLOCKS = 16
_LONG_RUN = 300
"""After this many lives the start no longer shows, and the rest of the horizon is more of the same."""
_MOST_A_BLOCK = 50_000
_STEP = 1.5
_FINEST = 1.012
_MOST_DIVISOR = 40


class Counts(NamedTuple):
    """Means for a lifetime, in each block of lifetimes. The first two are discounted as costs are."""

    harm: Floats
    """Its failures, or its time out of action if it stays failed."""
    work: Floats
    """Its preventive actions."""
    failures: float

    def cost(self, harm_price: float, work_price: float) -> Floats:
        return harm_price * self.harm + work_price * self.work


def stripped(component: Component) -> Component:
    """Without its ties to the system and its prices, so that like components come out equal."""
    plain = {"label": None, "dormancy": 1.0, "load_sharing": None, "damage_coefficient": 0.0}
    offers = {
        grade: offer.model_copy(update={"investment": 0.0}) for grade, offer in component.monitors.items()
    }
    grades = FrozenDict(offers)
    unit_costs = Cost(corrective=1, preventive=1)
    return component.model_copy(
        update={**plain, "cost": unit_costs, "monitor": None, "monitor_grades": grades}
    )


class Alone:
    """The counts of one stripped component under each setting tried so far, all on the same lifetimes."""

    def __init__(self, choices: Choices, at: int, component: Component, life: float) -> None:
        model, self.choices, self.at, self.component = choices.model, choices, at, component
        self.name, self.life, whole = choices.names[at], life, choices.study.horizon
        self.horizon = min(
            whole, _LONG_RUN * max(self.life, choices.mission) * (1 + component.minimal_repairs)
        )
        self.harm = "lost_time_cost" if stays_failed(model, component) else "corrective_cost"
        if stays_failed(model, component):
            self.horizon = whole
        rate, is_cut = model.costs.discount_rate, self.horizon < whole
        data = {
            "components": {self.name: component},
            "top": self.name,
            "costs": {"lost_time_rate": 1, "discount_rate": 0 if is_cut else rate},
        }
        if model.operation:
            renewal = None if component.repair else model.operation.renewal
            data["operation"] = {"horizon": self.horizon, **({"renewal": renewal} if renewal else {})}
        else:
            count = max(1, round(self.horizon / choices.mission))
            data["missions"] = {"length": choices.mission, "count": count}
        self.bare = lifetime_plan(Model.from_data(data))
        self.stretch = whole / self.bare.rules.horizon
        self.weight = self.stretch * (-math.expm1(-rate * whole) / (rate * whole) if rate and is_cut else 1.0)
        self.block = 1
        self.counts: dict[Setting, Counts] = {}

    def effort(self, time: float = NEVER) -> float:
        mission, life = self.choices.mission, self.component.life
        gap = mission if isinstance(life, Wiener) and mission else max(min(self.life, time), mission)
        return SETTING_UP + 1 + (3 if mission else 1.5) * self.horizon / gap

    def allow(self, events: float) -> None:
        """Take about this many events for each setting."""
        self.block = int(min(_MOST_A_BLOCK, max(1, events / BLOCKS / self.effort(self.life / 2))))

    def order(self, setting: Setting, seed: int) -> Order:
        monitors = {} if setting.grade is None else {self.name: self.component.monitors[setting.grade]}
        plan = self.bare.with_strategy(monitors, {self.name: setting.age}, {self.name: setting.every})
        return Order(plan, seed, range(self.block * BLOCKS), self.effort(setting.time))

    def curve(self, grade: str | None, kind: str, prices: tuple[float, float]) -> dict[float, float]:
        """The cost at each age, or at each interval, that has been tried, from the shortest."""
        other = "every" if kind == "age" else "age"
        costs = {
            each.time: float(counts.cost(*prices).mean())
            for each, counts in self.counts.items()
            if each.grade == grade and getattr(each, other) == NEVER and each.time < NEVER
        }
        return dict(sorted(costs.items()))

    def wanted(self, grade: str | None, kind: str, prices: tuple[float, float]) -> list[Setting]:
        """The next settings to try on the way to the best time at these prices: none once it is found."""
        untimed = Setting(grade)
        times = self._next_times(untimed, kind, prices) if self.choices.timed[self.at] else []
        settings = [untimed._replace(**{kind: time}) for time in times]  # type: ignore[arg-type]
        return [each for each in dict.fromkeys([untimed, *settings]) if each not in self.counts]

    def _next_times(self, untimed: Setting, kind: str, prices: tuple[float, float]) -> list[float]:
        shortest, longest = self.choices.span(self.at)
        curve = self.curve(untimed.grade, kind, prices)

        def new(times: Iterable[float]) -> list[float]:
            within = (min(longest, max(shortest, time)) for time in times)
            return [
                t
                for time in within
                if (t := self.choices.rounded(time, calendar=kind == "every")) not in curve
            ]

        top = self.life * _STEP ** math.ceil(math.log(longest / self.life, _STEP))
        above = np.geomspace(self.life, top, min(5, 1 + max(0, round(math.log(top / self.life, _STEP)))))
        if first := new([*above, 0.85 * self.life, self.life / _STEP, self.life / _STEP**2]):
            return first
        times, costs = list(curve), list(curve.values())
        best, without = int(np.argmin(costs)), float(self.counts[untimed].cost(*prices).mean())
        work = prices[1] * self.counts[untimed._replace(**{kind: times[0]})].work.mean()  # type: ignore[arg-type]
        is_past = costs[0] > costs[1 % len(costs)] > costs[best] and costs[0] > 1.1 * costs[best]
        if work < min(without, costs[best]) and not is_past and (lower := new([times[0] / _STEP])):
            return lower
        if costs[best] >= without:
            return []
        # A finer step is worth a run only while the noise in the counts leaves it something to find.
        noise = 0.3 / math.sqrt(1 + self.counts[untimed].failures / self.stretch * self.block * BLOCKS)
        between = [
            math.sqrt(times[best]) * math.sqrt(times[beside])
            for beside in (best - 1, best + 1)
            if 0 <= beside < len(times) and abs(math.log(times[beside] / times[best])) > math.log(_FINEST)
        ]
        is_flat = max(costs[max(0, best - 1) : best + 2]) < costs[best] * (1 + 2 * noise)
        if not is_flat and (finer := new(between)):
            return finer
        return [time for time in self._divisors(times[best]) if shortest <= time and time not in curve]

    def _divisors(self, time: float) -> list[float]:
        """A short lifetime favours times that just spare its last replacement."""
        parts = self.choices.study.horizon / time
        counts = {math.floor(parts), math.ceil(parts)} if parts < _MOST_DIVISOR else set()
        return [self.choices.divisor(count) for count in sorted(counts) if count > 1]


def measure(trials: Trials, wanted: Iterable[tuple[Alone, Setting]]) -> None:
    """Fill in the counts that are not known yet."""
    missing = [(alone, each) for alone, each in dict.fromkeys(wanted) if each not in alone.counts]
    orders = [alone.order(each, trials.seed + 1) for alone, each in missing]
    figures = ("corrective_cost", "lost_time_cost", "preventive_cost")
    for (alone, setting), sample in zip(missing, trials.run(orders, figures), strict=True):
        blocks = alone.weight * sample.rows.reshape(BLOCKS, -1, len(figures)).mean(axis=1)
        failures = alone.stretch * float(sample.corrective[0])
        alone.counts[setting] = Counts(blocks[:, figures.index(alone.harm)], blocks[:, 2], failures)


def each_alone(choices: Choices) -> Mapping[int, Alone]:
    """For each component with a choice. Those that are alike share one."""
    shared: dict[tuple[Component, bool], Alone] = {}
    found = {}
    for at in choices.open:
        component = stripped(choices.components[at])
        if (key := (component, choices.timed[at])) not in shared:
            shared[key] = Alone(choices, at, component, choices.mean_lives[at])
        found[at] = shared[key]
    return found


def share_out(trials: Trials, alone: Mapping[int, Alone], stakes: Mapping[int, float], events: float) -> None:
    """Start anew, with more lifetimes for the components on which more money turns."""
    totals: dict[Alone, float] = {}
    for at, each in alone.items():
        totals[each] = totals.get(each, 0.0) + stakes[at]
    usual = sum(totals.values()) / len(totals) or 1.0
    shares = {each: (0.02 + stake / usual) ** (2 / 3) for each, stake in totals.items()}
    runs = sum(
        share * (1 + len(trials.choices.grades[each.at])) * (14 if trials.choices.timed[each.at] else 1)
        for each, share in shares.items()
    )
    for each, share in shares.items():
        each.allow(events * share / runs)
        each.counts.clear()
    measure(trials, ((each, NOTHING) for each in shares))
