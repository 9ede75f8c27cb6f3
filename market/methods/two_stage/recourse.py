"""The second stage: a linopy model cut into one small LP per hour, and its cost at many deviations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import highspy
import linopy
import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from market.blocks.algebra import Constraint, Expr, labels_of, to_matrix
from market.methods import progress
from market.methods.status import NoAnswer, Status

FEASIBLE = 1e-6
ROWS_AT_ONCE = 3


@dataclass(frozen=True)
class Hour:
    """min cost·y with lower ≤ y ≤ upper and low ≤ own·y + inherited·x + deviation·z ≤ high."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    own: np.ndarray
    inherited: np.ndarray
    deviation: np.ndarray
    low: np.ndarray
    high: np.ndarray
    lazy: np.ndarray
    labels: np.ndarray
    below: np.ndarray
    above: np.ndarray
    steepest: tuple[float, float]

    def deviations(self, patterns: np.ndarray) -> np.ndarray:
        """z for patterns that run from −1, the foot of each source's band, to 1, its top."""
        return patterns * np.where(patterns > 0, self.above, self.below)


class Recourse:
    """What can be done once the deviations are known. It must always be possible, and never cost less than 0.

    Every variable has the hour as its last axis, and no constraint may join two hours. `deviation` (by
    source) and `inherited` (by name) are variables that stand for z and for first-stage decisions.
    `band` says how far z reaches below and above zero, and `steepest` the most that a unit of z can cost
    downward and upward. `lazy` constraints seldom bind, and are left out until they do.
    """

    def __init__(
        self,
        model: linopy.Model,
        cost: Expr,
        deviation: Expr,
        band: tuple[np.ndarray, np.ndarray],
        steepest: tuple[float, float],
        inherited: Mapping[str, Expr],
        lazy: Sequence[Constraint] = (),
    ) -> None:
        self.names = list(inherited)
        parts, deviations = model.matrices, labels_of(deviation)
        count = deviations.shape[-1]
        given = self.stack({name: labels_of(variable) for name, variable in inherited.items()})
        hour_of = np.concatenate([np.arange(v.labels.size) % count for _, v in model.variables.items()])
        matrix = csr_array(parts.A)
        matrix.eliminate_zeros()
        touched = (abs(matrix) @ csr_array(hour_of[:, None] == np.arange(count))).toarray() > 0
        if (touched.sum(axis=1) > 1).any():
            raise ValueError("a recourse constraint joins two hours")
        terms = to_matrix(cost)[0]
        prices = np.bincount(terms.indices, terms.data, minlength=len(hour_of))
        low, high = (
            np.where(parts.sense == "<", -np.inf, parts.b),
            np.where(parts.sense == ">", np.inf, parts.b),
        )
        is_lazy = np.isin(parts.clabels, [label for rows in lazy for label in rows.labels.data.ravel()])
        lower, upper = parts.lb, parts.ub
        self.hours: list[Hour] = []
        for hour in range(count):
            rows, known = np.flatnonzero(touched[:, hour]), (given[:, hour], deviations[:, hour])
            own, block = (
                np.setdiff1d(np.flatnonzero(hour_of == hour), np.concatenate(known)),
                matrix[rows].toarray(),
            )
            dense = (block[:, own], block[:, known[0]], block[:, known[1]])
            limits = (low[rows], high[rows], is_lazy[rows])
            reach = (band[0][:, hour], band[1][:, hour], steepest)
            self.hours.append(Hour(prices[own], lower[own], upper[own], *dense, *limits, own, *reach))

    def stack(self, values: Mapping[str, np.ndarray | xr.DataArray]) -> np.ndarray:
        """First-stage figures by name, as one array with a column per hour."""
        return np.vstack([np.asarray(values[name]) for name in self.names])


