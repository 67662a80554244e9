"""What the search may choose for each component, and a strategy as one such choice for each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import Any, NamedTuple

from wearline.analyses.simulation.study import Study
from wearline.engines.lives import mean
from wearline.engines.simulation.plans import MOST_EVENTS, Plan
from wearline.model import lives
from wearline.model.components import Component
from wearline.model.strategies import Strategy, spread
from wearline.model.system import Model

NEVER = math.inf
SHORTEST_SHARE = 0.005
"""Of the mean life: no replacement comes sooner."""
_ROUNDING = 1 + 1e-12


class Setting(NamedTuple):
    """What is done about one component: the grade of its monitor, its replacement age and its interval."""

    grade: str | None = None
    age: float = NEVER
    every: float = NEVER

    @property
    def time(self) -> float:
        return min(self.age, self.every)

    def untimed(self) -> Setting:
        return Setting(self.grade)


NOTHING = Setting()


@dataclass(frozen=True)
class Candidate:
    """A setting for each component. `policies` names the model's strategy whose other policies it keeps."""

    settings: tuple[Setting, ...]
    policies: str | None = None

    def changed(self, changes: Mapping[int, Setting]) -> Candidate:
        return replace(self, settings=tuple(changes.get(at, old) for at, old in enumerate(self.settings)))

    def differences(self, other: Candidate) -> dict[int, Setting]:
        """The changes that turn `other` into this one."""
        return {at: new for at, new in enumerate(self.settings) if new != other.settings[at]}


def wears_out(life: lives.Life) -> bool:
    """Whether an old one can be likelier to fail than a new one."""
    match life:
        case lives.Weibull():
            return life.shape > 1 or life.location > 0
        case lives.Gamma():
            return life.shape > 1
        case lives.Stages():
            return len(life.rates) > 1 and min(life.rates) > 0
        case lives.Wiener():
            return life.drift > 0 or life.volatility > 0
    return isinstance(life, lives.Lognormal)


def stays_failed(model: Model, component: Component) -> bool:
    """Whether a planned replacement is the only repair that it can get."""
    return model.operation is not None and component.repair is None and model.operation.renewal is None


def takes_time(model: Model, component: Component) -> bool:
    time = component.preventive_time
    return model.operation is not None and time is not None and not lives.is_instant(time)


