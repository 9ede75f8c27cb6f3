"""Column-and-constraint generation, with a proven bound on either side."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from market.methods import progress
from market.methods.solution import Solution, relative_gap
from market.methods.status import NoAnswer, Status, weakest
from market.methods.two_stage.judge import Candidate, Judge
from market.methods.two_stage.master import Master
from market.methods.two_stage.patterns import WorstDay

MOST_ROUNDS = 300
MIXED_DAYS = 60
# Rounds of whole days that may pass without closing a hundredth of the gap.
PATIENCE = 15
# Shares of the tolerance that may be spent on blocks left out, and on the search for the worst day.
BLOCK_SHARE = 0.05
SEARCH_SHARE = 0.05

Solver = Callable[[], Solution]


@dataclass(frozen=True)
class Round:
    """The best bounds so far."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Certificate:
    """No day in the set costs the schedule more than `upper`; no schedule can promise less than `lower`.

    `worst_case` is the recourse's share of `upper`, and `worst_day` the costliest day found, by source and
    hour. `proof` is the answer of the master from which the lower bound comes.
    """

    status: Status
    solution: Solution
    proof: Solution
    worst_case: float
    worst_day: np.ndarray
    lower: float
    upper: float
    rounds: list[Round]

    @property
    def gap(self) -> float:
        return relative_gap(self.upper, self.lower)


