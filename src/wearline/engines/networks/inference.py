"""The probabilities of signals at every step, given all the evidence.

Each group is carried through time by itself. Evidence that spans groups *anchors* them: such a group is
carried once for each class that it may have had at those times, and the anchored slices are eliminated
together with the slice that is asked about. So a failure seen in a gate over hundreds of components leaves
them factored.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearline.engines.diagrams.logic import FALSE
from wearline.engines.kernel import Flags, Floats, Integers
from wearline.engines.networks.elimination import PATTERN, TIME, Scope
from wearline.engines.networks.evidence import groups_of, simplified
from wearline.engines.networks.network import MOST_WORK, Evidence, Network, TooWideError
from wearline.engines.networks.slices import SPANNING, Factors, Layout, Slice
from wearline.engines.networks.spaces import Space, Spaces, clock_strides, elimination_order, least_bytes
from wearline.engines.networks.sweeps import Sweep, joint

_BATCH_CELLS = 1_000_000
_CURVE_BYTES = 16.0
"""For each point of a curve: its own, and that of the copy which the caller takes."""
_PASS_WORK = 100_000
"""What starting a pass over the horizon costs, in multiplications."""


class ContradictionError(Exception):
    """The evidence has probability 0."""


@dataclass(frozen=True)
class Allowance:
    """`memory` is in bytes. `progress` is told the share that is done, and may raise to stop the work."""

    memory: float
    progress: Callable[[float], None] = lambda share: None


class _Carried(NamedTuple):
    """A group after its passes. The first axes of each array are the classes at its anchors."""

    weights: Floats
    """Their probabilities, given the evidence within the group."""
    classes: Floats
    """Jointly with the class in the slice asked about, by class and step."""
    singles: Floats
    """Given the anchors' classes: by signal, value and step."""


