"""Why a model has no solution: the least violation that would make it feasible, in words."""

from collections.abc import Mapping

import highspy
import numpy as np

from market.blocks.algebra import Constraint

SHOWN = 5
UNEXPLAINED = "No schedule meets every limit at once."
BALANCES = ("power balance", "gas balance")


def explain_infeasibility(
    highs: highspy.Highs, constraints: Mapping[str, tuple[Constraint, np.ndarray]]
) -> str:
    """Give every row priced slack, and name those that use it.

    Balances are the cheapest to break, since a surplus at a place is the cause easiest to act on.
    """
    count = highs.getNumRow()
    price = np.full(count, 1e4)
    for name, (_, rows) in constraints.items():
        if name.endswith(BALANCES):
            price[rows[rows >= 0]] = 1.0
    violation = _least_violation(highs, price)
    found = []
    for name, (constraint, rows) in constraints.items():
        amounts = np.where(rows >= 0, violation[rows], 0.0)
        cells = np.flatnonzero(np.abs(amounts) > 1e-6).tolist()
        found += [(name, constraint, cell, amounts[cell]) for cell in cells]
    if not found:
        return UNEXPLAINED
    found.sort(key=lambda item: -abs(item[3]))
    more = f" There are {len(found) - SHOWN} more like these." if len(found) > SHOWN else ""
    return " ".join(_sentence(*item) for item in found[:SHOWN]) + more


def _least_violation(highs: highspy.Highs, price: np.ndarray) -> np.ndarray:
    """By how much each row's left side exceeds its limit (negative: falls short)."""
    lp, count = highs.getLp(), len(price)
    lp.col_cost_ = np.zeros(lp.num_col_)
    elastic = highspy.Highs()
    elastic.setOptionValue("output_flag", False)
    elastic.setOptionValue("time_limit", 20.0)
    elastic.passModel(lp)
    rows = np.arange(count, dtype=np.int32)
    for sign in (-1.0, 1.0):
        elastic.addCols(
            count, price, np.zeros(count), np.full(count, np.inf), count, rows, rows, np.full(count, sign)
        )
    elastic.run()
    if elastic.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return np.zeros(count)
    excess, shortfall = np.reshape(elastic.getSolution().col_value[lp.num_col_ :], (2, count))
    return excess - shortfall


def describe_cell(constraint: Constraint, cell: int) -> str:
    """Such as "bus A, hour 3"."""
    labels = constraint.labels
    indices = zip(labels.dims, np.unravel_index(cell, labels.shape), strict=True)
    return ", ".join(f"{str(dim).replace('_', ' ')} {labels.get_index(dim)[i]}" for dim, i in indices)


def _sentence(name: str, constraint: Constraint, cell: int, amount: float) -> str:
    place = describe_cell(constraint, cell) or "the system"
    if not name.endswith(BALANCES):
        return f"At {place}, the {name} is missed by {abs(amount):,.6g}."
    size = f"{abs(amount):,.6g} " + ("MW" if name.endswith("power balance") else "units of gas")
    if amount > 0:
        return (
            f"At {place}, a surplus of {size} has nowhere to go: lower a minimum, or loosen a ramp or limit."
        )
    return f"At {place}, {size} that cannot be shed cannot be supplied either."
