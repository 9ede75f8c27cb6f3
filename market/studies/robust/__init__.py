"""Clearing energy and reserve so as to be ready for the worst wind."""

from market.results.result import Answer
from market.studies.held_hubs import hold_hubs
from market.studies.robust.answer import robust_answer
from market.studies.robust.hubs import linear_hubs, with_opening_levels
from market.studies.robust.plan import find_plan
from market.studies.robust.real_time import build_real_time
from market.studies.robust.settings import RobustSettings
from market.studies.robust.trials import run_trials
from market.studies.robust.wind import farm_band, farm_budgets, farm_positions, hub_budgets
from market.studies.study import Study
from market.system.system import System

CERTAIN = {"deviation": 0.0, "route": "centralised"}


def solve(system: System, settings: RobustSettings) -> Answer:
    real_time = build_real_time(system, farm_band(system, settings), settings.curtailment_cost)
    certain = find_plan(system, settings.model_copy(update=CERTAIN), real_time, robust_hubs=False)
    uncertain = farm_budgets(system, settings).widest or hub_budgets(system, settings).any()
    bidding = system.has("hubs") and settings.route != "centralised"
    plan = find_plan(system, settings, real_time, near=certain.values) if uncertain or bidding else certain
    return robust_answer(plan, certain, run_trials(plan, certain))


def lacks(system: System) -> str:
    if len(farm_positions(system)):
        return ""
    return "It has no wind farm, which is a generator with the technology 'wind' and a capacity."


STUDY = Study(
    name="robust",
    title="Robust clearing",
    question="What does it cost to be ready for the worst wind, and how does that cost enter prices?",
    order=5,
    settings=RobustSettings,
    solve=solve,
    systems=("windy-coast", "ieee39-gas20", "ieee118-gas40"),
    lacks=lacks,
    prepare=lambda system, settings: with_opening_levels(system, hub_budgets(system, settings)),
    simplify=lambda system, settings: hold_hubs(system, but=linear_hubs(system)),
)
