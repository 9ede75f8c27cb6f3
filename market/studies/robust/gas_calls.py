"""Whether the pipes can fuel the gas plants when their reserve is called."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from market.blocks.algebra import (
    Constraint,
    Expr,
    at_hours,
    axes_of,
    constant,
    expand,
    labelled,
    labels_of,
    spread,
    subset,
    times,
)
from market.blocks.builder import Builder
from market.blocks.gas import PipeLaw, add_gas_network
from market.blocks.units import add_wells
from market.methods.gas_flow import solve_with_gas_flow
from market.methods.program import Program
from market.methods.solution import Solution
from market.methods.status import Status
from market.studies.robust.real_time import dearest_block, regulating_units
from market.studies.robust.settings import RobustSettings
from market.system.carriers import GAS
from market.system.system import System

CALLS = pd.Index(["up", "down"], name="call", dtype=object)


@dataclass(frozen=True)
class GasPlan:
    """The gas side's schedule. `delivered` is what wells, stores and pipes bring to each node."""

    delivered: Expr
    outputs: Mapping[str, Expr]


@dataclass(frozen=True)
class GasCopy:
    law: PipeLaw | None
    balance: Constraint


def call_fuel(system: System) -> xr.DataArray:
    """Gas per called MWh, by unit; zero for those that are never called or burn no network gas."""
    rate, plants = np.zeros(len(system.index("generators"))), regulating_units(system)
    rate[plants] = (dearest_block(system, "heat_rate") * (system.positions("generators", "gas_node") >= 0))[
        plants
    ]
    return labelled(rate, [system.index("generators")])


def add_gas_copy(b: Builder, plan: GasPlan, call: Expr, settings: RobustSettings) -> GasCopy:
    """The gas network over the whole day, if the units' output changes by `call`.

    Stores and every other buyer keep to their schedules, wells move within their limits, and linepack does
    the rest. It is written as a change from the schedule, so that demand appears in one balance only.
    """
    system, planned = b.system, plan.outputs
    if system.has("wells"):
        moved = add_wells(b).output - expand(planned["well_supply"], b.axes("wells"))
        share, capacity = settings.well_flexibility, system.array("wells", "capacity")
        for side, change in (("up", moved), ("down", -moved)):
            limit = system.array("wells", f"{side}_limit")
            if share is not None:
                limit = share * capacity if share else xr.zeros_like(capacity)
            if (limited := np.isfinite(limit.data)).any():
                b.require(f"{side}ward well flexibility", subset(change, limited) <= limit[limited])
    if system.has("gas_stores"):
        released = planned["gas_store_discharge"] - planned["gas_store_charge"]
        b.inject(GAS, expand(released, b.axes("gas_stores")), "gas_stores")
    law = add_gas_network(b, settings.gas_model, settings.linepack)
    b.inject(GAS, -times(call, call_fuel(system)), "generators", "gas_node")
    balance = b.require("gas balance", b.injection(GAS) - expand(plan.delivered, b.axes("gas_nodes")) == 0)
    cyclic = system.array("pipes", "initial_linepack").isnull().data
    if "linepack" in planned and cyclic.any():
        extra = b.outputs["linepack"] - expand(planned["linepack"], b.axes("pipes"))
        b.require("opening linepack", at_hours(subset(extra, cyclic), slice(-1, None)).sum("pipe") == 0)
    return GasCopy(law, balance)


def add_deliverability(day_ahead: Builder, plan: GasPlan, settings: RobustSettings) -> GasCopy:
    """Two copies of the gas network: all upward reserve called all day, and all downward."""
    b = Builder(day_ahead.system, day_ahead.model, "called reserve's ", [CALLS])
    up, down = (expand(day_ahead.outputs[f"unit_{side}_reserve"], b.axes("generators")) for side in CALLS)
    upward = labelled(np.array([1.0, 0.0]), [CALLS])
    return add_gas_copy(b, plan, times(up, upward) - times(down, 1 - upward), settings)


def starting_point(system: System, laws: Sequence[PipeLaw], near: Mapping[str, xr.DataArray]) -> Solution:
    """A schedule's flows and pressures in every copy of the network, for the gas iteration to start from."""
    pipes = laws[0].constant.get_index("pipe")
    ends = (system["pipes"].loc[pipes, side].tolist() for side in ("from_node", "to_node"))
    known = [
        near["pipe_flow"].sel(pipe=pipes).data,
        *(near["pressure"].sel(node=nodes).data for nodes in ends),
    ]
    primal = np.zeros(
        max(labels_of(part).max() for law in laws for part in (law.flow, law.start, law.end)) + 1
    )
    for law in laws:
        for variable, values in zip((law.flow, law.start, law.end), known, strict=True):
            primal[labels_of(variable)] = spread(labelled(values, [pipes, system.hours]), axes_of(variable))
    return Solution(Status.FEASIBLE, np.inf, None, primal, primal[:0], primal[:0])


def undelivered(
    system: System, settings: RobustSettings, schedule: Mapping[str, xr.DataArray], calls: np.ndarray
) -> np.ndarray:
    """For each day of calls (day, unit, hour), the MWh that the gas network cannot follow.

    `schedule` holds the gas side's quantities and `delivered`. NaN marks a day whose flows did not settle.
    """
    b = Builder(system)
    planned = {
        name: constant(b.model, v, [v.get_index(dim) for dim in v.dims]) for name, v in schedule.items()
    }
    wanted, short, over = (b.variable(name, "generators") for name in ("call", "call cut", "call raised"))
    law = add_gas_copy(b, GasPlan(planned["delivered"], planned), wanted - short + over, settings).law
    objective, laws = (short + over).sum(), [law] if law else []
    if law:
        # Any flows that deliver will do; preferring those near the schedule makes the iteration short.
        more, less = (b.variable(f"{side} flow", "pipes") for side in ("more", "less"))
        b.require("flow change", b.outputs["pipe_flow"] - planned["pipe_flow"] - more + less == 0)
        objective = objective + (more + less).sum() * (1e-4 / float(call_fuel(system).max()))
    program, missed = Program(b.model, objective), []
    for call in calls:
        program.set_bounds(wanted, call, call)
        solution = solve_with_gas_flow(
            program, laws, starting_point(system, laws, schedule) if laws else None
        )
        missed.append(np.nan if solution.status == Status.UNSETTLED else solution.total(short + over))
    return np.array(missed)
