"""Why this price? The explanation of any price of a clearing, on a page."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

from market.charts.explanation import limits_table, moves_table, split_chart
from market.charts.standard import priced_carriers
from market.charts.story import Exhibit
from market.explain.explainer import Question, Tangents, cannot_explain, linearise
from market.explain.explanation import Explanation
from market.jobs.request import Request
from market.results.result import Result
from market.studies.clearing.settings import ClearingSettings
from market.system.carriers import Carrier
from market.ui import link
from market.ui.exhibits import chart, show
from market.ui.solving import follow
from market.ui.text import literal

MOVES_CAPTION = (
    "The costs add up to that of one more unit. A plant's cost includes the gas or power that it buys."
)
LIMITS_CAPTION = "A limit's worth is what loosening it by one unit would save: its shadow price."


@dataclass(frozen=True)
class Linearisation:
    """The solve behind all explanations of one result, as a task for the workers."""

    request: Request

    @property
    def key(self) -> str:
        return f"tangents of {self.request.key}"

    @property
    def kind(self) -> tuple[object, ...]:
        return self.request.kind

    def run(self) -> Tangents:
        return linearise(self.request.system, ClearingSettings.parse(self.request.settings))


def explanation(result: Result, question: Question) -> Explanation | None:
    """None if the solve failed or was cancelled, which is then said on the page."""
    task = Linearisation(Request(result.study, result.system, None, result.settings))
    found = follow({"tangents": task}, key="why", live=True, autorun=True)
    return None if found is None or found[1] else question.answer(result, found[0]["tangents"])


def show_sum(why: Explanation) -> None:
    st.markdown(literal(why.headline))
    if why.equation:
        st.info(f"**{literal(why.equation)}**")


def why_this_price(result: Result) -> None:
    """Let the visitor pick a place and an hour, starting from the dearest, and explain its price."""
    if reason := cannot_explain(result):
        st.info(literal(reason))
        return
    if not (why := explanation(result, _pick_question(result))):
        return
    system = result.system
    words, picture = st.columns([3, 2], gap="medium")
    with words:
        show_sum(why)
        st.markdown("\n".join(f"- {literal(reason)}" for reason in why.reasons))
    with picture.container(gap="xxsmall"):
        st.subheader("Energy and congestion", anchor=False)
        chart(split_chart(why, system), "energy-and-congestion")
    more = f"Who would serve one more {system.unit(why.carrier.amount)}"
    tables = [
        (why.moves, Exhibit(more, partial(moves_table, why, system), MOVES_CAPTION)),
        (why.limits, Exhibit("Limits that bind", partial(limits_table, why, system), LIMITS_CAPTION)),
    ]
    show([exhibit for rows, exhibit in tables if rows])


def _pick_question(result: Result) -> Question:
    row, carriers = st.container(horizontal=True, gap="medium"), priced_carriers(result)
    with row:
        by_name = {carrier.name: carrier for carrier in carriers}
        markets = {name: name.capitalize() for name in by_name}
        carrier = by_name[link.choice("Market", "market", markets, look="buttons")]
        prices = result.data[carrier.price].to_numpy().round(6)
        dearest, when = np.unravel_index(prices.argmax(), prices.shape)
        names = list(result.system.index(carrier.places))
        places = {name: name for name in names}
        place = link.choice(carrier.place.capitalize(), carrier.place, places, names[dearest], width=170)
        hour = link.slider("Hour", "hour", 1, len(result.system.hours), int(when) + 1, width=300)
        return Question(carrier, place, hour, _pick_reference(carrier, places))


def _pick_reference(carrier: Carrier, places: dict[str, str]) -> str | None:
    about = "The price here counts as energy, and any difference from it as congestion."
    label, name = f"Reference {carrier.place}", f"reference_{carrier.place}"
    return link.choice(label, name, {"": "Default"} | places, help=about, width=170) or None
