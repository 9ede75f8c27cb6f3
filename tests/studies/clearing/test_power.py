"""The power market on cases small enough for arithmetic."""

import pytest

import market
from tests.systems import system

TWO_HOURS = "hour,load\n1,0.2\n2,1"
LOAD = "name,bus,demand,profile\nL,A,100,load"


def clear(settings=None, options=None, **tables):
    result = market.run("clearing", system(settings, **{"buses": "name\nA", **tables}), **(options or {}))
    assert result.passed, (result.notes, result.checks)
    return result


def flat(result, name):
    return pytest.approx(result.data[name].data.ravel().tolist(), abs=1e-4)


def test_offer_blocks_fill_in_order_above_a_must_run_minimum():
    result = clear(
        generators="name,bus,capacity,minimum,cost\nStepped,A,100,0,0\nMust,A,50,30,70",
        offers="unit,size,cost\nStepped,40,10\nStepped,60,25",
        loads="name,bus,demand\nL,A,100",
    )
    assert flat(result, "dispatch") == [70, 30] and flat(result, "power_price") == [25]
    assert result.summary["total_cost"] == pytest.approx(40 * 10 + 30 * 25 + 30 * 70)
    assert flat(result, "profit") == [40 * 15, 30 * -45]


def test_a_ramp_makes_a_negative_price_which_is_not_clipped_and_a_blank_ramp_is_no_limit():
    units = "name,bus,capacity,cost,ramp\nSlow,A,200,10,30\nFast,A,200,50,"
    result = clear(generators=units, loads=LOAD, profiles=TWO_HOURS)
    assert flat(result, "dispatch") == [20, 50, 0, 50]
    assert flat(result, "power_price") == [10 + 10 - 50, 50]


def test_shortage_is_shed_at_the_cap():
    units, load = "name,bus,capacity,cost\nG,A,80,10", "name,bus,demand\nL,A,100"
    result = clear({"power_price_cap": 900}, generators=units, loads=load)
    assert flat(result, "power_price") == [900] and "20 MWh of power demand is shed" in result.notes[0]
    assert result.summary["total_cost"] == pytest.approx(800 + 20 * 900)


def test_each_island_has_its_own_price_and_a_full_line_earns_rent():
    result = clear(
        buses="name\nA\nB\nC\nD",
        lines="name,from_bus,to_bus,reactance,capacity\nAB,A,B,0.1,30\nCD,C,D,0.1,",
        generators="name,bus,capacity,cost\nGA,A,99,10\nGB,B,99,40\nGC,C,99,25",
        loads="name,bus,demand\nLB,B,50\nLD,D,60",
    )
    assert flat(result, "power_price") == [10, 40, 25, 25]
    assert result.summary["power_congestion_rent"] == pytest.approx(30 * 30)
    assert result.summary["power_consumer_payments"] == pytest.approx(50 * 40 + 60 * 25)


def test_a_battery_ties_two_hours_prices_by_its_efficiency():
    result = clear(
        generators="name,bus,capacity,cost\nBase,A,80,16\nPeak,A,99,90",
        batteries="name,bus,capacity,volume,charge_efficiency\nS,A,50,99,0.8",
        loads=LOAD,
        profiles=TWO_HOURS,
    )
    assert flat(result, "power_price") == [16, 16 / 0.8] and flat(result, "battery_charge") == [25, 0]


def test_storage_does_not_burn_energy_at_a_negative_price_and_prices_survive_the_integers():
    result = clear(
        generators="name,bus,capacity,cost\nSubsidised,A,500,-20",
        batteries="name,bus,capacity,volume,charge_efficiency\nS,A,50,10,0.5",
        loads=LOAD,
        profiles=TWO_HOURS,
    )
    assert (result.data["battery_charge"] * result.data["battery_discharge"]).max() < 1e-6
    assert flat(result, "power_price") == [-20, -20] and "exclusive" in result.notes[0]


@pytest.mark.parametrize(("area", "price"), [(",", 0), ("North,", 20), (",A", 20)])
def test_reserve_is_priced_at_the_profit_forgone_in_its_own_area(area, price):
    result = clear(
        buses="name,zone\nA,North\nB,South",
        lines="name,from_bus,to_bus,reactance\nAB,A,B,0.1",
        generators="name,bus,capacity,cost\nCheap,A,100,10\nDear,B,100,30",
        loads="name,bus,demand\nL,B,120",
        reserves=f"name,up,zone,bus\nR,25,{area}",
    )
    assert flat(result, "reserve_up_price") == [price]
    assert result.summary["total_cost"] == pytest.approx(1600 + 25 * price)
    assert result.summary["power_reserve_payments"] == pytest.approx(25 * price)


def test_downward_reserve_keeps_a_dear_unit_running():
    result = clear(
        generators="name,bus,capacity,cost,down_limit\nCheap,A,100,10,0\nDear,A,100,30,",
        loads="name,bus,demand\nL,A,60",
        reserves="name,down\nR,15",
    )
    assert flat(result, "dispatch") == [45, 15] and flat(result, "reserve_down_price") == [20]


def test_a_carbon_price_reorders_the_units():
    units = "name,bus,capacity,cost,emissions\nCoal,A,100,20,1\nClean,A,100,35,0.4"
    result = clear(options={"carbon_price": 50}, generators=units, loads="name,bus,demand\nL,A,60")
    assert flat(result, "power_price") == [35 + 20] and result.summary["emissions"] == pytest.approx(24)


def test_negative_loads_and_minimums_are_accepted():
    units = "name,bus,capacity,minimum,cost\nPump,A,0,-30,40\nG,A,100,0,10"
    result = clear(generators=units, loads="name,bus,demand\nL,A,50\nRoof,A,-15")
    assert flat(result, "dispatch") == [-30, 65]


def test_an_infeasible_case_names_the_place_hour_and_amount():
    units = "name,bus,capacity,minimum\nMust,A,100,45"
    result = market.run("clearing", system(buses="name\nA", generators=units, loads=LOAD, profiles=TWO_HOURS))
    assert result.status == "infeasible" and not result.summary
    assert "bus A, hour 1, a surplus of 25 MW" in result.notes[0]
