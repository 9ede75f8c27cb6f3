"""Bidding equilibrium."""

from tests.benchmarks.case import Case, solving

KEPT, SEARCH = "Sequential LP", "Coevolution, then best replies"

CASES = [
    Case(
        "equilibrium-small-truthful",
        "`two-towns`, three cases, truthful bids",
        KEPT,
        solving("equilibrium", "two-towns", bidding="truthful"),
    ),
    Case(
        "equilibrium-small",
        "The same, 6 strategic players",
        SEARCH,
        solving("equilibrium", "two-towns"),
        seconds=5,
    ),
    Case(
        "equilibrium-rts24-truthful",
        "`rts24-gas24`, three cases, truthful bids",
        KEPT,
        solving("equilibrium", "rts24-gas24", bidding="truthful"),
    ),
    Case(
        "equilibrium-rts24",
        "The same, 11 strategic players",
        SEARCH,
        solving("equilibrium", "rts24-gas24"),
        seconds=60,
        megabytes=1000,
    ),
]
