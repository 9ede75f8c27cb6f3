"""Wind outcomes made from real forecast errors."""

import numpy as np
import pytest

import market
from market.system.outcomes import forecast_errors, outcome_profiles, with_scaled_errors, with_wind_outcomes

FARMS = ("wind_5", "wind_7")


def errors(system):
    """By outcome, hour and farm."""
    profiles = outcome_profiles(system)
    return np.stack([profiles[name] - system.profiles[name] for name in FARMS], axis=-1)


def correlations(by_day):
    """From one hour to the next, and between the first two farms."""
    pairs = (by_day[:, 1:, 0], by_day[:, :-1, 0]), (by_day[..., 0], by_day[..., 1])
    return [np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs]


def test_outcomes_keep_the_correlation_of_the_years_errors():
    drawn = errors(with_wind_outcomes(market.load("rts24-gas12"), 120))
    assert correlations(drawn) == pytest.approx(correlations(forecast_errors()), abs=0.08)


@pytest.mark.parametrize("count", [1, 7, 366])
def test_outcomes_stay_within_capacity_and_average_to_the_forecast(count):
    system = with_wind_outcomes(market.load("rts24-gas12"), count)
    shares = outcome_profiles(system)["wind_7"]
    assert shares.shape == (count, 24)
    assert 0 <= shares.min() <= shares.max() <= 1
    assert errors(system).mean(axis=0) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("name", "count"), [("five-unit-day", 20), ("rts24-gas12", 25)])
def test_the_bundled_outcomes_are_made_the_same_way(name, count):
    system = market.load(name)
    made = outcome_profiles(with_wind_outcomes(system, count))
    for profile, shares in outcome_profiles(system).items():
        assert shares == pytest.approx(made[profile], abs=1e-4)


def test_errors_scale_about_the_mean():
    halved = with_scaled_errors(market.load("five-unit"), 0.5)
    assert 215 * outcome_profiles(halved)["wind"].ravel() == pytest.approx([146, 106])
