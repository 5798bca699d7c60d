"""Decides which of the paths that a search found are worth keeping."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, dot
from ..routing.router import STREET
from .loading import Loading, Survey

_ROUNDING = 1e-12  # a path must be cheaper by this share to count as new
_FEW_PATHS, _MOST_PATHS = 20_000, 150_000  # added in an iteration, besides those that lag
_TRIFLES = 0.03  # of all savings
_LAG = 30  # times the gap
_SCATTER = 20  # times the excess cost of the average trip
_WIDEST_SCATTER = 8  # times SEARCH_TIME


def add_every_cheaper_path(loading: Loading, survey: Survey) -> None:
    row, pair = _cheaper(survey)
    loading.take(
        [loading.traced(survey.offers, pair, loading.choices.offer_row(survey.offers, row, pair))]
    )
    if math.isinf(survey.gap):
        loading.load_pairs((np.isinf(survey.known) & np.isfinite(survey.offered)).any(axis=0))


def add_promising_paths(loading: Loading, survey: Survey) -> None:
    if math.isinf(survey.gap):
        add_every_cheaper_path(loading, survey)
        return
    row, pair = _promising(loading, survey)
    row = loading.choices.offer_row(survey.offers, row, pair)
    new = [loading.traced(survey.offers, pair, row)]
    scatter = _scatter(loading, survey.gap)
    if scatter.any() and (row == STREET).any():
        pair, row = pair[row == STREET], row[row == STREET]
        offers = loading.router.scatter(survey.offers, pair, loading.search_cost, scatter)
        new.append(loading.traced(offers, pair, row))
    loading.take(new)


def _cheaper(survey: Survey) -> tuple[Array, Array]:
    """Row and pair of the choices whose offer beats every known path."""
    row, pair = np.nonzero(survey.known > survey.offered + _ROUNDING * np.abs(survey.offered))
    return row, pair


def _promising(loading: Loading, survey: Survey) -> tuple[Array, Array]:
    """The greatest savings, and every choice that lags far behind.

    In a large city most savings are trifles, and a later search will offer a better path anyway.
    """
    row, pair = _cheaper(survey)
    if len(pair) <= _FEW_PATHS:
        return row, pair
    offered = survey.offered[row, pair]
    excess = survey.known[row, pair] - offered
    saving = excess * loading.choice_flow()[row, pair]
    ranked = np.sort(saving)
    trifles = int(np.searchsorted(np.cumsum(ranked), _TRIFLES * ranked.sum()))
    count = min(max(len(pair) - trifles, _FEW_PATHS), _MOST_PATHS)
    is_worth = (saving >= ranked[-count]) | (excess > _LAG * survey.gap * offered)
    return row[is_worth], pair[is_worth]


def _scatter(loading: Loading, gap: float) -> Array:
    """How widely to scatter the cost of each arc, where single streets fill up.

    A search sends all who are bound for one place to the same street, so each iteration would open
    only one more of the dozens that they share. With scattered costs, each origin tries another.
    """
    costs, network = loading.costs, loading.costs.network
    scatter = np.zeros(network.arc_count)
    arcs = network.arcs.park[network.kerbs.on_own_spaces]
    if len(arcs):
        searching = dot(costs.load[arcs] @ loading.delay, loading.arc_flow[arcs])
        excess = gap * loading.total_cost
        if searching > excess / 2:
            widest = _SCATTER * excess / loading.paths.flow.sum()
            scatter[arcs] = min(widest, _WIDEST_SCATTER * network.settings.search_time)
    return scatter
