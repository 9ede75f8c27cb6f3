"""Information-gap decision theory (IGDT): how far the wind may stray before a budget breaks, or is met."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from market.methods import progress
from market.methods.program import Infeasible
from market.methods.status import NoAnswer, Status, weakest
from market.studies.hub.model import Outcome
from market.studies.hub.optimality import Exact
from market.studies.hub.routes import Route, SingleLevel

Attitude = Literal["averse", "seeking"]
HALVINGS = 10
# The first halvings of a surplus are replaced by a scan of all the points that they could visit.
SCANNED_HALVINGS = 4
SURPLUSES = tuple(step / 2**SCANNED_HALVINGS for step in range(2**SCANNED_HALVINGS + 1))
ROUNDING = 1e-9


@dataclass(frozen=True)
class Radius:
    """The schedule at the radius α. If no wind meets the budget, it is the cheapest that was found."""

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
    with _share_of_time(route, 1 / 3):
        forecast = route.at(0.0)
    averse = attitude == "averse"
    budget = forecast.cost + abs(forecast.cost) * (share if averse else -share)
    if not averse and share == 0:
        return Radius(forecast, budget)
    least, most = (-1.0, 0.0) if averse else (0.0, 1.0)
    limit = budget + ROUNDING * max(abs(budget), 1.0)
    scanned = not averse and not isinstance(route, SingleLevel)
    found = _by_scanning(route, limit) if scanned else _search(route, limit, least, most)
    outcome = found or route.at(most)
    status = weakest([outcome.status, forecast.status])
    met = averse or outcome.cost <= limit or (found is not None and not scanned)
    return Radius(replace(outcome, status=status), budget, met)


def _share_of_time(route: Route, share: float) -> AbstractContextManager[None]:
    """A KKT search may take all the time that it is given, so it leaves some for the later ones."""
    return progress.time_limit(progress.time_left() * (share if isinstance(route, Exact) else 1.0))


def _search(route: Route, limit: float, least: float, most: float) -> Outcome | None:
    if not isinstance(route, SingleLevel):
        return _by_halving(route, limit, least, most)
    if not isinstance(route, Exact):
        return _directly(route, limit, least, most)
    guided = _search(route.guide, limit, least, most)
    try:
        found = route.least_error(limit, least, most)
    except Infeasible:
        return guided and replace(guided, status=weakest([guided.status, Status.LOCAL]))
    except NoAnswer:
        if guided is None and most:
            raise
        return replace(guided or route.at(0.0), status=Status.FEASIBLE, gap=None)
    if guided and guided.error < found.error - 1e-5:
        return replace(guided, status=weakest([found.status, Status.LOCAL]), gap=None)
    return found


def _directly(route: SingleLevel, limit: float, least: float, most: float) -> Outcome | None:
    try:
        return route.least_error(limit, least, most)
    except Infeasible:
        return None
    except NoAnswer:
        if most:
            raise
        return replace(route.at(0.0), status=Status.FEASIBLE, gap=None)


def _by_scanning(route: Route, limit: float) -> Outcome | None:
    """The least surplus found to keep to the budget, or else the cheapest one.

    More wind can cost more, as when it brings down the price at which the hub sells.
    """
    tried, status = [], Status.LOCAL
    for least, most in pairwise(SURPLUSES):
        progress.report("Scanning the wind error α", done=least)
        try:
            tried.append(route.at(most))
        except Infeasible:
            continue
        except NoAnswer:
            status = Status.FEASIBLE
            break
        if tried[-1].cost <= limit:
            return _by_halving(route, limit, least, most, HALVINGS - SCANNED_HALVINGS)
    best = min([route.at(0.0), *tried], key=lambda outcome: (round(outcome.cost, 6), outcome.error))
    return replace(best, status=weakest([best.status, status]), gap=None)


def _by_halving(
    route: Route, limit: float, least: float, most: float, halvings: int = HALVINGS
) -> Outcome | None:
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
        for count in range(halvings if most > least else 0):
            progress.report("Narrowing down the wind error α", done=count / halvings)
            middle = (least + most) / 2
            least, most = (least, middle) if within(middle) else (middle, most)
    except NoAnswer:
        status = Status.FEASIBLE
    outcome = route.at(most)
    return replace(outcome, status=weakest([outcome.status, status]), gap=None)
