"""The options of each demand class, and the searches behind them.

An option is one way to travel. Its mode chain names the legs of the searches that add up to it.

    car_only        drive from zone to zone
    own             drive, and use the destination's own parking
    street, lots    park or fetch the car at a kerb, or at a lot
    transit, walk   use no car, and ride or not

Driving, riding and walking are each searched on their own, from or to the zones, and the place to
park is chosen from their tables. So a return leg fetches the car where it was left, all groups
share the searches on foot, and walking is searched only once.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, offsets
from .cheapest_place import CLUSTER
from .demand import MarketSegment
from .legs import Leg, RideOrWalk, SearchedLeg
from .parking_choice import LegPair, ParkingChoice
from .periods import Period
from .search import Search
from .search_graph import SearchGraph
from .threads import thread_count

PARKING_CLASSES = ("car_available", "car_first", "car_last")


@dataclass(frozen=True)
class ZoneToZone:
    """A mode chain that one search covers from end to end."""

    legs: tuple[Leg, ...]  # the outward leg, and maybe the return leg
    arcs: tuple[Array, ...] = ()  # each (zones,): a further arc that a trip to that zone uses


ModeChain = Union[ZoneToZone, ParkingChoice]


class ModeChains:
    """Builds the searches that a demand needs.

    Attributes:
        of_class: For each demand class, the mode chain of each option.
        searches: All of them.
        rides: Those of riding alone. Each has its source for each zone, or -1; (zones,).
        lot_sources: For each search that sets out from the lots: their sources and their arcs.
    """

    def __init__(self, periods: list[Period], segments: list[MarketSegment]) -> None:
        self._periods, self._segments = periods, segments
        network = self._network = periods[0].network
        self._must_ride = network.lots["transit_only"].to_numpy(bool)
        self._has_own_parking = bool(
            network.inputs.zones["own_parking_price"].notna().any()
            or network.groups.free_parking.any()
        )
        self.searches: list[Search] = []
        self.rides: dict[Search, Array] = {}
        self.lot_sources: list[tuple[Search, Array, Array]] = []
        self._legs: dict[tuple[str, Period, bool], dict[str, SearchedLeg]] = {}
        classes = dict.fromkeys(segment.demand_class for segment in segments)
        self._kerb = np.zeros(0, dtype=np.int64)  # in the order of the tables
        if self._needs_kerb_tables() and len(network.kerbs.junction):
            xy = np.nan_to_num(network.links.junction_xy[network.kerbs.junction])
            kerb = cKDTree(xy, leafsize=CLUSTER // 4).indices  # neighbours together
            self._kerb = np.pad(kerb, (0, -len(kerb) % CLUSTER), "edge")  # in whole clusters
        self.of_class = {name: self._chains(name) for name in classes}
        for chains in self.of_class.values() if network.lots.empty else ():
            chains.pop("lots", None)

    def _needs_kerb_tables(self) -> bool:
        return any(segment.demand_class in PARKING_CLASSES for segment in self._segments)

    def _chains(self, demand_class: str) -> dict[str, ModeChain]:
        arcs, zones, outward = self._network.arcs, self._network.zone_count, self._periods[0]

        def by_car(*further: Array) -> ZoneToZone:
            legs = (self._leg(True, period, period is not outward) for period in self._periods)
            return ZoneToZone(tuple(legs), further)

        if demand_class == "car_only":
            return {demand_class: by_car()}
        chains: dict[str, ModeChain] = {}
        if demand_class in ("no_car", "car_available"):
            home = [self._leg(False, back, False) for back in self._periods[1:]]
            leaves_car = [np.full(zones, arcs.no_car)] * (demand_class == "car_available")
            walk, ride = (self._search_of(mode, outward, True)["zone"] for mode in ("walk", "ride"))
            transit = self._ride_or_walk(outward, ride, walk, np.array(True))
            chains["walk"] = ZoneToZone(
                (walk, *home), (np.full(zones, arcs.walk_only), *leaves_car)
            )
            chains["transit"] = ZoneToZone((transit, *home), tuple(leaves_car))
        if demand_class in PARKING_CLASSES:
            first = demand_class != "car_last"
            for option, place in (("street", "kerb"), ("lots", "lot")):
                there, *back = (
                    self._leg_pair(period, place, car_first=first == (period is outward))
                    for period in self._periods
                )
                chains[option] = ParkingChoice(there, back[0] if back else None, first)
            if first and self._has_own_parking:
                fetches = (back.shift + arcs.own_unpark for back in self._periods[1:])
                chains["own"] = by_car(arcs.own_park, *fetches)
        return chains

    def _leg_pair(self, period: Period, place: str, *, car_first: bool) -> LegPair:
        arcs, kerb = self._network.arcs, self._kerb
        parking, fetching = (
            (arcs.lot_park, arcs.lot_unpark)
            if place == "lot"
            else (arcs.park[kerb], arcs.unpark[kerb])
        )
        return LegPair(
            self._leg(car_first, period, False, place),
            period.shift + (parking if car_first else fetching),
            self._leg(not car_first, period, True, place),
        )

    def _leg(self, by_car: bool, period: Period, to_zones: bool, place: str = "zone") -> Leg:
        """From the zones to each `zone`, `lot` or `kerb`, or else from those to the zones."""
        if by_car:
            return self._search_of("car", period, to_zones)[place]
        walk, rides = (self._search_of(mode, period, to_zones) for mode in ("walk", "ride"))
        if place not in rides:
            return walk[place]
        must_ride = self._must_ride if place == "lot" else np.zeros(1, dtype=bool)
        must_ride = must_ride[:, None] if to_zones else must_ride
        return self._ride_or_walk(period, rides[place], walk[place], must_ride)

    def _ride_or_walk(
        self, period: Period, ride: SearchedLeg, walk: SearchedLeg, must_ride: Array
    ) -> RideOrWalk:
        fare = int(period.index_of(self._network.arcs.fare))
        return RideOrWalk(ride, walk, must_ride, period.weights, fare)

    def _search_of(self, mode: str, period: Period, to_zones: bool) -> dict[str, SearchedLeg]:
        """The legs by `car`, `ride` or `walk` from or to the zones, by their other end."""
        if (mode, period, to_zones) in self._legs:
            return self._legs[mode, period, to_zones]
        network, by_car, graph = self._network, mode == "car", SearchGraph(period)
        streets, kerbs = network.car if by_car else network.walk, network.kerbs
        # Those are the nodes for parking. Fetching the car goes the other way through a centroid.
        places = {"lot": streets.arrival(network.lot_places)}
        if mode != "ride" or network.settings.street_park_and_ride:
            places["kerb"] = (kerbs.car_node if by_car else kerbs.walk_node)[self._kerb]
        if by_car == to_zones:
            places = {name: streets.other_half[node] for name, node in places.items()}
        leaving, arriving = streets.node[network.zone_places], streets.arrival(network.zone_places)
        places["zone"] = leaving if to_zones else arriving

        stage = graph.drive() if by_car else graph.walk()
        stage = graph.ride_on(stage) if mode == "ride" else stage
        near, far = (stage.way_out, stage.way_in) if to_zones else (stage.way_in, stage.way_out)
        is_origin = to_zones != (period.shift == 0)
        zone = self._zones("origin" if is_origin else "destination")
        sources = (graph.end if to_zones else graph.start)(
            near[(arriving if to_zones else leaving)[zone]]
        )
        targets = {name: far[node] for name, node in places.items()}
        search, targets = self._search(graph, sources, targets, backward=to_zones)
        source = self._numbers(zone)
        if mode == "ride":
            self.rides[search] = source
        legs = self._legs[mode, period, to_zones] = {
            name: SearchedLeg(search, *((target, source) if to_zones else (source, target)))
            for name, target in targets.items()
        }
        return legs

    def _zones(self, end: str, *classes: str) -> Array:
        """The zones that are the `origin` or `destination` of any trip, or of these classes."""
        is_used = np.zeros(self._network.zone_count, dtype=bool)
        for segment in self._segments:
            is_used[getattr(segment, end)] |= segment.demand_class in classes or not classes
        return np.flatnonzero(is_used)

    def _numbers(self, zone: Array, first: int = 0) -> Array:
        """(zones,) that counts these zones on from `first`, and is -1 for the others."""
        number = np.full(self._network.zone_count, -1)
        number[zone] = first + np.arange(len(zone))
        return number

    def _search(
        self,
        graph: SearchGraph,
        sources: Array,
        targets: dict[str, Array],
        *,
        backward: bool = False,
    ) -> tuple[Search, dict[str, Array]]:
        """Add a search between these nodes. Also gives the number that it knows each target by."""
        dag = graph.compile(sources, np.concatenate(list(targets.values())), backward=backward)
        threads = thread_count(self._network.settings.threads)
        search = Search(dag, threads, self._periods[0].hierarchies.monitor, backward=backward)
        search.spaces = (self.searches or [search])[0].spaces
        self.searches.append(search)
        first = offsets(np.array([len(nodes) for nodes in targets.values()]))
        return search, {name: np.arange(*first[i : i + 2]) for i, name in enumerate(targets)}
