"""Solving one design, or all of them on the same markets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from market.methods.status import Status
from market.results.quantities import MONEY, Quantity, dataset
from market.results.result import Answer, Check
from market.studies.balancing.accounts import outcome_accounts
from market.studies.balancing.answer import expected_parts
from market.studies.balancing.design import Design, Markets
from market.studies.balancing.price import price_design
from market.studies.balancing.stochastic import stochastic_design
from market.studies.balancing.variants import SEQUENTIAL, STOCHASTIC, VARIANTS, Variant, gap_closed, variants
from market.studies.balancing.volume import volume_design
from market.system.labels import labelled

COLUMNS = {
    "total_cost": ("Expected cost", MONEY),
    "day_ahead_cost": ("Day-ahead", MONEY),
    "up_regulation_cost": ("Up regulation", MONEY),
    "down_regulation_cost": ("Down regulation", MONEY),
    "shedding_cost": ("Shedding", MONEY),
    "gap_closed": ("Gap closed", ""),
    "status": ("Status", ""),
}


def solve_design(markets: Markets, variant: Variant) -> Design:
    if variant == SEQUENTIAL:
        return markets.sequential
    if variant == STOCHASTIC:
        return stochastic_design(markets)
    if not markets.case.gas_fired.any():
        note = "No plant burns network gas, so there is no signal to give: this is the sequential design."
        return replace(markets.sequential, notes=(note,))
    return price_design(markets) if variant.design == "price" else volume_design(markets, variant.grouping)


def with_comparison(answer: Answer, markets: Markets, solved: dict[Variant, Design]) -> Answer:
    """The answer with a table of all designs. The two ends of the gap are solved first."""
    case = markets.case
    for variant in (STOCHASTIC, *variants(case.system, case.settings.network)):
        if variant not in solved:
            solved = solved | {variant: solve_design(markets, variant)}
    designs = {variant: solved[variant] for variant in VARIANTS if variant in solved}
    ends = designs[SEQUENTIAL].cost, designs[STOCHASTIC].cost
    rows = [
        expected_parts(case, outcome_accounts(case, design))
        | {
            "total_cost": design.cost,
            "gap_closed": gap_closed(design.cost, *ends),
            "status": design.status.value,
        }
        for design in designs.values()
    ]
    index = pd.Index([variant.label for variant in designs], name="design", dtype=object)
    values = {
        f"design_{name}": labelled(
            np.array([row[name] for row in rows], object if name == "status" else float), [index]
        )
        for name in COLUMNS
    }
    known = {f"design_{name}": Quantity(*words, name, "design") for name, words in COLUMNS.items()}
    closed = gap_closed(answer.summary["total_cost"], *ends)
    notes = [
        f"{variant.label}: {design.status.meaning.lower()}."
        for variant, design in designs.items()
        if design.status not in (Status.OPTIMAL, Status.LOCAL)
    ]
    return replace(
        answer,
        summary={**answer.summary, "stochastic_cost": ends[1], "gap_closed": closed},
        data=answer.data.merge(dataset(case.system, values, known)),
        checks=[*answer.checks, _all_agree(designs)],
        notes=[*answer.notes, *notes],
    )


def _all_agree(designs: dict[Variant, Design]) -> Check:
    name = "every design re-clears"
    for variant, design in designs.items():
        for check in design.checks:
            if not check.passed:
                return Check(name, False, f"{variant.label}: {check.detail}")
    return Check(name, True, "The plain markets bear out the signal of each design in the comparison.")
