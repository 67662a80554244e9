"""What will each strategy cost, and does monitoring pay?"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from wearline.analyses import options
from wearline.analyses.options import Progress
from wearline.analyses.result import HIDDEN, Interval, Part, Result
from wearline.analyses.simulation.sampling import (
    Estimate,
    Moments,
    Sampler,
    effort_of,
    lifetimes_of,
    mean_interval,
)
from wearline.analyses.simulation.study import Study
from wearline.analyses.simulation.workers import workers
from wearline.engines.kernel import Floats
from wearline.engines.simulation.batches import Batch
from wearline.engines.simulation.layout import FIGURES, TALLY
from wearline.model.structure import modules
from wearline.model.system import Model

USUAL_LIFETIMES = 10_000
USUAL_EVENTS = 1e8
FEWEST_FOR_AN_INTERVAL = 30
PERCENTILES = (5, 10, 25, 50, 75, 90, 95, 99)
_BINS = 60
_SUMMED = [name for name in FIGURES if name != "first_failure"]
_CAUSES = {
    "system_failures": "failure_cost",
    "corrective": "corrective_cost",
    "preventive": "preventive_cost",
    "setup": "setup_cost",
    "lost_time": "lost_time_cost",
    "degraded_time": "degraded_cost",
}


@dataclass(frozen=True, kw_only=True)
class ComponentCounts(Part):
    """Means for a lifetime: actions on it, and the system failures that its failure set off."""

    corrective: float
    preventive: float
    system_failures: float


@dataclass(frozen=True, kw_only=True)
class Outcome(Part):
    """One strategy over a lifetime. `cost` leaves out the investment. The comparisons are with the baseline.

    `modules` and `subsystems` give each one's share of the system failures, or None if there were none.
    """

    cost: Estimate
    system_failures: Estimate
    lost_time: Estimate
    degraded_time: Estimate
    corrective: Estimate
    preventive: Estimate
    availability: Estimate
    missions_completed: Estimate | None
    investment: float
    cost_avoided: Interval
    net_benefit: Interval
    roi: Interval | None
    cost_percentiles: Mapping[str, float]
    cost_by_cause: Mapping[str, float]
    components: Mapping[str, ComponentCounts]
    modules: Mapping[str, float | None]
    subsystems: Mapping[str, float | None]
    histogram: tuple[Floats, Floats] = field(repr=False, compare=False, metadata=HIDDEN)
    """The edges of classes of cost, and the share of lifetimes in each."""


@dataclass(frozen=True, kw_only=True)
class SimulateResult(Result):
    """`best` has the highest net benefit, and `lead` is by how much it beats the `runner_up`."""

    question: ClassVar[str] = "simulate"
    method: str = "simulation"
    mode: str
    horizon: float
    lifetimes: int
    seed: int
    baseline: str
    best: str
    runner_up: str | None
    lead: Interval | None
    strategies: Mapping[str, Outcome]

    @property
    def has_costs(self) -> bool:
        return any(each.cost.mean or each.investment for each in self.strategies.values())


def simulate(
    model: Model,
    *,
    lifetimes: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    client: Any = None,
    progress: Progress | None = None,
) -> SimulateResult:
    """Simulate each strategy on the same lifetimes, and compare it with the first.

    `scheduler` is the address of a Dask scheduler, and `client` a Dask client to use instead.
    """
    seed, study = options.seed_of(seed), Study(model)
    lifetimes_of(lifetimes, 1, 1, 1)  # A bad option is refused before any work.
    plans = [study.plan(strategy, ("strategies", name)) for name, strategy in study.strategies.items()]
    with workers(jobs, scheduler if client is None else client) as pool:
        effort = float(np.mean([effort_of(model, plan, seed) for plan in plans]))
        count = lifetimes_of(lifetimes, effort * len(plans), USUAL_LIFETIMES, USUAL_EVENTS)
        sums = [_Sums(count, len(study.bare.gates.names)) for _ in plans]
        for which, batch in Sampler(model, pool, progress).batches(plans, seed, range(count), effort):
            sums[which].add(batch)
    return _compared(study, dict(zip(study.strategies, sums, strict=True)), seed)


class _Sums:
    """All that is kept of a strategy's lifetimes: each one's cost, and sums of the rest."""

    def __init__(self, lifetimes: int, nodes: int) -> None:
        self.costs, self.moments = np.empty(lifetimes), Moments(len(_SUMMED))
        self.tallies = np.zeros(nodes, dtype=TALLY)

    def add(self, batch: Batch) -> None:
        self.costs[self.moments.count :][: len(batch.figures)] = batch.figure("cost")
        self.moments.add(batch.figures[:, [FIGURES.index(name) for name in _SUMMED]])
        self.tallies.view(np.int64)[:] += batch.tallies.view(np.int64)

    def estimate(self, figure: str, scale: float = 1.0, offset: float = 0.0) -> Estimate:
        return self.moments.estimate(_SUMMED.index(figure), scale, offset)


def _compared(study: Study, sums: Mapping[str, _Sums], seed: int) -> SimulateResult:
    model, baseline = study.model, next(iter(sums))
    investments = {name: study.investment(strategy) for name, strategy in study.strategies.items()}
    if not all(np.isfinite(each.moments.squares).all() for each in sums.values()):
        raise model.error(("costs",), "The costs are too large to add up.", "Give them in a larger unit.")
    outcomes = {
        name: _outcome(
            study, own, sums[baseline], investments[name], investments[name] - investments[baseline]
        )
        for name, own in sums.items()
    }
    best, *others = sorted(outcomes, key=lambda name: outcomes[name].cost.mean + investments[name])
    lead = None
    if others:
        lead = mean_interval(
            sums[others[0]].costs - sums[best].costs + (investments[others[0]] - investments[best])
        )
    count, assumptions = len(sums[baseline].costs), list(study.assumptions(study.strategies))
    if investments[baseline] and others:
        assumptions.append("ROI and net benefit count only the investment beyond the baseline's.")
    return SimulateResult(
        mode="missions" if model.missions else "operation",
        horizon=study.horizon,
        lifetimes=count,
        seed=seed,
        baseline=baseline,
        best=best,
        runner_up=others[0] if others else None,
        lead=lead,
        strategies=outcomes,
        assumptions=tuple(assumptions),
        warnings=(*study.warnings(study.strategies), *_doubts(outcomes, count)),
        model=model,
    )


def _outcome(study: Study, own: _Sums, baseline: _Sums, investment: float, extra: float) -> Outcome:
    model, index, count = study.model, study.bare.gates.index, len(own.costs)
    avoided, top = baseline.costs - own.costs, model.require_top()
    blamed = own.tallies["blamed"]

    def shares(names: Any) -> dict[str, float | None]:
        return {
            name: blamed[index[name]] / blamed[index[top]] if blamed[index[top]] else None for name in names
        }

    if np.ptp(own.costs) > 1e-9 * own.costs.max():
        counts, edges = np.histogram(own.costs, _BINS)
    else:
        counts, edges = np.array([count]), np.full(2, own.costs.mean())
    return Outcome(
        cost=own.estimate("cost"),
        system_failures=own.estimate("system_failures"),
        lost_time=own.estimate("lost_time"),
        degraded_time=own.estimate("degraded_time"),
        corrective=own.estimate("corrective"),
        preventive=own.estimate("preventive"),
        availability=own.estimate("lost_time", -1 / study.horizon, 1.0),
        missions_completed=own.estimate("system_failures", -1.0, study.bare.rules.mission_count)
        if model.missions
        else None,
        investment=investment,
        cost_avoided=mean_interval(avoided),
        net_benefit=mean_interval(avoided - extra),
        roi=mean_interval(avoided / extra) if extra > 0 else None,
        cost_percentiles=dict(zip(map(str, PERCENTILES), np.percentile(own.costs, PERCENTILES), strict=True)),
        cost_by_cause={cause: own.estimate(figure).mean for cause, figure in _CAUSES.items()},
        components={
            name: ComponentCounts(
                corrective=corrective / count, preventive=preventive / count, system_failures=caused / count
            )
            for name, (corrective, preventive, caused, _) in zip(
                model.components, own.tallies.tolist(), strict=False
            )
        },
        modules=shares(name for name in modules(model, [top]) if name != top),
        subsystems=shares(model.gates[top].inputs if top in model.gates else [top]),
        histogram=(edges, counts / count),
    )


def _doubts(outcomes: Mapping[str, Outcome], count: int) -> Iterator[str]:
    if count < FEWEST_FOR_AN_INTERVAL:
        yield f"With only {count} lifetimes the intervals cannot be trusted. Give more with --lifetimes."
    for name, outcome in outcomes.items():
        seen = round(outcome.system_failures.mean * count)
        if seen == 0:
            bound = -np.log(0.05) / count
            yield (
                f"No system failure was seen under '{name}': there are fewer than {bound:.2g} a lifetime, "
                "with 95% confidence."
            )
        elif seen < FEWEST_FOR_AN_INTERVAL <= count:
            yield (
                f"Only {seen} system failures were seen under '{name}', so their cost is rough. Give more "
                "--lifetimes."
            )
