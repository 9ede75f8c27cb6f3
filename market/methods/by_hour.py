"""An integer program solved one hour at a time, with the rows that join hours priced instead of enforced.

Branch and bound multiplies the effort of independent parts, where solving them in turn only adds it. The
parts' bounds sum to a valid (Lagrangian) bound on the whole, which is exact if no row joins two hours.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import connected_components

from market.blocks.algebra import axes_of, from_variable, labelled, spread
from market.methods import progress
from market.methods.program import OPTIONS, Program
from market.methods.ranges import Range

# Small searches spend most of their time in these, and gain nothing from them.
PLAIN_SEARCH = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class HourAnswer:
    """The values of an hour's binary `columns`; None if the search did not finish.

    `rise` is how far its cost, and `proven_rise` how far its bound, lies above that hour's part of the
    LP from which the search began.
    """

    hour: int
    columns: np.ndarray
    values: np.ndarray | None = None
    rise: float = 0.0
    proven_rise: float = 0.0


def search_by_hour(program: Program, binaries: np.ndarray) -> Iterator[HourAnswer]:
    """Free the `binaries` of a program that was just solved as an LP, and search hour by hour.

    The LP's duals price the joining rows.
    """
    lp, answer = program.highs.getLp(), program.highs.getSolution()
    layout, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    kind = csc_array if layout.format_ == highspy.MatrixFormat.kColwise else csr_array
    matrix = csr_array(kind((layout.value_, layout.index_, layout.start_), shape=shape))
    column_hour, row_hour = _hours(program, matrix)
    cost = program.cost - np.where(row_hour < 0, answer.row_dual, 0.0) @ matrix
    limits, start = Range(program.lower.copy(), program.upper.copy()), np.array(answer.col_value)
    limits.low[binaries], limits.high[binaries] = 0.0, 1.0
    totals = Range(np.array(lp.row_lower_), np.array(lp.row_upper_))
    for hour in np.unique(column_hour[binaries]).tolist():
        columns, rows = np.flatnonzero(column_hour == hour), np.flatnonzero(row_hour == hour)
        whole = np.flatnonzero(np.isin(columns, binaries)).astype(np.int32)
        highs = _search(cost[columns], limits.at(columns), matrix[rows][:, columns], totals.at(rows), whole)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            yield HourAnswer(hour, columns[whole])
            continue
        info, before = highs.getInfo(), cost[columns] @ start[columns]
        values = np.array(highs.getSolution().col_value)[whole].round()
        rises = info.objective_function_value - before, info.mip_dual_bound - before
        yield HourAnswer(hour, columns[whole], values, *rises)


def _search(
    cost: np.ndarray, limits: Range, terms: csr_array, totals: Range, whole: np.ndarray
) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in (OPTIONS | PLAIN_SEARCH | {"time_limit": max(progress.time_left(), 0.0)}).items():
        highs.setOptionValue(name, value)
    highs.addVars(len(cost), *limits)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
    highs.addRows(len(totals.low), *totals, terms.nnz, terms.indptr, terms.indices, terms.data)
    if progress.time_left() > 0:
        highs.run()
    return highs


def _hours(program: Program, matrix: csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The position of each column's and each row's hour; -1 for a row that joins hours.

    A variable without an hour of its own takes that of the variables to which it is tied.
    """
    known = np.full(matrix.shape[1], -1)
    for _, variable in program.model.variables.items():
        if "hour" in variable.dims:
            expr = from_variable(variable, [variable.labels.get_index(dim) for dim in variable.dims])
            hours = variable.labels.get_index("hour")
            known[program.columns(expr)] = spread(
                labelled(np.arange(len(hours)), [hours]), axes_of(expr)
            ).ravel()
    first, last = _span(matrix, known)
    inner = abs(matrix[np.flatnonzero(first >= last)])
    count, part = connected_components(_bipartite(inner), directed=False)
    part, hour_of_part = part[: matrix.shape[1]], np.full(count, -1)
    np.maximum.at(hour_of_part, part, known)
    # What is tied to no hour at all can be settled in any.
    column_hour = hour_of_part[part].clip(min=0)
    first, last = _span(matrix, column_hour)
    return column_hour, np.where(first == last, first, -1)


def _span(matrix: csr_array, column_hour: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last known hour in each row."""
    entries = matrix.tocoo()
    hours = column_hour[entries.col]
    first, last = np.full(matrix.shape[0], np.iinfo(int).max), np.full(matrix.shape[0], -1)
    np.minimum.at(first, entries.row[hours >= 0], hours[hours >= 0])
    np.maximum.at(last, entries.row, hours)
    return first, last


def _bipartite(rows: csr_array) -> csr_array:
    """The graph of columns, followed by rows, with an edge for each entry."""
    size, entries = sum(rows.shape), rows.tocoo()
    return csr_array((entries.data, (entries.row + rows.shape[1], entries.col)), shape=(size, size))
