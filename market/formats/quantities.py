"""Numbers as a file spells them: with units beside them, and under the file's own decimal mark."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from market.system.catalogue.fields import Field
from market.system.parsing import SHARES
from market.system.spelling import ambiguity, readings, shifted

# The settings that fill the blanks in the catalogue's units.
UNIT_SETTINGS = {"currency": "currency", "gas": "gas_unit", "pressure": "pressure_unit"}
_SYNONYMS = (
    (r"\bper unit\b", "pu"),
    (r"\s+per\s+", "/"),
    (r"[\s.()\[\]]|co2", ""),
    (r"\bmva\b", "mw"),
    (r"\b(hr|hour)\b", "h"),
    (r"^(deg|degree|°)$", "degrees"),
    (r"usd|us\$", "$"),
    (r"euro?\b", "€"),
    (r"gbp", "£"),
)
_BLANKS = {"currency": r"[$€£¥₹₩]|[a-z]{3}", "gas": r"[^/]+", "pressure": r"[^/]+"}
_PREFIXED = {"kw": ("mw", -3), "gw": ("mw", 3), "kwh": ("mwh", -3), "gwh": ("mwh", 3)}
_QUANTITY = re.compile(r"([$€£¥]?) ?([+\-−]?[\d.,][\d.,'’ ]*(?:[eE][+-]?\d+)?) ?(.*)")


class Percentage(float):
    """A share that the spreadsheet shows as a percentage: a % in its header must not divide it again."""


def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).lower()
    for pattern, word in _SYNONYMS:
        unit = re.sub(pattern, word, unit)
    return unit


@dataclass
class Units:
    """A system's currency and gas units: those of its settings, or else the first that a header names."""

    words: dict[str, str] = field(default_factory=dict)

    def power_of_ten(self, column: Field, unit: str) -> int:
        """What takes a number in `unit` to the column's own unit. Raises ValueError if nothing does."""
        given = _plain(unit)
        if given in ("%", "percent") and column.unit in SHARES:
            return -2
        if given in ("", "-") or not column.unit:
            return 0
        wanted = _plain(column.unit)
        if _PREFIXED.get(given, ("",))[0] == wanted:
            return _PREFIXED[given][1]
        pattern = re.sub(
            r"\\{(\w+)\\}", lambda blank: f"(?P<{blank[1]}>{_BLANKS[blank[1]]})", re.escape(wanted)
        )
        # A price is often marked with its currency alone, and a ramp with MW alone.
        short = pattern.split("/", 1)[0] if wanted.startswith(("{currency}/", "mw/")) else pattern
        match = re.fullmatch(pattern, given) or re.fullmatch(short, given)
        if match and all(self._agrees(blank, word, unit) for blank, word in match.groupdict().items()):
            return 0
        expected = column.unit.format(
            **{blank: self.words.get(blank, f"<{blank}>") for blank in UNIT_SETTINGS}
        )
        mend = " or change the unit in settings" if match else ""
        raise ValueError(
            f"the unit is '{unit}', but {column.name} is in {expected}; convert the figures{mend}"
        )

    def _agrees(self, blank: str, word: str, unit: str) -> bool:
        as_typed = next((part.strip(" ()") for part in unit.split("/") if _plain(part) == word), word)
        return _plain(self.words.setdefault(blank, as_typed)) == word


def split_quantity(text: str) -> tuple[str, str]:
    """The digits of "$1,200" or "80 MW", and the unit."""
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", text).strip())
    return (match[2].strip(), match[1] + match[3]) if match else (text, "")


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    marks: set[str] = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        if "," in text or ("." in text and ("." not in marks or text.count(".") > 1)):
            possible = readings(split_quantity(text)[0])
            marks.update(possible if len(possible) == 1 else ())
    return marks


@dataclass(frozen=True)
class NumberStyle:
    """How one table writes numbers. `marks` are the decimal marks that it, or else its fellows, show."""

    separator: str
    marks: frozenset[str]
    units: Units

    def read(self, column: Field, cell: Any, places: int = 0) -> Any:
        """The cell as a number, or as it is if it is none. `places` is the header's power of ten.

        Raises ValueError for a number that is ambiguous or in the wrong unit.
        """
        if isinstance(cell, Percentage | bool) or not isinstance(cell, str | int | float):
            return cell
        if not isinstance(cell, str):
            return shifted(cell, places) if places else cell
        if not places and self.marks == {"."} and cell.replace(".", "", 1).isdigit():
            return cell
        digits, unit = split_quantity(cell)
        values = readings(digits)
        if not values or (unit not in ("", "%") and not column.unit):
            return cell
        value = self._chosen(digits, values)
        return shifted(value, self.units.power_of_ten(column, unit) if unit else places)

    def _chosen(self, digits: str, values: dict[str, float]) -> float:
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        if self.marks == {"."} or (not self.marks and "." in digits and self.separator != ";"):
            return values["."]
        if self.marks == {","} and ("," in digits or self.separator in (";", "\t")):
            return values[","]
        raise ValueError(ambiguity(digits))
