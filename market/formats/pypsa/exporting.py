"""A system as a PyPSA CSV folder. Gas becomes buses and links: PyPSA has no pressures."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from market.formats.draft import Conversion
from market.formats.pypsa.network import UNLIMITED
from market.formats.saving import csv_files, plain_tables
from market.system.carriers import CARRIERS, GAS, POWER, Carrier
from market.system.derived import charge_capacity, offer_blocks, output_range
from market.system.system import System

# The oldest PyPSA whose files are laid out like these.
VERSION = "1.0.0"
_STORE = (
    "capacity charge_capacity volume charge_efficiency discharge_efficiency initial_level final_level cost"
)
# Whatever else a system holds is listed as left out.
EXPORTED = {
    "buses": "x y",
    "lines": "from_bus to_bus reactance capacity phase_shift",
    "generators": "bus technology capacity minimum cost gas_node heat_rate ramp profile",
    "offers": "unit size cost heat_rate",
    "loads": "bus demand profile",
    "batteries": f"bus {_STORE}",
    "gas_nodes": "x y",
    "pipes": "from_node to_node capacity one_way",
    "compressors": "from_node to_node capacity bus power_use fuel_use",
    "wells": "node capacity minimum cost",
    "gas_loads": "node demand profile",
    "gas_stores": f"node {_STORE}",
    "power_to_gas": "bus node capacity gas_yield cost",
}


def pypsa_files(system: System) -> tuple[dict[str, bytes], list[str]]:
    """The folder's files, and what they leave out."""
    export = _Export(system)
    for carrier in CARRIERS:
        export.add_buses_and_loads(carrier)
        export.add_storage(carrier)
    export.add_lines()
    export.add_generators()
    export.add_gas_supply()
    export.add_gas_links()
    export.note_losses()
    return csv_files(export.tables()), export.into.notes


