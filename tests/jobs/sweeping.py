"""A market whose sweeps can be worked out by hand."""

import market
from market.jobs.request import Request
from market.jobs.sweep import Swept, plan
from market.parallel.executors import InProcess, using

TABLES = {
    "buses": {"name": ["A"]},
    "generators": {
        "name": ["Cheap", "Dear"],
        "bus": "A",
        "technology": ["coal", "oil"],
        "owner": ["=<b>Co", ""],
        "capacity": [100, 500],
        "minimum": [30, 0],
        "cost": [10, 50],
    },
    "loads": {"name": ["Town"], "bus": "A", "demand": 80},
}


def town():
    """Below 30 MW of demand it is infeasible, as the cheap unit's minimum has nowhere to go."""
    return market.System.from_tables(TABLES)


def town_cost(demand_scale, fuel_scale=1.0):
    demand = 80 * demand_scale
    return fuel_scale * (10 * min(demand, 100) + 50 * max(demand - 100, 0))


def town_sweep(**vary):
    sweep = plan(Request("clearing", town()), vary)
    with using(InProcess()):
        return Swept(sweep, dict(sweep.solve(list(sweep.tasks))))
