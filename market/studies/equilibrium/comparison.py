"""The three market designs side by side, each on truthful and on strategic bids."""

from collections.abc import Callable, Iterator
from contextvars import copy_context
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from market.blocks.algebra import labelled
from market.blocks.demand_response import DAY
from market.methods import progress
from market.methods.status import NoAnswer
from market.results.quantities import dataset
from market.results.result import Answer
from market.studies.equilibrium.case import Case
from market.studies.equilibrium.quantities import FIGURES, QUANTITIES
from market.studies.equilibrium.settings import EquilibriumSettings
from market.system.carriers import CARRIERS
from market.system.system import System

DAILY, HOURLY, RESPONSIVE = "Daily gas price", "Hourly gas price", "Hourly, with gas response"
CHOSEN = "Your settings"
Answers = dict[str, dict[str, Answer]]


def designs(system: System, settings: EquilibriumSettings) -> tuple[dict[str, EquilibriumSettings], str]:
    """Each case's settings, and the name of the case that the settings themselves describe."""
    hours = len(system.hours)
    terms = {DAILY: (min(DAY, hours), 0.0), HOURLY: (1, 0.0)}
    if settings.gas_flexibility > 0:
        terms[RESPONSIVE] = (1, settings.gas_flexibility)
    if hours == 1 or not system.has("gas_nodes"):
        return {CHOSEN: settings}, CHOSEN
    interval = min(settings.gas_interval, hours)
    # Under one price all day, shifting gas saves nothing.
    asked = (interval, 0.0 if interval == terms[DAILY][0] else settings.gas_flexibility)
    chosen = next((name for name in terms if terms[name] == asked), CHOSEN)
    cases = {
        name: settings.model_copy(update={"gas_interval": interval, "gas_flexibility": flexibility})
        for name, (interval, flexibility) in terms.items()
        if settings.compare_cases
    }
    return cases | {chosen: settings}, chosen


def compare(system: System, settings: EquilibriumSettings) -> Answer:
    """The chosen case's answer, with the figures of all. It goes first, and has half of any time limit."""
    cases, chosen = designs(system, settings)
    order = [chosen, *(name for name in cases if name != chosen)]
    answers: Answers = {name: {} for name in cases}
    for done, name in enumerate(order):
        share = 1 / min(len(order) - done, 2 if name == chosen else len(order))
        try:
            with progress.listening(_relay(name, done / len(order))):
                answers[name] = _solve(system, cases[name], share)
        except NoAnswer as error:
            if name == chosen:
                raise
            answers[name] = dict.fromkeys(answers[chosen], Answer(error.status, notes=[str(error)]))
    answer = answers[chosen][settings.bidding]
    return replace(
        answer,
        summary={"case": chosen, **answer.summary},
        data=answer.data.assign(dataset(system, _side_by_side(system, answers, answer), QUANTITIES)),
        notes=[*answer.notes, *_warnings(answers, answer)],
    )


def _relay(case: str, done: float) -> progress.Listener:
    """Passes reports on to the present listener, under the case's name."""
    outer = copy_context()

    def relay(update: progress.Progress) -> None:
        outer.run(progress.report, f"{case}: {update.text}", None, done, update.figures)

    return relay


def _solve(system: System, settings: EquilibriumSettings, time_share: float) -> dict[str, Answer]:
    progress.report("clearing truthful bids")
    with progress.listening(None):
        case = Case(system, settings)
    answers = {"truthful": case.truthful()}
    if settings.bidding == "strategic":
        with progress.time_limit(progress.time_left() * time_share):
            answers["strategic"] = case.strategic()
    return answers


def _side_by_side(system: System, answers: Answers, chosen: Answer) -> dict[str, xr.DataArray]:
    flat = [answer for case in answers.values() for answer in case.values()]
    axes = [
        pd.Index(list(answers), name="case", dtype=object),
        pd.Index(list(next(iter(answers.values()))), name="bidding", dtype=object),
    ]

    def stack(read: Callable[[Answer], object], *more: pd.Index) -> xr.DataArray:
        missing = np.full([len(axis) for axis in more], np.nan)
        cells = [read(answer) if answer.status.has_answer else missing for answer in flat]
        return labelled(np.array(cells, dtype=float), [*axes, *more])

    def figure(name: str) -> xr.DataArray:
        return stack(lambda answer: answer.summary[name])

    def hourly(name: str) -> xr.DataArray:
        return stack(
            lambda answer: answer.data[name].data.reshape(-1, len(system.hours)).sum(0), system.hours
        )

    values = {"case_status": labelled(np.array([answer.status.value for answer in flat], dtype=object), axes)}
    values |= {f"case_{name}": figure(name) for name in FIGURES if name in chosen.summary}
    values |= {f"case_{c.price}": hourly(f"mean_{c.price}") for c in CARRIERS if system.has(c.places)}
    if system.has("generators"):
        position, words = pd.factorize(system["generators"]["technology"].replace("", "other"))
        values["case_generation"] = stack(
            lambda answer: np.bincount(position, answer.data["dispatch"].data.sum(axis=1)),
            pd.Index(words, name="technology", dtype=object),
        )
        if system.has("gas_nodes"):
            values["case_plant_gas"] = hourly("fuel")
    return values


def _warnings(answers: Answers, chosen: Answer) -> Iterator[str]:
    """What is wrong with any of the other cases, whose own notes and checks are not shown."""
    for name, case in answers.items():
        for bidding, answer in case.items():
            if answer is chosen:
                continue
            place = f"{name}, {bidding} bids"
            if not answer.status.converged:
                yield f"{place}: {answer.status.value}. {next(iter(answer.notes), '')}".strip()
            for check in (check for check in answer.checks if not check.passed):
                yield f"{place}: the check '{check.name}' fails. {check.detail}"
