"""Hubs that are ready for their own wind.

A hub has one wind farm, so an hour has two deviations and the worst day is its Γ costliest hours. The
dual of that choice is exact, which makes a robust hub one LP.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array, eye_array, kron

from market.blocks.algebra import (
    Expr,
    at_hours,
    axes_of,
    expand,
    from_matrix,
    gather,
    labelled,
    subset,
    times,
    to_matrix,
)
from market.blocks.builder import Builder
from market.blocks.hub_chp import add_chp, add_commitment
from market.blocks.hub_devices import add_boilers, add_hub_wind
from market.blocks.hubs import Hubs, add_hub_balances, add_hubs
from market.blocks.reserves import DIRECTIONS, add_reserve
from market.blocks.storage import NUDGE
from market.studies.robust.wind import Band
from market.system.carriers import CARRIERS, POWER
from market.system.catalogue import TABLES
from market.system.hubs import DEVICE_TABLES, HUB_CARRIERS, HUB_POWER, shed_cost
from market.system.system import System

BATTERIES = HUB_POWER.stores
EDGES = pd.Index(["low", "high"], name="wind", dtype=object)


@dataclass(frozen=True)
class HubTerms:
    """What the hubs prepare for: their wind's band, and in how many hours each may stray.

    `barred` marks, by name of a store's flow, the cells in which it must be zero.
    """

    band: Band
    budgets: np.ndarray
    curtailment_cost: float
    barred: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class RobustHubs:
    """`running` and `worst_case` are each hub's own costs: day-ahead without purchases, and in real time."""

    hubs: Hubs
    running: Expr
    worst_case: Expr


def linear_hubs(system: System) -> list[str]:
    """The hubs without on-off decisions. Only for these does a price exist that leaves no regret."""
    chp = system["chp_units"]
    switching = {*chp.loc[chp["switchable"], "hub"], *system["air_stores"]["hub"]}
    return [name for name in system.index("hubs") if name not in switching]


def hold_no_idle_reserve(b: Builder, table: str) -> None:
    """Where reserve is offered for nothing, a nudge keeps it to what is needed."""
    for side in DIRECTIONS:
        if (free := b.system.array(table, f"{side}_cost") == 0).any():
            b.nudges.append(times(b.outputs[f"{TABLES[table].dim}_{side}_reserve"], free * NUDGE))


def by_hub(b: Builder) -> Expr:
    """The builder's costs by hub and hour. It must hold nothing but hubs."""
    tables, hubs = {TABLES[table].dim: table for table in DEVICE_TABLES}, b.system.index("hubs")
    terms = [b.fixed(0.0, "hubs")]
    for cost in b.costs.values():
        table = tables.get(axes_of(cost)[0].name)
        terms.append(gather(cost, b.system.positions(table, "hub"), hubs) if table else cost)
    return linopy.merge(terms)


