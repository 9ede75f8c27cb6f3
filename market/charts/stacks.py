"""Who supplies each hour's power and gas, and what is in store."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from market.charts import style
from market.results.result import Result
from market.system.carriers import GAS, POWER
from market.system.derived import is_wind
from market.system.system import System
from market.wording import words

MOST_LAYERS = 10
Layers = Mapping[str, np.ndarray]


def technologies(system: System) -> pd.Series:
    """Each generator's layer in a chart: its technology, or among a few units its own name."""
    units = system["generators"]
    unnamed = np.select([units["gas_node"] != "", is_wind(system)], ["Gas", "Wind"], "Other")
    if len(units) <= MOST_LAYERS and (units["technology"] == "").all():
        return pd.Series(units.index, index=units.index)
    return units["technology"].map(words).where(units["technology"] != "", unnamed)


def layers(
    values: np.ndarray, groups: pd.Series | pd.Index, steady_first: bool = True
) -> dict[str, np.ndarray]:
    """Rows summed by group, the steadiest at the bottom. The smallest of many become "Others"."""
    totals = pd.DataFrame(values).groupby(np.asarray(groups), sort=False).sum()
    if len(totals) > MOST_LAYERS:
        large = totals.abs().sum(axis=1).nlargest(MOST_LAYERS - 1).index
        totals = totals.groupby(totals.index.where(totals.index.isin(large), "Others"), sort=False).sum()
    if steady_first:
        unsteady = totals.std(axis=1, ddof=0) / (totals.abs().mean(axis=1) + 1e-9)
        totals = totals.loc[unsteady.round(6).sort_values(kind="stable").index]
    return dict(zip(totals.index, totals.to_numpy(), strict=True))


def stack(
    hours: pd.Index, supply: Layers, curves: Layers, unit: str, shades: Mapping[str, str] | None = None
) -> go.Figure:
    """Layers as stacked bars, below zero where they withdraw, with `curves` such as demand on top."""
    traces = [
        style.bars(name, hours, values, (shades or {}).get(name) or style.colour(name))
        for name, values in supply.items()
        if np.abs(values).max(initial=0) > 1e-6
    ]
    traces += [
        style.steps(name, hours, values, style.GREY, dash, width=2.6)
        for (name, values), dash in zip(curves.items(), style.DASHES, strict=False)
    ]
    return style.figure(traces, "Hour", unit, showlegend=True)


def power_stack(result: Result, extra: Layers | None = None) -> go.Figure:
    """`extra` holds a study's own layers by hour, negative where they withdraw, in place of the hubs'."""
    s = result.schedule
    shed = s("power_shed", "buses").sum(axis=0)
    supply = {
        **layers(s("dispatch", "generators"), technologies(s.system)),
        "Batteries": (s("battery_discharge", "batteries") - s("battery_charge", "batteries")).sum(axis=0),
        "Power-to-gas": -s("converter_power", "power_to_gas").sum(axis=0),
        "Compressors": -s("compressor_power", "compressors").sum(axis=0),
        **(extra or {"Hubs": -s("hub_power_purchase", "hubs").sum(axis=0)}),
        "Demand shed": shed,
    }
    curves = {"Demand": s.served(POWER).sum(axis=0) + shed}
    return stack(s.system.hours, supply, curves, "MW", {"Compressors": style.YELLOW})


def gas_stack(result: Result, extra: Layers | None = None) -> go.Figure:
    s = result.schedule
    shed, wells = s("gas_shed", "gas_nodes").sum(axis=0), s.system.index("wells")
    stored = s("gas_store_charge", "gas_stores") - s("gas_store_discharge", "gas_stores")
    supply = {
        **layers(s("well_supply", "wells"), wells),
        "Power-to-gas": s("converter_gas", "power_to_gas").sum(axis=0),
        "Gas stores": -stored.sum(axis=0),
        "Linepack": (s("pipe_outflow", "pipes") - s("pipe_inflow", "pipes")).sum(axis=0),
        "Compressors": -(s("compressor_flow", "compressors") * s.column("compressors", "fuel_use")).sum(
            axis=0
        ),
        **(extra or {"Hubs": -s("hub_gas_purchase", "hubs").sum(axis=0)}),
        "Demand shed": shed,
    }
    needed, burnt = s.served(GAS).sum(axis=0) + shed, s("fuel", "generators").sum(axis=0)
    curves = {"Demand": needed + burnt} | ({"Without power plants": needed} if burnt.any() else {})
    shades = (style.ORANGE, style.BLUE, style.PURPLE, style.SKY, style.INDIGO, style.WINE)
    by_well = {well: shades[position % len(shades)] for position, well in enumerate(wells)}
    return stack(
        s.system.hours, supply, curves, s.system.unit(GAS.rate), by_well | {"Compressors": style.GREY}
    )


def levels(result: Result, name: str) -> go.Figure:
    """A stock, such as `battery_level` or `linepack`, at the end of each hour, stacked by component."""
    held = result.data[name]
    parts = layers(held.to_numpy(), held.get_index(held.dims[0]), steady_first=False)
    return stack(result.system.hours, parts, {}, held.attrs["units"], style.colours(parts))
