"""PyPSA's loads and generators, and the profiles that they need."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from market.formats.costs import Curve, Points
from market.formats.draft import Conversion
from market.formats.pypsa.network import Network, Part, limit

# How much larger the model may grow to keep costs that vary by hour.
SPARE_UNIT_HOURS = 60_000


class Plant:
    """The rows made so far. `gas` names the buses that are gas nodes; `demand` is the hourly power load."""

    def __init__(self, network: Network, into: Conversion) -> None:
        self.network, self.into = network, into
        self.gas: set[str] = set()
        self.curves: list[Curve] = []
        self.demand = np.zeros(network.hours)
        self._spare_units = SPARE_UNIT_HOURS // network.hours
        self._profiles: dict[bytes, tuple[str, np.ndarray]] = {}

    def add(self, table: str, name: str, **row: Any) -> dict[str, Any]:
        return self.into.add(table, name=self.into.unique(table, name), **row)

    def shaped(self, values: np.ndarray, name: str) -> tuple[float, str]:
        """A series as its peak and the name of a profile; no name if it is constant."""
        if (values == values[0]).all():
            return float(values[0]), ""
        peak = float(values[np.abs(values).argmax()])
        key = (values / peak).round(13).tobytes()
        if key not in self._profiles:
            self._profiles[key] = self.into.unique("profiles", name), values / peak
        return peak, self._profiles[key][0]

    def add_profiles(self) -> None:
        for hour in range(self.network.hours if self.network.hours > 1 else 0):
            shares = {name: shape[hour] for name, shape in self._profiles.values()}
            self.into.rows["profiles"].append({"hour": hour + 1, **shares})

    def add_loads(self) -> None:
        for load in self.network.parts("loads", self.into):
            bus, taken = load.bus(), -load.number("sign", -1) * load.hourly("p_set")
            demand, profile = self.shaped(taken, f"{load.name} demand")
            table, place = ("gas_loads", "node") if bus in self.gas else ("loads", "bus")
            self.add(table, load.name, **{place: bus}, demand=demand, profile=profile)
            self.demand += 0 if bus in self.gas else taken

    def output_range(self, part: Part) -> tuple[np.ndarray, np.ndarray]:
        """The least and most `p` of a generator or link in each hour."""
        size = part.size("p_nom")
        least, most = size * part.hourly("p_min_pu"), size * part.hourly("p_max_pu", 1)
        if part.flag("committable"):
            part.note("committable ones may run at any output from zero, with no start-up cost or least time")
            least = np.minimum(least, 0)
        # Before version 1, p_set served the power flow alone.
        fixed = part.hourly("p_set", math.nan) + (math.nan if self.network.version.startswith("0.") else 0)
        return np.where(np.isnan(fixed), least, fixed), np.where(np.isnan(fixed), most, fixed)

    def add_generators(self) -> None:
        carriers = {
            part.name: part.number("co2_emissions") for part in self.network.parts("carriers", self.into)
        }
        for unit in self.network.parts("generators", self.into):
            bus, sign = unit.bus(), unit.number("sign", 1)
            if not 1e-12 < abs(sign) < 1e12:
                raise unit.error("sign", f"{sign:g} is too near zero, or too large")
            if bus in self.gas:
                least, most = sorted(
                    unit.steady("the range", sign * edge) for edge in self.output_range(unit)
                )
                cost = unit.mean("marginal_cost") / sign
                self.add("wells", unit.name, node=bus, minimum=least, capacity=limit(most), cost=cost)
                continue
            efficiency = unit.hourly("efficiency", 1).mean()
            emissions = carriers.get(unit.text("carrier"), 0.0) / efficiency if efficiency > 0 else 0.0
            if not (sign == 1 and self._add_unit_per_cost(unit, bus, emissions=emissions)):
                self.add_unit(unit, unit.name, bus, sign, emissions=emissions)

    def _add_unit_per_cost(self, part: Part, bus: str, **columns: Any) -> bool:
        """An offer that varies by hour, as units that take turns. False if that would not be exact."""
        costs = part.hourly("marginal_cost")
        levels = np.unique(costs).tolist()
        if not 1 < len(levels) <= self._spare_units or part.hourly("marginal_cost_quadratic").any():
            return False
        least, most = self.output_range(part)
        if math.isfinite(_ramp(part)) or not np.array_equal(np.clip(most, 0, max(least.max(), 0)), least):
            return False
        self._spare_units -= len(levels)
        columns |= {"bus": bus, "owner": part.name, "technology": part.text("carrier") or "other"}
        for cost in levels:
            name = f"{part.name} at {cost:g}"
            capacity, profile = self.shaped(np.maximum(most, 0) * (costs == cost), f"{name} availability")
            sizes = {"capacity": capacity, "minimum": min(float(least.max()), capacity), "profile": profile}
            row = self.add("generators", name, **sizes, **columns)
            self.curves.append(Curve(row, Polynomial([0.0, cost]), available=float((costs == cost).mean())))
        part.note("one whose marginal_cost varies became a unit for each cost, available in its hours")
        return True

    def add_unit(self, part: Part, name: str, bus: str, factor: float, **columns: Any) -> dict[str, Any]:
        """A generator whose output is `factor` times the part's `p`."""
        least, most = (factor * edge for edge in self.output_range(part)[:: 1 if factor > 0 else -1])
        if (most < 0).any():
            part.note("those that must consume may now stand still")
        capacity, profile = self.shaped(np.maximum(most, 0), f"{name} availability")
        # A unit's minimum gives way to its availability, which is how a unit that must run is written.
        minimum = float(least.max())
        if not np.allclose(np.minimum(minimum, np.maximum(most, 0)), least):
            minimum = float(least.min())
            part.note("the least output varies by snapshot, and its lowest value was taken")
        row = self.add(
            "generators", name, bus=bus, technology=part.text("carrier"), minimum=minimum, profile=profile
        )
        row |= {
            "capacity": capacity if profile else limit(capacity),
            "ramp": _ramp(part) * abs(factor),
            **columns,
        }
        available = float(np.maximum(most, 0).mean() / capacity) if profile else 1.0
        self.curves.append(Curve(row, self._cost(part, factor), available=available))
        return row

    def _cost(self, part: Part, factor: float) -> Polynomial | Points:
        if part.component == "generators" and part.name in self.network.pieces:
            shares, slopes = (
                part.numbers("marginal_cost", cells) for cells in self.network.pieces[part.name]
            )
            given = np.isfinite(slopes)
            output = shares[given] * part.size("p_nom") * factor if len(shares) == len(slopes) else shares[:0]
            if len(output) < 2 or not (np.diff(output) > 0).all():
                raise part.error(
                    "marginal_cost", "the points of a piecewise cost must be in order of rising output"
                )
            return Points(output, np.cumsum([0, *(np.diff(output) * slopes[given][1:] / factor)]))
        linear, quadratic = part.mean("marginal_cost"), part.mean("marginal_cost_quadratic")
        if not abs(linear) + abs(quadratic) < 1e14:
            raise part.error("marginal_cost", "the cost is too large")
        return Polynomial([0.0, linear / factor, quadratic / factor**2])


def _ramp(part: Part) -> float:
    up, down = (part.mean(f"ramp_limit_{side}", math.inf) for side in ("up", "down"))
    if up != down:
        part.note("ramp limits that differ by direction were widened to the looser one")
    return max(up, down) * part.size("p_nom") if math.isfinite(max(up, down)) else math.inf
