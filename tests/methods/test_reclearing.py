import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import market
from market.methods import clearing
from market.studies.clearing import joint


@pytest.fixture
def builds(monkeypatch):
    """The systems for which a model has been built."""
    built, build = [], joint.joint_market
    monkeypatch.setattr(joint, "joint_market", lambda *given: built.append(given[0]) or build(*given))
    return built


def ring(seed, buses=12, hours=6):
    """Two meshed islands and a lone bus, with tight lines, phase shifts and distinct offers."""
    random, half = np.random.default_rng(seed), buses // 2
    pairs = [
        (base + n, base + (n + step) % half) for base in (0, half) for n in range(half) for step in (1, 2)
    ]
    lines = [
        {
            "name": f"L{n}",
            "from_bus": f"B{start}",
            "to_bus": f"B{end}",
            "reactance": random.uniform(0.05, 0.3),
            "capacity": random.uniform(15, 60),
            "phase_shift": random.uniform(-0.2, 0.2),
        }
        for n, (start, end) in enumerate(pairs)
    ]
    places = [f"B{n}" for n in range(buses + 1)]
    return market.System.from_tables(
        {
            "buses": {"name": places},
            "lines": lines,
            "generators": [
                {"name": bus, "bus": bus, "capacity": 150, "cost": random.uniform(-5, 80)}
                for bus in places[::2]
            ],
            "loads": [
                {"name": bus, "bus": bus, "demand": random.uniform(5, 60), "profile": "day"} for bus in places
            ],
            "profiles": {"hour": range(1, hours + 1), "day": random.uniform(0.5, 1, hours)},
        }
    )


def assert_same(result, fresh, tolerance=1e-8):
    assert result.passed
    assert result.status == fresh.status
    assert result.summary["total_cost"] == pytest.approx(fresh.summary["total_cost"], rel=tolerance)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(0.2, 3), st.floats(0.5, 2))
def test_a_kept_model_gives_a_fresh_runs_cost_and_prices(seed, demand, fuel):
    system, change = ring(seed), {"power_demand_scale": demand, "fuel_cost_scale": fuel}
    with market.keep_model():
        market.run("clearing", system)
        kept = market.run("clearing", system, **change)
    fresh = market.run("clearing", system, **change)
    assert_same(kept, fresh)
    np.testing.assert_allclose(kept.data["power_price"], fresh.data["power_price"], atol=1e-5)


@pytest.mark.parametrize(
    ("system", "gas_model"),
    [("triangle", "weymouth"), ("triangle", "relaxed"), ("ieee39-gas20", "transport")],
)
def test_offers_and_demand_change_without_a_new_model(builds, system, gas_model):
    changes = [{}, {"well_price_scale": 1.7, "carbon_price": 30}, {"gas_demand_scale": 1.1}, {}]
    with market.keep_model():
        kept = [market.run("clearing", system, gas_model=gas_model, **change) for change in changes]
    assert len(builds) == 1
    for result, change in zip(kept, changes, strict=True):
        assert_same(result, market.run("clearing", system, gas_model=gas_model, **change), 1e-5)


def test_any_other_change_builds_a_new_model(builds):
    with market.keep_model():
        market.run("clearing", "triangle", gas_model="transport")
        windy = market.run("clearing", "triangle", gas_model="transport", wind_scale=2)
        market.run("clearing", "triangle", gas_model="relaxed", wind_scale=2)
    assert_same(windy, market.run("clearing", "triangle", gas_model="transport", wind_scale=2))
    assert len(builds) == 4


@pytest.mark.parametrize("seed", range(3))
def test_the_prepared_start_of_a_large_grid_changes_no_answer(monkeypatch, seed):
    plain = market.run("clearing", ring(seed))
    monkeypatch.setattr(clearing, "LARGE_GRID", 1)
    prepared = market.run("clearing", ring(seed))
    assert_same(prepared, plain)
    np.testing.assert_allclose(prepared.data["power_price"], plain.data["power_price"], atol=1e-5)
