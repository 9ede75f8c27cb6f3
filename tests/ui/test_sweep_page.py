import pytest

import market
from tests.ui.pages import assert_drawn, link_of, open_app

LINK = {"system": "triangle", "gas_model": "transport", "vary": "power_demand_scale"}
LINK |= {"power_demand_scale_from": -1, "power_demand_scale_to": 1, "power_demand_scale_points": 3}


def costs(app):
    assert_drawn(app)
    return app.dataframe[-1].value["Total cost ($)"].dropna().tolist()


def test_a_link_solves_its_sweep_and_a_change_waits_for_run():
    app = open_app("sweep", **LINK, tab="Table")
    direct = market.run("clearing", "triangle", gas_model="transport").summary["total_cost"]
    assert costs(app)[-1] == pytest.approx(direct)
    assert app.dataframe[0].value["Point"].tolist() == ["Power demand = −100 %"]
    before = costs(app)
    app.number_input(key="power_demand_scale_to").set_value(130.0).run()
    assert link_of(app)["power_demand_scale_to"] == ["1.3"]
    assert any("Out of date" in text.value for text in app.markdown)
    assert costs(app) == before
    assert costs(app.button(key="sweep_run").click().run())[-1] > direct


def test_two_settings_give_a_heat_map():
    app = open_app("sweep", **LINK, **{"and": "wind_scale", "wind_scale_points": 2})
    assert_drawn(app)
    assert '"heatmap"' in app.get("plotly_chart")[0].proto.spec


def test_a_range_that_is_all_out_of_bounds_is_a_message():
    app = open_app("sweep", **LINK | {"power_demand_scale_to": -0.5})
    assert "greater than or equal to 0" in app.error[0].value


@pytest.mark.parametrize(
    ("study", "system", "more"),
    [
        ("balancing", "five-unit", {}),
        ("strategic", "triangle", {}),
        ("hub", "six-bus-hub", {"price_maker": "false"}),
        ("robust", "triangle", {}),
        ("equilibrium", "triangle", {}),
    ],
)
def test_every_study_can_be_swept(study, system, more):
    span = {f"well_price_scale_{part}": value for part, value in (("from", 1), ("to", 1.5), ("points", 2))}
    app = open_app("sweep", study=study, system=system, vary="well_price_scale", tab="Table", **span, **more)
    cheap, dear = costs(app)
    assert cheap < dear
    assert not app.info


def test_a_setting_without_effect_is_pointed_out():
    app = open_app("sweep", study="balancing", system="five-unit", vary="price_limit", price_limit_points=2)
    assert "Nothing changes" in app.info[0].value
