"""Where batches of lifetimes run. Results come back in order, so they do not depend on who ran what."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

import numpy as np

from wearline.analyses.options import jobs_of
from wearline.engines.simulation.batches import Batch, run_batch
from wearline.engines.simulation.plans import Plan

_POLL_SECONDS = 0.2
"""On Windows, Ctrl-C cannot end a wait that has no time limit."""


class Job(NamedTuple):
    """The arguments of `run_batch`."""

    plan: Plan
    seed: int
    first: int
    lifetimes: int


class Workers(Protocol):
    most_events: float
    """The most work that one question may ask of them."""

    def run(self, jobs: Iterable[Job]) -> Iterator[Batch]:
        """The batch of each job, in order. Only a few jobs are taken ahead."""


class Threads:
    most_events = 1e11

    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self.pool, self.count, self.interrupt = pool, count, np.zeros(1, dtype=np.int64)

    def run(self, jobs: Iterable[Job]) -> Iterator[Batch]:
        running: deque[Future[Batch]] = deque()
        for job in jobs:
            running.append(self.pool.submit(run_batch, *job, self.interrupt))
            if len(running) > 3 * self.count:
                yield _result(running.popleft())
        while running:
            yield _result(running.popleft())


def _result(future: Future[Batch]) -> Batch:
    while not wait([future], _POLL_SECONDS).done:
        pass
    return future.result()


@contextmanager
def workers(jobs: int | None, scheduler: Any = None) -> Iterator[Workers]:
    """Threads, or the workers of a Dask scheduler, which is given as an address or as a client."""
    count = jobs_of(jobs)
    if scheduler is not None:
        from wearline.analyses.simulation.cluster import cluster_workers

        with cluster_workers(scheduler) as cluster:
            yield cluster
        return
    pool = ThreadPoolExecutor(count, thread_name_prefix="wearline")
    threads = Threads(pool, count)
    try:
        yield threads
    finally:
        threads.interrupt[0] = 1
        pool.shutdown(cancel_futures=True)
