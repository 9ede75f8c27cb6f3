"""Tracing many convex, piecewise linear functions of one parameter at once, by intersecting tangents.

An LP's least cost is such a function of its right-hand side, and its negative of a cost coefficient.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# From a parameter for each cell to three arrays: the value, a slope there, and a figure to keep.
Evaluate = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]
NARROW = 1e-9


@dataclass(frozen=True)
class Trace:
    """Points in rising order along the first axis, with every kink among them. Some may repeat."""

    at: np.ndarray
    value: np.ndarray
    slope: np.ndarray
    kept: np.ndarray

    def misses(self) -> tuple[np.ndarray, np.ndarray]:
        """How far the tangent at each stretch's left end, and that at its right, falls short at the other."""
        width, rise = np.diff(self.at, axis=0), np.diff(self.value, axis=0)
        return rise - self.slope[:-1] * width, self.slope[1:] * width - rise

    def along(self, figures: np.ndarray) -> np.ndarray:
        """For each stretch, the figure at the end whose tangent runs along it."""
        left, right = self.misses()
        return np.where(left <= right, figures[:-1], figures[1:])


def trace(evaluate: Evaluate, low: np.ndarray, high: np.ndarray) -> Trace:
    """Each call of `evaluate` refines one stretch of every cell that is not yet known to be straight."""
    points = [np.array([at, *evaluate(at)]) for at in (low, high)]
    while True:
        stacked = np.stack(points, axis=1)
        found = Trace(*np.take_along_axis(stacked, stacked[:1].argsort(axis=1, kind="stable"), axis=1))
        (left, right), width = found.misses(), np.diff(found.at, axis=0)
        bent = (np.minimum(left, right) > 1e-7 + 1e-11 * np.abs(found.value[1:])) & (width > NARROW)
        if not bent.any():
            return found
        crossing = found.at[:-1] + width * right / np.where(bent, left + right, 1.0)
        at = np.take_along_axis(crossing, bent.argmax(axis=0)[None], axis=0)[0]
        at = np.where(bent.any(axis=0), at, points[-1][0])
        points.append(np.array([at, *evaluate(at)]))
