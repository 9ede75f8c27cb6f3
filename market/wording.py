"""Numbers and names as a reader should see them."""

import math
from collections.abc import Sequence


def number(value: float, sign: bool = False) -> str:
    """Enough digits to tell figures apart, and never `1e-13` or `-0.00`."""
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else "unlimited"
    size = abs(value)
    if size >= 999.995:
        digits = f"{size:,.0f}"
    else:
        digits = f"{size:.{2 if size >= 1 else 4 if size < 0.1 else 3}f}".rstrip("0").rstrip(".")
        digits += "0" if "." in digits[-2:-1] and size >= 1 else ""
    return ("" if digits == "0" else "−" if value < 0 else "+" if sign else "") + digits


def amount(value: float, unit: str = "", sign: bool = False) -> str:
    """A number with its unit. The unit "%" takes a share."""
    if unit == "%" and math.isfinite(value):
        percent = 100 * value
        digits = f"{abs(percent):,.{1 if abs(percent) >= 1 else 2}f}".rstrip("0").rstrip(".")
        return f"{'' if digits == '0' else '−' if value < 0 else '+' if sign else ''}{digits} %"
    return f"{number(value, sign)} {unit}".rstrip() if math.isfinite(value) else number(value)


def short(value: float, unit: str = "", sign: bool = False) -> str:
    """As `amount`, with millions and billions abbreviated, for a headline."""
    for size, letter in ((1e9, "bn"), (1e6, "M")):
        if math.isfinite(value) and abs(value) >= size:
            return f"{number(value / size, sign)} {letter}{' ' if len(unit) > 1 else ''}{unit}"
    return amount(value, unit, sign)


def listed(names: Sequence[str], most: int = 4) -> str:
    """Such as "A, B and C", or "A, B, C and 9 more"."""
    shown = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def words(name: str) -> str:
    """A column or table name as a label."""
    spaced = name.replace("_", " ")
    return spaced[:1].upper() + spaced[1:]
