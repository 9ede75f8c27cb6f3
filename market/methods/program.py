"""A linopy model kept inside HiGHS, so that it can be changed and solved again from its last basis."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import highspy
import linopy
import numpy as np
from highspy import HighsModelStatus as Outcome
from scipy.sparse import csr_array

from market.blocks.algebra import Constraint, Expr, Values, axes_of, labels_of, row_labels, spread, to_matrix
from market.methods import progress
from market.methods.infeasibility import explain_infeasibility
from market.methods.solution import Solution
from market.methods.status import NoAnswer, Status

OPTIONS = {"output_flag": False, "parallel": "off", "mip_rel_gap": 1e-6}
DECIDED = (Outcome.kOptimal, Outcome.kInfeasible, Outcome.kUnbounded, Outcome.kTimeLimit)


class Program:
    """Minimises `objective` over the model as it stands now.

    `cost`, `lower` and `upper` mirror HiGHS's columns. `columns` and `rows` give positions in HiGHS.
    """

    def __init__(self, model: linopy.Model, objective: Expr, **options: Any) -> None:
        self.model = model
        self.highs = highspy.Highs()
        self.configure(OPTIONS | options)
        parts = model.matrices
        self._vlabels, self._clabels = parts.vlabels, parts.clabels
        self._column, self._row = _positions(parts.vlabels), _positions(parts.clabels)
        self._sense = np.asarray(parts.sense)
        self.lower, self.upper = parts.lb.copy(), parts.ub.copy()
        self.cost = np.zeros(len(self.lower))
        self.integers = np.flatnonzero(parts.vtypes != "C").astype(np.int32)
        self.highs.addVars(len(self.lower), self.lower, self.upper)
        if parts.A is not None:
            self._add_rows(parts.A, *_row_bounds(self._sense, parts.b))
        self._set_integrality(True)
        self.set_objective(objective)

    def configure(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refused {name}={value!r}")

    def columns(self, variable: Expr) -> np.ndarray:
        return self._column[labels_of(variable)].ravel()

    def rows(self, constraint: Constraint) -> np.ndarray:
        """-1 in cells that were masked out."""
        return self._row.take(row_labels(constraint)[0].clip(max=len(self._row) - 1))

    def matrix(self, expr: Expr) -> tuple[csr_array, np.ndarray]:
        """The expression as `matrix @ columns + constant`."""
        terms, constant = to_matrix(expr)
        shape = (terms.shape[0], len(self.cost))
        return csr_array((terms.data, self._column[terms.indices], terms.indptr), shape=shape), constant

    def set_objective(self, *objective: Expr) -> None:
        """Minimise the sum of these expressions instead."""
        cost, offset = np.zeros(len(self.cost)), 0.0
        for terms, constant in map(self.matrix, objective):
            cost += np.bincount(terms.indices, terms.data, minlength=len(cost))
            offset += constant.sum()
        self.set_column_costs(np.arange(len(cost), dtype=np.int32), cost)
        self.highs.changeObjectiveOffset(float(offset))

    def set_cost(self, variable: Expr, cost: Values) -> None:
        self.set_column_costs(self.columns(variable), spread(cost, axes_of(variable)).ravel())

    def set_bounds(self, variable: Expr, lower: Values, upper: Values) -> None:
        axes = axes_of(variable)
        self.set_column_bounds(
            self.columns(variable), spread(lower, axes).ravel(), spread(upper, axes).ravel()
        )

    def set_rhs(self, constraint: Constraint, rhs: Values) -> None:
        """A new right-hand side. linopy has moved any constant of the left side into the old one."""
        rows = self.rows(constraint)
        values = spread(rhs, row_labels(constraint)[1]).ravel()[rows >= 0]
        rows = rows[rows >= 0]
        self.set_row_bounds(rows, *_row_bounds(self._sense[rows], values))

    def set_column_costs(self, columns: np.ndarray, cost: np.ndarray) -> None:
        self.cost[columns] = cost
        self.highs.changeColsCost(len(columns), columns, self.cost[columns])

    def set_column_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self.highs.changeColsBounds(len(columns), columns, self.lower[columns], self.upper[columns])

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.highs.changeRowsBounds(len(rows), rows, lower, upper)

    def set_coefficients(self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            self.highs.changeCoeff(*entry)

    def add_cuts(self, terms: csr_array, upper: np.ndarray) -> None:
        """Add the rows `terms @ columns ≤ upper`."""
        self._add_rows(terms, np.full(len(upper), -np.inf), upper)

    def start_from(self, columns: np.ndarray, rows: np.ndarray) -> None:
        """Begin the simplex where these rows, as many as the columns, decide them; the rest is at a bound."""
        kinds = highspy.HighsBasisStatus
        status = np.array([kinds.kLower, kinds.kUpper, kinds.kZero, kinds.kBasic], dtype=object)
        column_status = np.select([np.isfinite(self.lower), np.isfinite(self.upper)], [0, 1], 2)
        row_status = np.full(self.highs.getNumRow(), 3)
        column_status[columns], row_status[rows] = 3, 0
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = status[column_status].tolist(), status[row_status].tolist()
        self.highs.setBasis(basis)
        # Devex pricing: the default's weights would take longer to set up than the solve.
        self.configure({"simplex_dual_edge_weight_strategy": 1})

    def fix_integers(self, solution: Solution) -> None:
        """Hold the integers at the solution's values from now on, leaving an LP."""
        values = solution.primal[self._vlabels[self.integers]].round()
        self.set_column_bounds(self.integers, values, values)
        self._set_integrality(False)
        self.integers = self.integers[:0]

    def relax_integers(self) -> np.ndarray:
        """Let the integers take any value within their bounds from now on, and return their columns."""
        relaxed = self.integers
        self._set_integrality(False)
        self.integers = relaxed[:0]
        return relaxed

    def solve(self, prices: bool = True, label: str = "") -> Solution:
        """Raises NoAnswer if there is none. With a `label`, an integer search reports its gap.

        An integer program has no duals; for `prices` they come from the LP with its integers fixed.
        """
        if len(self.integers) == 0:
            return self._run()
        found = self._search(label)
        if not prices:
            return found
        integers, lower, upper = self.integers, self.lower[self.integers], self.upper[self.integers]
        self.fix_integers(found)
        try:
            with progress.time_limit(None):
                return replace(self._run(), status=found.status, bound=found.bound)
        finally:
            self.integers = integers
            self.set_column_bounds(integers, lower, upper)
            self._set_integrality(True)

    def _search(self, label: str) -> Solution:
        def improved(event: Any) -> None:
            gap = event.data_out.mip_gap
            progress.report(label, gap=gap if np.isfinite(gap) else None)

        if label:
            self.highs.cbMipImprovingSolution.subscribe(improved)
        try:
            return self._run()
        finally:
            self.highs.cbMipImprovingSolution.clear()

    def _run(self) -> Solution:
        highs, integer = self.highs, len(self.integers) > 0
        outcome = self._attempt()
        if outcome not in DECIDED:
            # A stale basis can stall the simplex, and presolve cannot tell infeasible from unbounded.
            highs.clearSolver()
            outcome = self._attempt()
            if outcome not in DECIDED:
                presolve = highs.getOptionValue("presolve")[1]
                self.configure({"presolve": "off"})
                outcome = self._attempt()
                self.configure({"presolve": presolve})
        info = highs.getInfo()
        if outcome == Outcome.kOptimal:
            status = Status.OPTIMAL
        elif integer and info.primal_solution_status == highspy.kSolutionStatusFeasible:
            status = Status.FEASIBLE
        else:
            raise self._no_answer(outcome)
        answer, objective = highs.getSolution(), info.objective_function_value
        bound = info.mip_dual_bound if integer else objective
        duals = (np.nan, np.nan) if integer else (answer.row_dual[: len(self._clabels)], answer.col_dual)
        return Solution(
            status,
            objective,
            bound if np.isfinite(bound) else None,
            _by_label(answer.col_value, self._vlabels),
            _by_label(duals[0], self._clabels),
            _by_label(duals[1], self._vlabels),
        )

    def _attempt(self) -> Outcome:
        # HiGHS counts an LP's limit from the instance's first solve, and an integer program's from now.
        elapsed = 0.0 if len(self.integers) else self.highs.getRunTime()
        self.highs.setOptionValue("time_limit", elapsed + max(progress.time_left(), 0.0))
        self.highs.run()
        return self.highs.getModelStatus()

    def _no_answer(self, outcome: Outcome) -> NoAnswer:
        if outcome == Outcome.kInfeasible:
            return Infeasible(self)
        if outcome == Outcome.kTimeLimit:
            return NoAnswer(Status.FAILED, "The time limit passed before any answer was found.")
        if outcome == Outcome.kUnbounded:
            return NoAnswer(
                Status.FAILED, "The cost has no floor: look for a negative cost with no capacity."
            )
        return NoAnswer(
            Status.FAILED, f"The solver stopped: {self.highs.modelStatusToString(outcome).lower()}."
        )

    def explain_infeasibility(self) -> str:
        rows = {name: (con, self.rows(con)) for name, con in self.model.constraints.items()}
        return explain_infeasibility(self.highs, rows)

    def _add_rows(self, terms: csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        self.highs.addRows(len(lower), lower, upper, terms.nnz, terms.indptr, terms.indices, terms.data)

    def _set_integrality(self, on: bool) -> None:
        if count := len(self.integers):
            self.highs.changeColsIntegrality(count, self.integers, np.full(count, on, dtype=np.uint8))


class Infeasible(NoAnswer):
    """Finding the cause takes a solve, so it waits until someone reads the message."""

    def __init__(self, program: Program) -> None:
        super().__init__(Status.INFEASIBLE, "")
        self._program = program

    def __str__(self) -> str:
        return self._program.explain_infeasibility()


def _row_bounds(sense: np.ndarray, rhs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.where(sense == "<", -np.inf, rhs), np.where(sense == ">", np.inf, rhs)


def _positions(labels: np.ndarray) -> np.ndarray:
    """Position by label. The spare last entry maps the label -1 to -1."""
    positions = np.full(labels.max(initial=-1) + 2, -1, dtype=np.int32)
    positions[labels] = np.arange(len(labels))
    return positions


def _by_label(values: Any, labels: np.ndarray) -> np.ndarray:
    spread_out = np.zeros(labels.max(initial=-1) + 2)
    spread_out[labels] = values
    return spread_out
