"""Markets that are small enough to work out by hand."""

import pandas as pd

from market.system.system import System


def system_of(**tables):
    settings = pd.DataFrame({"key": ["power_price_cap", "gas_price_cap"], "value": [500, 50]})
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    return System.from_tables({"settings": settings, **frames})


def profiles(**shapes):
    return {"hour": range(1, len(next(iter(shapes.values()))) + 1), **shapes}


def pool(costs, capacities, demand, load=None, **tables):
    """One bus, a plant G0, G1, … for each cost, and one load."""
    names = [f"G{number}" for number in range(len(costs))]
    return system_of(
        buses={"name": ["A"]},
        generators={"name": names, "bus": "A", "cost": costs, "capacity": capacities},
        loads={"name": ["Town"], "bus": "A", "demand": 1, "profile": "load", **(load or {})},
        profiles=profiles(load=demand),
        **tables,
    )


def coupled():
    """Two hours. Gas costs 2 up to 1,000 an hour and then 5; heating takes 200, then 900.

    A gas plant (heat rate 10) and oil at 40 serve 50 MW.
    """
    return system_of(
        buses={"name": ["A"]},
        gas_nodes={"name": ["N"]},
        generators={
            "name": ["Gas", "Oil"],
            "bus": "A",
            "capacity": 100,
            "cost": [0, 40],
            "gas_node": ["N", ""],
            "heat_rate": [10, None],
        },
        loads={"name": ["Town"], "bus": "A", "demand": 50},
        wells={"name": ["Cheap", "Dear"], "node": "N", "capacity": [1000, 5000], "cost": [2, 5]},
        gas_loads={"name": ["Heating"], "node": "N", "demand": 100, "profile": "heat"},
        profiles=profiles(heat=[2, 9]),
    )
