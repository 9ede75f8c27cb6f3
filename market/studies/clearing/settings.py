"""The settings of the clearing study."""

from typing import Literal

from market.studies.settings import NetworkSettings, setting


class ClearingSettings(NetworkSettings):
    coordination: Literal["joint", "sequential"] = setting(
        "joint",
        "Markets clear",
        "Together, at least total cost; or in turn: power first, on a forecast of the gas price, then gas.",
        labels={"joint": "Together", "sequential": "In turn"},
    )
