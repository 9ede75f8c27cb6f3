"""One hour of the paper's markets, written out for SciPy's LP solver with none of the code under test."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from market import System

POWER_CAP, GAS_CAP, UP, DOWN = 500.0, 100.0, 1.1, 0.9


@dataclass(frozen=True)
class Pool:
    """Five plants (the last three burn gas), a wind farm, two wells and a pipeline."""

    capacity: np.ndarray
    cost: np.ndarray
    heat_rate: np.ndarray
    regulation: np.ndarray
    wells: np.ndarray
    well_cost: np.ndarray
    well_regulation: np.ndarray
    pipeline: float
    load: float
    gas_load: float
    wind: np.ndarray
    probability: np.ndarray

    @classmethod
    def random(cls, seed):
        draw = np.random.default_rng(seed).uniform
        capacity, weights = np.array([draw(50, 150), 400, *draw(30, 90, 3)]), draw(1, 3, 3)
        return cls(
            capacity,
            np.array([draw(15, 40), draw(45, 70), *draw(0, 4, 3)]),
            np.array([0, 0, *draw(8, 20, 3)]),
            draw(0, 40, 5),
            np.array([draw(1000, 3000), 6000]),
            np.array([draw(1.5, 2.5), draw(2.6, 4)]),
            draw(200, 1500, 2),
            draw(1800, 5000),
            draw(200, 420),
            draw(200, 900),
            draw(10, 160, 3),
            weights / weights.sum(),
        )

    def system(self):
        plants = zip(self.capacity, self.cost, self.heat_rate, self.regulation, strict=True)
        wells = zip(self.wells, self.well_cost, self.well_regulation, strict=True)
        caps = {"power_price_cap": POWER_CAP, "gas_price_cap": GAS_CAP}
        return System.from_tables(
            {
                "settings": [{"key": key, "value": value} for key, value in caps.items()],
                "buses": [{"name": "A"}],
                "gas_nodes": [{"name": "Field"}, {"name": "City"}],
                "pipes": [{"name": "P", "from_node": "Field", "to_node": "City", "capacity": self.pipeline}],
                "generators": [
                    {"name": f"G{n}", "bus": "A", "capacity": size, "cost": cost, "up_limit": step}
                    | {"down_limit": step}
                    | ({"gas_node": "City", "heat_rate": rate} if rate else {})
                    for n, (size, cost, rate, step) in enumerate(plants)
                ]
                + [{"name": "W", "bus": "A", "technology": "wind", "capacity": 200, "profile": "wind"}],
                "wells": [
                    {"name": f"K{n}", "node": "Field", "capacity": size, "cost": cost}
                    | {"up_limit": step, "down_limit": step}
                    for n, (size, cost, step) in enumerate(wells)
                ],
                "loads": [{"name": "L", "bus": "A", "demand": self.load}],
                "gas_loads": [{"name": "D", "node": "City", "demand": self.gas_load}],
                "outcomes": [
                    {"outcome": f"w{n}", "probability": chance, "hour": 1, "wind": wind / 200}
                    for n, (wind, chance) in enumerate(zip(self.wind, self.probability, strict=True))
                ],
            }
        )

    @property
    def _columns(self):
        """For plants and wells: offers, power made, gas made, and gas burnt."""
        power, burnt = np.array([1.0] * 5 + [0, 0]), np.array([*self.heat_rate, 0, 0])
        return np.array([*self.cost, *self.well_cost]), power, 1 - power - burnt, burnt

    def day_ahead(self, limit=np.inf, adjustment=0.0):
        """Equations (1): the schedule of plants and wells."""
        offers, power, gas, burnt = self._columns
        found = linprog(
            [*(offers + adjustment * burnt), 0],
            [[*burnt, 0]],
            [min(limit, self.pipeline - self.gas_load)],
            [[*power, 1], [*gas, 0]],
            [self.load, self.gas_load],
            [(0, most) for most in (*self.capacity, *self.wells, self.probability @ self.wind)],
        )
        return found.x[:7]

    def expected_cost(self, schedule, adjustment=0.0):
        """Equations (2), in the deviations up and down, then wind, power shed and gas shed."""
        offers, power, gas, burnt = self._columns
        step, top = (
            np.array([*self.regulation, *self.well_regulation]),
            np.array([*self.capacity, *self.wells]),
        )
        room = [*np.minimum(step, top - schedule).clip(min=0), *np.minimum(step, schedule).clip(min=0)]
        true = np.array([*(UP * offers), *(-DOWN * offers), 0, POWER_CAP, GAS_CAP])
        seen, total = true + adjustment * np.array([*burnt, *-burnt, 0, 0, 0]), offers @ schedule
        for wind, chance in zip(self.wind, self.probability, strict=True):
            found = linprog(
                seen,
                [[*burnt, *-burnt, 0, 0, -1]],
                [self.pipeline - self.gas_load - burnt @ schedule],
                [[*power, *-power, 1, 1, 0], [*gas, *-gas, 0, 0, 1]],
                [self.load - power @ schedule, 0],
                [(0, most) for most in (*room, wind, self.load, self.gas_load)],
            )
            total += chance * true @ found.x
        return total


# Table 2. It sheds no load, so the caps here do not matter.
PAPER = Pool(
    *map(np.array, ([110, 80, 100, 50, 100], [10, 30, 60, 0, 0], [0, 0, 0, 12, 18], [0, 10, 20, 30, 25])),
    *map(np.array, ([10_000, 6000], [2, 3], [2500, 1000])),
    pipeline=6000,
    load=387,
    gas_load=2263,
    wind=np.array([166, 86]),
    probability=np.array([0.5, 0.5]),
)
