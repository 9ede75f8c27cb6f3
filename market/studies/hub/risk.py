"""Information-gap decision theory (IGDT): how far the wind may stray before a budget breaks, or is met."""

from dataclasses import dataclass, replace
from typing import Literal

from market.methods import progress
from market.methods.program import Infeasible
from market.methods.status import NoAnswer, Status, weakest
from market.studies.hub.model import Outcome
from market.studies.hub.routes import Route, SingleLevel

Attitude = Literal["averse", "seeking"]
HALVINGS = 10
ROUNDING = 1e-9


@dataclass(frozen=True)
class Radius:
    """The schedule at the radius α. If no wind meets the budget, it is the one for the most wind."""

    outcome: Outcome
    budget: float
    met: bool = True

    @property
    def alpha(self) -> float:
        return round(abs(self.outcome.error), 10)


def find_radius(route: Route, attitude: Attitude, share: float) -> Radius:
    """Averse: max α with cost((1 − α) · wind) ≤ (1 + ζ) · cost. Seeking: min α with cost((1 + α) · wind) ≤
    (1 − β) · cost. Either way it is the least wind that keeps to the budget.

    The share is of the cost's size, so that it also serves a hub that earns more than it spends.
    """
    forecast = route.at(0.0)
    averse = attitude == "averse"
    budget = forecast.cost + abs(forecast.cost) * (share if averse else -share)
    if not averse and share == 0:
        return Radius(forecast, budget)
    least, most = (-1.0, 0.0) if averse else (0.0, 1.0)
    limit = budget + ROUNDING * max(abs(budget), 1.0)
    search = _directly if isinstance(route, SingleLevel) else _by_halving
    found = search(route, limit, least, most)
    outcome = found or route.at(most)
    status = weakest([outcome.status, forecast.status])
    return Radius(replace(outcome, status=status), budget, averse or outcome.cost <= limit or bool(found))


def _directly(route: Route, limit: float, least: float, most: float) -> Outcome | None:
    assert isinstance(route, SingleLevel)
    try:
        return route.least_error(limit, least, most)
    except Infeasible:
        return None
    except NoAnswer:
        if most:
            raise
        return replace(route.at(0.0), status=Status.FEASIBLE, gap=None)


def _by_halving(route: Route, limit: float, least: float, most: float) -> Outcome | None:
    """Every search halves the same range at the same points, so a wider budget never asks for more wind,
    even where the cost does not fall steadily with the wind."""

    def within(error: float) -> bool:
        try:
            return route.at(error).cost <= limit
        except Infeasible:
            return False

    if not within(most):
        return None
    status = Status.LOCAL
    try:
        if within(least):
            most = least
        for count in range(HALVINGS if most > least else 0):
            progress.report("Narrowing down the wind error α", done=count / HALVINGS)
            middle = (least + most) / 2
            least, most = (least, middle) if within(middle) else (middle, most)
    except NoAnswer:
        status = Status.FEASIBLE
    outcome = route.at(most)
    return replace(outcome, status=weakest([outcome.status, status]), gap=None)
