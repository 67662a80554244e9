"""Checks the question, runs the search, and prices what it found on fresh lifetimes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearline.analyses import options
from wearline.analyses.optimize.choices import NEVER, NOTHING, Candidate, Choices, Setting
from wearline.analyses.optimize.racing import Goal
from wearline.analyses.optimize.result import Action, OptimizeResult, Priced, Rival
from wearline.analyses.optimize.search import FINAL_SHARE, FRONTIER_STEPS, Search
from wearline.analyses.optimize.trials import LOST_TIME, SETTING_UP, SYSTEM_FAILURES, TOTAL, Sample, Trials
from wearline.analyses.options import Progress
from wearline.analyses.result import Interval
from wearline.analyses.simulation.sampling import effort_of, lifetimes_of, mean_interval
from wearline.analyses.simulation.study import Study
from wearline.analyses.simulation.workers import workers
from wearline.errors import LimitError, Problem, listing
from wearline.formats.yaml_file import yaml_text
from wearline.model.system import Model

MOST_COMPONENTS = 1_000
LEAST_EFFORT, MOST_EFFORT = 0.01, 1_000
_EVENTS_A_COMPONENT = 5e6
_USUAL_EVENTS = 1.5e8
_MOST_FINAL, _FEWEST_FINAL = 200_000, 30
_FEWEST_RUNS_A_COMPONENT = 200
_FEW_FAILURES = 30


@dataclass(frozen=True)
class _Floors:
    availability: float | None
    mission_success: float | None

    def named(self) -> Iterator[tuple[str, float]]:
        return ((name, floor) for name, floor in vars(self).items() if floor is not None)

    def missed_by(self, priced: Priced, bound: str = "mean") -> list[str]:
        return [name for name, floor in self.named() if getattr(getattr(priced, name), bound) < floor]


def optimize(
    model: Model,
    *,
    budget: float | None = None,
    min_availability: float | None = None,
    min_mission_success: float | None = None,
    effort: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    client: Any = None,
    progress: Progress | None = None,
) -> OptimizeResult:
    """Search for the monitors, replacement ages and intervals with the highest net benefit.

    `budget` is the most to invest. `effort` multiplies the simulated work. `scheduler` is the address of a Dask
    scheduler, and `client` a Dask client to use instead.
    """
    seed, effort = options.seed_of(seed), _effort_of(effort)
    money = math.inf if budget is None else options.amount("budget", budget)
    floors = _Floors(
        _share("min_availability", min_availability), _share("min_mission_success", min_mission_success)
    )
    if floors.mission_success is not None and not model.missions:
        raise options.bad_option(
            "min_mission_success", "the model has no missions.", "Use --min-availability."
        )
    choices = Choices(Study(model), money)
    _require_choices(choices)
    with workers(jobs, scheduler if client is None else client) as pool:
        work = effort * min(_USUAL_EVENTS, _EVENTS_A_COMPONENT * (2 + len(choices.open)))
        trials = Trials(choices, pool, seed, _efforts(choices, seed), work, progress)
        _require_bounded_work(trials)
        goal = _goal(trials, floors)
        search = Search(trials, goal)
        best = search.best()
        cheaper = search.cheaper(best)
        tried, searched = len(trials.tried), trials.lifetimes_run
        own = {name: choices.candidate(name) for name in choices.study.strategies}
        field = list(dict.fromkeys([*own.values(), best, *cheaper]))
        samples = dict(zip(field, trials.measure(field, seed, range(goal.final)), strict=True))
    verdict = _Verdict(choices, floors, own, best, samples)
    verdict.require_floors()
    used = {
        "best": choices.strategy(best),
        **{f"own {name}": each for name, each in choices.study.strategies.items()},
    }
    return OptimizeResult(
        mode="missions" if model.missions else "operation",
        horizon=choices.study.horizon,
        budget=None if budget is None else money,
        min_availability=floors.availability,
        min_mission_success=floors.mission_success,
        seed=seed,
        lifetimes=goal.final,
        strategies_tried=tried,
        search_lifetimes=searched,
        baseline=next(iter(own)),
        best=verdict.priced[best],
        run_to_failure=best == choices.run_to_failure,
        same_as=next((name for name, each in own.items() if each == best and model.strategies), None),
        yaml=_as_yaml(choices, best),
        actions=dict(verdict.actions()),
        frontier=verdict.frontier(cheaper),
        strategies={name: verdict.rival(each) for name, each in own.items()},
        assumptions=(*choices.study.assumptions(used), *verdict.assumptions()),
        warnings=(*choices.study.warnings(used), *verdict.warnings()),
        model=model,
    )


def _effort_of(effort: float | None) -> float:
    if effort is not None and not LEAST_EFFORT <= options.amount("effort", effort) <= MOST_EFFORT:
        remedy = f"Give a number from {LEAST_EFFORT} to {MOST_EFFORT:,}; 1 is the usual work."
        raise options.bad_option("effort", f"{effort:g} is out of range.", remedy)
    return 1.0 if effort is None else float(effort)


def _share(option: str, value: float | None) -> float | None:
    if value is not None and options.amount(option, value) > 1:
        raise options.bad_option(option, f"{value:g} is above 1.", "Give a share, such as 0.95 for 95%.")
    return None if value is None else float(value)


def _require_choices(choices: Choices) -> None:
    if choices.unpriced and not choices.open and not any(each.monitors for each in choices.components):
        what, path = (
            "the cost of preventive work, to weigh it against failures",
            ("components", choices.unpriced[0]),
        )
        raise choices.model.lacks(what, "cost: {corrective: 5000, preventive: 1500}", path)
    if len(choices.open) > MOST_COMPONENTS:
        cause = (
            f"{len(choices.open):,} components have a monitor or a replacement time to choose, and the "
            f"search takes {MOST_COMPONENTS:,}."
        )
        raise LimitError(Problem(cause, "Search one subsystem at a time, each as a model of its own."))
    for at in choices.open:  # A monitor that cannot be simulated is refused before any work.
        for grade in choices.grades[at]:
            choices.plan(choices.run_to_failure.changed({at: Setting(grade)}))


def _efforts(choices: Choices, seed: int) -> dict[str | None, float]:
    """A policy's decisions take about as long again as the events that it counts."""
    kinds = dict.fromkeys([None, *(choices.candidate(name).policies for name in choices.study.strategies)])
    plans = {name: choices.plan(replace(choices.run_to_failure, policies=name)) for name in kinds}
    return {
        name: (1 if name is None else 2) * effort_of(choices.model, plan, seed) + SETTING_UP
        for name, plan in plans.items()
    }


