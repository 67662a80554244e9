"""A lone component whose life has a formula: one that is never repaired, or has its repair built in."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from wearline.analyses.processes.process import Curve, Inquiry, LongRun, Process, point
from wearline.engines.kernel import Floats
from wearline.engines.life_derivatives import failure_slopes
from wearline.engines.lives import mean, probabilities
from wearline.model.formula import BadValueError, Formula, evaluate, gradient_of
from wearline.model.lives import Exponential, Fixed, Life, Stages, Weibull
from wearline.model.system import Model
from wearline.model.unavailabilities import MISSION_TIME, Glm, PeriodicTest

_FOR_EVER = 1e150
_MOST_TESTS = 2_000


class LifeProcess(Process):
    route = "closed form"

    def __init__(self, life: Life, age: float, inquiry: Inquiry) -> None:
        self._life, self._age, self._inquiry = life, age, inquiry

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        failed, working = probabilities([self._life], times, self._age)
        found = failure_slopes(self._life, times, self._age) if slopes and self._inquiry.parameters else {}
        return Curve(working[0], failed[0], self._inquiry.wanted(found))

    def long_run(self, slopes: bool = True) -> LongRun:
        life = self._life
        if isinstance(life, PeriodicTest):
            return LongRun(point(math.nan, math.nan, {}), math.nan)
        if isinstance(life, Glm) and (pace := life.rate + life.repair_rate):
            settled = self.at(np.array([1e3 / pace]))
            return LongRun(settled, life.rate * float(settled.up[0]))
        if isinstance(life, Fixed):
            return LongRun(self.at(np.zeros(1)), 0.0)
        if not isinstance(life, Glm) and mean(life) < _FOR_EVER:
            return LongRun(point(0.0, 1.0, {}), 0.0)
        # It may last for ever only because a rate is zero, and there the limit has no derivative.
        failed, working = probabilities([life], _FOR_EVER, self._age)
        unknown = dict.fromkeys(self.at(np.ones(1)).slopes, math.nan)
        return LongRun(point(working.item(), failed.item(), unknown), 0.0)

    def breaks(self, until: float) -> Iterable[float]:
        match life := self._life:
            case PeriodicTest():
                tests = int(min(_MOST_TESTS, max(0.0, until - life.first_test) / life.interval))
                return [life.first_test + life.interval * test for test in range(tests + 1)]
            case Glm(rate=rate, repair_rate=repair_rate) if rate + repair_rate:
                return (1 / (rate + repair_rate),)
            case Weibull():
                return (life.location - self._age, life.scale)
            case Exponential() | Stages():
                return (mean(life),)
        return ()


class TimedProcess(Process):
    """An Open-PSA event whose probability is arithmetic on the mission time."""

    route = "formula"

    def __init__(self, model: Model, name: str, probability: Formula, inquiry: Inquiry) -> None:
        self._model, self._name, self._text, self._inquiry = model, name, probability.text, inquiry

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        values = [self._value(time) for time in times.tolist()]
        names = self._inquiry.parameters.intersection(
            name for each in values[:1] for name in gradient_of(each)
        )
        found = {
            name: np.array([gradient_of(each)[name] for each in values]) for name in names - {MISSION_TIME}
        }
        return Curve(1 - np.array(values), np.array(values), found)

    def long_run(self, slopes: bool = True) -> LongRun:
        return LongRun(point(math.nan, math.nan, {}), math.nan)

    def _value(self, time: float) -> float:
        try:
            value = evaluate(self._text, {**self._model.parameters, MISSION_TIME: time})
        except BadValueError:
            value = math.nan
        if not 0 <= value <= 1:
            cause = (
                f"At time {time:g} the formula of '{self._name}' gives {value:g}, which is not a probability."
            )
            raise self._model.error(
                ("components", self._name), cause, "Ask for an earlier time, or give it a life."
            )
        return value
