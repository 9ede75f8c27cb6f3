"""A small LP with the same optimum as a kept one, for thousands of solves that change costs and bounds.

Most columns of a market are flows, angles and pressures, which follow from the injections, and most of its
limits never bind. The first are substituted out. The second, and columns too dear to be used, come in only
when an answer needs them, so every answer is optimal in the whole program.
"""

from collections import deque
from typing import Any

import highspy
import numpy as np
from scipy.linalg import qr
from scipy.sparse import csc_array, csr_array, eye_array, vstack
from scipy.sparse.linalg import splu

from market.methods.program import OPTIONS, Program
from market.methods.solution import Solution
from market.methods.status import Status

TOLERANCE = 1e-7
KEPT_BASES = 200
# Dense work: the most columns of one hour to substitute out, and the rows to rewrite at a time.
LARGEST_BLOCK = 1200
CHUNK = 128
# Primal simplex after a change of costs, dual after one of bounds. From a nearby basis, perturbations only
# send either wandering among equally good schedules.
WARM_OPTIONS = {
    "presolve": "off",
    "simplex_strategy": 0,
    "primal_simplex_bound_perturbation_multiplier": 0.0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "simplex_dual_edge_weight_strategy": 1,
}


class Condensed:
    """Follows the program's costs and bounds in the `varied` columns. After any other change, `rebuild`.

    A limit is a row of the program or, after those, the bounds of a column.
    """

    def __init__(self, program: Program, varied: np.ndarray) -> None:
        self.program, self.varied = program, varied
        parts = program.model.matrices
        self.vlabels, self.clabels = parts.vlabels, parts.clabels
        self.hour = np.full(len(program.cost), -1)
        for _, variable in program.model.variables.items():
            labels = variable.labels
            if labels.dims[-1:] == ("hour",):
                self.hour[np.searchsorted(self.vlabels, labels.data)] = np.arange(labels.shape[-1])
        self.held = np.zeros(0, dtype=int)

    def rebuild(self, near: Solution) -> None:
        """Condense the program as it stands. `near` is an answer that shows what is likely to matter."""
        program, self.near = self.program, near
        rows, row_lower, row_upper = _rows_of(program.highs)
        self.limits = vstack([rows, eye_array(rows.shape[1])], format="csr")
        self.low, self.high = np.r_[row_lower, program.lower], np.r_[row_upper, program.upper]
        point = near.primal[self.vlabels]
        steady = np.ones(len(point), dtype=bool)
        steady[self.varied] = False
        inside = (point > program.lower + TOLERANCE) & (point < program.upper - TOLERANCE)
        equal = row_lower == row_upper
        self.defining, self.derived = _pivots(rows, equal, steady & inside & (program.cost == 0), self.hour)
        self.definitions = rows[self.defining]
        self.factors = splu(csc_array(self.definitions[:, self.derived]))
        self.by_column = csr_array(self.limits.T)
        self.by_derived = self.by_column[self.derived]
        self.origin = self._complete(np.zeros(len(point)))

        # Limits to watch, and columns to price, until they join the small program.
        self.watched = np.r_[np.ones(len(equal), dtype=bool), np.zeros(len(point), dtype=bool)]
        self.watched[self.defining], self.watched[len(equal) + self.derived] = False, True
        idle = steady & (point == 0) & (program.lower == 0)
        idle &= (near.reduced_costs[self.vlabels] > TOLERANCE) | (program.upper == 0)
        self.priced = idle & (program.upper > 0)
        first = ~idle
        first[self.derived] = False
        likely = np.r_[equal | (near.duals[self.clabels] != 0), np.zeros(len(point), dtype=bool)]
        likely[self.held] = True

        self.highs = highspy.Highs()
        for option in (OPTIONS | WARM_OPTIONS).items():
            self.highs.setOptionValue(*option)
        self.bases: deque[tuple[np.ndarray, Any, int]] = deque(maxlen=KEPT_BASES)
        self.held, self.columns = np.zeros((2, 0), dtype=int)
        self.rewritten = csr_array((0, len(point)))
        self._add_columns(np.flatnonzero(first))
        self.positions = np.searchsorted(self.columns, self.varied).astype(np.int32)
        self._add_limits(np.flatnonzero(likely & self.watched))

    def solve(self, place: np.ndarray) -> Solution:
        """Start from the basis of the recent solve whose `place`, any description of it, was nearest."""
        program, highs, varied = self.program, self.highs, self.varied
        highs.changeColsCost(len(varied), self.positions, program.cost[varied])
        highs.changeColsBounds(len(varied), self.positions, program.lower[varied], program.upper[varied])
        if self.bases:
            self._start_near(place)
        while True:
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return program.solve()
            point, duals = self._answer()
            level, reduced = self.limits @ point, program.cost - self.by_column @ duals
            excess = np.maximum(self.low - level, level - self.high)
            if (broken := self.watched & (excess > TOLERANCE * (1 + np.abs(level)))).any():
                self._add_limits(np.flatnonzero(broken))
            elif (cheap := self.priced & (reduced < -TOLERANCE)).any():
                self._add_columns(np.flatnonzero(cheap))
            else:
                break
        self.bases.appendleft((place, highs.getBasis(), len(self.held)))
        primal, prices, margins = map(np.zeros_like, (self.near.primal, self.near.duals, self.near.primal))
        primal[self.vlabels], prices[self.clabels] = point, duals[: len(self.clabels)]
        margins[self.vlabels] = reduced + duals[-len(point) :]
        objective = float(program.cost @ point + program.highs.getObjectiveOffset()[1])
        return Solution(Status.OPTIMAL, objective, objective, primal, prices, margins)

    def _start_near(self, place: np.ndarray) -> None:
        distances = np.abs(np.array([known[0] for known in self.bases]) - place).sum(axis=1)
        nearest = int(distances.argmin())
        known, basis, count = self.bases[nearest]
        if count < len(self.held):
            basis.row_status += [highspy.HighsBasisStatus.kBasic] * (len(self.held) - count)
            self.bases[nearest] = known, basis, len(self.held)
        if nearest:
            self.highs.setBasis(basis)

    def _complete(self, point: np.ndarray) -> np.ndarray:
        """Fill in the derived columns, which come as zeros."""
        point[self.derived] = self.factors.solve(self.low[self.defining] - self.definitions @ point)
        return point

    def _answer(self) -> tuple[np.ndarray, np.ndarray]:
        """Every column's value and every limit's dual. A derived column has no cost and no reduced cost."""
        answer = self.highs.getSolution()
        point, duals = np.zeros(len(self.origin)), np.zeros(len(self.low))
        point[self.columns], duals[self.held] = answer.col_value, answer.row_dual
        duals[self.defining] = self.factors.solve(-(self.by_derived @ duals), "T")
        return self._complete(point), duals

    def _add_limits(self, limits: np.ndarray) -> None:
        """Each is rewritten without the derived columns."""
        for start in range(0, len(limits), CHUNK):
            chosen = limits[start : start + CHUNK]
            rows = self.limits[chosen]
            weights = self.factors.solve(rows[:, self.derived].toarray().T, "T").T
            rewritten = rows - csr_array(weights * (np.abs(weights) > 1e-13)) @ self.definitions
            terms, fixed = rewritten[:, self.columns], rows @ self.origin
            bounds = self.low[chosen] - fixed, self.high[chosen] - fixed
            self.highs.addRows(len(chosen), *bounds, terms.nnz, terms.indptr, terms.indices, terms.data)
            self.rewritten = vstack([self.rewritten, rewritten], format="csr")
        self.held, self.watched[limits] = np.r_[self.held, limits], False

    def _add_columns(self, columns: np.ndarray) -> None:
        program, terms = self.program, csc_array(self.rewritten[:, columns])
        figures = (part[columns] for part in (program.cost, program.lower, program.upper))
        self.highs.addCols(len(columns), *figures, terms.nnz, terms.indptr, terms.indices, terms.data)
        self.columns, self.priced[columns] = np.r_[self.columns, columns], False
        self.bases.clear()


