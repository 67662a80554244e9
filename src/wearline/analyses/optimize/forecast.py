"""Proposes strategies from each component's counts alone and its prices in the system.

The forecast adds components up as if their effects were separate. So it only proposes, and the simulator decides.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from wearline.analyses.optimize import alone as solo
from wearline.analyses.optimize.alone import Alone
from wearline.analyses.optimize.choices import NEVER, Candidate, Setting
from wearline.analyses.optimize.knapsack import Frontier
from wearline.analyses.optimize.prices import Price, shares_costs
from wearline.analyses.optimize.trials import TOTAL, Trials, is_positive
from wearline.engines.kernel import Floats

MOST_SETS = 64
"""Up to this many sets of monitors, every one is tried."""
_SURENESS = 3.0
_MOST_WAVES = 40
_MULTIPLES = (1, 2, 3, 4, 6, 8, 12)
_PERIODS = 60


class Forecast:
    """`weights` turn the measures into one cost: money counts once, and floors add to the others."""

    def __init__(
        self, trials: Trials, alone: Mapping[int, Alone], prices: Mapping[int, Price], weights: Floats
    ) -> None:
        self.trials, self.choices, self.alone, self.prices, self.weights = (
            trials,
            trials.choices,
            alone,
            prices,
            weights,
        )
        self.rates = {
            at: (float(each.harm @ weights), float(each.work @ weights)) for at, each in prices.items()
        }
        self._explore("age", self.rates)
        self.best = {(at, grade): self._best_setting(at, grade) for at, grade in self._pairs()}

    def _pairs(self) -> Iterator[tuple[int, str | None]]:
        return ((at, grade) for at in self.alone for grade in (None, *self.choices.grades[at]))

    def _explore(self, kind: str, rates: Mapping[int, tuple[float, float]]) -> None:
        pairs = list(self._pairs())
        for _ in range(_MOST_WAVES):
            wanted = {(at, grade): self.alone[at].wanted(grade, kind, rates[at]) for at, grade in pairs}
            if not (pairs := [pair for pair, settings in wanted.items() if settings]):
                return
            solo.measure(
                self.trials, ((self.alone[at], each) for at, grade in pairs for each in wanted[at, grade])
            )

    def cost(self, at: int, setting: Setting) -> float:
        """Of a setting that has been run alone, with its investment."""
        running = self.alone[at].counts[setting].cost(*self.rates[at]).mean()
        return float(running) + self.choices.price(at, setting.grade)

    def stake(self, at: int, setting: Setting) -> float:
        """About what the component costs to run under such a setting."""
        known = self.best.get((at, setting.grade), self.best[at, None])
        return self.cost(at, known) - self.choices.price(at, known.grade)

    def clear_gain(self, at: int, setting: Setting, simpler: Setting) -> float:
        """What the setting gains over a simpler one. It is 0 if noise in the counts or the price could explain it."""
        if at not in self.alone:
            return 0.0
        counts, (harm, work) = self.alone[at].counts, self.rates[at]
        if setting not in counts or simpler not in counts:
            return 0.0
        low = harm - 2 * float(self.prices[at].harm_error @ self.weights)
        extra = self.choices.price(at, setting.grade) - self.choices.price(at, simpler.grade)
        is_clear = is_positive(
            counts[simpler].cost(low, work) - counts[setting].cost(low, work) - extra, _SURENESS
        )
        return self.cost(at, simpler) - self.cost(at, setting) if is_clear else 0.0

    def likeliest(self, at: int, grade: str | None) -> Setting:
        """With the age that looks best, whether or not it clearly pays."""
        curve = self.alone[at].curve(grade, "age", self.rates[at])
        return Setting(grade, min(reversed(curve), key=curve.__getitem__, default=NEVER))

    def _best_setting(self, at: int, grade: str | None) -> Setting:
        timed = self.likeliest(at, grade)
        return timed if self.clear_gain(at, timed, Setting(grade)) > 0 else Setting(grade)

    def monitor_gain(self, at: int, grade: str | None) -> float:
        return self.cost(at, self.best[at, None]) - self.cost(at, self.best[at, grade])

    @cached_property
    def _frontier(self) -> Frontier:
        offers = [
            [
                (self.choices.price(at, grade), self.monitor_gain(at, grade))
                for grade in self.choices.grades[at]
            ]
            for at in self.alone
        ]
        return Frontier(offers, self.choices.budget)

    def with_grades(self, grades: Mapping[int, str | None]) -> Candidate:
        return self.choices.run_to_failure.changed({at: self.best[at, grades.get(at)] for at in self.alone})

    def within(self, money: float) -> Candidate:
        taken = zip(self.alone, self._frontier.within(money), strict=True)
        return self.with_grades(
            {at: self.choices.grades[at][offer] for at, offer in taken if offer is not None}
        )

    def every_set(self) -> list[Candidate]:
        """Each affordable set of monitors with its best ages, or nothing if there are too many."""
        sets: list[tuple[float, dict[int, str | None]]] = [(0.0, {})]
        for at in self.alone:
            sets += [
                (spent + self.choices.price(at, grade), {**grades, at: grade})
                for (spent, grades), grade in itertools.product(sets, self.choices.grades[at])
                if self.choices.affords(spent + self.choices.price(at, grade))
            ]
            if len(sets) > MOST_SETS:
                return []
        return [self.with_grades(grades) for _, grades in sets]

    def grouped(self, apart: Candidate, count: int) -> list[Candidate]:
        """The best few calendars on which work falls together, at multiples of one period, and shares its stop."""
        members = [at for at in self.alone if self.choices.timed[at] and shares_costs(self.choices, at)]
        if len(members) < 2:
            return []
        own = {at: (harm, min(work, self._own_price(at))) for at, (harm, work) in self.rates.items()}
        self._explore("every", own)
        curves = {at: self.alone[at].curve(apart.settings[at].grade, "every", own[at]) for at in members}
        ideal = [min(curve, key=curve.__getitem__) / self.prices[at].exposure for at, curve in curves.items()]
        horizon = self.choices.study.horizon
        periods = np.geomspace(min(*ideal, horizon) / 1.5, min(3 * max(ideal), horizon), _PERIODS)
        gains = {}
        for period in dict.fromkeys(self._period(each) for each in periods):
            gain, changes = self._on_calendar(apart, curves, period)
            if len(changes) > 1:
                gains[apart.changed(changes)] = gain
        return sorted(gains, key=lambda each: -gains[each])[: 2 * count : 2]

    def _own_price(self, at: int) -> float:
        return (
            self.prices[at].exposure
            * (self.choices.components[at].cost.preventive or 0.0)
            * float(self.weights[TOTAL])
        )

    def _period(self, time: float) -> float:
        parts = round(self.choices.study.horizon / time)
        return (
            self.choices.divisor(max(2, parts)) if parts < 20 else self.choices.rounded(time, calendar=True)
        )

    def _on_calendar(
        self, apart: Candidate, curves: Mapping[int, Mapping[float, float]], period: float
    ) -> tuple[float, dict[int, Setting]]:
        """Each component joins at its best multiple if that beats its own age. The dearest stop is paid once."""
        gain, stop, changes = 0.0, 0.0, {}
        for at, curve in curves.items():
            setting, exposure = apart.settings[at], self.prices[at].exposure
            ages = np.log(np.array(_MULTIPLES) * period * exposure)
            costs = np.interp(ages, np.log(list(curve)), list(curve.values()), left=math.inf, right=math.inf)
            best = int(costs.argmin())
            if (saved := self.stake(at, setting) - costs[best]) > 0:
                gain += saved
                stop = max(stop, (self.rates[at][1] - self._own_price(at)) / exposure)
                changes[at] = Setting(setting.grade, every=float(f"{_MULTIPLES[best] * period:.12g}"))
        horizon, rate = self.choices.study.horizon, self.choices.model.costs.discount_rate
        stops = math.ceil(horizon / period) - 1
        discount = -math.expm1(-rate * horizon) / (rate * horizon) if rate else 1.0
        return gain - stop * stops * discount, changes
