"""A checked, immutable set of tables, with labelled views for building models."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from market.system.catalogue import TABLES
from market.system.catalogue.fields import Table
from market.system.hub_rules import HUB_RULES
from market.system.parsing import parse_settings, parse_table
from market.system.problems import InputError, Problem, suggestion
from market.system.rules import RULES


class System:
    """Networks, participants and profiles. Make one with `market.load` or `System.from_tables`."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], settings: Mapping[str, Any]) -> None:
        self._tables = dict(tables)
        self._settings = dict(settings)
        self._arrays: dict[tuple[str, str], xr.DataArray] = {}

    @classmethod
    def from_tables(cls, tables: Mapping[str, Any]) -> "System":
        """Check tables given as data frames or lists of rows. Raises InputError with every problem."""
        known = ["settings", *TABLES]
        problems = [Problem(f"no such table{suggestion(n, known)}", n) for n in tables if n not in known]
        settings = parse_settings(pd.DataFrame(tables.get("settings")), problems)
        draft = {n: parse_table(table, pd.DataFrame(tables.get(n)), problems) for n, table in TABLES.items()}
        problems += (problem for rule in (*RULES, *HUB_RULES) for problem in rule(draft))
        if problems:
            order = {name: position for position, name in enumerate(known)}
            raise InputError(sorted(problems, key=lambda p: (order.get(p.table, -1), p.row or 0)))
        return cls({name: _indexed(TABLES[name], frame) for name, frame in draft.items()}, settings)

    def to_tables(self) -> dict[str, pd.DataFrame]:
        """Every table in the form that `from_tables` takes."""
        settings = pd.DataFrame(self._settings.items(), columns=["key", "value"], dtype=object)
        return {"settings": settings} | {
            name: frame.rename_axis("name").reset_index(drop=not TABLES[name].named)
            for name, frame in self._tables.items()
        }

    def replace(self, settings: Mapping[str, Any] | None = None, **tables: pd.DataFrame) -> "System":
        """A copy with other tables or settings, which the caller knows to be valid."""
        return System(self._tables | tables, {**self._settings, **(settings or {})})

    def __getitem__(self, table: str) -> pd.DataFrame:
        """A copy of a table, indexed by name. Blank text is "", a blank limit infinite."""
        return self._tables[table].copy(deep=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self._tables, self._settings)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}={len(frame)}" for name, frame in self._tables.items() if len(frame))
        return f"System({self.name!r}, {sizes})"

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all contents."""
        settings = {
            key: value if isinstance(value, str) else float(value) for key, value in self._settings.items()
        }
        tables = [
            (name, frame.index.tolist(), frame.columns.tolist(), frame.to_numpy().tolist())
            for name, frame in self._tables.items()
            if len(frame)
        ]
        return hashlib.sha256(repr((settings, tables)).encode()).hexdigest()

    @property
    def settings(self) -> Mapping[str, Any]:
        return MappingProxyType(self._settings)

    @property
    def name(self) -> str:
        return self._settings["name"]

    @property
    def scenarios(self) -> dict[str, str]:
        """Each scenario's description, by name."""
        return self._tables["scenarios"]["description"].to_dict()

    @cached_property
    def hours(self) -> pd.Index:
        return pd.Index(np.arange(1, max(len(self._tables["profiles"]), 1) + 1), name="hour")

    def has(self, table: str) -> bool:
        return len(self._tables[table]) > 0

    def index(self, table: str) -> pd.Index:
        return self._tables[table].index

    def unit(self, template: str) -> str:
        """A unit such as "{currency}/{gas}" in this system's own words."""
        words = self._settings
        return template.format(
            currency=words["currency"], gas=words["gas_unit"], pressure=words["pressure_unit"]
        )

    def array(self, table: str, column: str) -> xr.DataArray:
        """A column, labelled by the table's dimension."""
        if (table, column) not in self._arrays:
            frame = self._tables[table]
            self._arrays[table, column] = xr.DataArray(frame[column].to_numpy(), coords=[frame.index])
        return self._arrays[table, column]

    def hourly(self, table: str, column: str, profile: str = "profile") -> xr.DataArray:
        """A column times each row's profile, by row and hour."""
        frame = self._tables[table]
        shapes = np.array([self.profiles[name] for name in frame[profile]]).reshape(
            len(frame), len(self.hours)
        )
        return xr.DataArray(frame[column].to_numpy()[:, None] * shapes, coords=[frame.index, self.hours])

    def positions(self, table: str, column: str) -> np.ndarray:
        """For a column that refers to another table, the position of each row's target; -1 if blank."""
        return self.index(TABLES[table].fields[column].refers).get_indexer(self._tables[table][column])

    @cached_property
    def profiles(self) -> Mapping[str, np.ndarray]:
        """The forecast of each profile by hour. The blank profile is 1 throughout."""
        outcomes, profiles = self._tables["outcomes"], self._tables["profiles"]
        forecast = {"": np.ones(len(self.hours))}
        for name in outcomes.columns.drop(list(TABLES["outcomes"].fields)) if len(outcomes) else ():
            hour, weight = outcomes["hour"].to_numpy(dtype=int) - 1, outcomes["probability"].to_numpy()
            forecast[name] = np.bincount(hour, weight * outcomes[name]) / np.bincount(hour, weight)
        if len(profiles):
            forecast |= {name: profiles[name].to_numpy() for name in profiles.columns.drop("hour")}
        return forecast


def _indexed(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    if table.named:
        return frame.drop(columns="name").set_axis(pd.Index(frame["name"], dtype=object, name=table.dim))
    ordered = frame.sort_values("hour") if table.name == "profiles" else frame
    return ordered.reset_index(drop=True)
