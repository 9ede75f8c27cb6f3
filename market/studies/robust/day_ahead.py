"""The market's first stage: energy and reserve over both networks, ready for the worst wind."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from market.blocks.algebra import Constraint, Expr
from market.blocks.builder import Builder
from market.blocks.hubs import add_purchases, connect_hubs
from market.blocks.market import Market
from market.blocks.reserves import add_reserve
from market.blocks.storage import Storage
from market.blocks.units import add_power_to_gas
from market.methods import progress
from market.methods.clearing import Cleared
from market.methods.gas_flow import linearise_gas_flow, solve_with_gas_flow
from market.methods.prices import price
from market.methods.solution import Solution
from market.methods.status import Status
from market.methods.two_stage.generation import Certificate, Generation, Solver
from market.methods.two_stage.master import Master
from market.studies.robust.gas_calls import GasPlan, add_deliverability, call_fuel, starting_point
from market.studies.robust.hubs import HubTerms, add_robust_hubs, hold_no_idle_reserve
from market.studies.robust.real_time import RealTime, passed_on
from market.studies.robust.settings import RobustSettings
from market.studies.robust.wind import farm_budgets
from market.system.carriers import CARRIERS, GAS
from market.system.system import System

# The share of the tolerance below which a step of the gas flows gains nothing.
GAS_SHARE = 0.1


class RobustMarket:
    """The master problem of the market.

    With `hubs`, their models are part of it. Without, their purchases are left for a route to set.
    `near` holds the pipe flows and pressures of a similar schedule, from which the gas flows are sought.
    """

    def __init__(
        self,
        system: System,
        settings: RobustSettings,
        real_time: RealTime,
        hubs: HubTerms | None,
        near: Mapping[str, xr.DataArray] | None = None,
    ) -> None:
        self.system, self.budgets = system, farm_budgets(system, settings)
        self.market = market = Market(b := Builder(system))
        market.add_gas_side(settings.gas_model, settings.linepack)
        self.gas_plan = GasPlan(b.injection(GAS), dict(b.outputs)) if system.has("gas_nodes") else None
        market.add_power_side()
        if system.has("power_to_gas"):
            market.add(add_power_to_gas(b))
        self.purchases: list[Expr] = []
        self._hub_cost = self._add_hubs(hubs)
        market.close()
        if not system.has("reserves"):
            add_reserve(b, market.supplies["generators"])
        hold_no_idle_reserve(b, "generators")
        self.called_gas: Constraint | None = None
        if self.gas_plan and settings.deliverability and self.budgets.widest and call_fuel(system).any():
            copies = add_deliverability(b, self.gas_plan, settings)
            self.called_gas = copies.balance
            market.laws += [copies.law] if copies.law else []
        objective = b.objective() + self._hub_cost
        self.master = Master(
            b.model, objective, real_time.recourse, passed_on(system, b.outputs), self.budgets
        )
        self._start = (
            starting_point(system, market.laws, near)
            if near and market.laws and settings.gas_model == "weymouth"
            else None
        )
        if self._start:
            linearise_gas_flow(self.master, market.laws, self._start)
        self._tolerance, self.modes_fixed = settings.tolerance, False
        self.generation = self.generator()

    def _add_hubs(self, terms: HubTerms | None) -> Expr:
        """Returns the hubs' own costs, as far as the market knows them."""
        b = Builder(self.system, self.market.builder.model)
        if not self.system.has("hubs"):
            return b.cost()
        if terms is None:
            purchases, cost = add_purchases(b), b.cost()
        else:
            robust = add_robust_hubs(b, terms)
            purchases, cost = robust.hubs.purchases, b.objective() + robust.worst_case.sum()
        connect_hubs(self.market.builder, purchases)
        self.purchases = [purchases[carrier] for carrier in CARRIERS]
        return cost

    def generator(self, bound: Solver | None = None) -> Generation:
        return Generation(self.master, self._tolerance, self.settle if self.market.laws else None, bound)

    @property
    def _fresh(self) -> bool:
        """Whether the pipes are linearised at a similar schedule, and nothing has been solved yet."""
        return self._start is not None and self._start.objective == np.inf

    def settle(self) -> Solution:
        """The master with its pipes obeying their law."""
        negligible = GAS_SHARE * self._tolerance
        self._start = solve_with_gas_flow(self.master, self.market.laws, self._start, negligible)
        return self._start

    def solve(self) -> Certificate:
        """If a store would charge and discharge at once, the smaller flow is forbidden."""
        # Under a time limit, a poor schedule that obeys the pipes comes before a good one that may not.
        certificate = self.generation.solve(self._fresh and progress.time_left() == np.inf)
        while progress.time_left() > 0 and self._forbid_overlaps(certificate.solution):
            self.modes_fixed = True
            certificate = self.generation.solve()
        if certificate.status == Status.LOCAL and not self.linearised(certificate.proof):
            return replace(certificate, status=Status.OPTIMAL)
        return certificate

    def linearised(self, solution: Solution) -> bool:
        """Whether the cost rests on a linearised Weymouth equation. If not, it bounds the exact model too."""
        exact = [law for law in self.market.laws if law.rows is not None]
        duals = [part for law in exact for part in (solution.dual(law.rows), solution.reduced_cost(law.flow))]
        return any(np.abs(part.data).max() > 1e-7 for part in duals)

    def gas_schedule(self, solution: Solution) -> dict[str, xr.DataArray]:
        """What `undelivered` needs to know."""
        assert self.gas_plan
        parts = {"delivered": self.gas_plan.delivered, **self.gas_plan.outputs}
        return {name: solution.value(expr) for name, expr in parts.items()}

    def _forbid_overlaps(self, solution: Solution) -> bool:
        found = False
        for store in (supply for supply in self.market.supplies.values() if isinstance(supply, Storage)):
            charge, discharge = solution.flat(store.charge), solution.flat(store.discharge)
            columns = np.where(
                charge < discharge, *(self.master.columns(f) for f in (store.charge, store.discharge))
            )
            columns = columns[np.minimum(charge, discharge) > 1e-6]
            self.master.set_column_bounds(columns, np.zeros(len(columns)), np.zeros(len(columns)))
            found |= len(columns) > 0
        return found

    def cleared(self, solution: Solution) -> Cleared:
        return Cleared(self.market, self.master, solution)

    def bought(self, solution: Solution) -> np.ndarray:
        """The hubs' purchases by market, hub and hour."""
        return np.array([solution.value(amount).data for amount in self.purchases])

    def hub_prices(self, solution: Solution) -> np.ndarray:
        """The prices that the hubs face, by market, hub and hour."""
        prices = {c: price(solution, self.market.balances[c].rows).data for c in CARRIERS}
        return np.array([prices[c][self.system.positions("hubs", c.place)] for c in CARRIERS])
