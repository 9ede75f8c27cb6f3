"""Tasks that behave, or misbehave, on demand. Workers import them from here."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from market.methods import progress


def until(condition, *tickets, seconds=120):
    """Wait for a condition, keeping the tickets alive. The limit only guards against a hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        for ticket in tickets:
            ticket.wait(0)
        time.sleep(0.02)
    return value


@dataclass(frozen=True)
class Errand:
    """Logs its name in `folder`, then does `act` until a file of that name appears there."""

    folder: Path
    name: str
    act: str = "return"

    @property
    def key(self):
        return f"{self.folder}/{self.name}"

    kind = key

    def release(self):
        (self.folder / self.name).touch()

    def run(self):
        with (self.folder / "log").open("a") as log:
            log.write(f"{self.name}\n")
        if self.act == "crash":
            os._exit(9)
        if self.act == "raise":
            raise KeyError("![x](y)")
        hoard = b"x" * 600 * 2**20 if self.act == "hoard" else b""
        deadline, step = time.monotonic() + 120, 0
        while self.act != "return" and not (self.folder / self.name).exists() and time.monotonic() < deadline:
            if self.act == "report":
                progress.report("Searching", gap=0.25, done=0.5, figures={"Bound": (step := step + 1)})
            if self.act == "compute" and step < 40:
                step += sum(range(500_000)) > 0
            else:
                time.sleep(0.02)
        return self.name, os.getpid(), len(hoard)


def started(folder):
    log = folder / "log"
    return log.read_text().split() if log.exists() else []
