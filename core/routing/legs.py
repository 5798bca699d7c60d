"""Legs: the costs and the paths that a search has found between two sets of places."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from ..arrays import Array
from .dag import Trace
from .edge_weights import EdgeWeights
from .search import Search

Places = Union[Array, slice]
ALL = slice(None)


@dataclass(frozen=True)
class SearchedLeg:
    """A part of a search: from one set of places, such as the zones, to another."""

    search: Search
    start: Array  # (starts,) the source of each place, or -1; in a backward search its target
    end: Array  # (ends,) likewise. Targets are consecutive.

    def _source_and_target(self, start: Places, end: Places) -> tuple[Array, Array]:
        ends = self.start[start], self.end[end]
        return (ends[1], ends[0]) if self.search.backward else ends

    def cost(self, start: Array, end: Array) -> Array:
        """Seconds from each of these starts to its end. All three are (trips,)."""
        (source, target), cost = self._source_and_target(start, end), self.search.cost
        cell = np.multiply(source, cost.shape[1], dtype=np.int64) + target
        return cost.reshape(-1)[cell].astype(float, copy=False)

    def table(self, start: Places = ALL, end: Places = ALL) -> Array:
        """Seconds (these starts, these ends), as a new array in the search's precision."""
        source, target = self._source_and_target(start, end)
        if len(target) and (start if self.search.backward else end) is ALL:
            table = self.search.cost[source, target[0] : target[-1] + 1]
        else:
            table = self.search.cost[np.ix_(source, target)]
        return table.T if self.search.backward else table

    def trace(self, start: Array, end: Array, path: Array) -> Trace:
        """The edges from each start to its end, for the paths of these numbers; all (paths,)."""
        return self.search.trace(*self._source_and_target(start, end), path)


@dataclass(frozen=True)
class RideOrWalk:
    """A leg without a car, by the cheaper of two. It has the methods of `SearchedLeg`.

    The fare is left out of the search of the rides, so that one serves all groups of travellers.
    """

    ride: SearchedLeg
    walk: SearchedLeg
    must_ride: Array  # bool (starts, ends), or less if it broadcasts to that
    weights: EdgeWeights
    fare: int  # its weight index

    @property
    def start(self) -> Array:
        return self.ride.start

    @property
    def end(self) -> Array:
        return self.ride.end

    def _must_ride(self) -> Array:
        return np.broadcast_to(self.must_ride, (len(self.start), len(self.end)))

    def _both_costs(self, start: Array, end: Array) -> tuple[Array, Array]:
        ride = self.ride.cost(start, end) + self.weights.cost[self.fare]
        if self.must_ride.all():
            return ride, np.full(len(ride), np.inf)
        return ride, np.where(self._must_ride()[start, end], np.inf, self.walk.cost(start, end))

    def cost(self, start: Array, end: Array) -> Array:
        return np.minimum(*self._both_costs(start, end))

    def table(self, start: Places = ALL, end: Places = ALL) -> Array:
        table = self.ride.table(start, end)
        table += table.dtype.type(self.weights.cost[self.fare])
        may_walk = ~self._must_ride()[start][:, end] if self.must_ride.any() else True
        return np.minimum(table, self.walk.table(start, end), out=table, where=may_walk)

    def trace(self, start: Array, end: Array, path: Array) -> Trace:
        rides = np.less(*self._both_costs(start, end))
        return [
            *self.walk.trace(start[~rides], end[~rides], path[~rides]),
            *self.ride.trace(start[rides], end[rides], path[rides]),
            (path[rides], np.full(rides.sum(), self.fare)),
        ]


Leg = Union[SearchedLeg, RideOrWalk]
