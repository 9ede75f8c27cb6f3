"""Other people's systems, the settings, the time limit and progress."""

from dataclasses import replace

import numpy as np
import pytest

import market
from market.methods import progress
from market.system.outcomes import outcome_profiles
from tests.studies.balancing.pool import Pool
from tests.systems import system

PLANT = {
    "buses": "name\nA",
    "generators": "name, bus, capacity, cost, up_limit\nG, A, 200, 20, 15",
    "loads": "name, bus, demand, profile\nL, A, 100, load",
}
UNCERTAIN_LOAD = "outcome, probability, hour, load\nLow, 0.5, 1, 0.8\nHigh, 0.5, 1, 1.2"


def test_uncertain_demand_on_a_system_without_gas():
    result = market.run("balancing", system(**PLANT, outcomes=UNCERTAIN_LOAD), design="volume")
    cap = result.system.settings["power_price_cap"]
    assert result.data["outcome_cost"].data == pytest.approx([2000 - 20 * 18, 2000 + 15 * 22 + 5 * cap])
    assert any("no signal to give" in note for note in result.notes)
    assert result.passed


@pytest.mark.parametrize(
    ("tables", "settings", "words"),
    [
        ({"profiles": "hour, load\n1, 1"}, {}, "needs an outcomes table"),
        ({"outcomes": UNCERTAIN_LOAD}, {"outcomes": 5}, "no wind farm has a profile"),
        ({"outcomes": UNCERTAIN_LOAD}, {"wind_penetration": 0.3}, "no wind capacity"),
        ({"outcomes": UNCERTAIN_LOAD}, {"design": "price", "network": True}, "no network variant"),
    ],
)
def test_what_cannot_be_asked_is_refused(tables, settings, words):
    with pytest.raises(market.InputError, match=words):
        market.run("balancing", system(**PLANT, **tables), **settings)


def test_the_user_sets_the_outcomes_and_the_penetration():
    result = market.run("balancing", "five-unit-day", outcomes=3, wind_penetration=0.25)
    assert result.data.sizes["outcome"] == 3
    assert result.system["generators"]["capacity"]["WP"] == pytest.approx(0.25 * 430)
    assert result.data["wind_available"].data == pytest.approx(
        107.5 * outcome_profiles(result.system)["wind"]
    )


def test_splitting_an_outcome_changes_no_price():
    pool = Pool.random(4)
    chances = np.array([*pool.probability[:2], *[pool.probability[2] / 2] * 2])
    split = replace(pool, wind=pool.wind[[0, 1, 2, 2]], probability=chances)
    whole, halves = (market.run("balancing", p.system()).data for p in (pool, split))
    assert halves["power_price"].data == pytest.approx(whole["power_price"].data)
    assert halves["balancing_power_price"].data == pytest.approx(
        whole["balancing_power_price"].data[:, [0, 1, 2, 2]]
    )


def test_an_area_is_a_gas_zone():
    tables = market.load("rts24-gas12").to_tables()
    nodes = tables["gas_nodes"]
    zones = np.where(nodes["name"].isin(["10", "12"]), "South", "")
    zoned = market.System.from_tables(tables | {"gas_nodes": nodes.assign(zone=zones)})
    result = market.run("balancing", zoned, design="volume", grouping="area", outcomes=2)
    assert list(result.data.get_index("group")) == ["South", "Node 7", "Node 6"]
    south = result.data["fuel"].sel(unit=["G1", "G2", "G5", "G6"]).sum("unit")
    assert (south <= result.data["gas_limit"].sel(group="South") + 1e-6).all()
    assert result.passed


@pytest.mark.parametrize("design", ["stochastic", "volume", "price"])
def test_with_no_time_the_answer_is_the_sequential_one_with_its_gap(design):
    result = market.run("balancing", "five-unit-day", design=design, outcomes=4, time_limit=1e-9)
    assert result.status == "feasible"
    assert result.summary["saving"] == pytest.approx(0, abs=1e-6)
    assert 0 < result.gap < 1
    assert result.passed


def test_the_search_reports_a_gap_that_closes():
    heard = []
    with progress.listening(heard.append):
        result = market.run("balancing", "five-unit-day", design="volume", outcomes=4)
    gaps = [update.gap for update in heard if update.gap is not None]
    assert gaps[0] > 0.01
    assert gaps[-1] == pytest.approx(result.gap, abs=1e-5)
