"""The state of one scenario while it is being solved: paths, flows, and the costs they cause."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, dot, ratio
from ..routing.demand import Demand
from ..routing.router import Router
from .choice_tree import choice_tree
from .choices import Choices
from .costs import Costs
from .lot_capacity import LotCapacity
from .path_sets import PathSets
from .paths import Paths
from .solution import Solution, Start


class Loading:
    """Flows are travellers in the period, and costs are seconds for one traveller.

    Attributes:
        demand, trips: The pairs that it loads, which may be a part of all, and their travellers.
        background: The flow of the other parts, which it leaves as it is; (arcs,), or 0.
        paths: Sorted by commodity.
        sets: The paths of each commodity.
        served: The commodities that have any, rising.
        perceived: The costs at which the logit gives the present flows; (commodities,), infinite
            for those not served. At equilibrium they are the true costs.
        split: The division of the trips at those costs.
        arc_flow, arc_cost: (arcs,). The flow includes the background. The cost is as travellers
            weigh it, with the constants of the choice and the shadow prices.
        resource_flow, delay: (resources,)
    """

    def __init__(
        self,
        costs: Costs,
        router: Router,
        start: Solution | Start | None,
        part: Demand | None = None,
    ) -> None:
        """It sets out from the paths and flows of `start`, which may be of another scenario."""
        self.router, network = router, costs.network
        whole = costs.scenario.demand or router.demand
        self.demand = part or whole
        self.trips, self._all_trips = self.demand.trips, whole.trips.sum()
        self.choices = Choices(choice_tree(costs.settings), router, self.demand)
        self.background: Array | float = 0.0

        paths = start.paths if start else Paths.none(network, router.subpaths)
        shadow_price = start.shadow_price if start else np.zeros(len(network.lots))
        self._set_costs(costs, shadow_price * ~costs.closed[network.arcs.lot_park])
        self.paths = paths
        self._path_cost: Array | None = None
        is_open = paths.sum(costs.closed.astype(float)) == 0
        self._arrange(is_open & (paths.commodity < self.choices.size))
        perceived = self.per_commodity(start.perceived[self.served] if start else np.zeros(0))
        self.set_flow(self.paths.flow)  # its costs decide where a commodity has lost all its flow
        self.redistribute(perceived)

    def _set_costs(self, costs: Costs, shadow_price: Array) -> None:
        self.costs, self.resources = costs, costs.resources
        self._borne, self._free_flow = costs.fixed_parts.sum(axis=0), costs.free_flow()
        self.capacity = LotCapacity(self.resources, shadow_price)

    def reprice(self, costs: Costs) -> None:
        """Go on from the present flows at the costs of a scenario that differs only in prices."""
        self._set_costs(costs, self.shadow_price)
        self.set_flow(self.paths.flow, self.arc_flow)

    def follow(self, other: Loading) -> None:
        """Go on from the costs, multipliers and flows that another part of the demand has left."""
        self.costs, self.resources, self.capacity = other.costs, other.resources, other.capacity
        self._borne, self._free_flow = other._borne, other._free_flow
        self.background = np.maximum(other.arc_flow - self.paths.arc_flow(self.paths.flow), 0.0)
        self.set_flow(self.paths.flow, other.arc_flow)

    @property
    def shadow_price(self) -> Array:
        """Seconds; (lots,)."""
        shadow_price = np.zeros(len(self.costs.network.lots))
        shadow_price[self.resources.limited_lots] = self.delay[self.resources.lot_resource]
        return shadow_price

    def solution(self, cheapest: Array, gaps: list[float], converged: bool) -> Solution:
        return Solution(
            costs=self.costs,
            choices=self.choices,
            paths=self.paths,
            perceived=self.perceived,
            split=self.split,
            arc_flow=self.arc_flow,
            arc_cost=self.arc_cost,
            delay=self.delay,
            shadow_price=self.shadow_price,
            cheapest=cheapest,
            gaps=gaps,
            converged=converged,
        )

    def _arrange(self, keep: Array) -> None:
        """Sort the paths to `keep`, bool (paths,), by commodity, and by hash within each."""
        self.router.monitor.check()
        self.paths = self.paths.select(self.paths.order(np.flatnonzero(keep)))
        self.sets, self._path_cost = PathSets(self.paths.commodity), None
        self.served = self.sets.served

    def take(self, new: list[Paths]) -> None:
        """Take in new paths, and drop the known ones that are neither used nor the cheapest.

        The list is emptied, to free its memory early.
        """
        keep, served = (self.paths.flow > 0) | self.sets.is_least(self.path_cost), len(self.served)
        new.insert(0, self.paths)
        self.paths = Paths.drained(new)
        self._arrange(np.pad(keep, (0, len(self.paths) - len(keep)), constant_values=True))
        if len(self.served) > served:
            is_new = np.isinf(self.perceived)
            self.redistribute(np.where(is_new, self.cheapest_known(), self.perceived))

    def redistribute(self, perceived: Array) -> None:
        """Divide the trips at these costs, (commodities,). Paths keep their shares of each."""
        self.perceived, self.split = perceived, self.choices.split(perceived)
        flow = self.split.flow(self.trips)[self.served]
        self.set_flow(self.path_shares() * self.sets.of_paths(flow))

    def load_all_or_nothing(self) -> None:
        """Divide the trips at the present costs, and put each commodity on its cheapest path."""
        self.paths = self.paths.with_flow(np.zeros(len(self.paths)))
        self.redistribute(self.cheapest_known())

    def set_flow(self, flow: Array, arc_flow: Array | None = None) -> None:
        """`flow` is (paths,). `arc_flow` spares a product, where the caller knows it."""
        self.router.monitor.check()
        self.paths = self.paths.with_flow(flow)
        self.arc_flow = self.arc_flow_at(flow) if arc_flow is None else arc_flow
        self.resource_flow = self.resources.incidence.T @ self.arc_flow
        self.update_costs()

    def arc_flow_at(self, flow: Array) -> Array:
        """Travellers (arcs,) from travellers (paths,)."""
        return self.paths.arc_flow(flow) + self.background

    def update_costs(self) -> None:
        self.delays = self.capacity.delays()
        self.delay = self.delays.at(self.resource_flow)
        self.arc_cost = self._free_flow + self.resources.exposure @ self.delay
        self._path_cost = None

    @property
    def path_cost(self) -> Array:
        """(paths,)"""
        if self._path_cost is None:
            self._path_cost = self.paths.sum(self.arc_cost)
        return self._path_cost

    @property
    def search_cost(self) -> Array:
        """`arc_cost`, infinite where an arc is closed."""
        return np.where(self.costs.closed, np.inf, self.arc_cost)

    @property
    def total_cost(self) -> float:
        """The traveller-seconds that are borne: without shadow prices and constants."""
        lots = self.resources.lot_resource
        shadow_prices = dot(self.delay[lots], self.resource_flow[lots])
        return dot(self.arc_flow, self._borne + (self.arc_cost - self._free_flow)) - shadow_prices

    @property
    def mean_cost(self) -> float:
        """The seconds that a trip bears."""
        return float(ratio(self.total_cost, self._all_trips))

    def per_commodity(self, value: Array, otherwise: float = np.inf) -> Array:
        """(commodities,) from (served,)."""
        every = np.full(self.choices.size, otherwise, dtype=float)
        every[self.served] = value
        return every

    def served_flow(self) -> Array:
        """(served,)"""
        return self.sets.sum(self.paths.flow)

    def served_mean(self, path_value: Array) -> Array:
        """The mean over each commodity's travellers; (served,) from (paths,)."""
        return self.sets.sum(self.path_shares() * path_value)

    def path_shares(self) -> Array:
        """Each path's share of its commodity; (paths,). Without flow, the cheapest has it all."""
        share = self.sets.shares(self.paths.flow)
        if (is_empty := np.isnan(share)).any():
            share[is_empty] = self.sets.is_least(self.path_cost)[is_empty]
        return share

    def cheapest_known(self) -> Array:
        """The cost of the cheapest known path; (commodities,), infinite where there is none."""
        return self.per_commodity(self.sets.least(self.path_cost))

    def gap(self, least: Array) -> float:
        """The `excess` as a share of the total cost."""
        return float(ratio(self.excess(least), self.total_cost))

    def excess(self, least: Array) -> float:
        """The absolute gap in traveller-seconds, if no path costs under `least`; (commodities,).

        It adds up what better routes, shares and shadow prices would save.
        """
        least_served = least[self.served]
        excess = dot(self.paths.flow, self.path_cost - self.sets.of_paths(least_served))
        if self.choices.has_logit:
            # This equals the divergence of the shares from the logit's, times its scales.
            logsum, fall = self.split.logsum, np.zeros(len(self.trips))
            np.subtract(logsum, self.choices.logsum(least), out=fall, where=logsum < np.inf)
            least_served -= self.perceived[self.served]
            excess += max(dot(self.trips, fall) + dot(self.served_flow(), least_served), 0.0)
        return excess + self.capacity.excess(self.resource_flow)
