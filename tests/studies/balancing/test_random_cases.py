"""Properties of the designs on random hours, and their optima against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import market
from tests.studies.balancing.pool import PAPER, Pool

seeds = given(st.integers(0, 10**6))


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True)


def schedule_of(result):
    return np.concatenate([result.data["dispatch"].data[:5, 0], result.data["well_supply"].data[:, 0]])


@examples(5)
@seeds
def test_more_freedom_never_costs_more(seed):
    result = market.run("balancing", Pool.random(seed).system(), compare=True, cost_neutral=False)
    cost = result.data["design_total_cost"].to_series()
    assert result.passed
    assert set(result.data["design_status"].data) == {"optimal"}
    chain = cost[["Stochastic", "Volume, per unit", "Volume, system", "Sequential"]]
    assert (np.diff(chain) > -0.05).all()
    assert cost["Stochastic"] - 0.05 < cost["Price"] < cost["Sequential"] + 0.05


@examples(8)
@seeds
def test_the_sequential_design_is_two_plain_lps_in_which_no_flexible_unit_loses(seed):
    pool = Pool.random(seed)
    result = market.run("balancing", pool.system())
    assert result.summary["total_cost"] == pytest.approx(pool.expected_cost(pool.day_ahead()))
    assert result.data["outcome_profit"].drop_sel(asset="W").min() > -1e-4


@examples(3)
@seeds
def test_no_gas_limit_beats_the_chosen_one(seed):
    pool = Pool.random(seed)
    result = market.run("balancing", pool.system(), design="volume")
    cost, unlimited = result.summary["total_cost"], pool.day_ahead()[:5] @ pool.heat_rate
    assert result.passed
    assert pool.expected_cost(pool.day_ahead(result.data["gas_limit"].item())) == pytest.approx(cost)
    assert cost < 0.05 + min(pool.expected_cost(pool.day_ahead(x)) for x in np.linspace(0, unlimited, 25))


@examples(3)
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


@examples(2)
@seeds
def test_no_unit_limits_beat_the_chosen_ones(seed):
    pool = Pool.random(seed)
    cost = market.run("balancing", pool.system(), design="volume", grouping="unit").summary["total_cost"]
    for shares in product((0.3, 0.7, 1.0), repeat=3):
        rationed = replace(pool, capacity=pool.capacity * [1, 1, *shares])
        assert cost < 0.05 + pool.expected_cost(rationed.day_ahead())


def test_no_cost_neutral_pair_of_adjustments_beats_the_chosen_one():
    """The paper's hours of 387 and 344 MW, of which one wants a rebate and the other a surcharge."""
    tables = market.load("five-unit").to_tables()
    outcomes = tables["outcomes"]
    two_hours = {
        "profiles": [{"hour": 1, "load": 1}, {"hour": 2, "load": 344 / 387}],
        "loads": tables["loads"].assign(profile="load"),
        "outcomes": pd.concat([outcomes, outcomes.assign(hour=2)], ignore_index=True),
    }
    result = market.run("balancing", market.System.from_tables(tables | two_hours), design="price")
    chosen, fuel = result.data["price_adjustment"].data, result.data["fuel"].data.sum(axis=0)
    assert chosen[0] < 0 < chosen[1]
    assert chosen @ fuel == pytest.approx(0, abs=1e-4)
    assert result.passed
    hours = PAPER, replace(PAPER, load=344)
    costs = []
    for second in np.linspace(0, 1.35, 10):
        later = hours[1].day_ahead(adjustment=second)
        # Each amount of gas that the first hour can burn fixes the rebate that pays the surcharge back.
        for burnt in (978, 1758, 2400):
            first = -second * (later[:5] @ PAPER.heat_rate) / burnt
            earlier = PAPER.day_ahead(adjustment=first)
            if earlier[:5] @ PAPER.heat_rate == pytest.approx(burnt):
                costs.append(PAPER.expected_cost(earlier, first) + hours[1].expected_cost(later, second))
    assert 10_273 + 8_858.8 - 0.05 < result.summary["total_cost"] < min(costs) + 0.05
