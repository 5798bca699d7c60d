"""First come, first served within one slice: the minute a lot fills, and where the rest go.

A slice's equilibrium tells which lots fill, but not how soon. So its drivers choose once more at
its costs, without the shadow prices. Each lot fills at the rate at which they then want it, and
from that moment they choose among what is left.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, ratio, sample
from ..assignment.choice_tree import Nest, choice_tree, logit
from ..results.measures import Measures
from ..routing.router import ShortestCosts

STREET, NO_CAR, FIRST_LOT = range(3)  # the columns of a choice; own parking counts as the street
# A larger demand is sampled. More pairs times the minute better, but slow each lot's closing.
_MOST_CELLS, _FEWEST_PAIRS = 2_500_000, 4_000  # cells are pairs times lots
_MARK = 0.1  # s on leaving the car at home, by which such a path is told from one that drives
_NO_CAR_OPTIONS = ("walk", "transit")


@dataclass(frozen=True)
class Filling:
    fraction: Array  # (lots,) of the slice, after which a lot is full; NaN if it is not
    went: dict[int, Array]  # for each full lot, the cars that it turned away; (2 + lots,)


def first_come(measures: Measures, is_full: Array, free: Array, leaving: Array) -> Filling:
    """Follow the slice from one lot's closing to the next. Time is a fraction of the slice.

    The arrays are (lots,): whether a lot is full when the slice ends, its free spaces when it
    begins, and the cars that leave it meanwhile.
    """
    choice = _Choice(measures)
    fraction, now = np.where(is_full & (free <= 0), 0.0, np.nan), 0.0
    unhindered = choice.shares(np.zeros(len(free), dtype=bool))
    first_choice = choice.cars @ unhindered[:, FIRST_LOT:]
    # A full lot goes on taking as many as leave it.
    refused = np.maximum(1 - ratio(leaving, first_choice), 0.0)
    went = np.zeros((is_full.sum(), FIRST_LOT + len(free)))
    while now < 1:
        is_closed = ~np.isnan(fraction)
        share = choice.shares(is_closed) if is_closed.any() else unhindered
        rate = choice.cars @ share[:, FIRST_LOT:] - leaving  # cars in a whole slice
        wait = np.where(is_full & ~is_closed, ratio(np.maximum(free, 0.0), rate, np.inf), np.inf)
        step = min(wait.min(), 1 - now)
        displaced = unhindered[:, FIRST_LOT:][:, is_closed] * choice.cars[:, None]
        gained = np.maximum(share - unhindered, 0.0)
        fallback = ratio(gained, gained.sum(axis=1, keepdims=True))
        went[is_closed[is_full]] += step * (displaced * refused[is_closed]).T @ fallback
        free, now = free - step * rate, now + step if wait.min() < 1 - now else 1.0
        fraction[wait <= step] = now
    fraction[is_full & np.isnan(fraction)] = 1.0
    return Filling(fraction, dict(zip(np.flatnonzero(is_full).tolist(), went)))


class _Choice:
    """The choice of those who may use a lot, at fixed costs.

    Attributes:
        cars: Those of each OD pair, if all drove; (pairs,).
    """

    def __init__(self, measures: Measures) -> None:
        network, router = measures.network, measures.solver.router
        self._settings = measures.settings
        trips = np.zeros(len(measures.demand.trips))
        for segment in router.segments:
            if "lots" in router.chains[segment.demand_class]:
                trips[segment.pairs] = measures.demand.trips[segment.pairs]
        most = max(_MOST_CELLS // len(network.lots), _FEWEST_PAIRS)
        pair, trips = sample(trips * measures.is_assigned, most)
        self.cars = trips / self._settings.occupancy

        arc_cost, arcs = _without_limits(measures), network.arcs
        tree, lots = choice_tree(self._settings), len(network.lots)

        def table() -> Array:
            return np.concatenate([_costs(s, pair, tree, lots) for s in router.search(arc_cost)])

        self._cost = cost = table()
        # One search may serve those who park on the street and those who leave the car at home.
        if "transit" not in router.chains.get("car_available", _NO_CAR_OPTIONS):
            network.copies(arc_cost)[:, 0, arcs.no_car] += _MARK
            has_no_car = table()[:, STREET] > cost[:, STREET] + _MARK / 2
            cost[has_no_car, NO_CAR], cost[has_no_car, STREET] = cost[has_no_car, STREET], np.inf

    def shares(self, is_closed: Array) -> Array:
        """Of each pair's trips; (pairs, 2 + lots). `is_closed` is bool (lots,)."""
        lot_cost = np.where(is_closed, np.inf, self._cost[:, FIRST_LOT:])
        of_lots, logsum = _choose(lot_cost.T, self._settings.lot_spread)
        branches = np.vstack([self._cost[:, :FIRST_LOT].T, logsum])
        top, _ = _choose(branches, self._settings.mode_spread)
        return np.vstack([top[:FIRST_LOT], of_lots * top[FIRST_LOT]]).T


def _choose(cost: Array, scale: float) -> tuple[Array, Array]:
    """As `logit`. At a scale of 0 the cheapest share the trips equally."""
    if scale:
        return logit(cost, scale)
    least = cost.min(axis=0)
    is_least = (cost == least) & np.isfinite(least)
    return ratio(is_least, is_least.sum(axis=0)), least


def _without_limits(measures: Measures) -> Array:
    """The arc costs without shadow prices, and with the full lots open again; seconds (arcs,)."""
    network, solution = measures.network, measures.solution
    arc_cost, closed = solution.arc_cost.copy(), measures.costs.closed.copy()
    for at_lots in (network.arcs.lot_park, network.arcs.lot_unpark):
        network.copies(arc_cost)[:, 0, at_lots] -= solution.shadow_price
        network.copies(closed)[..., at_lots] = measures.costs.spaces == 0
    return np.where(closed, np.inf, arc_cost)


def _costs(shortest: ShortestCosts, pair: Array, tree: Nest, lots: int) -> Array:
    """Seconds for those of these pairs that are the segment's; (its pairs, 2 + lots)."""
    segment, span = shortest.segment, shortest.segment.pairs
    own = pair[(pair >= span.start) & (pair < span.stop)] - span.start
    cost = np.full((len(own), FIRST_LOT + lots), np.inf)
    if shortest.lot_tables:
        for column, options in ((STREET, ("own", "street")), (NO_CAR, _NO_CAR_OPTIONS)):
            if found := {o: shortest.cost(o)[own] for o in options if o in shortest.chains}:
                cost[:, column] = tree.logsum(found)
        near, far = shortest.lot_tables
        cost[:, FIRST_LOT:] = near[segment.origin[own]] + far.T[segment.destination[own]]
    return cost
