"""Further new paths for drivers, where the spaces of single streets fill up.

A search sends all who are bound for one place to the same kerb, so each iteration would open only
one more of the hundreds that they share. So each pair also draws some of all the kerbs by which it
would gain, and gets its other options too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Array, chance, dot, ratio
from ..routing.parking_choice import ParkingChoice
from ..routing.router import ShortestCosts
from .choices import Leaf, WholeTrips, within
from .loading import Loading
from .paths import Paths
from .pricing import Pricing

_LEAST_SEARCHING = 0.1  # of a trip's excess cost; a shorter search for a space needs no more kerbs
_DRAWS_A_POOL, _MOST_DRAWS = 2, 40  # kerbs for a pair, by the pools that its cars would fill
# Seconds by which a drawn kerb may cost more than the best. While cars are heaped on a few kerbs,
# any in the city would gain. A longer reach spreads them faster, but wastes draws and time.
_REACH = 900.0


def kerbs_fill_up(loading: Loading, gap: float) -> bool:
    """Whether the search for a space on single streets is long enough to matter at this gap."""
    network = loading.costs.network
    arcs = network.arcs.park[network.kerbs.has_small_pool]
    if len(arcs) == 0 or math.isinf(gap):
        return len(arcs) > 0
    flow = network.copies(loading.arc_flow)[:, 0, arcs].sum(axis=0)
    searching = ratio(dot(loading.resources.incidence[arcs] @ loading.delay, flow), flow.sum())
    return bool(searching > _LEAST_SEARCHING * gap * loading.mean_cost)


def paths_to_other_kerbs(loading: Loading, pricing: Pricing, commodity: Array) -> Iterator[Paths]:
    """Further paths for those of these commodities whose shortest path parks on the street."""
    kerbs, flow = loading.costs.network.kerbs, loading.per_commodity(loading.served_flow(), 0.0)
    usual_pool = np.median(kerbs.pools.spaces[kerbs.pool[kerbs.has_small_pool]])
    for leaf in loading.choices.leaves_of(pricing.batch):
        shortest = pricing.of(leaf)
        chain = shortest.chains.get("street") if "street" in leaf.options else None
        if isinstance(leaf, WholeTrips) and isinstance(chain, ParkingChoice):
            pair = commodity[within(leaf, commodity)] - leaf.span.start
            known = pricing.known[leaf.span]
            pair = pair[leaf.by_option(shortest, pair)["street"]]
            for option in sorted({*leaf.options} & {*shortest.chains} - {"street"}):
                own = pair[shortest.cost(option)[pair] < known[pair]]
                yield traced(loading, leaf, shortest, option, own)
            limit = np.minimum(known[pair], shortest.cost("street")[pair] + _REACH)
            draws = np.ceil(_DRAWS_A_POOL * flow[leaf.span][pair] / usual_pool)
            draws = np.clip(draws, 1, _MOST_DRAWS).astype(np.int64)
            luck = chance(limit + pair)  # costs differ from search to search, and so will this
            drawn, kerb = shortest.kerb_sides(pair).sample(limit, draws, luck)
            yield traced(loading, leaf, shortest, "street", pair[drawn], kerb)


def traced(
    loading: Loading,
    leaf: Leaf,
    shortest: ShortestCosts,
    option: str,
    pair: Array,
    place: Array | None = None,
) -> Paths:
    """The paths of these pairs by one option, and by these places rather than the cheapest."""
    path = np.arange(len(pair), dtype=np.int32)
    trace = shortest.trace(option, pair, path, loading.router.weights, place) if len(pair) else []
    return Paths.traced(loading.router, trace, leaf.span.start + pair)
