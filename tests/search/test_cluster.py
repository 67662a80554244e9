"""Real Dask processes on loopback. The oracle is a local run with the same seed, to the last bit."""

import socket
import sys
from contextlib import ExitStack

import pytest

import wearline
from tests.search import clusters
from tests.support import example, example_file, run
from wearline.analyses.simulation import cluster
from wearline.errors import InputError

distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")
pytestmark = pytest.mark.slow
PUMPS = example_file("pump_station")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Of a scheduler with one worker."""
    wearline.simulate(PUMPS, lifetimes=2)  # The workers then find the simulator compiled.
    folder = tmp_path_factory.mktemp("cluster")
    with (
        clusters.scheduler(folder) as (address, _),
        clusters.worker(folder, address),
        distributed.Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(1, timeout=120)
        yield client


def refusal(**options):
    with pytest.raises(InputError) as raised:
        wearline.simulate(PUMPS, lifetimes=100, **options)
    return str(raised.value)


def test_simulate_on_a_scheduler_equals_a_local_run(client):
    command = ("simulate", PUMPS, "--lifetimes", 3000, "--seed", 7, "--json")
    assert run(*command, "--scheduler", client.scheduler.address).json == run(*command).json


def test_optimize_with_a_client_equals_a_local_run_and_leaves_it_open(client):
    options = {"budget": 40_000, "effort": 0.03}
    assert wearline.optimize(PUMPS, client=client, **options) == wearline.optimize(PUMPS, **options)
    assert client.submit(abs, -1).result() == 1


def test_plans_that_have_travelled_need_no_second_compilation(client):
    wearline.simulate(example("spreadsheet"), lifetimes=50, client=client)
    wearline.simulate(PUMPS, lifetimes=50, client=client)

    def versions():
        from wearline.engines.simulation import batches

        return max(len(getattr(each, "signatures", ())) for each in vars(batches).values())

    assert set(client.run(versions).values()) == {1}


def test_a_worker_killed_midway_changes_nothing(client, tmp_path):
    def holds_work(dask_scheduler):
        return any(each.name == "doomed" and each.processing for each in dask_scheduler.workers.values())

    with clusters.worker(tmp_path, client.scheduler.address, "--name", "doomed") as doomed:
        client.wait_for_workers(2, timeout=120)

        def kill_it(task, share):
            if doomed.poll() is None and client.run_on_scheduler(holds_work):
                doomed.kill()
                doomed.wait()

        survived = wearline.simulate(PUMPS, lifetimes=15_000, client=client, progress=kill_it)
        assert doomed.poll() is not None, "the run ended before the worker could be killed"
    assert survived == wearline.simulate(PUMPS, lifetimes=15_000)


def test_an_interrupted_run_leaves_no_work_behind(client):
    def interrupt(task, share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wearline.simulate(PUMPS, lifetimes=1_000_000, client=client, progress=interrupt)
    assert client.submit(abs, -2).result() == 2
    assert not [key for key in client.futures if str(key).startswith("wearline")]


def test_a_worker_with_another_release_is_refused(client, monkeypatch):
    monkeypatch.setattr(cluster, "build", lambda: "99.0 (simulator 0)")
    assert f"a worker has Wearline {wearline.__version__}" in refusal(client=client)


def test_no_workers_then_one_without_wearline_then_none_left_then_no_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "FIRST_WORKER_SECONDS", 0.3)
    monkeypatch.setattr(cluster, "LOST_WORKERS_SECONDS", 0.3)
    (tmp_path / "wearline.py").write_text("raise ModuleNotFoundError(\"No module named 'wearline'\")")
    with ExitStack() as stack:
        address, scheduler = stack.enter_context(clusters.scheduler(tmp_path))
        assert f"has no workers. Start some with 'dask worker {address}'" in refusal(scheduler=address)

        client = stack.enter_context(distributed.Client(address, set_as_default=False, timeout=5))
        worker = stack.enter_context(clusters.worker(tmp_path, address, PYTHONPATH=str(tmp_path)))
        client.wait_for_workers(1, timeout=120)
        assert "a worker has no Wearline" in refusal(client=client)

        job = cluster.Job(None, 1, 0, 1)
        with cluster.cluster_workers(address) as pool:
            worker.kill()
            worker.wait()
            with pytest.raises(InputError, match=r"all workers of .* have gone"):
                list(pool.run([job]))
            monkeypatch.setattr(cluster, "LOST_WORKERS_SECONDS", 600)
            client.close()
            scheduler.kill()
            with pytest.raises(InputError, match="went away"):
                list(pool.run([job]))


@pytest.mark.parametrize("listens", [False, True])
@pytest.mark.parametrize("command", ["simulate", "optimize"])
def test_an_unreachable_scheduler_is_one_clear_error(command, listens, monkeypatch):
    """The port is this test's own: closed to connections, or open and silent."""
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        status, out, err = run(command, PUMPS, "--scheduler", address)
    assert (status, out) == (2, "")
    assert f"no Dask scheduler answers at {address}" in err
    assert "Traceback" not in err


@pytest.mark.parametrize("address", ["", " ", 8786, "tcp://127.0.0.1:port", "pigeon://127.0.0.1:0"])
def test_what_is_no_address_is_refused(address):
    assert "such as tcp://HOST:8786" in refusal(scheduler=address)


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install 'wearline[cluster]'" in refusal(scheduler="tcp://127.0.0.1:0")
