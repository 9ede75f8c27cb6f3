"""A student finishes a lesson from a link, at a desk and on a phone."""

import pytest

from market.lessons.lesson import plain
from market.lessons.library import BUNDLED, read_lesson

PHONE = {"width": 375, "height": 667}
# Whatever the student must read or touch, if it reaches beyond the screen's sides.
CUT_OFF = """() => [...document.querySelectorAll(
    '[data-testid=stMain] :is(h1, h2, h3, p, li, button, .stPlotlyChart, .stMetric)')]
    .filter(e => { const box = e.getBoundingClientRect();
        return box.width && !e.closest('.modebar') && (box.left < 0 || box.right > innerWidth); })
    .map(e => e.innerText)"""


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desk", "phone"])
def test_a_student_finishes_a_lesson_from_a_link(visit, screen):
    student = visit("lessons?lesson=congestion", **screen)
    assert "24 $/MWh" in student.text and "−54" not in student.text
    student.page.get_by_text("It falls below zero").click()
    student.settle().press("Lock in my prediction")
    for limit in (140, 120, 100, 80, 70, 60):
        student.page.get_by_role("slider").press("ArrowLeft")
        student.page.wait_for_url(f"**value={limit}*")
        student.settle()
    assert "−54 $/MWh" in student.text and "Discuss" not in student.text
    finished = student.press("Reveal the answer").text
    for part in ("You were right", "−54 $/MWh = 2 × 18 (Coal plant) − 1 × 90 (Oil peaker)", "Discuss"):
        assert part in finished
    assert not student.errors
    assert visit(student.page.url, **screen).text == finished
    assert "Lock in my prediction" in student.press("Next: How a gas limit").text


def test_the_back_button_returns_to_the_list(visit):
    student = visit("lessons", **PHONE)
    assert student.page.evaluate(CUT_OFF) == []
    assert "Lock in my prediction" in student.press("Start").text
    student.page.go_back()
    student.page.get_by_text("Each takes a few minutes").wait_for()
    assert "Lock in my prediction" not in student.settle().text


def test_every_lesson_fits_a_phone(visit):
    student = visit("lessons", **PHONE)
    for path in sorted(BUNDLED.glob("*.toml")):
        target = plain(read_lesson(path).lesson.control.target)
        student.open(f"lessons?lesson={path.stem}&guess=1&value={target}&reveal=true")
        assert "Discuss" in student.text and not student.errors
        assert student.page.evaluate(CUT_OFF) == []
        widths = [
            chart.bounding_box()["width"] for chart in student.page.get_by_test_id("stPlotlyChart").all()
        ]
        assert min(widths) > 0.85 * PHONE["width"]
