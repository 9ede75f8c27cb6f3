import os

import pytest

from tests.browser.dashboard import PATIENCE_MS, Visitor, launch_chromium, serve


@pytest.fixture(scope="module")
def browser():
    """By module, as Playwright's event loop would get in the way of the tests that use Dask."""
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=PATIENCE_MS)
    with api.sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except api.Error:
            if os.environ.get("REQUIRE_BROWSER"):
                raise
            pytest.skip("no browser: install Chromium, or run `playwright install chromium`")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server():
    with serve() as address:
        yield address


@pytest.fixture
def visit(browser, request):
    """Opens a link in a new browser. No page may ask anything of another host."""
    visitors = []

    def open_link(link, address=None, **size):
        visitors.append(Visitor(browser, address or request.getfixturevalue("server"), **size))
        return visitors[-1].open(link)

    yield open_link
    for visitor in visitors:
        visitor.context.close()
    assert not [url for visitor in visitors for url in visitor.elsewhere]
