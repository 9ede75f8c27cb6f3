"""The hub's followers: the power and gas markets, cleared for given purchases."""

from collections.abc import Mapping
from dataclasses import replace

import linopy
import numpy as np

from market.blocks.algebra import Expr
from market.blocks.builder import Builder
from market.blocks.hubs import add_purchases, connect_hubs
from market.blocks.market import Market
from market.methods import progress
from market.methods.clearing import Cleared
from market.methods.program import Infeasible, Program
from market.methods.solution import Solution
from market.methods.status import NoAnswer, Status
from market.system.carriers import CARRIERS, POWER, Carrier
from market.system.system import System

# By market, and within it by hour.
Hourly = dict[Carrier, np.ndarray]
# The share by which purchases are moved to read the price on one side of a step.
NUDGE = 1e-6


def add_markets(system: System, model: linopy.Model, purchases: Mapping[Carrier, Expr]) -> Market:
    """The markets named in `purchases` as a linear program, without pressures or linepack."""
    market = Market(Builder(system, model))
    if len(purchases) == len(CARRIERS):
        market.add_both_sides("transport", linepack=False)
    elif POWER in purchases:
        market.add_power_side()
    else:
        market.add_gas_side("transport", linepack=False)
    connect_hubs(market.builder, purchases)
    market.close(*purchases)
    return market


def hub_prices(market: Market, solution: Solution) -> Hourly:
    """The prices at the hub's bus and gas node."""
    system = market.builder.system
    return {
        c: solution.dual(market.balances[c].rows).data[system.positions("hubs", c.place)[0]] for c in CARRIERS
    }


class Markets:
    """The markets as a kept program in which the hub's purchases can be set."""

    def __init__(self, system: System) -> None:
        self.system = system
        b = Builder(system)
        self.purchases = add_purchases(b)
        self.market = add_markets(system, b.model, self.purchases)
        self.program = Program(b.model, self.market.builder.objective(), primal_feasibility_tolerance=1e-9)

    def offer(self, low: Hourly, high: Hourly, bids: Hourly | None = None) -> Solution:
        """Clear with the hub ready to buy between `low` and `high`, and valuing each unit at its bid."""
        for carrier, purchase in self.purchases.items():
            self.program.set_bounds(purchase, low[carrier], high[carrier])
            self.program.set_cost(purchase, -bids[carrier] if bids else 0.0)
        with progress.time_limit(None):
            return self.program.solve()

    def scaled(self, bought: Hourly, factor: float) -> Solution:
        """Clear with the purchases as near to `factor` times their size as the markets can take."""
        moved = {c: amount * factor for c, amount in bought.items()}
        try:
            return self.offer(moved, moved)
        except Infeasible:
            low, high = ({c: pick(bought[c], moved[c]) for c in bought} for pick in (np.minimum, np.maximum))
            return self.offer(low, high, {c: np.sign(moved[c] - bought[c]) * self.reach(c) for c in bought})

    def reach(self, carrier: Carrier) -> float:
        """A price beyond any at which the hub would trade."""
        return 10 * self.system.settings[carrier.cap]

    def clear(self, bought: Hourly) -> Cleared:
        """Clear for these purchases. Where several prices would do, the hub's bids pick its favourite.

        Those are the prices for purchases a hair smaller: the bill is the slope of the markets' cost along
        the purchases, which is least from below.
        """
        less = {c: amount * (1 - NUDGE) for c, amount in bought.items()}
        within, at = self.offer(less, less), self.scaled(less, 1 / (1 - NUDGE))
        return Cleared(
            self.market, self.program, replace(at, duals=within.duals, reduced_costs=within.reduced_costs)
        )

    def price_setting(self, bought: Hourly) -> Hourly:
        """The hours in which no other offer fixes the price: it differs for a hair more and a hair less."""
        less, more = (hub_prices(self.market, self.scaled(bought, 1 + side * NUDGE)) for side in (-1, 1))
        return {c: (np.abs(more[c] - less[c]) > 1e-5) & (np.abs(bought[c]) > 1e-6) for c in bought}

    def regret(self, bought: Hourly, prices: Hourly) -> float:
        """What the operators would gain by giving the hub other quantities at these prices."""

        def least_cost(room: float) -> float:
            low, high = ({c: amount + side for c, amount in bought.items()} for side in (-room, room))
            return self.offer(low, high, prices).objective

        return least_cost(1e-7) - least_cost(1.0)

    def require_independence(self) -> None:
        """A hub that the markets cannot do without could name any price."""
        nothing = {c: np.zeros(len(self.system.hours)) for c in CARRIERS}
        try:
            self.offer(nothing, nothing)
        except Infeasible as error:
            cause = "The markets cannot clear without the hub, so as a price maker it could name any price."
            raise NoAnswer(Status.INFEASIBLE, f"{cause} {error}") from None
