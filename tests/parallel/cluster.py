"""A real Dask scheduler and its workers, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.jobs.tasks import until

ROOT = Path(__file__).parents[2]
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def cluster(folder, workers=2):
    """The scheduler's address, and the processes: the scheduler, then each worker."""
    listing, processes = folder / "scheduler.json", []

    def start(role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *LOOPBACK]
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(listing))
        for _ in range(workers):
            start("worker", "--scheduler-file", str(listing), "--nthreads", "1", "--no-nanny")
        until(lambda: listing.exists() and listing.read_text().rstrip().endswith("}"))
        yield json.loads(listing.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
