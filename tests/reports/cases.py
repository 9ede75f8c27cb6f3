"""Results that reports are made of."""

from dataclasses import fields
from functools import cache

import xarray as xr

import market
from tests.systems import system

MARKUP, FORMULA = "</script><img src=x onerror=alert(1)>**b** $x$", "=1+1"


@cache
def result(scenario=None):
    return market.run("clearing", "triangle", scenario)


@cache
def comparison():
    return market.Comparison(result(), result("pipe-outage"))


@cache
def oddly_named():
    """Every name looks like markup or a formula."""
    odd = system(
        {"name": MARKUP, "description": MARKUP},
        buses=[{"name": MARKUP}, {"name": FORMULA}],
        lines=[{"name": MARKUP, "from_bus": MARKUP, "to_bus": FORMULA, "reactance": 0.1, "capacity": 50}],
        generators=[
            {"name": FORMULA, "bus": MARKUP, "capacity": 100, "cost": 10},
            {"name": MARKUP, "bus": FORMULA, "capacity": 100, "cost": 30},
        ],
        loads=[{"name": "L", "bus": FORMULA, "demand": 80}],
        profiles=[{"hour": 1}, {"hour": 2}],
    )
    return market.run("clearing", odd)


@cache
def infeasible():
    stuck = system(buses="name\nA", generators="name,bus,capacity,minimum\nG,A,100,50")
    return market.run("clearing", stuck)


def assert_same(opened, saved):
    xr.testing.assert_identical(opened.data, saved.data)
    for name in (field.name for field in fields(saved) if field.name != "data"):
        mine, theirs = getattr(opened, name), getattr(saved, name)
        assert list(mine) == list(theirs) if name in ("checks", "notes") else mine == theirs, name
    assert opened.to_dict() == saved.to_dict()