class Forecast:
    """Ready to answer for each of `singles` alone, and for any pattern of `together`.

    The constructor plans, and raises TooWideError before any large table is made. `run` does the work.
    """

    def __init__(
        self,
        network: Network,
        steps: int,
        asked: tuple[Sequence[int], Sequence[int]],
        evidence: Sequence[Evidence],
        allowance: Allowance,
    ) -> None:
        singles, self.together = asked
        facts = simplified(network, evidence)
        if any(fact.signal == FALSE for fact in facts):
            raise ContradictionError
        self.network, self.steps, self.allowance = network, steps, allowance
        self.layout = layout = Layout(network, self._groups(facts))
        self._singles: list[list[int]] = [[] for _ in layout.groups]
        for signal in dict.fromkeys(singles):
            if (home := layout.home[signal >> 1]) != SPANNING:
                self._singles[home].append(signal)
        spanning = [signal for signal in singles if layout.home[signal >> 1] == SPANNING]
        self.now = Slice(layout, [*self.together, *spanning])
        self._within: list[list[Evidence]] = [[] for _ in layout.groups]
        across: dict[int, list[int]] = {}
        for fact in facts:
            if (home := layout.home[fact.signal >> 1]) == SPANNING:
                across.setdefault(fact.step, []).append(fact.signal)
            else:
                self._within[home].append(fact)
        self.anchors = {step: (Slice(layout, signals), signals) for step, signals in across.items()}
        self._spaces, self.spare_memory = self._planned_spaces()
        self._carried: list[_Carried] = []
        self._posteriors: dict[int, Floats] = {}
        self.anchor_probability = 1.0
        self.log_evidence = 0.0

    def _groups(self, facts: Sequence[Evidence]) -> list[tuple[int, ...]]:
        groups = groups_of(self.network, facts)
        needed, widest = max((least_bytes(self.network, group), group) for group in groups)
        if needed > self.allowance.memory:
            raise TooWideError(needed, widest)
        return [elimination_order(self.network, group) for group in groups]

    def anchors_of(self, group: int) -> dict[int, Slice]:
        return {step: of for step, (of, _) in self.anchors.items() if group in of.classes}

    def _passes(self, group: int) -> list[int]:
        return [of.classes[group].size for of in self.anchors_of(group).values()]

    def _class_count(self, group: int) -> int:
        return self.now.classes[group].size if group in self.now.classes else 1

    def _planned_spaces(self) -> tuple[list[Space], float]:
        """Each group's space, and the memory that is left once all their results are held."""
        spaces = Spaces(self.network, self.steps, self.allowance.memory, lambda: self.allowance.progress(0.0))
        cells = [self._class_count(group) + 2 * len(signals) for group, signals in enumerate(self._singles)]
        if (curves := _CURVE_BYTES * sum(cells) * (self.steps + 1)) > spaces.memory:
            raise TooWideError(curves)
        spaces.memory -= curves
        found, work = [], 0.0
        for number, group in enumerate(self.layout.groups):
            found.append(space := spaces.of(group))
            passes = float(math.prod(self._passes(number)))
            motions = [self.network.variables[variable].motion for variable in group]
            observed = max([0, *self.anchors_of(number), *(fact.step for fact in self._within[number])])
            spaces.memory -= _CURVE_BYTES * (passes - 1) * cells[number] * (self.steps + 1)
            tables = 3.0 * sum(motion.ages * motion.possible.size for motion in motions)
            passing = 8.0 * (tables + observed * len(space.plain))
            work += passes * (space.edges * (self.steps + observed) + _PASS_WORK)
            why = {"by_age": any(clock_strides(motion) for motion in motions), "by_evidence": passes > 1}
            if passing > spaces.memory or tables >= 2**31:
                raise TooWideError(self.allowance.memory - spaces.memory + passing, group, (), **why)
            if work > MOST_WORK:
                raise TooWideError(work, group, (), is_work=True, **why)
        return found, spaces.memory

    def run(self) -> None:
        """Raises ContradictionError if the evidence cannot be."""
        anchored = Query(self, ())
        self._carried = [self._carry(group) for group in range(len(self.layout.groups))]
        if anchored.groups:
            weights = [self._carried[group].weights for group in anchored.groups]
            tables = [*weights, *anchored.factors.tables]
            self.anchor_probability = float(anchored.plan.run(tables))
            if self.anchor_probability < np.finfo(float).tiny:
                raise ContradictionError
            self.log_evidence += math.log(self.anchor_probability)
            slopes = anchored.plan.slopes(tables, np.ones(1), range(len(weights)))
            for group, weight, slope in zip(anchored.groups, weights, slopes, strict=True):
                self._posteriors[group] = weight * slope[0] / self.anchor_probability

    def _carry(self, group: int) -> _Carried:
        signals, count, shape = self._singles[group], self._class_count(group), self._passes(group)
        values = self.layout.values(group, [*signals, *(fact.signal for fact in self._within[group])])
        columns = [count + 2 * number + value for number, value in enumerate(values[: len(signals)])]
        variables = [self.network.variables[variable] for variable in self.layout.groups[group]]
        plain = math.prod(variable.motion.size for variable in variables)
        of_state = self.now.classes[group].of_state if group in self.now.classes else np.zeros(plain)
        cells = np.stack([of_state, *columns], axis=1).astype(np.int32)
        done = (group + 0.5) / len(self.layout.groups)
        motions = [variable.motion for variable in variables]
        sweep = Sweep(self._spaces[group], motions, cells, lambda: self.allowance.progress(done))
        within: dict[int, Flags] = {}
        for fact, value in zip(self._within[group], values[len(signals) :], strict=True):
            within[fact.step] = within.get(fact.step, True) & value
        tallies, logs = np.zeros((*shape, self.steps + 1, count + 2 * len(signals))), np.zeros(shape)
        for case in itertools.product(*map(range, shape)):
            allowed = dict(within)
            for (step, of), each in zip(self.anchors_of(group).items(), case, strict=True):
                allowed[step] = allowed.get(step, True) & (of.classes[group].of_state == each)
            logs[case] = sweep.tally(allowed, tallies[case])
        if (total := float(np.logaddexp.reduce(logs.ravel()))) == -math.inf:
            raise ContradictionError
        self.log_evidence += total
        weights, by_cell = np.asarray(np.exp(logs - total)), np.swapaxes(tallies, -1, -2)
        singles = by_cell[..., count:, :].reshape(*shape, len(signals), 2, self.steps + 1)
        return _Carried(
            weights, np.ascontiguousarray(by_cell[..., :count, :] * weights[..., None, None]), singles
        )

    def single(self, signal: int) -> Floats:
        """By value and step, the probability that the signal is false and that it is true."""
        group = self.layout.home[signal >> 1]
        if group == SPANNING:
            return self.patterns(Query(self, [signal], np.array([[0], [1]])))
        curves = self._carried[group].singles[..., self._singles[group].index(signal), :, :]
        if group in self._posteriors:
            curves = np.tensordot(self._posteriors[group], curves, self._posteriors[group].ndim)
        return np.minimum(curves, 1.0)

    def patterns(self, query: Query, steps: slice = slice(None)) -> Floats:
        """The probability of each of the query's patterns, by pattern and step."""
        tables = [
            self._carried[group].classes[..., steps]
            if group in query.present
            else self._carried[group].weights
            for group in query.groups
        ]
        count = len(range(self.steps + 1)[steps])
        return np.minimum(query.values(tables, count) / self.anchor_probability, 1.0)

    def classes(self, group: int) -> Floats:
        """Of a group with no anchors: the probability of each class at each step."""
        return self._carried[group].classes

    def mended(self, group: int) -> Floats:
        """The probability of each class when all that service renews is working."""
        variables = [self.network.variables[variable] for variable in self.layout.groups[group]]
        shares = [np.eye(each.motion.size)[0] if each.serviced else each.motion.start for each in variables]
        classes = self.now.classes[group]
        return np.asarray(np.bincount(classes.of_state, joint(shares), classes.size), dtype=float)

    @property
    def widest_group(self) -> int:
        """In states."""
        return max(len(space.plain) for space in self._spaces)


