"""The executor for a Dask cluster, whose scheduler and workers have this version installed."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from market.parallel.executors import Completed, Executor, call_alone, using
from market.parallel.failure import CRASHED, Failure
from market.system.problems import InputError
from market.version import __version__

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 120


@contextmanager
def connected(scheduler: str | None) -> Iterator[Executor | None]:
    """Spread work over the cluster at this address within the block. Without an address, change nothing."""
    if not scheduler:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install distributed") from None
    # The client logs a traceback for each lost connection, which we report in words.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at '{scheduler}': {error}") from None
    try:
        with using(executor := Cluster(client, scheduler)):
            yield executor
    finally:
        client.close()


@dataclass(frozen=True)
class Cluster:
    """Dask hands a dead worker's items to another. Raises InputError if the cluster itself goes away."""

    client: Any
    address: str

    def completed(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Completed:
        # A task's value, unlike scattered data, is made again if the worker that holds it dies.
        shared = self.client.submit(bytes, pickle.dumps(function), pure=False)
        packed = [pickle.dumps(item) for item in items]
        futures = self.client.map(_call, packed, function=shared, version=__version__, pure=False)
        waiting = {future: position for position, future in enumerate(futures)}
        finished: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        try:
            while waiting:
                future = self._next(finished)
                try:
                    outcome = self._outcome(future)
                except TimeoutError:
                    # Its worker died before the value was fetched, so it is being computed again.
                    future.add_done_callback(finished.put)
                    continue
                yield waiting.pop(future), outcome
                future.release()
        finally:
            for future in (shared, *waiting):
                future.release()

    def _next(self, finished: SimpleQueue[Any]) -> Any:
        staffed = time.monotonic()
        while True:
            try:
                return finished.get(timeout=1)
            except Empty:
                if self._has_workers():
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > WORKERLESS_SECONDS:
                    cause = f"has had no workers for {WORKERLESS_SECONDS} seconds"
                    raise InputError(f"the scheduler at '{self.address}' {cause}") from None

    def _has_workers(self) -> bool:
        try:
            if self.client.status == "running":
                return bool(self.client.nthreads())
        except OSError:
            pass
        raise self._lost()

    def _outcome(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result(timeout=CONNECT_SECONDS)
        except KilledWorker:
            return CRASHED
        except TimeoutError:
            raise
        except Exception as error:
            if self.client.status != "running" or future.cancelled():
                raise self._lost() from None
            return Failure(f"The cluster could not run this ({type(error).__name__}: {error}).")

    def _lost(self) -> InputError:
        return InputError(f"the connection to the scheduler at '{self.address}' was lost")


def _call(item: bytes, function: bytes, version: str) -> Any:
    if version != __version__:
        return Failure(f"A worker has Sparkspread {__version__}, but this machine has {version}.")
    return call_alone(pickle.loads(function), pickle.loads(item))
