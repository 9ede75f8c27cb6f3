"""Every table and column of the system format, with its unit, default and meaning.

The catalogue drives parsing, input checks, the editor and the format reference.
"""

from market.system.catalogue import gas, general, hubs, power
from market.system.catalogue.fields import Table

TABLES: dict[str, Table] = {
    table.name: table for area in (power, gas, hubs, general) for table in area.TABLES
}
