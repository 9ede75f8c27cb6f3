"""Beat the optimiser: one plant, one hour of the triangle, and an offer for the player to choose."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property

import pandas as pd
import plotly.graph_objects as go

from market.charts import style
from market.formats.loading import load_bundled
from market.jobs.request import Request
from market.results.result import Result
from market.system.scenarios import Change, apply_changes, apply_scenario
from market.system.system import System
from market.wording import amount

# Taken off the offer's price and quantity, so that the player wins ties, as the optimiser does.
NUDGE = 1e-4
# Profits within this share of each other are a draw.
DRAW = 0.005
# What the pipe carries at its pressure limits. As a plain capacity, it lets the optimum be proven.
PIPE_LIMIT = Change("set", "pipes", "S-D", "", "capacity", "1200")
SETTINGS = {"gas_model": "transport"}


@dataclass(frozen=True)
class Offer:
    price: float
    quantity: float

    def __str__(self) -> str:
        """As a link holds it."""
        return f"{self.quantity:g}at{self.price:g}"


@dataclass(frozen=True)
class Takings:
    """What the player's plant sells, at which price, and its profit over its true cost."""

    sold: float
    price: float
    profit: float


@dataclass(frozen=True)
class Round:
    """The player owns `plant`, which burns no network gas. `moral` is shown with the optimum."""

    title: str
    scenario: str
    hour: int
    plant: str
    highest_offer: int
    brief: str
    moral: str

    @cached_property
    def system(self) -> System:
        day = apply_changes(apply_scenario(load_bundled("triangle"), self.scenario), [PIPE_LIMIT])
        return day.replace(
            profiles=day["profiles"].iloc[[self.hour - 1]].assign(hour=1).reset_index(drop=True)
        )

    @property
    def honest(self) -> Offer:
        plant = self.system["generators"].loc[self.plant]
        return Offer(float(plant["cost"]), float(plant["capacity"]))

    @property
    def situation(self) -> str:
        honest, demand = self.honest, self.system.hourly_values("loads", "demand").sum()
        return (
            f"You own the {self.plant.lower()}: {amount(honest.quantity, 'MW')} that cost "
            f"{amount(honest.price, '$/MWh')} to run. The city needs {amount(demand, 'MW')}. {self.brief}"
        )

    def offer(self, text: str) -> Offer:
        """An offer from a link. Raises ValueError if the rules do not allow it."""
        quantity, price = map(float, text.split("at"))
        if not (0 <= price <= self.highest_offer and 0 <= quantity <= self.honest.quantity):
            raise ValueError(text)
        return Offer(price, quantity)

    def market(self, offer: Offer) -> Request:
        """The plain market, which takes the offer for the plant's cost and capacity."""
        cells = {"cost": offer.price - NUDGE, "capacity": max(offer.quantity - NUDGE, 0.0)}
        changes = [
            Change("set", "generators", self.plant, "", name, repr(cell)) for name, cell in cells.items()
        ]
        return Request("clearing", apply_changes(self.system, changes), None, SETTINGS)

    def optimiser(self) -> Request:
        owner = self.system["generators"].loc[self.plant, "owner"]
        return Request("strategic", self.system, None, SETTINGS | {"strategic_owners": owner})

    def takings(self, result: Result) -> Takings:
        """Rounded, so that the nudge does not show."""
        bus = self.system["generators"].loc[self.plant, "bus"]
        sold = round(result.data["dispatch"].sel(unit=self.plant).item(), 1)
        price = round(result.data["power_price"].sel(bus=bus).item(), 2)
        return Takings(sold, price, sold * (price - self.honest.price) + 0.0)


ROUNDS = {
    "night": Round(
        "Quiet night",
        "strong-grid",
        3,
        "Coal plant",
        100,
        "It is night, and the wind is strong. Your rivals could serve the city without you.",
        "With spare capacity all round, the most that you can ask is the next rival's cost. Ask more, and "
        "you sell nothing.",
    ),
    "evening": Round(
        "Evening peak",
        "strong-grid",
        18,
        "Coal plant",
        100,
        "It is evening, and the wind has dropped. Will you sell a lot cheaply, or a little dearly?",
        "Once the gas plant is full, your only rival is oil. Giving up most of your sales pays, because the "
        "rest earns oil's price.",
    ),
    "bottleneck": Round(
        "Behind a bottleneck",
        "weak-line",
        18,
        "Oil peaker",
        500,
        "Yours is the dearest plant of all, but it stands in the city, and line B-C can carry only 60 MW.",
        "The grid cannot bring in enough, so the city cannot do without you. Only the price cap limits what "
        "a pivotal supplier can ask.",
    ),
    "blind-spot": Round(
        "The optimiser's blind spot",
        "strong-grid",
        12,
        "Coal plant",
        100,
        "It is midday. The optimiser takes the gas price as given, but you know that the gas plant's pipe "
        "is narrow. This round can be won.",
        "Sell little enough, and the gas plant fills its pipe and must buy LNG, which lifts the power price. "
        "The optimiser looks at the power market alone, so it misses this.",
    ),
}


def verdict(player: Takings, optimiser: Takings) -> str:
    money = amount(abs(player.profit - optimiser.profit), "$")
    if player.profit > optimiser.profit * (1 + DRAW):
        return f"You beat the optimiser by {money}."
    if player.profit >= optimiser.profit * (1 - DRAW):
        return f"A draw: you matched the optimiser's {amount(optimiser.profit, '$')}."
    return f"The optimiser wins by {money}: it earns {amount(optimiser.profit, '$')}."


def outcomes_table(game: Round, results: Mapping[str, Result]) -> pd.DataFrame:
    rows = [
        (name, *astuple(game.takings(result)), round(result.summary["power_consumer_payments"]))
        for name, result in results.items()
    ]
    columns = ["Offer", "Sold (MW)", "Price ($/MWh)", "Profit ($)", "The city pays ($)"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[1:], float))


def score_chart(tries: Sequence[tuple[Offer, Takings]], optimiser: Takings | None) -> go.Figure:
    """The profit of each offer tried, under the optimiser's once that is known."""
    names = [f"{amount(offer.quantity, 'MW')} at {amount(offer.price)}" for offer, _ in tries]
    profits, shades = [takings.profit for _, takings in tries], [style.BLUE] * len(tries)
    if optimiser:
        names, profits, shades = [*names, "Optimiser"], [*profits, optimiser.profit], [*shades, style.ORANGE]
    bars = style.bars("Profit", names, profits, shades, text=[amount(profit) for profit in profits])
    room = {"range": [-0.5, max(len(names), 4) - 0.5]}
    return style.figure([bars], "Offer ($/MWh)", "Profit ($)", xaxis=room, height=260, showlegend=False)
