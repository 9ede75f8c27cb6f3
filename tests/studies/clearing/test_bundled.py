"""The bundled systems: published costs, the blackboard case, and what each scenario does to prices."""

from functools import cache

import pytest

import market
from market.formats.loading import bundled_names
from market.system.scenarios import check_scenarios


@cache
def cleared(name, scenario=None, **settings):
    result = market.run("clearing", name, scenario, **settings)
    assert result.passed, [check for check in result.checks if not check.passed]
    return result


def test_the_relaxed_24_bus_system_costs_what_its_authors_found():
    result = cleared("rts24-gas12", gas_model="relaxed")
    assert result.status == "optimal"
    assert result.summary["total_cost"] == pytest.approx(1_654_157.72, rel=2e-4)


def test_true_weymouth_flow_is_a_local_optimum_near_an_independent_one():
    result = cleared("rts24-gas12")
    assert (result.status, result.gap) == ("local", None)
    assert result.summary["total_cost"] == pytest.approx(1_635_985, rel=5e-4)
    assert abs(result.data["weymouth_error"]).max() < 0.01


def test_coordination_and_linepack_are_worth_money():
    joint = cleared("rts24-gas12").summary["total_cost"]
    assert cleared("rts24-gas12", coordination="sequential").summary["total_cost"] > joint + 1000
    # The pipe holds all 4 × 400 kcf that the terminal would sell at 5 in place of 3.
    costs = [cleared("triangle", "linepack", linepack=on).summary["total_cost"] for on in (False, True)]
    assert costs[0] - costs[1] == pytest.approx(4 * 400 * (5 - 3), rel=1e-3)


@pytest.mark.parametrize(
    ("hour", "power", "gas"),
    [(1, [18, 18, 18], [3, 3]), (9, [18, 24, 30], [3, 3]), (18, [18, 40, 62], [3, 5])],
)
def test_the_triangle_has_its_blackboard_prices(hour, power, gas):
    data = cleared("triangle").data.sel(hour=hour)
    assert data["power_price"].sel(bus=["A", "B", "C"]).data == pytest.approx(power, abs=0.01)
    assert data["gas_price"].sel(node=["S", "D"]).data == pytest.approx(gas, abs=0.001)


def test_the_triangle_has_its_blackboard_cost():
    night, day, peak = 70 * 18 + 200 * 3, 170 * 18 + (30 * 8 + 300) * 3, 130 * 18 + 1200 * 3 + 400 * 5
    assert cleared("triangle").summary["total_cost"] == pytest.approx(
        8 * night + 12 * day + 4 * peak, rel=1e-5
    )


def measure(result, figure):
    if figure in ("power", "gas"):
        return result.summary[f"average_{figure}_price"]
    prices = result.data["gas_price" if figure.startswith("gas") else "power_price"]
    return (
        prices.std("hour").mean().item()
        if figure.endswith("swing")
        else prices.std(prices.dims[0]).mean().item()
    )


# The figure that each scenario moves, and which way: an average price, its swing over the day, or its spread.
EFFECTS = {
    "cold-snap": ("power", +1),
    "calm-day": ("power", +1),
    "gas-price-spike": ("gas", +1),
    "pipe-outage": ("gas", +1),
    "line-outage": ("power spread", +1),
    "added-storage": ("power swing", -1),
    "gas-storage": ("gas swing", -1),
    "power-to-gas": ("power spread", -1),
    "reserves": ("power", +1),
    "carbon-price": ("power", +1),
    "strong-grid": ("power spread", -1),
    "weak-line": ("power spread", +1),
    "linepack": ("gas swing", -1),
    # Both leave bus A with less to send down the line that is full.
    ("triangle", "calm-day"): ("power spread", -1),
    ("triangle", "line-outage"): ("power spread", -1),
}


@pytest.mark.parametrize(
    ("name", "scenario"),
    [(name, s) for name in ("triangle", "rts24-gas12", "ieee39-gas20") for s in market.load(name).scenarios],
)
def test_each_scenario_visibly_moves_prices(name, scenario):
    figure, direction = EFFECTS.get((name, scenario)) or EFFECTS[scenario]
    change = measure(cleared(name, scenario), figure) / measure(cleared(name), figure) - 1
    assert direction * change > 0.02


@pytest.mark.parametrize("name", bundled_names())
def test_every_table_says_where_its_figures_come_from(name):
    system = market.load(name)
    check_scenarios(system)
    filled = {table for table, frame in system.to_tables().items() if len(frame)}
    assert filled - {"sources", "scenarios", "changes"} <= set(system["sources"]["table"])
    assert (system["sources"]["source"] != "").all()


def test_a_well_that_is_cut_off_still_prices_its_node():
    assert cleared("triangle", "pipe-outage").data["gas_price"].sel(node="S").data == pytest.approx(3)
