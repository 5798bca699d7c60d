"""Skims of trips with a return leg, which fetches the car where it was left.

No single search can keep to that, so the place to park is chosen from the tables of the legs, as in
the assignment. The outward leg decides the main mode, and the return leg may walk or ride.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..routing.demand import MarketSegment
from ..routing.legs import Leg, RideOrWalk
from ..routing.mode_chains import ModeChain, ModeChains, ZoneToZone
from ..routing.parking_choice import ParkingChoice
from ..routing.threads import thread_count
from .terms import VALUES, Terms, Way


class RoundTrips:
    """The searches from and to all zones, for some ways to travel."""

    def __init__(self, terms: Terms, ways: Sequence[Way]) -> None:
        self._terms, self._ways, zone = terms, ways, terms.network.zone_places
        classes = dict.fromkeys(way.demand_class for way in ways)
        segments = [MarketSegment(0, name, slice(0), zone, zone) for name in classes]
        self._chains = ModeChains(terms.periods, segments)
        self._origin, self._destination = np.repeat(zone, len(zone)), np.tile(zone, len(zone))

    def skim(self, group: int) -> dict[Way, Array]:
        """(origins, destinations, VALUES) for each way, NaN where it has no path."""
        edge_cost, self._sums = self._terms.weigh(group)
        self._arc_value, arc_cost = self._terms.arc_value(group), self._terms.arc_cost(group)
        for search in self._chains.searches:
            search.run(edge_cost)
        skims = {way: self._terms.empty() for way in self._ways}
        for way, skim in skims.items():
            options = list(self._options(way, arc_cost))
            if not options:
                continue
            costs, places = zip(*(self._cheapest(*option) for option in options))
            best = np.where(np.isfinite(np.min(costs, axis=0)), np.argmin(costs, axis=0), -1)
            for number, ((chain, _), place) in enumerate(zip(options, places)):
                pair = np.flatnonzero(best == number)
                skim.reshape(-1, len(VALUES))[pair] = sum(self._parts(chain, pair, place[pair]))
        return skims

    def _options(self, way: Way, arc_cost: Array) -> Iterator[tuple[ModeChain, Array]]:
        """The mode chains that have this main mode, each with the arc costs that keep it so."""
        chains, network = self._chains.of_class[way.demand_class], self._terms.network
        if way.demand_class == "no_car":
            yield chains[way.mode], arc_cost
            return
        rides, arcs, arc_cost = way.mode == "park_and_ride", network.arcs, arc_cost.copy()
        is_barred = network.lots["transit_only"].to_numpy(bool) & (not rides)
        arc_cost[arcs.lot_park[is_barred]] = arc_cost[arcs.lot_unpark[is_barred]] = np.inf
        for chain in chains.values():
            if isinstance(chain, ParkingChoice):
                legs = chain.outward
                if chain.drives_first and (after := _only(legs.after, rides)):
                    yield replace(chain, outward=replace(legs, after=after)), arc_cost
                elif not chain.drives_first and (before := _only(legs.before, rides)):
                    yield replace(chain, outward=replace(legs, before=before)), arc_cost
            elif not rides:
                yield chain, arc_cost

    def _cheapest(self, chain: ModeChain, arc_cost: Array) -> tuple[Array, Array]:
        """The seconds of every pair by this chain, and its place to park, if any; (pairs,)."""
        ends = self._origin, self._destination
        if isinstance(chain, ParkingChoice):
            threads = thread_count(self._terms.network.settings.threads)
            return chain.sides(arc_cost, *ends, self._terms.monitor, threads).cheapest()
        there, back = chain.legs
        further = sum(arc_cost[arc][self._destination] for arc in chain.arcs)
        return there.cost(*ends) + back.cost(*ends[::-1]) + further, self._destination

    def _parts(self, chain: ModeChain, pair: Array, place: Array) -> Iterator[Array]:
        """(these pairs, VALUES) on each leg and single arc of their trips."""
        ends = self._origin[pair], self._destination[pair]
        if isinstance(chain, ZoneToZone):
            yield from (self._on(leg, *way) for leg, way in zip(chain.legs, (ends, ends[::-1])))
            yield from (self._arc_value[arc[place]] for arc in chain.arcs)
            return
        for legs, (start, end) in ((chain.outward, ends), (chain.back, ends[::-1])):
            if legs is not None:
                yield self._on(legs.before, start, place)
                yield self._arc_value[legs.arc[place]]
                yield self._on(legs.after, place, end)

    def _on(self, leg: Leg, start: Array, end: Array) -> Array:
        """(trips, VALUES) on a leg, from each of these starts to its end."""
        if not isinstance(leg, RideOrWalk):
            ends = leg.start[start], leg.end[end]
            return self._sums.between(leg.search, *(ends[::-1] if leg.search.backward else ends))
        must_ride = np.broadcast_to(leg.must_ride, (len(leg.start), len(leg.end)))[start, end]
        rides = must_ride | (leg.cost(start, end) < leg.walk.cost(start, end))
        values: Array = np.empty((len(start), len(VALUES)), self._terms.label_type)
        fare = self._arc_value[self._terms.network.arcs.fare]  # the same on both legs
        values[rides] = self._on(leg.ride, start[rides], end[rides]) + fare
        values[~rides] = self._on(leg.walk, start[~rides], end[~rides])
        return values


def _only(leg: Leg, rides: bool) -> Leg | None:
    """A leg without a car that must ride, or else must walk. None if it cannot."""
    if isinstance(leg, RideOrWalk):
        return replace(leg, must_ride=np.array(True)) if rides else leg.walk
    return None if rides else leg
