"""A system as a folder of `<table>.csv` files."""

import csv
import io
from pathlib import Path

import pandas as pd

from market.system.problems import InputError, Problem


def read_folder(folder: Path) -> dict[str, pd.DataFrame]:
    """Each CSV file's cells as text, indexed by row number."""
    return {path.stem: _read_csv(path) for path in sorted(folder.glob("*.csv"))}


def _read_csv(path: Path) -> pd.DataFrame:
    try:
        lines = list(csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"))))
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError([Problem(f"cannot be read: {error}", path.stem)]) from None
    rows = {number: cells for number, cells in enumerate(lines, start=1) if any(map(str.strip, cells))}
    header = rows.pop(min(rows)) if rows else []
    if long := [number for number, cells in rows.items() if len(cells) > len(header)]:
        raise InputError(
            Problem("more cells than the header has columns", path.stem, number) for number in long
        )
    padded = [cells + [""] * (len(header) - len(cells)) for cells in rows.values()]
    return pd.DataFrame(padded, columns=header, index=pd.Index(list(rows), name="row"), dtype=object)
