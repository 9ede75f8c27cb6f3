"""One of the two markets on its own, as an LP that takes the other's prices and purchases as given."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from market.blocks.algebra import Constraint, Expr, subset
from market.blocks.builder import Builder
from market.blocks.market import Market
from market.blocks.reserves import DIRECTIONS
from market.blocks.units import Supply, add_power_to_gas
from market.methods.program import Program
from market.methods.ranges import Range
from market.studies.settings import NetworkSettings
from market.studies.strategic.bilevel import Bilevel
from market.studies.strategic.pipe_limits import PipeLimits
from market.studies.strategic.players import led_rows
from market.system.carriers import GAS, POWER, Carrier
from market.system.catalogue import TABLES
from market.system.derived import offer_blocks, reserve_areas
from market.system.system import System

# What a leader sells, by table, as the blocks report it. Reserve comes on top.
SALES = {
    "generators": ("dispatch",),
    "batteries": ("battery_charge", "battery_discharge"),
    "wells": ("well_supply",),
    "gas_stores": ("gas_store_charge", "gas_store_discharge"),
    "power_to_gas": ("converter_power",),
}
# Leaders look for prices from minus the cap up to the cap, or this many caps where there is no load to shed.
CAPS_WITHOUT_LOAD = 2.0


@dataclass(frozen=True)
class Terms:
    """What a market takes from the other, by place and hour: its `price`, and its plants' `draw` here."""

    price: np.ndarray
    draw: np.ndarray


def other_carrier(carrier: Carrier) -> Carrier:
    return GAS if carrier == POWER else POWER


