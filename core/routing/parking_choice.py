"""Trips that leave or fetch the car at one of a set of places, such as the lots.

Such a trip has an origin side and a destination side, which meet at the place. Its cost is the sum
of two tables, so all pairs and places need only one search from each end.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .cheapest_place import Sides
from .dag import Trace
from .edge_weights import EdgeWeights
from .legs import ALL, Leg, Places

_LEAST_SHARING = 8  # paths a leg, from which storing the leg as one subpath saves memory


@dataclass(frozen=True)
class LegPair:
    """One direction of such a trip: to the place, over its switch arc, and on."""

    before: Leg
    arc: Array  # (places,) the arc on which the car is parked or fetched
    after: Leg


@dataclass(frozen=True)
class ParkingChoice:
    outward: LegPair
    back: LegPair | None = None  # the return leg, through the same place
    drives_first: bool = True

    def _origin_side(self, arc_cost: Array, zones: Places) -> Array:
        """Seconds (these zones, places). The switch of mode counts with the side on foot."""
        table = self.outward.before.table(zones, ALL)
        if self.back is not None:
            table += self.back.after.table(ALL, zones).T
        return table if self.drives_first else self._with_switch(table, arc_cost)

    def _destination_side(self, arc_cost: Array, zones: Places) -> Array:
        table = self.outward.after.table(ALL, zones).T
        if self.back is not None:
            table += self.back.before.table(zones, ALL)
        return self._with_switch(table, arc_cost) if self.drives_first else table

    def _with_switch(self, table: Array, arc_cost: Array) -> Array:
        switch = sum(arc_cost[legs.arc] for legs in (self.outward, self.back) if legs is not None)
        table += np.asarray(switch, dtype=table.dtype)
        return table

    def tables(self, arc_cost: Array) -> tuple[Array, Array]:
        """Seconds to the places (zones, places) and on (places, zones), from seconds (arcs,)."""
        near, far = self._origin_side(arc_cost, ALL), self._destination_side(arc_cost, ALL).T
        return near.astype(float), far.astype(float)

    def cost(self, arc_cost: Array, origin: Array, place: Array, destination: Array) -> Array:
        """The seconds of these trips, all (trips,), from seconds (arcs,)."""
        cost = np.zeros(len(place))
        for legs, start, end in (
            (self.outward, origin, destination),
            (self.back, destination, origin),
        ):
            if legs is not None:
                cost += legs.before.cost(start, place) + legs.after.cost(place, end)
                cost += arc_cost[legs.arc[place]]
        return cost

    def sides(
        self, arc_cost: Array, origin: Array, destination: Array, monitor: Monitor, threads: int
    ) -> Sides:
        """To find the places of these pairs, at these costs in seconds (arcs,)."""
        near, far = (
            partial(side, arc_cost) for side in (self._origin_side, self._destination_side)
        )
        if self.drives_first:
            return Sides(near, far, origin, destination, monitor, threads)
        return Sides(far, near, destination, origin, monitor, threads)

    def trace(
        self,
        origin: Array | None,
        place: Array,
        destination: Array | None,
        path: Array,
        weights: EdgeWeights,
    ) -> Trace:
        """The edges of these trips; all (paths,). Without a zone, that side is left out."""
        switches = (destination if self.drives_first else origin) is not None
        trace: Trace = []
        for legs, start, end in (
            (self.outward, origin, destination),
            (self.back, destination, origin),
        ):
            if legs is not None and start is not None:
                trace += _shared_legs(legs.before, start, place, path, weights)
            if legs is not None and switches:
                trace.append((path, weights.of_arc[legs.arc[place]]))
            if legs is not None and end is not None:
                trace += _shared_legs(legs.after, place, end, path, weights)
        return trace


def _shared_legs(leg: Leg, start: Array, end: Array, path: Array, weights: EdgeWeights) -> Trace:
    """Trace a leg. One that many paths share, as from a zone to a lot, becomes one subpath."""
    used, which = np.unique(start.astype(np.int64) * len(leg.end) + end, return_inverse=True)
    if len(used) * _LEAST_SHARING > len(path):
        return leg.trace(start, end, path)
    trace = leg.trace(*np.divmod(used, len(leg.end)), np.arange(len(used)))
    return [(path, weights.whole_subpaths(trace, len(used))[which])]
