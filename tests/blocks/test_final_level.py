import pytest

import market


def system(**levels):
    return market.System.from_tables(
        {
            "buses": [{"name": "A"}],
            "generators": [{"name": "G", "bus": "A", "cost": 10}],
            "loads": [{"name": "L", "bus": "A", "demand": 100}],
            "batteries": [{"name": "B", "bus": "A", "capacity": 50, "volume": 60, **levels}],
        }
    )


@pytest.mark.parametrize(("final", "generated"), [(None, 100), (0, 70), (20, 90), (45, 115)])
def test_a_store_ends_at_its_final_level(final, generated):
    result = market.run("clearing", system(initial_level=30, final_level=final))
    assert result.passed
    assert result.summary["total_cost"] == pytest.approx(10 * generated)


def test_a_final_level_must_fit():
    with pytest.raises(market.InputError, match=r"(?s)above volume.*needs an initial level"):
        system(final_level=61)
