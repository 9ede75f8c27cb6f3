"""A solved market seen from its optimum: what a small change in demand would move, and at what cost.

Near the optimum only the limits that have been reached matter. Dropping the others leaves the
program of the directional derivative, min c·d over the tangent cone, which needs no step size:
its value for one unit more is the top of the price's range, and for one unit less the bottom.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import highspy
import numpy as np
import pandas as pd
from scipy.sparse import csc_array, csr_array, hstack

from market.explain.cells import name_columns, name_rows
from market.methods.clearing import Cleared
from market.methods.program import OPTIONS
from market.system.carriers import CARRIERS, Carrier
from market.system.problems import InputError

REACHED = 1e-8
PRICED = 1e-7
Bounds = tuple[np.ndarray, np.ndarray]
# Flows and angles follow from what the participants do, so the tie-break leaves them free.
PASSIVE = ("voltage angle", "line flow", "pipe flow", "pressure", "linepack", "compressor flow")
Basis = highspy.HighsBasisStatus


@dataclass(frozen=True)
class Step:
    """The cheapest answer to one unit more or less of demand, with the duals that go with it."""

    cost: float
    direction: np.ndarray
    duals: np.ndarray
    reduced: np.ndarray


@dataclass(frozen=True)
class Side:
    """One market's part of a program. Cells run over places and, within each, hours.

    A market that cleared apart has no `rows`, and trades at the fixed `prices`.
    """

    injection: csc_array
    prices: np.ndarray
    rows: np.ndarray | None = None
    shed: np.ndarray | None = None
    demand: np.ndarray | None = None


@dataclass(frozen=True)
class Tangent:
    """Plain arrays only, so that it is small, can be pickled and serves many threads at once."""

    matrix: csc_array
    cost: np.ndarray
    column_bounds: Bounds
    row_bounds: Bounds
    basic: np.ndarray | None
    columns: pd.DataFrame
    rows: pd.DataFrame
    sides: Mapping[Carrier, Side]

    @classmethod
    def of(cls, cleared: Cleared, outside: Mapping[Carrier, np.ndarray]) -> "Tangent":
        """`outside` holds the prices of any market that this program takes as given."""
        program, columns = cleared.program, name_columns(cleared)
        lp, basis = program.highs.getLp(), program.highs.getBasis()
        matrix = _matrix(lp)
        value, reduced = columns["value"].to_numpy(), columns["reduced"].to_numpy()
        lower, upper = _cone(value, program.lower, program.upper, np.abs(value))
        lower[program.integers] = upper[program.integers] = 0.0
        # The sequential LP leaves a little cost on flows that only its trust region held. The true
        # optimum has none, and it would let the derivative run off without bound.
        stray = np.where(np.where(reduced > 0, lower, upper) != 0, reduced, 0.0)
        statuses = [*basis.col_status, *basis.row_status]
        return cls(
            matrix,
            program.cost - stray,
            (lower, upper),
            _cone(
                matrix @ value, np.array(lp.row_lower_), np.array(lp.row_upper_), abs(matrix) @ np.abs(value)
            ),
            np.array([status == Basis.kBasic for status in statuses]) if basis.valid else None,
            columns,
            name_rows(cleared),
            {c: _side(cleared, c, outside) for c in CARRIERS if c in cleared.market.balances or c in outside},
        )

    def step(
        self, carrier: Carrier, cell: int, sign: int, may_shed: bool = True, tidy: bool = True
    ) -> Step | None:
        """One unit more (`sign` 1) or less (−1) of demand in a cell. None if no schedule allows it.

        Where several answers cost the same, `tidy` picks the one that moves least.
        """
        side = self.sides[carrier]
        assert side.rows is not None and side.shed is not None and side.demand is not None
        lower, upper = (bound.copy() for bound in self.column_bounds)
        row_lower, row_upper = (bound.copy() for bound in self.row_bounds)
        row, shed = side.rows[cell], side.shed[cell]
        row_lower[row] = row_upper[row] = sign
        if side.demand[cell] > 0 or (side.demand[cell] == 0 and sign > 0 and may_shed):
            # No more can be shed than is demanded, so this bound moves with the demand.
            upper[shed] += sign
        found = _solve(self.matrix, self.cost, (lower, upper), (row_lower, row_upper), self.basic)
        if found is None:
            return None
        direction, reduced, duals = (
            np.array(part) for part in (found.col_value, found.col_dual, found.row_dual)
        )
        face = _held((lower, upper), reduced), _held((row_lower, row_upper), duals)
        least = self._least_movement(*face, hour=int(self.rows["hour"].iloc[row])) if tidy else None
        direction = direction if least is None else least
        return Step(float(self.cost @ direction), direction, duals, reduced)

    def prices(self, carrier: Carrier, step: Step) -> np.ndarray:
        """The prices, by cell, that go with a step."""
        side = self.sides[carrier]
        return side.prices if side.rows is None else step.duals[side.rows]

    def _least_movement(self, columns: Bounds, rows: Bounds, hour: int) -> np.ndarray | None:
        """Minimise Σ weight·|d| within the bounds, with later and earlier hours weighing more."""
        lower, upper = columns
        distance = np.abs(self.columns["hour"].to_numpy() - hour)
        weight = np.where(self.columns["family"].isin(PASSIVE), 0.0, 1 + np.sqrt(distance) / 10)
        falls = np.flatnonzero((weight > 0) & (lower < 0))
        # A column that may fall is split into its rise and its fall.
        split = (
            np.where(weight > 0, lower.clip(min=0), lower),
            np.where(weight > 0, upper.clip(min=0), upper),
        )
        bounds = (np.r_[split[0], (-upper[falls]).clip(min=0)], np.r_[split[1], -lower[falls]])
        matrix = hstack([self.matrix, -self.matrix[:, falls]], format="csc")
        try:
            found = _solve(matrix, np.r_[weight, weight[falls]], bounds, rows, None)
        except InputError:
            return None
        if found is None:
            return None
        direction, fall = np.split(np.array(found.col_value), [len(weight)])
        direction[falls] -= fall
        return direction


def _matrix(lp: highspy.HighsLp) -> csc_array:
    entries = lp.a_matrix_
    form = csc_array if entries.format_ == highspy.MatrixFormat.kColwise else csr_array
    return form((entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_)).tocsc()


def _cone(value: np.ndarray, lower: np.ndarray, upper: np.ndarray, size: np.ndarray) -> Bounds:
    """Zero on each side where the limit has been reached, and no bound elsewhere."""
    near = REACHED * size + 1e-7
    fixed = lower == upper
    at_lower, at_upper = fixed | (value - lower <= near), fixed | (upper - value <= near)
    return np.where(at_lower, 0.0, -np.inf), np.where(at_upper, 0.0, np.inf)


def _held(bounds: Bounds, duals: np.ndarray) -> Bounds:
    """The bounds of all optimal answers: whatever has a price stays at its limit."""
    lower, upper = bounds
    at_lower, at_upper = (duals > PRICED) & np.isfinite(lower), (duals < -PRICED) & np.isfinite(upper)
    return np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)


def _side(cleared: Cleared, carrier: Carrier, outside: Mapping[Carrier, np.ndarray]) -> Side:
    program, injection = cleared.program, cleared.market.builder.injection(carrier)
    if carrier in outside:
        return Side(program.matrix(injection)[0].tocsc(), outside[carrier].ravel())
    balance = cleared.market.balances[carrier]
    return Side(
        program.matrix(injection + balance.shed)[0].tocsc(),
        cleared.solution.dual(balance.rows).data.ravel(),
        program.rows(balance.rows),
        program.columns(balance.shed),
        balance.demand.data.ravel(),
    )


def _solve(
    matrix: csc_array, cost: np.ndarray, columns: Bounds, rows: Bounds, basic: np.ndarray | None
) -> highspy.HighsSolution | None:
    """From the market's own basis if there is one, which mostly needs no iteration. None if infeasible."""
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, (lp.col_lower_, lp.col_upper_), (lp.row_lower_, lp.row_upper_) = cost, columns, rows
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    for start in (None,) if basic is None else (basic, None):
        highs = highspy.Highs()
        for name, value in (OPTIONS | {"simplex_dual_edge_weight_strategy": 1}).items():
            highs.setOptionValue(name, value)
        highs.passModel(lp)
        if start is not None:
            highs.setBasis(_basis(start, columns, rows))
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return highs.getSolution()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
    raise InputError(
        "This price cannot be explained: the solver could not work out how the market would respond."
    )


def _basis(basic: np.ndarray, columns: Bounds, rows: Bounds) -> highspy.HighsBasis:
    lower, upper = np.r_[columns[0], rows[0]], np.r_[columns[1], rows[1]]
    choices = np.array([Basis.kBasic, Basis.kLower, Basis.kUpper, Basis.kZero], dtype=object)
    statuses = choices[np.select([basic, np.isfinite(lower), np.isfinite(upper)], [0, 1, 2], 3)].tolist()
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = statuses[: len(columns[0])], statuses[len(columns[0]) :]
    basis.valid, basis.alien = True, False
    return basis
