"""The dashboard under Streamlit's AppTest."""

from streamlit.testing.v1 import AppTest

from market.paths import ROOT


def open_app(page, **query):
    """A fresh visit to a page's link. A parameter is one value or a list."""
    return go_to(AppTest.from_file(str(ROOT / "app.py"), default_timeout=300).run(), page, **query)


def go_to(app, page, **query):
    """Without parameters, this is what the menu does."""
    app.switch_page(f"pages/{page}.py")
    app.query_params.clear()
    app.query_params.update({name: v if isinstance(v, list) else str(v) for name, v in query.items()})
    return app.run()


def assert_drawn(app):
    """The page ran to its end, with no error on it."""
    assert not app.exception, [error.value for error in app.exception]
    assert not app.error, [error.value for error in app.error]


def link_of(app):
    return {name: [value] if isinstance(value, str) else value for name, value in app.query_params.items()}


def metrics_of(app):
    return {metric.label.replace("\\", ""): metric.value.replace("\\", "") for metric in app.metric}
