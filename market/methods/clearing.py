"""Solving a plain market and reading its quantities and prices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from market.blocks.algebra import Expr
from market.blocks.market import Market
from market.blocks.storage import Storage
from market.methods.gas_flow import solve_with_gas_flow
from market.methods.prices import nodal_price, price
from market.methods.program import Program
from market.methods.solution import Solution

EXCLUSIVE_NOTE = (
    "Storage would have charged and discharged at once to burn energy, so its modes were made exclusive. "
    "Prices come from the market with those modes fixed."
)


@dataclass(frozen=True)
class Cleared:
    """A market with its answer, and the kept program that can solve it again."""

    market: Market
    program: Program
    solution: Solution

    @property
    def notes(self) -> list[str]:
        return [EXCLUSIVE_NOTE] if self.market.exclusive else []

    def costs(self) -> dict[str, float]:
        return {name: self.solution.total(cost) for name, cost in self.market.builder.costs.items()}

    def values(self) -> dict[str, xr.DataArray]:
        """Everything that the blocks report, and the prices of energy and reserve."""
        market, solution = self.market, self.solution
        values = {
            carrier.price: nodal_price(solution, market.builder.system, balance)
            for carrier, balance in market.balances.items()
        }
        for carrier, rows in market.requirements.items():
            values |= {f"{carrier.reserve}_{side}_price": price(solution, row) for side, row in rows.items()}
        return values | {name: solution.value(expr) for name, expr in market.builder.outputs.items()}


def clear(build: Callable[[bool], tuple[Market, Expr]]) -> Cleared:
    """Solve the market and objective that `build(exclusive)` returns, with exclusive storage if need be."""
    for exclusive in (False, True):
        market, objective = build(exclusive)
        program = Program(market.builder.model, objective)
        solution = solve_with_gas_flow(program, market.laws)
        stores = [supply for supply in market.supplies.values() if isinstance(supply, Storage)]
        if not any(
            np.minimum(solution.flat(s.charge), solution.flat(s.discharge)).max() > 1e-6 for s in stores
        ):
            break
    return Cleared(market, program, solution)
