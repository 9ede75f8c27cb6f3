"""Market clearing."""

from tests.benchmarks.case import Case, solving

SLP = "Sequential LP"

CASES = [
    Case("clearing-triangle", "`triangle`, 24 h, Weymouth", SLP, solving("clearing", "triangle")),
    Case(
        "clearing-rts24",
        "`rts24-gas12`, 24 h, Weymouth and linepack",
        SLP,
        solving("clearing", "rts24-gas12"),
        seconds=1.5,
    ),
    Case(
        "clearing-rts24-relaxed",
        "The same, relaxed",
        "Cutting planes",
        solving("clearing", "rts24-gas12", gas_model="relaxed"),
    ),
    Case(
        "clearing-rts24-transport",
        "The same, transport",
        "One LP",
        solving("clearing", "rts24-gas12", gas_model="transport"),
    ),
    Case(
        "clearing-ieee39",
        "`ieee39-gas20`, 24 h, Weymouth and linepack",
        SLP,
        solving("clearing", "ieee39-gas20"),
        seconds=1.5,
    ),
]
