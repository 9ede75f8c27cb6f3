"""A leader's problem as arrays: one LP whose columns are split between the leader and the market."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from market.methods.ranges import Range

LINKING = -1


@dataclass(frozen=True, eq=False)
class Bilevel:
    """The leader sets the columns in `leads`. The market sets the rest, at least cost, which gives duals y.

    The leader maximises Σ (Aᵀy − cost)·x over its columns: its sales at the market's prices, less its costs.
    `rows` limits `matrix @ x`, and `hour` is each column's hour, from 0. `duals` and `reduced` are the ranges
    that the market's rules put on the duals of rows and on the reduced costs of columns, and `worth` is
    the most that one more unit of any other hourly limit can be worth.
    """

    cost: np.ndarray
    matrix: csr_array
    rows: Range
    bounds: Range
    leads: np.ndarray
    hour: np.ndarray
    duals: Range
    reduced: Range
    worth: float

    @cached_property
    def private(self) -> np.ndarray:
        """The rows that hold none of the market's columns: the leader's own limits."""
        return abs(self.matrix) @ (1.0 * ~self.leads) == 0

    @cached_property
    def row_hour(self) -> np.ndarray:
        """Each row's hour, or LINKING if it spans several."""
        entries = self.matrix.tocoo()
        first, last = np.full(entries.shape[0], self.hours), np.full(entries.shape[0], LINKING)
        np.minimum.at(first, entries.row, self.hour[entries.col])
        np.maximum.at(last, entries.row, self.hour[entries.col])
        return np.where(first == last, first, LINKING)

    @property
    def hours(self) -> int:
        return int(self.hour.max()) + 1

    @cached_property
    def market_links_hours(self) -> bool:
        """Whether rivals' storage or ramps, or linepack, tie one hour's prices to another's."""
        return bool(((self.row_hour == LINKING) & ~self.private).any())

    def margins(self, duals: np.ndarray) -> np.ndarray:
        """What the leader earns on one more unit of each of its columns; zero for the market's."""
        return np.where(self.leads, self.matrix.T @ duals - self.cost, 0.0)

    def by_hour(self, values: np.ndarray) -> np.ndarray:
        """Sum values by column into hours."""
        return np.bincount(self.hour, values, self.hours)

    def part(self, rows: np.ndarray, columns: np.ndarray) -> "Bilevel":
        return Bilevel(
            self.cost[columns],
            self.matrix[rows][:, columns],
            self.rows.at(rows),
            self.bounds.at(columns),
            self.leads[columns],
            self.hour[columns],
            self.duals.at(rows),
            self.reduced.at(columns),
            self.worth,
        )

    def holding(self, held: np.ndarray, values: np.ndarray | float) -> "Bilevel":
        """With the columns in `held` fixed at their `values`."""
        return replace(self, bounds=Range(*(np.where(held, values, end) for end in self.bounds)))
