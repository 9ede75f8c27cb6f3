"""A PyPSA network's components, whichever kind of file they came from."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from market.formats.draft import Conversion
from market.system.catalogue.fields import flag, number
from market.system.parsing import is_blank, parse_cell, read_number
from market.system.problems import InputError, Problem, suggestion
from market.system.spelling import clean

# What stands for "no limit" in an export, as PyPSA multiplies its limits by zero.
UNLIMITED = 1e9
COMPONENTS = (
    *("buses", "carriers", "line_types", "transformer_types", "lines", "transformers", "links", "loads"),
    *("generators", "storage_units", "stores", "global_constraints", "shunt_impedances", "processes"),
)
_NUMBER, _FLAG = number("", "", ""), flag("", "")
Cells = Sequence[Any] | np.ndarray


@dataclass
class Network:
    """`static` goes by component, name and attribute. A series is a function that gives each name's cells,
    so that saved results are never parsed. `pieces` are generators' piecewise costs, as shares and slopes.
    `lengths` are the hours that each snapshot becomes. `strays` are the columns of each series that name
    no component.
    """

    name: str = ""
    version: str = ""
    snapshots: int = 1
    static: dict[str, dict[str, dict[str, Any]]] = field(default_factory=lambda: defaultdict(dict))
    series: dict[tuple[str, str], Callable[[], dict[str, Cells]]] = field(default_factory=dict)
    pieces: dict[str, tuple[Cells, Cells]] = field(default_factory=dict)
    weights: list[Cells] = field(default_factory=list)
    lengths: np.ndarray | int = 1
    strays: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    used: set[tuple[str, str]] = field(default_factory=set)

    @property
    def hours(self) -> int:
        return int(np.broadcast_to(self.lengths, self.snapshots).sum())

    def add_row(self, component: str, name: Any, row: dict[str, Any]) -> None:
        if is_blank(name) or clean(name) in self.static[component]:
            cause = "a row has no name" if is_blank(name) else f"'{clean(name)}' appears twice"
            raise InputError([Problem(cause, component)])
        self.static[component][clean(name)] = row

    def parts(self, component: str, into: Conversion) -> Iterator["Part"]:
        """The components that are active."""
        for name in self.static[component]:
            part = Part(self, component, name, into)
            if part.flag("active", True):
                yield part
            else:
                into.note("settings", f"Inactive {component.replace('_', ' ')} were left out", name)


def refuse_periods_and_scenarios() -> InputError:
    return InputError("this PyPSA network has investment periods or scenarios; export just one of them")


@dataclass(frozen=True)
class Part:
    """One component. Each attribute that is asked for is marked as used."""

    network: Network
    component: str
    name: str
    into: Conversion

    def error(self, attribute: str, cause: str) -> InputError:
        return InputError([Problem(f"{cause} (in '{self.name}')", self.component, column=attribute)])

    def _cell(self, attribute: str) -> Any:
        self.network.used.add((self.component, attribute))
        return self.network.static[self.component][self.name].get(attribute)

    def _number(self, attribute: str, cell: Any, default: float) -> float:
        try:
            return default if is_blank(cell) or str(cell).lower() == "nan" else read_number(_NUMBER, cell)
        except ValueError as error:
            raise self.error(attribute, str(error)) from None

    def text(self, attribute: str) -> str:
        return "" if is_blank(cell := self._cell(attribute)) else clean(cell)

    def flag(self, attribute: str, default: bool = False) -> bool:
        try:
            return default if is_blank(cell := self._cell(attribute)) else parse_cell(_FLAG, cell)
        except ValueError as error:
            raise self.error(attribute, str(error)) from None

    def number(self, attribute: str, default: float = 0.0) -> float:
        return self._number(attribute, self._cell(attribute), default)

    def positive(self, attribute: str, default: float = 1.0) -> float:
        value = self.mean(attribute, default)
        if not 1e-12 < value < 1e14:
            raise self.error(attribute, f"{value:g} must be above zero, and finite")
        return value

    def numbers(self, attribute: str, cells: Cells, default: float = math.nan) -> np.ndarray:
        try:
            values = np.array(cells, dtype=float)
        except (TypeError, ValueError):
            values = np.array([self._number(attribute, cell, default) for cell in cells])
        return np.where(np.isnan(values), default, values)

    def hourly(self, attribute: str, default: float = 0.0) -> np.ndarray:
        """The series, where there is one, and otherwise the static value in every hour."""
        static = self.number(attribute, default)
        series = self.network.series.get((self.component, attribute), dict)()
        if self.name not in series:
            return np.full(self.network.hours, static)
        return self.numbers(attribute, series[self.name], static).repeat(self.network.lengths)

    def mean(self, attribute: str, default: float = 0.0) -> float:
        return self.steady(attribute, self.hourly(attribute, default))

    def steady(self, attribute: str, values: np.ndarray) -> float:
        """One value for all hours."""
        if (values == values[0]).all() or np.isnan(values).all():
            return float(values[0])
        self.note(f"{attribute} varies by snapshot, and its mean was taken")
        return float(np.nanmean(values))

    def bus(self, attribute: str = "bus") -> str:
        name, buses = self.text(attribute), self.network.static["buses"]
        if name not in buses:
            raise self.error(attribute, f"'{name}' is not in buses{suggestion(name, buses)}")
        return name

    def size(self, attribute: str) -> float:
        """The nominal capacity: for an extendable component, the optimised one if there is one."""
        given = self.number(attribute)
        if not self.flag(f"{attribute}_extendable"):
            return min(given, UNLIMITED)
        built = self.number(f"{attribute}_opt")
        solved = any(f"{attribute}_opt" in row for row in self.network.static[self.component].values())
        self.note(
            f"nothing is built here, so extendable ones keep their {attribute}{'_opt' if solved else ''}"
        )
        return min(built if solved else max(given, self.number(f"{attribute}_min")), UNLIMITED)

    def note(self, loss: str) -> None:
        self.into.note("settings", f"{self.component.replace('_', ' ').capitalize()}: {loss}", self.name)


def limit(value: float) -> float:
    return value if value < UNLIMITED else math.inf
