"""A leader's problem as one integer program, through the market's optimality conditions."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy.sparse import block_array, csr_array, vstack
from scipy.sparse.csgraph import connected_components

from market.methods import progress
from market.methods.by_hour import PLAIN_SEARCH
from market.methods.conditions import Conditions, LinearProgram, MissingRange, optimality_conditions, widened
from market.methods.program import OPTIONS
from market.methods.ranges import Range
from market.studies.strategic.bilevel import LINKING, Bilevel

# An hour's program is so small that plain branching beats everything that HiGHS does to avoid it.
PLAIN_BRANCHING = PLAIN_SEARCH | {"mip_find_analytic_centre": False}


@dataclass(frozen=True)
class Found:
    """The best columns found, if any, and the most that the leader can earn."""

    primal: np.ndarray | None
    bound: float


@dataclass(frozen=True)
class SingleLevel:
    """Maximise `gain @ x`. The first `primal` columns are those of the leader's problem, in their order."""

    gain: np.ndarray
    matrix: csr_array
    rows: Range
    bounds: Range
    binary: np.ndarray
    primal: np.ndarray
    hour: np.ndarray

    @classmethod
    def of(cls, problem: Bilevel) -> "SingleLevel":
        try:
            conditions = _conditions(problem)
        except MissingRange:
            problem = _with_ample_bounds(problem)
            conditions = _conditions(problem)
        count, width = len(problem.cost), len(conditions.revenue)
        matrix = vstack([widened(problem.matrix, width), conditions.matrix], format="csr")
        low = np.r_[problem.rows.low, np.where(conditions.sense == "<", -np.inf, conditions.rhs)]
        high = np.r_[problem.rows.high, np.where(conditions.sense == ">", np.inf, conditions.rhs)]
        hour = np.full(width, LINKING)
        hour[:count], hour[conditions.duals] = problem.hour, problem.row_hour[~problem.private]
        return cls(
            conditions.revenue - np.r_[problem.cost * problem.leads, np.zeros(width - count)],
            matrix,
            Range(low, high),
            Range(*map(np.concatenate, zip(problem.bounds, conditions.bounds, strict=True))),
            np.isin(np.arange(width), conditions.binaries),
            np.arange(width) < count,
            hour,
        )

    def hourly(self) -> dict[int, "SingleLevel"]:
        """The separate program of each hour, for a problem in which no row links two."""
        height = self.matrix.shape[0]
        count, part = connected_components(block_array([[None, self.matrix], [self.matrix.T, None]]), False)
        hour_of_part = np.full(count, LINKING)
        np.maximum.at(hour_of_part, part[height:], self.hour)
        rows, columns = hour_of_part[part[:height]], hour_of_part[part[height:]]
        return {int(h): self._part(rows == h, columns == h) for h in np.unique(self.hour[self.primal])}

    def _part(self, rows: np.ndarray, columns: np.ndarray) -> "SingleLevel":
        marks = (marks[columns] for marks in (self.binary, self.primal, self.hour))
        matrix = self.matrix[rows][:, columns]
        return SingleLevel(self.gain[columns], matrix, self.rows.at(rows), self.bounds.at(columns), *marks)

    def solve(self, start: np.ndarray | None = None, /, **options: object) -> Found:
        """Stops at the run's time limit. Nothing is found if no prices lie within the problem's ranges.

        `start` holds a known outcome's primal columns, NaN where unknown. It spares HiGHS the search for a
        first solution, which can take longer than the proof.
        """
        highs = self._loaded(options)
        if start is not None:
            known = ~np.isnan(start)
            columns = np.flatnonzero(self.primal)[known].astype(np.int32)
            first = self._loaded(options | {"presolve": "on", "mip_max_improving_sols": 1})
            first.changeColsBounds(len(columns), columns, start[known], start[known])
            if _finds_solution(first):
                highs.setSolution(first.getSolution())
        if not _finds_solution(highs):
            return Found(None, np.inf)
        info = highs.getInfo()
        bound = info.mip_dual_bound if self.binary.any() else info.objective_function_value
        return Found(np.array(highs.getSolution().col_value)[self.primal], -bound)

    def _loaded(self, options: dict[str, object]) -> highspy.Highs:
        highs, matrix = highspy.Highs(), self.matrix
        for name, value in (OPTIONS | options | {"time_limit": max(progress.time_left(), 0.0)}).items():
            highs.setOptionValue(name, value)
        columns = np.arange(len(self.gain), dtype=np.int32)
        highs.addVars(len(columns), *self.bounds)
        highs.changeColsCost(len(columns), columns, -self.gain)
        highs.addRows(matrix.shape[0], *self.rows, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.changeColsIntegrality(len(columns), columns, self.binary.astype(np.uint8))
        return highs


def _finds_solution(highs: highspy.Highs) -> bool:
    highs.run()
    return highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible


def _conditions(problem: Bilevel) -> Conditions:
    market, own = ~problem.private, np.flatnonzero(~problem.leads)
    low, high = problem.rows.at(market)
    sense = np.select([low == high, np.isinf(low)], ["=", "<"], ">")
    rhs = np.where(np.isinf(low), high, low)
    lp = LinearProgram(problem.matrix[market], sense, rhs, problem.bounds, own, problem.cost[own])
    # Relief from a ramp or a full store can pay in every hour. Equations within an hour need no range.
    linking = problem.row_hour[market] == LINKING
    worth = problem.worth * np.select([linking, sense == "="], [problem.hours, np.inf], 1.0)
    duals = problem.duals.at(market).filled(Range(-worth, worth))
    return optimality_conditions(lp, duals, problem.reduced.at(own))


def _with_ample_bounds(problem: Bilevel) -> Bilevel:
    """Stand in for "no limit" with more than all an hour's other quantities together, and no dual."""

    def size(ends: Range) -> np.ndarray:
        return np.nan_to_num(np.abs(ends), posinf=0.0).max(axis=0)

    demands = np.bincount(problem.row_hour + 1, size(problem.rows))[1:]
    ample = 2 * (problem.by_hour(size(problem.bounds)).max() + demands.max()) + 1
    low, high = problem.bounds
    reduced = Range(np.where(np.isinf(high), 0.0, -np.inf), np.where(np.isinf(low), 0.0, np.inf))
    bounds = Range(low.clip(min=-ample), high.clip(max=ample))
    return replace(problem, bounds=bounds, reduced=problem.reduced.within(reduced))
