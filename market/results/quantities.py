"""The name, unit and table of each quantity in a result."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from market.system.carriers import CARRIERS
from market.system.catalogue import TABLES
from market.system.hubs import HUB_CARRIERS, HUB_STORES
from market.system.labels import coordinates
from market.system.system import System

MONEY = "{currency}"
GAS_RATE = "{gas}/h"


@dataclass(frozen=True)
class Quantity:
    """Quantities that share a `table` become its columns. By default each is a table of its own."""

    label: str
    unit: str
    column: str
    table: str = ""


QUANTITIES = {
    "dispatch": Quantity("Output", "MW", "power"),
    "fuel": Quantity("Gas burnt", GAS_RATE, "fuel"),
    "imbalance_fee": Quantity("Fee for burning gas unevenly", MONEY, "fee"),
    "line_flow": Quantity("Line flow", "MW", "flow"),
    "voltage_angle": Quantity("Voltage angle", "degrees", "angle"),
    "well_supply": Quantity("Well supply", GAS_RATE, "supply"),
    "pipe_flow": Quantity("Pipe flow", GAS_RATE, "flow"),
    "pipe_inflow": Quantity("Pipe inflow", GAS_RATE, "inflow", "pipe_ends"),
    "pipe_outflow": Quantity("Pipe outflow", GAS_RATE, "outflow", "pipe_ends"),
    "pressure": Quantity("Pressure", "{pressure}", "pressure"),
    "linepack": Quantity("Linepack", "{gas}", "linepack"),
    "weymouth_error": Quantity("Weymouth error, as a share of the flow", "", "error"),
    "compressor_flow": Quantity("Compressor flow", GAS_RATE, "flow", "compressor"),
    "compressor_power": Quantity("Compressor power", "MW", "power", "compressor"),
    "converter_power": Quantity("Power drawn", "MW", "power", "power_to_gas"),
    "converter_gas": Quantity("Gas made", GAS_RATE, "gas", "power_to_gas"),
    "asset_owner": Quantity("Owner", "", "owner", "asset_profit"),
    "asset_kind": Quantity("Kind", "", "kind", "asset_profit"),
}
QUANTITIES |= {
    "hub_power_purchase": Quantity("Power bought", "MW", "power", "hub_purchase"),
    "hub_gas_purchase": Quantity("Gas bought", GAS_RATE, "gas", "hub_purchase"),
    "hub_wind": Quantity("Wind used", "MW", "used", "hub_wind"),
    "hub_wind_available": Quantity("Wind available", "MW", "available", "hub_wind"),
    "chp_on": Quantity("Running", "", "on", "chp"),
    "chp_power": Quantity("Power", "MW", "power", "chp"),
    "chp_heat": Quantity("Heat", "MW", "heat", "chp"),
    "chp_fuel": Quantity("Gas burnt", GAS_RATE, "fuel", "chp"),
    "boiler_heat": Quantity("Boiler heat", "MW", "heat"),
    "air_store_simple_cycle": Quantity("Simple cycle", "MW", "simple_cycle", "air_store"),
    "air_store_fuel": Quantity("Gas burnt", GAS_RATE, "fuel", "air_store"),
}
for _c in HUB_CARRIERS:
    _energy = _c.name.removeprefix("hub_")
    QUANTITIES[f"{_c.name}_shed"] = Quantity(f"Unserved {_energy}", _c.rate, _energy, "hub_shed")
for _c in (*CARRIERS, *HUB_STORES):
    QUANTITIES |= {
        f"{_c.store}_charge": Quantity("Charge", _c.rate, "charge", _c.store),
        f"{_c.store}_discharge": Quantity("Discharge", _c.rate, "discharge", _c.store),
        f"{_c.store}_level": Quantity("Level", _c.amount, "level", _c.store),
    }
for _money in ("revenue", "cost", "profit"):
    QUANTITIES[_money] = Quantity(_money.capitalize(), MONEY, _money, "profit")
    QUANTITIES[f"asset_{_money}"] = Quantity(_money.capitalize(), MONEY, _money, "asset_profit")
for _c in CARRIERS:
    QUANTITIES |= {
        _c.price: Quantity(f"{_c.name.capitalize()} price", _c.price_unit, "price"),
        f"{_c.name}_demand": Quantity(
            f"{_c.name.capitalize()} demand", _c.rate, "demand", f"{_c.name}_demand"
        ),
        f"{_c.name}_shed": Quantity(f"{_c.name.capitalize()} shed", _c.rate, "shed", f"{_c.name}_demand"),
    }
    for _side in ("up", "down"):
        _words = f"{_side.capitalize()}ward reserve"
        for _part, _unit in (("price", _c.price_unit), ("shortfall", _c.rate)):
            _column = f"{_side}_{_part}"
            QUANTITIES[f"{_c.reserve}_{_column}"] = Quantity(f"{_words} {_part}", _unit, _column, _c.reserve)
        for _dim in (TABLES[table].dim for table in _c.suppliers):
            QUANTITIES[f"{_dim}_{_side}_reserve"] = Quantity(_words, _c.rate, _side, f"{_dim}_reserve")


def dataset(
    system: System, values: Mapping[str, xr.DataArray], extra: Mapping[str, Quantity] | None = None
) -> xr.Dataset:
    """The values with their names and units. `extra` describes a study's own quantities."""
    known = {**QUANTITIES, **(extra or {})}
    variables = {}
    coords: dict[Hashable, pd.Index] = {}
    for name, array in values.items():
        quantity = known[name]
        attrs = {
            "long_name": quantity.label,
            "units": system.unit(quantity.unit),
            "table": quantity.table or name,
            "column": quantity.column,
        }
        variables[name] = xr.Variable(array.dims, array.values, attrs, fastpath=True)
        for dim in array.dims:
            index = array.get_index(dim)
            if not coords.setdefault(dim, index).equals(index):
                raise ValueError(f"'{name}' has other labels along '{dim}' than an earlier quantity")
    return xr.Dataset(variables, coordinates(coords))
