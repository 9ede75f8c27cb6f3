"""Every release must open what the first one saved. The files in saved/ are never changed."""

import csv

import pytest

import market
from market.formats.reference import documented_fields, when_blank
from tests.formats.samples import SAVED


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_folder_and_the_workbook_hold_what_was_saved():
    system = market.load(SAVED / "format-1")
    assert market.load(SAVED / "format-1.xlsx") == system
    tables = system.to_tables()
    for path in set((SAVED / "format-1").glob("*.csv")) - {SAVED / "format-1" / "settings.csv"}:
        for saved, found in zip(rows_of(path), tables[path.stem].to_dict("records"), strict=True):
            for column, text in ((column, text) for column, text in saved.items() if text):
                value = found[column]
                read = {bool: lambda word: word == "yes", float: float}.get(type(value), str)
                assert read(text.removeprefix("'")) == value, (path.stem, column)


def test_it_still_clears_at_the_cost_worked_out_by_hand():
    # The line carries 60 MW of coal and the wind gives 10; the turbine makes the rest, 80 and 50 MW.
    coal = 2 * (7 + 50 * 10 + 10 * 15)
    for scenario, gas in ((None, 20), ("dear-gas", 40)):
        result = market.run("clearing", SAVED / "format-1", scenario)
        assert result.passed
        assert result.summary["total_cost"] == pytest.approx(coal + 130 * (1 + 2 * gas) + 200 * gas)


def test_no_column_has_changed_its_unit_or_default():
    for saved in rows_of(SAVED / "format-1-meanings.csv"):
        field = next(field for field in documented_fields(saved["table"]) if field.name == saved["column"])
        assert (field.kind, field.unit) == (saved["kind"], saved["unit"])
        assert saved["blank"] in (when_blank(field), "needed") or field.name == "format"
