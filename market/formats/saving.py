"""Writing a system as CSV tables, a zip of them or a workbook, so that it reads back exactly."""

import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from market.formats.csv_text import csv_bytes
from market.formats.files import suffix, zip_bytes
from market.formats.pypsa.network import COMPONENTS
from market.formats.sheets import ALL_TABLES, table_name
from market.system.catalogue.fields import Field
from market.system.problems import InputError
from market.system.system import System

Tables = Mapping[str, pd.DataFrame]


def plain_tables(system: System, every_column: bool = False) -> dict[str, pd.DataFrame]:
    """The tables as a person would write them: no empty table, and a blank for no limit.

    Unless `every_column` is asked for, a column that holds only its default is left out.
    """
    tables = {}
    for name, frame in system.to_tables().items():
        fields = ALL_TABLES[name].fields
        if len(frame):
            kept = [
                c for c in frame if every_column or c not in fields or not _is_default(fields[c], frame[c])
            ]
            tables[name] = frame[kept].apply(_blank_for_no_limit)
    return tables


def _is_default(field: Field, values: pd.Series) -> bool:
    return not field.required and bool(((values == field.default) | values.isna()).all())


def _blank_for_no_limit(values: pd.Series) -> pd.Series:
    return values.mask(values == math.inf) if values.dtype == float else values


def csv_files(tables: Tables) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(frame) for name, frame in tables.items()}


def to_zip(system: System) -> bytes:
    """A zip of CSV tables, which `loading.read_bytes` reads back as an equal system."""
    return zip_bytes(csv_files(plain_tables(system)))


def to_workbook(system: System) -> bytes:
    return tables_workbook(plain_tables(system, every_column=True), system)


def describe(field: Field, system: System) -> str:
    """A column's help, with its unit in the system's own words."""
    return f"{field.help} In {system.unit(field.unit)}." if field.unit else field.help


def tables_workbook(tables: Tables, system: System) -> bytes:
    """A workbook whose headers explain themselves, in the units of `system`."""
    # Imported here, as openpyxl would add a fifth of a second to every start.
    from market.formats.workbook import workbook_bytes

    sheets: dict[str, Any] = dict(tables)
    comments = {}
    for name in tables.keys() & ALL_TABLES.keys():
        fields = [field for field in ALL_TABLES[name].columns if field.name in tables[name]]
        comments[name] = {field.name: describe(field, system) for field in fields}
        texts = {field.name: "str" for field in fields if field.kind == "text" and field.name != "value"}
        sheets[name] = tables[name].astype(texts)
    return workbook_bytes(sheets, comments)


def save(system: System, path: str | Path, overwrite: bool = False) -> None:
    """Write a workbook if `path` ends in .xlsx, a zip if in .zip, and otherwise a folder of CSV tables."""
    path = Path(path)
    if suffix(path.name) == ".xlsx":
        write_file(to_workbook(system), path, overwrite)
    else:
        write_files(csv_files(plain_tables(system)), path, overwrite)


def write_file(data: bytes, path: Path, overwrite: bool) -> None:
    """Write all or nothing."""
    try:
        if path.exists() and path.stat().st_size and not overwrite:
            raise InputError(f"'{path}' exists already; choose another name, or ask to overwrite it")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as scratch:
            (Path(scratch) / "new").write_bytes(data)
            (Path(scratch) / "new").replace(path)
    except OSError as error:
        raise InputError(f"'{path}' cannot be written: {error.strerror}") from None


def write_files(files: Mapping[str, bytes], path: Path, overwrite: bool) -> None:
    """Write a zip or a folder. Overwriting a folder removes the tables that the new system lacks."""
    kind = suffix(path.name)
    if kind == ".zip":
        write_file(zip_bytes(files), path, overwrite)
        return
    if kind in (".m", ".mat", ".nc", ".csv", ".xls", ".xlsx", ".xlsm", ".ods", ".json", ".h5"):
        raise InputError(
            f"a {kind} file cannot be written here; give a folder or a .zip (or .xlsx, for tables)"
        )
    try:
        old = [file for file in path.glob("*") if suffix(file.name) == ".csv"]
        if old and not overwrite:
            raise InputError(f"'{path}' holds tables already; choose another folder, or ask to overwrite it")
        for name, data in files.items():
            write_file(data, path / name, overwrite=True)
        for file in old:
            if _is_table(file.stem) and not any(file.samefile(path / name) for name in files):
                file.unlink()
    except OSError as error:
        raise InputError(f"'{path}' cannot be written: {error.strerror}") from None


def _is_table(name: str) -> bool:
    """One of ours, or one of PyPSA's."""
    return bool(table_name(name)) or name.partition("-")[0] in (*COMPONENTS, "network", "snapshots")
