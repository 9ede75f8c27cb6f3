"""Balancing: in each outcome, suppliers move away from their day-ahead position at a premium."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from market.blocks.algebra import Constraint, Expr, expand, labelled, spread, subset
from market.blocks.builder import Builder
from market.blocks.storage import add_storage
from market.blocks.units import add_generators, add_power_to_gas, add_ramps, add_wells
from market.methods.program import Program
from market.methods.solution import Solution
from market.methods.status import Status
from market.studies.balancing.case import POSITIONS, Case
from market.studies.balancing.exchange import Values, add_pools
from market.studies.balancing.price_choice import lean_to_lowest_prices
from market.system.carriers import CARRIERS, GAS, POWER
from market.system.catalogue import TABLES

CARRIER_OF = {"generators": POWER, "wells": GAS}
# Among answers that cost the market the same, the operator's is the one that a slightly weaker signal picks.
# This is by how much, per MWh of the most efficient plant.
TIE_BREAK = 1e-5


@dataclass(frozen=True)
class Balanced:
    """What happens in each outcome. `costs` is the whole cost of the system, by outcome and hour."""

    values: Values
    costs: xr.DataArray
    status: Status = Status.OPTIMAL


def add_participants(
    case: Case, b: Builder, position: Mapping[str, Expr] | None = None, exclusive: bool = False
) -> dict[str, Constraint]:
    """Everyone's real output in the builder's outcomes, at its own cost plus the regulation premium.

    Returns, by table, the rows  output − up + down = position.  Without a `position` their right-hand side
    is left for `set_position`.
    """
    system = b.system
    units = add_generators(b, case.available.sel(outcome=b.time[0]))
    add_ramps(b, units.output, system.array("generators", "ramp"))
    if system.has("wells"):
        add_wells(b)
    for carrier in CARRIERS:
        if system.has(carrier.stores):
            add_storage(b, carrier, exclusive)
    if system.has("power_to_gas"):
        add_power_to_gas(b)
    return {
        table: _add_regulation(case, b, table, position and position[POSITIONS[table]])
        for table in case.tables
        if case.regulated(table).any()
    }


def _add_regulation(case: Case, b: Builder, table: str, position: Expr | None) -> Constraint:
    """Equations (2b)–(2c) and (2g)–(2h).

    A network, or a low demand, may be unable to take what was scheduled. Suppliers are then cut back
    beyond their limit, which costs as much as shedding load.
    """
    keep, dim = case.regulated(table), TABLES[table].dim
    index: pd.Index = b.system.index(table)[keep]
    scheduled = subset(b.outputs[POSITIONS[table]], keep)
    for side, sign in (("up", -1.0), ("down", 1.0)):
        moved = b.variable(
            f"{dim} {side} regulation", index, upper=labelled(case.limit(table, side)[keep], [index])
        )
        b.spend(f"{dim} {side} regulation", moved, labelled(case.premium(table, side)[keep], [index]))
        scheduled = scheduled + moved * sign
    if case.may_force_cuts:
        forced = b.variable(f"{dim} forced cut", index)
        b.spend(f"{dim} forced cut", forced, b.system.settings[CARRIER_OF[table].cap])
        scheduled = scheduled + forced
    if position is not None:
        scheduled = scheduled - expand(subset(position, keep), b.axes(index))
    return b.require(f"{dim} regulation limit", scheduled == 0)


def set_position(case: Case, program: Program, links: Mapping[str, Constraint], ahead: Values) -> None:
    for table, rows in links.items():
        program.set_rhs(rows, ahead[POSITIONS[table]][case.regulated(table)])


class BalancingExchange:
    """The balancing markets of all outcomes and hours, equations (2), side by side in one kept LP."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.builder = b = Builder(case.system, over=[case.outcomes])
        self.links = add_participants(case, b)
        self.balances = add_pools(b, case.bottlenecks, case.demand)
        self.costs, self.fuel = b.cost(["outcome", "hour"]), b.outputs["fuel"].sum("unit")
        self.program = Program(b.model, self.costs)
        self._offers, self._burn = self.program.cost.copy(), self.program.matrix(self.fuel)[0]

    def charge(self, adjustment: np.ndarray | float) -> None:
        """Add an amount, by hour or by outcome and hour, to the gas price that plants see."""
        cost = self._offers + spread(adjustment, self.builder.time).ravel() @ self._burn
        changed = np.flatnonzero(cost != self.program.cost).astype(np.int32)
        self.program.set_column_costs(changed, cost[changed])

    def read(self, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        """The system's cost and the plants' fuel, by outcome and hour."""
        cost, fuel = (solution.flat(e).reshape(len(self.case.outcomes), -1) for e in (self.costs, self.fuel))
        return cost, fuel

    def weakened(self, adjustment: np.ndarray | float) -> np.ndarray:
        step = TIE_BREAK / self._burn.data[self._burn.data > 0].min(initial=np.inf)
        return np.asarray(adjustment - np.clip(adjustment, -step, step))

    def clear(self, ahead: Values, adjustment: np.ndarray | float = 0.0) -> Balanced:
        """At the lowest valid prices, and with ties going to the operator."""
        set_position(self.case, self.program, self.links, ahead)
        self.charge(self.weakened(adjustment))
        lean_to_lowest_prices(self.program, self.balances)
        self.charge(adjustment)
        solution = self.program.solve()
        return Balanced(
            read_outputs(self.builder, solution) | self.balances.prices(solution), solution.value(self.costs)
        )

    def foresight_cost(self) -> float:
        """The expected cost if each outcome were known a day ahead, which no design can beat."""
        self.charge(0.0)
        for rows in map(self.program.rows, self.links.values()):
            self.program.set_row_bounds(rows, np.full(len(rows), -np.inf), np.full(len(rows), np.inf))
        return float(self.case.expected(self.program.solve().value(self.costs)).sum())


def read_outputs(b: Builder, solution: Solution) -> Values:
    return {name: solution.value(expr) for name, expr in b.outputs.items()}
