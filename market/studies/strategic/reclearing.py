"""Both markets cleared together, with true gas flow, around the quantities that the leaders hand in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from market.blocks.algebra import Expr, axes_of, labelled, subset
from market.blocks.builder import Builder
from market.blocks.market import Market
from market.blocks.reserves import DIRECTIONS
from market.methods import progress
from market.methods.clearing import Cleared, clear
from market.methods.status import NoAnswer, Status
from market.results.schedule import Schedule
from market.studies.settings import NetworkSettings
from market.studies.strategic.one_market import OneMarket, Terms, other_carrier
from market.studies.strategic.players import led_rows
from market.system.carriers import CARRIERS, POWER, Carrier
from market.system.catalogue import TABLES
from market.system.derived import total_at
from market.system.system import System

# By table and product ("output", "up" or "down"): an array by the leader's rows and hour.
Offers = dict[tuple[str, str], np.ndarray]


@dataclass(frozen=True)
class Outcome:
    """The plain market at the leaders' quantities. `firm` is false if it could not take them all.

    A `trial_note` says that the gas leader's quantities were found by trial, and why.
    """

    cleared: Cleared
    values: Mapping[str, xr.DataArray]
    firm: bool
    trial_note: str = ""


def _products(market: Market, table: str) -> Iterator[tuple[str, Expr]]:
    yield "output", market.supplies[table].output
    for side in DIRECTIONS:
        if (name := f"{TABLES[table].dim}_{side}_reserve") in market.builder.outputs:
            yield side, market.builder.outputs[name]


def offers_in(side: OneMarket, primal: np.ndarray) -> Offers:
    """The leader's energy and reserve in a solution of its own market."""
    return {
        (table, product): (side.program.matrix(expr)[0] @ primal).reshape(len(rows), -1)[rows]
        for table, rows in side.led.items()
        if rows.any()
        for product, expr in _products(side.market, table)
    }


def reclear(system: System, settings: NetworkSettings, offers: Offers) -> Outcome:
    """The plain market at the offers.

    If it cannot take them, as when a plant's gas does not arrive, each becomes the most that its asset sells.
    """
    with progress.time_limit(None), progress.listening(None):
        try:
            return _clear_around(system, settings, offers, firm=True)
        except NoAnswer as error:
            if error.status != Status.INFEASIBLE:
                raise
        return _clear_around(system, settings, offers, firm=False)


def _clear_around(system: System, settings: NetworkSettings, offers: Offers, firm: bool) -> Outcome:
    led = {table: rows for carrier in CARRIERS for table, rows in led_rows(system, carrier).items()}

    def build(exclusive: bool) -> tuple[Market, Expr]:
        market = Market(Builder(system), exclusive)
        market.add_both_sides(settings.gas_model, settings.linepack)
        market.close()
        for (table, product), amount in offers.items():
            sold = subset(dict(_products(market, table))[product], led[table])
            offer = labelled(amount if firm else amount.clip(min=0), axes_of(sold))
            name = f"strategic {TABLES[table].dim.replace('_', ' ')} {product} offer"
            market.builder.require(name, sold == offer if firm else sold <= offer)
        return market, market.builder.objective()

    cleared = clear(build)
    return Outcome(cleared, cleared.values(), firm)


def terms_in(system: System, values: Mapping[str, xr.DataArray], carrier: Carrier) -> Terms:
    """The terms that one market faces in a joint clearing."""
    s, other = Schedule(system, values), other_carrier(carrier)
    buyers = ("power_to_gas", "compressors") if carrier == POWER else ("generators",)
    draw = 0 * s(carrier.price, carrier.places)
    for trade in s.trades:
        if trade.carrier == carrier and trade.table in buyers:
            draw = draw - total_at(system, trade.table, trade.column, trade.amount, carrier.places)
    return Terms(s(other.price, other.places), draw)
