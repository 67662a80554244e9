"""The cheapest group that is reliable enough, and the most reliable group within a budget.

A few candidates are tried in every combination. For more, an integer program proposes the group that looks
best, the exact model judges it, and the program learns from it, until no untried group can look better than
the best one judged. The program only ever errs on the hopeful side, so that is a proof.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from wearline.engines.planning.assembly import Assembly, Group, Outcome
from wearline.engines.planning.program import ONE, times
from wearline.engines.planning.relaxation import Formulation, Relaxation

MOST_ENUMERATED = 12
PROOF_SHARE = 0.85
"""Of the time. The rest is for improving the plan if no proof has come by then."""
_SAME_COST, _SAME_HAZARD, _NO_HAZARD = 1e-10, 1e-10, 1e-16
_PROVEN_SHARE, _PROVEN_HAZARD = 1e-6, 1e-12
"""A least hazard is proven to within this share of itself, plus this much."""
_HIGHEST_HAZARD = 745.0
_SCALE = 1e3
"""The size of an objective, beside which the solver's absolute tolerances are small."""


class Plan(NamedTuple):
    """`bound` is the least cost, or the least hazard, that any group may have: its own if it is `proven`."""

    outcome: Outcome
    bound: float
    proven: bool


class _Aim(NamedTuple):
    """The least cost with the hazard within `limit`, or else the least hazard with the cost within it."""

    cheapest: bool
    limit: float
    is_tie: bool = False
    """No hazard is below the limit. Then the solver is far quicker to show that none at less cost reaches it."""

    def admits(self, outcome: Outcome) -> bool:
        if self.cheapest:
            return outcome.hazard <= self.limit * (1 + _SAME_HAZARD) + _NO_HAZARD
        return outcome.cost <= self.limit * (1 + _SAME_COST)

    def value(self, outcome: Outcome) -> float:
        return outcome.cost if self.cheapest else outcome.hazard

    def rank(self, outcome: Outcome) -> tuple[float, float, int, list[int]]:
        other = outcome.hazard if self.cheapest else outcome.cost
        return self.value(outcome), other, len(outcome.group), sorted(outcome.group)

    def is_met(self, value: float, bound: float) -> bool:
        if self.cheapest:
            return bound >= value * (1 - 1e-8)
        return bound >= min(value, _HIGHEST_HAZARD) * (1 - _PROVEN_SHARE) - _PROVEN_HAZARD


def is_enough(outcome: Outcome, reliability: float) -> bool:
    return _reaching(reliability).admits(outcome)


def is_affordable(outcome: Outcome, budget: float) -> bool:
    return _Aim(False, budget).admits(outcome)


def _reaching(reliability: float) -> _Aim:
    return _Aim(True, -math.log(reliability) if reliability else math.inf)


