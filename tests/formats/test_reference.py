import io

import openpyxl

from market.formats.reference import PAGE, refreshed, template_workbook
from market.formats.sheets import ALL_TABLES


def test_the_reference_is_current():
    page = PAGE.read_text(encoding="utf-8")
    assert "| `heat_rate` | gas/MWh |" in page
    assert page == refreshed(page), "run `python -m market.formats.reference`"


def test_the_template_has_every_column_with_its_help():
    book = openpyxl.load_workbook(io.BytesIO(template_workbook()))
    for name, table in ALL_TABLES.items():
        explained = [cell.value for cell in book[name][1] if cell.comment]
        assert explained == list(table.fields)
