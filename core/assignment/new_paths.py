"""Which of the paths that a search has found are worth keeping, and traces those."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..routing.dag import Trace
from .choices import within
from .loading import Loading
from .other_kerbs import kerbs_fill_up, paths_to_other_kerbs
from .paths import Paths
from .pricing import Pricing

# New paths in an iteration, besides those that lag. More save searches, but slow the master.
_FEW_PATHS, _MOST_PATHS = 20_000, 150_000
_MOST_OF_SERVED = 0.1  # but a large problem may renew this share of its commodities
_TRACED_AT_ONCE = 400_000  # paths; their edges take several times the memory of the paths
_TRIFLES = 0.03  # the share of all savings that the smallest may make up, and be left for later
_LAG = 30  # a commodity this many times the gap from its shortest path gets it, however small
_LEAST_LEG_USE = 0.1  # over the number of lots: the sum of pairs' shares that always earns a path
_FEWEST_LOTS = 100  # to count with there
_LEAST_SHARE = 0.1  # times GAP: a mode with less of a pair's trips gets no path on that account
_MINOR_FACTOR = 10  # times both, for minor pairs; more saves memory, but adds to the gap


def every_shorter_path(loading: Loading, pricing: Pricing) -> list[Paths]:
    return _shortest_paths(loading, pricing, _shorter(loading, pricing))


def promising_paths(loading: Loading, pricing: Pricing) -> list[Paths]:
    commodity = _promising(loading, pricing)
    new = _shortest_paths(loading, pricing, commodity)
    if kerbs_fill_up(loading, pricing.gap):
        new.extend(paths_to_other_kerbs(loading, pricing, commodity))
    return new


def first_paths(loading: Loading, pricing: Pricing) -> list[Paths]:
    """For minor pairs that have none yet: one path for each commodity that is likely enough."""
    flow = loading.choices.split(pricing.cost).flow(np.ones(len(loading.trips)))
    commodity = np.flatnonzero(flow > 0)
    is_likely = flow[commodity] >= _MINOR_FACTOR * _least_use(loading, commodity)
    return _shortest_paths(loading, pricing, commodity[is_likely])


def _least_use(loading: Loading, commodity: Array) -> Array:
    """The sum of pairs' shares from which each of these commodities always earns a path."""
    of_leg = _LEAST_LEG_USE / max(len(loading.costs.network.lots), _FEWEST_LOTS)
    of_mode = _LEAST_SHARE * min(loading.costs.settings.gap, _LEAST_LEG_USE)
    return np.where(loading.choices.pair_of(commodity) < 0, of_leg, of_mode)


def _shorter(loading: Loading, pricing: Pricing) -> Array:
    """The last group's commodities whose shortest path beats every known one."""
    span = loading.choices.span_of(pricing.batch)
    known, cost = pricing.known[span], pricing.cost[span]
    return span.start + np.flatnonzero(known > cost + loading.router.precision.error * np.abs(cost))


def _promising(loading: Loading, pricing: Pricing) -> Array:
    """Of `_shorter`: those with the greatest savings, and those that lag far behind.

    In a large city most savings are trifles, and a later search will find a better path anyway.
    Most legs to lots, and long walks, are too unlikely for a path. The gap counts what that loses.
    """
    commodity, choices = _shorter(loading, pricing), loading.choices
    if len(commodity) <= _FEW_PATHS:
        return commodity
    cost, is_new = pricing.cost[commodity], np.isinf(pricing.known[commodity])
    excess = np.where(is_new, 0.0, pricing.known[commodity] - cost)
    saving = excess * loading.per_commodity(loading.served_flow(), 0.0)[commodity]
    is_due = is_new | (excess > _LAG * min(pricing.gap, 1e100) * cost)
    if choices.has_logit:
        # A better path also draws travellers, each of whom saves the logsum up to about one scale.
        split = choices.split(np.minimum(pricing.known, pricing.cost), pricing.batch)
        own = commodity - choices.span_of(pricing.batch).start
        draws = np.where(is_new, np.inf, excess).clip(max=choices.tree.scale)
        saving = np.maximum(saving, draws * split.flow(loading.trips)[own])
        if is_new.any():
            least = _least_use(loading, commodity[is_new])
            is_due[is_new] = split.flow(np.ones(len(loading.trips)))[own[is_new]] >= least
    if is_due.all():
        return commodity
    ranked = np.sort(saving)
    trifles = int(np.searchsorted(np.cumsum(ranked), _TRIFLES * ranked.sum()))
    most = max(_MOST_PATHS, int(_MOST_OF_SERVED * len(loading.served) / len(choices.batches)))
    count = min(max(len(commodity) - trifles, _FEW_PATHS), most)
    return commodity[is_due | ((saving >= ranked[-count]) & (saving > 0))]


def _shortest_paths(loading: Loading, pricing: Pricing, commodity: Array) -> list[Paths]:
    paths = []
    for some in np.array_split(commodity, 1 + len(commodity) // _TRACED_AT_ONCE):
        trace: Trace = []
        for leaf in loading.choices.leaves:
            if len(path := within(leaf, some)):
                own = some[path] - leaf.span.start
                trace += leaf.trace(pricing.of(leaf), own, path, loading.router.weights)
        paths.append(Paths.traced(loading.router, trace, some))
    return paths