def _require_bounded_work(trials: Trials) -> None:
    least = _FEWEST_RUNS_A_COMPONENT * (3 + len(trials.choices.open)) * trials.efforts[None]
    if (events := max(least, trials.work)) > trials.workers.most_events:
        cause = f"The search would take about {events:.0e} events, and the limit is {trials.workers.most_events:.0e}."
        raise LimitError(
            Problem(cause, "Lower --effort, and check the time units of the lives and the horizon.")
        )


def _goal(trials: Trials, floors: _Floors) -> Goal:
    choices, limits = trials.choices, np.full(3, math.inf)
    if floors.availability is not None:
        limits[LOST_TIME] = (1 - floors.availability) * choices.study.horizon
    if floors.mission_success is not None:
        limits[SYSTEM_FAILURES] = (1 - floors.mission_success) * choices.study.bare.rules.mission_count
    plans = 1 + len(choices.study.strategies) + min(FRONTIER_STEPS, sum(map(len, choices.grades)))
    final = lifetimes_of(None, plans * trials.efforts[None], _MOST_FINAL, FINAL_SHARE * trials.work)
    return Goal(limits, max(_FEWEST_FINAL, final))


def _as_yaml(choices: Choices, best: Candidate) -> str:
    """Indented to stand under `strategies:`, with a name that the model does not use yet."""
    names = ("optimized", *(f"optimized_{number}" for number in range(2, len(choices.study.strategies) + 3)))
    name = next(each for each in names if each not in choices.study.strategies)
    data = choices.data(best)
    is_long = any(len(each) > 5 for each in data.values() if isinstance(each, dict))
    return yaml_text({"strategies": {name: data}}, 4 if is_long else 3).split("\n", 1)[1]


