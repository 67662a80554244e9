"""Runs batches on the workers of a Dask scheduler.

A batch depends on its job alone, so Dask may run it anywhere, and again if its worker dies.
"""

from __future__ import annotations

import asyncio
import math
import pickle
import time
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from itertools import islice
from typing import Any, NamedTuple

from wearline.analyses.options import bad_option
from wearline.analyses.simulation.workers import Job
from wearline.engines.kernel import _fingerprint
from wearline.engines.simulation.batches import Batch, run_batch
from wearline.errors import InputError

CONNECT_SECONDS = 5.0
FIRST_WORKER_SECONDS = 10.0
LOST_WORKERS_SECONDS = 60.0
"""How long a run that has lost all its workers waits for another."""
_POLL_SECONDS = 0.2
_CENSUS_SECONDS = 2.0
_TASK_SECONDS = 0.5
"""Dask spends some milliseconds on each task, so jobs travel in bundles of about this much work."""
_MOST_JOBS_A_TASK = 32
_MOST_LIFETIMES_A_TASK = 200_000
_TASKS_A_THREAD = 3


@cache
def build() -> str:
    """What two machines must share to give the same numbers."""
    return f"{version('wearline')} (simulator {_fingerprint(run_batch.__module__)[:8]})"


def run_bundle(wanted_build: str, jobs: bytes) -> tuple[str, bytes]:
    """What a worker does. Its arguments and its result are plain, so that any release can read them."""
    if (own := build()) != wanted_build:
        return own, b""
    start = time.perf_counter()
    batches = [run_batch(*job) for job in pickle.loads(jobs)]
    return own, pickle.dumps((batches, time.perf_counter() - start))


class _Bundle(NamedTuple):
    """Unpickling it runs it. The scheduler then passes on mere bytes, and needs no Wearline of its own."""

    jobs: list[Job]

    def __reduce__(self) -> tuple[Any, ...]:
        return run_bundle, (build(), pickle.dumps(self.jobs))


def _refusal(cause: str, remedy: str) -> InputError:
    return bad_option("scheduler", cause, remedy)


