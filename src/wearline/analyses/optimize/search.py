"""The search: forecast, race, improve step by step, and then drop whatever does not clearly pay."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from wearline.analyses.optimize import alone as solo
from wearline.analyses.optimize.choices import NEVER, Candidate, Setting
from wearline.analyses.optimize.forecast import Forecast
from wearline.analyses.optimize.moves import combined, neighbours
from wearline.analyses.optimize.prices import prices_at
from wearline.analyses.optimize.racing import Goal, race
from wearline.analyses.optimize.trials import MEASURES, TOTAL, Trials, mean_and_error
from wearline.engines.kernel import Floats

# Shares of the work.
_PRICING, _ALONE, _FLOORS, _RACING, _IMPROVING, _PRUNING, _FRONTIER = 0.06, 0.12, 0.06, 0.08, 0.3, 0.06, 0.03
FINAL_SHARE = 0.18

FRONTIER_STEPS = 7
_PRICING_ROUNDS = 3
_FLOOR_STEPS = 12
_HEAVIEST = 1e5
_CALENDARS = 5
_ROUNDS = 6
_FIRST_STEP, _LAST_STEP = 1.3, 1.04
_FEWEST_TO_SCREEN = 40
_MOST_NEIGHBOURS = 128
_FINALISTS = 2
_TO_ACCEPT, _TO_KEEP = 1.8, 2.0
"""Standard errors by which a change must win, and by which a part of the winner must pay."""


class Search:
    def __init__(self, trials: Trials, goal: Goal) -> None:
        self.trials, self.goal, self.choices = trials, goal, trials.choices
        self.alone = solo.each_alone(self.choices)
        own = map(self.choices.candidate, self.choices.study.strategies)
        self.own = [each for each in own if self._fits(each)]
        self.proposals: list[Candidate] = []
        self.forecast: Forecast | None = None

    def _fits(self, candidate: Candidate) -> bool:
        return self.choices.affords(self.choices.investment(candidate))

    def _events(self, share: float) -> float:
        return share * self.trials.work

    def best(self) -> Candidate:
        entries = [self.choices.run_to_failure, *self.own]
        if self.alone:
            self.forecast = self._forecast()
            entries = [*self._entries(self.forecast), *entries]
        leader = next(iter(race(self.trials, self.goal, filter(self._fits, entries), self._events(_RACING))))
        if self.forecast:
            leader = self._improved(self.forecast, leader)
        return self._pruned(leader)

    def _forecast(self) -> Forecast:
        """Prices move with the strategy: protecting one of a pair makes the other matter less."""
        trials, present = self.trials, self.choices.run_to_failure
        solo.share_out(trials, self.alone, dict.fromkeys(self.alone, 1.0), self._events(_ALONE))
        prices = prices_at(trials, self.alone, present, self._events(_PRICING / 2))
        stakes = {
            at: float(prices[at].harm[TOTAL] * each.counts[Setting()].harm.mean())
            for at, each in self.alone.items()
        }
        solo.share_out(trials, self.alone, stakes, self._events(_ALONE))
        for round_ in range(1, _PRICING_ROUNDS + 1):
            forecast = Forecast(trials, self.alone, prices, np.eye(len(MEASURES))[TOTAL])
            if self.goal.has_floors:
                forecast = self._meeting_floors(forecast)
            before, present = present, forecast.within(self.choices.budget)
            self.proposals.insert(0, present)
            if round_ == _PRICING_ROUNDS or (round_ > 1 and present == before):
                break
            newer = prices_at(trials, self.alone, present, self._events(_PRICING))
            # After the first step, going halfway keeps a redundant pair from swinging between all and nothing.
            prices = newer if round_ == 1 else {at: newer[at].averaged(prices[at]) for at in newer}
        return forecast

    def _meeting_floors(self, forecast: Forecast) -> Forecast:
        """Charge more and more for what a floor limits, and bisect to the least charge that meets it."""
        trials, proposal = self.trials, forecast.within(self.choices.budget)
        lifetimes = trials.unused(trials.affordable([proposal], self._events(_FLOORS) / _FLOOR_STEPS))
        seen: dict[Candidate, Floats] = {}
        too_low, enough = np.zeros(len(MEASURES)), np.full(len(MEASURES), math.inf)
        charges, best, best_rank = too_low.copy(), forecast, (math.inf, math.inf)
        for _ in range(_FLOOR_STEPS):
            if (proposal := forecast.within(self.choices.budget)) not in seen:
                seen[proposal] = trials.measure([proposal], trials.seed, lifetimes)[0].rows
            if (rank := self.goal.rank(seen[proposal])) < best_rank:
                best, best_rank = forecast, rank
            missed = self.goal.excesses(seen[proposal]) > 0
            too_low, enough = np.where(missed, charges, too_low), np.where(missed, enough, charges)
            enough[missed & (enough <= charges)] = math.inf
            if not enough.any() or charges.max() > _HEAVIEST:
                break
            charges = np.where(np.isinf(enough), np.maximum(0.25, 6 * too_low), (too_low + enough) / 2)
            usual = next(iter(seen.values())).mean(axis=0)
            weights = charges * (usual[TOTAL] or 1.0) / np.maximum(usual, 1e-12)
            weights[TOTAL] = 1.0
            forecast = Forecast(trials, self.alone, forecast.prices, weights)
        self.proposals += sorted(seen, key=lambda each: self.goal.rank(seen[each]))[:3]
        return best

    def _entries(self, forecast: Forecast) -> list[Candidate]:
        """The forecast's proposals, alone and joined with the policies of the model's own strategies."""
        latest = self.proposals[0]
        entries = [*self.proposals, *forecast.every_set(), *forecast.grouped(latest, _CALENDARS)]
        untimed = latest.changed({at: each.untimed() for at, each in enumerate(latest.settings)})
        for name in dict.fromkeys(each.policies for each in self.own if each.policies is not None):
            money = self.choices.budget - self.choices.study.strategies[name].investment
            entries += [replace(each, policies=name) for each in (forecast.within(max(0.0, money)), untimed)]
        return [*entries, untimed]

    def _improved(self, forecast: Forecast, present: Candidate) -> Candidate:
        """Race the neighbours. The best must then win again, on lifetimes that had no part in picking them."""
        trials, goal, step = self.trials, self.goal, _FIRST_STEP
        left, misses = self._events(_IMPROVING), 0
        while left > 0 and misses < 3:
            start, events = trials.spent, self._events(_IMPROVING) / _ROUNDS * (1 + misses / 2)
            room = events / 8 / _FEWEST_TO_SCREEN / trials.effort(present)
            nearby = neighbours(forecast, present, step)[: int(min(_MOST_NEIGHBOURS, max(8, room)))]
            if not nearby:
                break
            raced = race(trials, goal, [present, *nearby], 0.65 * events, _FINALISTS)
            others = [each for each in raced if each != present]
            better = [
                each for each in others if goal.beats(raced[each], raced[present][: len(raced[each])], 1.5)
            ]
            field = list(dict.fromkeys([present, *others[:_FINALISTS], combined(forecast, present, better)]))
            rows = dict(zip(field, trials.compare(field, 0.35 * events), strict=True))
            winner = min(field, key=lambda each: goal.rank(rows[each]))
            if goal.beats(rows[winner], rows[present], _TO_ACCEPT):
                present, misses = winner, 0
                left += (trials.spent - start) / 2  # A search that is still gaining goes on for longer.
            else:
                step, misses = max(_LAST_STEP, math.sqrt(step)), misses + 1
            left -= trials.spent - start
        return present

    def _pruned(self, present: Candidate) -> Candidate:
        """Drop each monitor and replacement that cannot be shown to pay, the least useful first."""
        present = present.changed(self._useless(present))
        for _ in range(_ROUNDS):
            if (simpler := self._simpler(present)) == present:
                break
            present = simpler
        plain = self.choices.run_to_failure
        if present == plain:
            return plain
        rows, without = self.trials.compare([present, plain], self._events(_PRUNING) / 3)
        return present if self.goal.beats(rows, without, _TO_KEEP) else plain

    def _useless(self, present: Candidate) -> dict[int, Setting]:
        """One of the model's own strategies may replace what does not wear out."""
        choices = self.choices
        return {
            at: each.untimed()
            for at, each in enumerate(present.settings)
            if not choices.timed[at] and choices.names[at] not in choices.unpriced
        }

    def _simpler(self, present: Candidate) -> Candidate:
        """Gains too small for the system's noise stand on the forecast, and are tested all together."""
        trials, goal, events = self.trials, self.goal, self._events(_PRUNING)
        drops = [(at, each.untimed()) for at, each in enumerate(present.settings) if each.time < NEVER]
        drops += [
            (at, each._replace(grade=None))
            for at, each in enumerate(present.settings)
            if each.grade is not None
        ]
        gains = {drop: self._forecast_gain(present, *drop) for drop in drops}
        if not (doubtful := self._doubtful(present, gains, events)):
            return present
        field = [present, *(present.changed(dict([drop])) for drop in doubtful)]
        rows, *without = trials.compare(field, events)
        idle = {}
        for drop, other in zip(doubtful, without, strict=True):
            gain, error = mean_and_error(other[:, TOTAL] - rows[:, TOTAL])
            is_hidden = 0 < gains[drop] < min(2 * _TO_KEEP * error, gain + _TO_KEEP * error)
            if not goal.beats(rows, other, _TO_KEEP) and not is_hidden:
                idle[drop] = gain
        if len(idle) < 2:
            return present.changed(dict(idle.keys()))
        return self._without(present, sorted(idle, key=idle.__getitem__), events / 2)

    def _forecast_gain(self, present: Candidate, at: int, simpler: Setting) -> float:
        if self.forecast is None or at not in self.alone or present.policies is not None:
            return 0.0
        solo.measure(self.trials, ((self.alone[at], each) for each in (present.settings[at], simpler)))
        return self.forecast.clear_gain(at, present.settings[at], simpler)

    def _doubtful(
        self, present: Candidate, gains: dict[tuple[int, Setting], float], events: float
    ) -> list[tuple[int, Setting]]:
        """All that the forecast does not vouch for, and as many others as a test of some power has room for."""
        room = int(events / self.trials.effort(present) / (5 * _FEWEST_TO_SCREEN))
        unsure = [drop for drop, gain in gains.items() if gain <= 0]
        others = sorted((drop for drop, gain in gains.items() if gain > 0), key=lambda drop: -gains[drop])
        return unsure + others[: max(0, room - len(unsure))]

    def _without(self, present: Candidate, idle: list[tuple[int, Setting]], events: float) -> Candidate:
        """What is idle one at a time need not be so together: drop as many as can go without a clear loss."""
        counts = sorted({len(idle), math.ceil(len(idle) / 2), 1}, reverse=True)
        field = [present.changed(dict(reversed(idle[:count]))) for count in counts]
        rows, *without = self.trials.compare([present, *field], events)
        harmless = (
            each
            for each, other in zip(field, without, strict=True)
            if not self.goal.beats(rows, other, _TO_KEEP)
        )
        return next(harmless, present)

    def cheaper(self, best: Candidate) -> list[Candidate]:
        """The best that was found for each of several smaller investments."""
        choices, most = self.choices, self.choices.investment(best)
        if not most:
            return []
        sets = self.forecast.every_set() if self.forecast else []
        if self.forecast and not sets:
            sets = [self.forecast.within(most * step / FRONTIER_STEPS) for step in range(FRONTIER_STEPS)]
        # The winner's times have been tried on the system itself, so they stay where the monitor does.
        kept = [
            best.changed(
                {
                    at: new
                    for at, new in each.differences(best).items()
                    if new.grade != best.settings[at].grade
                }
            )
            for each in sets
        ]
        entries = [*kept, *(sets if len(sets) <= FRONTIER_STEPS else ()), *self.own, choices.run_to_failure]
        field = [each for each in dict.fromkeys(entries) if choices.investment(each) < most]
        ranks = dict(
            zip(field, map(self.goal.rank, self.trials.compare(field, self._events(_FRONTIER))), strict=True)
        )
        found: list[Candidate] = []
        for each in sorted(field, key=lambda each: (choices.investment(each), ranks[each])):
            if not ranks[each][0] and (not found or ranks[each] < ranks[found[-1]]):
                found.append(each)
        spread = np.linspace(0, len(found) - 1, min(len(found), FRONTIER_STEPS + 2)).round().astype(int)
        return [found[index] for index in spread]