class HourSolver:
    """One hour's LP, kept in HiGHS. `binding` marks the rows that have mattered in any solve so far."""

    def __init__(self, hour: Hour) -> None:
        self.hour, self.binding = hour, ~hour.lazy
        self.highs = highspy.Highs()
        for option, value in {"output_flag": False, "parallel": "off", "presolve": "off"}.items():
            self.highs.setOptionValue(option, value)
        count = len(hour.cost)
        self.highs.addVars(count, hour.lower, hour.upper)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), hour.cost)
        self._rows = np.zeros(0, dtype=int)
        self._least, self._most = np.append(hour.lower, hour.low), np.append(hour.upper, hour.high)
        self._watch(np.flatnonzero(~hour.lazy))

    def costs(self, schedule: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The least cost at each deviation in `points`."""
        return self.outcomes(schedule, points, self.hour.cost[None])[:, 0]

    def tangent(self, schedule: np.ndarray, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The least cost at one deviation, and its slope by source."""
        hour = self.hour
        best = self._solve(hour.inherited @ schedule + hour.deviation @ point)
        return float(hour.cost @ best), -self._pushes @ np.array(self.highs.getSolution().row_dual)

    def outcomes(self, schedule: np.ndarray, points: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """`readings` @ y for the best recourse y at each point.

        An optimal basis stays optimal wherever it stays feasible, so one solve settles a whole bunch of
        points by a matrix product.
        """
        hour, found = self.hour, np.empty((len(points), len(readings)))
        fixed, reach = hour.inherited @ schedule, np.abs(points).max(axis=0)
        pending = np.arange(len(points))
        while len(pending):
            if progress.time_left() < 0:
                raise NoAnswer(Status.FAILED, "The time limit passed before any answer was found.")
            point = points[pending[-1]]
            best = self._solve(fixed + hour.deviation @ point)
            response = self._response()
            origin = best - response @ point
            slopes = np.vstack([response, hour.own @ response + hour.deviation])
            fits = self._within(np.append(origin, hour.own @ origin + fixed), slopes, points, pending, reach)
            fits[-1] = True
            settled, pending = pending[fits], pending[~fits]
            found[settled] = readings @ origin + points[settled] @ (readings @ response).T
        return found

    def _within(
        self,
        origin: np.ndarray,
        slopes: np.ndarray,
        points: np.ndarray,
        chosen: np.ndarray,
        reach: np.ndarray,
    ) -> np.ndarray:
        """Whether origin + slopes·z keeps every limit, at each chosen point."""
        swing = np.abs(slopes) @ reach
        below, above = self._least - origin - FEASIBLE, self._most - origin + FEASIBLE
        rising, falling = swing > above, -swing < below
        normals, room = (
            np.vstack([slopes[rising], -slopes[falling]]),
            np.append(above[rising], -below[falling]),
        )
        return (normals @ points.take(chosen, axis=0).T <= room[:, None]).all(axis=0)

    def _solve(self, shift: np.ndarray) -> np.ndarray:
        hour, highs = self.hour, self.highs
        low, high = hour.low - shift, hour.high - shift
        while True:
            rows = self._rows
            highs.changeRowsBounds(len(rows), np.arange(len(rows), dtype=np.int32), low[rows], high[rows])
            self._run()
            answer = highs.getSolution()
            best = np.array(answer.col_value)
            activity = hour.own @ best
            excess = np.maximum(activity - high, low - activity)
            excess[rows] = 0.0
            if excess.max() <= FEASIBLE:
                self.binding[rows[np.abs(answer.row_dual) > 1e-9]] = True
                return best
            worst = np.argsort(-excess)[:ROWS_AT_ONCE]
            self._watch(worst[excess[worst] > FEASIBLE])

    def _run(self) -> None:
        """A schedule keeps its limits only to the solver's tolerance, so a failure is tried more loosely."""
        for tolerance in (1e-7, 1e-5):
            self.highs.setOptionValue("primal_feasibility_tolerance", tolerance)
            self.highs.run()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return
            self.highs.clearSolver()
        raise NoAnswer(Status.FAILED, "A deviation was found to which no response keeps every limit.")

    def _response(self) -> np.ndarray:
        """dy/dz under the current basis."""
        basic = np.asarray(self.highs.getBasicVariables()[1])
        moves = np.array([self.highs.getBasisSolve(-column)[1] for column in self._pushes]).T
        response = np.zeros((len(self.hour.cost), len(self._pushes)))
        response[basic[basic >= 0]] = moves[basic >= 0]
        return response

    def _watch(self, rows: np.ndarray) -> None:
        terms, free = csr_array(self.hour.own[rows]), np.full(len(rows), np.inf)
        self.highs.addRows(len(rows), -free, free, terms.nnz, terms.indptr, terms.indices, terms.data)
        self._rows = np.append(self._rows, rows)
        self._pushes = np.ascontiguousarray(self.hour.deviation[self._rows].T)
