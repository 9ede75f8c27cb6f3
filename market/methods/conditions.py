"""The optimality conditions of an LP given as matrices. `kkt` applies them to linopy models.

The follower solves  min (c + D·y)ᵀx  subject to  A·x + B·y ≤, =, ≥ b  and  l ≤ x ≤ u,  where y belongs
to the leader. With duals λ, its answers are the feasible x for which

    c + D·y − Aᵀλ = r⁺ − r⁻,    r⁺ ⊥ x − l,    r⁻ ⊥ u − x,    λ ⊥ the slack of each inequality.

Each ⊥ takes one binary, and two limits that follow from the data of that very pair.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, vstack

from market.methods.ranges import Range, hull, implied, product, solved_for_each

TINY = 1e-9


class MissingRange(ValueError):
    """A slack or a dual has no limit that follows from the data given."""

    def __init__(self, what: str, place: str, position: int, name: str = "") -> None:
        super().__init__(f"the {what} of {name or f'{place} {position}'} has no limit")
        self.what, self.place, self.position = what, place, position


@dataclass(frozen=True)
class LinearProgram:
    """`matrix` is [A B] in any order of columns, and `own` lists those of the follower.

    `sense` holds "<", "=" or ">" by row. `bounds` covers all columns. `cost` (c) and `rates` (D) have a
    row for each entry of `own`.
    """

    matrix: csr_array
    sense: np.ndarray
    rhs: np.ndarray
    bounds: Range
    own: np.ndarray
    cost: np.ndarray
    rates: csr_array | None = None


@dataclass(frozen=True)
class Conditions:
    """Rows to add to the LP's own, over its columns followed by new ones with the `bounds` given here.

    `duals` and `binaries` are column numbers. `revenue @ columns` is λᵀB·y + (D·y)ᵀx, made linear by
    strong duality.
    """

    matrix: csr_array
    sense: np.ndarray
    rhs: np.ndarray
    bounds: Range
    duals: np.ndarray
    binaries: np.ndarray
    revenue: np.ndarray


def optimality_conditions(lp: LinearProgram, duals: Range, reduced: Range) -> Conditions:
    """`duals` (λ, by row) and `reduced` (r⁺ − r⁻, by own column) hold what is known; the rest is infinite."""
    reach = _reach(lp)
    duals, reduced = _dual_ranges(lp, reach, duals, reduced)
    out = _Assembly(reach)
    dual = out.add_columns(duals)
    at_least = out.add_columns(Range(reduced.low.clip(min=0), reduced.high.clip(min=0)))
    at_most = out.add_columns(Range((-reduced.high).clip(min=0), (-reduced.low).clip(min=0)))
    explained = lp.matrix[:, lp.own].T @ out.pick(dual) + out.pick(at_least) - out.pick(at_most)
    out.add_rows(explained if lp.rates is None else explained - out.wide(lp.rates), "=", lp.cost)

    lower, upper = lp.bounds.at(lp.own)
    side = np.select([lp.sense == ">", lp.sense == "<"], [1.0, -1.0])
    flip = diags_array(side)
    low = out.complement("column", out.pick(lp.own), lower, out.pick(at_least))
    high = out.complement("column", -out.pick(lp.own), -upper, out.pick(at_most))
    out.complement(
        "row", flip @ lp.matrix, np.where(side == 0, -np.inf, side * lp.rhs), flip @ out.pick(dual)
    )
    both = (low >= 0) & (high >= 0)
    out.add_rows(out.pick(low[both]) + out.pick(high[both]), "<", np.ones(both.sum()))

    revenue = np.zeros(out.width)
    revenue[dual], revenue[lp.own] = lp.rhs, -lp.cost
    revenue[at_least] = np.where(np.isfinite(lower), lower, 0.0)
    revenue[at_most] = np.where(np.isfinite(upper), -upper, 0.0)
    terms, sense, rhs = zip(*out.rows, strict=True)
    return Conditions(
        vstack([out.wide(part) for part in terms], format="csr"),
        np.concatenate(sense),
        np.concatenate(rhs),
        out.columns.at(np.arange(len(reach.low), out.width)),
        dual,
        np.concatenate(out.binaries),
        revenue,
    )


def _reach(lp: LinearProgram) -> Range:
    """The columns' bounds, with the infinite ones closed by the rows where possible."""
    allowed = Range(np.where(lp.sense == "<", -np.inf, lp.rhs), np.where(lp.sense == ">", np.inf, lp.rhs))
    entries, reach = _entries(lp.matrix), lp.bounds
    while (closer := reach.filled(implied(entries, reach, allowed))).open_ends < reach.open_ends:
        reach = closer
    return reach


