"""Estimates what sets of sites would save, from shortest paths at costs that stay as they are.

One search gives the cost to and from every site. The gain of a set is then the fall in each OD
pair's least cost, or with logit choice its logsum cost, times its trips.

A public goal also needs what the chosen paths cost others, or their kilometres. The derivative of a
logsum by a charge is the mean of that charge, so a second search with a trace of it gives that.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from ..arrays import Array, dot, ratio
from ..assignment.choice_tree import choice_tree
from ..assignment.costs import Costs
from ..assignment.feasibility import Captives
from ..assignment.scenario import Scenario
from ..monitor import Monitor
from .goals import NET_BENEFIT, VEHICLE_KM, Aim
from .outcome import Outcome
from .receipts import arc_kilometres, arc_receipts, money_per_second
from .runner import Runner

Sites = tuple[int, ...]  # lots of the network, in rising order
_CACHE_BYTES = 400e6  # for the pairs' costs through each site; with less, they are summed anew
_UNSERVED_COST = 1e9  # for a trip without a space, so that serving it outweighs any saving
_LEAST_IMPROVEMENT = 1e-9  # the share by which a swap must help, so that rounding cannot cycle
_TRACE = 1e-3  # of the charge; more would change the paths, and less be lost in single precision
_SECONDS_A_KM = 200.0  # makes kilometres a charge of about the size of a trip's cost
# A logit of this scale stands for none, so that a site can take a part of one pair's trips. More
# would credit two sites side by side with a gain from variety.
_LEAST_SCALE = 10.0  # s
_SAMPLE = 2000  # pairs on which a site's price is sought; more are slower, and hardly closer


def _logsum(a: Array, b: Array, scale: float) -> Array:
    """The cost of a logit choice between two costs, or the lesser if the `scale` is 0; seconds."""
    # `Nest.logsum` gives the same, but takes about twice as long, and this is the inner loop.
    return np.minimum(a, b) if scale == 0 else -scale * np.logaddexp(-a / scale, -b / scale)


def _charge(goal: str, costs: Costs, at: Outcome | None) -> Array:
    """What the goal counts of a traveller beyond their own cost; seconds (arcs,)."""
    if goal == VEHICLE_KM:
        return _SECONDS_A_KM * arc_kilometres(costs)
    resources, charge = costs.resources, -arc_receipts(costs).sum(axis=0) / money_per_second(costs)
    if at is not None:  # One more traveller delays the others by the power times the delay.
        imposed = resources.delays.power * at.delay
        imposed[resources.lot_resource] = 0.0
        charge += resources.incidence @ imposed
    return charge


class Screen:
    """Arrays of costs are in seconds, (searches, pairs): the compared OD pairs that may use a lot.

    There is one search, and with a public goal a second, whose costs have the trace of the charge.
    `base` has the existing lots. The costs are those `at` an equilibrium, or None for free flow.
    """

    def __init__(
        self,
        runner: Runner,
        base: Scenario,
        sites: Sites,
        at: Outcome | None,
        aim: Aim,
        monitor: Monitor,
    ) -> None:
        network, settings = runner.network, runner.network.settings
        self.sites, self._aim, self._monitor, self._settings = sites, aim, monitor, settings
        self._lot_scale = max(settings.lot_spread, _LEAST_SCALE * aim.is_fine)
        self._mode_scale = max(settings.mode_spread, self._lot_scale)
        costs = runner.solver.costs(replace(base, lots=base.lots + sites))
        self._existing, self._capacity = base.lots, costs.resources.lot_capacity
        self._spaces = costs.spaces * settings.occupancy
        self._site_costs = network.lots["period_cost"].to_numpy(float)

        free_flow = costs.free_flow()
        arc_cost = [free_flow if at is None else at.arc_cost.copy()]
        # A site's delays and shadow price belong to the set that it was solved in.
        arcs = np.append(network.arcs.lot_park[list(sites)], network.arcs.lot_unpark[list(sites)])
        network.copies(arc_cost[0])[..., arcs] = network.copies(free_flow)[..., arcs]
        if aim.is_public:
            charge, if_empty = _charge(aim.goal, costs, at), _charge(aim.goal, costs, None)
            network.copies(charge)[..., arcs] = network.copies(if_empty)[..., arcs]
            arc_cost.append(arc_cost[0] + _TRACE * charge)
        self._search(runner, [np.where(costs.closed, np.inf, each) for each in arc_cost])

        self._lots = np.full(self._no_lot.shape, np.inf)  # the nest of the existing lots
        for lot in base.lots:
            self._lots = _logsum(self._lots, self._cost_through(lot), self._lot_scale)
        self._before = _logsum(self._no_lot, self._lots, self._mode_scale)
        self._prices: dict[int, tuple[float, float]] = {}
        self._through = lru_cache(int(_CACHE_BYTES / (self._lots.nbytes + 1)))(self._site_cost)

    def _search(self, runner: Runner, arc_costs: list[Array]) -> None:
        router, tree = runner.solver.router, choice_tree(self._settings)
        worth = 1 / runner.network.groups.seconds_per_money(self._settings)
        # For each search and segment: the costs (lots, zones) to and from each lot, and the zones.
        self._legs: list[list[tuple[Array, ...]]] = []
        no_lot = []
        for arc_cost in arc_costs:
            found, pairs = router.search(arc_cost), np.zeros(0, dtype=np.int64)
            self._legs.append([])
            no_lot.append(np.zeros(0))
            for shortest in found:
                if not shortest.lot_tables:
                    continue
                segment, (to_lot, from_lot) = shortest.segment, shortest.lot_tables
                own = runner.compared[segment.pairs]
                ends = segment.origin[own], segment.destination[own]
                self._legs[-1].append((to_lot.T.copy(), from_lot, *ends))
                pairs = np.append(pairs, segment.pairs.start + np.flatnonzero(own))
                others = {
                    name: shortest.cost(name)[own] for name in shortest.chains if name != "lots"
                }
                no_lot[-1] = np.append(no_lot[-1], tree.logsum(others))
        self._captives = Captives(found, router.demand.trips, len(self._capacity))
        self._no_lot, self._trips = np.stack(no_lot), router.demand.trips[pairs]
        self._worth = self._trips * worth[router.demand.group[pairs]]  # money a second

    def _cost_through(self, lot: int) -> Array:
        """Each pair's cost by way of this lot; seconds (searches, pairs)."""
        parts = (
            [to[lot][start] + on[lot][end] for to, on, start, end in one] for one in self._legs
        )
        return np.stack([np.concatenate([np.zeros(0), *each]) for each in parts])

    def unserved(self, sites: Iterable[int]) -> float:
        """The captive trips that the existing lots and these sites leave without a space."""
        lots, spaces = [*self._existing, *sites], np.zeros(len(self._capacity))
        spaces[lots] = self._capacity[lots]
        return round(self._captives.overflow(spaces)[0], 6)  # so that equal sets tie

    def _site_cost(self, site: int) -> tuple[Array, float]:
        """Each pair's cost through the site, with the shadow price at which it just fills.

        Also that price times the capacity, in traveller-seconds: nobody pays it, so it is a gain.
        """
        cost = self._cost_through(site)
        if site not in self._prices:
            find = self._price_by_logit if self._aim.is_fine else self._price_by_order
            self._prices[site] = find(site, cost[0])
        price, rent = self._prices[site]
        return cost + price, rent

    def _price_by_order(self, site: int, cost: Array) -> tuple[float, float]:
        """The spaces go to those who save most."""
        capacity, before = self._capacity[site], self._before[0]
        users = np.flatnonzero(cost < before)
        if self._trips[users].sum() <= capacity:
            return 0.0, 0.0
        users = users[np.argsort(cost[users] - before[users])]
        last = users[min(np.searchsorted(np.cumsum(self._trips[users]), capacity), len(users) - 1)]
        return before[last] - cost[last], (before[last] - cost[last]) * capacity

    def _price_by_logit(self, site: int, cost: Array) -> tuple[float, float]:
        """The search time and shadow price at which as many come as cause them."""
        capacity, spaces, settings = self._capacity[site], self._spaces[site], self._settings
        search = settings.lot_search_time if spaces > 0 else 0.0
        pairs = np.flatnonzero(np.isfinite(cost))
        if not (len(pairs) and (search or np.isfinite(capacity))):
            return 0.0, 0.0

        def share(price: float) -> Array:
            own = cost[pairs] + price
            nest = _logsum(self._lots[0, pairs], own, self._lot_scale)
            every = _logsum(self._no_lot[0, pairs], nest, self._mode_scale)
            return np.exp((nest - own) / self._lot_scale + (every - nest) / self._mode_scale)

        trips, at_first = self._trips[pairs], share(0.0)
        if len(pairs) > _SAMPLE:  # drawn in proportion to their cars, so each stands for as many
            running = np.cumsum(trips * at_first)
            step = running[-1] / _SAMPLE
            drawn = np.searchsorted(running, (np.arange(_SAMPLE) + 0.5) * step)
            pairs, trips = pairs[drawn], ratio(step, at_first[drawn])

        def too_many(price: float) -> float:
            room = spaces * (price / search) ** (1 / settings.search_power) if search else np.inf
            return dot(trips, share(price)) - min(room, capacity)

        if too_many(0.0) <= 0:
            return 0.0, 0.0
        saving = max(float((self._before[0, pairs] - cost[pairs]).max()), 0.0)
        price = brentq(too_many, 0.0, saving + search + 50 * self._mode_scale, xtol=1e-3)
        return price, max(price - search, 0.0) * capacity if np.isfinite(capacity) else 0.0

    def _falls(self, fixed: Iterable[int], extras: Iterable[int]) -> Iterator[tuple[Array, float]]:
        """With the `fixed` sites and each one of `extras`: the fall in cost, and the rents."""
        nest, rents = self._lots, 0.0
        for cost, rent in map(self._through, fixed):
            nest, rents = _logsum(nest, cost, self._lot_scale), rents + rent
        for cost, rent in map(self._through, extras):
            self._monitor.check()
            after = _logsum(self._no_lot, _logsum(nest, cost, self._lot_scale), self._mode_scale)
            yield self._before - after, rents + rent

    def gains(self, fixed: Iterable[int], extras: Iterable[int]) -> Array:
        """The gain of the `fixed` sites with each one of `extras`; traveller-seconds, (extras,)."""
        return np.array(
            [dot(self._trips, fall[0]) + rent for fall, rent in self._falls(fixed, extras)]
        )

    def values(self, fixed: list[int], extras: list[int]) -> Array:
        """As `gains`, by the goal: in traveller-seconds, in money or in vehicle-km saved."""
        if not self._aim.is_public:
            return self.gains(fixed, extras)
        falls = (
            (own, (both - own) / _TRACE, rent) for (own, both), rent in self._falls(fixed, extras)
        )
        if self._aim.goal != NET_BENEFIT:
            return np.array([dot(self._trips, charge) for _, charge, _ in falls]) / _SECONDS_A_KM
        usual = float(ratio(self._worth.sum(), self._trips.sum()))
        benefit = [dot(self._worth, own + charge) + usual * rent for own, charge, rent in falls]
        return np.array(benefit) - self._site_costs[fixed].sum() - self._site_costs[extras]

    def _scores(self, fixed: list[int], extras: list[int]) -> Array:
        """`values`, less a prohibitive cost for each captive trip that finds no space."""
        unserved = [self.unserved([*fixed, site]) for site in extras]
        return self.values(fixed, extras) - _UNSERVED_COST * np.array(unserved)

    def greedy(self, count: int, among: Iterable[int]) -> list[int]:
        """Each site is the one that adds most to those before it."""
        chosen: list[int] = []
        rest = list(among)
        while len(chosen) < count:
            chosen.append(rest.pop(int(np.argmax(self._scores(chosen, rest)))))
        return chosen

    def neighbours(self, chosen: Sites, most: int) -> Iterator[tuple[float, Sites]]:
        """The score of `chosen`, and of each set that differs from it in one site.

        With a public goal a set may also have one less, if not none, or one more, up to `most`.
        """
        kept_sets = [[site for site in chosen if site != leaving] for leaving in chosen]
        if self._aim.is_public:
            for kept in filter(None, kept_sets):
                yield float(self._scores(kept[:-1], kept[-1:])[0]), tuple(kept)
            kept_sets += [list(chosen)] * (len(chosen) < most)
        for kept in kept_sets:
            extras = [site for site in self.sites if site not in kept]
            for score, site in zip(self._scores(kept, extras).tolist(), extras):
                yield score, tuple(sorted([*kept, site]))

    def best(self, count: int) -> Sites:
        """A greedy choice, improved by its best neighbour until none is better."""
        chosen = tuple(sorted(self.greedy(count, self.sites)))
        while True:
            score = {sites: score for score, sites in self.neighbours(chosen, count)}
            better = max(score, key=score.__getitem__)
            if score[better] <= score[chosen] + _LEAST_IMPROVEMENT * abs(score[chosen]):
                return chosen
            chosen = better
