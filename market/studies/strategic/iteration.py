"""The master-slave iteration: the power market answers the gas market's terms, and the gas market its."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from market.methods import progress
from market.studies.strategic.one_market import Terms

# Rounds after which an hour counts as cycling even if it has not repeated itself.
PLAIN_ROUNDS = 5
DAMPED_ROUNDS = 3
PENALISED_ROUNDS = 3
MOST_ROUNDS = 16
DAMPING = 0.5


@dataclass(frozen=True)
class Round:
    """By hour: how far the gas market's answer was from what the power market assumed, and the remedy."""

    error: np.ndarray
    damped: np.ndarray
    penalised: np.ndarray


@dataclass
class Iteration:
    """`play(terms, penalised)` lets both markets move once, and returns the gas market's new terms.

    Prices are compared as a share of `price_scale`, at the `priced` nodes where plants buy gas, and
    draws as a share of `draw_scale`.
    """

    play: Callable[[Terms, np.ndarray], Terms]
    tolerance: float
    penalises: bool
    priced: np.ndarray
    price_scale: float
    draw_scale: float
    rounds: list[Round] = field(default_factory=list)
    timed_out: bool = False

    def distance(self, one: Terms, other: Terms) -> np.ndarray:
        price = np.abs(one.price - other.price)[self.priced].max(axis=0, initial=0.0) / self.price_scale
        return np.maximum(price, np.abs(one.draw - other.draw).max(axis=0, initial=0.0) / self.draw_scale)

    def run(self, assumed: Terms) -> None:
        """An hour that repeats itself is damped; if that fails, the leaders pay ω for each change in it."""
        seen: list[Terms] = []
        age = np.zeros(assumed.draw.shape[1], dtype=int)
        last_age = DAMPED_ROUNDS + PENALISED_ROUNDS * self.penalises
        for count in range(1, MOST_ROUNDS + 1):
            penalised = (age > DAMPED_ROUNDS) & self.penalises
            returned = self.play(assumed, penalised)
            error = self.distance(assumed, returned)
            self.rounds.append(Round(error, (age > 0) & ~penalised, penalised))
            apart = error > self.tolerance
            progress.report(
                f"Round {len(self.rounds)}: the markets disagree in {apart.sum()} of {len(apart)} hours",
                figures={"Largest difference": float(error.max())},
            )
            repeats = np.any([self.distance(earlier, returned) <= self.tolerance for earlier in seen], axis=0)
            age += apart & (repeats | (age > 0) | (count >= PLAIN_ROUNDS))
            if not (apart & (age <= last_age)).any():
                return
            if progress.time_left() <= 0:
                self.timed_out = True
                return
            seen.append(assumed)
            kept = np.select(
                [apart & (age > last_age), apart & (age > 0) & (age <= DAMPED_ROUNDS)], [1, DAMPING]
            )
            assumed = Terms(
                kept * assumed.price + (1 - kept) * returned.price,
                kept * assumed.draw + (1 - kept) * returned.draw,
            )
