"""A service interval for each unit, as a multiple of one base interval at whose stops the setup is shared.

A plan repeats after a cycle of stops. Just before a stop each unit is as old as the time since its last
service, so the risk there is one elimination over beliefs that the forecast already holds. Each loss is
counted once, at the stop that clears it: the expected loss before the work, less that which remains after it.
With one interval for all, that is the ordinary cost rate.

Risk is linear in each unit's belief, so one backward pass gives the effect of every change of one multiple.
The search builds proposals from those effects, and accepts one only after working it out exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearline.engines.kernel import Flags, Floats, Integers
from wearline.engines.networks.inference import Forecast, Query

MULTIPLES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)
"""The divisors of 60, so that no cycle has more stops than that."""

_EFFORT = 3e8
"""In multiplications, and not in seconds, so that every machine finds the same plan."""
_PRODUCT_EFFORT = 3_000
_BYTES_A_CELL = 64
"""A backward pass holds each table, and its derivative for the cost and every watched risk."""
_BASE_SHARES = (1 / 2, 1 / 4, 1, 1 / 3, 1 / 6, 3 / 4, 1 / 12, 2 / 5, 5 / 8, 1 / 5, 1 / 8, 5 / 4)
_NEAR = (0.95, 1.05, 0.9, 1.1, 0.8, 1.2)
_PRICES = np.concatenate([[0.0], np.geomspace(1e-4, 1e3, 57)])
"""Of using up a whole limit, as shares of the cost rate."""
_WATCHED_LIMITS, _PAIRED_MOVES, _PAIRS_TRIED, _ALL_BASES = 3, 120, 3, 40


def recovery(times: Floats | float, discount_rate: float) -> Floats:
    """The steady rate that is worth as much as paying 1 at the end of every period of this length."""
    with np.errstate(over="ignore"):
        return np.asarray(discount_rate / np.expm1(discount_rate * times) if discount_rate else 1 / times)


@dataclass(frozen=True)
class Problem:
    """`query` has a pattern for each entry of `losses` and `limits`. A limit that is not set is infinite."""

    forecast: Forecast
    query: Query
    unit_of_group: Sequence[int]
    """-1 for a group that no service changes."""
    service_costs: Floats
    """By unit and age in steps."""
    losses: Floats
    limits: Floats
    setup: float
    step: float
    discount_rate: float


class Plan(NamedTuple):
    """`base` is in steps. `peaks` is each pattern's highest probability at a stop."""

    cost_rate: float
    base: int
    multiples: Integers
    peaks: Floats


class _Beliefs:
    """The classes of all groups that the query reads, stacked."""

    def __init__(self, problem: Problem) -> None:
        forecast, groups = problem.forecast, problem.query.groups
        by_group = [forecast.classes(group) for group in groups]
        self.by_age = np.concatenate([np.empty((0, forecast.steps + 1)), *by_group])
        self.mended = np.concatenate([np.empty(0), *(forecast.mended(group) for group in groups)])
        sizes = [len(each) for each in by_group]
        self.unit = np.repeat([problem.unit_of_group[group] for group in groups], sizes).astype(np.int64)
        self._ends = np.cumsum([0, *sizes]).tolist()
        self.standing_loss = float(
            problem.losses @ problem.query.values(self.split(self.mended[:, None]), 1)[:, 0]
        )
        """With everything working. The ordinary cost rate counts it at each service, and so must a plan."""

    def split(self, stacked: Floats) -> list[Floats]:
        return [stacked[first:end] for first, end in zip(self._ends, self._ends[1:], strict=False)]


