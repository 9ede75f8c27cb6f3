"""Who waits for what, and whose turn it is."""

import threading
import time
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from market.methods.progress import Progress

MOST_FIGURES = 400


class Task(Protocol):
    """Work that can be sent to a worker, such as a Request."""

    @property
    def key(self) -> str:
        """The same for tasks that give the same value."""

    @property
    def kind(self) -> Hashable:
        """The same for tasks that should take about as long."""

    def run(self) -> Any: ...


@dataclass(eq=False)
class Job:
    """One task, queued or running, and all who wait for it. `started` is None in the queue."""

    task: Task
    long: bool
    tickets: list["Ticket"] = field(default_factory=list)
    started: float | None = None
    progress: Progress | None = None
    figures: list[Mapping[str, float]] = field(default_factory=list)

    def note(self, update: Progress) -> None:
        self.progress = update
        if update.figures:
            self.figures = [*self.figures[1 - MOST_FIGURES :], update.figures]


@dataclass(eq=False)
class Ticket:
    """One visitor's claim on some tasks. `outcomes` holds each finished one's value or Failure, by key."""

    visitor: str
    keys: frozenset[str]
    outcomes: dict[str, Any] = field(default_factory=dict)
    finished: threading.Event = field(default_factory=threading.Event)
    issued: float = field(default_factory=time.monotonic)
    renewed: float = field(default_factory=time.monotonic)
    withdrawn: bool = False

    def settle(self, key: str, outcome: Any) -> None:
        # Replaced, not changed, since the visitor's thread reads it without the lock.
        self.outcomes = {**self.outcomes, key: outcome}
        if len(self.outcomes) == len(self.keys):
            self.finished.set()

    def wait(self, seconds: float) -> bool:
        """Whether all has finished within that time. Waiting keeps the claim alive."""
        self.renewed = time.monotonic()
        return self.finished.wait(seconds)


@dataclass(frozen=True)
class Standing:
    """How far a ticket has come. `place` counts from 1, and is None while any of its tasks runs."""

    finished: int
    total: int
    place: int | None = None
    progress: Progress | None = None
    figures: tuple[Mapping[str, float], ...] = ()

    @property
    def share(self) -> float:
        current = self.progress.done if self.progress and self.progress.done else 0.0
        return min(max((self.finished + current) / max(self.total, 1), 0.0), 1.0)


def in_turn(jobs: Iterable[Job], served: Mapping[str, float]) -> list[Job]:
    """The queued jobs, given oldest first, in the order in which they will start.

    Visitors take turns, so that one visitor's hundred tasks delay another's by one at most. Within a
    round, whoever has waited longest since asking, or since last being `served`, goes first.
    """
    jobs = list(jobs)
    held = Counter(ticket.visitor for job in jobs if job.started is not None for ticket in job.tickets)
    ranks = {}
    for job in (job for job in jobs if job.started is None):
        ranks[job] = min((held[t.visitor], max(t.issued, served.get(t.visitor, 0.0))) for t in job.tickets)
        held.update({ticket.visitor for ticket in job.tickets})
    return sorted(ranks, key=ranks.__getitem__)
