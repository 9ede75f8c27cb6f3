"""The many ways in which people spell one name, one header or one number."""

import re
import unicodedata
from decimal import Decimal
from typing import Any

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\ufeff\ufffe\uffff\ud800-\udfff]"
)
_WHOLE = re.compile(r"(-?[0-9]+)\.0+")
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d{{1,4}})?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


def clean(cell: Any) -> str:
    """A cell as one line of text, in which 1 and 1.0 are the same name."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = " ".join(_INVISIBLE.sub("", str(cell)).split())
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def keyword(cell: Any) -> str:
    """A header, a table's name or a keyword, whatever its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", clean(cell)).lower()).strip("_")


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that it could be written with."""
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBERS.items()
        if pattern.fullmatch(text)
    }


def ambiguity(text: str) -> str:
    values = " or ".join(f"{value:g}" for value in sorted(readings(text).values()))
    return f"'{text}' could be {values}; leave out the thousands separator, or add a zero to the decimals"


def shifted(value: float, places: int) -> float:
    """`value` times a power of ten, without binary rounding: 1.1 % is exactly 0.011."""
    return float(Decimal(repr(float(value))).scaleb(places))
