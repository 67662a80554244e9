"""Runs candidates on common lifetimes, and counts the work in events so that the clock decides nothing."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from wearline.analyses.optimize.choices import NEVER, Candidate, Choices
from wearline.analyses.options import Progress
from wearline.analyses.simulation.sampling import checked
from wearline.analyses.simulation.workers import Job, Workers
from wearline.engines.kernel import Floats
from wearline.engines.simulation.plans import Plan

MEASURES = ("cost", "lost_time", "system_failures")
TOTAL, LOST_TIME, SYSTEM_FAILURES = range(3)
FEWEST_LIFETIMES = 8
SETTING_UP = 4
"""What starting a lifetime costs, in events."""
_MOST_ROWS = 4_000_000
_EVENTS_A_JOB = 400_000
_MOST_A_JOB = 20_000


class Order(NamedTuple):
    """Lifetimes to run, and about how many events each takes."""

    plan: Plan
    seed: int
    lifetimes: range
    effort: float

    def jobs(self) -> list[Job]:
        size = max(1, min(int(_EVENTS_A_JOB / self.effort), _MOST_A_JOB))
        stop = self.lifetimes.stop
        return [Job(self.plan, self.seed, at, min(size, stop - at)) for at in self.lifetimes[::size]]


class Sample(NamedTuple):
    """A row of figures for each lifetime, and each component's mean number of actions."""

    rows: Floats
    corrective: Floats
    preventive: Floats


@dataclass
class Trials:
    """`efforts` has the events of a lifetime without replacements, for each set of other policies."""

    choices: Choices
    workers: Workers
    final_seed: int
    efforts: dict[str | None, float]
    work: float
    """The events that the whole question is meant to take."""
    progress: Progress | None = None
    spent: float = 0.0
    lifetimes_run: int = 0
    _next_lifetime: int = 0

    def __post_init__(self) -> None:
        digest = hashlib.blake2b(f"search {self.final_seed}".encode(), digest_size=7).digest()
        self.seed = int.from_bytes(digest)
        self.tried: set[Candidate] = set()

    def effort(self, candidate: Candidate) -> float:
        horizon, mission = self.choices.study.horizon, self.choices.mission
        replacements = sum(
            horizon / max(each.time, mission) for each in candidate.settings if each.time < NEVER
        )
        return self.efforts[candidate.policies] + replacements

    def affordable(self, candidates: Sequence[Candidate], events: float) -> int:
        """How many lifetimes each of them can have."""
        count = min(events / sum(map(self.effort, candidates)), _MOST_ROWS / len(candidates))
        return max(FEWEST_LIFETIMES, int(count))

    def unused(self, count: int) -> range:
        """Lifetimes on which nothing has been chosen yet."""
        self._next_lifetime += count
        return range(self._next_lifetime - count, self._next_lifetime)

    def compare(self, candidates: Sequence[Candidate], events: float) -> list[Floats]:
        """The rows of each on the same new lifetimes."""
        lifetimes = self.unused(self.affordable(candidates, events))
        return [sample.rows for sample in self.measure(candidates, self.seed, lifetimes)]

    def measure(self, candidates: Sequence[Candidate], seed: int, lifetimes: range) -> list[Sample]:
        """The first column is the total of cost and investment."""
        orders = [Order(self.choices.plan(each), seed, lifetimes, self.effort(each)) for each in candidates]
        samples = list(self.run(orders, MEASURES))
        for candidate, sample in zip(candidates, samples, strict=True):
            sample.rows[:, TOTAL] += self.choices.investment(candidate)
        self.tried.update(candidates)
        self.lifetimes_run += len(lifetimes) * len(candidates)
        return samples

    def run(self, orders: Sequence[Order], figures: Sequence[str]) -> Iterator[Sample]:
        split, model = [order.jobs() for order in orders], self.choices.model
        batches = self.workers.run(job for jobs in split for job in jobs)
        for order, jobs in zip(orders, split, strict=True):
            rows, actions = [], np.zeros((2, len(order.plan.components)))
            for job, batch in zip(jobs, islice(batches, len(jobs)), strict=True):
                checked(model, job, batch)
                rows.append(np.column_stack([batch.figure(name) for name in figures]))
                actions += [batch.tallies[kind][: actions.shape[1]] for kind in ("corrective", "preventive")]
                self._count(batch.events + job.lifetimes * (SETTING_UP + len(order.plan.gates.names)))
            whole = np.concatenate(rows)
            if not np.abs(whole).max() < 1e150:
                raise model.error(
                    ("costs",), "The costs are too large to add up.", "Give them in a larger unit."
                )
            yield Sample(whole, *(actions / len(order.lifetimes)))

    def _count(self, events: float) -> None:
        self.spent += events
        if self.progress:
            self.progress("Searching", min(0.99, self.spent / self.work))


def mean_and_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


def is_positive(values: Floats, sureness: float) -> bool:
    """Whether the mean is over `sureness` standard errors above 0. Few values need more, as in Student's t."""
    mean, error = mean_and_error(values)
    return mean > sureness * (1 + (sureness**2 + 1) / (4 * (len(values) - 1))) * error
