"""Measuring a case in a process of its own."""

import gc
import multiprocessing
import os
from contextlib import suppress
from importlib import import_module

import psutil

from tests.benchmarks.case import measure, own_peak

MOST_SECONDS = 600
UNFINISHED = {
    "seconds": None,
    "cpu": None,
    "megabytes": 0,
    "gap": None,
    "outcome": "did not finish",
    "met": False,
}


def measure_apart(group, name):
    """On Linux the process is forked from one that has only loaded the libraries, which saves minutes."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    context = multiprocessing.get_context("forkserver" if psutil.LINUX else "spawn")
    if psutil.LINUX:
        context.set_forkserver_preload(["market.api", "dask.base"])
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_measure_here, args=(group, name, sender))
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(MOST_SECONDS) else UNFINISHED
    except EOFError:
        return UNFINISHED
    finally:
        with suppress(psutil.Error):
            for process in psutil.Process(child.pid).children(recursive=True):
                process.kill()
        child.kill()
        child.join()


def _measure_here(group, name, sender):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # As in a worker. It also keeps the collector from copying the parent's pages.
    gc.freeze()
    case = next(case for case in import_module(f"{__package__}.cases.{group}").CASES if case.name == name)
    figures = measure(case)
    if figures.get("megabytes") is None:
        figures["megabytes"] = own_peak() / 2**20
    sender.send(figures)
