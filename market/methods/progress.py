"""The time limit of the current run, and its line to whoever is watching."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Progress:
    """`done` is the share finished, if known. `figures` are named numbers to plot as the run goes."""

    text: str
    gap: float | None = None
    done: float | None = None
    figures: Mapping[str, float] = field(default_factory=dict)


Listener = Callable[[Progress], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


def report(
    text: str, gap: float | None = None, done: float | None = None, figures: Mapping[str, float] | None = None
) -> None:
    if listener := _listener.get():
        listener(Progress(text, gap, done, figures or {}))


def time_left() -> float:
    """Seconds until the time limit; infinite without one."""
    return _deadline.get() - time.monotonic()


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send progress within the block to `listener`; None silences it."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Replace the time limit within the block. None lifts it, for the short solves that finish an answer."""
    token = _deadline.set(math.inf if seconds is None else time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)
