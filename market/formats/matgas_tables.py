"""The tables of a GasModels matgas file, by column name, and the units that they are in."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from market.formats.draft import Conversion
from market.formats.matlab import Row, Script, unquoted
from market.system.spelling import clean

_LINK = "id fr_junction to_junction"
_WITHDRAWAL = (
    "id junction_id withdrawal_min withdrawal_max withdrawal_nominal is_dispatchable status bid_price"
)
# The order of the columns, where no comment above a table names them.
COLUMNS = {
    "junction": "id p_min p_max p_nominal junction_type status pipeline_name edi_id lat lon",
    "pipe": f"{_LINK} diameter length friction_factor p_min p_max status is_bidirectional",
    "compressor": f"{_LINK} c_ratio_min c_ratio_max power_max flow_min flow_max inlet_p_min inlet_p_max "
    "outlet_p_min outlet_p_max status operating_cost directionality",
    "short_pipe": f"{_LINK} status is_bidirectional",
    "resistor": f"{_LINK} drag diameter status is_bidirectional",
    "loss_resistor": f"{_LINK} p_loss status is_bidirectional",
    "regulator": f"{_LINK} reduction_factor_min reduction_factor_max flow_min flow_max status",
    "valve": f"{_LINK} status",
    "receipt": "id junction_id injection_min injection_max injection_nominal is_dispatchable status "
    "offer_price name company_name",
    "delivery": f"{_WITHDRAWAL} name company_name",
    "transfer": f"{_WITHDRAWAL} offer_price",
    "storage": "id junction_id pressure_nominal flow_injection_rate_min flow_injection_rate_max "
    "flow_withdrawal_rate_min flow_withdrawal_rate_max capacity status",
}
_ALIASES = {"f_junction": "fr_junction", "t_junction": "to_junction", "junction": "junction_id"}
AIR_MOLAR_MASS = 0.02896
ATMOSPHERE = 101_325.0


@dataclass(frozen=True)
class Item:
    """A row of a table: for each column, the file's row and the position in it."""

    script: Script
    table: str
    line: int
    places: dict[str, tuple[Row, int]]

    def __call__(self, column: str, default: float | None = None) -> float:
        if column in self.places:
            return self.script.number(*self.places[column], column)
        if default is None:
            raise self.script.error(self.line, f"this {self.table} has no {column}")
        return default

    def positive(self, column: str) -> float:
        if not 1e-12 < self(column) < 1e12:
            raise self.script.error(
                self.line, f"{column} is {self(column):g}, but must be above zero and finite"
            )
        return self(column)

    def text(self, column: str) -> str:
        row, position = self.places.get(column, (Row(0, [""]), 0))
        return clean(unquoted(row.words[position]))

    @property
    def name(self) -> str:
        return f"{self.table.replace('_', ' ').capitalize()} {clean(self('id'))}"


def _header(script: Script, name: str) -> list[str]:
    comment = script.values[name].comment if name in script.values else ""
    words = re.findall(r"\w+", comment.removeprefix("%column_names%"))
    named = comment.startswith("%column_names%") or words[:1] == ["id"]
    return [_ALIASES.get(word, word) for word in words] if named else COLUMNS.get(name, "").split()


def items(script: Script, table: str, into: Conversion) -> Iterator[Item]:
    """The rows that are in service, with the columns that `<table>_data` adds."""
    parts = [(_header(script, name), script.rows(name)) for name in (table, f"{table}_data")]
    for count, row in enumerate(script.rows(table, needed=table == "junction")):
        places = {
            column: (rows[count], position)
            for columns, rows in parts
            if count < len(rows)
            for position, column in enumerate(columns[: len(rows[count].words)])
        }
        item = Item(script, table, row.line, places)
        if item("status", 1):
            yield item
        else:
            into.note("gas_nodes", "Parts that are out of service were left out", item.name)


@dataclass(frozen=True)
class Scales:
    """What the file's figures are multiplied by to give bar, metres, t/h, t and money per t."""

    pressure: float
    length: float
    diameter: float
    flow: float
    mass: float
    price: float
    sound_speed: float


def scales(script: Script) -> Scales:
    units = "".join(script.texts("units")).lower()
    if units not in ("si", "usc"):
        raise script.error(script.values["junction"].line, "set mgc.units to 'si' or 'usc'")
    molar_mass = script.scalar("gas_molar_mass", AIR_MOLAR_MASS * script.scalar("gas_specific_gravity", 0.6))
    speed_squared = script.scalar("R", 8.314) * script.scalar("temperature", 288.706) / molar_mass
    pressure, length, diameter, flow, mass = 1e-5, 1.0, 1.0, 3.6, 1e-3
    if units == "usc":
        # Tonnes in a million cubic feet, at one atmosphere and the file's temperature.
        mass = 1e6 * 0.3048**3 * ATMOSPHERE / speed_squared / 1e3
        pressure, length, diameter, flow = 0.0689475729, 1609.344, 0.0254, mass / 24
    per_unit = "".join(script.texts("is_per_unit") or script.texts("per_unit"))
    if per_unit.lower() not in ("", "0", "0.0", "false"):
        pressure *= script.scalar("base_pressure")
        length *= script.scalar("base_length")
        flow *= script.scalar("base_flow")
    speed = script.scalar("sound_speed", math.sqrt(speed_squared))
    return Scales(pressure, length, diameter, flow, mass, 1 / mass, speed)
