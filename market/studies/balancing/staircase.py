"""Everything that a price adjustment x can bring about in each hour, traced exactly.

As x rises, the day-ahead market holds its schedule (a tread), then at some x is indifferent along a line
to the next schedule (a riser). Along both, the expected cost and the operator's takings x · fuel are
piecewise linear, and their kinks are found by LPs that serve all outcomes and hours at once.
"""

from collections.abc import Iterator

import numpy as np

from market.methods import progress
from market.methods.kinks import Trace, trace
from market.studies.balancing.case import POSITIONS
from market.studies.balancing.design import Markets
from market.studies.balancing.exchange import Values
from market.studies.balancing.real_time import set_position

# A piece is a straight line between two points, and a point is these five figures. A whole `STEP` is a
# tread, and a fraction of one lies on the riser to the next.
HOUR, ADJUSTMENT, STEP, TAKINGS, COST = range(5)
SAME = 1e-8


class Staircase:
    """Tread k of an hour runs from `edges[k]` to `edges[k + 1]`. Hours with fewer repeat their last.

    The last of the `schedules` is the sequential one, with no tread of its own.
    """

    def __init__(self, markets: Markets, limit: float) -> None:
        self.markets, self.case, self.limit = markets, markets.case, limit
        self.hours = np.arange(len(self.case.system.hours))
        self.edges = self._day_ahead_kinks()
        treads = [self._schedule(at) for at in (self.edges[:-1] + self.edges[1:]) / 2]
        self.schedules = [*treads, markets.sequential.ahead]
        self.counts = (np.diff(self.edges, axis=0) > 0).sum(axis=0)
        for step, schedule in enumerate(treads[1:], start=1):
            for name, values in schedule.items():
                values.data[:, step >= self.counts] = treads[step - 1][name].data[:, step >= self.counts]
        self.fuel = np.array([schedule["fuel"].data.sum(axis=0) for schedule in self.schedules])
        shed = np.array(
            [[s[f"{c.name}_shed"].data.sum(axis=0) for c in self.case.carriers] for s in self.schedules]
        )
        # The operator may not price demand out of the schedule.
        self.allowed = (shed <= shed[-1] + 1e-6).all(axis=1)

    def schedule(self, step: np.ndarray) -> Values:
        """The day-ahead schedule at a step for each hour."""
        weights = (1 - np.abs(step - np.arange(len(self.schedules))[:, None])).clip(min=0)
        return {
            name: first.copy(data=sum(w * s[name].data for w, s in zip(weights, self.schedules, strict=True)))
            for name, first in self.schedules[0].items()
        }

    def pieces(self) -> Iterator[np.ndarray]:
        """Arrays of (piece, end, figure): first no adjustment, then outwards from it, a step at a time."""
        cost = self.markets.hourly_cost(self.markets.sequential.balanced)
        idle = np.column_stack([self.hours, 0 * cost, 0 * cost + len(self.schedules) - 1, 0 * cost, cost])
        yield np.stack([idle, idle], axis=1)
        centre = np.median((self.edges[1:] < 0).sum(axis=0))
        steps = sorted(np.arange(0, len(self.edges) - 1.5, 0.5), key=lambda step: abs(step - centre))
        for done, step in enumerate(steps):
            progress.report("Price design: tracing the markets' answers", done=done / len(steps))
            yield from self._riser(int(step)) if step % 1 else self._tread(int(step))

    def _day_ahead_kinks(self) -> np.ndarray:
        market = self.markets.day_ahead

        def evaluate(at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            market.charge(at)
            solution = market.program.solve()
            fuel = solution.flat(market.fuel)
            return -solution.flat(market.costs) - at * fuel, -fuel, fuel

        # A little wider than the limit, so that a tie at the limit itself is seen.
        reach = np.full(len(self.hours), self.limit + 1e-3 * (1 + self.limit))
        found = trace(evaluate, -reach, reach)
        fuel, edges = found.along(found.kept), []
        for hour in self.hours:
            wide = np.diff(found.at[:, hour]) > SAME
            changes = np.abs(np.diff(fuel[wide, hour])) > 1e-7
            edges.append([-reach[0], *found.at[1:, hour][wide][:-1][changes]])
        most = max(map(len, edges)) + 1
        return np.array([row + [reach[0]] * (most - len(row)) for row in edges]).T

    def _schedule(self, adjustment: np.ndarray) -> Values:
        market = self.markets.day_ahead
        market.charge(adjustment)
        return market.stage.quantities(market.program.solve())

    def _tread(self, step: int) -> Iterator[np.ndarray]:
        """The schedule stands still, but balancing changes its merit order as x moves."""
        exchange = self.markets.exchange
        low, high = self.edges[step : step + 2].clip(-self.limit, self.limit)
        set_position(self.case, exchange.program, exchange.links, self.schedules[step])

        def evaluate(at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            exchange.charge(at)
            cost, fuel = exchange.read(exchange.program.solve())
            return -cost - at * fuel, -fuel, cost

        found = trace(evaluate, self._cells(low), self._cells(high))
        costs = found.along(found.kept)
        for hour in self.hours[(high - low > SAME) & self.allowed[step]]:
            at = _distinct(found, hour)
            stretch = (found.at[None, 1:-1, :, hour] < (at[:-1] + at[1:])[:, None, None] / 2).sum(axis=1)
            cost = np.take_along_axis(costs[:, :, hour], stretch, axis=0) @ self.case.probability.data
            first = np.flatnonzero(np.abs(np.diff(cost, prepend=np.inf)) > 1e-7)
            ends = np.column_stack([at[first], at[[*first[1:], -1]]])
            figures = (hour, ends, step, ends * self.fuel[step, hour], cost[first, None])
            yield np.stack(np.broadcast_arrays(*figures), axis=-1)

    def _riser(self, step: int) -> Iterator[np.ndarray]:
        """x stands still, and the operator picks among the schedules between two treads."""
        exchange, adjustment = self.markets.exchange, self.edges[step + 1].clip(-self.limit, self.limit)
        real = (np.abs(self.edges[step + 1] - adjustment) <= SAME) & self.allowed[step : step + 2].all(axis=0)
        seen, ends = exchange.weakened(adjustment), {}
        exchange.charge(seen)
        for table in exchange.links:
            start, end = (
                s[POSITIONS[table]].data[self.case.regulated(table)] for s in self.schedules[step:][:2]
            )
            ends[table] = start[:, None], (end - start)[:, None]

        def evaluate(at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            for table, (start, move) in ends.items():
                exchange.program.set_rhs(exchange.links[table], start + at * move)
            solution = exchange.program.solve()
            cost, fuel = exchange.read(solution)
            slopes = [
                (solution.dual(exchange.links[t]).data * move).sum(axis=0) for t, (_, move) in ends.items()
            ]
            return cost + seen * fuel, np.sum(slopes, axis=0), cost

        found = trace(evaluate, self._cells(0.0), self._cells(1.0 * real))
        for hour in self.hours[real]:
            at = _distinct(found, hour)
            each = [
                np.interp(at, x, y)
                for x, y in zip(found.at[..., hour].T, found.kept[..., hour].T, strict=True)
            ]
            cost = self.case.probability.data @ each
            bends = np.abs(np.diff(np.diff(cost) / np.diff(at))) > 1e-5
            at, cost = (values[np.concatenate([[True], bends, [True]])] for values in (at, cost))
            takings = adjustment[hour] * np.interp(at, [0, 1], self.fuel[step : step + 2, hour])
            points = np.column_stack(np.broadcast_arrays(hour, adjustment[hour], step + at, takings, cost))
            yield np.stack([points[:-1], points[1:]], axis=1)

    def _cells(self, by_hour: np.ndarray | float) -> np.ndarray:
        return np.broadcast_to(by_hour, (len(self.case.outcomes), len(self.hours)))


def _distinct(found: Trace, hour: int) -> np.ndarray:
    """The points of all outcomes in one hour, in rising order."""
    at = np.sort(found.at[..., hour].ravel())
    return at[np.diff(at, prepend=-np.inf) > SAME / 2]
