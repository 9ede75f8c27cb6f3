"""GasModels matgas files, as a gas network in tonnes per hour and bar."""

import math
from collections.abc import Iterator
from typing import Any

from networkx.utils import UnionFind

from market.formats.draft import Conversion, Draft
from market.formats.matgas_tables import COLUMNS, Item, items, scales
from market.formats.matlab import Script
from market.formats.matpower import note_leftovers
from market.system.spelling import clean

READ = (
    *COLUMNS,
    *(f"{table}_data" for table in COLUMNS),
    *("units", "is_per_unit", "per_unit", "base_pressure", "base_length", "base_flow", "base_time"),
    *("gas_specific_gravity", "gas_molar_mass", "temperature", "R", "sound_speed", "version", "name", "year"),
)
SLACK = 1
ONE_WAY = 1
UNLIMITED = 1e9


def read_matgas(script: Script) -> Draft:
    network = _Network(script)
    network.add_nodes()
    network.add_pipes()
    network.add_compressors()
    network.add_receipts()
    network.add_withdrawals()
    network.add_storage()
    into = network.into
    prices = [abs(well["cost"]) for well in into.rows["wells"]]
    into.settings |= {"gas_unit": "t", "pressure_unit": "bar", "gas_price_cap": 10 * max([*prices, 1e3])}
    if any(prices):
        into.note("wells", "Prices were taken to be per kg (per MMSCF in US units), and are now per tonne")
    note_leftovers(script, into, READ)
    return into.draft("a GasModels matgas file")


