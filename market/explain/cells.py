"""What each column and row of a solved program stands for."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from market.blocks.algebra import from_variable
from market.methods.clearing import Cleared
from market.system.carriers import CARRIERS, Carrier
from market.system.catalogue import TABLES
from market.system.derived import offer_blocks

TABLE_OF = {table.dim: name for name, table in TABLES.items()}
Family = tuple[str, list[pd.Index], np.ndarray]


def market_of(table: str) -> Carrier | None:
    """The market that a table's rows belong to. Power-to-gas counts as gas, which it sells."""
    for carrier in CARRIERS:
        if table in (carrier.places, carrier.reserves, *carrier.links, *carrier.suppliers):
            return carrier
    return None


def name_columns(cleared: Cleared) -> pd.DataFrame:
    """A row per column: family, table, name and hour, with its value and reduced cost."""
    program, solution = cleared.program, cleared.solution
    units = offer_blocks(cleared.market.builder.system)["unit"]
    value, reduced = np.zeros((2, len(program.cost)))
    families = []
    for family, variable in program.model.variables.items():
        axes = [variable.labels.get_index(dim) for dim in variable.labels.dims]
        expr = from_variable(variable, axes)
        columns = program.columns(expr)
        value[columns], reduced[columns] = solution.flat(expr), solution.reduced_cost(expr).data.ravel()
        if axes[0].name == "offer":
            axes[0] = pd.Index(units[axes[0]], name="unit")
        families.append((family, axes, columns))
    return _named(families, len(value)).assign(value=value, reduced=reduced)


def name_rows(cleared: Cleared) -> pd.DataFrame:
    """A row per row: family, table, name and hour. Cuts have a blank family."""
    program = cleared.program
    families = (
        (family, [rows.labels.get_index(dim) for dim in rows.labels.dims], program.rows(rows))
        for family, rows in program.model.constraints.items()
    )
    return _named(families, program.highs.getNumRow())


def _named(families: Iterable[Family], count: int) -> pd.DataFrame:
    words = {key: np.full(count, "", dtype=object) for key in ("family", "table", "name")}
    hour = np.zeros(count, dtype=np.int32)
    for family, axes, positions in families:
        cells = np.flatnonzero(positions >= 0)
        at = positions[cells]
        words["family"][at] = family
        if not axes:
            continue
        indices = np.unravel_index(cells, [len(axis) for axis in axes])
        if axes[0].name != "hour":
            words["table"][at] = TABLE_OF.get(axes[0].name, "")
            words["name"][at] = axes[0].astype(str).to_numpy()[indices[0]]
        if axes[-1].name == "hour":
            hour[at] = axes[-1].to_numpy()[indices[-1]]
    return pd.DataFrame({key: pd.Categorical(column) for key, column in words.items()} | {"hour": hour})
