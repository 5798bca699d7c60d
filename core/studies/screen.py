"""Estimates what sets of sites would save, from shortest paths at costs that stay as they are.

One search gives the cost to and from every site. The gain of a set is then the fall in each OD
pair's least cost, or with logit choice its logsum cost, times its trips.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..arrays import Array, dot
from ..assignment.choice_tree import choice_tree
from ..assignment.feasibility import Captives
from ..assignment.scenario import Scenario
from ..monitor import Monitor
from .runner import Runner

Sites = tuple[int, ...]  # lots of the network, in rising order
_CACHE_BYTES = 400e6  # for the pairs' costs through each site; with less, they are summed anew
_UNSERVED_COST = 1e9  # s for a trip without a space, so that serving it outweighs any saving
_LEAST_IMPROVEMENT = 1e-9  # the share by which a swap must help, so that rounding cannot cycle


def _logsum(a: Array, b: Array, scale: float) -> Array:
    """The cost of a logit choice between two costs, or the lesser if the `scale` is 0; seconds."""
    # `Nest.logsum` gives the same, but takes about twice as long, and this is the inner loop.
    return np.minimum(a, b) if scale == 0 else -scale * np.logaddexp(-a / scale, -b / scale)


class Screen:
    """Arrays of costs are in seconds, with an entry for each compared OD pair that may use a lot.

    `base` has the existing lots. `arc_cost`, (arcs,), is an equilibrium's, or None for free flow.
    """

    def __init__(
        self, runner: Runner, base: Scenario, sites: Sites, arc_cost: Array | None, monitor: Monitor
    ) -> None:
        self.sites, self._monitor, self._settings = sites, monitor, runner.network.settings
        costs = runner.solver.costs(replace(base, lots=base.lots + sites))
        router, free_flow = runner.solver.router, costs.free_flow()
        arc_cost = free_flow if arc_cost is None else arc_cost.copy()
        # A site's shadow price belongs to the set that it was solved in, so it is left out.
        network, new = runner.network, list(sites)
        arcs = np.append(network.arcs.lot_park[new], network.arcs.lot_unpark[new])
        network.copies(arc_cost)[..., arcs] = network.copies(free_flow)[..., arcs]
        found = router.search(np.where(costs.closed, np.inf, arc_cost))

        # For each segment: the costs (lots, zones) to and from each lot, and its pairs' two zones.
        self._legs, self._trips, self._no_lot = [], np.zeros(0), np.zeros(0)
        for shortest in found:
            if shortest.lot_tables:
                segment, (to_lot, from_lot) = shortest.segment, shortest.lot_tables
                own = runner.compared[segment.pairs]
                ends = segment.origin[own], segment.destination[own]
                self._legs.append((to_lot.T.copy(), from_lot, *ends))
                self._trips = np.append(self._trips, router.demand.trips[segment.pairs][own])
                chains = [name for name in shortest.chains if name != "lots"]
                others = {name: shortest.cost(name)[own] for name in chains}
                self._no_lot = np.append(self._no_lot, choice_tree(self._settings).logsum(others))
        self._lots = np.full(len(self._trips), np.inf)  # the nest of the existing lots
        for lot in base.lots:
            self._lots = _logsum(self._lots, self._cost_through(lot), self._settings.lot_spread)
        self._before = _logsum(self._no_lot, self._lots, self._settings.mode_spread)
        self._existing, self._capacity = base.lots, costs.resources.lot_capacity
        self._captives = Captives(found, router.demand.trips, len(self._capacity))
        self._through = lru_cache(int(_CACHE_BYTES / (8 * len(self._trips) + 1)))(self._site_cost)

    def _cost_through(self, lot: int) -> Array:
        parts = [to[lot][origin] + on[lot][end] for to, on, origin, end in self._legs]
        return np.concatenate([np.zeros(0), *parts])

    def unserved(self, sites: Iterable[int]) -> float:
        """The captive trips that the existing lots and these sites leave without a space."""
        lots, spaces = [*self._existing, *sites], np.zeros(len(self._capacity))
        spaces[lots] = self._capacity[lots]
        return round(self._captives.overflow(spaces)[0], 6)  # so that equal sets tie

    def _site_cost(self, site: int) -> tuple[Array, float]:
        """Each pair's cost through the site, with the shadow price at which it just fills.

        Also that price times the capacity, in traveller-seconds: nobody pays it, so it is a gain.
        """
        cost, capacity = self._cost_through(site), self._capacity[site]
        users = np.flatnonzero(cost < self._before)
        if self._trips[users].sum() <= capacity:
            return cost, 0.0
        users = users[np.argsort(cost[users] - self._before[users])]
        last = users[min(np.searchsorted(np.cumsum(self._trips[users]), capacity), len(users) - 1)]
        shadow_price = self._before[last] - cost[last]
        return cost + shadow_price, shadow_price * capacity

    def gains(self, fixed: Iterable[int], extras: Iterable[int]) -> Array:
        """The gain of the `fixed` sites with each one of `extras`; traveller-seconds, (extras,)."""
        lot_scale, mode_scale = self._settings.lot_spread, self._settings.mode_spread
        nest, rents, gains = self._lots, 0.0, []
        for cost, rent in map(self._through, fixed):
            nest, rents = _logsum(nest, cost, lot_scale), rents + rent
        for cost, rent in map(self._through, extras):
            self._monitor.check()
            after = _logsum(self._no_lot, _logsum(nest, cost, lot_scale), mode_scale)
            gains.append(dot(self._trips, self._before - after) + rents + rent)
        return np.array(gains)

    def _scores(self, fixed: list[int], extras: list[int]) -> Array:
        """`gains`, less a prohibitive cost for each captive trip that finds no space."""
        unserved = [self.unserved([*fixed, site]) for site in extras]
        return self.gains(fixed, extras) - _UNSERVED_COST * np.array(unserved)

    def greedy(self, count: int, among: Iterable[int]) -> list[int]:
        """Each site is the one that adds most to those before it."""
        chosen: list[int] = []
        rest = list(among)
        while len(chosen) < count:
            chosen.append(rest.pop(int(np.argmax(self._scores(chosen, rest)))))
        return chosen

    def swaps(self, chosen: Sites) -> Iterator[tuple[float, Sites]]:
        """The score of `chosen`, and of each set that differs from it in one site."""
        for leaving in chosen:
            kept = [site for site in chosen if site != leaving]
            extras = [site for site in self.sites if site not in kept]
            for score, site in zip(self._scores(kept, extras).tolist(), extras):
                yield score, tuple(sorted([*kept, site]))

    def best(self, count: int) -> Sites:
        """A greedy choice, improved by swaps until none helps."""
        chosen = tuple(sorted(self.greedy(count, self.sites)))
        while True:
            score = {sites: score for score, sites in self.swaps(chosen)}
            better = max(score, key=score.__getitem__)
            if score[better] <= score[chosen] + _LEAST_IMPROVEMENT * abs(score[chosen]):
                return chosen
            chosen = better
