"""The dashboard. Open it with `sparkspread`, or with `streamlit run app.py`."""

# Worker processes import this file again, and must not draw a page.
if __name__ == "__main__":
    from market.ui.navigation import build_navigation
    from market.ui.page import run_page

    run_page(build_navigation())