class _Export:
    def __init__(self, system: System) -> None:
        self.system, self.into = system, Conversion()
        self.series: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
        self.places: dict[tuple[Carrier, str], str] = {}

    def add(self, component: str, name: str, **attributes: Any) -> str:
        """An attribute that varies by hour goes into a file of its own."""
        name = self.into.unique(component, name)
        for attribute, value in list(attributes.items()):
            if isinstance(value, np.ndarray):
                attributes[attribute] = float(value[0])
                if (value != value[0]).any():
                    self.series[f"{component}-{attribute}"][name] = value
        self.into.add(component, name=name, **attributes)
        return name

    def rows(self, table: str) -> Any:
        return self.system[table].itertuples()

    def finite(self, limit: float, name: str) -> float:
        if math.isinf(limit):
            self.into.note("", f"No limit is written as {UNLIMITED:,.0f}", name)
        return min(limit, UNLIMITED)

    def add_buses_and_loads(self, carrier: Carrier) -> None:
        kind, unit = ("AC", "MWh") if carrier is POWER else ("gas", self.system.settings["gas_unit"])
        for row in self.rows(carrier.places):
            taken = carrier is GAS and (POWER, row.Index) in self.places
            name = f"{row.Index} gas" if taken else row.Index
            self.places[carrier, row.Index] = self.add(
                "buses", name, carrier=kind, unit=unit, x=row.x, y=row.y
            )
        demands = self.system.hourly(carrier.loads, "demand").to_numpy()
        for row, demand in zip(self.rows(carrier.loads), demands, strict=True):
            self.add("loads", row.Index, bus=self.places[carrier, getattr(row, carrier.place)], p_set=demand)

    def add_lines(self) -> None:
        """At PyPSA's default of 1 kV, a reactance in ohms is per unit on a base of 1 MVA."""
        for line in self.rows("lines"):
            ohms, rating = (
                line.reactance / self.system.settings["base_power"],
                self.finite(line.capacity, line.Index),
            )
            ends = {"bus0": line.from_bus, "bus1": line.to_bus}
            if line.phase_shift:
                sizes = {"x": ohms * 100, "s_nom": 100.0, "s_max_pu": rating / 100}
                self.add("transformers", line.Index, **ends, **sizes, phase_shift=line.phase_shift)
            else:
                self.add("lines", line.Index, **ends, x=ohms, s_nom=rating, carrier="AC")

    def add_generators(self) -> None:
        """A generator for each offer block; a link from its gas bus, if it burns gas."""
        if not self.system.has("generators"):
            return
        units, blocks = list(self.rows("generators")), offer_blocks(self.system)
        edges = [edge.to_numpy() for edge in output_range(self.system)]
        counts = blocks.groupby("position").cumcount() + 1
        for block, count, stepped in zip(
            blocks.itertuples(), counts, blocks["unit"].duplicated(keep=False), strict=True
        ):
            unit = units[block.position]
            origin = min(max(0.0, block.start), block.end)
            least, most = (np.clip(edge[block.position], block.start, block.end) - origin for edge in edges)
            size = self.finite(max(most.max(), -least.min()), unit.Index)
            row = {
                "carrier": unit.technology,
                "p_min_pu": least / (size or 1),
                "p_max_pu": np.minimum(most, size) / (size or 1),
            }
            if stepped:
                self.into.note(
                    "", "Each offer block became a component of its own, with no ramp limit", unit.Index
                )
            elif math.isfinite(unit.ramp) and size:
                row |= dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), unit.ramp / size)
            name = f"{unit.Index} block {count}" if stepped else unit.Index
            if unit.gas_node and (rate := block.heat_rate):
                row |= {"bus0": self.places[GAS, unit.gas_node], "bus1": unit.bus, "efficiency": 1 / rate}
                self.add("links", name, **row, p_nom=size * rate, marginal_cost=block.cost / rate)
            else:
                self.add("generators", name, bus=unit.bus, **row, p_nom=size, marginal_cost=block.cost)

    def add_storage(self, carrier: Carrier) -> None:
        intakes = charge_capacity(self.system, carrier.stores).to_numpy()
        for store, intake in zip(self.rows(carrier.stores), intakes, strict=True):
            size, cyclic = max(store.capacity, intake) or 1.0, math.isnan(store.initial_level)
            if not cyclic and store.initial_level and store.final_level != 0:
                self.into.note("", "Stores with an initial level may end empty", store.Index)
            self.add(
                "storage_units",
                store.Index,
                bus=self.places[carrier, getattr(store, carrier.place)],
                p_nom=size,
                p_max_pu=store.capacity / size,
                p_min_pu=-intake / size,
                max_hours=store.volume / size,
                efficiency_store=store.charge_efficiency,
                efficiency_dispatch=store.discharge_efficiency,
                marginal_cost=store.cost,
                cyclic_state_of_charge=str(cyclic),
                state_of_charge_initial=0.0 if cyclic else store.initial_level,
            )

    def add_gas_supply(self) -> None:
        for well in self.rows("wells"):
            most = self.finite(well.capacity, well.Index)
            size = max(most, -well.minimum) or 1.0
            shares = {"p_nom": size, "p_min_pu": well.minimum / size, "p_max_pu": most / size}
            self.add(
                "generators",
                well.Index,
                bus=self.places[GAS, well.node],
                carrier="gas",
                **shares,
                marginal_cost=well.cost,
            )
        for plant in self.rows("power_to_gas"):
            ends = {"bus0": plant.bus, "bus1": self.places[GAS, plant.node]}
            self.add(
                "links",
                plant.Index,
                **ends,
                p_nom=plant.capacity,
                efficiency=plant.gas_yield,
                marginal_cost=plant.cost,
            )

    def add_gas_links(self) -> None:
        for table in GAS.links:
            for link in self.rows(table):
                row: dict[str, Any] = {
                    "bus0": self.places[GAS, link.from_node],
                    "bus1": self.places[GAS, link.to_node],
                }
                size = self.finite(link.capacity, link.Index)
                if table == "pipes":
                    row |= {"p_nom": size, "p_min_pu": 0.0 if link.one_way else -1.0}
                else:
                    row |= {"p_nom": size * (1 + link.fuel_use), "efficiency": 1 / (1 + link.fuel_use)}
                    if link.power_use:
                        row |= {"bus2": link.bus, "efficiency2": -link.power_use * row["efficiency"]}
                self.add("links", link.Index, carrier="gas", **row)

    def note_losses(self) -> None:
        self.into.note("", "No load can be shed in PyPSA, so a shortage makes the network infeasible")
        if self.system.has("pipes"):
            self.into.note("", "Gas flows as under the transport model, with no pressures and no linepack")
        if self.system.settings["carbon_price"]:
            self.into.note("", "The carbon price is included in the marginal costs")
        for table, frame in plain_tables(self.system).items():
            if table not in (*EXPORTED, "settings", "profiles", "sources"):
                self.into.note("", "These tables were left out", table)
            elif table in EXPORTED and (
                lost := [c for c in frame if c not in ("name", *EXPORTED[table].split())]
            ):
                self.into.note("", f"These columns of {table} were left out", *lost)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: pd.DataFrame(rows) for name, rows in self.into.rows.items()}
        if "bus2" in tables.get("links", ()):
            # Among blanks, PyPSA would read a bus named 29 as 29.0.
            tables["links"] = tables["links"].fillna({"bus2": tables["links"]["bus0"], "efficiency2": 0.0})
        carriers = {row.get("carrier") for rows in self.into.rows.values() for row in rows} - {"", None}
        count = len(self.system.hours)
        tables["carriers"] = pd.DataFrame({"name": sorted(map(str, carriers))})
        tables["network"] = pd.DataFrame({"name": [self.system.name], "pypsa_version": VERSION})
        tables["snapshots"] = pd.DataFrame({"": range(count), "snapshot": self.system.hours})
        return tables | {
            name: pd.DataFrame({"": range(count), **columns}) for name, columns in self.series.items()
        }