class Generation:
    """Solves a master, again and again if its first stage is changed in between: its blocks stay valid.

    `settle` is for a first stage that is not quite an LP: it solves the master in earnest and leaves it
    linearised at the answer. Only its answers are returned, and the bounds are those of its linearisation.
    `bound` is for a first stage with columns still to be generated: its answer's bound allows for them.
    """

    def __init__(
        self, master: Master, tolerance: float, settle: Solver | None = None, bound: Solver | None = None
    ) -> None:
        self.master, self.patterns, self.tolerance = master, master.patterns, tolerance
        self._settle, self._bound, self.judge = settle, bound, Judge(master)
        self._rounds: list[Round] = []
        self._lower, self.settling_time = -np.inf, 0.0

    def solve(self, rough_start: bool = False) -> Certificate:
        """Raises NoAnswer if the first stage is infeasible, or time runs out before any schedule is found.

        With `rough_start`, most blocks are found before the master is first settled.
        """
        self.master.use_tolls(True)
        self._rounds, self._lower = [], -np.inf
        if rough_start:
            self.approximate(recorded=True)
        self._proof = solution = self._settled()
        with progress.time_limit(None):
            self._best = candidate = self.judge.assess(solution)
        try:
            if not self.master.blocks:
                self._raise_lower(self._bound() if self._bound else solution)
            self._record(candidate)
            self._find_schedule(candidate)
            self._prove()
        except NoAnswer:
            if progress.time_left() > 0:
                raise
        return self._certificate()

    def approximate(self, recorded: bool = False) -> Solution:
        """The master under tolls with the blocks that it seems to need, but neither settled nor proven."""
        self.master.use_tolls(True)
        while True:
            candidate = self.judge.assess(self.master.solve())
            if recorded and not self.master.blocks:
                self._raise_lower(candidate.solution)
            if not self._add_blocks(candidate):
                return candidate.solution
            if recorded:
                self._record(candidate)

    def _find_schedule(self, candidate: Candidate) -> None:
        """Add each hour's most underrated pattern until the master under tolls underrates none."""
        settled = True
        while True:
            late = len(self._rounds) >= MOST_ROUNDS
            hurried = late or (not settled and progress.time_left() < 2 * self.settling_time)
            if not hurried and self._add_blocks(candidate):
                candidate, settled = self.judge.assess(self.master.solve()), self._settle is None
            elif not settled:
                candidate, settled = self.judge.assess(self._settled()), True
            elif not candidate.searched:
                candidate = self.judge.searched(candidate, self._allowance(candidate, SEARCH_SHARE))
            else:
                return
            if settled and candidate.upper <= self._best.upper + self._allowance(candidate, BLOCK_SHARE):
                self._best = candidate
            self._record(candidate)

    def _prove(self) -> None:
        """Raise the lower bound with whole days: first a mix like the tolls' duals, then each worst day."""
        master, tolls = self.master, self._best.tolls
        self._best = self._sharpened(self._best)[0]
        if not master.blocks:
            return
        self._add_mixed_days(master.frequencies(self._best.solution))
        master.use_tolls(False)
        gaps: list[float] = []
        while len(gaps) <= PATIENCE or gaps[-1] < 0.99 * gaps[-1 - PATIENCE]:
            solution = self._raise_lower((self._bound or master.solve)())
            if self._closes(self._best):
                self._record(self._best)
                return
            candidate, day = self._sharpened(self.judge.assess(solution, tolls))
            if not self._settle:
                self._best = min(self._best, candidate, key=lambda c: c.upper)
            elif self._closes(candidate):
                candidate, day = self._sharpened(self.judge.assess(self._settled(), tolls))
                self._best = min(self._best, candidate, key=lambda c: c.upper)
                self._lower = -np.inf
                self._raise_lower((self._bound or master.solve)())
            self._record(candidate)
            gaps.append(self._best.upper - self._lower)
            if self._closes(self._best) or not self._add_day(candidate, day):
                return

    def _closes(self, candidate: Candidate) -> bool:
        return relative_gap(candidate.upper, self._lower) <= self.tolerance

    def _raise_lower(self, solution: Solution) -> Solution:
        self._proof = solution
        self._lower = max(self._lower, solution.objective if solution.bound is None else solution.bound)
        return solution

    def _settled(self) -> Solution:
        started = time.monotonic()
        solution = (self._settle or self.master.solve)()
        self.settling_time = time.monotonic() - started
        return solution

    def _sharpened(self, candidate: Candidate) -> tuple[Candidate, WorstDay]:
        return self.judge.sharpened(candidate, self._allowance(candidate, SEARCH_SHARE))

    def _allowance(self, candidate: Candidate, share: float) -> float:
        return share * self.tolerance * max(abs(candidate.solution.objective), 1.0)

    def _add_blocks(self, candidate: Candidate) -> bool:
        hourly = self.master.tolls(candidate.solution)[0]
        excess = self.patterns.net(candidate.costs, candidate.tolls) - hourly[:, None]
        if excess.max(axis=1).clip(min=0).sum() <= self._allowance(candidate, BLOCK_SHARE):
            return False
        return self._add([(hour, int(row.argmax())) for hour, row in enumerate(excess) if row.max() > 1e-7])

    def _add(self, keys: list[tuple[int, int]]) -> bool:
        return sum(self.master.add_block(key, self.judge.solvers[key[0]].binding) for key in keys) > 0

    def _add_day(self, candidate: Candidate, day: WorstDay) -> bool:
        grown = self._add([key for key in enumerate(day.patterns.tolist()) if candidate.costs[key] > 1e-9])
        return self.master.add_day(day.patterns.tolist()) or grown

    def _add_mixed_days(self, frequencies: np.ndarray) -> None:
        """Days that together use each block about as often as given, then one for each block left out."""
        hours, patterns = np.array(list(self.master.blocks)).T
        used = np.zeros(len(frequencies))
        for count in range(1, MIXED_DAYS + len(frequencies) + 1):
            owed = np.where(frequencies > 1e-9, frequencies * count - used, -np.inf)
            if count > MIXED_DAYS:
                if not (missed := (used == 0) & (frequencies > 1e-9)).any():
                    return
                owed[missed.argmax()] = np.inf
            order = np.argsort(-owed, kind="stable")
            day = self.patterns.fill(hours[order], patterns[order])
            used += day[hours] == patterns
            self.master.add_day(day.tolist())

    def _record(self, candidate: Candidate) -> None:
        upper = min([candidate.upper, *(earlier.upper for earlier in self._rounds[-1:])])
        self._rounds.append(Round(self._lower, upper))
        known = bool(np.isfinite(self._lower))
        progress.report(
            f"Worst case: round {len(self._rounds)}, {len(self.master.blocks)} hourly patterns",
            gap=relative_gap(upper, self._lower) if known else None,
            figures={"upper bound": upper} | ({"lower bound": self._lower} if known else {}),
        )

    def _certificate(self) -> Certificate:
        best, day = self._sharpened(self._best)
        upper, lower = best.upper, min(self._lower, best.upper)
        status = weakest([best.solution.status, Status.OPTIMAL if self._closes(best) else Status.FEASIBLE])
        rounds = [Round(min(r.lower, lower), max(r.upper, upper)) for r in self._rounds[:-1]]
        worst_day = self.patterns.table[day.patterns].T
        return Certificate(
            status,
            best.solution,
            self._proof,
            best.worst_case,
            worst_day,
            lower,
            upper,
            [*rounds, Round(lower, upper)],
        )
