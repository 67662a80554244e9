"""A process that is made good after each failure: a repairable component, or a system with renewal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from wearline.analyses.processes.lives import LifeProcess
from wearline.analyses.processes.process import (
    NUMERICAL,
    Curve,
    Inquiry,
    LongRun,
    MeanLife,
    NoExactMethodError,
    Process,
    added,
    point,
)
from wearline.engines.kernel import Floats
from wearline.engines.renewal.alternating import Alternation, Span, TooSharpError
from wearline.model.components import Component
from wearline.model.formula import Formula, gradient_of
from wearline.model.lives import Constant, Duration, Exponential, Gamma, Life, Lognormal, Weibull, Wiener

MOST_MINIMAL_REPAIRS = 50


class Stretch:
    """A random time: a fixed `delay`, and then until `process` fails, if there is one."""

    def __init__(self, process: Process | None, inquiry: Inquiry, delay: float = 0.0) -> None:
        self.process, self._delay, self.delay_slopes = process, delay, inquiry.wanted(gradient_of(delay))

    def at_start(self) -> Curve:
        if self.process is None or self._delay > 0:
            return point(float(self._delay > 0), float(self._delay == 0), {})
        return self.process.at(np.zeros(1))

    def parameters(self) -> set[str]:
        return {*self.delay_slopes, *(self.process.at(np.ones(1)).slopes if self.process else ())}

    @cached_property
    def mean(self) -> MeanLife:
        value, slopes = self.process.mean_life() if self.process else MeanLife(0.0, {})
        return MeanLife(self._delay + value, added((1.0, slopes), (1.0, self.delay_slopes)))

    def span(self, names: Sequence[str]) -> Span:
        def curves(times: Floats) -> Floats:
            up, down, slopes = process.at(times)  # type: ignore[union-attr]
            return np.array([down, *(slopes.get(name, np.zeros_like(down)) for name in names), up])

        process = self.process
        delay = np.array([self._delay, *(self.delay_slopes.get(name, 0.0) for name in names)])
        return Span(delay, curves if process else None)


class RenewalProcess(Process):
    """`first[j]` is the running time until failure j of the first cycle, and `later[j]` of the others."""

    method = NUMERICAL
    route = "renewal equation"

    def __init__(self, name: str, first: Sequence[Stretch], later: Sequence[Stretch], work: Stretch) -> None:
        self._name, self._first, self._later, self._work = name, first, later, work
        self._names = sorted(first[0].parameters() | later[0].parameters() | work.parameters())

    @cached_property
    def _alternation(self) -> Alternation:
        spans = {each: each.span(self._names) for each in {*self._first, *self._later, self._work}}
        first, later = ([spans[each] for each in cycle] for cycle in (self._first, self._later))
        return Alternation(first, later, spans[self._work])

    @property
    def error(self) -> float:
        return self.integration_error + self._alternation.error

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        if self._work.mean.value == 0 and not self._work.mean.slopes:
            return Curve(np.ones_like(times), np.zeros_like(times), {})
        try:
            jets = self._alternation.unavailability(times)
        except TooSharpError:
            raise NoExactMethodError(f"{self._name} fails too regularly for the renewal equation") from None
        start = self._first[0].at_start()
        jets[:, times == 0] = np.array([start.down, *(start.slopes.get(name, [0.0]) for name in self._names)])
        down = np.clip(jets[0], 0, 1)
        return Curve(1 - down, down, dict(zip(self._names, jets[1:], strict=True)))

    def time_spent(self, times: Floats) -> Curve:
        """Failure at the very start makes the curve jump after a fixed delay, and its slopes miss that."""
        spent = super().time_spent(times)
        jumps = any(cycle[0].at_start().down[0] > 0 for cycle in (self._first, self._later))
        unknown = dict.fromkeys(self._work.delay_slopes if jumps else (), times * math.nan)
        return spent._replace(slopes={**spent.slopes, **unknown})

    def long_run(self, slopes: bool = True) -> LongRun:
        """The renewal-reward theorem: the share of a mean cycle."""
        failures, (running, by_running), (work, by_work) = (
            len(self._later),
            self._later[-1].mean,
            self._work.mean,
        )
        if math.isinf(running + work + self._first[-1].mean.value):
            # Sooner or later a cycle never ends. If that can be in either state, the limit is not known.
            is_up = math.nan if math.isinf(running) == math.isinf(work) else float(math.isinf(running))
            is_up = is_up if math.isinf(running) or math.isfinite(self._first[-1].mean.value) else math.nan
            return LongRun(point(is_up, 1 - is_up, dict.fromkeys(self._names, math.nan)), 0.0)
        cycle = running + failures * work
        up, down = running / cycle, failures * work / cycle
        of_down = added((failures * up / cycle, by_work), (-down / cycle, by_running))
        return LongRun(point(up, down, of_down), failures / cycle)

    def breaks(self, until: float) -> Iterable[float]:
        work, first_delay = self._work.mean.value, self._first[0].span(()).delay[0]
        return (work, first_delay, first_delay + work, first_delay + 2 * work, self._later[0].mean.value)


def duration_stretch(duration: Duration, inquiry: Inquiry) -> Stretch:
    if isinstance(duration, Constant):
        return Stretch(None, inquiry, duration.time)
    return _life_stretch(duration, 0.0, 1, inquiry)


def repaired_component(name: str, component: Component, repair: Duration, inquiry: Inquiry) -> RenewalProcess:
    """A component with its own repair. All but the last repair of a cycle are minimal, and keep its age."""
    life, new = component.life, as_new(component.life)
    failures = 1 if isinstance(life, Exponential | Wiener) else 1 + component.minimal_repairs
    if life.kind in ("fixed", "glm", "periodic_test") or getattr(life, "failure", "") == "at_inspection":
        raise NoExactMethodError(f"'{name}' is repaired and has a {life.kind} life")
    if failures > 1 and not isinstance(life, Weibull | Lognormal | Gamma):
        raise NoExactMethodError(f"'{name}' has minimal repairs and a {life.kind} life")
    if failures > 1 + MOST_MINIMAL_REPAIRS:
        raise NoExactMethodError(f"'{name}' has over {MOST_MINIMAL_REPAIRS} minimal repairs")
    first = later = [_life_stretch(new, 0.0, count, inquiry) for count in range(1, failures + 1)]
    if new is not life or component.age > 0 or gradient_of(component.age):
        first = [_life_stretch(life, component.age, count, inquiry) for count in range(1, failures + 1)]
    return RenewalProcess(f"'{name}'", first, later, duration_stretch(repair, inquiry))


def as_new(life: Life) -> Life:
    return life.model_copy(update={"level": 0.0}) if isinstance(life, Wiener) else life


def _life_stretch(life: Life, age: float, failures: int, inquiry: Inquiry) -> Stretch:
    delay = 0.0
    if isinstance(life, Weibull) and life.location >= age and (life.location or gradient_of(life.location)):
        # The time in which it cannot fail is taken out, so that what is left is smooth.
        slopes: Mapping[str, float] = added((1.0, gradient_of(life.location)), (-1.0, gradient_of(age)))
        delay, age = Formula(life.location - age, "", slopes), 0.0
        life = life.model_copy(update={"location": 0.0})
    process = LifeProcess(life, age, inquiry)
    return Stretch(process if failures == 1 else _LaterFailure(process, failures), inquiry, delay)


class _LaterFailure(Process):
    """Down from a life's failure number `count` on, where repairs take no time and keep the age."""

    def __init__(self, life: LifeProcess, count: int) -> None:
        self._life, self._count = life, count

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        from scipy.special import gammainc, gammaincc

        up, down, of_first = self._life.at(times, slopes)
        with np.errstate(divide="ignore"):
            hazard = np.minimum(np.where(down < 0.5, -np.log1p(-down), -np.log(up)), 1e3)
        weight = hazard ** (self._count - 1) / math.factorial(self._count - 1)
        return Curve(gammaincc(self._count, hazard), gammainc(self._count, hazard), added((weight, of_first)))

    def long_run(self, slopes: bool = True) -> LongRun:
        return self._life.long_run(slopes)
