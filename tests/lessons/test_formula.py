import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.lessons.formula import Formula

numbers = st.integers(-1000, 1000)


@given(numbers, numbers, numbers.filter(bool))
def test_sums_follow_the_rules_of_arithmetic(a, b, c):
    formula = Formula.parse("-a + 2 * (b.start - 1.5) / c")
    assert formula.names == ("a", "b.start", "c")
    assert formula.value({"a": a, "b.start": b, "c": c}.get) == -a + 2 * (b - 1.5) / c


@given(numbers, numbers, st.floats(-1e-8, 1e-8))
def test_a_solver_s_noise_changes_no_comparison(a, b, noise):
    expected = {"<": a < b, "<=": a <= b, "==": a == b, ">=": a >= b, ">": a > b}
    for sign, holds in expected.items():
        for other, truth in ((b, holds), (a, "=" in sign)):
            assert Formula.parse(f"a {sign} b", claim=True).value({"a": a + noise, "b": other}.get) == truth


def test_every_link_of_a_chain_counts():
    assert Formula.parse("1 < 2 == 2", claim=True).value(float)
    assert not Formula.parse("1 < 2 < 2", claim=True).value(float)


def test_a_division_by_zero_supports_no_claim():
    assert math.isnan(Formula.parse("1 / 0").value(float))
    assert not Formula.parse("1 / 0 >= 0", claim=True).value(float)


@pytest.mark.parametrize(
    "text", ["max(a, b)", "a.b.c", "2 ** 3", "'a'", "a[0]", "a < b", "a +", "", "1+" * 200, 7]
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(ValueError, match=r"formula|not allowed"):
        Formula.parse(text)
