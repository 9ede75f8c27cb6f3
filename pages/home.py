"""What Sparkspread is, and which page answers which question."""

from itertools import groupby

import streamlit as st

from market.ui.navigation import PAGES, page_link
from market.ui.page import open_page

ABREAST = 3

open_page("home", title=False)
st.title("⚡ Sparkspread", anchor=False)
st.container(key="finding").markdown(
    "Power plants burn gas, so a shortage in a pipe becomes a price on the grid. Pick a test system, change "
    "something, and watch prices, dispatch and profits follow in both markets. Every answer is solved on the "
    "spot and checked."
)
if st.button("Start with a cleared market", type="primary", icon=":material/arrow_forward:"):
    st.switch_page(PAGES["clearing"].path)

for section, members in groupby((entry for entry in PAGES.values() if entry.section), lambda e: e.section):
    st.header(section, anchor=False)
    entries = list(members)
    for start in range(0, len(entries), ABREAST):
        for column, entry in zip(st.columns(ABREAST), entries[start:], strict=False):
            with column.container(border=True, height="stretch", gap="xxsmall"):
                page_link(entry.name, f"**{entry.title}**")
                st.markdown(entry.question)
