"""A Dask scheduler and workers as real processes on loopback, started as the manual starts them."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

_PATIENCE = 120


@contextmanager
def _dask(folder, *arguments, **environment):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, cwd=folder, env=os.environ | environment, **quiet)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def scheduler(folder):
    """Gives its address and its process."""
    file, deadline = folder / "scheduler.json", time.monotonic() + _PATIENCE
    options = ("--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(file))
    with _dask(folder, "scheduler", *options) as process:
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert process.poll() is None and time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        yield json.loads(file.read_text())["address"], process


@contextmanager
def worker(folder, address, *options, **environment):
    """With no nanny, so that killing the process kills the worker for good."""
    usual = (
        "--no-nanny",
        "--nthreads",
        "1",
        "--dashboard-address",
        "127.0.0.1:0",
        "--local-directory",
        str(folder),
    )
    with _dask(folder, "worker", address, *usual, *options, **environment) as process:
        yield process
