"""What the two markets call the same things, so that one piece of code can serve both."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Carrier:
    """Table names, result names and units of one market."""

    name: str
    place: str
    places: str
    links: tuple[str, ...]
    suppliers: tuple[str, ...]
    loads: str
    stores: str
    store: str
    reserves: str
    reserve: str
    rate: str
    amount: str

    @property
    def price(self) -> str:
        return f"{self.name}_price"

    @property
    def cap(self) -> str:
        return f"{self.name}_price_cap"

    @property
    def price_unit(self) -> str:
        return f"{{currency}}/{self.amount}"


POWER = Carrier(
    name="power",
    place="bus",
    places="buses",
    links=("lines",),
    suppliers=("generators", "batteries"),
    loads="loads",
    stores="batteries",
    store="battery",
    reserves="reserves",
    reserve="reserve",
    rate="MW",
    amount="MWh",
)
GAS = Carrier(
    name="gas",
    place="node",
    places="gas_nodes",
    links=("pipes", "compressors"),
    suppliers=("wells", "gas_stores", "power_to_gas"),
    loads="gas_loads",
    stores="gas_stores",
    store="gas_store",
    reserves="gas_reserves",
    reserve="gas_reserve",
    rate="{gas}/h",
    amount="{gas}",
)
CARRIERS = (POWER, GAS)