class Cluster:
    most_events = 1e14

    def __init__(self, client: Any) -> None:
        self.client, self.address = client, client.scheduler.address
        self.threads, self.job_seconds, self.unfinished = 0, _TASK_SECONDS, set[Any]()
        self.counted_at, self.staffed_at = -math.inf, time.monotonic()

    def wait_for_a_worker(self) -> None:
        while not self._count_threads():
            if time.monotonic() - self.staffed_at > FIRST_WORKER_SECONDS:
                cause = f"the scheduler at {self.address} has no workers."
                raise _refusal(cause, f"Start some with 'dask worker {self.address}'.")
            time.sleep(_POLL_SECONDS)

    def _count_threads(self) -> int:
        if self.client.status != "running":
            raise self._lost_scheduler()
        try:
            self.threads = sum(self.client.nthreads(callback_timeout=LOST_WORKERS_SECONDS).values())
        except (OSError, AttributeError):  # A client that is losing its scheduler has None in its place.
            raise self._lost_scheduler() from None
        self.counted_at = time.monotonic()
        if self.threads:
            self.staffed_at = self.counted_at
        return self.threads

    def _lost_scheduler(self) -> InputError:
        cause = f"the scheduler at {self.address} went away, or cancelled the work."
        return _refusal(cause, "Start it again and repeat the command.")

    def run(self, jobs: Iterable[Job]) -> Iterator[Batch]:
        coming, waiting, running = iter(jobs), deque[Job](), deque[Any]()
        while True:
            threads = max(1, self.threads)
            size = int(min(_MOST_JOBS_A_TASK, max(1, _TASK_SECONDS / self.job_seconds)))
            waiting.extend(islice(coming, max(0, 2 * threads * size - len(waiting))))
            if waiting and len(running) < _TASKS_A_THREAD * threads:
                # Bundles shrink towards the end, so that no thread is left to finish alone.
                running.append(self._submit(waiting, math.ceil(min(size, len(waiting) / threads))))
            elif running:
                yield from self._batches(running.popleft())
            else:
                return

    def _submit(self, waiting: deque[Job], most: int) -> Any:
        jobs = [waiting.popleft()]
        while len(jobs) < most and sum(job.lifetimes for job in jobs) < _MOST_LIFETIMES_A_TASK:
            jobs.append(waiting.popleft())
        if self.client.status != "running":
            raise self._lost_scheduler()
        future = self.client.submit(
            pickle.loads, pickle.dumps(_Bundle(jobs)), key=f"wearline-{uuid.uuid4().hex}"
        )
        self.unfinished.add(future)
        return future

    def _batches(self, future: Any) -> list[Batch]:
        theirs, reply = self._result(future)
        self.unfinished.discard(future)
        future.release()
        if theirs != build():
            cause = f"a worker has Wearline {theirs}, and this is {build()}."
            raise _refusal(cause, "Install the same release everywhere, and restart the workers.")
        batches, seconds = pickle.loads(reply)
        self.job_seconds = max(1e-6, seconds / len(batches))
        return list(batches)

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            if time.monotonic() - self.counted_at > _CENSUS_SECONDS and not self._count_threads():
                self._require_patience()
            try:
                return future.result(None if future.done() else _POLL_SECONDS)
            except TimeoutError:
                continue
            except (ImportError, AttributeError) as error:
                cause = f"a worker has no Wearline that it can run: {error}."
                remedy = (
                    f"Install wearline[cluster] {version('wearline')} for every worker, and restart them."
                )
                raise _refusal(cause, remedy) from None
            except KilledWorker:
                cause = "every worker that took up a part of the work died."
                raise _refusal(cause, "Look at their logs, and at their limits on memory.") from None
            except (CancelledError, OSError):
                raise self._lost_scheduler() from None

    def _require_patience(self) -> None:
        if time.monotonic() - self.staffed_at > LOST_WORKERS_SECONDS:
            cause = (
                f"all workers of {self.address} have gone, and none came within {LOST_WORKERS_SECONDS:g} s."
            )
            raise _refusal(cause, f"Start some with 'dask worker {self.address}' and repeat the command.")

    def cancel(self) -> None:
        """Dask drops a task once nobody holds it."""
        while self.unfinished:
            self.unfinished.pop().release()


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that is open and silent, whatever its time limit."""
    from distributed import Security
    from distributed.comm import connect

    line = connect(address, CONNECT_SECONDS, **Security().get_connection_args("client"))
    await (await asyncio.wait_for(line, CONNECT_SECONDS)).close()


@contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    """A client of the caller's is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise _refusal("Dask is not installed.", "Install it with: pip install 'wearline[cluster]'") from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running" or scheduler.asynchronous:
            raise _refusal("the client is closed or asynchronous.", "Give one from Client(address).")
        yield scheduler
        return
    address = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(address, str) or not address.strip():
        raise _refusal(
            f"{scheduler!r} is not an address or a Dask client.", "Give one such as tcp://HOST:8786."
        )
    try:
        with ThreadPoolExecutor(1) as aside:  # A notebook has an event loop of its own running.
            aside.submit(asyncio.run, _greet(address.strip())).result()
        client = Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False, name="wearline")
    except (OSError, TimeoutError):
        cause = f"no Dask scheduler answers at {address} within {CONNECT_SECONDS:g} s."
        raise _refusal(
            cause, "Start one with 'dask scheduler', and check the address and any firewall."
        ) from None
    except (ValueError, TypeError, RuntimeError, ImportError) as error:
        raise _refusal(
            f"'{address}' cannot be used: {error}.", "Give an address such as tcp://HOST:8786."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


@contextmanager
def cluster_workers(scheduler: Any) -> Iterator[Cluster]:
    """The workers of a scheduler, which is given as an address or as a client."""
    with _connected(scheduler) as client:
        cluster = Cluster(client)
        cluster.wait_for_a_worker()
        try:
            yield cluster
        finally:
            cluster.cancel()
