"""The two leaders' game, from the competitive outcome to a re-cleared and tested one."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import xarray as xr

from market.methods import progress
from market.results.schedule import Schedule
from market.studies.strategic.iteration import Iteration
from market.studies.strategic.leader import Leader, Reply, held_back
from market.studies.strategic.measures import leader_accounts
from market.studies.strategic.one_market import OneMarket, Terms
from market.studies.strategic.pipe_limits import PipeLimits
from market.studies.strategic.players import leading_owners, led_rows
from market.studies.strategic.reclearing import Offers, Outcome, offers_in, reclear, terms_in
from market.studies.strategic.settings import StrategicSettings
from market.studies.strategic.trials import best_by_trial
from market.system.carriers import CARRIERS, GAS, POWER, Carrier
from market.system.system import System

Values = Mapping[str, xr.DataArray]
LINEARISATIONS = 4
# The gas side's power use is small, yet can set a local price. It is compared with this share of demand.
DRAW_SHARE = 0.1
# Further margins below a price step, as shares of the tolerance.
WIDER_MARGINS = (0.05, 0.5)


class Game:
    """`replies` holds each market's last move. A power market without a leader simply clears."""

    def __init__(self, system: System, settings: StrategicSettings, competitive: Values) -> None:
        self.system, self.settings, self.competitive = system, settings, competitive
        self.led = [carrier for carrier in CARRIERS if leading_owners(system, carrier)]
        self.pipes = PipeLimits.of(system, settings)
        if GAS in self.led and self.pipes.learns:
            self.pipes = self.pipes.learnt_from(system, competitive).learnt_from(
                system, self._without_gas_leader()
            )
        movers = [c for c in CARRIERS if c in self.led or (c == POWER and system.has("buses"))]
        self.leaders = {c: Leader(OneMarket(system, c, settings, self.pipes)) for c in movers}
        self.replies: dict[Carrier, Reply] = {}
        self._outcome: Outcome | None = None
        s = Schedule(system, competitive)
        self.typical_price = {c: _size(s(c.price, c.places), system.settings[c.cap] * 1e-3) for c in CARRIERS}
        self.iteration = Iteration(
            self._play,
            settings.tolerance,
            settings.change_penalty > 0,
            np.isin(system.index("gas_nodes"), system["generators"]["gas_node"]),
            self.typical_price[GAS],
            DRAW_SHARE * _size(s.served(POWER).sum(axis=0), 1.0),
        )

    def settle(self) -> Outcome:
        """Iterate, re-clear, and go round again while true gas flow shows limits that the leader missed."""
        terms = terms_in(self.system, self.competitive, POWER)
        if GAS in self.led and POWER in self.leaders:
            terms = self._move(GAS, terms_in(self.system, self.competitive, GAS), None)
        for count in range(1, LINEARISATIONS + 1):
            self.iteration.run(terms)
            outcome = self._recleared()
            pipes = self.pipes
            if GAS in self.led:
                pipes = pipes.learnt_from(self.system, outcome.values, cautious=True)
            if pipes is self.pipes or count == LINEARISATIONS or progress.time_left() <= 0:
                break
            self.pipes, terms = pipes, terms_in(self.system, outcome.values, POWER)
            self.leaders[GAS].move_to(OneMarket(self.system, GAS, self.settings, pipes))
        if GAS in self.led and self.pipes.rough:
            before, expected = Schedule(self.system, self.competitive), self.replies[GAS].expected
            return best_by_trial(before, self.settings, self._offers(), outcome, expected)
        return self._clear_of_the_step(outcome)

    def _clear_of_the_step(self, outcome: Outcome) -> Outcome:
        """Markets that agree only within the tolerance can tip a leader over its price step.

        That leader then offers a little less, if it earns more by it.
        """
        agreed = self.iteration.rounds[-1].error <= self.settings.tolerance
        margins = dict.fromkeys(self.led, 0.0)
        for share, carrier in product(WIDER_MARGINS, self.led):
            sales, earned = leader_accounts(Schedule(self.system, outcome.values), carrier)
            missed = self.expected(carrier) - earned > self.settings.tolerance * np.abs(sales).mean()
            if (missed & agreed).any() and progress.time_left() > 0:
                wider = margins | {carrier: share * self.settings.tolerance}
                tried = reclear(self.system, self.settings, self._offers(wider))
                if leader_accounts(Schedule(self.system, tried.values), carrier)[1].sum() > earned.sum():
                    outcome, margins = tried, wider
        return outcome

    def expected(self, carrier: Carrier) -> np.ndarray:
        """By hour, the profit that a leader planned for, after its fixed costs."""
        return self.replies[carrier].expected - self.fixed_cost(carrier)

    def fixed_cost(self, carrier: Carrier) -> float:
        led = self.leaders[carrier].market.led
        return self.system["generators"]["fixed_cost"][led["generators"]].sum() if carrier == POWER else 0.0

    def _play(self, terms: Terms, penalised: np.ndarray) -> Terms:
        """The master's move, then the slave's. Without a gas leader, the true joint clearing is the slave."""
        if POWER not in self.leaders:
            self._move(GAS, terms_in(self.system, self.competitive, GAS), None)
            return terms
        for_gas = self._move(POWER, terms, penalised)
        if GAS in self.led:
            return self._move(GAS, for_gas, penalised)
        return terms_in(self.system, self._recleared().values, POWER)

    def _move(self, carrier: Carrier, terms: Terms, penalised: np.ndarray | None) -> Terms:
        price = self.settings.change_penalty * self.typical_price[carrier]
        leader = self.leaders[carrier]
        reply = self.replies[carrier] = leader.reply(terms, None if penalised is None else price * penalised)
        self._outcome = None
        return leader.market.terms_for_other(reply.cleared.primal, reply.cleared.duals)

    def _recleared(self) -> Outcome:
        if self._outcome is None:
            progress.report("Clearing both markets at the leaders' quantities")
            self._outcome = reclear(self.system, self.settings, self._offers())
        return self._outcome

    def _offers(self, margins: Mapping[Carrier, float] | None = None) -> Offers:
        offers: Offers = {}
        for carrier in self.led:
            reply, margin = self.replies[carrier], margins[carrier] if margins else 0.0
            primal = held_back(reply.problem, reply.cleared.primal, margin)
            offers |= offers_in(self.leaders[carrier].market, primal)
        return offers

    def _without_gas_leader(self) -> Values:
        """The clearing that strains the pipes most: the leader's wells at their minimum."""
        led = led_rows(self.system, GAS)["wells"]
        if not led.any():
            return self.competitive
        least = self.system["wells"]["minimum"].to_numpy()[led, None] * np.ones(len(self.system.hours))
        return reclear(self.system, self.settings, {("wells", "output"): least}).values


def _size(values: np.ndarray, least: float) -> float:
    return max(float(np.abs(values).mean()), least) if values.size else least
