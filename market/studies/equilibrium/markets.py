"""The two operators' markets as one model.

A gas-fired unit offers power at its heat rate times the gas price, and bids for the gas that its schedule
needs; compressors buy in the same way. The optimality conditions of the two operators, each taking the
other's prices as given, are then together those of one least-cost problem. Solving that problem finds the
prices on which they agree without passing bids to and fro, which can cycle.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from market.blocks.algebra import Expr, gather, labelled, subset
from market.blocks.builder import Builder
from market.blocks.demand_response import Shifts, add_shifts
from market.blocks.intervals import add_imbalance_fee, add_swing, hold_even, imbalance_rates, interval_mean
from market.blocks.market import Market
from market.blocks.units import add_power_to_gas
from market.methods.clearing import Cleared, clear
from market.methods.solution import Solution
from market.studies.equilibrium.settings import EquilibriumSettings
from market.system.carriers import CARRIERS, GAS, Carrier
from market.system.derived import demand, total_at
from market.system.system import System


@dataclass(frozen=True)
class Markets:
    """Both markets, cleared on truthful bids and kept for clearing on others. `interval` is in hours."""

    system: System
    cleared: Cleared
    shifts: dict[Carrier, Shifts]
    interval: int

    @cached_property
    def balance_labels(self) -> dict[Carrier, np.ndarray]:
        return {carrier: b.rows.labels.to_numpy() for carrier, b in self.cleared.market.balances.items()}

    def prices(self, solution: Solution) -> np.ndarray:
        """The duals by label, with the price that is paid in each balance row.

        An interval's gas price is that of one more unit, taken evenly through it. Where there is demand,
        one more unit could be shed, so it costs at most the cap.
        """
        duals = solution.duals.copy()
        for carrier, labels in self.balance_labels.items():
            price, needed = duals[labels], self.cleared.market.balances[carrier].demand.data
            if carrier == GAS and self.interval > 1:
                price, needed = interval_mean(price, self.interval), interval_mean(needed, self.interval)
            duals[labels] = np.where(needed > 0, price.clip(max=self.system.settings[carrier.cap]), price)
        return duals

    def values(self, solution: Solution) -> dict[str, xr.DataArray]:
        return replace(self.cleared, solution=replace(solution, duals=self.prices(solution))).values()


def open_markets(system: System, settings: EquilibriumSettings) -> Markets:
    interval = min(settings.gas_interval, len(system.hours)) if system.has("gas_nodes") else 1
    shifts: dict[Carrier, Shifts] = {}

    def build(exclusive: bool) -> tuple[Market, Expr]:
        b = Builder(system)
        market = Market(b, exclusive)
        market.add_power_side()
        if system.has("power_to_gas"):
            market.add(add_power_to_gas(b))
        if system.has("hubs"):
            market.add_hubs()
        for carrier in CARRIERS:
            if moved := add_shifts(b, carrier, settings.flexibility(carrier)):
                shifts[carrier] = moved
                b.report(f"{carrier.name}_load_shift", moved.by_load)
        served = _customer_nodes(system) & (interval > 1)
        if served.any():
            b.report("gas_swing", add_swing(b, served, interval))
        customers = b.injection(GAS) if served.any() else None
        market.add_gas_side(settings.gas_model, linepack=False)
        market.close()
        if customers is not None:
            net = customers + market.balances[GAS].shed - b.fixed(demand(system, GAS), "gas_nodes")
            hold_even(b, "even gas schedule", subset(net, served), interval)
            if (rates := imbalance_rates(system, settings.imbalance_fee)).any():
                add_imbalance_fee(b, b.outputs["dispatch"], rates, interval)
        for carrier, moved in shifts.items():
            _limit_shedding(market, carrier, moved)
        return market, b.objective()

    return Markets(system, clear(build), shifts, interval)


def _customer_nodes(system: System) -> np.ndarray:
    """Whether each gas node has a load, plant or hub, whose hourly takes the market sees only as a mean."""
    links = (("gas_loads", "node"), ("generators", "gas_node"), ("power_to_gas", "node"), ("hubs", "node"))
    used = np.concatenate([system.positions(*link) for link in links])
    return np.isin(np.arange(len(system.index("gas_nodes"))), used)


def _limit_shedding(market: Market, carrier: Carrier, moved: Shifts) -> None:
    """shed ≤ demand + shift: demand that has moved away cannot also be shed."""
    b = market.builder
    system, places = b.system, b.axes(carrier.places)
    hourly = system.hourly(carrier.loads, "demand").to_numpy().clip(min=0)
    gross = total_at(system, carrier.loads, carrier.place, hourly, carrier.places)
    shift = gather(moved.by_load, system.positions(carrier.loads, carrier.place), places[0])
    left = market.balances[carrier].shed - shift <= labelled(gross, places)
    b.require(f"{carrier.name} shed after shifting", left, where=labelled(gross > 0, places))
