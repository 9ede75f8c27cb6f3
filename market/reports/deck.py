"""A result or a comparison as a PowerPoint deck."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Inches, Pt

from market.charts.tables import worded
from market.reports.deck_charts import add_chart, suits_deck
from market.reports.document import MADE_BY, Document, Subject, document
from market.results.result import Result
from market.wording import listed, short

WIDTH, HEIGHT, MARGIN, TOP, BOTTOM = 13.333, 7.5, 0.6, 1.65, 6.9
INNER = WIDTH - 2 * MARGIN
INK, QUIET, BLUE, GREEN, RED = map(RGBColor.from_string, ("1F2933", "59636E", "0072B2", "00795A", "B84A00"))
TITLE_ONLY = 5
LIGHT_TABLE = "{3B4B98B0-60AC-42C2-AFA5-B58CD77FA1E5}"
TABLE_SIZES = (18, 16, 14, 12, 11)
MOST_ROWS = 45


def render(subject: Subject, baseline: Result | None = None) -> bytes:
    report = document(subject, baseline)
    deck = _Deck(report)
    deck.opening()
    left_out = []
    for exhibit in report.exhibits:
        drawn = exhibit.draw()
        if isinstance(drawn, pd.DataFrame):
            cut = f" The first {MOST_ROWS} of {len(drawn):,} rows." if len(drawn) > MOST_ROWS else ""
            deck.table(exhibit.title, drawn.head(MOST_ROWS), exhibit.caption + cut)
        elif suits_deck(drawn):
            add_chart(deck.slide(exhibit.title, exhibit.caption).shapes, drawn, _box(TOP, BOTTOM))
        elif drawn.data:
            left_out.append(exhibit.title)
    if len(report.checks):
        deck.table("Checks", report.checks, "Each is recomputed from the result's own numbers.")
    deck.points("Assumptions", report.assumptions)
    if report.caveats:
        deck.points("Notes on the result", report.caveats)
    deck.table("Inputs", report.inputs)
    more = f"The HTML report also has: {listed(left_out, 6)}." if left_out else ""
    deck.table("Data sources", report.sources, more)
    deck.file.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _box(top: float, bottom: float, left: float = MARGIN, width: float = INNER) -> list[int]:
    return [Inches(size) for size in (left, top, width, bottom - top)]


def _write(frame: Any, text: str, size: float, colour: RGBColor = INK, bold: bool = False) -> Any:
    """Add a paragraph."""
    paragraph = frame.add_paragraph() if frame.text else frame.paragraphs[0]
    run = paragraph.add_run()
    run.text = re.sub(r"[\x00-\x1f]", " ", text)
    run.font.size, run.font.bold, run.font.color.rgb = Pt(size), bold, colour
    paragraph.alignment, frame.word_wrap = PP_ALIGN.LEFT, True
    return paragraph


class _Deck:
    def __init__(self, report: Document) -> None:
        self.report, self.file = report, Presentation()
        self.file.slide_width, self.file.slide_height = Inches(WIDTH), Inches(HEIGHT)
        about = self.file.core_properties
        about.title, about.comments = re.sub(r"\s", " ", report.title)[:255], MADE_BY
        about.author = about.last_modified_by = ""

    def slide(self, title: str, caption: str = "") -> Any:
        """Every slide carries the status, since slides get shown on their own."""
        slide = self.file.slides.add_slide(self.file.slide_layouts[TITLE_ONLY])
        heading = slide.shapes.title
        heading.left, heading.top, heading.width, heading.height = _box(0.35, 1.05)
        _write(heading.text_frame, title, 28 if len(title) < 55 else 20, bold=True)
        if caption:
            _write(slide.shapes.add_textbox(*_box(1.0, TOP)).text_frame, caption.strip(), 14, QUIET)
        footer = " · ".join([str(len(self.file.slides)), self.report.title, *self.report.verdicts])
        colour = QUIET if self.report.sound else RED
        _write(slide.shapes.add_textbox(*_box(7.0, 7.35)).text_frame, footer, 10, colour)
        return slide

    def opening(self) -> None:
        report = self.report
        shapes = self.slide(report.title).shapes
        about = shapes.add_textbox(*_box(1.0, 1.9)).text_frame
        for line in report.subtitles:
            _write(about, line, 14, QUIET)
        finding = shapes.add_textbox(*_box(1.9, 3.9)).text_frame
        _write(finding, report.finding, 28 if len(report.finding) < 180 else 22, BLUE)
        finding.vertical_anchor = MSO_ANCHOR.MIDDLE
        width = INNER / max(len(report.metrics), 1)
        for position, metric in enumerate(report.metrics):
            frame = shapes.add_textbox(*_box(4.2, 5.6, MARGIN + position * width, width)).text_frame
            _write(frame, metric.label, 14, QUIET)
            _write(frame, short(metric.value, metric.unit), 24 if width > 2.8 else 18, bold=True)
            if metric.change:
                _write(frame, metric.change + (f" on {metric.against}" if metric.against else ""), 14, QUIET)
        status = shapes.add_textbox(*_box(5.9, BOTTOM)).text_frame
        for line in report.verdicts:
            _write(status, line, 16, GREEN if report.sound else RED, bold=True)

    def points(self, title: str, lines: Sequence[str]) -> None:
        heights = [0.3 * math.ceil(len(line) / 90) + 0.25 for line in lines]
        for page in _pages(heights, BOTTOM - 1.3):
            frame = self.slide(title).shapes.add_textbox(*_box(1.3, BOTTOM)).text_frame
            for line in lines[page]:
                _write(frame, line, 18).space_after = Pt(18)

    def table(self, title: str, frame: pd.DataFrame, caption: str = "") -> None:
        """On as many slides as it needs."""
        cells = [list(map(str, frame.columns)), *worded(frame).to_numpy().tolist()]
        needs = [10 + sum(map(len, column)) / len(column) for column in zip(*cells, strict=True)]
        widths = [INNER * need / sum(needs) for need in needs]
        top = TOP if caption else 1.2
        for size in TABLE_SIZES:
            heights = [_row_height(row, widths, size) for row in cells]
            if sum(heights) <= BOTTOM - top:
                break
        for page in _pages(heights[1:], BOTTOM - top - heights[0]):
            rows, tall = [cells[0], *cells[1:][page]], [heights[0], *heights[1:][page]]
            shapes = self.slide(title + (", continued" if page.start else ""), caption).shapes
            table = shapes.add_table(len(rows), len(widths), *_box(top, top + sum(tall))).table
            table._tbl.tblPr[0].text = LIGHT_TABLE
            for column, width in zip(table.columns, widths, strict=True):
                column.width = Inches(width)
            for position, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
                row.height = Inches(tall[position])
                for cell, text, kind in zip(row.cells, texts, frame.dtypes, strict=True):
                    paragraph = _write(cell.text_frame, text or " ", size, bold=not position)
                    if pd.api.types.is_numeric_dtype(kind):
                        paragraph.alignment = PP_ALIGN.RIGHT


def _row_height(row: Sequence[str], widths: Sequence[float], size: float) -> float:
    """In inches. A letter is about 0.6 of the type size wide, and a line 1.2 of it high."""
    inches = size / 72
    lines = (len(text) * 0.6 * inches / (width - 0.2) for text, width in zip(row, widths, strict=True))
    return 0.11 + 1.2 * inches * math.ceil(max(1, *lines))


def _pages(heights: Sequence[float], room: float) -> Iterator[slice]:
    """Of about equal length, so that no row is left alone on the last."""
    share = sum(heights) / max(1, math.ceil(sum(heights) / room))
    start = 0
    for end in range(1, len(heights)):
        if sum(heights[start:end]) >= share or sum(heights[start : end + 1]) > room:
            yield slice(start, end)
            start = end
    yield slice(start, len(heights))
