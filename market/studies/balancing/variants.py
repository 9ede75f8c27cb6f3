"""The designs that can be set side by side."""

from dataclasses import dataclass
from typing import Any

from market.studies.balancing.case import gas_groups
from market.studies.balancing.settings import DesignName, Grouping
from market.system.system import System


@dataclass(frozen=True)
class Variant:
    label: str
    design: DesignName
    grouping: Grouping = "system"

    @property
    def settings(self) -> dict[str, Any]:
        return {"design": self.design, "grouping": self.grouping}


SEQUENTIAL, STOCHASTIC = Variant("Sequential", "sequential"), Variant("Stochastic", "stochastic")
VARIANTS = (
    SEQUENTIAL,
    Variant("Volume, system", "volume"),
    Variant("Volume, per area", "volume", "area"),
    Variant("Volume, per unit", "volume", "unit"),
    Variant("Price", "price"),
    STOCHASTIC,
)


def variant_of(design: str, grouping: str) -> Variant:
    return next(v for v in VARIANTS if v.design == design and (design != "volume" or v.grouping == grouping))


def variants(system: System, network: bool) -> list[Variant]:
    """Those that exist for the system, less any grouping that repeats another."""
    whole, areas, units = (len(gas_groups(system, grouping)[1]) for grouping in ("system", "area", "unit"))
    distinct = {"system": whole > 0, "area": whole < areas < units, "unit": units > whole}
    exists = {"sequential": True, "stochastic": True, "price": whole > 0 and not network}
    return [v for v in VARIANTS if exists.get(v.design, distinct[v.grouping])]
