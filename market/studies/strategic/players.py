"""Who leads, and the system that they play in."""

import numpy as np
import pandas as pd

from market.results.settlement import asset_register
from market.studies.strategic.settings import StrategicSettings, split_names
from market.system.carriers import CARRIERS, Carrier
from market.system.derived import is_wind
from market.system.problems import InputError, Problem, suggestion
from market.system.system import System


def prepare(system: System, settings: StrategicSettings) -> System:
    """The system under the forecast error ζ and the scaled caps, with the chosen owners marked strategic."""
    tables = _under_forecast_error(system, settings.forecast_error) if settings.forecast_error else {}
    if settings.strategic_owners is not None:
        tables["owners"] = _marked(system, split_names(settings.strategic_owners))
    caps = {c.cap: system.settings[c.cap] * settings.price_cap_scale for c in CARRIERS}
    return system.replace(caps, **tables)


def _under_forecast_error(system: System, error: float) -> dict[str, pd.DataFrame]:
    """Loads and reserve needs × (1 + ζ), wind × (1 − ζ)."""
    tables = {}
    for carrier in CARRIERS:
        loads, needs = system[carrier.loads], system[carrier.reserves]
        tables[carrier.loads] = loads.assign(demand=loads["demand"] + error * loads["demand"].abs())
        tables[carrier.reserves] = needs.assign(
            up=needs["up"] * (1 + error), down=needs["down"] * (1 + error)
        )
    units = system["generators"]
    wind = is_wind(system) & np.isfinite(units["capacity"])
    left = units["capacity"].mask(wind, units["capacity"] * (1 - error))
    tables["generators"] = units.assign(capacity=left, minimum=np.minimum(units["minimum"], left))
    return tables


def _marked(system: System, chosen: list[str]) -> pd.DataFrame:
    known = list(dict.fromkeys([*system.index("owners"), *asset_register(system)["owner"]]))
    if unknown := [name for name in chosen if name not in known]:
        raise InputError(
            Problem(f"setting strategic_owners: {system.name} has no owner '{name}'{suggestion(name, known)}")
            for name in unknown
        )
    owners = system["owners"]
    names = pd.Index(dict.fromkeys([*owners.index, *chosen]), name=owners.index.name, dtype=object)
    return owners.reindex(names).assign(strategic=names.isin(chosen))


def assets(system: System, carrier: Carrier) -> pd.DataFrame:
    """The register of the assets that sell in one market, with whether each is `strategic`."""
    register, owners = asset_register(system), system["owners"]
    sellers = register[register["table"].isin(carrier.suppliers)]
    return sellers.assign(strategic=sellers["owner"].isin(owners.index[owners["strategic"].astype(bool)]))


def leading_owners(system: System, carrier: Carrier) -> list[str]:
    sellers = assets(system, carrier)
    return list(dict.fromkeys(sellers["owner"][sellers["strategic"]]))


def led_rows(system: System, carrier: Carrier) -> dict[str, np.ndarray]:
    """For each table of a market's suppliers, which rows belong to its leader."""
    sellers = assets(system, carrier)
    return {
        table: sellers["strategic"][sellers["table"] == table].to_numpy(dtype=bool)
        for table in carrier.suppliers
    }
