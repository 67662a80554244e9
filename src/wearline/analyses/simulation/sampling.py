"""Splits lifetimes into batches, keeps work within its limits, and sums up what comes back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from wearline.analyses import options
from wearline.analyses.brevity import usual_work
from wearline.analyses.options import Progress
from wearline.analyses.result import Interval, Part
from wearline.analyses.simulation.workers import Job, Workers
from wearline.engines.kernel import Floats
from wearline.engines.simulation.batches import Batch, run_batch
from wearline.engines.simulation.plans import Plan
from wearline.errors import LimitError, Problem
from wearline.model.system import Model

MOST_LIFETIMES = 20_000_000
_EVENTS_A_BATCH = 1_000_000
"""About a twentieth of a second: long beside the cost of starting a batch, short beside patience."""
_MOST_A_BATCH = 20_000
_PILOT_EVENTS = 20_000


class EndlessError(LimitError):
    """A lifetime has more events than the limit."""


def lifetimes_of(lifetimes: float | None, effort: float, usual: int, usual_events: float) -> int:
    """The number asked for. By default `usual`, or a round number that takes about `usual_events`."""
    if lifetimes is not None:
        return options.whole("lifetimes", lifetimes, 1, MOST_LIFETIMES)
    rounds = (digit * 10**power for power in range(1, 8) for digit in (1, 2, 5))
    most = min(usual_work(usual, least=10_000), usual_work(usual_events) / effort)
    return max((count for count in rounds if count <= most), default=10)


def effort_of(model: Model, plan: Plan, seed: int) -> float:
    """About how many events a lifetime takes, from the first few. Setting up a component counts as one."""
    events = done = 0
    while events < _PILOT_EVENTS and done < 256:
        job = Job(plan, seed, done, max(1, 3 * done))
        events += checked(model, job, run_batch(*job)).events
        done += job.lifetimes
    return events / done + len(plan.gates.names)


def checked(model: Model, job: Job, batch: Batch) -> Batch:
    if len(batch.figures) == job.lifetimes:
        return batch
    cause = f"One lifetime takes over {job.plan.rules.most_events:,} events, so the run would never end."
    remedy, path = "Check the time units of the lives, the replacement times and the horizon.", ()
    actions = (batch.tallies["corrective"] + batch.tallies["preventive"])[: len(job.plan.components)]
    if actions.sum() > job.plan.rules.most_events / 100:
        busiest = job.plan.components[int(actions.argmax())]
        cause += f" Most are of '{busiest}', whose life or replacement time is too short for the horizon."
        path = ("components", busiest, "life")  # type: ignore[assignment]
    raise EndlessError(model.source.locate(Problem(cause, remedy, path)))


@dataclass(frozen=True)
class Sampler:
    """Runs lifetimes of one model. Batches depend on the model and the seed, never on the workers."""

    model: Model
    workers: Workers
    progress: Progress | None = None
    task: str = "Simulating"

    def batches(
        self, plans: Sequence[Plan], seed: int, lifetimes: range, effort: float
    ) -> Iterator[tuple[int, Batch]]:
        """Each batch with the number of its plan. All plans get the same lifetimes. `effort` is their mean."""
        if (events := effort * len(plans) * len(lifetimes)) > self.workers.most_events:
            cause = (
                f"This would take about {events:.0e} events, and the limit is {self.workers.most_events:.0e}."
            )
            raise LimitError(
                Problem(cause, "Ask for fewer --lifetimes, and check the time units of the lives.")
            )
        even = math.ceil(len(lifetimes) / math.ceil(8 / len(plans)))
        size = max(
            1, min(int(_EVENTS_A_BATCH / effort), _MOST_A_BATCH, max(even, int(_PILOT_EVENTS / effort)))
        )
        starts = lifetimes[::size]

        def jobs() -> Iterator[Job]:
            return (Job(plan, seed, at, min(size, lifetimes.stop - at)) for at in starts for plan in plans)

        for done, (job, batch) in enumerate(zip(jobs(), self.workers.run(jobs()), strict=True)):
            yield done % len(plans), checked(self.model, job, batch)
            if self.progress:
                self.progress(self.task, (done + 1) / (len(starts) * len(plans)))


@dataclass(frozen=True, kw_only=True)
class Estimate(Part):
    """A mean over lifetimes, the standard deviation of one lifetime, and the standard error of the mean."""

    mean: float
    sd: float | None
    se: float | None


class Moments:
    """The mean and spread of each column, merged batch by batch (Chan, Golub and LeVeque, 1979)."""

    def __init__(self, columns: int) -> None:
        self.count, self.means, self.squares = 0, np.zeros(columns), np.zeros(columns)

    def add(self, rows: Floats) -> None:
        means = rows[0] + (rows - rows[0]).mean(axis=0)  # Equal values then have no spread at all.
        shift, share = means - self.means, len(rows) / (self.count + len(rows))
        self.squares += ((rows - means) ** 2).sum(axis=0) + shift**2 * self.count * share
        self.means += shift * share
        self.count += len(rows)

    def estimate(self, column: int, scale: float = 1.0, offset: float = 0.0) -> Estimate:
        """Of offset + scale × the column."""
        mean = offset + scale * self.means[column]
        if self.count < 2:
            return Estimate(mean=mean, sd=None, se=None)
        sd = abs(scale) * math.sqrt(self.squares[column] / (self.count - 1))
        return Estimate(mean=mean, sd=sd, se=sd / math.sqrt(self.count))


def student(freedom: int) -> float:
    """The 97.5% point of Student's t. From 1,000 values up, Fisher's series has 12 digits without SciPy's import."""
    if freedom < 999:
        from scipy.special import stdtrit

        return float(stdtrit(freedom, 0.975))
    z = NormalDist().inv_cdf(0.975)
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return sum(term / freedom**power for power, term in enumerate(terms))


def mean_interval(values: Floats) -> Interval:
    """The mean with Student's 95% confidence interval."""
    mean = float(values.mean())
    if len(values) < 2:
        return Interval(mean=mean, low=None, high=None)
    margin = student(len(values) - 1) * float(values.std(ddof=1)) / math.sqrt(len(values))
    return Interval(mean=mean, low=mean - margin, high=mean + margin)
