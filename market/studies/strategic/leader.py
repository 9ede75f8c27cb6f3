"""A leader's best reply to the other market's terms."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from market.methods import progress
from market.methods.program import Infeasible, Program
from market.methods.ranges import Range
from market.methods.solution import relative_gap
from market.studies.strategic.bilevel import LINKING, Bilevel
from market.studies.strategic.one_market import OneMarket, Terms
from market.studies.strategic.search import Search

TARGET_GAP = 5e-3
# The best quantities sit on the edge of a price step. Offering this share less lands on its upper side.
MARGIN = 1e-6
# The same for an integer program's answer, which is only as sharp as its integrality tolerance.
PROBE_MARGIN = 1e-4
PASSES = 3
# A day with linked hours is solved in one piece up to this size, or as a last resort up to the next.
FEW_HOURS, FEW_BINARIES = 6, 120
MOST_BINARIES, MOST_NODES = 500, 300
SHARES = (1.0, 0.8, 0.6, 0.4, 0.2)


@dataclass(frozen=True)
class Point:
    """A solution of the market's LP, by column and by row."""

    primal: np.ndarray
    duals: np.ndarray
    reduced: np.ndarray


@dataclass(frozen=True)
class Plan:
    """Quantities that the leader can deliver, with prices that clear the market at them.

    `multipliers` are what its own rows are worth to it, such as a battery's stored energy.
    """

    primal: np.ndarray
    prices: np.ndarray
    multipliers: np.ndarray
    profit: float


@dataclass(frozen=True)
class Reply:
    """The leader's plan, the market cleared just inside it, and a bound on any plan's profit."""

    problem: Bilevel
    plan: Plan
    cleared: Point
    bound: float

    @property
    def expected(self) -> np.ndarray:
        """The plan's profit by hour, before fixed costs and without any penalty."""
        return self.problem.by_hour(self.problem.margins(self.plan.prices) * self.plan.primal)

    @property
    def gap(self) -> float | None:
        return _gap(self.plan.profit, self.bound) if np.isfinite(self.bound) else None

    def carried(self, primal: np.ndarray) -> np.ndarray:
        """By hour, what a schedule leaves to other hours in stores and ramps, at this plan's multipliers."""
        problem = self.problem
        worth = problem.matrix.T @ np.where(problem.row_hour == LINKING, self.plan.multipliers, 0.0)
        return problem.by_hour(np.where(problem.leads, worth * primal, 0.0))


def _gap(profit: float, bound: float) -> float:
    return float(relative_gap(-profit, -bound))


def held_back(problem: Bilevel, primal: np.ndarray, margin: float) -> np.ndarray:
    """Move towards the least output. The market's cost is convex, so the best of tied prices holds."""
    return primal + margin * (np.clip(0.0, *problem.bounds) - primal)


