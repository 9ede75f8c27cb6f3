"""The same hub solved in other ways: with other storage, with the other conduct, and along risk curves."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from market.blocks.algebra import labelled
from market.methods import progress
from market.methods.status import NoAnswer, Status
from market.results.hub_accounts import hub_bills
from market.results.schedule import Schedule
from market.studies.hub.equipment import NO_STORAGE, Stores, storage_options
from market.studies.hub.leader import Leader
from market.studies.hub.model import Outcome
from market.studies.hub.risk import Attitude, find_radius
from market.studies.hub.routes import Route
from market.studies.hub.settings import HubSettings
from market.system.carriers import CARRIERS

CONDUCT = {True: "Price maker", False: "Price taker"}
CURVE_POINTS = 5
# The result's table for each attitude, and the setting that its points vary.
CURVES: dict[Attitude, tuple[str, str]] = {
    "averse": ("robustness", "cost_tolerance"),
    "seeking": ("opportunity", "saving_target"),
}


@dataclass
class Extras:
    """What further solves add to an answer."""

    values: dict[str, xr.DataArray] = field(default_factory=dict)
    summary: dict[str, float] = field(default_factory=dict)
    statuses: list[Status] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def add_forecast_cost(extras: Extras, route: Route) -> None:
    """The hub's cost if the wind blows as forecast."""
    with suppress(NoAnswer):
        extras.summary["forecast_cost"] = route.at(0.0).cost


def compare(extras: Extras, leader: Leader, chosen: Stores, maker: bool, shown: Outcome) -> None:
    """Each storage option, and the chosen one under the other conduct, in the wind of the schedule shown."""
    options = storage_options(leader.system, chosen)
    cases = {name: (stores, maker) for stores, name in options.items()} | {
        CONDUCT[not maker]: (chosen, not maker)
    }
    outcomes = {}
    for count, (name, case) in enumerate(cases.items()):
        progress.report(f"Comparing: {name.lower()}", done=count / len(cases))
        try:
            outcomes[name] = shown if case == (chosen, maker) else leader.route(*case).at(shown.error)
        except NoAnswer as error:
            extras.notes.append(f"{name} is left out of the comparison. {error}")
    extras.statuses += [outcome.status for outcome in outcomes.values()]
    extras.values |= _side_by_side(outcomes, options[chosen])
    if NO_STORAGE in outcomes:
        extras.summary["storage_saving"] = outcomes[NO_STORAGE].cost - shown.cost
    if other := outcomes.get(CONDUCT[not maker]):
        extras.summary["influence_saving"] = (other.cost - shown.cost) * (1 if maker else -1)


def _side_by_side(outcomes: Mapping[str, Outcome], chosen: str) -> dict[str, xr.DataArray]:
    options = pd.Index(list(outcomes), name="option", dtype=object)
    hours = outcomes[chosen].model.system.hours
    bills = [hub_bills(Schedule(outcome.model.system, outcome.values())) for outcome in outcomes.values()]
    table = pd.DataFrame([{item: cost[0] for item, cost in bill.items()} for bill in bills]).fillna(0.0)
    table = table[sorted(table, key=lambda item: item.startswith("Unserved"))]
    values = {
        "option_chosen": labelled(np.asarray(options == chosen), [options]),
        "option_cost": labelled(table.to_numpy().sum(axis=1), [options]),
        "option_item_cost": labelled(
            table.to_numpy(), [options, pd.Index(table.columns, name="item", dtype=object)]
        ),
    }
    for c in CARRIERS:
        prices = np.array([outcome.prices[c] for outcome in outcomes.values()])
        values[f"option_{c.price}"] = labelled(prices, [options, hours])
    return values


def add_risk_curves(extras: Extras, leader: Leader, chosen: Stores, settings: HubSettings) -> None:
    """α and the cost at five tolerances or targets. Both are missing where a target cannot be reached."""
    options = storage_options(leader.system, chosen)
    options = options if settings.compare else {chosen: options[chosen]}
    shares = (np.arange(CURVE_POINTS) * settings.risk_curve_step).round(10)
    for attitude, (name, varied) in CURVES.items():
        if settings.risk_curve not in (attitude, "both"):
            continue
        points = np.full((2, len(options) * len(shares)), np.nan)
        for count, ((stores, option), share) in enumerate(product(options.items(), shares)):
            progress.report(f"Tracing the {name} curve: {option.lower()}", done=count / points.shape[1])
            try:
                with progress.listening(None):
                    found = find_radius(leader.route(stores, settings.price_maker), attitude, share)
            except NoAnswer as error:
                extras.notes.append(f"The {name} curve has points missing. {error}")
                extras.statuses += [Status.FEASIBLE] if error.status == Status.FAILED else []
                continue
            extras.statuses.append(found.outcome.status)
            points[:, count] = (found.alpha, found.outcome.cost) if found.met else np.nan
        axes = [pd.Index(list(options.values()), name="storage", dtype=object), pd.Index(shares, name=varied)]
        extras.values |= {
            f"{name}_radius": labelled(points[0], axes),
            f"{name}_cost": labelled(points[1], axes),
        }
