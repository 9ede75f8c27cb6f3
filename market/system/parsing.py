"""From cells as they were typed to typed columns, noting every cell that cannot be read."""

import math
from typing import Any

import numpy as np
import pandas as pd

from market.system.catalogue.fields import Field, Table, number
from market.system.catalogue.general import FORMAT, SETTINGS, SETTINGS_TABLE
from market.system.problems import InputError, Problem, suggestion

FIRST_ROW = 2
# The solver takes anything larger for infinity.
LARGEST = 1e14
FLAGS = dict.fromkeys(("yes", "y", "true", "1", "1.0"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "0.0"), False
)
DTYPES = {"text": object, "number": float, "flag": bool}


def is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else bool(pd.isna(cell))


def parse_cell(field: Field, cell: Any) -> Any:
    """The cell's value. Raises ValueError with the cause in words."""
    if is_blank(cell):
        if field.required:
            raise ValueError("a value is needed")
        return field.default
    if field.kind == "number":
        return _number(field, cell)
    word = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
    if field.kind == "flag":
        if word.lower() not in FLAGS:
            raise ValueError(f"'{word}' is neither yes nor no")
        return FLAGS[word.lower()]
    if field.choices and word.lower() not in field.choices:
        raise ValueError(f"'{word}' is not known{suggestion(word, field.choices)}")
    return word.lower() if field.choices else word


def _number(field: Field, cell: Any) -> float:
    try:
        value = float(cell)
    except (TypeError, ValueError):
        value = math.nan
    if math.isnan(value):
        raise ValueError(f"'{cell}' is not a number")
    if abs(value) > LARGEST and value != field.default:
        raise ValueError(f"{value:g} is too large")
    if field.positive and value <= 0:
        raise ValueError(f"{value:g} must be above zero")
    if value < field.low:
        raise ValueError(f"{value:g} " + ("is negative" if field.low == 0 else f"is below {field.low:g}"))
    if value > field.high:
        raise ValueError(f"{value:g} is above {field.high:g}")
    if field.whole and not value.is_integer():
        raise ValueError(f"{value:g} is not a whole number")
    return value


def parse_table(table: Table, raw: pd.DataFrame, problems: list[Problem]) -> pd.DataFrame:
    """The typed table, indexed by row number. A cell that cannot be read takes the default.

    A `raw` index named "row" gives the rows' numbers in their file; otherwise the header is row 1.
    """
    rows = (
        raw.index if raw.index.name == "row" else pd.RangeIndex(FIRST_ROW, FIRST_ROW + len(raw), name="row")
    )
    cells = _columns(table, raw, problems)
    fields = table.fields | {
        name: number(name, "", "", required=True) for name in cells if name not in table.fields
    }
    typed = {}
    for name, field in fields.items():
        values = np.full(len(rows), field.default, dtype=DTYPES[field.kind])
        if name not in cells and field.required and len(rows):
            problems.append(Problem("this column is needed", table.name, column=name))
        for position, cell in enumerate(cells.get(name, ())):
            try:
                values[position] = parse_cell(field, cell)
            except ValueError as error:
                problems.append(Problem(str(error), table.name, int(rows[position]), name))
        typed[name] = pd.Series(values, index=rows, dtype=values.dtype)
    return pd.DataFrame(typed, index=rows)


def _columns(table: Table, raw: pd.DataFrame, problems: list[Problem]) -> dict[str, list[Any]]:
    cells: dict[str, list[Any]] = {}
    for header, column in raw.items():
        name = str(header).strip()
        if name in cells:
            problems.append(Problem("this column appears twice", table.name, column=name))
        elif name in table.fields or table.open:
            cells[name] = column.tolist()
        else:
            problems.append(
                Problem(f"no such column{suggestion(name, table.fields)}", table.name, column=name)
            )
    return cells


def parse_settings(raw: pd.DataFrame, problems: list[Problem]) -> dict[str, Any]:
    """Every setting, with defaults filled in. A newer format stops the reading at once."""
    given: dict[str, Any] = {}
    for row, key, cell in parse_table(SETTINGS_TABLE, raw, problems).itertuples():
        if key in given:
            problems.append(Problem(f"'{key}' is set twice", "settings", row, "key"))
        elif key in SETTINGS:
            try:
                given[key] = parse_cell(SETTINGS[key], cell)
            except ValueError as error:
                problems.append(Problem(f"{key}: {error}", "settings", row, "value"))
        elif key:
            problems.append(Problem(f"no setting '{key}'{suggestion(key, SETTINGS)}", "settings", row, "key"))
    if given.get("format", FORMAT) > FORMAT:
        cause = f"this system is in format {given['format']:g}, but this release reads format {FORMAT}"
        raise InputError([Problem(f"{cause}; install a newer Sparkspread", "settings")])
    return {key: field.default for key, field in SETTINGS.items()} | given
