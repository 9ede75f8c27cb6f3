"""What can be said of an answer."""

from collections.abc import Iterable
from enum import StrEnum


class Status(StrEnum):
    """From the strongest claim to the weakest."""

    OPTIMAL = "optimal"
    LOCAL = "local"
    FEASIBLE = "feasible"
    UNSETTLED = "unsettled"
    INFEASIBLE = "infeasible"
    FAILED = "failed"

    @property
    def has_answer(self) -> bool:
        return self not in (Status.INFEASIBLE, Status.FAILED)

    @property
    def converged(self) -> bool:
        return self in (Status.OPTIMAL, Status.LOCAL)

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]


_MEANINGS = {
    Status.OPTIMAL: "Proven optimal",
    Status.LOCAL: "Converged locally",
    Status.FEASIBLE: "Stopped early: the best answer so far",
    Status.UNSETTLED: "Unsettled: the iteration did not converge",
    Status.INFEASIBLE: "No schedule meets every limit",
    Status.FAILED: "No answer was found",
}


def weakest(statuses: Iterable[Status]) -> Status:
    """The most that can be claimed of an answer made of several parts."""
    return max(statuses, key=list(Status).index)


class NoAnswer(Exception):
    """A solve ended with nothing to show. `market.run` turns this into a result with that status."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(status, message)
        self.status = status

    def __str__(self) -> str:
        return self.args[1]
