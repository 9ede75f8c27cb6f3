"""Small seeded markets, and a leader's best profit in them by trying every quantity.

Nothing here uses the package. Capacities and demands are multiples of 2·STEP, which puts every corner
of the price steps on the grid of multiples of STEP.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import linprog

STEP = 10.0
BUSES = "ABC"
LINES = ((0, 1), (1, 2), (0, 2))
RESERVE_CAP_SHARE = 0.5
JUST_INSIDE = 1 - 1e-6


@dataclass(frozen=True)
class Unit:
    bus: int
    capacity: float
    cost: float
    up_cost: float


@dataclass(frozen=True)
class Triangle:
    """Three buses joined by lines of equal reactance or, if not `meshed`, by pipes."""

    leaders: list[Unit]
    rivals: list[Unit]
    demand: np.ndarray
    ratings: np.ndarray
    reserve: float
    cap: float
    meshed: bool

    def tables(self):
        places, place, links, units, loads, reserves, cap = (
            ("buses", "bus", "lines", "generators", "loads", "reserves", "power_price_cap")
            if self.meshed
            else ("gas_nodes", "node", "pipes", "wells", "gas_loads", "gas_reserves", "gas_price_cap")
        )
        owned = [("Leader", unit) for unit in self.leaders] + [("Rival", unit) for unit in self.rivals]
        return {
            "settings": [{"key": cap, "value": self.cap}],
            places: [{"name": name} for name in BUSES],
            links: [
                {"name": f"L{a}{b}", f"from_{place}": BUSES[a], f"to_{place}": BUSES[b], "capacity": rating}
                | ({"reactance": 0.1} if self.meshed else {})
                for (a, b), rating in zip(LINES, self.ratings, strict=True)
            ],
            units: [
                {"name": f"U{n}", place: BUSES[u.bus], "owner": owner, "capacity": u.capacity}
                | {"cost": u.cost, "up_cost": u.up_cost}
                for n, (owner, u) in enumerate(owned)
            ],
            loads: [
                {"name": bus, place: bus, "demand": d} for bus, d in zip(BUSES, self.demand, strict=True)
            ],
            reserves: [{"name": "System", "up": self.reserve}] if self.reserve else [],
            "owners": [{"name": "Leader", "strategic": "yes"}],
        }


def seeded(seed, congested=False, reserve=False, meshed=True, cap=200.0):
    rng = np.random.default_rng(seed)

    def sizes(low, high, count=None):
        return 2 * STEP * rng.integers(low, high + 1, count)

    def units(count, largest, cheapest, dearest):
        return [
            Unit(int(rng.integers(3)), sizes(1, largest), rng.uniform(cheapest, dearest), rng.uniform(0.5, 6))
            for _ in range(count)
        ]

    leaders = units(1, 4, 2, 20) if reserve else units(2, 3, 2, 20)
    ratings = sizes(1, 2, 3) if congested else np.full(3, 1e4)
    return Triangle(leaders, units(5, 3, 5, 60), sizes(1, 3, 3), ratings, sizes(1, 2) * reserve, cap, meshed)


def prices(case, energy, held):
    """The price at each bus and that of reserve, or None if the market cannot take the leader's energy."""
    count = len(case.rivals)
    # Columns: the rivals' energy and reserve, shedding by bus, flow by line, and missing reserve.
    output, reserve, shed, flow, missing = np.split(
        np.eye(2 * count + 7), np.cumsum([count, count, len(BUSES), len(LINES)])
    )
    balance = shed.copy()
    for unit, column in zip(case.rivals, output, strict=True):
        balance[unit.bus] += column
    for (start, end), column in zip(LINES, flow, strict=True):
        balance[start] -= column
        balance[end] += column
    needed = case.demand - np.bincount([unit.bus for unit in case.leaders], energy, len(BUSES))
    loop = [flow[0] + flow[1] - flow[2]] * case.meshed
    found = linprog(
        [unit.cost for unit in case.rivals] @ output
        + [unit.up_cost for unit in case.rivals] @ reserve
        + case.cap * (shed.sum(axis=0) + RESERVE_CAP_SHARE * missing[0]),
        np.vstack([-reserve.sum(axis=0) - missing[0], output + reserve]),
        [sum(held) - case.reserve, *(unit.capacity for unit in case.rivals)],
        np.vstack([balance, *loop]),
        [*needed, *[0.0] * len(loop)],
        [(0, None)] * 2 * count
        + [(0, d) for d in case.demand]
        + [(-r, r) for r in case.ratings]
        + [(0, None)],
    )
    return (found.eqlin.marginals[:3], -found.ineqlin.marginals[0]) if found.success else None


def profit(case, energy, held):
    if (found := prices(case, energy, held)) is None:
        return -np.inf
    return sum(
        (found[0][unit.bus] - unit.cost) * sold + (found[1] - unit.up_cost) * kept
        for unit, sold, kept in zip(case.leaders, energy, held, strict=True)
    )


def best_profit(case):
    def choices(unit):
        amounts = np.arange(0, unit.capacity + 1, STEP)
        return [(a, b) for a in amounts for b in amounts if a + b <= unit.capacity and b <= case.reserve]

    return max(
        profit(case, *(JUST_INSIDE * np.transpose(chosen))) for chosen in product(*map(choices, case.leaders))
    )
