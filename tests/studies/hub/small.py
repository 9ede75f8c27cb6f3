"""A three-hour hub on one bus and one gas node, and its best schedule by enumeration.

All figures are whole and every conversion is one to one, so some best schedule is in whole numbers too.
"""

from dataclasses import dataclass
from itertools import accumulate, product

import numpy as np
from scipy.optimize import linprog

from market.system.system import System

PLANTS = ((6, 10.0), (3, 20.0), (30, 50.0))
WELLS = ((5, 12.0), (30, 30.0))
HUB_POWER, HUB_HEAT, BOILER, STORE_RATE = 3, 2, 4, 2


@dataclass(frozen=True)
class Small:
    power_load: tuple[int, ...] = (1, 5, 7)
    gas_load: tuple[int, ...] = (2, 4, 5)
    wind: int = 1
    volume: int = 3
    ramp: float | None = None

    def tables(self):
        hours = zip(self.power_load, self.gas_load, strict=True)
        hub = {"name": "H", "bus": "B", "node": "N", "export_limit": 0}
        hub |= {"power_demand": HUB_POWER, "heat_demand": HUB_HEAT}
        hub |= {"wind_capacity": 2 * self.wind, "wind_profile": "half"}
        store = {"name": "Tank", "hub": "H", "capacity": STORE_RATE, "volume": self.volume}
        store |= {"initial_level": 0, "charge_efficiency": 1, "discharge_efficiency": 1}
        return {
            "settings": [{"key": f"{c}_price_cap", "value": 1000} for c in ("power", "gas")],
            "buses": [{"name": "B"}],
            "gas_nodes": [{"name": "N"}],
            "generators": [
                {
                    "name": f"G{n}",
                    "bus": "B",
                    "capacity": size,
                    "cost": cost,
                    "ramp": None if n else self.ramp,
                }
                for n, (size, cost) in enumerate(PLANTS)
            ],
            "wells": [
                {"name": f"W{n}", "node": "N", "capacity": size, "cost": cost}
                for n, (size, cost) in enumerate(WELLS)
            ],
            "loads": [{"name": "Town", "bus": "B", "demand": 1, "profile": "power"}],
            "gas_loads": [{"name": "Homes", "node": "N", "demand": 1, "profile": "gas"}],
            "profiles": [{"hour": t, "power": p, "gas": g, "half": 0.5} for t, (p, g) in enumerate(hours, 1)],
            "hubs": [hub],
            "boilers": [
                {"name": "Electric", "hub": "H", "capacity": BOILER, "power_use": 1},
                {"name": "Fired", "hub": "H", "capacity": BOILER, "gas_use": 1},
            ],
            "heat_stores": [store],
        }

    def system(self, **tables):
        return System.from_tables(self.tables() | tables)

    def least_cost(self):
        """Every way to make the heat and use the wind, each at the prices that it brings about."""
        count, bills, costs = len(self.power_load), {}, []
        for stored in product(range(-STORE_RATE, STORE_RATE + 1), repeat=count):
            if not all(0 <= level <= self.volume for level in accumulate(stored)):
                continue
            heat = [HUB_HEAT + amount for amount in stored]
            for electric in product(*(range(made + 1) for made in heat)):
                gas = sum(map(_gas_bill, self.gas_load, np.subtract(heat, electric)))
                power = tuple(HUB_POWER - self.wind + amount for amount in electric)
                if power not in bills:
                    bills[power] = self._power_bill(np.array(power))
                costs.append(bills[power] + gas)
        return min(costs)

    def _power_bill(self, bought):
        if self.ramp is None:
            return sum(_price(PLANTS, load + q) * q for load, q in zip(self.power_load, bought, strict=True))
        # Price times purchase is the slope of the market's cost as the purchases grow to their size.
        return (self._market_cost(bought) - self._market_cost(0.999 * bought)) / 0.001

    def _market_cost(self, bought):
        hours = np.eye(len(bought))
        rise = np.kron(np.diff(hours, axis=0), [1, 0, 0])
        return linprog(
            [cost for _, cost in PLANTS] * len(bought),
            np.vstack([rise, -rise]),
            np.full(2 * len(rise), self.ramp),
            np.kron(hours, np.ones(len(PLANTS))),
            self.power_load + bought,
            [(0, size) for size, _ in PLANTS] * len(bought),
        ).fun


def _price(offers, demand):
    """The last offer that is needed."""
    filled = accumulate(size for size, _ in offers)
    return next(cost for total, (_, cost) in zip(filled, offers, strict=True) if demand <= total)


def _gas_bill(load, bought):
    return _price(WELLS, load + bought) * bought
