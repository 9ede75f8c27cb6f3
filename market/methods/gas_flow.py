"""Enforcing the Weymouth equation on a kept LP: exactly by sequential LP, or as a cone by cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from market.blocks.algebra import axes_of, labels_of, spread
from market.blocks.gas import PipeLaw
from market.methods import progress
from market.methods.infeasibility import describe_cell
from market.methods.program import Program
from market.methods.solution import Solution, relative_gap
from market.methods.status import NoAnswer, Status

# A result passes its check below TOLERANCE; the iteration aims at AIM, for the sake of the prices.
TOLERANCE = 1e-2
AIM = 1e-3
PRESSURE_TOLERANCE = 1e-7
COST_TOLERANCE = 1e-6
COST_AIM = 2e-8
FREE_STEPS = 6
# The softening of the free steps, as a share of each pipe's largest flow.
SOFTENING = 0.3 * 0.6 ** np.arange(FREE_STEPS)
PATIENT_STEPS = 70
MOST_STEPS = 150
PENALTY_RAISES = 3
# In a hurry, each step may cause this many times less error than the last.
HURRY = 5


def weymouth_error(constant: np.ndarray, flow: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """(flow − the flow that the pressures drive) / |flow|, with hours on the last axis.

    The divisor is at least a tenth of the pipe's peak and a thousandth of the network's. There is no
    error where moving a pressure by the solver's tolerance would close it.
    """
    drop = (start - end) * (start + end)
    driven = np.sign(drop) * constant * np.sqrt(np.abs(drop))
    size = np.abs(flow)
    # Rounding in the pressures alone drives about this much through an idle pipe.
    noise = 1e-4 * constant * np.maximum(start, end)
    error = (flow - driven) / np.maximum(np.maximum(size, _least_divisor(size)), noise + 1e-9)
    exact = np.abs(flow * size - constant**2 * drop) <= constant**2 * (start + end) * PRESSURE_TOLERANCE
    return np.where(exact, 0.0, error)


def _least_divisor(size: np.ndarray) -> np.ndarray:
    return np.maximum(0.1 * size.max(axis=-1, keepdims=True), 1e-3 * size.max())


def solve_with_gas_flow(
    program: Program, laws: Sequence[PipeLaw], start: Solution | None = None, negligible: float = 0.0
) -> Solution:
    """Solve the program with its pipes obeying their laws, all exact or all relaxed.

    `start` is an earlier answer of this program, from which the exact equation is linearised first.
    The program keeps its last linearisation, so it can be re-solved as a plain LP near the answer.
    Once a step changes the cost by less than the share `negligible`, the flows are hurried to a halt.
    """
    if not laws:
        return program.solve()
    pipes = _Pipes.of(program, laws)
    # Devex pricing: the default's weights would be rebuilt after every change to the matrix.
    program.configure({"simplex_dual_edge_weight_strategy": 1})
    return (
        _cut_to_cone(program, pipes)
        if laws[0].rows is None
        else _SequentialLP(program, laws, pipes, negligible).run(start)
    )


def linearise_gas_flow(program: Program, laws: Sequence[PipeLaw], start: Solution) -> None:
    """Linearise the exact equation at `start`, for rough solves that come before `solve_with_gas_flow`."""
    program.configure({"simplex_dual_edge_weight_strategy": 1})
    iteration = _SequentialLP(program, laws, _Pipes.of(program, laws))
    program.set_column_costs(iteration.slack_columns.ravel(), np.tile(iteration.penalty, 2))
    iteration._linearise(start.primal[iteration.pipes.labels], np.full(len(iteration.rows), np.inf), 0.0)


@dataclass(frozen=True)
class _Pipes:
    """All pipe-hours side by side. `columns` and `labels` have a row each for flow, start and end."""

    constant: np.ndarray
    columns: np.ndarray
    labels: np.ndarray
    hours: int

    @classmethod
    def of(cls, program: Program, laws: Sequence[PipeLaw]) -> "_Pipes":
        parts = [(law.flow, law.start, law.end) for law in laws]
        return cls(
            np.concatenate([spread(law.constant, axes_of(law.flow)).ravel() for law in laws]),
            np.hstack([[program.columns(variable) for variable in part] for part in parts]),
            np.hstack([[labels_of(variable).ravel() for variable in part] for part in parts]),
            len(axes_of(laws[0].flow)[-1]),
        )

    def error(self, point: np.ndarray) -> np.ndarray:
        return weymouth_error(*(part.reshape(-1, self.hours) for part in (self.constant, *point))).ravel()

    def reach(self, flow: np.ndarray, error: float) -> np.ndarray | float:
        """About how far each flow can move before its tangent is off by `error`."""
        if error == np.inf:
            return error
        size = np.abs(flow).reshape(-1, self.hours)
        missed = error * np.maximum(size, _least_divisor(size))
        return np.maximum(np.sqrt(2 * missed * size), missed).ravel()


def _cut_to_cone(program: Program, pipes: _Pipes) -> Solution:
    """√((flow/K)² + p_to²) ≤ p_from is convex, so tangent planes converge on its proven optimum."""
    count = len(pipes.constant)
    angle, cut = np.zeros(count), np.ones(count, dtype=bool)
    for _ in range(MOST_STEPS):
        weights = np.array([np.sin(angle) / pipes.constant, -np.ones(count), np.cos(angle)])[:, cut]
        entries = (weights.T.ravel(), pipes.columns[:, cut].T.ravel(), np.arange(0, weights.size + 1, 3))
        program.add_cuts(csr_array(entries, shape=(cut.sum(), len(program.cost))), np.zeros(cut.sum()))
        solution = program.solve()
        flow, start, end = point = solution.primal[pipes.labels]
        error = pipes.error(point)
        cut = (error > AIM / 10) & (np.hypot(flow / pipes.constant, end) - start > 2e-7)
        if not cut.any():
            break
        progress.report(f"Gas flows: {error.max():.2%} above the pressure limit")
        angle = np.arctan2(flow / pipes.constant, end)
    return solution if error.max() < TOLERANCE else replace(solution, status=Status.UNSETTLED)


class _TrustRegion:
    """How far each flow may move in one step: less after it turns back, more while it presses on."""

    def __init__(self, count: int) -> None:
        self.radius, self.step, self.streak = np.full(count, np.inf), np.zeros(count), np.zeros(count)

    def close(self, least: float) -> None:
        self.radius = np.maximum(np.abs(self.step), least)

    def follow(self, step: np.ndarray) -> None:
        at_edge, turned = np.abs(step) >= 0.999 * self.radius, step * self.step < 0
        self.streak = np.where(at_edge & ~turned, self.streak + 1, 0)
        self.radius = self.radius * np.select(
            [turned & at_edge, turned, self.streak >= 2], [0.4, 0.8, 1.5], 1.0
        )
        self.step = step


class _SequentialLP:
    """Linearise flow·|flow| = K²(p_from² − p_to²) at the last answer, with priced slack, and solve again.

    The first steps are free, since a trust region from the start settles on valid flows at wrong prices.
    They begin at zero flow with softened slopes, which make each pipe a plain resistor and keep the
    iteration away from the poor local optima in which gas sloshes to and fro.
    """

    def __init__(
        self, program: Program, laws: Sequence[PipeLaw], pipes: _Pipes, negligible: float = 0.0
    ) -> None:
        self.program, self.laws, self.pipes, self.negligible = program, laws, pipes, negligible
        self.rows = np.concatenate([program.rows(law.rows) for law in laws])
        self.slack_columns = np.hstack([[program.columns(slack) for slack in law.slacks] for law in laws])
        self.slack_labels = np.hstack([[labels_of(slack).ravel() for slack in law.slacks] for law in laws])
        self.lower, self.upper = program.lower[pipes.columns], program.upper[pipes.columns]
        self.penalty = laws[0].penalty * pipes.constant
        self.softening: list[np.ndarray] = []

    def run(self, start: Solution | None) -> Solution:
        bound = None
        if start is None:
            free = np.full(len(self.rows), np.inf)
            self.program.set_row_bounds(self.rows, -free, free)
            start = self.program.solve()
            bound, point = start.bound, self._start_at_rest(np.abs(start.primal[self.pipes.labels[0]]).max())
        else:
            point = start.primal[self.pipes.labels]
        try:
            solution = self._settle(point)
        finally:
            self.program.set_column_bounds(self.pipes.columns[0], self.lower[0], self.upper[0])
        if solution.status != Status.OPTIMAL:
            return replace(solution, bound=None)
        if bound is not None and relative_gap(solution.objective, bound) <= COST_TOLERANCE:
            # It costs no more than with no pressure equations at all.
            return replace(solution, bound=bound)
        return replace(solution, status=Status.LOCAL, bound=None)

    def _start_at_rest(self, peak: float) -> np.ndarray:
        """No flow and level pressures. `peak` is the largest flow without any pressure equation."""
        lower, upper, constant = self.lower[1:], self.upper[1:], self.pipes.constant
        largest = np.minimum(constant * np.sqrt(upper.max(axis=0) ** 2 - lower.min(axis=0) ** 2), peak)
        self.softening = [share * largest for share in SOFTENING]
        unlimited = 2 * max(lower.max(), peak / constant.min(), 1.0)
        middle = np.where(np.isfinite(upper), 0.25 * lower + 0.75 * upper, unlimited).mean(axis=0)
        return np.array([0 * middle, middle, middle])

    def _settle(self, point: np.ndarray) -> Solution:
        for _ in range(PENALTY_RAISES + 1):
            self.program.set_column_costs(self.slack_columns.ravel(), np.tile(self.penalty, 2))
            solution, slack = self._iterate(point)
            point = solution.primal[self.pipes.labels]
            if solution.status != Status.OPTIMAL or slack.max() < 1e-6:
                return solution
            self.penalty = self.penalty * 30
        raise NoAnswer(Status.INFEASIBLE, self._undeliverable(slack))

    def _iterate(self, point: np.ndarray) -> tuple[Solution, np.ndarray]:
        """Step until the cost stands still and every pipe that uses no slack obeys its equation."""
        cost, region, allowed = np.inf, _TrustRegion(len(self.rows)), np.inf
        for count in range(1, MOST_STEPS + 1):
            softness = self.softening.pop(0) if self.softening else None
            radius = np.minimum(region.radius, self.pipes.reach(point[0], allowed))
            self._linearise(point, radius, 0.0 if softness is None else softness)
            solution = self.program.solve()
            moved, slack = solution.primal[self.pipes.labels], solution.primal[self.slack_labels].sum(axis=0)
            error = np.abs(self.pipes.error(moved))[slack < 1e-6].max(initial=0.0)
            change = abs(solution.objective - cost) / max(abs(solution.objective), 1.0)
            progress.report(f"Gas flows: step {count}, largest error {error:.2%}")
            most_error, most_change = (
                (AIM, COST_AIM) if count < PATIENT_STEPS else (TOLERANCE, COST_TOLERANCE)
            )
            steady = change < self.negligible and softness is None and slack.max() < 1e-6
            if error < most_error and (change < most_change or steady):
                if softness is None:
                    return solution, slack
                # Softened slopes would give wrong prices, so the last step takes the true ones.
                self.softening = []
            region.follow(moved[0] - point[0])
            if steady:
                allowed = min(allowed, error, 1.0) / HURRY
            elif slack.max() >= 1e-6:
                allowed *= HURRY
            if count == FREE_STEPS:
                self.program.fix_integers(solution)
                region.close(0.1 * np.abs(moved[0]).max())
            point, cost = moved, solution.objective
        return replace(solution, status=Status.UNSETTLED), slack

    def _linearise(self, point: np.ndarray, radius: np.ndarray, softness: np.ndarray | float) -> None:
        flow, start, end = point
        squared = self.pipes.constant**2
        # Slopes are kept off zero, where the row would lose sight of its flow or pressure.
        size = np.hypot(flow, softness + 1e-5 * np.abs(flow).max() + 1e-9)
        least_pressure = 1e-2 * point[1:].max() + 1e-9
        slopes = 2 * np.array(
            [
                (size + flow**2 / size) / 2 / squared,
                -np.maximum(start, least_pressure),
                np.maximum(end, least_pressure),
            ]
        )
        residual = flow * np.abs(flow) / squared - (start - end) * (start + end)
        scale = (slopes[2] - slopes[1]) / 2
        rhs = ((slopes * point).sum(axis=0) - residual) / scale
        self.program.set_coefficients(
            np.tile(self.rows, 3), self.pipes.columns.ravel(), (slopes / scale).ravel()
        )
        self.program.set_row_bounds(self.rows, rhs, rhs)
        lower, upper = (
            np.clip(edge, self.lower[0], self.upper[0]) for edge in (flow - radius, flow + radius)
        )
        self.program.set_column_bounds(self.pipes.columns[0], lower, upper)

    def _undeliverable(self, slack: np.ndarray) -> str:
        cell = int(slack.argmax())
        for law in self.laws:
            if cell < (size := labels_of(law.flow).size):
                break
            cell -= size
        return (
            f"At {describe_cell(law.rows, cell)}, no flow was found that fits the pressure limits: "
            f"the pressure drop is off by {slack.max():,.3g}."
        )
