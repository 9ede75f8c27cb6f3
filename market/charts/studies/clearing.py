"""What a cleared market has to say."""

from collections.abc import Callable
from functools import partial

import numpy as np

from market.charts.merit_order import merit_order
from market.charts.network_map import network_map
from market.charts.prices import average_price
from market.charts.standard import (
    level_exhibits,
    price_exhibits,
    price_metrics,
    priced_carriers,
    profit_exhibit,
    stack_exhibits,
)
from market.charts.story import Exhibit, Metric
from market.charts.tables import money_table
from market.results.congestion import congested
from market.results.result import Result
from market.system.carriers import POWER
from market.wording import amount, counted, listed

Hourly = Callable[[Result, int], Exhibit]

ASSUMPTIONS = (
    "Everyone offers at cost, demand and wind are known, and the cheapest schedule for the day is chosen.",
    "The price at a bus or gas node is what one more unit of demand there would add to the total cost.",
    "Power follows the DC flow, without losses. Gas follows the gas model that is named in the settings.",
    "Plants are not switched on or off: one with a minimum output always runs.",
    "Demand that cannot be served is shed at the price cap.",
)
MAP_CAPTION = "Darker is dearer. Arrows show the flow, and dotted lines join the two networks."
MERIT_CAPTION = (
    "Offers, cheapest first, with gas at each plant's own price. Solid blocks run. A pale block below the "
    "price, or a solid one above it, is held there by the grid, a ramp, a minimum or a reserve duty."
)


def dearest_hour(result: Result) -> int:
    return int(average_price(result, priced_carriers(result)[0]).round(6).argmax()) + 1


def finding(result: Result) -> str:
    carrier, system = priced_carriers(result)[0], result.system
    prices, unit = result.data[carrier.price].to_numpy().round(6), system.unit(carrier.price_unit)
    name, mean = carrier.name.capitalize(), amount(result.summary[f"average_{carrier.price}"], unit)
    if np.ptp(prices) < 1e-4:
        opening = f"{name} costs {mean} everywhere"
    else:
        place, hour = np.unravel_index(prices.argmax(), prices.shape)
        where = (
            f" at {carrier.place} {system.index(carrier.places)[place]}" if np.ptp(prices[:, hour]) else ""
        )
        when = f" in hour {hour + 1}" if prices.shape[1] > 1 else ""
        opening = f"{name} averages {mean} and peaks at {amount(prices.max(), unit)}{where}{when}"
    return f"{opening}; {_bottlenecks(result)}."


def _bottlenecks(result: Result) -> str:
    limits, free = [], []
    for table, noun in (("lines", "line"), ("pipes", "pipe")):
        if result.system.has(table):
            names = list(result.system.index(table)[congested(result, table).any(axis=1)])
            if not names and table == "pipes" and _pressure_splits_prices(result):
                limits.append("the gas pressure")
            elif not names:
                free.append(noun)
            elif len(names) < 3:
                limits.append(f"{table if len(names) > 1 else noun} {listed(names)}")
            else:
                limits.append(counted(len(names), noun))
    parts = [f"limits bind on {' and on '.join(limits)}"] if limits else []
    parts += [f"no {' or '.join(free)} is congested"] if free else []
    return ", and ".join(parts) or "there is no network to congest"


def _pressure_splits_prices(result: Result) -> bool:
    s = result.schedule
    start, end = (s.at("gas_price", "pipes", side) for side in ("from_node", "to_node"))
    return "pressure" in s.values and not np.allclose(start, end, rtol=1e-3)


def metrics(result: Result) -> list[Metric]:
    summary, money = result.summary, result.system.settings["currency"]
    figures = [
        Metric(
            "Total cost",
            summary["total_cost"],
            money,
            "lower",
            "Of fuel, gas, carbon, reserve and shortages.",
        ),
        *price_metrics(result),
        Metric("Producers' profit", summary["total_profit"], money, help="Of all plants, wells and storage."),
    ]
    if summary["emissions"]:
        return [*figures, Metric("Emissions", summary["emissions"], "t", "lower", "CO₂ from power plants.")]
    rent = sum(value for name, value in summary.items() if name.endswith("congestion_rent"))
    return [*figures, Metric("Congestion rent", rent, money, help="What the networks earn from price gaps.")]


def map_exhibit(result: Result, hour: int) -> Exhibit:
    draw = partial(network_map, result.system, result, hour)
    return Exhibit(f"Prices and flows in hour {hour}", draw, MAP_CAPTION, "Map", wide=True)


def merit_exhibit(result: Result, hour: int) -> Exhibit:
    draw = partial(merit_order, result, hour)
    return Exhibit(f"Merit order in hour {hour}", draw, MERIT_CAPTION, "Merit order", wide=True)


def money_exhibits(result: Result) -> list[Exhibit]:
    caption = "What consumers pay covers the costs, the profits and the networks' rent."
    return [profit_exhibit(result), Exhibit("Where the money goes", partial(money_table, result), caption)]


def exhibits(result: Result) -> list[Exhibit]:
    hour = dearest_hour(result)
    merit = [merit_exhibit(result, hour)] if result.system.has(POWER.suppliers[0]) else []
    overview = [*price_exhibits(result), *stack_exhibits(result), *money_exhibits(result)]
    return [*overview, map_exhibit(result, hour), *merit, *level_exhibits(result)]
