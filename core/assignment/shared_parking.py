"""Where minor pairs park at their first loading.

At equilibrium the kerbs round a busy zone cost about the same, and its cars share them. A single
search would heap them all on one. So a minor pair gets a second path, to where its stand-in parks,
and sets out on that.
"""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Array, chance, offsets
from ..routing.parking_choice import ParkingChoice
from .loading import Loading
from .other_kerbs import traced
from .paths import Paths
from .pricing import Pricing

_OWN = -1  # the place that is the destination's own parking


class Places(NamedTuple):
    """Where the leading pairs' drivers park."""

    place: Array  # (drives,) a kerb of the search's tables, or `_OWN`
    summed: Array  # (drives + 1,) travellers, added up from 0
    first: Array  # (leading pairs + 1,) the offsets of each pair's drives


def places_of(lead: Loading) -> Places:
    network, paths = lead.costs.network, lead.paths
    number = np.zeros(network.arc_count)  # 2 above the place, so that 0 is none
    outward = network.copies(number)[:, 0]
    outward[:, network.arcs.own_park] = _OWN + 2
    for chains in lead.router.chains.values():
        if isinstance(chain := chains.get("street"), ParkingChoice):
            outward[:, chain.outward.arc] = np.arange(len(chain.outward.arc)) + 2
    place = np.rint(paths.sum(number)).astype(np.int32) - 2
    drive = np.flatnonzero((place >= _OWN) & (paths.flow > 0))
    count = np.bincount(lead.choices.pair_of(paths.commodity[drive]), minlength=len(lead.trips))
    return Places(place[drive], np.append(0.0, np.cumsum(paths.flow[drive])), offsets(count))


def drives_like_stand_ins(
    minor: Loading, pricing: Pricing, places: Places, stand_in: Array
) -> list[Paths]:
    """For the pairs whose stand-in parks elsewhere. `stand_in` is (the minor part's pairs,).

    The paths have a flow of 1, so that their pairs set out on them.
    """
    (shortest,) = pricing.shortest.values()
    if "street" not in shortest.chains:
        return []
    begin, end = places.first[stand_in], places.first[stand_in + 1]
    pair = np.flatnonzero(end > begin)
    low, high = places.summed[begin[pair]], places.summed[end[pair]]
    drawn = np.searchsorted(places.summed, low + chance(pair + 0.0) * (high - low), side="right")
    place, best = places.place[np.minimum(drawn, end[pair]) - 1], shortest.best_place()[pair]

    # Within one pool of spaces, the pair's own best kerb is as good for the others.
    kerb_arc = cast(ParkingChoice, shortest.chains["street"]).outward.arc
    own_arc = minor.costs.network.arcs.own_park[shortest.segment.destination[pair]]
    pool = minor.resources.incidence @ np.arange(1.0, len(minor.delay) + 1)  # 0 for none
    theirs, ours = (pool[np.where(at == _OWN, own_arc, kerb_arc[at])] for at in (place, best))
    pair, place = pair[theirs != ours], place[theirs != ours]
    has_path = np.isfinite(shortest.cost_by_place(pair, place))

    leaf = next(leaf for leaf in minor.choices.leaves if "street" in leaf.options)
    paths = [
        traced(minor, leaf, shortest, option, pair[own], place[own])
        for option, own in (
            ("own", has_path & (place == _OWN)),
            ("street", has_path & (place >= 0)),
        )
    ]
    return [each.with_flow(np.ones(len(each))) for each in paths]
