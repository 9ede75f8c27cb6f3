"""PyPSA's lines, transformers and links."""

import math
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from networkx.utils import UnionFind

from market.formats.branches import add_line
from market.formats.pypsa.network import Network, Part, limit
from market.formats.pypsa.plant import Plant


@cache
def _standard_types() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("standard_types.toml").read_text(encoding="utf-8"))


def _type_value(part: Part, attribute: str) -> float:
    """From the network's own types, or else from PyPSA's standard ones."""
    types, name = f"{part.component[:-1]}_types", part.text("type")
    if name in part.network.static[types]:
        return Part(part.network, types, name, part.into).number(attribute)
    if name not in _standard_types()[types]:
        raise part.error("type", f"'{name}' is neither a standard type nor in {types}")
    return _standard_types()[types][name].get(attribute, 0.0)


def add_branches(network: Network, plant: Plant) -> UnionFind:
    """Lines and transformers. Returns which buses they join."""
    joined = UnionFind()
    for component, impedance in (("lines", _line), ("transformers", _transformer)):
        for part in network.parts(component, plant.into):
            ends = part.bus("bus0"), part.bus("bus1")
            if plant.gas.intersection(ends):
                raise part.error("bus0", "it reaches a gas bus; join gas buses by links")
            reactance, rating, shift = impedance(part)
            angle = part.number("v_ang_max", math.inf)
            capacity = limit(rating * part.mean("s_max_pu", 1))
            name, base = plant.into.unique("lines", part.name), plant.into.settings["base_power"]
            add_line(plant.into, name, ends, reactance * base, capacity, shift, (-angle, angle))
            joined.union(*ends)
    return joined


def _line(line: Part) -> tuple[float, float, float]:
    """Reactance on a base of 1 MVA, rating and phase shift. In a DC grid, resistance divides the flow."""
    bus = Part(line.network, "buses", line.bus("bus0"), line.into)
    attribute = "r" if bus.text("carrier") == "DC" else "x"
    ohms = line.number(attribute)
    if line.text("type"):
        ohms = (
            _type_value(line, f"{attribute}_per_length")
            * line.number("length")
            / line.positive("num_parallel")
        )
    return ohms / bus.positive("v_nom") ** 2, line.size("s_nom"), 0.0


def _transformer(part: Part) -> tuple[float, float, float]:
    if not part.text("type"):
        reactance = part.number("x") * part.number("tap_ratio", 1) / part.positive("s_nom", 0)
        return reactance, part.size("s_nom"), part.mean("phase_shift")
    rating, total, resistive, shift, neutral, step = (
        _type_value(part, name) for name in ("s_nom", "vsc", "vscr", "phase_shift", "tap_neutral", "tap_step")
    )
    if not (rating > 0 and abs(resistive) < total < 1e6):
        raise part.error("type", "its type needs an s_nom above zero, and a vsc above its vscr")
    tap = 1 + (part.number("tap_position") - neutral) * step / 100
    return (
        math.sqrt(total**2 - resistive**2) / 100 / part.positive("num_parallel") * tap / rating,
        rating,
        shift,
    )


def add_links(network: Network, plant: Plant, joined: UnionFind) -> None:
    for link in network.parts("links", plant.into):
        start, end = link.bus("bus0"), link.bus("bus1")
        efficiency = link.positive("efficiency")
        if start in plant.gas and end in plant.gas:
            _add_gas_link(plant, link, efficiency)
            continue
        if _third_bus(link):
            link.note("flows to bus2 and beyond were left out")
        if start in plant.gas:
            plant.add_unit(link, link.name, end, efficiency, gas_node=start, heat_rate=1 / efficiency)
        elif end in plant.gas:
            _add_converter(plant, link, efficiency)
        else:
            _add_power_link(plant, link, efficiency, joined)


def _third_bus(link: Part) -> bool:
    return bool(link.text("bus2") and link.hourly("efficiency2", 1).any())


def _steady_range(plant: Plant, link: Part) -> tuple[float, float]:
    least, most = (link.steady("the range", edge) for edge in plant.output_range(link))
    return least, most


def _add_converter(plant: Plant, link: Part, efficiency: float) -> None:
    least, most = _steady_range(plant, link)
    if least:
        link.note("those from power to gas run one way, from zero")
    ends = {"bus": link.bus("bus0"), "node": link.bus("bus1")}
    plant.add(
        "power_to_gas",
        link.name,
        **ends,
        capacity=most,
        gas_yield=efficiency,
        cost=link.mean("marginal_cost"),
    )


def _add_gas_link(plant: Plant, link: Part, efficiency: float) -> None:
    """A pipe, or a compressor if it loses gas or draws power."""
    least, most = _steady_range(plant, link)
    ends = {"from_node": link.bus("bus0"), "to_node": link.bus("bus1")}
    drawn = -link.mean("efficiency2", 1) if _third_bus(link) and link.bus("bus2") not in plant.gas else 0.0
    if efficiency < 1 or drawn > 0:
        power = {"bus": link.bus("bus2"), "power_use": drawn / efficiency} if drawn > 0 else {}
        fuel = max(1 / efficiency - 1, 0.0)
        plant.add("compressors", link.name, **ends, **power, capacity=limit(most) * efficiency, fuel_use=fuel)
        exact = not least
    else:
        plant.add("pipes", link.name, **ends, capacity=limit(max(most, -least)), one_way=least >= 0)
        exact = least in (0, -most) and not _third_bus(link)
    if not exact or efficiency > 1 or link.mean("marginal_cost"):
        link.note("those between gas buses keep only their largest capacity and their losses")


def _add_power_link(plant: Plant, link: Part, efficiency: float, joined: UnionFind) -> None:
    """A free, lossless link that closes no loop is just a line. Any other must stay steerable."""
    start, end = link.bus("bus0"), link.bus("bus1")
    least, most = plant.output_range(link)
    costs = ("marginal_cost", "marginal_cost_quadratic", "ramp_limit_up", "ramp_limit_down")
    plain = efficiency == 1 and not any(link.hourly(attribute).any() for attribute in costs)
    if plain and joined[start] != joined[end] and (most == most[0]).all() and (least == -most).all():
        add_line(plant.into, plant.into.unique("lines", link.name), (start, end), 0.01, limit(most[0]))
        joined.union(start, end)
        link.note("those that close no loop became lines, whose reactance has no effect")
        return
    node = plant.add("gas_nodes", f"{link.name} (link)")["name"]
    shared = {"gas_node": node, "owner": link.name, "technology": "link"}
    sender = {"minimum": min(-most.max(), 0.0), "capacity": max(-least.min(), 0.0), "heat_rate": 1.0}
    plant.add("generators", f"{link.name} at {start}", bus=start, **sender, **shared)
    plant.add_unit(link, f"{link.name} at {end}", end, efficiency, heat_rate=1 / efficiency, **shared)
    link.note(
        "lines cannot be steered, so each of these became a generator at either end, "
        "and a gas node of its own that carries the power between the two"
    )
