"""Where each leader stands once the plain market has cleared: what it got, and what it could still get."""

from dataclasses import dataclass, replace

import numpy as np

from market.results.schedule import Schedule
from market.studies.strategic.game import Game
from market.studies.strategic.leader import Leader, Reply
from market.studies.strategic.measures import leader_accounts
from market.studies.strategic.reclearing import Outcome, terms_in
from market.system.carriers import Carrier

CAP_STEP = 1e-3


@dataclass(frozen=True)
class Standing:
    """Arrays are by hour. `slack` is the sum of money below which a difference does not count.

    `gain` is what the best reply to the final outcome would add over the day, and `gains` its split by
    hour. `from_cap` is the part of the expected profit that is proportional to the price cap.
    """

    expected: np.ndarray
    earned: np.ndarray
    gains: np.ndarray
    gain: float
    gap: float | None
    slack: float
    from_cap: np.ndarray

    @property
    def surprised(self) -> np.ndarray:
        return np.abs(self.expected - self.earned) > self.slack

    @property
    def tempted(self) -> np.ndarray:
        return (self.gains > self.slack) & (self.gain > self.slack)


def standing(game: Game, outcome: Outcome, carrier: Carrier) -> Standing:
    system, leader, played = game.system, game.leaders[carrier], game.replies[carrier]
    sales, earned = leader_accounts(Schedule(system, outcome.values), carrier)
    best = leader.reply(terms_in(system, outcome.values, carrier))
    gains = best.expected - game.fixed_cost(carrier) - earned
    shifted = best.carried(best.plan.primal) - best.carried(played.plan.primal)
    return Standing(
        expected=game.expected(carrier),
        earned=earned,
        gains=(gains + shifted).clip(min=0),
        gain=max(float(gains.sum()), 0.0),
        gap=best.gap,
        slack=game.settings.tolerance
        * max(float(np.abs(sales).mean()), float(np.abs(best.expected).mean()), 1e-3),
        from_cap=_from_cap(leader, played),
    )


def _from_cap(leader: Leader, played: Reply) -> np.ndarray:
    """cap · ∂profit/∂cap at the leader's quantities, by clearing once more with a slightly higher cap."""
    problem, cost = played.problem, played.problem.cost.copy()
    cost[np.r_[leader.market.shed, leader.market.shortfalls]] *= 1 + CAP_STEP
    dearer = leader.clear(replace(problem, cost=cost), played.plan.primal)
    before, after = (problem.margins(point.duals * ~problem.private) for point in (played.cleared, dearer))
    return problem.by_hour((after - before) * played.plan.primal) / CAP_STEP
