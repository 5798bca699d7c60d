"""Divides a dense matrix into its leading pairs and its minor ones.

Most pairs of a gravity or an agency's matrix have a small fraction of a trip. Together they load
the network, but they need not take part in every step towards the equilibrium; see `in_parts.py`.
A sample of them joins the leading pairs, and each of those stands in for its neighbours meanwhile.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, owners, run_offsets, totals
from ..network.network import Network
from ..routing.demand import Demand

_FEWEST_MINOR = 1.5e6  # pairs; fewer are solved about as fast with the others
# The minor pairs hold at most this share of the trips, and this many times the root of GAP. More
# leave fewer pairs to iterate on, but those must make up for more.
_MOST_TRIPS, _TRIPS_PER_ROOT_GAP = 0.4, 12.0
_STAND_INS = 0.4  # for each other leading pair; more tell the minor pairs' flows better
# A part has at most so many pairs, and about this share of the minor trips. Smaller ones need less
# memory at once and spread better over equal routes, but each has its own legs from the lots.
_LARGEST_PART, _PART_SHARE = 1.3e6, 1 / 8


class Division(NamedTuple):
    """Part 0 has the leading pairs. Each further one has minor pairs of one group and class."""

    row: Array  # (pairs,) of the undivided demand
    demand: Demand
    stand_in: Array  # (minor pairs,) the leading pair that stands in for each


def divide(network: Network, whole: Demand) -> Division | None:
    """None if there are too few minor pairs, or no logit to spread them over the modes and lots."""
    settings = network.settings
    has_logit = settings.method == "equilibrium" and settings.mode_spread > 0
    if not has_logit or len(whole.trips) < _FEWEST_MINOR:
        return None
    ranked = np.sort(whole.trips)
    summed = np.cumsum(ranked)
    minor_trips = summed[-1] * min(_TRIPS_PER_ROOT_GAP * math.sqrt(settings.gap), _MOST_TRIPS)
    is_minor = whole.trips < ranked[np.searchsorted(summed, minor_trips)]
    minor_trips = whole.trips[is_minor].sum()
    if is_minor.sum() < max(_FEWEST_MINOR, len(is_minor) / 2):
        return None

    each = minor_trips / (_STAND_INS * np.count_nonzero(~is_minor))
    rank, part = _rank_by_place(network), np.zeros(len(is_minor), dtype=whole.part.dtype)
    stand_in = np.zeros(len(part), dtype=np.int32)
    for segment in whole.segments():
        own = np.flatnonzero(is_minor[segment.pairs])
        key = rank[segment.destination[own]] * len(rank) + rank[segment.origin[own]]
        pair = segment.pairs.start + own[np.argsort(key)]
        stand_in[pair] = pair[_sample(whole.trips[pair], each)]
        pair = pair[stand_in[pair] != pair]
        share = whole.trips[pair].sum() / minor_trips
        parts = max(math.ceil(len(pair) / _LARGEST_PART), round(share / _PART_SHARE), 1)
        part[pair] = part.max() + 1 + rank[whole.origin[pair]] % parts  # neighbours take turns
    row = np.argsort(part, kind="stable")
    is_leading = part == 0
    stand_in = (np.cumsum(is_leading, dtype=np.int32) - 1)[stand_in[row[is_leading.sum() :]]]
    return Division(row, replace(whole, part=part).select(row), stand_in)


def with_stand_ins(demand: Demand, stand_in: Array, first: int = 0) -> Demand:
    """The leading pairs, whose stand-ins also have the minor pairs' trips from the `first` on."""
    leading = demand.parts()[0]
    count = len(leading.trips)
    others = totals(stand_in[first:], demand.trips[count + first :], count)
    return replace(leading, trips=leading.trips + others)


def _rank_by_place(network: Network) -> Array:
    """A number for each zone, such that zones with like numbers are neighbours; (zones,)."""
    xy = np.nan_to_num(network.place_xy(network.zone_places))
    return np.argsort(cKDTree(xy, leafsize=1).indices).astype(np.int64)


def _sample(trips: Array, each: float) -> Array:
    """Cut these pairs into runs of about `each` trips. Gives the middle pair of each pair's run."""
    summed = np.cumsum(trips)
    first = run_offsets((summed - trips / 2) // each)
    before, through = (summed - trips)[first[:-1]], summed[first[1:] - 1]
    middle = np.searchsorted(summed, (before + through) / 2)
    return np.clip(middle, first[:-1], first[1:] - 1)[owners(np.diff(first))]
