"""Day-ahead and balancing market designs under uncertain wind, after Ordoudis et al. (2020)."""

from dataclasses import replace

from market.results.result import Answer
from market.studies.balancing.answer import design_answer
from market.studies.balancing.case import lacks, make_case, omissions, prepare
from market.studies.balancing.comparison import solve_design, with_comparison
from market.studies.balancing.design import Markets
from market.studies.balancing.settings import BalancingSettings
from market.studies.balancing.variants import variant_of
from market.studies.held_hubs import hold_hubs
from market.studies.study import Study
from market.system.system import System


def solve(system: System, settings: BalancingSettings) -> Answer:
    system, held = hold_hubs(system)
    markets = Markets(make_case(system, settings))
    variant = variant_of(settings.design, settings.grouping)
    design = solve_design(markets, variant)
    answer = design_answer(markets.case, design, markets.sequential.cost)
    answer = replace(answer, notes=[*answer.notes, *held, *omissions(system, settings)])
    return with_comparison(answer, markets, {variant: design}) if settings.compare else answer


STUDY = Study(
    name="balancing",
    title="Market designs",
    question="What does it cost to clear on one wind forecast, and how much can gas signals win back?",
    order=2,
    settings=BalancingSettings,
    solve=solve,
    systems=("five-unit-day", "five-unit", "rts24-gas12"),
    lacks=lacks,
    prepare=prepare,
)
