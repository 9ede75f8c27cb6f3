"""Clearing without a network: one pool for each carrier, and a limit on the gas that can reach a node."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from market.blocks.algebra import Constraint, axes_of, labelled, spread
from market.blocks.balance import Balance, add_balance
from market.blocks.builder import Builder
from market.methods.prices import nodal_price, price
from market.methods.program import Program
from market.methods.solution import Solution
from market.system.carriers import GAS, Carrier
from market.system.derived import offer_blocks, total_at
from market.system.system import System

Values = dict[str, xr.DataArray]
# A step in demand too small to cross any offer, and large enough for the solver to see.
HAIR = 1e-5


@dataclass(frozen=True)
class Balances:
    """The rows whose duals are prices. `pipelines` is None where no pipeline limit can bind."""

    system: System
    rows: dict[Carrier, Balance]
    pipelines: Constraint | None = None

    def prices(self, solution: Solution, probability: xr.DataArray | None = None) -> Values:
        """Gas behind a full pipeline costs the pool's price plus the worth of the pipeline."""
        prices = {
            c.price: nodal_price(solution, self.system, row, probability) for c, row in self.rows.items()
        }
        if self.pipelines is not None:
            prices[GAS.price] = prices[GAS.price] + price(solution, self.pipelines, probability)
        return prices


def add_pools(
    b: Builder,
    needed: Mapping[Carrier, xr.DataArray],
    sheddable: Mapping[Carrier, xr.DataArray] | None = None,
) -> Balances:
    """One balance for each carrier and hour, and demand + fuel − local supply ≤ reach at each gas node."""
    rows = {c: add_balance(b, c, True, amount, (sheddable or {}).get(c)) for c, amount in needed.items()}
    if GAS not in rows:
        return Balances(b.system, rows)
    axes = axes_of(rows[GAS].shed)
    room = spread(labelled(pipeline_reach(b.system), axes[:1]), axes) - spread(needed[GAS], axes)
    most = total_at(b.system, "generators", "gas_node", most_fuel(b.system), "gas_nodes")
    tight = room < spread(labelled(most, axes[:1]), axes)
    if not tight.any():
        return Balances(b.system, rows)
    fed = b.injection(GAS) + rows[GAS].shed
    floor = labelled(np.where(tight, -room, 0.0), axes)
    return Balances(b.system, rows, b.require("pipeline limit", fed >= floor, where=labelled(tight, axes)))


def pipeline_reach(system: System) -> np.ndarray:
    """The most gas that the pipes and compressors at each node can bring in, each taken on its own."""
    pipes, nodes = system["pipes"], system["gas_nodes"]
    moved = system["compressors"]["capacity"].to_numpy()
    reach = total_at(system, "compressors", "to_node", moved, "gas_nodes")
    for start, end in (("from_node", "to_node"), ("to_node", "from_node")):
        high = nodes["max_pressure"].to_numpy()[system.positions("pipes", start)]
        low = nodes["min_pressure"].to_numpy()[system.positions("pipes", end)]
        driven = pipes["weymouth"].to_numpy() * np.sqrt(np.maximum(high**2 - low**2, 0))
        closed = pipes["one_way"].to_numpy(dtype=bool) & (end == "from_node")
        most = np.where(closed, 0.0, np.fmin(pipes["capacity"].to_numpy(), driven))
        reach = reach + total_at(system, "pipes", end, most, "gas_nodes")
    return reach


def most_fuel(system: System) -> np.ndarray:
    """What each unit burns at full output."""
    blocks = offer_blocks(system).query("heat_rate > 0")
    burnt = blocks["heat_rate"] * (blocks["end"] - blocks["start"])
    return np.bincount(blocks["position"], burnt, len(system.index("generators"))).astype(float)


def shift_demand(program: Program, balances: Balances, step: float) -> None:
    """Move each pool's demand by `step`.

    A schedule on the edge of an offer has a range of valid prices. Solving a hair below it first, and then
    at the demand itself, leaves the solver on the lowest.
    """
    for balance in balances.rows.values():
        program.set_rhs(balance.rows, balance.rows.rhs + step)