class _Verdict:
    """The fresh lifetimes of the winner, the model's own strategies and the frontier."""

    def __init__(
        self,
        choices: Choices,
        floors: _Floors,
        own: Mapping[str, Candidate],
        best: Candidate,
        samples: Mapping[Candidate, Sample],
    ) -> None:
        self.choices, self.floors, self.own, self.best, self.samples = choices, floors, own, best, samples
        self.baseline = next(iter(own.values()))
        self.priced = {each: self._priced(each) for each in samples}

    def _lead(self, candidate: Candidate, other: Candidate) -> Any:
        return self.samples[other].rows[:, TOTAL] - self.samples[candidate].rows[:, TOTAL]

    def _priced(self, candidate: Candidate) -> Priced:
        choices, rows = self.choices, self.samples[candidate].rows
        investment, missions = choices.investment(candidate), choices.study.bare.rules.mission_count
        extra, net = investment - choices.investment(self.baseline), self._lead(candidate, self.baseline)
        return Priced(
            strategy=choices.data(candidate),
            investment=investment,
            net_benefit=mean_interval(net),
            cost_avoided=mean_interval(net + extra),
            roi=mean_interval((net + extra) / extra) if extra > 0 else None,
            cost=mean_interval(rows[:, TOTAL] - investment),
            system_failures=mean_interval(rows[:, SYSTEM_FAILURES]),
            availability=mean_interval(1 - rows[:, LOST_TIME] / choices.study.horizon),
            mission_success=mean_interval(1 - rows[:, SYSTEM_FAILURES] / missions) if missions else None,
        )

    def require_floors(self) -> None:
        best = self.priced[self.best]
        if missed := self.floors.missed_by(best, "high"):
            name, money = missed[0], self.choices.budget < math.inf
            cause = (
                f"no strategy was found that reaches {getattr(self.floors, name):g}{' within the budget' * money}: "
                f"the nearest has {getattr(best, name).mean:.6g}."
            )
            remedy = f"Lower the floor, {'raise --budget, ' * money}or offer more monitors or redundancy."
            raise options.bad_option(f"min_{name}", cause, remedy)

    def rival(self, candidate: Candidate) -> Rival:
        priced = self.priced[candidate]
        return Rival(
            **vars(priced),
            lead=mean_interval(self._lead(self.best, candidate)),
            within_budget=self.choices.affords(priced.investment),
            meets_floors=not self.floors.missed_by(priced),
        )

    def frontier(self, cheaper: Sequence[Candidate]) -> tuple[Priced, ...]:
        """Each step up in investment is a step up in net benefit, on the fresh lifetimes too."""
        best, steps = self.priced[self.best], list[Priced]()
        for each in map(self.priced.__getitem__, cheaper):
            lowest = _mean(steps[-1].net_benefit) if steps else -math.inf
            if lowest < _mean(each.net_benefit) < _mean(best.net_benefit) and not self.floors.missed_by(each):
                steps.append(each)
        return (*steps, best)

    def actions(self) -> Iterator[tuple[str, Action]]:
        """Those that spare the most failures come first."""
        sample, before = self.samples[self.best], self.samples[self.baseline].corrective
        for at in np.argsort(sample.corrective - before, kind="stable").tolist():
            if (setting := self.best.settings[at]) != NOTHING:
                yield (
                    self.choices.names[at],
                    Action(
                        monitor=setting.grade,
                        investment=self.choices.price(at, setting.grade),
                        replace_at_age=setting.age if setting.age < NEVER else None,
                        replace_every=setting.every if setting.every < NEVER else None,
                        preventive=sample.preventive[at],
                        corrective=sample.corrective[at],
                        baseline_corrective=before[at],
                    ),
                )

    def assumptions(self) -> Iterator[str]:
        yield "This is the best strategy that the search found, which is no proof that none is better."
        if any(each.policies is not None for each in self.own.values()):
            yield "Opportunistic and selective policies are tried as the model states them, and are not tuned."
        if self.choices.investment(self.baseline):
            yield "Net benefit counts the investment beyond the baseline's, and the budget all of it."

    def warnings(self) -> Iterator[str]:
        choices, best = self.choices, self.priced[self.best]
        if choices.unpriced:
            yield f"No replacement time was sought for {listing(choices.unpriced, most=4)}: give a cost.preventive."
        soonest = [
            name
            for at, (name, each) in enumerate(zip(choices.names, self.best.settings, strict=True))
            if choices.mission < each.time <= 1.01 * choices.span(at)[0]
        ]
        if soonest:
            yield (
                f"The time for {listing(soonest, most=4)} is the shortest that is tried. "
                "Check that preventive work costs so little."
            )
        for name in self.floors.missed_by(best, "low"):
            yield (
                f"The floor on {name.replace('_', ' ')} lies within the 95% interval of the best strategy's. "
                "Raise --effort to be sure of it."
            )
        for candidate, priced in self.priced.items():
            lead = mean_interval(self._lead(candidate, self.best))
            is_eligible = choices.affords(priced.investment) and not self.floors.missed_by(priced, "low")
            if is_eligible and (lead.low or 0) > 0:
                name = next(
                    (f"'{name}'" for name, each in self.own.items() if each == candidate),
                    "a cheaper strategy",
                )
                yield (
                    f"On the fresh lifetimes {name} did better than the search's choice, by {lead.mean:.4g}. "
                    "Raise --effort."
                )
        sample = self.samples[self.baseline]
        if (seen := round(sample.rows[:, SYSTEM_FAILURES].sum())) < _FEW_FAILURES:
            yield (
                f"Only {seen} system failures were seen under the baseline, so what they cost is rough. "
                "Raise --effort."
            )


def _mean(interval: Interval) -> float:
    return interval.mean or 0.0
