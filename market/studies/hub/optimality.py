"""The price maker's exact problem: the markets' optimality (KKT) conditions as the hub's constraints."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from market.blocks.grid import grid_parts
from market.blocks.market import Market
from market.methods.conditions import MissingRange
from market.methods.kkt import DualRange, add_optimality, follower
from market.methods.program import Infeasible
from market.methods.status import NoAnswer, Status
from market.studies.hub.markets import Markets, add_markets
from market.studies.hub.model import GAP, HubModel, Outcome
from market.studies.hub.routes import Route, SingleLevel
from market.system.carriers import POWER
from market.system.derived import charge_capacity, demand
from market.system.hubs import purchase_range
from market.system.system import System


def dual_ranges(market: Market) -> Iterator[DualRange]:
    """Prices stay within ±their cap. The limits on the other duals follow from that."""
    b, system = market.builder, market.builder.system
    rows = b.model.constraints
    for carrier, balance in market.balances.items():
        cap = system.settings[carrier.cap]
        yield balance.rows, -cap, cap
        if system.has(carrier.stores):
            charge, discharge, wear = (
                system.array(carrier.stores, name)
                for name in ("charge_efficiency", "discharge_efficiency", "cost")
            )
            worth = (cap + abs(wear)) / (charge * discharge)
            yield rows[f"{carrier.store.replace('_', ' ')} balance"], -worth, worth
    if system.has("lines"):
        # One line's rent is at most the grid's: the widest price gap on all the power that it can deliver.
        taken = demand(system, POWER).data.clip(min=0).sum(axis=0) + purchase_range(system, POWER)[1].data[0]
        taken = (
            taken + charge_capacity(system, "batteries").data.sum() + system["power_to_gas"]["capacity"].sum()
        )
        capacity = system.array("lines", "capacity").data[:, None]
        toll = 2 * system.settings[POWER.cap] * np.maximum(taken / np.maximum(capacity, 1e-3), 1.0)
        yield grid_parts(b)[0], -toll, toll
    for table, name, carrier_cap in _RAMPS:
        for side in ("upward", "downward"):
            if f"{side} {name}" in rows:
                # A ramp is worth at most a whole day at the widest gap between a price and an offer.
                offers = np.abs([*system[table]["cost"], *system["offers"]["cost"]]).max()
                yield (
                    rows[f"{side} {name}"],
                    -len(system.hours) * (system.settings[carrier_cap] + offers),
                    0.0,
                )


_RAMPS = (("generators", "ramp limit", "power_price_cap"), ("wells", "well ramp limit", "gas_price_cap"))


class Exact(SingleLevel):
    """The search begins with the schedule of a faster route, so that a time limit still leaves an answer."""

    label = "Searching the markets' optimality conditions"

    def __init__(self, system: System, markets: Markets, guide: Route) -> None:
        model = HubModel(system)
        with follower(model.builder.model) as lp:
            market = add_markets(system, model.builder.model, model.purchases)
        try:
            conditions = add_optimality(
                lp, market.builder.objective(), list(dual_ranges(market)), name="market"
            )
        except MissingRange as error:
            advice = "Give every unit a capacity, or use price-quota curves."
            raise NoAnswer(Status.FAILED, f"The KKT method cannot be used: {error}. {advice}") from None
        super().__init__(model, -conditions.revenue, markets)
        self.guide = guide

    def _solve(self, error: float) -> Outcome:
        first = self.guide.at(error)
        trial, program = (self.model.program(self.cost, error) for _ in range(2))
        for carrier, amount in first.bought.items():
            trial.set_bounds(self.model.purchases[carrier], amount - 1e-6, amount + 1e-6)
        try:
            with suppress(Infeasible):
                program.begin_with(trial.solve())
            found = self.cleared(program.solve(label=self.label))
        except NoAnswer as stop:
            status = Status.LOCAL if isinstance(stop, Infeasible) else Status.FEASIBLE
            return replace(first, status=status, planned=None, gap=None)
        if first.cost < found.cost - 10 * GAP * abs(found.cost):
            # Only prices beyond the caps can beat the conditions' best, so their bound does not hold.
            return replace(first, status=Status.LOCAL, planned=None, gap=None)
        return found
