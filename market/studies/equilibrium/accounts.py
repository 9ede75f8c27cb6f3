"""Each player's profit straight from a solution's arrays, fast enough for thousands of clearings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from market.blocks.algebra import to_matrix
from market.methods.game import Payoffs
from market.methods.solution import Solution
from market.studies.equilibrium.markets import Markets
from market.studies.equilibrium.players import owners
from market.system.carriers import CARRIERS
from market.system.catalogue import TABLES
from market.system.derived import offer_blocks


class Accounts:
    """Every entry of a balance or reserve row is a trade, paid at that row's price to its column's owner.

    A utility's profit is minus its bill, in which shed demand counts at the price cap. Turnover is what
    a player sells plus its loads' bill.
    """

    def __init__(self, markets: Markets, names: Sequence[str]) -> None:
        system, market, program = markets.system, markets.cleared.market, markets.cleared.program
        self.markets, self.count = markets, len(names)
        # Whatever no player owns goes to one account more, which is dropped.
        player = {
            table: pd.Index(names, dtype=object).get_indexer(held) % (self.count + 1)
            for table, held in owners(system).items()
        }
        self.owner = self._owner_by_label(player)
        priced = [balance.rows for balance in market.balances.values()]
        priced += [rows for sides in market.requirements.values() for rows in sides.values()]
        parts = program.model.matrices
        trades = parts.A[np.concatenate([program.rows(rows) for rows in priced])].tocoo()
        row_labels = np.concatenate([rows.labels.to_numpy().ravel() for rows in priced])
        mine = self.owner[parts.vlabels[trades.col]] < self.count
        self.rows, self.labels = row_labels[trades.row[mine]], parts.vlabels[trades.col[mine]]
        self.amounts = trades.data[mine]
        cost = to_matrix(market.builder.cost())[0]
        self.cost_labels, self.costs = cost.indices, cost.data
        fixed = system.array("generators", "fixed_cost").to_numpy() * len(system.hours)
        self.fixed = self._total(player.get("generators", np.zeros(0, dtype=int)), fixed)
        self.shifts = {carrier: to_matrix(moved.by_load)[0] for carrier, moved in markets.shifts.items()}
        self.loads = {
            c: (
                player[c.loads],
                system.positions(c.loads, c.place),
                system.hourly(c.loads, "demand").to_numpy(),
            )
            for c in CARRIERS
            if system.has(c.loads)
        }

    def _owner_by_label(self, player: dict[str, np.ndarray]) -> np.ndarray:
        system, model = self.markets.system, self.markets.cleared.program.model
        sellers = [table for carrier in CARRIERS for table in carrier.suppliers if table in player]
        by_dim = {TABLES[table].dim: pd.Series(player[table], system.index(table)) for table in sellers}
        if "generators" in player:
            by_dim["offer"] = pd.Series(player["generators"][offer_blocks(system)["position"]])
        owner = np.full(len(self.markets.cleared.solution.primal), self.count)
        for _, variable in model.variables.items():
            labels = variable.labels
            if (dim := labels.dims[0]) in by_dim:
                owner[labels.to_numpy()] = by_dim[dim].loc[labels.get_index(dim)].to_numpy()[:, None]
        return owner

    def _total(self, player: np.ndarray, money: np.ndarray) -> np.ndarray:
        return np.bincount(player, money, self.count + 1)[:-1]

    def payoffs(self, solution: Solution) -> Payoffs:
        markets, prices = self.markets, self.markets.prices(solution)
        traded = self.amounts * solution.primal[self.labels]
        value, owner = traded * prices[self.rows], self.owner[self.labels]
        costs = self._total(self.owner[self.cost_labels], self.costs * solution.primal[self.cost_labels])
        profit = self._total(owner, value) - costs - self.fixed
        turnover = self._total(owner, np.abs(value) * (traded > 0))
        for carrier, (player, places, taken) in self.loads.items():
            if (shift := self.shifts.get(carrier)) is not None:
                taken = taken + (shift @ solution.primal[: shift.shape[1]]).reshape(taken.shape)
            bill = taken * prices[markets.balance_labels[carrier][places]]
            profit = profit - self._total(player, bill.sum(axis=1))
            turnover = turnover + self._total(player, np.abs(bill).sum(axis=1))
        return Payoffs(profit, turnover)
