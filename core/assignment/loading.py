"""One scenario's paths and flows while they are being solved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, first_minimum, ratio, run_offsets, totals
from ..network.network import Network
from ..routing.router import FIRST_LOT, STREET, Offers, Router
from .choices import choice_model
from .costs import Costs, Scenario
from .lot_limits import LotLimits
from .paths import Paths


@dataclass(frozen=True)
class Survey:
    """A search at the present costs, and how far the flows are from its answer."""

    offers: Offers
    offered: Array  # per choice
    known: Array  # the cost of the cheapest known path of each choice
    gap: float  # infinite while a trip that could travel has no path yet


class Loading:
    """Choice `row * pairs + pair` is entry `[row, pair]` of the arrays per choice."""

    def __init__(
        self, costs: Costs, router: Router, scenario: Scenario, paths: Paths, shadow_price: Array
    ) -> None:
        """`paths` and `shadow_price` may come from another scenario."""
        self.costs, self.router, self.scenario = costs, router, scenario
        network = costs.network
        self._trips = router.demand.trips
        self._closed = costs.closed(scenario)
        self._paid = costs.fixed_parts(scenario).sum(axis=0)
        self._fixed = self._paid + costs.penalties() + costs.tie_breaks()
        self.choices = choice_model(
            network.settings, np.flatnonzero(~self._closed[network.arcs.lot_park])
        )
        is_open = ~self._closed[network.arcs.lot_park[costs.limited_lots]]
        self.limits = LotLimits(costs, shadow_price * is_open)
        self._arc_option = _arc_options(network)

        self._arrange(paths, paths.sum(self._closed.astype(float)) == 0)
        self.set_flow(self.paths.flow)
        if len(self.paths) < len(paths):
            self.load_pairs(self.choice_flow().sum(axis=0) < self._trips * (1 - 1e-12))

    def _arrange(self, paths: Paths, keep: Array) -> None:
        """Sort the paths to keep by choice, and by hash within each."""
        self.router.monitor.check()
        kept = np.flatnonzero(keep)
        choice = (
            self.choices.row_of(paths.option[kept]).astype(np.int64) * len(self._trips)
            + paths.pair[kept]
        )
        # One key sorts far quicker than two, and a tie in the leading bits does no harm.
        order = np.argsort((choice << 32) + (paths.hash[kept] >> 32), kind="stable")
        self.paths, self.choice = paths.select(kept[order]), choice[order]
        self.first = run_offsets(self.choice)

    def set_flow(self, flow: Array, arc_flow: Array | None = None) -> None:
        """`arc_flow` spares a product, where the caller knows it."""
        self.router.monitor.check()
        self.paths = self.paths.with_flow(flow)
        self.arc_flow = self.paths.arc_flow(flow) if arc_flow is None else arc_flow
        self.resource_flow = self.costs.load.T @ self.arc_flow
        self.reprice()

    def reprice(self) -> None:
        self.delays = self.limits.delays()
        self.delay = self.delays.at(self.resource_flow)
        self.arc_cost = self._fixed + self.costs.felt @ self.delay
        self._path_cost: Array | None = None

    @property
    def path_cost(self) -> Array:
        if self._path_cost is None:
            self._path_cost = self.paths.sum(self.arc_cost)
        return self._path_cost

    @property
    def total_cost(self) -> float:
        """What travellers bear: without shadow prices and penalties."""
        lots = self.costs.lot_resources
        shadow_prices = dot(self.delay[lots], self.resource_flow[lots])
        return dot(self.arc_flow, self._paid + (self.arc_cost - self._fixed)) - shadow_prices

    @property
    def cost_of_used_arcs(self) -> float:
        """The paper's T, in which an arc counts once however many use it."""
        return float(self.arc_cost[self.arc_flow > 0].sum())

    @property
    def search_cost(self) -> Array:
        return np.where(self._closed, np.inf, self.arc_cost)

    def per_choice(self, value: Array, otherwise: float) -> Array:
        """Spread one value for each choice that has paths over the shape (rows, pairs)."""
        table = np.full(self.choices.rows * len(self._trips), otherwise)
        table[self.choice[self.first[:-1]]] = value
        return table.reshape(self.choices.rows, -1)

    def choice_flow(self) -> Array:
        size = self.choices.rows * len(self._trips)
        return totals(self.choice, self.paths.flow, size).reshape(self.choices.rows, -1)

    def cheapest_known(self) -> Array:
        return self.per_choice(np.minimum.reduceat(self.path_cost, self.first[:-1]), np.inf)

    def excess(self, best: Array) -> float:
        """The absolute gap, if `best` is the least that each choice can cost."""
        routes = dot(self.paths.flow, self.path_cost - best.reshape(-1)[self.choice])
        shares = self.choices.excess(self.choice_flow(), best) if self.choices.rows > 1 else 0.0
        return routes + shares + self.limits.excess(self.resource_flow)

    def survey(self, *, all_known: bool) -> Survey:
        """Search. `all_known` promises that each choice with any path has a known one."""
        known = self.cheapest_known()
        ceiling = np.inf
        if all_known:
            settings = self.costs.network.settings
            dearest = known.max(initial=0.0, where=np.isfinite(known))
            ceiling = (
                2 * (dearest + abs(settings.lot_penalty) + abs(settings.no_car_penalty)) + 1e-6
            )
        offers = self.router.search(self.search_cost, ceiling, self.choices.lots)
        offered = self.choices.offered(offers)
        if (np.isinf(known) & np.isfinite(offered)).any():
            return Survey(offers, offered, known, np.inf)
        excess, total = self.excess(np.minimum(known, offered)), self.total_cost
        return Survey(offers, offered, known, excess / total if total > 0 else 0.0)

    def traced(self, offers: Offers, pair: Array, row: Array) -> Paths:
        """The paths of these offers of the last search."""
        piece, first = self.router.trace(offers, pair, row)
        self.router.monitor.check()
        return Paths.of(self.router.pieces, piece, first, pair, self._arc_option)

    def take(self, new: list[Paths]) -> None:
        """Take in new paths, and drop the known ones that are neither used nor the cheapest."""
        keep = self.paths.flow > 0
        keep[first_minimum(self.path_cost, self.first)] = True
        keep = np.append(keep, np.ones(sum(map(len, new)), dtype=bool))
        self._arrange(Paths.joined([self.paths, *new]), keep)
        self._path_cost = None

    def load_pairs(self, is_short: Array) -> None:
        """Give these pairs their full trips, on the cheapest paths of choices without flow."""
        known, flow = self.cheapest_known(), self.choice_flow()
        wanted = np.where(is_short, self.choices.shares(known) * self._trips, flow)
        path_flow = self.paths.flow * ratio(wanted, flow).reshape(-1)[self.choice]
        cheapest = first_minimum(self.path_cost, self.first)
        path_flow[cheapest] += np.where(flow > 0, 0.0, wanted).reshape(-1)[self.choice[cheapest]]
        self.set_flow(path_flow)

    def load_all_or_nothing(self) -> None:
        """Put every trip on the cheapest known path of its choice."""
        self.paths = self.paths.with_flow(np.zeros(len(self.paths)))
        self.load_pairs(np.ones(len(self._trips), dtype=bool))


def _arc_options(network: Network) -> Array:
    """Per arc, a number whose sum along a path is the path's option."""
    arcs, option = network.arcs, np.zeros(network.arc_count)
    option[arcs.park] = option[arcs.unpark] = STREET
    option[arcs.lot_park] = option[arcs.lot_unpark] = FIRST_LOT + np.arange(len(network.lots))
    return option
