"""A process that is one Markov chain, written or generated."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

import numpy as np

from wearline.analyses.processes.process import Curve, Inquiry, LongRun, MeanLife, Process, point
from wearline.engines.kernel import Floats, Integers
from wearline.engines.markov.chain import Chain, absorbing
from wearline.engines.markov.derivatives import derivative
from wearline.engines.markov.long_run import limiting_probabilities, mean_time_to_failure, steady_state
from wearline.engines.markov.transient import transient


class NamedChain(Protocol):
    @property
    def chain(self) -> Chain: ...

    @property
    def gradient(self) -> Mapping[str, Floats]: ...

    def describe(self, state: int) -> str: ...


class ChainProcess(Process):
    """`passing` are the transitions that hold a failure of no duration, and so pass through no down state."""

    def __init__(self, source: NamedChain, inquiry: Inquiry, passing: Integers | None = None) -> None:
        self.source, self._inquiry, self._passing = source, inquiry, passing
        self.chain = absorbing(source.chain) if inquiry.first_failure else source.chain
        self.route = f"Markov chain of {self.chain.size:,} states"
        self._last: tuple[Floats, Curve, Curve] | None = None

    def at(self, times: Floats, slopes: bool = True) -> Curve:
        if not slopes:
            return Curve(*transient(self.chain, times, self._watch)[:2], {})
        return self._over_time(times)[0]

    def time_spent(self, times: Floats) -> Curve:
        return self._over_time(times)[1]

    def long_run(self, slopes: bool = True) -> LongRun:
        up, down, frequency = steady_state(self.chain)
        both = self._slopes(steady_state) if slopes else {}
        of_down = {name: _of_down(up, down, *slope[:2]) for name, slope in both.items()}
        return LongRun(point(up, down, of_down), frequency + self._passing_frequency())

    def mean_life(self) -> MeanLife:
        value = mean_time_to_failure(self.chain)
        slopes = self._slopes(mean_time_to_failure) if math.isfinite(value) else {}
        return MeanLife(value, {name: float(slope) for name, slope in slopes.items()})

    def breaks(self, until: float) -> Iterable[float]:
        fastest = (self.chain.coefficients * self.chain.values[self.chain.terms]).max(initial=0.0)
        return (1 / float(fastest),) if fastest else ()

    def _watch(self, share: float) -> None:
        self._inquiry.report(f"Solving a {self.route}", share)

    def _over_time(self, times: Floats) -> tuple[Curve, Curve]:
        """One solution gives both the probabilities and the times spent, and callers ask for them in turn."""
        if self._last is None or not np.array_equal(self._last[0], times):
            up, down, _, up_time, down_time = transient(self.chain, times, self._watch)
            slopes = self._slopes(lambda chain: transient(chain, times, self._watch)).items()
            now = Curve(up, down, {name: _of_down(up, down, *rows[:2]) for name, rows in slopes})
            spent = {name: _of_down(up_time, down_time, *rows[3:]) for name, rows in slopes}
            self._last = times.copy(), now, Curve(up_time, down_time, spent)
        return self._last[1:]

    def _slopes(self, solve: Callable[[Chain], Any]) -> dict[str, Floats]:
        directions, slopes = self._inquiry.wanted(self.source.gradient), {}
        for done, (name, direction) in enumerate(directions.items()):
            self._inquiry.report(f"Differentiating a {self.route}", done / len(directions))
            slopes[name] = derivative(solve, self.chain, direction)
        return slopes

    def _passing_frequency(self) -> float:
        chain, edges = self.chain, self._passing
        if edges is None or not len(edges):
            return 0.0
        sources = np.searchsorted(chain.starts, edges, side="right") - 1
        rates = chain.coefficients[edges] * chain.values[chain.terms[edges]]
        return float(limiting_probabilities(chain)[sources] @ rates)


def _of_down(up: Any, down: Any, up_slope: Any, down_slope: Any) -> Any:
    """Up and down add up to a constant, and the smaller one's derivative has the more correct digits."""
    return np.where(down <= up, down_slope, -up_slope)
