import pytest

import market
from market.system.scenarios import check_scenarios
from tests.systems import system


def test_every_problem_is_listed_at_once_by_table_row_and_column():
    with pytest.raises(market.InputError) as caught:
        system(
            buses="name\nA\nB\nA",
            lines="name,from_bus,to_bus,reactance,capacity\nL1,A,B,0,10\nL2,A,B,0.1,-5",
            generators="name,bus,capacity,cost\nG1,Z,10,1\nG2,A,10,cheap",
        )
    assert {(p.table, p.row, p.column) for p in caught.value.problems} == {
        ("buses", 4, "name"),
        ("lines", 2, "reactance"),
        ("lines", 3, "capacity"),
        ("generators", 2, "bus"),
        ("generators", 3, "cost"),
    }


def test_a_broken_scenario_is_named():
    broken = system(
        buses="name\nA",
        scenarios="name\nstorm",
        changes="scenario,action,table,name\nstorm,remove,lines,L9",
    )
    with pytest.raises(market.InputError, match=r"storm.*L9"):
        check_scenarios(broken)


@pytest.mark.parametrize(
    ("arguments", "settings", "hint"),
    [
        (("clering", "triangle"), {}, "did you mean 'clearing'"),
        (("clearing", "triangel"), {}, "did you mean 'triangle'"),
        (("clearing", "triangle", "coldsnap"), {}, "did you mean 'cold-snap'"),
        (("clearing", "triangle"), {"gas_modle": "relaxed"}, "did you mean 'gas_model'"),
        (("clearing", "triangle"), {"wind_scale": -1}, "wind_scale"),
    ],
)
def test_a_wrong_name_or_value_gets_a_hint(arguments, settings, hint):
    with pytest.raises(market.InputError, match=hint):
        market.run(*arguments, **settings)


def test_a_system_is_not_changed_by_a_run_or_by_editing_its_tables():
    triangle = market.load("triangle")
    wells = triangle["wells"]
    wells.loc["Field", "cost"] = 99.0
    market.run("clearing", triangle, "cold-snap", well_price_scale=2)
    assert triangle["wells"]["cost"].tolist() == [3, 5]
