"""Another tool's lines and transformers as rows of `lines`."""

import math

from market.formats.draft import Conversion

SMALL_REACTANCE = 1e-6


def add_line(
    into: Conversion,
    name: str,
    ends: tuple[str, str],
    reactance: float,
    capacity: float,
    shift: float = 0.0,
    angles: tuple[float, float] = (-math.inf, math.inf),
) -> None:
    """Under DC flow, limits on the angle across a line (in degrees, like `shift`) are limits on its flow."""
    if ends[0] == ends[1]:
        into.note("lines", "Lines that end where they start were left out", name)
        return
    if abs(reactance) < 1e-9:
        into.note("lines", f"A reactance of zero was raised to {SMALL_REACTANCE:g} p.u.", name)
        reactance = SMALL_REACTANCE
    per_degree = math.radians(into.settings["base_power"]) / abs(reactance)
    limits = [min(capacity, degrees * per_degree) for degrees in (shift - angles[0], angles[1] - shift)]
    if not math.isclose(*limits):
        into.note("lines", "Angle limits that differ by direction were widened to the looser one", name)
    into.add(
        "lines",
        name=name,
        from_bus=ends[0],
        to_bus=ends[1],
        reactance=reactance,
        capacity=max(limits),
        phase_shift=shift,
    )
