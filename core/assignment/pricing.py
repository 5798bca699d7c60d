"""The pricing step of column generation: search for shorter paths, and measure the gap.

It has nothing to do with the price of parking.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Callable

import numpy as np

from ..arrays import Array, totals
from ..inputs.tables import class_code
from ..routing.demand import MarketSegment
from ..routing.router import ShortestCosts
from .choices import Leaf
from .loading import Loading
from .paths import Paths

# A partial search renews the rides of the zones whose riders bear this share of all crowding, but
# of no more than this share of the zones. More would spare full searches, at their own cost.
_MOST_CROWDING, _MOST_ZONES = 0.9, 0.15


@dataclass
class Pricing:
    """A search at the present costs, and how far the flows are from its answer.

    The groups are searched in turn, and only the last can still be traced. So the new paths of the
    others are here already, and the last one's are traced only if the solver goes on.
    """

    known: Array  # (commodities,) s on the cheapest known path
    cost: Array  # (commodities,) s on the shortest path
    gap: float  # relative; infinite while a trip that could travel has no path yet
    batch: list[MarketSegment] = field(default_factory=list)  # the last group's
    shortest: dict[int, ShortestCosts] = field(default_factory=dict)  # by each segment's first pair
    new_paths: list[Paths] = field(default_factory=list)

    def of(self, leaf: Leaf) -> ShortestCosts:
        return self.shortest[leaf.segment.pairs.start]


Selection = Callable[[Loading, Pricing], list[Paths]]  # the new paths of the last group


def pricing_step(
    loading: Loading, select: Selection, last_gap: float = np.inf, *, partial: bool = False
) -> Pricing:
    """A `partial` search leaves out most rides. It cannot measure the gap, so it keeps the last."""
    known, arc_cost = loading.cheapest_known(), loading.search_cost
    pricing = Pricing(known, known.copy(), last_gap)
    ride_zones = _crowded_zones(loading) if partial else None
    for batch in loading.choices.batches:
        if pricing.shortest:
            pricing.new_paths.extend(select(loading, pricing))
        pricing.batch, found = batch, loading.router.search_group(arc_cost, batch, ride_zones)
        pricing.shortest.update((each.segment.pairs.start, each) for each in found)
        for leaf in loading.choices.leaves_of(batch):
            pricing.cost[leaf.span] = leaf.costs(pricing.of(leaf))
    if not partial:
        pricing.gap = _gap(loading, pricing)
    return pricing


def _gap(loading: Loading, pricing: Pricing) -> float:
    is_stuck = np.isinf(loading.split.logsum)
    if is_stuck.any() and np.isfinite(loading.choices.logsum(pricing.cost)[is_stuck]).any():
        return np.inf
    return loading.gap(np.minimum(pricing.known, pricing.cost))


def _crowded_zones(loading: Loading) -> Array:
    """The zones from or to which the rides are searched that crowding delays most."""
    network, demand = loading.costs.network, loading.demand
    if len(loading.paths) == 0:
        return np.zeros(0, dtype=np.int64)
    crowding = np.zeros(network.arc_count)
    delay = network.copies(loading.resources.exposure @ loading.delay)
    network.copies(crowding)[..., network.arcs.ride] = delay[..., network.arcs.ride]
    by_commodity = loading.per_commodity(loading.served_mean(loading.paths.sum(crowding)), 0.0)
    zone = np.where(
        demand.demand_class == class_code("car_last"), demand.origin, demand.destination
    )
    borne = totals(zone, loading.trips * loading.split.mean(by_commodity), network.zone_count)
    worst = np.argsort(-borne, kind="stable")
    count = np.searchsorted(np.cumsum(borne[worst]), _MOST_CROWDING * borne.sum())
    return worst[: min(int(count), int(_MOST_ZONES * np.count_nonzero(np.bincount(zone))))]
