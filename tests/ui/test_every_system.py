"""Each page draws for each bundled system, also where it does not suit or time runs out."""

import pytest

from market.formats.loading import bundled_names
from market.studies import study_names
from tests.ui.pages import go_to, open_app

# Each study's own tests solve its own systems to the end.
BRIEFLY = {"time_limit": 0.3}


@pytest.mark.parametrize("page", [*sorted(set(study_names()) - {"clearing"}), "sweep", "system"])
def test_a_page_draws_for_every_system(page):
    app = open_app("glossary")
    for system in bundled_names():
        go_to(app, page, system=system, **BRIEFLY)
        assert not app.exception, system
        assert all(error.value.startswith("No answer was found") for error in app.error), (system, app.error)
        assert app.metric or app.info or app.error or app.button or app.tabs, system
