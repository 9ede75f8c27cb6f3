"""The subproblem: what a schedule's worst day costs."""

from dataclasses import dataclass, replace

import numpy as np

from market.methods import progress
from market.methods.solution import Solution
from market.methods.status import NoAnswer
from market.methods.two_stage.hour_search import climb, crude_bound, search
from market.methods.two_stage.master import Master
from market.methods.two_stage.patterns import WorstDay
from market.methods.two_stage.recourse import HourSolver

CLIMBS_FROM_KNOWN = 4


@dataclass(frozen=True)
class Candidate:
    """A schedule with its exact recourse `costs`, by hour and known pattern.

    `worst_case` is always a proven bound on its worst day, but a loose one until it has been `searched`.
    """

    solution: Solution
    first_stage: float
    costs: np.ndarray
    tolls: np.ndarray
    worst_case: float
    searched: bool

    @property
    def upper(self) -> float:
        return self.first_stage + self.worst_case


class Judge:
    """Costs the master's schedules, and adds to its patterns where they are too many to list."""

    def __init__(self, master: Master) -> None:
        self.master, self.patterns, self.budgets = master, master.patterns, master.budgets
        self.solvers = [HourSolver(hour) for hour in master.recourse.hours]
        self._known: list[tuple[np.ndarray, np.ndarray] | None] = [None] * len(self.solvers)

    def assess(self, solution: Solution, tolls: np.ndarray | None = None) -> Candidate:
        """Under the solution's own tolls, unless others are given."""
        schedule, patterns = self.master.schedule(solution), self.patterns
        tolls = self.master.tolls(solution)[1] if tolls is None else tolls
        costs = self._costs(schedule)
        if patterns.complete:
            hourly = patterns.net(costs, tolls).max(axis=1)
        else:
            patterns.add(self._climb(schedule, patterns.net(costs, tolls), tolls))
            costs = self._costs(schedule)
            hourly = self._crude(costs, tolls)
        first_stage = self.master.first_stage(solution)
        return Candidate(
            solution, first_stage, costs, tolls, patterns.ceiling(hourly, tolls), patterns.complete
        )

    def searched(self, candidate: Candidate, slack: float) -> Candidate:
        """After an exact search of each hour. An hour that runs out of time keeps a loose bound."""
        schedule, tolls, count = self.master.schedule(candidate.solution), candidate.tolls, len(self.solvers)
        hourly = self._crude(candidate.costs, tolls)
        for hour, solver in enumerate(self.solvers):
            progress.report(f"Worst case: searching hour {hour + 1}", done=hour / count)
            try:
                pattern, bound = search(solver.hour, schedule[:, hour], self.budgets, tolls, slack / count)
            except NoAnswer:
                continue
            self.patterns.add([pattern])
            hourly[hour] = min(hourly[hour], bound)
        with progress.time_limit(None):
            costs = self._costs(schedule)
        hourly = np.maximum(hourly, self.patterns.net(costs, tolls).max(axis=1))
        return replace(candidate, costs=costs, worst_case=self.patterns.ceiling(hourly, tolls), searched=True)

    def sharpened(self, candidate: Candidate, slack: float) -> tuple[Candidate, WorstDay]:
        """With its worst day among the known patterns. If there are no others, that tightens the bound."""
        day = self.patterns.worst_day(candidate.costs, candidate.tolls, slack)
        bound = min(day.bound, candidate.worst_case) if self.patterns.complete else candidate.worst_case
        return replace(candidate, worst_case=bound), day

    def _crude(self, costs: np.ndarray, tolls: np.ndarray) -> np.ndarray:
        return costs[:, 0] + [crude_bound(solver.hour, self.budgets, tolls) for solver in self.solvers]

    def _climb(self, schedule: np.ndarray, net: np.ndarray, tolls: np.ndarray) -> list[np.ndarray]:
        """Each hour starts from its deepest lull, its strongest gust, and its costliest known patterns."""
        found, budgets = [], self.budgets
        for hour, solver in enumerate(self.solvers):
            below, above = solver.hour.below, solver.hour.above
            starts = [budgets.best_pattern(below, 0 * above), budgets.best_pattern(0 * below, above)]
            starts.extend(self.patterns.table[np.argsort(-net[hour])[:CLIMBS_FROM_KNOWN]])
            found.append(climb(solver, schedule[:, hour], budgets, tolls, starts))
        return found

    def _costs(self, schedule: np.ndarray) -> np.ndarray:
        """By hour and known pattern. What was found for an hour holds until its schedule changes."""
        rows = []
        for hour, (solver, known) in enumerate(zip(self.solvers, self._known, strict=True)):
            planned, costs = schedule[:, hour], np.zeros(0)
            if known and np.abs(known[0] - planned).max() <= 1e-9:
                planned, costs = known
            if len(new := self.patterns.table[len(costs) :]):
                costs = np.append(costs, solver.costs(planned, solver.hour.deviations(new)))
            self._known[hour] = planned, costs
            rows.append(costs)
        return np.array(rows)
