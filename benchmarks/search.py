"""`optimize` on the vessel, and Dask workers against threads.

Run with ``python -m benchmarks.search`` on an idle machine with two cores or more. Times are by the wall clock.
"""

import tempfile
import time
from pathlib import Path

from distributed import Client

import wearline
from benchmarks.table import best_of, heading, row
from tests.search import clusters
from tests.support import example

JOB_SECONDS = 60


def timed(work):
    return best_of(1, work, time.perf_counter)


def search(vessel):
    seconds, result = timed(lambda: wearline.optimize(vessel, budget=579_200, jobs=2))
    lead = result.strategies["frequent_failures"].lead
    row("The vessel with 579,200 to invest, on two threads", f"{seconds:.0f} s", "60 s", seconds < 60)
    measured = f"{lead.mean / 1e6:.2f} million (95% interval {lead.low / 1e6:.2f} to {lead.high / 1e6:.2f})"
    row("Its lead over `frequent_failures`", measured, "above 0", lead.low > 0)


def on_a_cluster(vessel):
    pace = 5_000 / timed(lambda: wearline.simulate(vessel, lifetimes=5_000, jobs=2))[0]
    lifetimes = int(pace * JOB_SECONDS)
    threads, local = timed(lambda: wearline.simulate(vessel, lifetimes=lifetimes, jobs=2))
    with (
        tempfile.TemporaryDirectory() as folder,
        clusters.scheduler(Path(folder)) as (address, _),
        clusters.worker(Path(folder), address),
        clusters.worker(Path(folder), address),
        Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        dask, remote = timed(lambda: wearline.simulate(vessel, lifetimes=lifetimes, client=client))
    assert remote == local, "the two results differ"
    measured = f"{dask:.0f} s against {threads:.0f} s: {dask / threads:.2f}× the time"
    row("Two Dask workers against two threads", measured, "1.25×", dask <= 1.25 * threads)


if __name__ == "__main__":
    model = example("vessel")
    wearline.simulate(model, lifetimes=2)  # Compiles.
    heading()
    search(model)
    on_a_cluster(model)
