"""Every schedule that gas limits can bring about, as the day-ahead market's optimality conditions.

A limit acts on the market only through its dual, a surcharge μ ≥ 0 on its group's gas; and a schedule that
is best under some surcharges is also best under limits equal to what it burns. So the operator chooses μ,
and the limits need neither variables nor binaries.
"""

import numpy as np

from market.blocks.algebra import gather
from market.blocks.builder import Builder
from market.methods.kkt import DualRange, add_optimality, follower
from market.studies.balancing.case import Case, Groups
from market.studies.balancing.day_ahead import DayAhead, add_day_ahead
from market.studies.balancing.exchange import Values
from market.system.carriers import GAS, POWER
from market.system.derived import offer_blocks


def add_rationed_market(case: Case, groups: Groups, sequential: Values) -> DayAhead:
    """The operator may not ration so hard that more demand goes unscheduled than without limits."""
    b = Builder(case.exchange)
    power, gas, surcharge = price_ranges(case, sequential)
    rate = b.variable("gas surcharge", groups[1], upper=surcharge)
    with follower(b.model) as lp:
        ahead = add_day_ahead(case, b, shortage=sequential)
    rows = ahead.balances.rows
    ranges: list[DualRange] = [(rows[POWER].rows, *power), (rows[GAS].rows, *gas)]
    if ahead.balances.pipelines is not None:
        # Behind a full pipeline, gas is worth what the plants or the loads there can pay.
        worth = np.maximum(gas[1] - gas[0], surcharge)
        ranges.append((ahead.balances.pipelines, 0.0, worth))
    add_optimality(lp, b.cost(), ranges, [(gather(b.outputs["fuel"], *groups), rate)], "day-ahead")
    return ahead


def price_ranges(
    case: Case, sequential: Values
) -> tuple[tuple[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray], np.ndarray]:
    """By hour: the least and most power price, the same for gas, and the largest surcharge that matters.

    Gas costs no more than without limits, or than the dearest well. Once it is so dear that no two plants
    can swap places any more, a higher power price brings no new schedule.
    """
    system, hours = case.system, np.ones(len(case.system.hours))
    blocks, wells = offer_blocks(system), system.column("wells", "cost")
    cost, rate = blocks["cost"].to_numpy(), blocks["heat_rate"].to_numpy()
    burns, cap = rate > 0, system.settings[POWER.cap]
    power_seen, gas_seen = sequential[POWER.price].data, sequential[GAS.price].data
    gas_low = np.minimum(gas_seen.min(axis=0), wells.min(initial=np.inf))
    gas_high = np.maximum(gas_seen.max(axis=0), wells.max(initial=-np.inf))
    step = rate[burns, None] - rate[burns]
    swaps = ((cost[burns] - cost[burns, None]) / np.where(step == 0, np.inf, step)).max()
    power_high = (cost[:, None] + rate[:, None] * np.maximum(gas_high, swaps)).max(axis=0)
    power_high = np.maximum(np.minimum(power_high, cap), power_seen.max(axis=0))
    if (system.column("wells", "minimum") > 0).any():
        # Gas that must be taken may be sold at a loss, down to where every gas plant runs.
        gas_low = np.minimum(gas_low, min(swaps, ((cost.min() - cost[burns]) / rate[burns]).min()) * hours)
    power_low = np.minimum((cost[:, None] + rate[:, None] * gas_low).min(axis=0), power_seen.min(axis=0))
    stops_all = ((power_high - cost[burns, None]) / rate[burns, None]).max(axis=0)
    return (power_low, power_high), (gas_low, gas_high), np.maximum(stops_all - gas_low, 0.0)