def so_far(expr: Expr) -> Expr:
    """The running total over the hours."""
    (terms, constant), axes = to_matrix(expr), axes_of(expr)
    hours = len(axes[-1])
    summer = kron(eye_array(len(constant) // hours), csr_array(np.tri(hours)), format="csr")
    return from_matrix(expr.model, csr_array(summer @ terms), summer @ constant, axes)


def add_robust_hubs(b: Builder, terms: HubTerms) -> RobustHubs:
    """Every hub's schedule, its battery's reserve, and the cost of its worst day. `b` holds nothing else."""
    system, band = b.system, terms.band
    hubs, index = add_hubs(b), system.index("hubs")
    for name, cells in terms.barred.items():
        flow = b.outputs[name]
        b.require(f"barred {name.replace('_', ' ')}", flow <= 0, labelled(cells, axes_of(flow)))
    if system.has(BATTERIES):
        held = add_reserve(b, hubs.stores[BATTERIES]).held
        hold_no_idle_reserve(b, BATTERIES)
        budget = labelled(terms.budgets[system.positions(BATTERIES, "hub")], [system.index(BATTERIES)])
        most = {side: _largest_sum(b, f"{side}ward calls", held[side], budget) for side in DIRECTIONS}
        limit_battery_energy(b, b.outputs, most["up"], most["down"])
    worst = at_hours(b.fixed(0.0, "hubs"), slice(-1, None))
    if terms.budgets.any():
        live = Builder(system, b.model, "real-time ", [EDGES])
        edges = np.stack([-band.below, band.above], axis=1) * (terms.budgets > 0)[:, None, None]
        cost = add_response(live, b.outputs, live.fixed(edges, "hubs"), terms)[0]
        hourly = b.variable("hub's worst hour", "hubs")
        b.require("hub's worst hour", expand(hourly, live.axes("hubs")) - cost >= 0)
        worst = at_hours(
            _largest_sum(b, "hub's worst day", hourly, labelled(terms.budgets, [index])), slice(-1, None)
        )
    return RobustHubs(hubs, by_hub(b).sum("hour"), worst.sum("hour"))


def _largest_sum(b: Builder, name: str, hourly: Expr, budget: xr.DataArray) -> Expr:
    """At least the sum of the Γ largest values up to each hour: Γ·u + Σ v, with u + v(t) ≥ value(t)."""
    axes = axes_of(hourly)
    threshold, excess = (
        expand(b.variable(f"{name} threshold", axes[:1]), axes),
        b.variable(f"{name} excess", axes),
    )
    b.require(name, threshold + excess - hourly >= 0)
    return times(threshold, budget) + so_far(excess)


def limit_battery_energy(
    b: Builder, plan: Mapping[str, Expr], up: Expr, down: Expr, offset: bool = False
) -> None:
    """The level stays within the volume, and ends as high as it must, after the calls so far.

    A called MWh moves the level by between η_charge and 1/η_discharge; each limit takes the less favourable.
    With `offset`, calls one way make up for those the other way.
    """
    system, level = b.system, plan["hub_battery_level"]
    most, least = (
        1 / system.array(BATTERIES, "discharge_efficiency"),
        system.array(BATTERIES, "charge_efficiency"),
    )
    lowest = level - times(up, most) + times(down, least * offset)
    highest = level + times(down, most) - times(up, least * offset)
    b.require("hub battery energy for calls", lowest >= 0)
    b.require("hub battery room for calls", highest <= system.array(BATTERIES, "volume"))
    initial = system.array(BATTERIES, "initial_level")
    if (given := initial.notnull().data).any():
        final = system.array(BATTERIES, "final_level").fillna(initial)[given]
        b.require("hub battery level after calls", subset(at_hours(lowest, slice(-1, None)), given) >= final)


def add_response(
    b: Builder, plan: Mapping[str, Expr], error: Expr, terms: HubTerms
) -> tuple[Expr, dict[str, Expr]]:
    """Each hour in real time: purchases stand, CHP and boilers adapt, and the battery gives its reserve.

    Returns the cost beyond the plan's by hub, and the battery's calls by direction.
    """
    system, calls = b.system, {}

    def planned(name: str, table: str = "hubs") -> Expr:
        return expand(plan[name], b.axes(table))

    used = add_hub_wind(b, np.inf)
    spilled, uncovered = (b.variable(f"hub wind {part}", "hubs") for part in ("spilled", "uncovered"))
    b.require(
        "hub wind available", used - error <= labelled(terms.band.forecast, [terms.band.sites, system.hours])
    )
    b.require("hub wind spill", spilled + used - planned("hub_wind") - error >= 0)
    b.spend("spilled", spilled, terms.curtailment_cost)
    b.spend("uncovered", uncovered, system.settings[POWER.cap])
    b.inject_at(HUB_POWER, uncovered)
    if system.has("chp_units"):
        add_chp(b, add_commitment(b))
    if system.has("boilers"):
        add_boilers(b)
    for c in HUB_CARRIERS:
        b.spend(f"planned {c.name} shed", planned(f"{c.name}_shed"), -shed_cost(system, c))
        if system.has(c.stores):
            b.inject(
                c,
                planned(f"{c.store}_discharge", c.stores) - planned(f"{c.store}_charge", c.stores),
                c.stores,
            )
    for side, sign, wear in (
        (("up", 1.0, "cost"), ("down", -1.0, "charge_cost")) if system.has(BATTERIES) else ()
    ):
        calls[side] = b.variable(f"hub battery {side} call", BATTERIES)
        b.require(
            f"hub battery {side} call limit",
            calls[side] - planned(f"hub_battery_{side}_reserve", BATTERIES) <= 0,
        )
        b.spend(f"{side} call", calls[side], system.array(BATTERIES, wear))
        b.inject(HUB_POWER, calls[side] * sign, BATTERIES)
    add_hub_balances(b, {c: planned(f"hub_{c.name}_purchase") for c in CARRIERS})
    return by_hub(b), calls