class Choices:
    """The monitors within the budget, and the span of replacement times that is worth a look."""

    def __init__(self, study: Study, budget: float) -> None:
        self.study, self.model, self.budget = study, study.model, budget
        self.names = tuple(self.model.components)
        self.components = tuple(self.model.components.values())
        self.mission = float(self.model.missions.length) if self.model.missions else 0.0
        self.grades = [
            [
                grade
                for grade, offer in each.monitors.items()
                if offer.detection and self.affords(offer.investment)
            ]
            for each in self.components
        ]
        helped = [wears_out(each.life) or stays_failed(self.model, each) for each in self.components]
        priced = [
            each.cost.preventive is not None or takes_time(self.model, each) for each in self.components
        ]
        self.timed = [wanted and known for wanted, known in zip(helped, priced, strict=True)]
        self.unpriced = [
            name
            for name, each, known in zip(self.names, self.components, priced, strict=True)
            if wears_out(each.life) and not known
        ]
        self.open = [at for at in range(len(self.names)) if self.timed[at] or self.grades[at]]
        self.run_to_failure = Candidate((NOTHING,) * len(self.names))
        self.mean_lives = [self._mean_life(each) for each in self.components]

    def _mean_life(self, component: Component) -> float:
        """From new, and within the ages that it can reach."""
        life = component.life
        if isinstance(life, lives.Wiener):
            life = life.model_copy(update={"level": 0.0})
        typical = math.exp(min(life.mu, 700)) if isinstance(life, lives.Lognormal) else mean(life)
        return min(typical, self.study.horizon + component.age) or self.study.horizon

    def affords(self, investment: float) -> bool:
        return investment <= self.budget * _ROUNDING

    def price(self, at: int, grade: str | None) -> float:
        return 0.0 if grade is None else float(self.components[at].monitors[grade].investment)

    def span(self, at: int) -> tuple[float, float]:
        """The shortest and the longest replacement time."""
        component, life, horizon = self.components[at], self.mean_lives[at], self.study.horizon
        shortest = max(SHORTEST_SHARE * life, self.mission / 4, 10 * horizon / MOST_EVENTS)
        longest = min(horizon + component.age, 3 * life * (1 + component.minimal_repairs))
        return shortest, max(shortest, longest, self.mission)

    def rounded(self, time: float, *, calendar: bool = False) -> float:
        """A time that people can keep to: three digits, or a round number of missions."""
        if not self.mission:
            return float(f"{time:.3g}")
        missions = float(f"{time / self.mission:.3g}")
        # An aborted mission adds only part of its length to an age.
        step = 1.0 if calendar or missions > 4 else 0.5 if missions > 1 else 0.25
        return float(f"{max(1, round(missions / step)) * step * self.mission:.12g}")

    def divisor(self, count: int) -> float:
        """The shortest round time that cuts the lifetime into `count` parts."""
        exact = self.study.horizon / count / _ROUNDING
        if self.mission:
            return float(f"{math.ceil(exact / self.mission) * self.mission:.12g}")
        return float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(exact))

    def candidate(self, name: str) -> Candidate:
        """One of the model's own strategies."""
        strategy, components = self.study.strategies[name], self.model.components
        asked, fitted = spread(strategy.monitor, components), self.study.monitors(strategy)
        ages, intervals = (
            spread(each, components) for each in (strategy.replace_at_age, strategy.replace_every)
        )
        settings = tuple(
            Setting(
                (asked[each] or next(iter(components[each].monitors))) if each in fitted else None,
                float(ages.get(each, NEVER)),
                float(intervals.get(each, NEVER)),
            )
            for each in self.names
        )
        has_more = strategy.opportunistic or strategy.selective or strategy.investment
        return Candidate(settings, name if has_more else None)

    def _chosen(self, candidate: Candidate) -> dict[str, dict[str, Any]]:
        named = [each for each in zip(self.names, candidate.settings, strict=True) if each[1] != NOTHING]
        return {
            "monitor": {name: each.grade for name, each in named if each.grade is not None},
            "replace_at_age": {name: each.age for name, each in named if each.age < NEVER},
            "replace_every": {name: each.every for name, each in named if each.every < NEVER},
        }

    def strategy(self, candidate: Candidate) -> Strategy:
        base = Strategy() if candidate.policies is None else self.study.strategies[candidate.policies]
        return base.model_copy(update=self._chosen(candidate))

    def plan(self, candidate: Candidate) -> Plan:
        path = () if candidate.policies is None else ("strategies", candidate.policies)
        return self.study.plan(self.strategy(candidate), path)

    def investment(self, candidate: Candidate) -> float:
        return self.study.investment(self.strategy(candidate))

    def data(self, candidate: Candidate) -> dict[str, Any]:
        """As it is written under `strategies`."""
        data: dict[str, Any] = {
            key: {
                name: int(value)
                if isinstance(value, float) and value.is_integer() and value < 1e15
                else value
                for name, value in chosen.items()
            }
            for key, chosen in self._chosen(candidate).items()
            if chosen
        }
        grades = data.get("monitor", {})
        if grades and all(len(self.model.components[name].monitors) == 1 for name in grades):
            data["monitor"] = list(grades)
        return data | dict(self._other_policies(candidate))

    def _other_policies(self, candidate: Candidate) -> Iterator[tuple[str, Any]]:
        if candidate.policies is not None:
            written = self.model.to_data()["strategies"][candidate.policies]
            yield from (
                (key, written[key]) for key in ("opportunistic", "selective", "investment") if key in written
            )
