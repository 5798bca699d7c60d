"""Skims of trips without a return leg: one search finds all main modes at once.

It sets out from the end of the trip that has no car, and goes on through the places to park. So
transit and park-and-ride share their rides, and walking and driving their walks:

    destination ◄─ walk ◄─┬──────────────────── origin    walk
         ▲                └─ park ◄─ drive ◄─── origin    drive
         └─ rides ◄─ walk ◄─┬────────────────── origin    transit
                            └─ park ◄─ drive ◄─ origin    park_and_ride

The class `car_last` has the mirror image, which is searched from the origins.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..routing.dag import FREE
from ..routing.periods import Period
from ..routing.search import Search
from ..routing.search_graph import SearchGraph, Stage
from ..routing.threads import thread_count
from .terms import Terms, Way


class OneWay:
    """The search for some ways to travel: those of `car_last`, or else any others."""

    def __init__(self, terms: Terms, ways: Sequence[Way]) -> None:
        self._terms, self._ways = terms, ways
        self._backward = ways[0].demand_class != "car_last"
        trips = _Trips(terms.periods[0], self._backward)
        targets = np.concatenate([trips.far_ends(way) for way in ways])
        self._dag = trips.graph.compile(trips.sources, targets, backward=self._backward)
        threads = thread_count(terms.network.settings.threads)
        self._search = Search(self._dag, threads, terms.monitor, backward=self._backward)

    def skim(self, group: int) -> dict[Way, Array]:
        """(origins, destinations, VALUES) for each way, NaN where it has no path."""
        zones, (edge_cost, sums) = self._terms.network.zone_count, self._terms.weigh(group)
        skims = {way: self._terms.empty() for way in self._ways}

        def use(sources: Array, cost: Array, predecessor: Array, space: Array) -> None:
            is_reached = np.isfinite(cost)
            target, column = is_reached.nonzero()
            values = sums.of_block(self._dag, predecessor, column, target, space)
            row = np.cumsum(is_reached, dtype=np.int64).reshape(-1, zones, len(sources)) - 1
            for skim, own, has_path in zip(skims.values(), row, is_reached.reshape(row.shape)):
                if has_path.any():
                    block = values.take(own, axis=0)
                    block[~has_path] = np.nan
                    (skim if self._backward else skim.swapaxes(0, 1))[:, sources] = block

        self._search.run_once(edge_cost, use)
        return skims


class _Trips:
    """Lays out the graph of the picture above, or its mirror image.

    The near end of a trip is the one without a car, where the search starts.

    Attributes:
        sources: The node at the near end of a trip, for each zone.
    """

    def __init__(self, period: Period, drives_first: bool) -> None:
        self._period, self._network, self._drives_first = period, period.network, drives_first
        self.graph = SearchGraph(period)
        self.sources = self.graph.nodes(self._network.zone_count)

    def far_ends(self, way: Way) -> Array:
        """The node at the far end of a trip made this way, for each zone."""
        network, rides = self._network, way.mode in ("transit", "park_and_ride")
        arcs, car, zone = network.arcs, network.car, network.zone_places
        if way.demand_class == "no_car":
            return (self._riding if rides else self._walking).way_in[network.walk.node[zone]]
        driving = self.graph.drive()
        if way.demand_class == "car_only":
            self.graph.connect(driving.way_out[car.arrival(zone)], self.sources)
        else:
            self._switch(driving, rides)
        if way == ("car_first", "drive"):
            own_park = self._period.index_of(arcs.own_park)
            self.graph.connect(driving.way_out[car.arrival(zone)], self.sources, own_park)
        if self._drives_first:
            return driving.way_in[car.node[zone]]
        return driving.way_out[car.arrival(zone)]

    def _switch(self, driving: Stage, rides: bool) -> None:
        """Join the drive to the rest of the trip, at the kerbs and lots that allow that."""
        network, on_foot = self._network, self._riding if rides else self._walking
        arcs, car, walk, kerbs = network.arcs, network.car, network.walk, network.kerbs
        lot = np.flatnonzero(rides | ~network.lots["transit_only"].to_numpy(bool))
        has_kerbs = network.settings.street_park_and_ride or not rides
        kerb, place = slice(None if has_kerbs else 0), network.lot_places[lot]
        by_car = np.append(kerbs.car_node[kerb], car.arrival(place))
        by_foot = np.append(kerbs.walk_node[kerb], walk.arrival(place))
        if self._drives_first:
            ends = driving.way_out[by_car], on_foot.way_in[by_foot]
            arc = np.append(arcs.park[kerb], arcs.lot_park[lot])
        else:
            ends = on_foot.way_out[walk.other_half[by_foot]], driving.way_in[car.other_half[by_car]]
            arc = np.append(arcs.unpark[kerb], arcs.lot_unpark[lot])
        self.graph.connect(*ends, self._period.index_of(arc))

    @cached_property
    def _walking(self) -> Stage:
        return self._at_near_end(self.graph.walk(), FREE)

    @cached_property
    def _riding(self) -> Stage:
        fare = int(self._period.index_of(self._network.arcs.fare))
        return self._at_near_end(self.graph.ride_on(self.graph.walk()), fare)

    def _at_near_end(self, stage: Stage, weight_index: int) -> Stage:
        walk, zone = self._network.walk, self._network.zone_places
        if self._drives_first:
            self.graph.connect(stage.way_out[walk.arrival(zone)], self.sources, weight_index)
        else:
            self.graph.connect(self.sources, stage.way_in[walk.node[zone]], weight_index)
        return stage
