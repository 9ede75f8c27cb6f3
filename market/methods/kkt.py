"""From a linopy LP to its optimality conditions, so that a leader can optimise over a market's answer.

The leader's variables may enter the follower's constraints, and its costs as `charges`. A bound that the
leader moves is written as a constraint. Where the follower has several answers, or several sets of
prices, the leader gets the one it likes best. The mathematics is in `conditions`.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import linopy
import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from market.blocks.algebra import (
    Constraint,
    Expr,
    Values,
    axes_of,
    expand,
    from_matrix,
    labelled,
    labels_of,
    spread,
    to_matrix,
)
from market.methods.conditions import (
    Conditions,
    LinearProgram,
    MissingRange,
    optimality_conditions,
    picker,
    widened,
)
from market.methods.ranges import Range

# (a constraint, or a variable for its reduced cost; least; most)
DualRange = tuple[Constraint | Expr, Values, Values]
# (an amount that the follower chooses; the rate that the leader sets for each unit of it)
Charge = tuple[Expr, Expr]


@dataclass
class Follower:
    """The variables and constraints of a model that make up one LP, by name."""

    model: linopy.Model
    variables: list[str] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)


@contextmanager
def follower(model: linopy.Model) -> Iterator[Follower]:
    """What is added to the model within the block is the follower's. Earlier variables are the leader's."""
    variables, constraints = set(model.variables), set(model.constraints)
    found = Follower(model)
    yield found
    found.variables = [name for name in model.variables if name not in variables]
    found.constraints = [name for name in model.constraints if name not in constraints]


@dataclass(frozen=True)
class Optimality:
    """A follower's duals as variables of the leader's model.

    `revenue` is what the leader earns at the follower's prices for what it injects or offers, plus what
    it collects in charges. Strong duality makes it linear.
    """

    model: linopy.Model
    revenue: Expr
    binaries: int
    dual_labels: pd.Series

    def dual(self, constraint: Constraint) -> Expr:
        """d(follower's cost) / d(right-hand side); zero in cells that were masked out."""
        labels = self.dual_labels.reindex(constraint.labels.to_numpy().ravel(), fill_value=-1).to_numpy()
        cells = np.flatnonzero(labels >= 0)
        terms = csr_array((np.ones(len(cells)), (cells, labels[cells])), (len(labels), _width(self.model)))
        return from_matrix(self.model, terms, np.zeros(len(labels)), _axes(constraint))


def add_optimality(
    lp: Follower,
    cost: Expr,
    ranges: Sequence[DualRange] = (),
    charges: Sequence[Charge] = (),
    name: str = "follower",
) -> Optimality:
    """Require the follower to minimise `cost` plus the `charges`.

    `ranges` say what the market's rules or data imply for its duals, such as a floor and a cap on prices;
    a leader's choice that has no duals within them is ruled out. The other ranges are derived, and
    MissingRange names any that cannot be.
    """
    model = lp.model
    program, rows = _as_matrices(lp, cost, charges)
    try:
        conditions = optimality_conditions(program, *_known_ranges(ranges, rows, program.own))
    except MissingRange as error:
        named, labels = (model.constraints, rows) if error.place == "row" else (model.variables, program.own)
        culprit = next(key for key in named if labels[error.position] in named[key].labels.to_numpy())
        raise MissingRange(error.what, error.place, error.position, f"'{culprit}'") from None
    labels = _add_columns(model, conditions, name)
    by_label = picker(labels, _width(model))
    for sign, words in (("=", "stationarity"), ("<", "complementarity")):
        if (chosen := conditions.sense == sign).any():
            axes = [_numbered(name, words, chosen.sum())]
            left = from_matrix(model, conditions.matrix[chosen] @ by_label, np.zeros(chosen.sum()), axes)
            rhs = labelled(conditions.rhs[chosen], axes)
            model.add_constraints(left == rhs if sign == "=" else left <= rhs, name=f"{name} {words}")
    earned = csr_array(conditions.revenue[None, :]) @ by_label
    revenue = from_matrix(model, earned, np.zeros(1), [_numbered(name, "revenue", 1)]).sum()
    return Optimality(model, revenue, len(conditions.binaries), pd.Series(labels[conditions.duals], rows))


def _as_matrices(lp: Follower, cost: Expr, charges: Sequence[Charge]) -> tuple[LinearProgram, np.ndarray]:
    """The follower with a column per variable label, and the labels of its rows."""
    parts, width = lp.model.matrices, _width(lp.model)
    own = _labels(lp.model.variables, lp.variables)
    if (parts.vtypes[np.isin(parts.vlabels, own)] != "C").any():
        raise ValueError("a follower cannot have integer variables")
    mine = np.isin(parts.clabels, _labels(lp.model.constraints, lp.constraints))
    matrix = csr_array(parts.A)[mine] @ picker(parts.vlabels, width) if mine.any() else csr_array((0, width))
    bounds = Range(np.zeros(width), np.zeros(width))
    bounds.low[parts.vlabels], bounds.high[parts.vlabels] = parts.lb, parts.ub
    costs, rates = widened(to_matrix(cost)[0], width).sum(axis=0)[own], csr_array((len(own), width))
    for amount, rate in charges:
        per_unit = widened(to_matrix(amount)[0], width)[:, own].T
        terms, constant = to_matrix(expand(rate, axes_of(amount)))
        costs, rates = costs + per_unit @ constant, rates + per_unit @ widened(terms, width)
    sense = np.asarray(parts.sense)[mine]
    return LinearProgram(matrix, sense, parts.b[mine], bounds, own, costs, rates), parts.clabels[mine]


def _known_ranges(given: Sequence[DualRange], rows: np.ndarray, own: np.ndarray) -> tuple[Range, Range]:
    duals, reduced = Range.unknown(len(rows)), Range.unknown(len(own))
    for target, low, high in given:
        if isinstance(target, linopy.LinearExpression):
            labels, axes, known, into = labels_of(target), axes_of(target), own, reduced
        else:
            labels, axes, known, into = target.labels.to_numpy(), _axes(target), rows, duals
        cells = pd.Index(known).get_indexer(labels.ravel())
        found = cells[cells >= 0]
        into.low[found], into.high[found] = (spread(end, axes).ravel()[cells >= 0] for end in (low, high))
    return duals, reduced


def _add_columns(model: linopy.Model, conditions: Conditions, name: str) -> np.ndarray:
    """The variable label of each of the conditions' columns."""
    first, labels = _width(model), np.arange(conditions.matrix.shape[1])
    new = labels[first:].copy()
    for words, columns in (("dual", np.setdiff1d(new, conditions.binaries)), ("binds", conditions.binaries)):
        if len(columns):
            axes = [_numbered(name, words, len(columns))]
            bounds = (labelled(end, axes) for end in conditions.bounds.at(columns - first))
            added = model.add_variables(*bounds, name=f"{name} {words}", binary=words == "binds")
            labels[columns] = added.labels.to_numpy()
    return labels


def _numbered(name: str, words: str, count: int) -> pd.Index:
    return pd.RangeIndex(count, name=f"{name} {words} number".replace(" ", "_"))


def _width(model: linopy.Model) -> int:
    return max(variable.range[1] for _, variable in model.variables.items())


def _labels(named: linopy.Variables | linopy.Constraints, names: list[str]) -> np.ndarray:
    labels = np.concatenate([[-1], *(named[name].labels.to_numpy().ravel() for name in names)])
    return labels[labels >= 0]


def _axes(constraint: Constraint) -> list[pd.Index]:
    return [constraint.labels.get_index(dim) for dim in constraint.labels.dims]
