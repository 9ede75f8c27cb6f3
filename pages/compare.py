"""Pinned runs side by side."""

from market.ui.page import open_page

open_page("compare")