class Query:
    """The elimination of one slice, with the anchored ones, for some patterns of signals."""

    def __init__(self, forecast: Forecast, signals: Sequence[int], patterns: Integers | None = None) -> None:
        self.factors = factors = Factors(forecast.spare_memory)
        self._progress = forecast.allowance.progress
        for of, required in forecast.anchors.values():
            factors.require(of, required)
        factors.require(forecast.now, signals, patterns)
        self.present = set(factors.groups_in(forecast.now))
        self.groups = sorted(self.present.union(*(of.classes for of, _ in forecast.anchors.values())))
        scopes: list[Scope] = []
        for group in self.groups:
            scope = tuple(factors.class_variable(of, group) for of in forecast.anchors_of(group).values())
            is_present = group in self.present
            scopes.append(
                (*scope, factors.class_variable(forecast.now, group), TIME) if is_present else scope
            )
        self.plan = factors.plan(scopes)
        # The anchors alone are run backwards too, which keeps every table and makes a second of each.
        needed = 8.0 * (self.plan.peak if signals else 2 * self.plan.cells)
        if needed > factors.memory or math.isinf(self.plan.work):
            raise factors.too_wide(forecast.layout, self.plan, needed, by_evidence=bool(forecast.anchors))
        if (work := self.plan.work * (forecast.steps + 1 if signals else 1)) > MOST_WORK:
            raise factors.too_wide(
                forecast.layout, self.plan, work, is_work=True, by_evidence=bool(forecast.anchors)
            )
        self._batch = max(1, int(min(_BATCH_CELLS, factors.memory / 8) // max(self.plan.peak, 1)))

    def values(self, tables: Sequence[Floats], count: int) -> Floats:
        """By pattern and case, from the tables of `groups`. Those `present` end in an axis of cases."""
        found = np.empty((self.factors.sizes[PATTERN], count))
        for first in range(0, count, self._batch):
            if first:
                self._progress(first / count)
            cases = slice(first, first + self._batch)
            batch = [
                t[..., cases] if g in self.present else t for g, t in zip(self.groups, tables, strict=True)
            ]
            found[:, cases] = self.plan.run([*batch, *self.factors.tables]).reshape(len(found), -1)
        return found

    def slopes(self, tables: Sequence[Floats], weights: Floats) -> list[Floats]:
        """The derivatives to the tables of sums of `values`, weighted by output, pattern and case."""
        return self.plan.slopes([*tables, *self.factors.tables], weights, range(len(tables)))