class OneMarket:
    """The market's blocks as arrays. Gas is a transport network within the `pipes`' linear limits.

    `offered` marks the columns that the leader hands to the market.
    """

    def __init__(
        self, system: System, carrier: Carrier, settings: NetworkSettings, pipes: PipeLimits
    ) -> None:
        self.system, self.carrier, self.led = system, carrier, led_rows(system, carrier)
        self.market = _build(system, carrier, settings, pipes)
        b, balance = self.market.builder, self.market.balances[carrier]
        changes = [_add_change(b, supply, self.led[name]) for name, supply in self._led_supplies()]
        self.program = program = Program(b.model, b.objective())
        self.balance_rows, self.shed = program.rows(balance.rows), program.columns(balance.shed)
        self._change_rows = _joined(program.rows(rows) for rows, _ in changes)
        self._change_columns = _joined(program.columns(part) for _, parts in changes for part in parts)
        self.bought = csr_array((0, len(program.cost)))
        if system.has(other_carrier(carrier).places):
            self.bought = -program.matrix(b.injection(other_carrier(carrier)))[0]
        self.offered = np.zeros(len(program.cost), dtype=bool)
        for table, _ in self._led_supplies():
            for name in (*SALES[table], *(f"{TABLES[table].dim}_{side}_reserve" for side in DIRECTIONS)):
                if name in b.outputs:
                    self.offered[self.columns(name)[self.led[table]]] = True
        self._base = self._arrays()

    def columns(self, *names: str) -> np.ndarray:
        """The columns of those of the named variables that the market has, by component and hour."""
        outputs = self.market.builder.outputs
        found = _joined(self.program.columns(outputs[name]) for name in names if name in outputs)
        return found.reshape(-1, len(self.system.hours))

    @property
    def shortfalls(self) -> np.ndarray:
        return self.columns(*(f"{self.carrier.reserve}_{side}_shortfall" for side in DIRECTIONS)).ravel()

    def problem(self, terms: Terms) -> Bilevel:
        """Fuel costs what the other market asks, and its plants' draw is demand like any other."""
        base, draw = self._base, terms.draw.ravel()
        cost = base.cost + self.bought.T @ terms.price.ravel()
        extra = np.bincount(self.balance_rows, draw, len(base.rows.low))
        upper = base.bounds.high + np.bincount(self.shed, draw.clip(min=0), len(cost))
        cap, highest = self.system.settings[self.carrier.cap], base.duals.high.copy()
        highest[self.balance_rows] = np.where(upper[self.shed] > 0, cap, CAPS_WITHOUT_LOAD * cap)
        return replace(
            base,
            cost=cost,
            rows=Range(base.rows.low + extra, base.rows.high + extra),
            bounds=Range(base.bounds.low, upper),
            duals=Range(base.duals.low, highest),
            worth=base.worth + max(np.abs(cost).max() - cap, 0.0),
        )

    def penalised(self, problem: Bilevel, previous: np.ndarray, penalty: np.ndarray) -> Bilevel:
        """The problem with a price, by hour, on each unit by which an output departs from `previous`."""
        columns = self._change_columns[penalty[problem.hour[self._change_columns]] > 0]
        rows = self._change_rows[penalty[problem.row_hour[self._change_rows]] > 0]
        cost, upper, low, high = (part.copy() for part in (problem.cost, problem.bounds.high, *problem.rows))
        cost[columns], upper[columns] = penalty[problem.hour[columns]], np.inf
        low[rows] = high[rows] = problem.matrix[rows] @ (previous * self.offered)
        return replace(problem, cost=cost, rows=Range(low, high), bounds=Range(problem.bounds.low, upper))

    def terms_for_other(self, primal: np.ndarray, duals: np.ndarray) -> Terms:
        hours = len(self.system.hours)
        return Terms(duals[self.balance_rows].reshape(-1, hours), (self.bought @ primal).reshape(-1, hours))

    def _led_supplies(self) -> list[tuple[str, Supply]]:
        return [(name, supply) for name, supply in self.market.supplies.items() if self.led[name].any()]

    def _arrays(self) -> Bilevel:
        program, parts = self.program, self.market.builder.model.matrices
        matrix = csr_array(parts.A, copy=True)
        matrix.eliminate_zeros()
        sense = np.asarray(parts.sense)
        rows = Range(np.where(sense == "<", -np.inf, parts.b), np.where(sense == ">", np.inf, parts.b))
        rows.low[self._change_rows], rows.high[self._change_rows] = -np.inf, np.inf
        bounds = Range(program.lower.copy(), program.upper.copy())
        duals, reduced = (Range.unknown(count) for count in matrix.shape)
        cap = self.system.settings[self.carrier.cap]
        duals.low[self.balance_rows] = -cap
        needs = _joined(map(program.rows, self.market.requirements.get(self.carrier, {}).values()))
        duals.high[needs] = program.cost[self.shortfalls]
        bounds.high[self.shortfalls] = rows.low[needs]
        overlap = reserve_areas(self.system, self.carrier).sum(axis=0).max()
        worth = (1 + CAPS_WITHOUT_LOAD + overlap * self.system.settings["reserve_cap_share"]) * cap
        return Bilevel(
            program.cost.copy(), matrix, rows, bounds, *self._column_roles(), duals, reduced, worth
        )

    def _column_roles(self) -> tuple[np.ndarray, np.ndarray]:
        """Whether each column is the leader's, and its hour."""
        system, count = self.system, len(self.program.cost)
        led = {TABLES[table].dim: system.index(table)[rows] for table, rows in self.led.items()}
        if "unit" in led and len(led["unit"]):
            offers = offer_blocks(system)
            led["offer"] = offers.index[offers["unit"].isin(led["unit"])]
        leads, hour = np.zeros(count, dtype=bool), np.zeros(count, dtype=int)
        for _, variable in self.market.builder.model.variables.items():
            columns, dim = self.program.columns(variable).reshape(variable.shape), variable.dims[0]
            hour[columns] = np.arange(columns.shape[1])
            leads[columns[variable.labels.get_index(dim).isin(led.get(dim, []))]] = True
        return leads, hour


def _joined(parts: Iterable[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype=np.int32), *parts])


def _add_change(b: Builder, supply: Supply, led: np.ndarray) -> tuple[Constraint, list[Expr]]:
    """output − rise + fall = the last round's output. It lies idle until `penalised` wakes it."""
    index = b.system.index(supply.table)[led]
    rise, fall = (b.variable(f"{index.name} {word}", index, upper=0.0) for word in ("rise", "fall"))
    return b.require(f"{index.name} change", subset(supply.output, led) - rise + fall == 0), [rise, fall]


def _build(system: System, carrier: Carrier, settings: NetworkSettings, pipes: PipeLimits) -> Market:
    market = Market(Builder(system))
    if carrier == POWER:
        market.add_power_side()
    else:
        market.add_gas_side("transport", settings.linepack)
        pipes.add_to(market.builder)
        if system.has("power_to_gas"):
            market.add(add_power_to_gas(market.builder))
    market.close(carrier)
    return market
