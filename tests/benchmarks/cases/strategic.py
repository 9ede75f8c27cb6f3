"""Market power."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

import market
from market.methods import progress
from market.methods.ranges import Range
from market.studies.strategic.leader import TARGET_GAP, Leader
from market.studies.strategic.one_market import OneMarket
from market.studies.strategic.pipe_limits import PipeLimits
from market.studies.strategic.reclearing import terms_in
from market.studies.strategic.screening import simplified
from market.studies.strategic.search import Search
from market.studies.strategic.settings import StrategicSettings
from market.studies.strategic.single_level import SingleLevel
from market.system.carriers import POWER
from tests.benchmarks.case import Case, Measured, solving

HOURLY = "Hourly KKT programs, Lagrangian bound"
SPEED_UP = 10
# The whole-day model is stopped once it has taken this many times as long.
PATIENCE = 11


def whole_day_model(side, problem):
    """A line's dual is limited as in the hourly programs: by the rent of moving the peak demand."""
    flows = side.columns("line_flow")
    peak = problem.rows.low[side.balance_rows].reshape(-1, problem.hours).sum(axis=0).max()
    rent = np.full(len(problem.cost), np.inf)
    rent[flows] = problem.worth * np.clip(peak / problem.bounds.high[flows], 1, 100)
    limited = replace(problem, reduced=Range(-rent, rent))
    return SingleLevel.of(simplified(limited, side.columns("dispatch"))[0])


def against_whole_day(name):
    """The power leader's best reply to competitive gas prices, by each method, to the same gap.

    The whole-day model has the paper's form, with angles and every line limit, but bounds from the data.
    The screened one also has the hourly programs' shift factors and only their reachable lines.
    """

    def run():
        system, settings = market.load(name), StrategicSettings()
        terms = terms_in(system, dict(market.run("clearing", system).data), POWER)
        side = OneMarket(system, POWER, settings, PipeLimits.of(system, settings))
        leader, problem, started = Leader(side), side.problem(terms), time.perf_counter()
        reply = leader.reply(terms)
        hourly = time.perf_counter() - started

        def race(solve):
            started = time.perf_counter()
            with progress.time_limit(PATIENCE * hourly):
                found = solve(mip_rel_gap=TARGET_GAP)
            ratio = (time.perf_counter() - started) / hourly
            ending = (
                "solved in"
                if ratio < PATIENCE
                else "no solution in"
                if found.primal is None
                else "unproven in"
            )
            return ratio, f"{ending} {ratio:.1f}× the time"

        ratio, plain = race(whole_day_model(side, problem).solve)
        _, screened = race(partial(Search(side).whole_day, problem))
        outcome = f"gap {reply.gap:.2%}; whole day: {plain}; whole day, screened: {screened}"
        met = ratio >= SPEED_UP and reply.gap <= TARGET_GAP
        return Measured(hourly, outcome, f"{SPEED_UP}× as fast as the whole-day KKT model", met)

    return run


def coupled(name, seconds):
    what = f"`{name}`, 24 h, both leaders"
    return Case(f"strategic-{name}", what, HOURLY, solving("strategic", name), seconds, 1024, TARGET_GAP)


def one_leader(name):
    return Case(
        f"strategic-{name}-kkt", f"`{name}`, the power leader's problem", HOURLY, against_whole_day(name)
    )


CASES = [coupled("six-bus", 3), coupled("rts24-gas7", 15), one_leader("six-bus"), one_leader("rts24-gas7")]
