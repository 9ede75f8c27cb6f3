import pytest

from market.ui.navigation import PAGES

OVERFLOW = (
    "() => [...document.querySelectorAll('[data-testid=stMain]')].some(m => m.scrollWidth > m.clientWidth)"
)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_opens_from_its_link_and_fits_a_projector(name, visit):
    visitor = visit("" if name == "home" else name)
    assert not visitor.errors
    assert visitor.page.title() == f"{PAGES[name].title} · Sparkspread"
    assert not visitor.page.evaluate(OVERFLOW)
    if PAGES[name].section == "Studies":
        assert "checks passed" in visitor.text
        assert visitor.page.get_by_test_id("stPlotlyChart").count()
