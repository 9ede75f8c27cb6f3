"""Where each leader stands once the plain market has cleared: what it got, and what it could still get."""

from dataclasses import dataclass, replace

import numpy as np

from market.blocks.reserves import DIRECTIONS
from market.results.schedule import Schedule
from market.results.settlement import running_costs
from market.studies.strategic.game import Game, Outcome
from market.studies.strategic.leader import Leader, Reply
from market.studies.strategic.players import led_rows
from market.studies.strategic.reclearing import terms_in
from market.system.carriers import Carrier
from market.system.derived import reserve_areas

CAP_STEP = 1e-3


@dataclass(frozen=True)
class Standing:
    """Arrays are by hour. `slack` is the sum of money below which a difference does not count.

    `gain` is what the best reply to the final outcome would add over the day, and `gains` its split by
    hour. `from_cap` is the part of the profit that is proportional to the price cap.
    """

    expected: np.ndarray
    earned: np.ndarray
    gains: np.ndarray
    gain: float
    gap: float | None
    slack: float
    from_cap: float

    @property
    def surprised(self) -> np.ndarray:
        return np.abs(self.expected - self.earned) > self.slack

    @property
    def tempted(self) -> np.ndarray:
        return (self.gains > self.slack) & (self.gain > self.slack)


def leader_accounts(s: Schedule, carrier: Carrier) -> tuple[np.ndarray, np.ndarray]:
    """By hour, the sales and the profit of a market's strategic assets, from a clearing's numbers."""
    system, led = s.system, led_rows(s.system, carrier)
    sales, costs = np.zeros((2, len(system.hours)))
    for trade in (trade for trade in s.trades if trade.table in led):
        value = (trade.amount * s.at(trade.carrier.price, trade.table, trade.column))[led[trade.table]]
        sold = trade.amount[led[trade.table]] > 0
        sales, costs = sales + (value * sold).sum(axis=0), costs - (value * ~sold).sum(axis=0)
    areas, running = reserve_areas(system, carrier), running_costs(s)
    for table, rows in led.items():
        costs = costs + running[table][rows].sum(axis=0)
        for side in DIRECTIONS:
            price = areas.T @ s(f"{carrier.reserve}_{side}_price", carrier.reserves)
            paid = price[system.positions(table, carrier.place)] * s.reserve(table, side)
            sales = sales + paid[rows].sum(axis=0)
    return sales, sales - costs


def standing(game: Game, outcome: Outcome, carrier: Carrier) -> Standing:
    system, leader, played = game.system, game.leaders[carrier], game.replies[carrier]
    sales, earned = leader_accounts(Schedule(system, outcome.values), carrier)
    fixed = 0.0
    if "generators" in leader.market.led:
        fixed = system["generators"]["fixed_cost"][leader.market.led["generators"]].sum()
    best = leader.reply(terms_in(system, outcome.values, carrier))
    gains = best.expected - fixed - earned
    shifted = best.carried(best.plan.primal) - best.carried(played.plan.primal)
    return Standing(
        expected=played.expected - fixed,
        earned=earned,
        gains=(gains + shifted).clip(min=0),
        gain=max(float(gains.sum()), 0.0),
        gap=best.gap,
        slack=game.settings.tolerance
        * max(float(np.abs(sales).mean()), float(np.abs(best.expected).mean()), 1e-3),
        from_cap=_from_cap(leader, played),
    )


def _from_cap(leader: Leader, played: Reply) -> float:
    """cap · ∂profit/∂cap at the leader's quantities, by clearing once more with a slightly higher cap."""
    problem, cost = played.problem, played.problem.cost.copy()
    cost[np.r_[leader.market.shed, leader.market.shortfalls]] *= 1 + CAP_STEP
    dearer = leader.clear(replace(problem, cost=cost), played.plan.primal)
    before, after = (problem.margins(point.duals * ~problem.private) for point in (played.cleared, dearer))
    return float((after - before) @ played.plan.primal) / CAP_STEP
