"""Both markets' price curves, with a choice of places where there are many."""

from functools import partial

import streamlit as st

from market.charts.prices import FEW, price_curves, telling_places
from market.charts.standard import baseline_curves, priced_carriers
from market.charts.story import Exhibit
from market.results.result import Result
from market.ui import link
from market.ui.exhibits import show


def price_charts(result: Result, baseline: Result | None = None, against: str = "Base case") -> None:
    """`against` names the baseline's average price, which is drawn too where it differs."""
    carriers = priced_carriers(result)
    others = baseline_curves(result, baseline, against)
    for carrier, column in zip(carriers, st.columns(len(carriers), gap="medium"), strict=True):
        prices, places = result.data[carrier.price], None
        chart = column.container()
        if len(prices) > FEW and len(result.system.hours) > 1:
            names = {name: f"{carrier.place.capitalize()} {name}" for name in prices.get_index(carrier.place)}
            with column.container(key=f"aside_{carrier.places}"):
                more = {
                    "placeholder": f"Draw a {carrier.place} of your choice",
                    "label_visibility": "collapsed",
                }
                chosen = link.choices(f"{carrier.place.capitalize()} to draw", carrier.place, names, **more)
            places = chosen or telling_places(prices)
        with chart:
            draw = partial(price_curves, result, carrier, places, others.get(carrier))
            show([Exhibit(f"{carrier.name.capitalize()} price", draw)])
