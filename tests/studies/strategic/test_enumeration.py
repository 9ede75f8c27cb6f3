"""A leader's profit against trying every quantity in an independent model of the market."""

import numpy as np
import pytest

import market
from market.system.system import System
from tests.studies.strategic.enumeration import best_profit, seeded

KINDS = {
    "free grid": {},
    "congested grid": {"congested": True},
    "reserve": {"reserve": True},
    "congested grid with reserve": {"congested": True, "reserve": True},
    "congested pipes": {"congested": True, "meshed": False},
    "pipes with reserve": {"reserve": True, "meshed": False},
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_leader_earns_the_most_that_enumeration_finds(kind):
    gains, spreads = [], []
    for seed in range(4):
        case = seeded(seed, **KINDS[kind])
        result = market.run("strategic", System.from_tables(case.tables()))
        assert result.status == "optimal" and result.passed, (seed, result.checks)
        earned = result.data["profit"].sel(owner="Leader").item()
        assert earned == pytest.approx(best_profit(case), rel=1e-4, abs=0.01), seed
        gains.append(result.summary["leader_gain"])
        spreads.append(np.ptp(result.data["power_price" if case.meshed else "gas_price"].data))
    assert max(gains) > 1
    assert (max(spreads) > 1) == ("congested" in kind)
