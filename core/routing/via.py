"""Trips that leave or fetch the car at one of a set of places, such as the lots."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, first_minimum, run_offsets
from ..monitor import Monitor
from .dag import Steps
from .search import Hop

GROUP = 16  # neighbouring places that share a lower bound
_FEW_PLACES = 48  # up to this many, trying them all is quicker than bounds


@dataclass(frozen=True)
class Passage:
    """One direction of such a trip: to the place, over its switch arc, and on."""

    before: Hop
    arc: Array  # per place
    slot: Array
    after: Hop

    def trace(self, start: Array, place: Array, end: Array, path: Array) -> Steps:
        return [
            *self.before.trace(start, place, path),
            (path, self.slot[place]),
            *self.after.trace(place, end, path),
        ]


@dataclass(frozen=True)
class Via:
    outward: Passage
    home: Passage | None = None

    def tables(self, arc_cost: Array) -> tuple[Array, Array]:
        """Costs (origins, places), with the place's own, and (places, destinations)."""
        near = self.outward.before.table() + arc_cost[self.outward.arc]
        far = self.outward.after.table()
        if self.home is None:
            return near, far
        near += self.home.after.table().T + arc_cost[self.home.arc]
        return near, far + self.home.before.table().T

    def trace(self, origin: Array, place: Array, destination: Array, path: Array) -> Steps:
        steps = self.outward.trace(origin, place, destination, path)
        return steps + (self.home.trace(destination, place, origin, path) if self.home else [])


def cheapest_place(
    near: Array, far: Array, origin: Array, destination: Array, monitor: Monitor
) -> tuple[Array, Array]:
    """The least `near[origin, place] + far[place, destination]` of each pair, and its place.

    The pairs are sorted by origin.
    """
    usable = np.flatnonzero(np.isfinite(near).any(axis=0) & np.isfinite(far).any(axis=1))
    if len(usable) > _FEW_PLACES:
        cost, place = _by_bounds(near[:, usable], far[usable], origin, destination, monitor)
        return cost, usable[place]
    cost, place = np.full(len(origin), np.inf), np.zeros(len(origin), dtype=np.int64)
    for candidate in usable:
        offer = near[:, candidate][origin] + far[candidate][destination]
        place[offer < cost] = candidate
        np.minimum(cost, offer, out=cost)
    return cost, place


def _by_bounds(
    near: Array, far: Array, origin: Array, destination: Array, monitor: Monitor
) -> tuple[Array, Array]:
    """Look into a group of places only if its two least costs together beat the best so far."""
    padding = ((0, 0), (0, -near.shape[1] % GROUP))
    near, far = (
        np.pad(table, padding, constant_values=np.inf).reshape(len(table), -1, GROUP)
        for table in (near, np.ascontiguousarray(far.T))
    )
    least_near, least_far = near.min(axis=2), far.min(axis=2)
    cost, place = np.empty(len(origin)), np.empty(len(origin), dtype=np.int64)
    first = run_offsets(origin).tolist()
    for begin, end in zip(first, first[1:]):
        monitor.check()
        start, ends = origin[begin], destination[begin:end]
        bound = least_far[ends] + least_near[start]
        likely = bound.argmin(axis=1)
        is_open = bound < (far[ends, likely] + near[start, likely]).min(axis=1)[:, None]
        is_open[np.arange(len(ends)), likely] = True
        pair, group = np.nonzero(is_open)
        offers = (far[ends[pair], group] + near[start, group]).reshape(-1)
        best = first_minimum(offers, run_offsets(pair) * GROUP)
        cost[begin:end], place[begin:end] = (
            offers[best],
            group[best // GROUP] * GROUP + best % GROUP,
        )
    return cost, place
