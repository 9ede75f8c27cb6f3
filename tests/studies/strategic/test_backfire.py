import pytest

import market
from tests.systems import system


def test_a_lone_leader_that_loses_by_withholding_is_not_called_optimal():
    """It lifts gas to the rival's 20, at which the gas plant stops: 100 × 18 in place of 550 × (10 − 2)."""
    case = system(
        {"gas_price_cap": 100},
        buses="name\nA",
        generators="name,bus,capacity,cost,gas_node,heat_rate\nG,A,100,,N,5\nQ,A,,50,,",
        loads="name,bus,demand\na,A,100",
        gas_nodes="name\nN",
        wells="name,node,owner,capacity,cost\nW,N,S,550,2\nV,N,,,20",
        gas_loads="name,node,demand\ng,N,100",
        owners="name,strategic\nS,yes",
    )
    result = market.run("strategic", case)
    assert result.summary["leader_gain"] == pytest.approx(100 * 18 - 550 * 8, abs=1)
    assert (result.status, result.gap) == ("local", None)
    assert any("backfires" in note for note in result.notes)
