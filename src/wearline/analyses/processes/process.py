"""What every process can tell: whether it is down, for how long, and how parameters move that."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearline.analyses.options import Progress
from wearline.engines.diagrams.quadrature import mean_life
from wearline.engines.kernel import Floats
from wearline.engines.renewal.running_totals import Rule

EXACT, NUMERICAL, SIMULATED = METHODS = ("exact", "numerical", "simulation")
"""From the surest down. A system's method is that of its least sure part."""

STEP = 0.05
"""A parameter of a simulated part moves by this share, up and down. The bias is of the order of its square."""

_TOLERANCES = {EXACT: 1e-11, NUMERICAL: 1e-9}


class NoExactMethodError(Exception):
    """Only simulation can follow this part. The message says why, as a clause."""


@dataclass(frozen=True)
class Inquiry:
    """What is asked. With `first_failure` a system stays down once it fails, as reliability has it."""

    first_failure: bool = False
    repair: bool = True
    parameters: frozenset[str] = frozenset()
    """Those to which derivatives are wanted."""
    progress: Progress | None = None
    state_limit: int | None = None
    work_limit: float = 4e9
    """Past this much work on a chain's states, simulation is the better answer."""

    def report(self, task: str, share: float) -> None:
        if self.progress:
            self.progress(task, share)

    def wanted(self, slopes: Mapping[str, Any]) -> dict[str, Any]:
        return {name: slope for name, slope in slopes.items() if name in self.parameters}


class Curve(NamedTuple):
    """Probabilities, or times, up and down. `slopes` are the derivatives of `down`, where they are not 0."""

    up: Floats
    down: Floats
    slopes: Mapping[str, Floats]


class LongRun(NamedTuple):
    """A `Curve` of one point, and the failures per time unit. What has no limit is NaN."""

    curve: Curve
    frequency: float


class MeanLife(NamedTuple):
    value: float
    slopes: Mapping[str, float]


def point(up: float, down: float, slopes: Mapping[str, Any]) -> Curve:
    return Curve(
        np.array([up]), np.array([down]), {name: np.reshape(each, 1) for name, each in slopes.items()}
    )


def added(*terms: tuple[Any, Mapping[str, Any]]) -> dict[str, Any]:
    """The chain rule: a sum of sets of derivatives, each with its weight."""
    total: dict[str, Any] = {}
    for weight, slopes in terms:
        for name, slope in slopes.items():
            total[name] = total.get(name, 0.0) + weight * slope
    return total


class Process(ABC):
    """Something that is up or down at each time."""

    method = EXACT
    route: str
    """How it is solved, in a few words."""

    integration_error = 0.0

    @abstractmethod
    def at(self, times: Floats, slopes: bool = True) -> Curve:
        """The probabilities at each time. Without `slopes`, it may spare itself the derivatives."""

    @abstractmethod
    def long_run(self, slopes: bool = True) -> LongRun:
        """The limit of `at`."""

    def breaks(self, until: float) -> Iterable[float]:
        """Its shortest time scale, and any times at which its curve has a kink."""
        return ()

    @property
    def error(self) -> float:
        """An estimate of the absolute numerical error of the probabilities given so far."""
        return self.integration_error

    def time_spent(self, times: Floats) -> Curve:
        """The mean times up and down until each time."""
        rule = self._rule(lambda at: self.at(at, slopes=False).down, times, ())
        self.integration_error, curve = rule.error, self.at(rule.nodes)
        up, down = (np.clip(rule.totals(row), 0, times) for row in (curve.up, curve.down))
        return Curve(up, down, {name: rule.totals(slope) for name, slope in curve.slopes.items()})

    def mean_life(self) -> MeanLife:
        """For a process that stays down once it fails: the integral of its survival."""
        if (lasting := self.long_run(slopes=False).curve.up[0]) != 0:
            return MeanLife(math.inf if lasting > 0 else math.nan, {})
        areas: dict[float, float] = {}

        def survival(at: Floats) -> Floats:
            up = self.at(at, slopes=False).up
            areas.update(zip(at.tolist(), (at * up).tolist(), strict=True))
            return up

        value, _ = mean_life(survival, self.breaks(math.inf), _TOLERANCES[self.method])
        if not 0 < value < math.inf or not self.at(np.zeros(1)).slopes:
            return MeanLife(value, {})
        # Derivatives are dear, so they are worked out once, at times that the values alone have chosen.
        last = max(time for time, area in areas.items() if area > 1e-15 * value)
        rule = self._rule(survival, np.array([min(time for time in areas if time > last)]), (value / 100,))
        slopes = self.at(rule.nodes).slopes
        return MeanLife(value, {name: -rule.totals(slope).item() for name, slope in slopes.items()})

    def _rule(self, curve: Callable[[Floats], Floats], times: Floats, scales: Iterable[float]) -> Rule:
        breaks = (*self.breaks(float(times.max(initial=0.0))), *scales)
        return Rule(curve, times, breaks, _TOLERANCES[self.method])
