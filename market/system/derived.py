"""Figures that follow from a system's tables alone."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from market.system.carriers import Carrier
from market.system.system import System


def total_at(system: System, table: str, column: str, values: np.ndarray, places: str) -> np.ndarray:
    """Sum `values`, one row per row of `table`, at the places that `column` names."""
    positions = system.positions(table, column)
    total = np.zeros((len(system.index(places)), *values.shape[1:]))
    np.add.at(total, positions[positions >= 0], values[positions >= 0])
    return total


def demand(system: System, carrier: Carrier) -> xr.DataArray:
    """Fixed demand by place and hour."""
    hourly = system.hourly(carrier.loads, "demand").to_numpy()
    total = total_at(system, carrier.loads, carrier.place, hourly, carrier.places)
    return xr.DataArray(total, coords=[system.index(carrier.places), system.hours])


def output_range(system: System) -> tuple[xr.DataArray, xr.DataArray]:
    """Least and most output by unit and hour. The minimum gives way when less is available."""
    available = system.hourly("generators", "capacity")
    least = np.minimum(system.array("generators", "minimum").to_numpy()[:, None], available.to_numpy())
    return available.copy(data=least), available


def offer_blocks(system: System) -> pd.DataFrame:
    """Every unit's offer as blocks of output from `start` to `end`, with `cost` (carbon included).

    A unit without rows in `offers` has one block.
    """
    units, offers = system["generators"], system["offers"]
    plain = np.flatnonzero(~units.index.isin(offers["unit"]))
    position = np.concatenate([system.positions("offers", "unit"), plain])
    order = np.argsort(position, kind="stable")
    position = position[order]

    def column(name: str, fallback: np.ndarray) -> np.ndarray:
        given = np.concatenate([offers[name].to_numpy(), np.full(len(plain), np.nan)])[order]
        return np.where(np.isnan(given), fallback[position], given)

    size = column("size", np.zeros(len(units)))
    before = np.cumsum(size) - size
    start = (
        before
        - before[np.searchsorted(position, position)]
        + np.minimum(units["minimum"].to_numpy(), 0)[position]
    )
    top = output_range(system)[1].to_numpy().max(axis=1, initial=0.0)[position]
    last = np.diff(position, append=-1) != 0
    carbon = system.settings["carbon_price"] * units["emissions"].to_numpy()[position]
    return pd.DataFrame(
        {
            "unit": units.index[position],
            "position": position,
            "start": np.minimum(start, top),
            "end": np.where(last, top, np.minimum(start + size, top)),
            "cost": column("cost", units["cost"].to_numpy()) + carbon,
            "heat_rate": column("heat_rate", units["heat_rate"].to_numpy()),
        }
    ).rename_axis("offer")


def islands(system: System, carrier: Carrier) -> np.ndarray:
    """For each place, the number of the connected part of the network that it lies in."""
    start, end = (
        np.concatenate([system.positions(table, f"{side}_{carrier.place}") for table in carrier.links])
        for side in ("from", "to")
    )
    count = len(system.index(carrier.places))
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def reserve_areas(system: System, carrier: Carrier) -> np.ndarray:
    """Whether each reserve requirement (rows) can be met from each place (columns)."""
    needs, places = system[carrier.reserves], system[carrier.places]
    zone, place = needs["zone"].to_numpy()[:, None], needs[carrier.place].to_numpy()[:, None]
    in_zone = (zone == "") | (zone == places["zone"].to_numpy())
    return in_zone & ((place == "") | (place == places.index.to_numpy()))


def charge_capacity(system: System, table: str) -> xr.DataArray:
    given = system.array(table, "charge_capacity")
    return given.copy(data=np.where(np.isnan(given.data), system.array(table, "capacity").data, given.data))


def is_wind(system: System) -> pd.Series:
    """Wind farms: generators whose technology says so, or that have a profile and no technology."""
    units = system["generators"]
    named = units["technology"].map(lambda word: "wind" in word.lower()).astype(bool)
    return named | ((units["technology"] == "") & (units["profile"] != ""))
