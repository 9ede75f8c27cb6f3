import pytest

from tests.benchmarks import table
from tests.benchmarks.apart import UNFINISHED, measure_apart
from tests.benchmarks.case import Case, groups

FIGURES = {"seconds": 2.0, "megabytes": 300, "gap": 0.01, "outcome": "feasible", "met": True}


def test_every_case_loads_under_a_name_of_its_own():
    names = [case.name for _, cases in groups().values() for case in cases]
    assert len(set(names)) == len(names) > 0


def test_a_case_is_measured_in_its_own_process_and_a_broken_one_is_unfinished(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    figures = measure_apart("clearing", "clearing-rts24-transport")
    assert (figures["outcome"], figures["gap"], figures["met"]) == ("optimal", 0, True)
    assert figures["seconds"] > 0 and figures["megabytes"] > 50
    assert measure_apart("clearing", "no such case") == UNFINISHED


@pytest.mark.parametrize(
    ("targets", "met"),
    [({"seconds": 3, "gap": 0.01}, True), ({"seconds": 1}, False), ({"seconds": 3, "megabytes": 200}, False)],
)
def test_a_case_must_meet_every_target(targets, met):
    case = Case("a", "What", "How", print, **targets)
    assert table.row(case, FIGURES).endswith(": met |" if met else ": **missed** |")
    assert not table.verdict(case, UNFINISHED)[1]


def test_rows_are_kept_on_the_same_hardware_only():
    case = Case("a", "What", "How", print)
    rows = {"a": table.row(case, FIGURES)}
    page = table.rewritten(f"Before\n{table.BEGIN}\n{table.END}\nAfter", {"group": ("Heading", [case])}, rows)
    assert page.startswith("Before") and page.endswith("After")
    assert table.recorded(page) == rows
    assert table.recorded(page.replace("Measured on", "Measured on another")) is None
