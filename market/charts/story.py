"""What a result has to say, in the form that pages and reports share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Literal, Protocol

import pandas as pd
import plotly.graph_objects as go

from market.results.result import Result
from market.wording import number, short

OVERVIEW = "Overview"


@dataclass(frozen=True)
class Metric:
    """A headline figure. The unit "%" takes a share. `baseline` is the value that `against` names."""

    label: str
    value: float
    unit: str = ""
    better: Literal["lower", "higher"] | None = None
    help: str = ""
    baseline: float | None = None
    against: str = ""

    @property
    def change(self) -> str | None:
        """The signed change against the baseline, with its unit; None if there is none to see."""
        step = 0.0 if self.baseline is None else self.value - self.baseline
        if not abs(step) > 5e-5 + 1e-6 * abs(self.value):
            return None
        return f"{number(100 * step, True)} points" if self.unit == "%" else short(step, self.unit, True)


@dataclass(frozen=True)
class Exhibit:
    """A chart or a table with readable headings, drawn only when it is shown. A `section` is a page's tab."""

    title: str
    draw: Callable[[], go.Figure | pd.DataFrame]
    caption: str = ""
    section: str = OVERVIEW
    wide: bool = False


class Story(Protocol):
    """A module in `market.charts.studies`. All of its text is plain, not Markdown."""

    ASSUMPTIONS: tuple[str, ...]

    def finding(self, result: Result) -> str: ...

    def metrics(self, result: Result) -> list[Metric]: ...

    def exhibits(self, result: Result) -> list[Exhibit]: ...


def story_of(study: str) -> Story:
    return import_module(f"market.charts.studies.{study}")


def headline_metrics(result: Result, baseline: Result | None, against: str = "base") -> list[Metric]:
    """The study's figures. Those without a baseline of their own are set against `baseline`'s."""
    story = story_of(result.study)
    known = story.metrics(baseline) if baseline and baseline.status.has_answer else []
    before = {(metric.label, metric.unit): metric.value for metric in known}
    return [
        replace(metric, baseline=before[key], against=against)
        if metric.baseline is None and (key := (metric.label, metric.unit)) in before
        else metric
        for metric in story.metrics(result)
    ]
