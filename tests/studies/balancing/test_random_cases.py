"""Properties of the designs on random hours, and their optima against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import market
from tests.studies.balancing.pool import Pool

seeds = given(st.integers(0, 10**6))


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True)


def schedule_of(result):
    return np.concatenate([result.data["dispatch"].data[:5, 0], result.data["well_supply"].data[:, 0]])


@examples(8)
@seeds
def test_more_freedom_never_costs_more(seed):
    result = market.run("balancing", Pool.random(seed).system(), compare=True, cost_neutral=False)
    cost = result.data["design_total_cost"].to_series()
    assert result.passed
    assert set(result.data["design_status"].data) == {"optimal"}
    chain = cost[["Stochastic", "Volume, per unit", "Volume, system", "Sequential"]]
    assert (np.diff(chain) > -0.05).all()
    assert cost["Stochastic"] - 0.05 < cost["Price"] < cost["Sequential"] + 0.05


@examples(10)
@seeds
def test_the_sequential_design_is_two_plain_lps_in_which_no_flexible_unit_loses(seed):
    pool = Pool.random(seed)
    result = market.run("balancing", pool.system())
    assert result.summary["total_cost"] == pytest.approx(pool.expected_cost(pool.day_ahead()))
    assert result.data["outcome_profit"].drop_sel(asset="W").min() > -1e-4


@examples(5)
@seeds
def test_no_gas_limit_beats_the_chosen_one(seed):
    pool = Pool.random(seed)
    result = market.run("balancing", pool.system(), design="volume")
    cost, unlimited = result.summary["total_cost"], pool.day_ahead()[:5] @ pool.heat_rate
    assert result.passed
    assert pool.expected_cost(pool.day_ahead(result.data["gas_limit"].item())) == pytest.approx(cost)
    assert cost < 0.05 + min(pool.expected_cost(pool.day_ahead(x)) for x in np.linspace(0, unlimited, 25))


@examples(5)
@seeds
def test_no_price_adjustment_beats_the_chosen_one(seed):
    pool = Pool.random(seed)
    result = market.run("balancing", pool.system(), design="price", price_limit=2, cost_neutral=False)
    cost, chosen = result.summary["total_cost"], result.data["price_adjustment"].item()
    assert result.passed
    assert abs(chosen) <= 2
    assert pool.expected_cost(schedule_of(result), chosen * (1 - 1e-5)) == pytest.approx(cost)
    assert cost < 0.05 + min(
        pool.expected_cost(pool.day_ahead(adjustment=x), x) for x in np.linspace(-2, 2, 25)
    )
