"""The global search for a leader's best quantities: hour by hour, or over the whole day at once."""

from dataclasses import replace

import numpy as np

from market.methods import progress
from market.studies.strategic.bilevel import LINKING, Bilevel
from market.studies.strategic.one_market import OneMarket
from market.studies.strategic.screening import simplified
from market.studies.strategic.shift_factors import ShiftFactors
from market.studies.strategic.single_level import PLAIN_BRANCHING, Found, SingleLevel

HOURLY_GAP = 1e-4
# Above this many binaries, an hour solves faster from a known outcome and without presolve.
PRESOLVED_BINARIES = 50


class Search:
    """Remembers every hour that it has solved, since most come round again unchanged."""

    def __init__(self, market: OneMarket) -> None:
        self.market = market
        self._grid: ShiftFactors | None = None
        self._solved: dict[bytes, Found] = {}

    def hourly(self, problem: Bilevel, multipliers: np.ndarray, fallback: np.ndarray) -> Found:
        """Price the rows that link hours at `multipliers`, and solve each hour alone.

        If those rows are all the leader's, the hours' bounds add up to a Lagrangian bound on the day's
        profit. An hour without an answer keeps the columns of `fallback`.
        """
        linking = problem.row_hour == LINKING
        priced = np.where(linking, multipliers, 0.0)
        ends = np.nan_to_num(np.where(priced > 0, *problem.rows), posinf=0.0, neginf=0.0)
        free = problem.rows._replace(
            low=np.where(linking, -np.inf, problem.rows.low),
            high=np.where(linking, np.inf, problem.rows.high),
        )
        small, kept = self._compact(
            replace(problem, cost=problem.cost - problem.matrix.T @ priced, rows=free)
        )
        keys = {int(hour): _fingerprint(small, hour) for hour in np.unique(small.hour)}
        self._solve_new(small, keys, np.append(fallback, np.nan)[kept.clip(max=len(fallback))])
        primal, bound = fallback.copy(), -float(priced @ ends)
        for hour, key in keys.items():
            found = self._solved.get(key, Found(None, np.inf))
            _write(primal, kept[small.hour == hour], found.primal)
            bound += found.bound
        return Found(primal, np.inf if problem.market_links_hours else bound)

    def whole_day(self, problem: Bilevel, most_binaries: float = np.inf, **options: object) -> Found:
        """One program for all hours, unless it would have more than `most_binaries`."""
        small, kept = self._compact(problem)
        program = SingleLevel.of(small)
        found = program.solve(**options) if program.binary.sum() <= most_binaries else Found(None, np.inf)
        if found.primal is None:
            return found
        primal = np.clip(0.0, *problem.bounds)
        _write(primal, kept, found.primal)
        return Found(primal, found.bound)

    def _compact(self, problem: Bilevel) -> tuple[Bilevel, np.ndarray]:
        if self.market.columns("line_flow").size:
            self._grid = self._grid or ShiftFactors(self.market, problem)
            problem = self._grid.applied(problem)
        return simplified(problem, self.market.columns("dispatch", "well_supply"))

    def _solve_new(self, small: Bilevel, keys: dict[int, bytes], start: np.ndarray) -> None:
        new = list({key: hour for hour, key in keys.items() if key not in self._solved}.values())
        if not new:
            return
        programs = SingleLevel.of(small.part(np.isin(small.row_hour, new), np.isin(small.hour, new))).hourly()
        for hour, program in programs.items():
            if progress.time_left() <= 0:
                return
            progress.report(f"{self.market.carrier.name.capitalize()} leader: hour {hour + 1}")
            large = program.binary.sum() > PRESOLVED_BINARIES
            self._solved[keys[hour]] = program.solve(
                start[small.hour == hour] if large else None,
                **PLAIN_BRANCHING,
                mip_rel_gap=HOURLY_GAP,
                presolve="off" if large else "on",
            )


def _write(primal: np.ndarray, columns: np.ndarray, values: np.ndarray | None) -> None:
    """Columns beyond the end belong to the shift-factor form alone."""
    if values is not None:
        primal[columns[columns < len(primal)]] = values[columns < len(primal)]


def _fingerprint(problem: Bilevel, hour: int) -> bytes:
    """An hour's numbers to about five digits, so that rounding noise does not make it a new problem."""
    rows, columns = problem.row_hour == hour, problem.hour == hour
    matrix = problem.matrix
    entries = np.repeat(rows, np.diff(matrix.indptr))
    places = columns.cumsum()[matrix.indices[entries]]
    parts = (problem.cost[columns], *problem.rows.at(rows), *problem.bounds.at(columns), matrix.data[entries])
    digits = (np.concatenate(parts).round(7) + 0.0).astype(np.float32).view(np.uint32)
    return ((digits + 32) >> 6).tobytes() + places.tobytes()
