"""The exhibits that every study shows first: prices, dispatch and profits."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from market.charts.prices import average_price, price_curves
from market.charts.stacks import Layers, gas_stack, levels, power_stack
from market.charts.story import Exhibit, Metric
from market.charts.tables import profit_table
from market.results.result import Result
from market.system.carriers import CARRIERS, Carrier

STOCKS = {
    "battery_level": "Energy in batteries",
    "gas_store_level": "Gas in store",
    "linepack": "Gas in the pipes",
}


def priced_carriers(result: Result) -> list[Carrier]:
    return [carrier for carrier in CARRIERS if carrier.price in result.data]


def baseline_curves(result: Result, baseline: Result | None, name: str) -> dict[Carrier, Layers]:
    """The baseline's average price in each market where it differs from the result's."""
    if baseline is None or len(baseline.system.hours) != len(result.system.hours):
        return {}
    curves = {c: average_price(baseline, c) for c in priced_carriers(result) if c.price in baseline.data}
    return {c: {name: y} for c, y in curves.items() if not np.allclose(y, average_price(result, c), 1e-4)}


def price_exhibits(result: Result, others: Mapping[Carrier, Layers] | None = None) -> list[Exhibit]:
    """`others` holds, for each carrier, named hourly curves to compare with."""
    return [
        Exhibit(
            f"{c.name.capitalize()} price", partial(price_curves, result, c, others=(others or {}).get(c))
        )
        for c in priced_carriers(result)
    ]


def stack_exhibits(result: Result, power: Layers | None = None, gas: Layers | None = None) -> list[Exhibit]:
    """`power` and `gas` hold a study's own layers."""
    stacks = {
        "dispatch": Exhibit("Power dispatch", partial(power_stack, result, power)),
        "well_supply": Exhibit("Gas supply", partial(gas_stack, result, gas)),
    }
    return [exhibit for name, exhibit in stacks.items() if name in result.data]


def profit_exhibit(result: Result, wide: bool = False) -> Exhibit:
    caption = "Everyone is paid the price at their own bus or node. Costs include the gas and power bought."
    return Exhibit("Profit by owner", partial(profit_table, result), caption, wide=wide)


def level_exhibits(result: Result, section: str = "Storage") -> list[Exhibit]:
    return [
        Exhibit(title, partial(levels, result, name), "At the end of each hour.", section)
        for name, title in STOCKS.items()
        if name in result.data
    ]


def price_metrics(result: Result) -> list[Metric]:
    """The average price of each market."""
    return [
        Metric(
            f"{c.name.capitalize()} price",
            result.summary[f"average_{c.price}"],
            result.system.unit(c.price_unit),
            "lower",
            "The average that consumers pay, over all places and hours.",
        )
        for c in CARRIERS
        if result.summary.get(f"average_{c.price}") is not None
    ]
