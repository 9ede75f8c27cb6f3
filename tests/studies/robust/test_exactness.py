"""The robust study against brute force, arithmetic and finite differences."""

import numpy as np
import pytest

import market
from market.methods.two_stage import patterns
from market.system.system import System
from tests.studies.robust.small import hub_cost, market_cost, solve, tables

CASES = [(0, 1, 1), (1, 2, 1), (2, 1, 2)]


@pytest.mark.parametrize("listed", [True, False], ids=["listed", "searched"])
@pytest.mark.parametrize(("seed", "spatial", "temporal"), CASES)
def test_the_market_equals_the_model_with_every_vertex(seed, spatial, temporal, listed, monkeypatch):
    if not listed:
        monkeypatch.setattr(patterns, "MOST_LISTED", 0)
    made = tables(seed)
    result = solve(made, deviation=0.4, spatial_budget=spatial, temporal_budget=temporal)
    exact = market_cost(made, 0.4, spatial, temporal)
    assert result.passed and result.summary["robustness_cost"] > 100
    assert np.nanmax(result.data["lower_bound"]) - 1e-3 <= exact <= result.data["upper_bound"].min() + 1e-3
    assert result.status == "optimal" and result.summary["total_cost"] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(("seed", "budget"), [(0, 1), (1, 2), (2, 3)])
def test_a_hub_equals_the_model_with_every_vertex(seed, budget):
    made = tables(seed, hub=True)
    result = solve(made, hub_deviation=0.5, hub_budget=budget)
    prices = result.data["power_price"].sel(bus="C").data, result.data["gas_price"].data[0]
    paid = (result.data["hub_day_ahead_cost"] + result.data["hub_worst_case_cost"]).item()
    assert result.passed and paid == pytest.approx(hub_cost(made, *prices, 0.5, budget), rel=1e-5)
    assert paid > hub_cost(made, *prices, 0.0, 0) + 1


def one_bus():
    plant = {"name": "Plant", "bus": "A", "capacity": 200, "cost": 30, "up_cost": 4, "down_cost": 50}
    farm = {"name": "Farm", "bus": "A", "technology": "wind", "capacity": 50}
    loads = [{"name": "Town", "bus": "A", "demand": 100}]
    return {"buses": [{"name": "A"}], "generators": [plant, farm], "loads": loads}


def test_one_hour_by_arithmetic():
    """10 MW may be missing. Reserve for it costs 4 + 1.1 × 30 a MW, and leaving that wind unsold only 30."""
    result = solve(one_bus(), deviation=0.2)
    assert result.summary["deterministic_cost"] == pytest.approx(50 * 30)
    assert result.summary["robustness_cost"] == pytest.approx(10 * 30)


@pytest.mark.parametrize("nothing", ["spatial_budget", "temporal_budget", "deviation"])
def test_no_budget_is_the_deterministic_clearing(nothing):
    made = tables(1, hub=True)
    result, plain = solve(made, **{nothing: 0}), market.run("clearing", System.from_tables(made))
    assert result.summary["total_cost"] == pytest.approx(plain.summary["total_cost"], rel=1e-7)
    assert result.data["power_price"].data == pytest.approx(plain.data["power_price"].data, abs=1e-3)


def test_cost_never_falls_as_a_budget_grows():
    made = tables(5)
    costs = np.array(
        [
            [solve(made, spatial_budget=s, temporal_budget=t).summary["total_cost"] for t in (1, 2, 3)]
            for s in (1, 2)
        ]
    )
    assert np.diff(costs, axis=0).min() >= -1e-4 and np.diff(costs, axis=1).min() >= -1e-4
    assert costs[-1, -1] > costs[0, 0] + 10


def with_extra_demand(made, table, column, place, hour, amount):
    shape = np.eye(len(made["profiles"]["hour"]))[hour]
    extra = {"name": "Extra", column: place, "demand": amount, "profile": "extra"}
    return made | {table: [*made[table], extra], "profiles": made["profiles"] | {"extra": shape}}


def test_power_prices_are_finite_differences():
    made, settings = tables(0), {"deviation": 0.4, "temporal_budget": 2}
    result = solve(made, **settings)
    extra = result.data["power_price_uncertainty"].data
    assert abs(extra).max() > 1
    hour = int(abs(extra).max(axis=0).argmax())
    for bus in "ABC":
        more = solve(with_extra_demand(made, "loads", "bus", bus, hour, 0.05), **settings)
        slope = (more.summary["total_cost"] - result.summary["total_cost"]) / 0.05
        parts = [
            result.data[f"power_price{p}"].sel(bus=bus).data[hour] for p in ("", "_base", "_uncertainty")
        ]
        assert parts[0] == pytest.approx(slope, abs=0.01) and parts[0] == pytest.approx(parts[1] + parts[2])


def test_gas_kept_ready_for_reserve_has_a_price():
    """The well is nearly full, so another unit of demand displaces the fuel of the gas plant's reserve."""
    made = tables(0)
    made["wells"][0] |= {"capacity": 200, "up_limit": 200}
    for plant in made["generators"][:2]:
        plant["up_cost"] = 80
    result = solve(made, deviation=0.4)
    extra = result.data["gas_price_uncertainty"].data[0]
    assert extra.max() > 0.1
    hour = int(extra.argmax())
    more = solve(with_extra_demand(made, "gas_loads", "node", "N", hour, 0.2), deviation=0.4)
    slope = (more.summary["total_cost"] - result.summary["total_cost"]) / 0.2
    assert result.data["gas_price"].data[0, hour] == pytest.approx(slope, abs=0.005)
    assert result.data["gas_price_base"].data[0, hour] == pytest.approx(slope - extra[hour], abs=0.005)


def test_a_gas_price_behind_tight_pipes_is_a_finite_difference():
    made = {
        name: table for name, table in market.load("windy-coast").to_tables().items() if name != "sources"
    }
    result = market.run("robust", "windy-coast", samples=0)
    made |= {"gas_loads": made["gas_loads"].to_dict("records"), "profiles": made["profiles"].to_dict("list")}
    more = solve(with_extra_demand(made, "gas_loads", "node", "City", 14, 0.2), tolerance=1e-6)
    slope = (more.summary["total_cost"] - result.summary["total_cost"]) / 0.2
    cell = result.data.sel(node="City", hour=15)
    assert cell["gas_price"].item() == pytest.approx(slope, rel=0.01) and cell["gas_price_uncertainty"] > 10


def test_no_sampled_day_inside_the_set_beats_the_certificate():
    result = solve(tables(3, hub=True), deviation=0.4, temporal_budget=1, samples=100, seed=3)
    inside, certified = result.data["test_inside_cost"].data, result.summary["total_cost"]
    assert result.passed and result.summary["day_ahead_cost"] < inside.max() <= certified + 1e-3
    # Days outside the set can cost more, so the test has teeth.
    assert result.data["test_cost"].sel(schedule="robust").max() > certified
