"""Shortest paths by SciPy's Dijkstra: slow, but independent of the hierarchies and the scan.

It shares with the router only the network, the arc costs and the costs of common lines.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, offsets
from ..network.transit import wait
from .common_lines import Sections, boarding_arcs
from .periods import Hierarchies

_OPTIONS = {
    "car_available": {"transit", "walk", "own", "street", "lots"},
    "car_first": {"own", "street", "lots"},
    "car_last": {"street", "lots"},
    "no_car": {"transit", "walk"},
    "car_only": {"car_only"},
}
_EITHER = np.zeros(2)
_LEAST_COST = 1e-100  # s; SciPy takes a cost of 0 for a missing edge


class _Graph:
    def __init__(self, count: int, *edges: tuple[Array, Array, Array]) -> None:
        """Each item has tails, heads and seconds; (edges,). Parallel edges are kept apart."""
        self._count = count
        tail, head, cost = (np.concatenate(column) for column in zip(*edges))
        self._edges = tail, head, np.maximum(cost, _LEAST_COST)
        self._sorted: dict[bool, tuple[Array, Array, Array]] = {}

    def reach(self, node: Array, label: Array, backward: bool = False) -> Array:
        """Seconds (nodes,) from the best of these nodes, each of which starts at its `label`."""
        node, label = node[np.isfinite(label)], label[np.isfinite(label)]
        if len(node) == 0:
            return np.full(self._count, np.inf)
        if backward not in self._sorted:
            tail, head = self._edges[1::-1] if backward else self._edges[:2]
            order = np.argsort(tail, kind="stable")
            first = offsets(np.bincount(tail, minlength=self._count))
            self._sorted[backward] = self._edges[2][order], head[order], first
        cost, head, first = self._sorted[backward]
        least = label.min()  # labels may be negative
        cost = np.append(cost, label - least + _LEAST_COST)
        parts = cost, np.append(head, node), np.append(first, len(cost))
        graph = csr_matrix(parts, shape=(self._count + 1, self._count + 1))
        return dijkstra(graph, indices=self._count)[:-1] + least


class _Period:
    """The modes at the costs of one period; seconds (arcs of a period,)."""

    def __init__(self, hierarchies: Hierarchies, cost: Array) -> None:
        self._hierarchies, self._network, self.cost = hierarchies, hierarchies.network, cost

    @cached_property
    def car(self) -> _Graph:
        car = self._network.car
        return _Graph(len(car.xy), (car.tail, car.head, self.cost[self._network.arcs.car]))

    @cached_property
    def walk(self) -> _Graph:
        walk = self._network.walk
        return _Graph(len(walk.xy), (walk.tail, walk.head, self.cost[self._network.arcs.walk]))

    @cached_property
    def _rides(self) -> list[_Graph]:
        """For each round of boarding: from the stops, over the segments, to the stops again."""
        network, cost, left = self._network, self.cost, self._hierarchies.boardings_left
        arcs, transit, stops = network.arcs, network.transit, len(network.transit.stop_id)
        aboard, ride = 2 * stops + np.arange(len(transit.line)), cost[arcs.ride]
        on, stay, off = map(
            np.flatnonzero, (transit.may_board, transit.continues, transit.may_alight)
        )
        waits = wait(transit.frequency, network.settings)
        edges = []
        for each in left:
            board = sum(cost[arc] * amount for arc, amount in boarding_arcs(network, each, waits))
            edges.append(
                [
                    (transit.from_stop[on], aboard[on], (board + cost[arcs.board] + ride)[on]),
                    (aboard[stay - 1], aboard[stay], ride[stay]),
                    (aboard[off], stops + transit.to_stop[off], cost[arcs.alight[off]]),
                ]
            )
        if network.settings.common_lines and len(left):
            rides = self._hierarchies.shared_rides
            sections = Sections(network, rides, 0, left).update(cost, 0.0).reshape(len(left), -1)
            for round_, section_cost in zip(edges, sections):
                round_.append((rides.from_stop, stops + rides.to_stop, section_cost))
        return [_Graph(2 * stops + len(aboard), *round_) for round_ in edges]

    def ride(self, walked: Array, backward: bool = False) -> Array:
        """Seconds (walk nodes,) with one or more rides, from those by walking alone."""
        walk, stop = self._network.walk, self._network.stop_places
        before, after = np.split(np.arange(2 * len(stop)), 2)
        board, alight = walk.node[stop], walk.arrival(stop)
        rode, fare = np.full(len(walked), np.inf), self.cost[self._network.arcs.fare]
        if backward:  # the last boarding comes first, and the trip may have begun in any round
            so_far = walked
            for ride in self._rides[::-1]:
                waiting = ride.reach(after, so_far[alight], True)[before]
                so_far = self.walk.reach(board, waiting, True)
                rode = np.minimum(rode, so_far)
            return rode + fare
        for ride in self._rides:
            alighted = ride.reach(before, np.minimum(walked, rode)[board])[after]
            rode = self.walk.reach(alight, alighted)
        return rode + fare


class PlainSearch:
    def __init__(self, hierarchies: Hierarchies, arc_cost: Array) -> None:
        """`arc_cost` is seconds (one group's arcs,), infinite for closed arcs."""
        self._network = hierarchies.network
        costs = arc_cost.reshape(self._network.periods, -1)
        self._outward, *self._back = (_Period(hierarchies, cost) for cost in costs)

    def trip_costs(
        self, demand_class: str, options: Collection[str], origin: int, destination: Array
    ) -> Array:
        """Seconds from one zone to these by the cheapest of `options`; (destinations,).

        With return legs there must be just one destination.
        """
        network, arcs, outward = self._network, self._network.arcs, self._outward
        options, start = _OPTIONS[demand_class] & set(options), np.array([origin])
        costs = [np.full(len(destination), np.inf)]
        if options & {"car_only", "own"}:
            cost = self._leg(outward, True, start, network.car.arrival(destination))
            cost += outward.cost[arcs.own_park[destination]] if "own" in options else 0.0
            for back in self._back:
                cost += self._leg(back, True, destination, network.car.arrival(start))
                cost += back.cost[arcs.own_unpark[destination]] if "own" in options else 0.0
            costs.append(cost)
        if options & {"transit", "walk"}:
            extra = np.where(["walk" in options, "transit" in options], 0.0, np.inf)
            extra[0] += outward.cost[arcs.walk_only]
            cost = self._leg(outward, False, start, network.walk.arrival(destination), extra)
            for back in self._back:
                cost += self._leg(back, False, destination, network.walk.arrival(start))
            costs.append(cost + outward.cost[arcs.no_car] * (demand_class != "no_car"))
        if options & {"street", "lots"}:
            costs.append(self._parked(demand_class != "car_last", options, start, destination))
        return np.min(costs, axis=0)

    def _leg(
        self,
        period: _Period,
        by_car: bool,
        zone: Array,
        node: Array,
        extra: Array = _EITHER,
        backward: bool = False,
    ) -> Array:
        """Seconds in one mode from one zone to these nodes, or else from them to it; (nodes,).

        `extra` is seconds for walking alone and for riding; (2,) or (2, nodes).
        """
        mode = self._network.car if by_car else self._network.walk
        start = mode.arrival(zone) if backward else mode.node[zone], np.zeros(1)
        if by_car:
            return period.car.reach(*start, backward)[node]
        walked = period.walk.reach(*start, backward)
        if np.isinf(extra[1]).all():
            return walked[node] + extra[0]
        return np.minimum(walked[node] + extra[0], period.ride(walked, backward)[node] + extra[1])

    def _parked(
        self, drives_first: bool, options: Collection[str], origin: Array, destination: Array
    ) -> Array:
        """Reach every parking place in the first mode, and go on from them all in the second."""
        network, arcs, kerbs = self._network, self._network.arcs, self._network.kerbs
        car, walk, lot, outward = network.car, network.walk, network.lot_places, self._outward
        is_kerb = np.arange(len(arcs.park) + len(lot)) < len(arcs.park)
        extra = np.zeros((2, len(is_kerb)))
        extra[0, ~is_kerb] = np.where(network.lots["transit_only"].to_numpy(bool), np.inf, 0.0)
        extra[1, is_kerb] = 0.0 if network.settings.street_park_and_ride else np.inf
        to_park = np.append(kerbs.car_node, car.arrival(lot))
        parked = np.append(kerbs.walk_node, walk.arrival(lot))
        # Where the first mode ends, the switch arc, and where the second begins.
        parking = to_park, np.append(arcs.park, arcs.lot_park), parked
        fetching = (
            walk.other_half[parked],
            np.append(arcs.unpark, arcs.lot_unpark),
            car.other_half[to_park],
        )
        (end, arc, start), returning = (parking, fetching) if drives_first else (fetching, parking)
        label = self._leg(outward, drives_first, origin, end, extra) + outward.cost[arc]
        label[~np.where(is_kerb, "street" in options, "lots" in options)] = np.inf
        for back in self._back:
            label += self._leg(back, not drives_first, destination, returning[0], extra)
            label += back.cost[returning[1]]
            label += self._leg(back, drives_first, origin, returning[2], extra, backward=True)
        if not drives_first:
            return outward.car.reach(start, label)[car.arrival(destination)]
        walked, to_ride = (outward.walk.reach(start, label + each) for each in extra)
        return np.minimum(walked, outward.ride(to_ride))[walk.arrival(destination)]
