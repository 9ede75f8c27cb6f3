"""Taking out of a leader's problem the limits that need no binary."""

from dataclasses import replace

import numpy as np

from market.methods.ranges import Range, implied
from market.studies.strategic.bilevel import Bilevel


def simplified(problem: Bilevel, outputs: np.ndarray) -> tuple[Bilevel, np.ndarray]:
    """The same problem with fewer limits, and the numbers of the columns that it keeps."""
    limiting = np.isfinite(problem.rows.low) | np.isfinite(problem.rows.high)
    low, high = problem.bounds
    used = abs(problem.matrix).T @ (1.0 * limiting) > 0
    # What the leader must sell counts towards its revenue, so only its empty columns can go.
    fixed = (high <= low) & ~(problem.leads & (low != 0))
    kept = np.flatnonzero(~fixed & (used | problem.leads))
    taken = problem.matrix @ np.where(fixed, low, 0.0)
    problem = replace(problem, rows=problem.rows.less(Range(taken, taken))).part(limiting, kept)
    return _without_implied_duals(_rows_as_bounds(problem), np.isin(kept, outputs)), kept


def _rows_as_bounds(problem: Bilevel) -> Bilevel:
    """An inequality in one column becomes its bound, unless its dual is a price. Empty rows go."""
    counts = np.diff(problem.matrix.indptr)
    single = (counts == 1) & np.isinf(problem.duals.high) & (problem.rows.high > problem.rows.low)
    anything = Range.unknown(len(problem.cost))
    bounds = problem.bounds.within(implied(problem.matrix[single].tocoo(), anything, problem.rows.at(single)))
    return replace(problem, bounds=bounds).part((counts > 0) & ~single, np.arange(len(problem.cost)))


def _without_implied_duals(problem: Bilevel, outputs: np.ndarray) -> Bilevel:
    """A bound on a rival's output needs no dual if a row implies it, as headroom does a unit's capacity."""
    rivals = outputs & ~problem.leads
    own = (abs(problem.matrix).sign() @ (1.0 * rivals) == 1) & np.isinf(problem.duals.high)
    reach = implied(problem.matrix[own].tocoo(), problem.bounds, problem.rows.at(own))
    reduced = Range(
        np.where(rivals & (reach.high <= problem.bounds.high), 0.0, problem.reduced.low),
        np.where(rivals & (reach.low >= problem.bounds.low), 0.0, problem.reduced.high),
    )
    return replace(problem, reduced=reduced)
