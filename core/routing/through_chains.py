"""Mode chains whose search runs through the kerbs, from one mode into the next.

That needs no tables of the kerbs, so it is the quicker where each origin has many destinations. It
serves the paper's model: one-way trips without a logit, which may ride from any kerb. The option
`street` then stands for the trips that leave their car at home too.
"""

from __future__ import annotations

import numpy as np

from .legs import SearchedLeg
from .mode_chains import PARKING_CLASSES, ModeChain, ModeChains, ZoneToZone
from .parking_choice import LegPair, ParkingChoice
from .search_graph import SearchGraph


class ThroughChains(ModeChains):
    def _needs_kerb_tables(self) -> bool:
        return False

    def _chains(self, demand_class: str) -> dict[str, ModeChain]:
        if demand_class not in PARKING_CLASSES:
            return super()._chains(demand_class)
        network, period, drives_first = self._network, self._periods[0], demand_class != "car_last"
        arcs, car, walk, kerbs = network.arcs, network.car, network.walk, network.kerbs
        zone, lot, origin = (
            network.zone_places,
            network.lot_places,
            self._zones("origin", demand_class),
        )

        graph = SearchGraph(period)
        driving, walking = graph.drive(), graph.walk()
        riding = graph.ride_on(walking)
        on_foot = graph.walked_or_paid(walking, riding)
        if drives_first:
            park = period.index_of(arcs.park)
            graph.connect(driving.way_out[kerbs.car_node], walking.way_in[kerbs.walk_node], park)
            from_zones = graph.start(driving.way_in[car.node[origin]])
            from_lots = graph.start(walking.way_in[walk.arrival(lot)])
            ends = {"street": on_foot[walk.arrival(zone)], "car": driving.way_out[car.arrival(lot)]}
            if self._has_own_parking:
                ends["own"] = driving.way_out[car.arrival(zone)]
        else:
            kerb = walk.other_half[kerbs.walk_node], car.other_half[kerbs.car_node]
            graph.connect(on_foot[kerb[0]], driving.way_in[kerb[1]], period.index_of(arcs.unpark))
            from_zones = graph.start(walking.way_in[walk.node[origin]])
            from_lots = graph.start(driving.way_in[car.node[lot]])
            ends = {"street": driving.way_out[car.arrival(zone)]}
        if demand_class == "car_available":
            graph.connect(
                from_zones, walking.way_in[walk.node[origin]], period.index_of(arcs.no_car)
            )
        if len(lot):
            node = walk.arrival(zone) if drives_first else walk.node[lot]
            ends.update(ride=riding.way_out[node], walk=walking.way_out[node])

        search, target = self._search(graph, np.append(from_zones, from_lots), ends)
        zones, lots = self._numbers(origin), len(origin) + np.arange(len(lot))
        chains: dict[str, ModeChain] = {
            "street": ZoneToZone((SearchedLeg(search, zones, target["street"]),))
        }
        if "own" in target:
            chains["own"] = ZoneToZone(
                (SearchedLeg(search, zones, target["own"]),), (arcs.own_park,)
            )
        if len(lot):
            start = lots if drives_first else zones
            ride, stroll = (SearchedLeg(search, start, target[end]) for end in ("ride", "walk"))
            must_ride = self._must_ride[:, None] if drives_first else self._must_ride
            no_car = self._ride_or_walk(period, ride, stroll, must_ride)
            legs = (
                LegPair(SearchedLeg(search, zones, target["car"]), arcs.lot_park, no_car)
                if drives_first
                else LegPair(no_car, arcs.lot_unpark, SearchedLeg(search, lots, target["street"]))
            )
            chains["lots"] = ParkingChoice(legs, drives_first=drives_first)
            self.lot_sources.append((search, lots, legs.arc))
        return chains
