import pytest

from market.ui.systems import OWN
from tests.studies.equilibrium.small import system_of
from tests.ui.pages import assert_drawn, go_to, link_of, metrics_of, open_app


def draw_every_tab(app, **query):
    assert_drawn(app)
    for tab in [tab.label for tab in app.tabs][1:]:
        assert_drawn(go_to(app, "equilibrium", tab=tab, **query))
        assert app.get("plotly_chart") or app.dataframe


@pytest.mark.parametrize("system", ["two-towns", "rts24-gas24", "five-unit", "six-bus-hub"])
def test_it_opens_on_truthful_bids(system):
    app = open_app("equilibrium", system=system)
    assert "Total cost" in metrics_of(app) and "Largest regret" not in metrics_of(app)
    draw_every_tab(app, system=system)


def test_the_button_starts_the_search():
    app = open_app("equilibrium")
    truthful = metrics_of(app)
    next(button for button in app.button if "Search" in button.label).click().run()
    assert link_of(app)["bidding"] == ["strategic"]
    assert "Largest regret" in metrics_of(app) and metrics_of(app)["Power price"] != truthful["Power price"]
    draw_every_tab(app, bidding="strategic")


def test_the_gas_interval_moves_the_result():
    app = open_app("equilibrium")
    hourly = metrics_of(app)
    app.slider(key="gas_interval").set_value(6).run()
    assert metrics_of(app)["Gas price"] != hourly["Gas price"]
    draw_every_tab(app, gas_interval=6)


def test_a_system_with_no_seller_is_offered_others():
    app = open_app("equilibrium")
    app.session_state["_own_systems"] = {"bare": system_of(buses={"name": ["A"]})}
    assert_drawn(go_to(app, "equilibrium", system=f"{OWN}bare"))
    assert "no generator or well" in app.info[0].value
    assert "Use two-towns" in [button.label for button in app.button]
