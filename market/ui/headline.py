"""The top of a page: the finding, the headline figures, and what can be claimed of them."""

from collections.abc import Sequence

import streamlit as st

from market.charts.story import Metric, headline_metrics, story_of
from market.methods.status import Status
from market.results.result import Result
from market.ui.case import Case
from market.ui.export import export_button
from market.ui.page import presenting
from market.ui.pins import pin_button
from market.ui.text import literal
from market.wording import short

MOST_PRESENTED, MOST_WARNED = 4, 2
DELTA_COLOURS = {"lower": "inverse", "higher": "normal", None: "off"}


def headline(
    result: Result,
    baseline: Result | None = None,
    case: Case | None = None,
    finding: str = "",
    metrics: Sequence[Metric] = (),
) -> bool:
    """Whether there is an answer to show below. Without one, this says why.

    The `finding` and `metrics` are the study's own unless given. With `case`, the run can be pinned.
    """
    if not result.status.has_answer:
        st.error(literal("\n".join([f"{result.verdict}.", *result.notes])), icon=":material/block:")
        return False
    st.container(key="finding").markdown(literal(finding or story_of(result.study).finding(result)))
    show_metrics(metrics or headline_metrics(result, baseline))
    row = st.container(horizontal=True, vertical_alignment="center")
    with row:
        checks_badge(result)
        with st.container(horizontal=True, width="content", key="aside_actions"):
            if case:
                pin_button(case, result)
            export_button(result, baseline)
    if not warn_if_unsettled(result) and result.notes:
        st.container(key="aside_notes").caption(literal(" ".join(result.notes)))
    return True


def warn_if_unsettled(result: Result, prefix: str = "") -> bool:
    """Whether the solve stopped early or did not converge."""
    if unsettled := result.status in (Status.FEASIBLE, Status.UNSETTLED):
        words = " ".join([f"{prefix}{result.verdict}.", *result.notes[:MOST_WARNED]])
        words += " The badge has more." if len(result.notes) > MOST_WARNED else ""
        st.warning(literal(words), icon=":material/warning:")
    return unsettled


def show_metrics(metrics: Sequence[Metric]) -> None:
    row = st.container(horizontal=True, gap="medium")
    for metric in metrics[: MOST_PRESENTED if presenting() else None]:
        row.metric(
            literal(metric.label),
            literal(short(metric.value, metric.unit)),
            # Streamlit takes the direction from a leading hyphen.
            metric.change and ("-" if metric.change[0] == "−" else "+") + literal(metric.change[1:]),
            DELTA_COLOURS[metric.better],  # type: ignore[arg-type]
            help=literal(metric.help) or None,
            delta_description=literal(f"on {metric.against}") if metric.change and metric.against else None,
            width="content",
        )


def checks_badge(result: Result, label: str = "") -> None:
    """One badge for the status and the checks, which opens to the detail."""
    failed = any(not check.passed for check in result.checks)
    sound = result.status.converged
    colour, icon = ("red", "error") if failed else ("green", "verified") if sound else ("orange", "warning")
    words = " · ".join(filter(None, [label, result.verdict, result.tally]))
    with st.popover(f":{colour}[:material/{icon}: {literal(words)}]"):
        for check in result.checks:
            mark = ":green[:material/check:]" if check.passed else ":red[:material/close:]"
            name = check.name[:1].upper() + check.name[1:]
            st.markdown(f"{mark} **{literal(name)}**  \n{literal(check.detail)}")
        if result.status == Status.LOCAL:
            st.markdown(
                ":material/info: The search settled here. That no better answer exists is not proven."
            )
        for note in result.notes:
            st.markdown(f":material/info: {literal(note)}")
        st.caption(f"Checks are recomputed from the result's own numbers. Solved in {result.seconds:.1f} s.")
