"""Price-quota curves: a market's price in each hour, as a step function of one participant's purchase.

The market's least cost is convex and piecewise linear in the purchase, and the price is its slope. Bidding
the slope of the chord between two known points either finds a new corner or proves that there is none.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from market.blocks.algebra import Expr, axes_of, from_matrix, gather, times, to_matrix
from market.blocks.builder import Builder
from market.methods.program import Program

# A corner that saves less than this share of the hour's cost is rounding.
FLAT = 1e-10
NARROW = 1e-7


@dataclass(frozen=True)
class Corner:
    """The market's cost at one purchase, and its suppliers' output there."""

    quantity: float
    cost: float
    output: np.ndarray


@dataclass(frozen=True)
class PriceQuota:
    """Steps, in order of hour and purchase. `hour` is a position; `output` is by step, end and supplier."""

    hour: np.ndarray
    start: np.ndarray
    end: np.ndarray
    price: np.ndarray
    output: np.ndarray

    def output_range(self) -> tuple[np.ndarray, np.ndarray]:
        """Each supplier's least and most output along each hour's curve, by hour and supplier."""
        firsts = np.flatnonzero(np.diff(self.hour, prepend=-1))
        least, most = self.output.min(axis=1), self.output.max(axis=1)
        return np.minimum.reduceat(least, firsts), np.maximum.reduceat(most, firsts)


def trace(program: Program, purchase: Expr, cost: Expr, output: Expr, reach: float) -> PriceQuota:
    """The curves of a market whose hours are independent, so that each solve serves all of them.

    `purchase` is a variable with one cell per hour, `cost` is by hour, and `output` by supplier and hour.
    The curves cover the purchase's bounds, as far as prices stay within ±`reach`.
    """
    columns = program.columns(purchase)

    def respond(bids: np.ndarray) -> list[Corner]:
        program.set_column_costs(columns, -bids)
        solution = program.solve()
        outputs = solution.flat(output).reshape(-1, len(columns)).T
        return list(map(Corner, solution.flat(purchase), solution.flat(cost), outputs))

    ends = (respond(np.full(len(columns), bid)) for bid in (-reach, reach))
    chords = [[pair] for pair in zip(*ends, strict=True)]
    steps = []
    while any(chords):
        slopes = np.array([_slope(*pending[-1]) if pending else 0.0 for pending in chords])
        for hour, (pending, corner) in enumerate(zip(chords, respond(slopes), strict=True)):
            if not pending:
                continue
            left, right = pending.pop()
            below = left.cost + slopes[hour] * (corner.quantity - left.quantity) - corner.cost
            between = left.quantity + NARROW < corner.quantity < right.quantity - NARROW
            if between and below > FLAT * max(abs(corner.cost), 1.0):
                pending += [(corner, right), (left, corner)]
            else:
                steps.append((hour, left.quantity, right.quantity, slopes[hour], [left.output, right.output]))
    program.set_column_costs(columns, np.zeros(len(columns)))
    return PriceQuota(*map(np.array, zip(*sorted(steps, key=lambda step: step[:2]), strict=True)))


def _slope(left: Corner, right: Corner) -> float:
    width = right.quantity - left.quantity
    return (right.cost - left.cost) / width if width > NARROW else 0.0


def add_steps(
    b: Builder, name: str, curves: PriceQuota, purchase: Expr, suppliers: pd.Index
) -> tuple[Expr, Expr]:
    """Put each hour's purchase on one step. Returns the payment, and the output by supplier and hour.

    At a corner either neighbouring price can be had, so a buyer gets the lower and a seller the higher.
    """
    steps, hours = pd.RangeIndex(len(curves.hour), name=f"{name}_step"), b.system.hours
    chosen = b.variable(f"{name} step chosen", [steps], binary=True)
    width = curves.end - curves.start
    filled = b.variable(f"{name} step filled", [steps], upper=width)
    amount = times(chosen, curves.start) + filled
    b.require(f"{name} step width", filled - times(chosen, width) <= 0)
    b.require(f"one {name} step", gather(chosen, curves.hour, hours) == 1)
    bought = purchase.sum([axis.name for axis in axes_of(purchase) if axis.name != "hour"])
    b.require(f"{name} market's range", gather(amount, curves.hour, hours) - bought == 0)

    first, last = curves.output[:, 0], curves.output[:, 1]
    rise = (last - first) / np.maximum(width, NARROW)[:, None]
    output = _weighted(b, chosen, first, curves.hour, suppliers) + _weighted(
        b, filled, rise, curves.hour, suppliers
    )
    return times(amount, curves.price).sum(), output


def _weighted(b: Builder, by_step: Expr, weights: np.ndarray, hour: np.ndarray, suppliers: pd.Index) -> Expr:
    """For each supplier and hour, the sum over that hour's steps of weight times `by_step`."""
    terms, _ = to_matrix(by_step)
    step, supplier = np.nonzero(np.abs(weights) > 1e-9)
    axes = b.axes(suppliers)
    shape = (len(suppliers) * len(b.system.hours), len(hour))
    mix = csr_array(
        (weights[step, supplier], (supplier * len(b.system.hours) + hour[step], step)), shape=shape
    )
    return from_matrix(b.model, mix @ terms, np.zeros(shape[0]), axes)