class Leader:
    """Keeps its LPs and its solved hours from one reply to the next."""

    def __init__(self, market: OneMarket) -> None:
        self.search = Search(market)
        self.move_to(market)

    def move_to(self, market: OneMarket) -> None:
        """Face a market with other rows. The hours that it leaves as they were stay solved."""
        self.market = self.search.market = market
        b = market.market.builder
        self._planner = Program(b.model, b.objective())
        self._multipliers: np.ndarray | None = None
        self._last: Reply | None = None

    def reply(self, terms: Terms, penalty: np.ndarray | None = None) -> Reply:
        """With a `penalty` by hour, each unit of change from the last reply costs that much."""
        problem = true = self.market.problem(terms)
        if not true.leads.any():
            point = _solve(self.market.program, true.cost, true.rows, true.bounds)
            return Reply(true, Plan(point.primal, point.duals, 0 * point.duals, 0.0), point, 0.0)
        if self._last and penalty is not None and penalty.any():
            problem = self.market.penalised(true, self._last.plan.primal, penalty)
        plan, bound = self._best(problem)
        self._last = Reply(true, plan, self.clear(true, plan.primal), bound)
        return self._last

    def clear(self, problem: Bilevel, primal: np.ndarray) -> Point:
        """The market at the leader's offers, held back by the margin where that leaves it feasible."""
        for margin in (MARGIN, 0.0):
            held = problem.holding(self.market.offered, held_back(problem, primal, margin))
            try:
                return _solve(self.market.program, held.cost, held.rows, held.bounds)
            except Infeasible:
                if not margin:
                    raise
        raise AssertionError

    def _best(self, problem: Bilevel) -> tuple[Plan, float]:
        plan, bound = max(self._starts(problem), key=lambda plan: plan.profit), np.inf
        linked = (problem.row_hour == LINKING).any()
        if linked and problem.hours <= FEW_HOURS:
            plan, bound = self._whole_day(problem, plan, bound, FEW_BINARIES)
        for count in range(PASSES if linked else 1):
            if _gap(plan.profit, bound) <= TARGET_GAP:
                break
            # Last reply's multipliers come first: with them, unchanged hours need no new solve.
            if count or self._multipliers is None or problem.market_links_hours:
                self._multipliers = np.where(problem.private, plan.multipliers, plan.prices)
            found = self.search.hourly(problem, self._multipliers, plan.primal)
            better, bound = self._better(problem, plan, found.primal), min(bound, found.bound)
            if better is plan and (count or problem.market_links_hours):
                break
            plan = better
        if linked and _gap(plan.profit, bound) > TARGET_GAP:
            plan, bound = self._whole_day(problem, plan, bound, MOST_BINARIES)
        return plan, bound

    def _starts(self, problem: Bilevel) -> Iterator[Plan]:
        """Competitive output, the last reply and, where the hourly search is only a guide, less output."""
        competitive = _solve(self.market.program, problem.cost, problem.rows, problem.bounds)
        yield self._best_at(problem, competitive)
        guesses = [self._last.plan.primal] if self._last else []
        if problem.market_links_hours:
            guesses += [held_back(problem, competitive.primal, 1 - share) for share in SHARES]
        for guess in guesses:
            with suppress(Infeasible):
                yield self._best_at(problem, self._probe(problem, guess))

    def _whole_day(self, problem: Bilevel, plan: Plan, bound: float, binaries: int) -> tuple[Plan, float]:
        progress.report(f"{self.market.carrier.name.capitalize()} leader: all hours at once")
        limits = {"mip_max_nodes": MOST_NODES, "mip_rel_gap": TARGET_GAP} if binaries > FEW_BINARIES else {}
        found = self.search.whole_day(problem, binaries, **limits)
        return self._better(problem, plan, found.primal), min(bound, found.bound)

    def _better(self, problem: Bilevel, plan: Plan, guess: np.ndarray | None) -> Plan:
        """The best plan at the prices that `guess` brings about, if it beats `plan`.

        Hours solved apart may ask too much of a battery or a ramp; the nearest deliverable schedule is next.
        """
        if guess is None:
            return plan
        for repair in (False, True):
            with suppress(Infeasible):
                point = self._probe(problem, self._deliverable(problem, guess) if repair else guess)
                found = self._best_at(problem, point)
                return found if found.profit > plan.profit + 1e-8 * abs(plan.profit) else plan
        return plan

    def _probe(self, problem: Bilevel, guess: np.ndarray) -> Point:
        """The market's answer to quantities that the leader may not be able to deliver."""
        held = problem.holding(problem.leads, held_back(problem, guess, PROBE_MARGIN))
        low, high = problem.rows
        rows = Range(np.where(problem.private, -np.inf, low), np.where(problem.private, np.inf, high))
        return _solve(self.market.program, held.cost, rows, held.bounds)

    def _deliverable(self, problem: Bilevel, guess: np.ndarray) -> np.ndarray:
        """As much of each quantity in `guess` as the leader's own limits and the market allow."""
        offered, (low, high) = self.market.offered, problem.bounds
        capped = Range(low, np.where(offered, np.clip(guess, low, high), high))
        return _solve(self._planner, problem.cost * ~problem.leads, problem.rows, capped).primal

    def _best_at(self, problem: Bilevel, point: Point) -> Plan:
        """The most profitable schedule at which the point's prices still clear the market.

        They do as long as every limit with a dual stays binding, which is an LP.
        """
        prices = np.where(problem.private, 0.0, point.duals)
        pinned = problem.holding(~problem.leads & (np.abs(point.reduced) > 1e-7), point.primal)
        low, high = problem.rows
        rows = Range(
            np.where((prices < -1e-7) & np.isfinite(high), high, low),
            np.where((prices > 1e-7) & np.isfinite(low), low, high),
        )
        margins = problem.margins(prices)
        best = _solve(self._planner, -margins, rows, pinned.bounds)
        return Plan(best.primal, prices, np.where(problem.private, best.duals, 0.0), margins @ best.primal)


def _solve(program: Program, cost: np.ndarray, rows: Range, bounds: Range) -> Point:
    """These LPs are short and turn a search into an answer, so the time limit does not stop them."""
    columns = np.arange(len(cost), dtype=np.int32)
    program.set_column_costs(columns, cost)
    program.set_column_bounds(columns, *bounds)
    program.set_row_bounds(np.arange(len(rows.low), dtype=np.int32), *rows)
    with progress.time_limit(None):
        program.solve()
    answer = program.highs.getSolution()
    return Point(np.array(answer.col_value), np.array(answer.row_dual), np.array(answer.col_dual))
