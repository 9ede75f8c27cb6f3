"""Input checks of the hub tables: one function per check."""

from collections.abc import Iterator

from market.system.problems import Problem
from market.system.rules import Draft, Rule, where


def chp_units_have_corners(draft: Draft) -> Iterator[Problem]:
    units = draft["chp_units"]
    bare = ~units["name"].isin(draft["chp_corners"]["chp"])
    yield from where("chp_units", "name", bare, "it needs the corners of its feasible region in chp_corners")


def stopped_units_can_start(draft: Draft) -> Iterator[Problem]:
    units = draft["chp_units"]
    stuck = ~units["initially_on"] & ~units["switchable"]
    yield from where("chp_units", "initially_on", stuck, "a unit that is not switchable is always on")


def boilers_use_energy(draft: Draft) -> Iterator[Problem]:
    boilers = draft["boilers"]
    free = (boilers["power_use"] == 0) & (boilers["gas_use"] == 0)
    yield from where("boilers", "power_use", free, "a boiler needs a power_use or a gas_use")


def store_levels_are_ordered(draft: Draft) -> Iterator[Problem]:
    for table in ("hub_batteries", "heat_stores", "air_stores", "hub_gas_stores"):
        stores = draft[table]
        for low, high in (
            ("min_level", "volume"),
            ("min_level", "initial_level"),
            ("initial_level", "volume"),
        ):
            if low in stores:
                yield from where(table, low, stores[low] > stores[high], f"{low} is above {high}")
    air = draft["air_stores"]
    yield from where("air_stores", "minimum", air["minimum"] > air["capacity"], "minimum is above capacity")


def hub_profiles_are_not_negative(draft: Draft) -> Iterator[Problem]:
    used = {name for part in ("power", "heat", "gas", "wind") for name in draft["hubs"][f"{part}_profile"]}
    for table in ("profiles", "outcomes"):
        for name in sorted(used & set(draft[table]) - {"outcome"}):
            yield from where(table, name, draft[table][name] < 0, "a hub's demand or wind cannot be negative")


HUB_RULES: tuple[Rule, ...] = (
    chp_units_have_corners,
    stopped_units_can_start,
    boilers_use_energy,
    store_levels_are_ordered,
    hub_profiles_are_not_negative,
)