def _rows_of(highs: Any) -> tuple[csr_array, np.ndarray, np.ndarray]:
    lp = highs.getLp()
    terms = lp.a_matrix_
    form = csc_array if terms.format_ == highspy.MatrixFormat.kColwise else csr_array
    rows = form((terms.value_, terms.index_, terms.start_), shape=(lp.num_row_, lp.num_col_), dtype=float)
    return csr_array(rows), np.array(lp.row_lower_), np.array(lp.row_upper_)


def _pivots(
    rows: csr_array, equal: np.ndarray, free: np.ndarray, hour: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Equations that lie within one hour, and as many of the `free` columns, which they decide."""
    entries = rows.tocoo()
    first, last = np.full(len(equal), np.inf), np.full(len(equal), -np.inf)
    np.minimum.at(first, entries.row, hour[entries.col])
    np.maximum.at(last, entries.row, hour[entries.col])
    defining, derived = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)]
    for now in range(hour.max() + 1):
        own = np.flatnonzero(equal & (first == now) & (last == now))
        columns = np.flatnonzero(free & (hour == now))
        if len(own) and 0 < len(columns) <= LARGEST_BLOCK:
            block = rows[own][:, columns].toarray()
            block /= np.abs(block).max(axis=0).clip(min=1e-9)
            triangle, order = qr(block, mode="r", pivoting=True)
            order = order[: np.count_nonzero(np.abs(triangle.diagonal()) > 1e-6)]
            if len(order):
                derived.append(columns[order])
                defining.append(own[qr(block[:, order].T, mode="r", pivoting=True)[1][: len(order)]])
    return np.concatenate(defining), np.concatenate(derived)
