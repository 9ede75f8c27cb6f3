"""Clearing without a network: one pool for each carrier, and a limit on the gas that can reach a node."""

from collections.abc import Mapping
from dataclasses import dataclass

import linopy
import numpy as np
import xarray as xr

from market.blocks.algebra import Constraint, axes_of, gather, labelled, spread
from market.blocks.balance import Balance, add_balance
from market.blocks.builder import Builder
from market.methods.prices import nodal_price, price
from market.methods.solution import Solution
from market.studies.balancing.pipelines import Bottlenecks
from market.system.carriers import GAS, Carrier
from market.system.derived import offer_blocks, total_at
from market.system.system import System

Values = dict[str, xr.DataArray]


@dataclass(frozen=True)
class Balances:
    """The rows whose duals are prices. `pipelines` is None where none of the `bottlenecks` can bind."""

    system: System
    rows: dict[Carrier, Balance]
    pipelines: Constraint | None = None
    bottlenecks: Bottlenecks | None = None

    def prices(self, solution: Solution, probability: xr.DataArray | None = None) -> Values:
        """Gas behind a full pipeline costs the pool's price plus the worth of the pipeline."""
        prices = {
            c.price: nodal_price(solution, self.system, row, probability) for c, row in self.rows.items()
        }
        if self.pipelines is not None and self.bottlenecks:
            worth = spread(price(solution, self.pipelines, probability), axes_of(self.rows[GAS].shed))
            prices[GAS.price] = prices[GAS.price] + np.tensordot(self.bottlenecks.behind.T, worth, 1)
        return prices


def add_pools(
    b: Builder,
    bottlenecks: Bottlenecks,
    needed: Mapping[Carrier, xr.DataArray],
    sheddable: Mapping[Carrier, xr.DataArray] | None = None,
) -> Balances:
    """One balance per carrier and hour, and demand + fuel − local supply ≤ reach behind each bottleneck."""
    rows = {c: add_balance(b, c, True, amount, (sheddable or {}).get(c)) for c, amount in needed.items()}
    if GAS not in rows:
        return Balances(b.system, rows)
    axes, behind = axes_of(rows[GAS].shed), bottlenecks.behind
    taken = np.tensordot(behind, spread(needed[GAS], axes), 1)
    room = spread(labelled(bottlenecks.reach, axes[:1]), axes) - taken
    most = total_at(b.system, "generators", "gas_node", most_fuel(b.system), "gas_nodes")
    tight = room < spread(labelled(np.where(behind, most, 0.0).sum(axis=1), axes[:1]), axes)
    if not tight.any():
        return Balances(b.system, rows)
    fed = b.injection(GAS) + rows[GAS].shed
    cuts = np.flatnonzero(tight.reshape(len(tight), -1).any(axis=1))
    pooled = linopy.merge([gather(fed, np.where(behind[cut], cut, -1), axes[0]) for cut in cuts])
    floor = labelled(np.where(tight, -room, 0.0), axes)
    limits = b.require("pipeline limit", pooled >= floor, where=labelled(tight, axes))
    return Balances(b.system, rows, limits, bottlenecks)


def most_fuel(system: System) -> np.ndarray:
    """What each unit burns at full output."""
    blocks = offer_blocks(system).query("heat_rate > 0")
    burnt = blocks["heat_rate"] * (blocks["end"] - blocks["start"])
    return np.bincount(blocks["position"], burnt, len(system.index("generators"))).astype(float)
