"""A game in which each player makes a few choices, each from a ladder of options."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

# One rung for each of a player's choices, and one such strategy for each player.
Strategy: TypeAlias = tuple[int, ...]
Profile: TypeAlias = tuple[Strategy, ...]


@dataclass(frozen=True)
class Payoffs:
    """What each player gains, and the turnover against which a change in that is measured."""

    profit: np.ndarray
    turnover: np.ndarray

    def share(self, player: int, gain: float) -> float:
        """A gain over turnover. It is at most 1, which it is for a player that trades nothing now."""
        return float(gain / max(self.turnover[player], gain)) if gain > NOISE else 0.0


# A gain below this much money is the solver's rounding.
NOISE = 1e-6


class Game(Protocol):
    """`options` holds, for each player, how many rungs each of its choices has.

    Neighbouring rungs should be similar. Rung 0 is the plain choice, which wins ties, and the profile of
    plain choices must be playable. One that is not playable pays −∞.
    """

    @property
    def options(self) -> Sequence[tuple[int, ...]]: ...

    def estimate(self, profile: Profile) -> Payoffs:
        """Quick payoffs, which need to be right only near the profile that was last played."""

    def play(self, profile: Profile) -> Payoffs:
        """The true payoffs."""


def deviate(profile: Profile, player: int, strategy: Strategy) -> Profile:
    return (*profile[:player], strategy, *profile[player + 1 :])


def plain_profile(game: Game) -> Profile:
    return tuple((0,) * len(options) for options in game.options)
