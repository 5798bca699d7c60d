"""Makes the gap prove itself. It rests on shortest-path costs, so a sample is searched again."""

from __future__ import annotations

import platform
from functools import cache

import numpy as np
import scipy

from ..arrays import Array
from ..routing.plain_search import PlainSearch
from .loading import Loading
from .pricing import Pricing

# The router searches an origin some ten times as fast as Dijkstra does. One checked origin for so
# many that it searched keeps the check near 1% of a large run.
_SEARCHES_A_CHECK, _MOST_ORIGINS = 2000, 8
_SMALL_NETWORK, _FEWEST_IF_SMALL = 5000, 3  # arcs and origins; there a check takes milliseconds
_TOLERANCE = 1e-7  # of a cost, besides the errors of the search
_ERRORS, _LEAST_COST = 3, 1e-6  # how many of those; and seconds for arcs that cost nothing


class SelfCheckError(RuntimeError):
    """The router and the plain search disagree, so the result cannot be trusted."""


def check_gap(loading: Loading, pricing: Pricing, iterations: int) -> None:
    """Compare the last search with a plain one, from a seeded sample of origins."""
    router, network, demand = loading.router, loading.costs.network, loading.demand
    # The router counts a least cost for each street and ride, so that no path goes round a loop.
    # Its costs must lie between those of plain searches without that floor and with it.
    floored = loading.search_cost
    by_arc, arcs = network.copies(floored), network.arcs
    for moves in (arcs.car, arcs.walk, arcs.ride):
        by_arc[..., moves] = np.maximum(by_arc[..., moves], router.least_arc_cost)

    @cache
    def plain(group: int, with_floor: bool) -> PlainSearch:
        cost = floored if with_floor else loading.search_cost
        return PlainSearch(router.hierarchies, router.of_group(cost, group))

    count = np.clip(network.zone_count * iterations // _SEARCHES_A_CHECK, 1, _MOST_ORIGINS)
    count = max(count, _FEWEST_IF_SMALL * (network.arcs.count < _SMALL_NETWORK))
    sample = (np.random.default_rng(0).random(count) * len(demand.trips)).astype(np.int64)
    for leaf in loading.choices.leaves:
        segment, span = leaf.segment, leaf.span
        for sampled in sample[(sample >= segment.pairs.start) & (sample < segment.pairs.stop)]:
            router.monitor.check()
            origin = demand.origin[sampled]
            pair = np.flatnonzero(segment.origin == origin)
            if network.settings.return_trips:  # each destination would need searches of its own
                pair = np.array([sampled - segment.pairs.start])
            trips = segment.demand_class, leaf.options, origin, segment.destination[pair]
            true = plain(segment.group, False).trip_costs(*trips)
            # The second also catches a traced path that is cheaper than any can be.
            for cost in (pricing.cost[span], np.minimum(pricing.cost[span], pricing.known[span])):
                found = leaf.trip_costs(cost, pair)
                if not _agrees(loading, found, true).all():
                    most = plain(segment.group, True).trip_costs(*trips)
                    _compare(loading, segment.pairs.start + pair, found, np.clip(found, true, most))


def _agrees(loading: Loading, found: Array, true: Array) -> Array:
    """Whether the router's seconds are the plain search's; (pairs,)."""
    constants = 2 * np.abs(loading.costs.choice_constant).max()  # they may cancel most of a cost
    tolerance = _TOLERANCE + _ERRORS * loading.router.precision.error
    usual = loading.mean_cost + constants
    return np.isclose(found, true, rtol=tolerance, atol=tolerance * usual + _LEAST_COST)


def _compare(loading: Loading, pair: Array, found: Array, true: Array) -> None:
    """Fail at the first of these pairs whose costs disagree."""
    for wrong in np.flatnonzero(~_agrees(loading, found, true)):
        zone_id = loading.costs.network.inputs.zones["zone_id"].to_numpy()
        raise SelfCheckError(
            "ParkRide's check of its own search failed, so it gives no result. From "
            f"{loading.demand.name(pair[wrong], zone_id)} it found a cost of "
            f"{found[wrong]:.9g} s, and a plain search {true[wrong]:.9g} s. The input is not to "
            f"blame. Please report this, with NumPy {np.__version__} and SciPy {scipy.__version__} "
            f"on {platform.platform()}."
        )