class _Network:
    def __init__(self, script: Script) -> None:
        self.script, self.scale, self.into = script, scales(script), Conversion()
        self.junctions = {clean(script.number(row, 0, "id")) for row in script.rows("junction")}
        self.nodes: dict[str, dict[str, Any]] = {}

    def _connected(self, table: str, *columns: str) -> Iterator[tuple[Item, list[str]]]:
        """The items whose junctions are in service, with those junctions."""
        for item in items(self.script, table, self.into):
            ends = [clean(item(column)) for column in columns]
            for end in set(ends) - self.junctions:
                raise self.script.error(item.line, f"there is no junction {end}")
            if all(end in self.nodes for end in ends):
                yield item, ends
            else:
                self.into.note("gas_nodes", "Parts that are out of service were left out", item.name)

    def _links(self, table: str) -> Iterator[tuple[Item, dict[str, Any]]]:
        for item, ends in self._connected(table, "fr_junction", "to_junction"):
            start, end = (self.nodes[end]["name"] for end in ends)
            if start == end:
                self.into.note("pipes", "Links whose two ends are now one node were left out", item.name)
                continue
            if item("flow_direction", 0) < 0 and table not in ("compressor", "regulator"):
                start, end = end, start
            yield item, {"name": item.name, "from_node": start, "to_node": end}

    def _points(self, table: str) -> Iterator[tuple[Item, dict[str, Any]]]:
        for item, (end,) in self._connected(table, "junction_id"):
            name = f"{item.name} {item.text('name')}".strip()
            yield item, {"name": name, "node": self.nodes[end]["name"], "owner": item.text("company_name")}

    def _narrow(self, node: str, item: Item, prefix: str = "") -> None:
        """Keep a node within the pressures that something attached to it allows."""
        row, scale = self.nodes[node], self.scale.pressure
        row["min_pressure"] = max(row["min_pressure"], item(f"{prefix}p_min", 0) * scale)
        row["max_pressure"] = min(row["max_pressure"], _limit(item(f"{prefix}p_max", math.inf) * scale))

    def add_nodes(self) -> None:
        junctions = {}
        for item in items(self.script, "junction", self.into):
            name = clean(item("id"))
            if name in junctions:
                raise self.script.error(item.line, f"junction {name} appears twice")
            junctions[name] = item
            self.nodes[name] = {"name": name, "min_pressure": 0.0, "max_pressure": math.inf}
        joined = UnionFind(junctions)
        for _, ends in self._connected("short_pipe", "fr_junction", "to_junction"):
            joined.union(*ends)
        first: dict[str, str] = {}
        for name, item in junctions.items():
            kept = first.setdefault(joined[name], name)
            if kept == name:
                position = {"x": item("lon", math.nan), "y": item("lat", math.nan)}
                self.nodes[name] = self.into.add("gas_nodes", **self.nodes[name], **position)
            else:
                self.nodes[name] = self.nodes[kept]
                self.into.note(
                    "gas_nodes", "Junctions joined by short pipes were merged", f"{name} into {kept}"
                )
            self._narrow(name, item)
        for name, item in junctions.items():
            if item("junction_type", 0) == SLACK:
                held = item("p_nominal") * self.scale.pressure
                self.nodes[name] |= {"min_pressure": held, "max_pressure": held}
                self.into.note("gas_nodes", "Slack junctions are held at their nominal pressure", name)

    def add_pipes(self) -> None:
        """p₁² − p₂² = λ·L·a²·f² / (D·A²), and a pipe holds A·L·p / a², in SI units."""
        speed = self.scale.sound_speed
        self.into.note("pipes", f"Flow and linepack constants assume one speed of sound, {speed:.1f} m/s")
        for item, link in self._links("pipe"):
            diameter, length = item.positive("diameter") * self.scale.diameter, item.positive("length")
            length, area = length * self.scale.length, math.pi * diameter**2 / 4
            self.into.add(
                "pipes",
                **link,
                weymouth=3.6e5
                * area
                / speed
                * math.sqrt(diameter / (item.positive("friction_factor") * length)),
                linepack_constant=100 * area * length / speed**2,
                one_way=_one_way(item),
            )
            self._narrow(link["from_node"], item)
            self._narrow(link["to_node"], item)
        for table in ("valve", "resistor", "loss_resistor"):
            for item, link in self._links(table):
                self.into.add("pipes", **link, one_way=_one_way(item))
                self.into.note(
                    "pipes", "Valves and resistors became open pipes with no pressure equation", item.name
                )

    def add_compressors(self) -> None:
        for table, ratio in (("compressor", "c_ratio"), ("regulator", "reduction_factor")):
            for item, link in self._links(table):
                capacity = _limit(item("flow_max", math.inf) * self.scale.flow)
                ratios = {"min_ratio": item(f"{ratio}_min"), "max_ratio": _limit(item(f"{ratio}_max"))}
                self.into.add("compressors", **link, capacity=capacity, **ratios)
                self._narrow(link["from_node"], item, "inlet_")
                self._narrow(link["to_node"], item, "outlet_")
                least = item("flow_min", 0)
                if least > 0 or (least < 0 and item("directionality", 0) != ONE_WAY):
                    loss = "Compressors and regulators carry any flow up to their limit, one way only"
                    self.into.note("compressors", loss, item.name)
                if item("power_max", math.inf) < 1e20 or item("operating_cost", 0):
                    self.into.note(
                        "compressors", "Compressors' power limits and running costs were left out", item.name
                    )

    def add_receipts(self) -> None:
        for item, point in self._points("receipt"):
            least, most = self._range(item, "injection")
            price = item("offer_price", 0) * self.scale.price
            self.into.add("wells", **point, minimum=least, capacity=most, cost=price)
            if not price:
                self.into.note(
                    "wells", "Supplies with no price offer at zero; set their cost in wells", item.name
                )

    def _range(self, item: Item, flow: str) -> tuple[float, float]:
        edges = ("min", "max") if item("is_dispatchable", 0) else ("nominal", "nominal")
        least, most = (item(f"{flow}_{edge}") * self.scale.flow for edge in edges)
        return least, _limit(most)

    def add_withdrawals(self) -> None:
        """The least withdrawal is a load. The flexible rest is a well that runs backwards, at its bid."""
        for table in ("delivery", "transfer"):
            for item, point in self._points(table):
                least, most = self._range(item, "withdrawal")
                bid, offer = (item(column, 0) * self.scale.price for column in ("bid_price", "offer_price"))
                if least < most and not (bid or offer):
                    least = most = item("withdrawal_nominal") * self.scale.flow
                    self.into.note(
                        "gas_loads", "Flexible demands with no bid take their nominal flow", item.name
                    )
                if firm := min(max(least, 0.0), most):
                    self.into.add("gas_loads", **point, demand=firm)
                if least < most:
                    self._add_trader(point, firm - least, min(most - firm, UNLIMITED), offer, bid)

    def _add_trader(self, point: dict[str, Any], sells: float, buys: float, offer: float, bid: float) -> None:
        loss = "Flexible buyers became wells with a negative minimum, so what they buy lowers the total cost"
        self.into.note("wells", loss, point["name"])
        if sells and buys and bid >= offer:
            self.into.add("wells", **point, minimum=-buys, capacity=sells, cost=(bid + offer) / 2)
            self.into.note(
                "wells", "Transfers that bid above their own offer trade at the mean", point["name"]
            )
            return
        for side, size, price in (("sale", sells, offer), ("purchase", -buys, bid)):
            if size:
                row = point | {"name": f"{point['name']} {side}"}
                self.into.add("wells", **row, minimum=min(size, 0.0), capacity=max(size, 0.0), cost=price)

    def add_storage(self) -> None:
        for item, point in self._points("storage"):
            field = item("total_field_capacity", 0) - item("base_gas_capacity", 0)
            self.into.add(
                "gas_stores",
                **point,
                capacity=item("flow_withdrawal_rate_max") * self.scale.flow,
                charge_capacity=item("flow_injection_rate_max") * self.scale.flow,
                volume=item("capacity", field) * self.scale.mass,
            )
            loss = "Stores keep only their highest rates and working volume, and end as full as they begin"
            self.into.note("gas_stores", loss, item.name)


def _limit(value: float) -> float:
    return value if value < UNLIMITED else math.inf


def _one_way(item: Item) -> bool:
    return not item("is_bidirectional", 1) or bool(item("flow_direction", 0))