def _dual_ranges(lp: LinearProgram, reach: Range, duals: Range, reduced: Range) -> tuple[Range, Range]:
    """Ranges of λ and of r⁺ − r⁻ that keep an optimal dual for every choice of the leader.

    Two arguments close the ends that were not given. A variable without a bound has no dual for it. And
    a dual beyond the last value at which one of its row's variables breaks even can be drawn back to
    that value, since no reduced cost changes sign on the way.
    """
    duals, reduced = _signed(lp, reach, duals, reduced)
    costs = Range(lp.cost, lp.cost)
    if lp.rates is not None:
        costs = product(_entries(lp.rates), reach).less(Range(-lp.cost, -lp.cost))
    transposed = _entries(lp.matrix[:, lp.own].T)
    # An inequality in one variable is a bound that the leader moves: it takes up what the others leave.
    is_bound = (np.bincount(transposed.col, minlength=len(lp.rhs)) == 1) & (lp.sense != "=")
    alone, shared = is_bound[transposed.col], _entries(transposed @ diags_array(1.0 * ~is_bound))
    while True:
        net = costs.less(product(shared, duals))
        even = hull(solved_for_each(shared, duals, costs), shared.col, len(lp.rhs))
        left = net.at(transposed.row[alone]).scaled(1 / transposed.data[alone])
        even.low[transposed.col[alone]], even.high[transposed.col[alone]] = left
        closer = duals.filled(even.within(implied(transposed, duals, costs.less(reduced))))
        if closer.open_ends == duals.open_ends:
            break
        duals = closer
    # The bounds on one variable need not push against each other.
    unopposed = Range(net.low.clip(max=0), net.high.clip(min=0))
    return duals, costs.less(product(transposed, duals)).within(reduced).within(unopposed)


def _signed(lp: LinearProgram, reach: Range, duals: Range, reduced: Range) -> tuple[Range, Range]:
    """The given ranges, with the signs that duals have, and zero for rows that can never bind."""
    activity = product(_entries(lp.matrix), reach)
    caps = (lp.sense == "=") | ((lp.sense == "<") & (activity.high >= lp.rhs))
    floors = (lp.sense == "=") | ((lp.sense == ">") & (activity.low <= lp.rhs))
    lower, upper = lp.bounds.at(lp.own)
    return (
        duals.within(Range(np.where(caps, -np.inf, 0.0), np.where(floors, np.inf, 0.0))),
        reduced.within(
            Range(np.where(np.isinf(upper), 0.0, -np.inf), np.where(np.isinf(lower), 0.0, np.inf))
        ),
    )


class _Assembly:
    """Columns and rows, as they are added."""

    def __init__(self, columns: Range) -> None:
        self.columns = columns
        self.rows: list[tuple[csr_array, np.ndarray, np.ndarray]] = []
        self.binaries: list[np.ndarray] = []

    @property
    def width(self) -> int:
        return len(self.columns.low)

    def wide(self, terms: csr_array) -> csr_array:
        return widened(terms, self.width)

    def pick(self, columns: np.ndarray) -> csr_array:
        return picker(columns, self.width)

    def add_columns(self, limits: Range) -> np.ndarray:
        first = self.width
        self.columns = Range(*map(np.concatenate, zip(self.columns, limits, strict=True)))
        return np.arange(first, self.width)

    def add_rows(self, terms: csr_array, sense: str, rhs: np.ndarray) -> None:
        self.rows.append((terms, np.full(len(rhs), sense), rhs))

    def complement(self, place: str, terms: csr_array, floor: np.ndarray, dual: csr_array) -> np.ndarray:
        """terms − floor ⊥ dual. Returns the column of each pair's binary (1: it binds), or -1 without one."""
        terms, dual, exists = self.wide(terms), self.wide(dual), np.isfinite(floor)
        room = product(_entries(terms), self.columns).high - np.where(exists, floor, 0.0)
        least, most = product(_entries(dual), self.columns)
        binds = exists & (least > TINY)
        self.add_rows(terms[binds], "<", floor[binds])
        free = exists & ~binds & (most > TINY) & (room > TINY)
        for what, limit in (("slack", room), ("dual", most)):
            if (endless := free & np.isinf(limit)).any():
                raise MissingRange(what, place, int(endless.argmax()))
        switches = np.full(len(floor), -1)
        switches[free] = self.add_columns(Range(np.zeros(free.sum()), np.ones(free.sum())))
        self.binaries.append(switches[free])
        on = self.pick(switches[free])
        self.add_rows(self.wide(terms[free]) + diags_array(room[free]) @ on, "<", floor[free] + room[free])
        self.add_rows(self.wide(dual[free]) - diags_array(most[free]) @ on, "<", np.zeros(free.sum()))
        return switches


def picker(columns: np.ndarray, width: int) -> csr_array:
    """The matrix whose rows pick the given columns."""
    count = len(columns)
    return csr_array((np.ones(count), columns, np.arange(count + 1)), shape=(count, width))


def widened(terms: csr_array, width: int) -> csr_array:
    terms = csr_array(terms)
    return csr_array((terms.data, terms.indices, terms.indptr), shape=(terms.shape[0], width))


def _entries(matrix: csr_array) -> coo_array:
    entries = coo_array(matrix, copy=True)
    entries.eliminate_zeros()
    return entries
