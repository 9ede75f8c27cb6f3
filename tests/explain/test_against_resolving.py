"""An explanation predicts what clearing again with a little more, or less, demand does."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import market
from market.explain import explain_price
from market.system.carriers import GAS, POWER


def with_demand(system, carrier, place, hour, amount):
    tables = system.to_tables()
    profiles = tables["profiles"] if system.has("profiles") else system.hours.to_frame(index=False)
    load = pd.DataFrame([{"name": "probe", carrier.place: place, "demand": amount, "profile": "probe"}])
    tables["profiles"] = profiles.assign(probe=(system.hours == hour).astype(float))
    tables[carrier.loads] = pd.concat([tables[carrier.loads], load], ignore_index=True)
    return market.System.from_tables(tables)


def resolved(result, why, amount):
    changed = with_demand(result.system, why.carrier, why.place, why.hour, amount)
    return market.run("clearing", changed, **result.settings)


def slope(result, other, amount):
    return (other.summary["total_cost"] - result.summary["total_cost"]) / amount


def check_accounts(why):
    """The moves supply one unit in the hour asked about and none in the others, at the cost claimed."""
    now = sum(move.amount for move in why.own_moves if move.hours == (why.hour,))
    assert now == pytest.approx(1, abs=1e-3)
    assert sum(move.amount for move in why.own_moves) == pytest.approx(1, abs=1e-3)
    assert sum(move.cost for move in why.own_moves) == pytest.approx(why.high, rel=1e-4, abs=1e-4)
    assert why.split.energy + sum(why.split.parts.values()) == pytest.approx(why.price, rel=1e-4, abs=1e-3)
    assert not re.search(r"\b(nan|inf|None)\b|\de-|  | \.|−0 ", str(why)), str(why)


def random_system(seed):
    """Four buses in a ring with a chord and three gas nodes over three hours, with every kind of asset."""
    random = np.random.default_rng(seed)
    between, pick = random.uniform, lambda names: str(random.choice(list(names)))

    def rows(prefix, count, make):
        return [{"name": f"{prefix}{n}", **make(n)} for n in range(count)]

    def store(place, names):
        sizes = {"capacity": between(5, 30), "volume": between(10, 60), "cost": between(0.1, 1)}
        return lambda n: {place: pick(names), "charge_efficiency": between(0.8, 0.95), **sizes}

    def plant(n):
        fuel = {"gas_node": pick("xyz"), "heat_rate": between(5, 10)} if n % 2 else {}
        limits = {"capacity": between(40, 140), "ramp": between(10, 80), "up_cost": between(1, 5)}
        return {"bus": pick("abcd"), "cost": between(0, 5) if fuel else between(-5, 90), **limits, **fuel}

    def line(n):
        start, end = ("ab", "bc", "cd", "da", "ac")[n]
        return {
            "from_bus": start,
            "to_bus": end,
            "reactance": between(0.05, 0.3),
            "capacity": between(20, 120),
        }

    def pipe(n):
        return {
            "from_node": "xy"[n],
            "to_node": "yz"[n],
            "capacity": between(200, 900),
            "linepack_constant": n * 9,
        }

    converter = {"bus": pick("abcd"), "node": pick("xyz"), "capacity": 30, "gas_yield": between(2, 4.5)}
    return market.System.from_tables(
        {
            "settings": [{"key": "power_price_cap", "value": 400}, {"key": "gas_price_cap", "value": 70}],
            "buses": [{"name": name} for name in "abcd"],
            "gas_nodes": [{"name": name, "min_pressure": 30, "max_pressure": 50} for name in "xyz"],
            "lines": rows("line", 5, line),
            "pipes": rows("pipe", 2, pipe),
            "generators": rows("plant", 5, plant),
            "wells": rows(
                "well", 2, lambda n: {"node": "xz"[n], "capacity": between(200, 900), "cost": between(1, 9)}
            ),
            "loads": rows(
                "load", 4, lambda n: {"bus": "abcd"[n], "demand": between(10, 110), "profile": "day"}
            ),
            "gas_loads": rows(
                "heat", 3, lambda n: {"node": "xyz"[n], "demand": between(20, 250), "profile": "day"}
            ),
            "batteries": rows("battery", 1, store("bus", "abcd")),
            "gas_stores": rows("cavern", 1, store("node", "xyz")),
            "power_to_gas": rows("converter", 1, lambda n: converter),
            "reserves": rows("reserve", seed % 2, lambda n: {"up": between(10, 60)}),
            "profiles": {"hour": [1, 2, 3], "day": between(0.3, 1.2, 3)},
        }
    )


places = st.sampled_from([{"bus": name} for name in "abcd"] + [{"node": name} for name in "xyz"])


@settings(max_examples=5)
@given(st.integers(0, 10**6), places, st.integers(1, 3))
def test_cost_and_movers_match_on_random_systems(seed, place, hour):
    result = market.run("clearing", random_system(seed), gas_model="transport")
    why, step = explain_price(result, hour=hour, **place), 1e-3
    check_accounts(why)
    assert "The price cap" not in why.split.parts or why.price == 400
    more, less = resolved(result, why, step), resolved(result, why, -step)
    assert why.high == pytest.approx(slope(result, more, step), abs=1e-3)
    assert why.low == pytest.approx(slope(result, less, -step), abs=1e-3)
    assert why.low - 1e-4 <= why.price <= why.high + 1e-4
    # Costs are random, so each well's and plant's total for the day has no tie to break.
    for quantity, kind in (("well_supply", "well"), ("dispatch", "generator")):
        changes = ((more.data[quantity] - result.data[quantity]).sum("hour") / step).to_series()
        for name, change in changes.items():
            moves = [move for move in why.moves if (move.kind, move.name) == (kind, name)]
            burns = kind == "generator" and all(move.market == "gas" for move in moves)
            assert sum(-m.bought if burns else m.amount for m in moves) == pytest.approx(change, abs=1e-3)


@settings(max_examples=2)
@given(st.integers(0, 10**6), places, st.integers(1, 3))
def test_accounts_add_up_when_markets_clear_in_turn(seed, place, hour):
    result = market.run("clearing", random_system(seed), gas_model="transport", coordination="sequential")
    if result.status == "optimal":
        why = explain_price(result, hour=hour, **place)
        check_accounts(why)
        assert why.low - 1e-4 <= why.price <= why.high + 1e-4


def test_markets_in_turn_move_as_explained():
    result = market.run("clearing", "triangle", coordination="sequential")
    why = explain_price(result, bus="C", hour=18)
    moved = (resolved(result, why, 1.0).data["dispatch"] - result.data["dispatch"]).sel(hour=18).to_series()
    assert {move.name: move.amount for move in why.moves} == pytest.approx(
        moved[moved.abs() > 1e-9].to_dict()
    )
    # The power market reckons with the forecast of 3 $/kcf, not the 5 $/kcf that gas ends up costing.
    assert why.high == pytest.approx(2 * 8 * 3 - 18)


@pytest.mark.parametrize(
    ("name", "scenario", "gas_model", "hour"),
    [
        ("rts24-gas12", "cold-snap", "weymouth", 18),
        ("rts24-gas12", "power-to-gas", "relaxed", 4),
    ],
)
def test_cost_matches_with_pressures_and_linepack(name, scenario, gas_model, hour):
    result = market.run("clearing", name, scenario, gas_model=gas_model)
    for carrier in (POWER, GAS):
        why = explain_price(result, hour=hour, **{carrier.place: result.system.index(carrier.places)[-1]})
        check_accounts(why)
        assert math.isclose(why.high, why.price, rel_tol=5e-3)
        # Large enough to stand out from the tolerance of the pressure equations.
        step = 200 / why.price
        assert why.high == pytest.approx(slope(result, resolved(result, why, step), step), rel=0.015)


def test_prices_with_exclusive_storage_modes_are_explained_with_the_modes_fixed():
    tables = {
        "buses": [{"name": "a"}],
        "generators": [{"name": "Wind", "bus": "a", "capacity": 100, "cost": -20}],
        "loads": [{"name": "Town", "bus": "a", "demand": 50}],
        "batteries": [{"name": "Store", "bus": "a", "capacity": 10, "volume": 20, "charge_efficiency": 0.8}],
        "profiles": {"hour": [1, 2]},
    }
    result = market.run("clearing", market.System.from_tables(tables))
    why = explain_price(result, bus="a", hour=1)
    assert "exclusive" in result.notes[0]
    assert why.high == pytest.approx(slope(result, resolved(result, why, 1.0), 1.0)) == -20
    assert "because Wind would pay to supply it" in str(why)


def test_the_sum_shows_the_gas_that_a_compressor_burns():
    tables = {
        "gas_nodes": [{"name": "a"}, {"name": "b"}],
        "wells": [{"name": "Field", "node": "a", "cost": 120}],
        "compressors": [{"name": "Station", "from_node": "a", "to_node": "b", "fuel_use": 0.005}],
        "gas_loads": [{"name": "Town", "node": "b", "demand": 50}],
    }
    result = market.run("clearing", market.System.from_tables(tables), gas_model="transport")
    assert explain_price(result, node="b").equation.endswith("= 1.005 × 120 (Field)")