class Search:
    """Questions about one assembly. Each profits from the groups that those before it have judged."""

    def __init__(self, assembly: Assembly, tick: Callable[[], None] = lambda: None) -> None:
        self.assembly, self.tick = assembly, tick
        self.judged: dict[Group, Outcome] = {}
        self.proposed: list[Group] = [assembly.forced]
        self.everything = assembly.forced.union(assembly.candidates)
        self.complete = len(assembly.candidates) <= MOST_ENUMERATED or assembly.diagram.constant is not None
        self.judge([assembly.forced, self.everything])
        if self.complete and assembly.diagram.constant is None:
            for size in range(1, len(assembly.candidates)):
                self.judge(map(assembly.forced.union, itertools.combinations(assembly.candidates, size)))

    def judge(self, groups: Iterable[Group]) -> list[Outcome]:
        groups = list(groups)
        unknown = [group for group in groups if group not in self.judged]
        self.judged.update(zip(unknown, self.assembly.outcomes(unknown), strict=True))
        return [self.judged[group] for group in groups]

    def suggest(self, group: Group) -> None:
        """Judge a group that may be near the best, and make the program exact around it."""
        if not self.complete and group not in self.proposed:
            self.proposed.append(group)
            self.judge([group])
            self._relaxation.learn(group)

    def cheapest(self, reliability: float, seconds: float) -> Plan | None:
        """Ties go to the more reliable. None if no group is known to be enough: see `most_reliable` then."""
        deadline = time.monotonic() + seconds
        plan = self._best(_reaching(reliability), deadline)
        if plan is None:
            return None
        tie = self._best(_Aim(False, plan.outcome.cost), deadline) or plan
        return plan._replace(outcome=tie.outcome, bound=min(plan.bound, tie.outcome.cost))

    def most_reliable(self, budget: float, seconds: float) -> Plan:
        """Ties go to the cheaper. The forced items are replaced even if the budget does not cover them."""
        deadline, least = time.monotonic() + seconds, self.judged[self.assembly.forced]
        plan = self._best(_Aim(False, max(budget, least.cost)), deadline) or Plan(least, 0.0, False)
        deadline = min(deadline, time.monotonic() + seconds / 5)
        tie = self._best(_Aim(True, plan.outcome.hazard, is_tie=True), deadline) or plan
        return plan._replace(outcome=tie.outcome)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.assembly)

    def _leader(self, aim: _Aim) -> Outcome | None:
        return min(filter(aim.admits, self.judged.values()), key=aim.rank, default=None)

    def _best(self, aim: _Aim, deadline: float) -> Plan | None:
        bound = math.inf if self.complete else self.judged[self.assembly.forced].cost if aim.cheapest else 0.0
        proof_ends = time.monotonic() + PROOF_SHARE * (deadline - time.monotonic())
        if not self._is_settled(aim, bound) and not aim.is_tie and self._relaxation.is_loose():
            self._improve(aim, time.monotonic() + 0.2 * (deadline - time.monotonic()))
            self.suggest((self._leader(aim) or self.judged[self.everything]).group)
        while not self._is_settled(aim, bound) and time.monotonic() < proof_ends:
            group, reached = self._propose(aim, proof_ends - time.monotonic())
            bound = max(bound, reached)
            if group is None or group in self.proposed:
                break
            self.suggest(group)
        if not self._is_settled(aim, bound):
            self._improve(aim, deadline)
        if (leader := self._leader(aim)) is None:
            return None
        proven = self._is_settled(aim, bound)
        return Plan(leader, aim.value(leader) if proven else bound, proven)

    def _is_settled(self, aim: _Aim, bound: float) -> bool:
        leader = self._leader(aim)
        return bound == math.inf or (leader is not None and aim.is_met(aim.value(leader), bound))

    def _propose(self, aim: _Aim, seconds: float) -> tuple[Group | None, float]:
        """The most promising group not yet proposed, and a bound on all of those."""
        assembly, leader = self.assembly, self._leader(aim)
        if aim.cheapest or leader is None:
            most_hazard = aim.limit * (1 + _SAME_HAZARD) + _NO_HAZARD
            most_cost = leader.cost * (1 - 1e-6 * aim.is_tie) if leader else math.inf
        else:
            most_hazard, most_cost = leader.hazard, aim.limit
        most_hazard = min(most_hazard, _HIGHEST_HAZARD)
        most_cost = min(most_cost, self.judged[self.everything].cost) * (1 + _SAME_COST)
        formulation = Formulation(self._relaxation, most_hazard)
        program, decisions = formulation.program, formulation.decisions
        money = 2.0 ** math.frexp(most_cost / _SCALE)[1]
        fixed = assembly.cost(assembly.forced) if assembly.forced else assembly.setup
        prices = [
            (at, min(assembly.items[index].cost / money, 2 * _SCALE))
            for index, at in decisions.replaced.items()
        ]
        program.at_most(prices, [(ONE, (most_cost - fixed) / money)])
        program.at_most(formulation.hazard, [(ONE, 1 + 1e-6 * aim.cheapest)])
        for group in self.proposed:
            decisions.exclude(group)
        objective = prices if aim.cheapest and not aim.is_tie else times(_SCALE, formulation.hazard)
        values, bound = program.minimise(objective, seconds, self.tick)
        if bound < math.inf and aim.cheapest:
            bound = 0.0 if aim.is_tie else fixed + bound * money
        elif bound < math.inf:
            # A very small one cannot be trusted at this scale. The next program has the new leader's.
            bound = bound * most_hazard / _SCALE if bound > 1e-2 * _SCALE else 0.0
        return None if values is None else decisions.group(values), bound

    def _improve(self, aim: _Aim, deadline: float) -> None:
        """Look for better groups: greedily from the last proposal and from afar, then near the leader."""
        for start in (self.proposed[-1], self.assembly.forced if aim.cheapest else self.everything):
            outcome: Outcome | None = self.judged[start]
            while outcome is not None and not aim.admits(outcome):
                outcome = self._towards_the_limit(aim, outcome, deadline)
        while (leader := self._leader(aim)) is not None:
            group = leader.group
            self._neighbours([group ^ {index} for index in self.assembly.candidates], deadline)
            for dropped in sorted(group - self.assembly.forced) if self._leader(aim) is leader else ():
                self._neighbours([group ^ {dropped, added} for added in self.everything - group], deadline)
            if self._leader(aim) is leader:
                return

    def _towards_the_limit(self, aim: _Aim, outcome: Outcome, deadline: float) -> Outcome | None:
        """One more item where the hazard falls most for the money, or one less where it rises least."""
        group = outcome.group
        steps = self.everything - group if aim.cheapest else group - self.assembly.forced

        def hazard_for_money(step: Outcome) -> float:
            change = min(step.hazard, _HIGHEST_HAZARD) - min(outcome.hazard, _HIGHEST_HAZARD)
            return change / max(abs(step.cost - outcome.cost), 1e-300)

        return min(
            self._neighbours([group ^ {index} for index in steps], deadline),
            key=hazard_for_money,
            default=None,
        )

    def _neighbours(self, groups: list[Group], deadline: float) -> list[Outcome]:
        found: list[Outcome] = []
        for start in range(0, len(groups), 16):
            if time.monotonic() < deadline:
                self.tick()
                found += self.judge(groups[start : start + 16])
        return found
