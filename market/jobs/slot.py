"""One place on one visitor's page: what it shows, and what it waits for."""

import threading
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from market.jobs.pool import Pool
from market.jobs.queue import Task, Ticket
from market.parallel.failure import Failure

CANCELLED = Failure("Cancelled.")


def keys_of(tasks: Mapping[Any, Task]) -> dict[Hashable, str]:
    return {name: task.key for name, task in tasks.items()}


@dataclass(eq=False)
class Slot:
    """`shown` are the values of the tasks with `shown_keys`. `halt` is why those with `halt_keys` gave none.

    One failure fails all tasks, unless the slot is `partial`: then it is one value among the others, and
    cancelling keeps the values so far.
    """

    pool: Pool
    visitor: str
    partial: bool = False
    shown: dict[Any, Any] | None = None
    shown_keys: dict[Hashable, str] | None = None
    halt: Failure | None = None
    halt_keys: dict[Hashable, str] | None = None
    ticket: Ticket | None = None
    tasks: Mapping[Any, Task] = field(default_factory=dict)
    # A page's run can overlap the end of the run that it replaces.
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def untouched(self) -> bool:
        return self.ticket is None and self.shown is None and self.halt is None

    def awaits(self, tasks: Mapping[Any, Task]) -> bool:
        return self.ticket is not None and keys_of(self.tasks) == keys_of(tasks)

    def start(self, tasks: Mapping[Any, Task]) -> None:
        """Ask for these tasks in place of any others. Those in both keep running."""
        with self._lock:
            ticket = self.pool.submit(self.visitor, tasks.values())
            self.drop()
            self.ticket, self.tasks, self.halt, self.halt_keys = ticket, dict(tasks), None, None

    def drop(self) -> None:
        with self._lock:
            if self.ticket:
                self.pool.withdraw(self.ticket)
            self.ticket, self.tasks = None, {}

    def cancel(self) -> None:
        with self._lock:
            if ticket := self.ticket:
                if self.partial and ticket.outcomes:
                    self._show(ticket.outcomes)
                if not self.partial or not ticket.finished.is_set():
                    self.halt, self.halt_keys = CANCELLED, keys_of(self.tasks)
                self.drop()

    def wait(self, seconds: float) -> bool:
        """Whether nothing is awaited any more, after waiting that long at most."""
        if ticket := self.ticket:
            ticket.wait(seconds)
        with self._lock:
            if ticket and ticket is self.ticket:
                self._collect(ticket)
            return self.ticket is None

    def _collect(self, ticket: Ticket) -> None:
        finished, outcomes = ticket.finished.is_set(), ticket.outcomes
        failures = [outcome for outcome in outcomes.values() if isinstance(outcome, Failure)]
        if failures and not self.partial:
            self.halt, self.halt_keys = failures[0], keys_of(self.tasks)
            self.drop()
        elif finished:
            self._show(outcomes)
            self.drop()
        elif ticket.withdrawn:
            # The visitor was away for so long that the work was abandoned.
            self.start(self.tasks)

    def _show(self, outcomes: Mapping[str, Any]) -> None:
        self.shown_keys = keys_of(self.tasks)
        self.shown = {name: outcomes[key] for name, key in self.shown_keys.items() if key in outcomes}
