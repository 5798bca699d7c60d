"""Trips that leave or fetch the car at one of a set of places, such as the lots."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chance, first_minimum, run_offsets
from ..monitor import Monitor
from .dag import Steps
from .search import Hop
from .slots import Slots

GROUP = 24  # neighbouring places that share a lower bound
_LEAST_SHARING = 8  # paths a leg
_FEW_PLACES = 48  # up to this many, trying them all is quicker than bounds


@dataclass(frozen=True)
class Passage:
    """One direction of such a trip: to the place, over its switch arc, and on."""

    before: Hop
    arc: Array  # per place
    slot: Array
    after: Hop

    def trace(self, start: Array, place: Array, end: Array, path: Array, slots: Slots) -> Steps:
        return [
            *_shared_legs(self.before, start, place, path, slots),
            (path, self.slot[place]),
            *_shared_legs(self.after, place, end, path, slots),
        ]


def _shared_legs(hop: Hop, start: Array, end: Array, path: Array, slots: Slots) -> Steps:
    """Trace a hop. A leg that many paths share, as from a zone to a lot, becomes one piece."""
    ends = hop.end.shape[-1]
    is_leg = np.zeros(len(hop.start) * ends, dtype=bool)
    is_leg[start * ends + end] = True
    leg = np.flatnonzero(is_leg)
    if len(leg) * _LEAST_SHARING > len(path):
        return hop.trace(start, end, path)
    bundle = slots.bundles(hop.trace(*np.divmod(leg, ends), np.arange(len(leg))), len(leg))
    return [(path, bundle[np.searchsorted(leg, start * ends + end)])]


@dataclass(frozen=True)
class Via:
    outward: Passage
    home: Passage | None = None
    drives_first: bool = True

    def tables(self, arc_cost: Array, scatter: Array | None = None) -> tuple[Array, Array]:
        """Costs (origins, places) and (places, destinations), whose sums are those of the trips."""
        near, far = self.outward.before.table(), self.outward.after.table()
        switch = arc_cost[self.outward.arc]
        if self.home is not None:
            near += self.home.after.table().T
            far += self.home.before.table().T
            switch = switch + arc_cost[self.home.arc]
        if scatter is not None:
            near += scatter[self.outward.arc] * chance(
                np.arange(len(near)), switch + self.outward.arc
            )
        # The drive differs little between neighbouring places, and bounds are tight if it stays so.
        on_foot = far.T if self.drives_first else near
        on_foot += switch
        return near, far

    def trace(
        self, origin: Array, place: Array, destination: Array, path: Array, slots: Slots
    ) -> Steps:
        steps = self.outward.trace(origin, place, destination, path, slots)
        if self.home is not None:
            steps += self.home.trace(destination, place, origin, path, slots)
        return steps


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