class _Cycle:
    """The plans on one base interval. A *choice* gives each unit's place in `multiples`."""

    def __init__(self, problem: Problem, beliefs: _Beliefs, base: int) -> None:
        self.problem, self.beliefs, self.base = problem, beliefs, base
        self.multiples = np.array([each for each in MULTIPLES if each * base <= problem.forecast.steps])
        self.stops = math.lcm(*self.multiples.tolist())
        stops, span = np.arange(self.stops), base * problem.step
        ages = stops % self.multiples[:, None] + 1
        self.due: Flags = ages == self.multiples[:, None]
        before = beliefs.by_age[:, ages * base]
        self.shares = np.concatenate(
            [before, np.where(self.due, beliefs.mended[:, None, None], before)], axis=2
        )
        """By class and multiple: before each stop, and then after each."""
        rate = problem.discount_rate
        first = rate / -math.expm1(-rate * span * self.stops) if rate else 1 / (span * self.stops)
        self.weights: Floats = first * np.exp(-rate * span * (stops + 1))
        self.own_costs = problem.service_costs[:, self.multiples * base] * recovery(
            self.multiples * span, rate
        )
        self.stop_cost = problem.setup + beliefs.standing_loss

    def _tables(self, choices: Integers) -> list[Floats]:
        chosen = self.shares[np.arange(len(self.shares))[:, None], choices.T[self.beliefs.unit]]
        return self.beliefs.split(chosen.reshape(len(chosen), len(choices) * 2 * self.stops))

    def worked_out(self, choices: Integers) -> tuple[Floats, Floats]:
        """Each choice's cost rate, and each pattern's probability by choice and stop: 0 at an idle one."""
        values = self.problem.query.values(self._tables(choices), len(choices) * 2 * self.stops)
        before, after = np.moveaxis(values.reshape(-1, len(choices), 2, self.stops), 2, 0)
        busy = self.due[choices].any(axis=1)
        at_stops = np.tensordot(self.problem.losses, before - after, 1) + self.stop_cost * busy
        own = self.own_costs[np.arange(choices.shape[1]), choices].sum(axis=1)
        return own + at_stops @ self.weights, before * busy

    def effects(self, choice: Integers, watched: Sequence[tuple[int, int]]) -> Floats:
        """By unit and multiple, what that one change adds to the cost rate, and then to each watched risk.

        A risk is a pattern at a stop, as a share of its limit.
        """
        problem, units = self.problem, np.arange(len(choice))
        weights = np.zeros((1 + len(watched), len(problem.losses), 2 * self.stops))
        weights[0] = np.outer(problem.losses, np.concatenate([self.weights, -self.weights]))
        for output, (pattern, stop) in enumerate(watched, start=1):
            weights[output, pattern, stop] = 1 / problem.limits[pattern]
        totals = np.zeros((len(choice) + 1, len(self.multiples), len(weights)))
        if len(self.shares):
            slopes = np.concatenate(problem.query.slopes(self._tables(choice[None]), weights), axis=1)
            np.add.at(totals, self.beliefs.unit, self.shares @ slopes.transpose(1, 2, 0))
        others_due = self.due[choice].sum(axis=0) > self.due[choice]
        totals[:-1, :, 0] += self.own_costs + self.stop_cost * (~others_due * self.weights) @ self.due.T
        return np.moveaxis(totals[:-1] - totals[units, choice][:, None], 2, 0)


