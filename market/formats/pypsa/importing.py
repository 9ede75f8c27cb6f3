"""From a PyPSA network to tables that clear at the cost of PyPSA's own dispatch."""

import math
import re
from difflib import get_close_matches

import numpy as np

from market.formats import limits
from market.formats.costs import add_offers
from market.formats.draft import NAMES_SHOWN, Conversion, Draft
from market.formats.headers import split_unit
from market.formats.pypsa.grid import add_branches, add_links
from market.formats.pypsa.network import Network, Part
from market.formats.pypsa.plant import Plant

# Saved results, labels, and what only an AC power flow reads: none of it bears on the dispatch.
_HARMLESS = re.compile(
    r"|[pq]\d*|[pq]_(dispatch|store)|e|mu(_.*)?|marginal_price|v_ang|v_mag_pu.*|q_set|state_of_charge|spill|status"
    r"|start_up|shut_down|.*_(opt|pu_eff|piecewise)|[rxgb](_pu)?|sub_network|control|generator|type|carrier|unit"
    r"|v_nom|length|num_parallel|tap_side|location|country|terrain_factor|build_year|lifetime|weight|(up|down)_time_before"
)
_DESCRIPTIVE = ("carriers", "line_types", "transformer_types")
# Weightings that add up to more than a week stand for a year, not for the length of a step.
MOST_STRETCHED = 168


def convert(network: Network) -> Draft:
    rows = sum(len(parts) for name, parts in network.static.items() if name not in _DESCRIPTIVE)
    limits.check_row_hours(rows, network.snapshots)
    into = Conversion()
    _stretch_snapshots(network, into, min(MOST_STRETCHED, limits.ROW_HOURS // max(2 * rows, 1)))
    into.settings["base_power"] = 100.0
    if network.name != "Unnamed Network":
        into.settings["name"] = network.name
    plant = Plant(network, into)
    with np.errstate(all="ignore"):
        _add_buses(network, plant)
        plant.add_loads()
        plant.add_generators()
        add_links(network, plant, add_branches(network, plant))
        _add_storage(network, plant)
        add_offers(into, plant.curves, float(plant.demand.mean()), float(np.abs(plant.demand).max()))
    plant.add_profiles()
    if (dearest := max((abs(well["cost"]) for well in into.rows["wells"]), default=0)) > 100:
        into.settings["gas_price_cap"] = 10 * dearest
    _note_leftovers(network, into)
    return into.draft("a PyPSA network")


def _stretch_snapshots(network: Network, into: Conversion, most_hours: int) -> None:
    """A snapshot of n hours costs the same as n equal hours."""
    snapshots = Part(network, "snapshots", "weightings", into)
    weights = np.array([snapshots.numbers("objective", column, 1.0) for column in network.weights])
    if (weights == 1).all():
        return
    lengths = weights[0]
    if (weights == lengths.round()).all() and lengths.min() >= 1 and lengths.sum() <= most_hours:
        network.lengths = lengths.round().astype(int)
        loss = "Each snapshot became as many hours as its weighting; any ramp limit now holds per hour"
    else:
        loss = "Snapshot weightings were left out: each snapshot counts as one hour"
    into.note("profiles", loss)


def _add_buses(network: Network, plant: Plant) -> None:
    buses = list(network.parts("buses", plant.into))
    placed = any(bus.number("x") or bus.number("y") for bus in buses)
    for bus in buses:
        position = {axis: bus.number(axis) for axis in "xy"} if placed else {}
        carrier = bus.text("carrier").lower()
        if carrier in ("gas", "natural gas", "methane", "ch4"):
            plant.gas.add(bus.name)
            plant.add("gas_nodes", bus.name, **position)
            plant.into.settings["gas_unit"] = bus.text("unit").replace("None", "") or "MWh"
        else:
            plant.add("buses", bus.name, **position)
            if carrier not in ("", "ac", "dc", "electricity"):
                bus.note("carriers other than gas are balanced as if they were power")


def _add_storage(network: Network, plant: Plant) -> None:
    for unit in network.parts("storage_units", plant.into):
        power, initial = unit.size("p_nom"), unit.number("state_of_charge_initial")
        _add_store(
            plant,
            unit,
            math.nan if unit.flag("cyclic_state_of_charge") else initial,
            capacity=power * unit.mean("p_max_pu", 1),
            charge_capacity=-power * unit.mean("p_min_pu", -1),
            volume=power * unit.number("max_hours", 1),
            charge_efficiency=unit.mean("efficiency_store", 1),
            discharge_efficiency=unit.mean("efficiency_dispatch", 1),
        )
    for store in network.parts("stores", plant.into):
        energy = store.size("e_nom")
        floor = energy * store.mean("e_min_pu")
        volume = energy * store.mean("e_max_pu", 1) - floor
        initial = store.number("e_initial") - floor
        start = math.nan if store.flag("e_cyclic") else initial
        _add_store(plant, store, start, capacity=volume, volume=volume)
        if floor:
            store.note("levels are counted from e_min_pu")
        if store.mean("marginal_cost"):
            store.note("marginal_cost is paid on discharge, and not earned back on charge")


def _add_store(plant: Plant, part: Part, start: float, **columns: float) -> None:
    """A store that is not cyclic may end empty."""
    if not (columns.get("charge_efficiency", 1) and columns["volume"]):
        columns |= {"charge_efficiency": 1.0, "charge_capacity": 0.0}
    bus, cost = part.bus(), part.mean("marginal_cost")
    table, place = ("gas_stores", "node") if bus in plant.gas else ("batteries", "bus")
    level = float(np.clip(start, 0, columns["volume"]))
    if cost < 0 or abs(level - start) > 1e-9 * columns["volume"]:
        part.note(
            "a negative marginal_cost, or an initial level beyond the store's range, was cut to the range"
        )
    row = plant.add(table, part.name, **{place: bus}, **columns, initial_level=level, cost=max(cost, 0.0))
    if level > 0:
        row["final_level"] = 0.0


def _note_leftovers(network: Network, into: Conversion) -> None:
    for component in ("global_constraints", "shunt_impedances", "processes"):
        if network.static[component]:
            into.note(
                "settings", f"The {component.replace('_', ' ')} were left out", *network.static.pop(component)
            )
    for series, titles in network.strays.items():
        parts = list(network.static[series.partition("-")[0]])
        named = [title + _misspelling(title, parts, 0.7) for title in titles[:NAMES_SHOWN]]
        loss = f"These columns of {series} name no component, and were left out"
        into.note("profiles", loss, *named, *titles[NAMES_SHOWN:])
    given = {(name, key) for name, parts in network.static.items() for row in parts.values() for key in row}
    for component, attribute in sorted((given | network.series.keys()) - network.used):
        if (
            component not in _DESCRIPTIVE
            and network.static.get(component)
            and not _HARMLESS.fullmatch(attribute)
        ):
            absent = [key for name, key in network.used - given if name == component]
            loss = f"These attributes of {component.replace('_', ' ')} were left out"
            into.note("settings", loss, attribute + _misspelling(attribute, absent))


def _misspelling(name: str, known: list[str], likeness: float = 0.8) -> str:
    """PyPSA passes over names that it does not know, so they are no error here."""
    stem = split_unit(name)[0].strip("_") if name.endswith((")", "]")) else name
    alike = [key for key in known if abs(len(key) - len(stem)) < 3 and not stem[-1:].isdigit()]
    close = get_close_matches(stem, alike, n=1, cutoff=likeness)
    return f" (did you mean '{close[0]}'?)" if close else ""
