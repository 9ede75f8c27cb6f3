"""One hub in its markets: the route to its schedule for each mix of storage and each conduct."""

from functools import cached_property

from market.methods.program import Infeasible
from market.studies.hub.curves import Curves, couples_markets, trace_curves
from market.studies.hub.equipment import Stores, with_stores
from market.studies.hub.markets import Markets
from market.studies.hub.optimality import Exact
from market.studies.hub.routes import LocalSearch, PriceTaker, Route, on_curves
from market.system.system import System


class Leader:
    """`system` has one hub, with all the storage that it might use. The markets are traced only once."""

    def __init__(self, system: System, method: str) -> None:
        self.system, self.method = system, method
        self.markets = Markets(system)
        self._routes: dict[tuple[Stores, bool], Route] = {}

    @cached_property
    def curves(self) -> Curves | None:
        """None if the markets cannot clear without their own storage, which the curves leave idle."""
        self.markets.require_independence()
        usual = PriceTaker(self.system).at(0.0).bought if couples_markets(self.system) else None
        try:
            return trace_curves(self.system, usual)
        except Infeasible:
            return None

    def route(self, stores: Stores, price_maker: bool) -> Route:
        if (stores, price_maker) not in self._routes:
            system = with_stores(self.system, stores)
            self._routes[stores, price_maker] = self._maker(system) if price_maker else PriceTaker(system)
        return self._routes[stores, price_maker]

    def _maker(self, system: System) -> Route:
        curves = self.curves
        fast: Route
        if curves and not curves.ties:
            fast = on_curves(system, self.markets, curves)
        else:
            fast = LocalSearch(PriceTaker(system), self.markets, curves)
        return Exact(system, self.markets, curves, fast) if self.method == "kkt" else fast
