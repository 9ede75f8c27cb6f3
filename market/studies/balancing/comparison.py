"""Setting the answers of several designs side by side."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from market.results.quantities import MONEY, Quantity, dataset
from market.results.result import Answer, Check
from market.studies.balancing.variants import SEQUENTIAL, STOCHASTIC, VARIANTS, Variant
from market.system.labels import labelled
from market.system.system import System

A = TypeVar("A", bound=Answer)

COSTS = {
    "total_cost": "Expected cost",
    "day_ahead_cost": "Day-ahead",
    "up_regulation_cost": "Up regulation",
    "down_regulation_cost": "Down regulation",
    "shedding_cost": "Shedding",
}
QUANTITIES = {
    **{f"design_{name}": Quantity(label, MONEY, name, "design") for name, label in COSTS.items()},
    "design_gap_closed": Quantity("Gap closed", "", "gap_closed", "design"),
    "design_status": Quantity("Status", "", "status", "design"),
    "design_asset_profit": Quantity("Expected profit", MONEY, "profit", "design_profit"),
    "design_loss_probability": Quantity("Probability of a loss", "", "loss_probability", "design_profit"),
}


def gap_closed(cost: float, sequential: float, stochastic: float) -> float:
    """The share of the sequential design's excess cost that is won back; NaN if there is none."""
    excess = sequential - stochastic
    return (sequential - cost) / excess if excess > 1e-3 + 1e-7 * abs(sequential) else np.nan


def with_comparison(answer: A, system: System, answers: Mapping[Variant, Answer]) -> A:
    """The answer with tables by design. It comes back unchanged if either end of the gap has no answer."""
    designs = {v: answers[v] for v in VARIANTS if v in answers and answers[v].status.has_answer}
    if not (answer.status.has_answer and SEQUENTIAL in designs and STOCHASTIC in designs):
        return answer
    ends = designs[SEQUENTIAL].summary["total_cost"], designs[STOCHASTIC].summary["total_cost"]
    index = pd.Index([variant.label for variant in designs], name="design", dtype=object)
    columns = {name: np.array([found.summary[name] for found in designs.values()]) for name in COSTS}
    columns["gap_closed"] = np.array([gap_closed(cost, *ends) for cost in columns["total_cost"]])
    columns["status"] = np.array([found.status.value for found in designs.values()], dtype=object)
    values = {f"design_{name}": labelled(column, [index]) for name, column in columns.items()}
    for name in ("asset_profit", "loss_probability"):
        rows = np.array([found.data[name].data for found in designs.values()])
        values[f"design_{name}"] = labelled(rows, [index, answer.data.get_index("asset")])
    closed = gap_closed(answer.summary["total_cost"], *ends)
    notes = [
        f"{variant.label}: {found.status.meaning.lower()}."
        for variant, found in answers.items()
        if not found.status.converged and found is not answer
    ]
    return replace(
        answer,
        summary={**answer.summary, "stochastic_cost": ends[1], "gap_closed": closed},
        data=answer.data.merge(dataset(system, values, QUANTITIES), compat="override", join="exact"),
        checks=[*answer.checks, _all_pass(designs)],
        notes=[*answer.notes, *notes],
    )


def _all_pass(designs: Mapping[Variant, Answer]) -> Check:
    name = "every design passes its checks"
    for variant, found in designs.items():
        for check in found.checks:
            if not check.passed:
                return Check(name, False, f"{variant.label}, {check.name}: {check.detail}")
    return Check(name, True, f"The same checks hold for each of the {len(designs)} designs compared.")
