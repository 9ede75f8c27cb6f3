"""Numbers, lists and hours as they read in a sentence."""

import math
from collections.abc import Sequence

from market.explain.moves import Move
from market.system.carriers import CARRIERS

NAMELESS = {"linepack": "linepack", "reserve": "moving reserve", "other": "knock-on effects"}


def number(value: float, figures: int = 3) -> str:
    """Two decimals, or so many figures if that is more, without trailing zeros."""
    if abs(value) < 5e-6:
        return "0"
    decimals = max(2, figures - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{min(decimals, 5)}f}".rstrip("0").rstrip(".").replace("-", "−")


def factor(value: float) -> str:
    """A number to multiply by, exact enough for the product to match its sum."""
    return number(value, figures=4)


def listing(items: Sequence[str], most: int = 4) -> str:
    """Such as "a, b and 3 others"."""
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} others"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def hours_in_words(hours: Sequence[int]) -> str:
    """Such as "hour 3" or "hours 1–6 and 23"."""
    starts = [hour for hour in hours if hour - 1 not in hours]
    ends = [hour for hour in hours if hour + 1 not in hours]
    runs = [str(start) if start == end else f"{start}–{end}" for start, end in zip(starts, ends, strict=True)]
    if len(runs) > 3:
        return f"{len(hours)} hours from {hours[0]} to {hours[-1]}"
    return f"hour{'s' * (len(hours) > 1)} {listing(runs)}" if hours else ""


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def mover(move: Move) -> str:
    """Who makes a move, such as "Coal plant" or "shedding at bus C"."""
    place = next(carrier.place for carrier in CARRIERS if carrier.name == move.market)
    named = {
        "shedding": f"shedding at {place} {move.name}",
        "compressor": f"compressor {move.name}",
        "reserve shortfall": f"missing reserve for {move.name}",
        "hub": move.name or "the hubs",
        "nomination": f"rationing of {move.name}",
    }
    return (named | NAMELESS).get(move.kind, move.name)
