"""Downloading a result as a report, a deck or data."""

from functools import partial

import streamlit as st

from market.reports import FORMS, render
from market.reports.document import Subject
from market.results.result import Result
from market.ui import link
from market.ui.exhibits import file_name


def export_button(subject: Subject, baseline: Result | None = None) -> None:
    """Each file is made only when its button is pressed."""
    name = file_name(f"{subject.study} {subject.case}")
    with st.popover("Export", icon=":material/download:"):
        for extension, form in FORMS.items():
            made = partial(render, subject, extension, baseline)
            st.download_button(
                form.label, made, name + extension, form.mime, on_click="ignore", width="stretch"
            )
        about = "The camera in each chart's corner saves it as a picture."
        link.choice("Save charts as", "image", {"png": "PNG", "svg": "SVG"}, look="buttons", help=about)
