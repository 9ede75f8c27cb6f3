import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.wording import amount, listed, number, short


@pytest.mark.parametrize(
    ("value", "shown"),
    [(1e-13, "0"), (-1e-9, "0"), (18.0, "18"), (38.7, "38.70"), (-0.333, "−0.333"), (999.996, "1,000")],
)
def test_numbers_have_no_noise(value, shown):
    assert number(value) == shown


@given(st.floats(-1e12, 1e12))
def test_a_number_reads_back_closely(value):
    assert float(number(value).replace(",", "").replace("−", "-")) == pytest.approx(value, 6e-3, 1e-4)


def test_units_and_lists():
    assert (amount(0.125, "%"), short(1_636_650, "$"), short(2e9, "EUR")) == ("12.5 %", "1.64 M$", "2 bn EUR")
    assert (listed("AB"), listed("ABCDEF")) == ("A and B", "A, B, C and 3 more")
