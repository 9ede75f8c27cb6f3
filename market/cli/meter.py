"""Progress on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from market.methods.progress import Listener, Progress, listening
from market.wording import amount

QUIET_SECONDS = 1.0


@contextmanager
def meter() -> Iterator[Listener]:
    """Show the progress reported within the block: in place on a terminal, else a line a second."""
    started, terminal = time.monotonic(), sys.stderr.isatty()
    due, width = started + QUIET_SECONDS, 0

    def show(progress: Progress) -> None:
        nonlocal due, width
        if (now := time.monotonic()) < due:
            return
        due = now + (0.1 if terminal else 1.0)
        line = f"[{now - started:4.0f} s] {progress.text}"
        line += "" if progress.done is None else f", {progress.done:.0%} done"
        line += "" if progress.gap is None else f", gap {amount(progress.gap, '%')}"
        width = max(width, len(line))
        print(line.ljust(width) if terminal else line, end="\r" if terminal else "\n", file=sys.stderr)

    try:
        with listening(show):
            yield show
    finally:
        if terminal:
            print(" " * width, end="\r", file=sys.stderr)