def _proposals(choice: Integers, effects: Floats, room: Floats, cost_rate: float) -> Iterator[Integers]:
    """Choices that should be cheaper and within the limits, if the effects of single changes add up."""
    units = np.arange(len(choice))
    priced = effects[0] + (_PRICES * cost_rate)[:, None, None] * effects[1:].sum(axis=0)
    picks = priced.argmin(axis=2)
    sums = effects[:, units, picks].sum(axis=2)
    fits = (sums[1:] <= room[:, None]).all(axis=0)
    price = int(np.argmin(np.where(fits, sums[0], np.inf))) if fits.any() else len(_PRICES) - 1
    changed = np.flatnonzero(picks[price] != choice)
    changed = changed[np.argsort(priced[price, changed, picks[price, changed]], kind="stable")]
    for count in {len(changed), len(changed) // 2, len(changed) // 6} - {0}:
        yield _with(choice, changed[:count], picks[price, changed[:count]])
    # One or two changes at a time, since a tight limit lets one unit wait only if another comes sooner.
    likely = np.argsort(priced[price].ravel(), kind="stable")
    unit, place = np.divmod(likely, effects.shape[2])
    real = np.flatnonzero(place != choice[unit])[:_PAIRED_MOVES]
    unit, place = unit[real], place[real]
    single = effects[:, unit, place]
    pairs = np.where(
        np.eye(len(unit), dtype=bool), single[:, :, None], single[:, :, None] + single[:, None, :]
    )
    allowed = (pairs[1:] <= room[:, None, None]).all(axis=0) & (unit[:, None] < unit)
    alone = np.where((single[1:] <= room[:, None]).all(axis=0), single[0], np.inf)
    gains = np.where(allowed, pairs[0], np.inf).ravel()
    worth = 0.0 if (room >= 0).all() else np.inf
    for best in np.argsort(gains, kind="stable")[:_PAIRS_TRIED]:
        if gains[best] < worth:
            both = np.array(divmod(best, len(unit)))
            yield _with(choice, unit[both], place[both])
    if len(alone) and alone.min() < worth:
        yield _with(choice, unit[[alone.argmin()]], place[[alone.argmin()]])


def _with(choice: Integers, units: Integers, places: Integers) -> Integers:
    changed = choice.copy()
    changed[units] = places
    return changed


class _Search:
    def __init__(self, problem: Problem, progress: Callable[[float], None]) -> None:
        self.problem, self.progress, self.beliefs = problem, progress, _Beliefs(problem)
        self.spent = 0.0
        self.best: Plan | None = None
        self._started: set[tuple[int, bytes]] = set()

    def _spend(self, cycle: _Cycle, passes: float, plans: int) -> None:
        plan = self.problem.query.plan
        self.spent += (
            passes * _PRODUCT_EFFORT * (len(plan.products) + 30) + plans * 2 * cycle.stops * plan.work
        )
        self.progress(min(self.spent / _EFFORT, 1.0))

    def _best_of(self, cycle: _Cycle, choices: Integers) -> tuple[float, Integers, Floats]:
        """The cheapest within the limits, at an infinite cost if there is none, with its risks."""
        self._spend(cycle, 1, len(choices))
        costs, risks = cycle.worked_out(choices)
        costs = np.where((risks.max(axis=2) <= self.problem.limits[:, None]).all(axis=0), costs, np.inf)
        best = int(costs.argmin())
        if costs[best] < (self.best.cost_rate * (1 - 1e-12) if self.best else math.inf):
            self.best = Plan(
                float(costs[best]), cycle.base, cycle.multiples[choices[best]], risks[:, best].max(axis=1)
            )
        return float(costs[best]), choices[best], risks[:, best]

    def descend(self, base: int, wanted: Floats) -> None:
        """From the multiples of `base` nearest the `wanted` intervals, until no proposal is better."""
        if not 1 <= base <= self.problem.forecast.steps or self.spent > _EFFORT:
            return
        cycle = _Cycle(self.problem, self.beliefs, base)
        start = np.abs(np.log(cycle.multiples * base / wanted[:, None])).argmin(axis=1)
        if (key := (base, start.tobytes())) in self._started:
            return
        self._started.add(key)
        cost, choice, risks = self._best_of(cycle, start[None])
        scale = float(
            np.abs(cycle.own_costs[np.arange(len(choice)), choice]).sum()
            + cycle.stop_cost * cycle.weights.sum()
        )
        while self.spent <= _EFFORT:
            watched = self._watched(risks)
            room = np.array(
                [1 - risks[pattern, stop] / self.problem.limits[pattern] for pattern, stop in watched]
            )
            self._spend(cycle, 3, 3 + 2 * len(watched))
            proposed = list(
                _proposals(choice, cycle.effects(choice, watched), room, cost if cost < math.inf else scale)
            )
            if not proposed or (found := self._best_of(cycle, np.array(proposed)))[0] >= cost * (1 - 1e-9):
                return
            cost, choice, risks = found

    def _watched(self, risks: Floats) -> list[tuple[int, int]]:
        """The tightest limits, each at its worst stop and at the last, where every unit is at its oldest."""
        limited = np.flatnonzero((self.problem.limits > 0) & (self.problem.limits < np.inf))
        tightest = limited[
            np.argsort(-risks[limited].max(axis=1) / self.problem.limits[limited], kind="stable")
        ]
        last = risks.shape[1] - 1
        return [
            (p, stop)
            for p in tightest[:_WATCHED_LIMITS].tolist()
            for stop in sorted({int(risks[p].argmax()), last})
        ]


def is_affordable(query: Query, memory: float) -> bool:
    """Whether the search could take a few steps within its effort and `memory`."""
    cases = 2 * MULTIPLES[-1]
    return cases * query.plan.work <= _EFFORT and cases * query.plan.cells * _BYTES_A_CELL <= memory


def best_plan(problem: Problem, common: int, progress: Callable[[float], None]) -> Plan | None:
    """The cheapest plan found within the limits, starting from the best `common` interval, in steps."""
    search = _Search(problem, progress)
    alike = np.full(len(problem.service_costs), float(common))

    def refine(bases: Iterator[int] | Sequence[int]) -> None:
        for base in bases:
            if search.best is not None:
                search.descend(base, (search.best.multiples * search.best.base).astype(float))

    for share in _BASE_SHARES:
        search.descend(max(1, round(common * share)), alike)
    while (best := search.best) is not None:
        refine([best.base - 1, best.base + 1, *(round(best.base * share) for share in _NEAR)])
        if search.best is best:
            break
    refine(range(1, min(2 * common, _ALL_BASES) + 1))
    if (best := search.best) is None:
        return None
    divisor = math.gcd(*best.multiples.tolist())
    return best._replace(base=best.base * divisor, multiples=best.multiples // divisor)
