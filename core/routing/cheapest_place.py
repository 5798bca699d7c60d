"""Finds the cheap ones among thousands of places to park, for each of up to millions of pairs.

A trip's cost is the sum of a side by car and a side on foot, which meet at the place. Neighbouring
places form a cluster, which is looked into only if its two least sides together are cheap enough.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Array, chunks, first_minimum, owners, positions, run_offsets
from ..monitor import Monitor
from .threads import Result, on_threads

CLUSTER = 24  # places; more make fewer but looser bounds
_FEW_PLACES = 48  # up to this many, trying them all is quicker than bounds
# Pairs are dealt with together until they have so many zones on foot times places, or are so many.
# More spread Python's overhead, but share fewer near clusters and leave the cache.
_MOST_CELLS, _MOST_PAIRS = 1 << 19, 1000
_THREAD_CELLS = 1e7  # zones by car times places; with fewer, threads only queue for Python


@dataclass(frozen=True)
class Sides:
    """The two sides of some pairs' trips."""

    by_car: Callable[[Array], Array]  # seconds (these zones, places)
    on_foot: Callable[[Array], Array]
    car_zone: Array  # (pairs,)
    foot_zone: Array
    monitor: Monitor
    threads: int = 1

    def cheapest(self) -> tuple[Array, Array]:
        """The seconds by the cheapest place of each pair, and that place; (pairs,)."""
        pairs = len(self.car_zone)
        cost, place = np.full(pairs, np.inf), np.zeros(pairs, dtype=np.int32)

        def find(pair: Array, chunk: _Chunk) -> None:
            cost[pair], place[pair] = chunk.cheapest()

        if self.by_car(self.car_zone[:0]).shape[1] > _FEW_PLACES:
            self._in_chunks(find)
        elif pairs:
            car = self.by_car(np.arange(self.car_zone.max() + 1))
            foot = self.on_foot(np.arange(self.foot_zone.max() + 1))
            for candidate in np.flatnonzero(np.isfinite(foot).any(axis=0)):
                through = car[:, candidate][self.car_zone] + foot[:, candidate][self.foot_zone]
                place[through < cost] = candidate
                np.minimum(cost, through, out=cost)
        return cost, place

    def sample(self, limit: Array, draws: Array, luck: Array) -> tuple[Array, Array]:
        """Pairs and places: for each pair, up to `draws` of those that cost less than its `limit`.

        The more a place saves, the likelier it is. `luck` is from 0 to 1. All are (pairs,).
        """

        def draw(pair: Array, chunk: _Chunk) -> Array:
            drawn, place = chunk.sample(limit[pair], draws[pair], luck[pair])
            return np.stack([pair[drawn], place])

        pair, place = np.concatenate([np.zeros((2, 0), np.int64), *self._in_chunks(draw)], axis=1)
        return pair, place

    def _in_chunks(self, work: Callable[[Array, _Chunk], Result]) -> list[Result]:
        """Give `work` some pairs at a time, with all others of their zones on foot."""
        if len(self.car_zone) == 0:
            return []
        is_used = np.bincount(self.car_zone) > 0
        car_row = np.cumsum(is_used, dtype=np.int64) - 1
        car, least_car = self._car_side(np.flatnonzero(is_used))
        foot_zone = self.foot_zone.astype(np.min_scalar_type(self.foot_zone.max()))
        order = np.argsort(foot_zone, kind="stable")  # by radix, as the type is small
        first = run_offsets(foot_zone[order])
        size = np.arange(len(first) - 1) * car[0].size / _MOST_CELLS + first[:-1] / _MOST_PAIRS
        cuts = run_offsets(size.astype(np.int64)).tolist()

        def of_zones(own: Array) -> Result:
            self.monitor.check()
            pair = order[own[0] : own[-1]]
            foot = _in_clusters(self.on_foot(self.foot_zone[order[own[:-1]]]))
            rows = car_row[self.car_zone[pair]], owners(np.diff(own))
            return work(pair, _Chunk(car, least_car, *foot, *rows))

        runs = [first[begin : end + 1] for begin, end in zip(cuts, cuts[1:])]
        return on_threads(of_zones, runs, self._threads_for(car))

    def _car_side(self, zones: Array) -> tuple[Array, Array]:
        """`_in_clusters` of these zones, made a few at a time so that they stay in the cache."""
        table, least = (
            np.empty((len(zones), *one.shape[1:]), one.dtype)
            for one in _in_clusters(self.by_car(zones[:1]))
        )

        def fill(rows: slice) -> None:
            table[rows], least[rows] = _in_clusters(self.by_car(zones[rows]))

        blocks = list(chunks(len(zones), _MOST_CELLS // table[0].size))
        on_threads(fill, blocks, self._threads_for(table))
        return table, least

    def _threads_for(self, car: Array) -> int:
        return self.threads if car.size > _THREAD_CELLS else 1


def _in_clusters(table: Array) -> tuple[Array, Array]:
    """(rows, clusters, CLUSTER) from (rows, places), and the least of each cluster."""
    if table.shape[1] % CLUSTER:
        table = np.pad(table, ((0, 0), (0, -table.shape[1] % CLUSTER)), constant_values=np.inf)
    least = table[:, ::CLUSTER].copy()
    for place in range(1, CLUSTER):  # NumPy is slow to reduce a short last axis
        np.minimum(least, table[:, place::CLUSTER], out=least)
    return table.reshape(len(table), -1, CLUSTER), least


@dataclass(frozen=True)
class _Chunk:
    """Some pairs, and their two sides in seconds."""

    car: Array  # (rows, clusters, CLUSTER)
    least_car: Array  # (rows, clusters)
    foot: Array
    least_foot: Array
    car_row: Array  # (pairs,)
    foot_row: Array

    def _through(self, pair: Array | slice, cluster: Array) -> Array:
        """(these pairs, CLUSTER), by each place of the pair's cluster."""
        car, foot = (
            side.reshape(-1, CLUSTER).take(row[pair] * side.shape[1] + cluster, axis=0)
            for side, row in ((self.car, self.car_row), (self.foot, self.foot_row))
        )
        return car + foot

    def _bounds(self, most: float) -> tuple[Array, Array]:
        """The clusters that may cost at most so much on foot, and lower bounds (pairs, those)."""
        least = self.least_foot.min(axis=0)
        is_near = (least <= most) & (least < np.inf)
        is_near[least.argmin()] = True
        near = np.flatnonzero(is_near)
        bound = self.least_foot[:, near].take(self.foot_row, axis=0)
        if len(self.car_row) > len(self.car) / 4:  # the narrower table is then worth making
            return near, bound + self.least_car[:, near].take(self.car_row, axis=0)
        return near, bound + self.least_car[self.car_row][:, near]

    def _best(self, pair: Array | slice, cluster: Array) -> tuple[Array, Array]:
        """The least cost within the cluster of each of these pairs, and its place."""
        through = self._through(pair, cluster)
        best = through.argmin(axis=1)
        return through[np.arange(len(best)), best], cluster * CLUSTER + best

    def cheapest(self) -> tuple[Array, Array]:
        # The nearest place on foot gives a first answer, which rules out most at a glance.
        nearest = self.foot.reshape(len(self.foot), -1).argmin(axis=1)[self.foot_row]
        cluster, place = np.divmod(nearest, CLUSTER)
        so_far = self.car[self.car_row, cluster, place] + self.foot[self.foot_row, cluster, place]
        near, bound = self._bounds(so_far.max())
        likely = bound.argmin(axis=1)
        cost, place = self._best(slice(None), near[likely])

        bound[np.arange(len(likely)), likely] = np.inf
        pair, cluster = np.divmod(np.flatnonzero(bound < cost[:, None]), len(near))
        other_cost, other_place = self._best(pair, near[cluster])
        better = np.flatnonzero(other_cost < cost[pair])
        better = better[first_minimum(other_cost[better], run_offsets(pair[better]))]
        cost[pair[better]], place[pair[better]] = other_cost[better], other_place[better]
        return cost, place

    def sample(self, limit: Array, draws: Array, luck: Array) -> tuple[Array, Array]:
        """Systematic sampling: a pair's draws are evenly spaced along the sum of its savings."""
        near, bound = self._bounds(limit.max())
        pair, cluster = np.nonzero(bound < limit[:, None])
        saving = (limit[pair, None] - self._through(pair, near[cluster])).reshape(-1)
        saves = np.flatnonzero(saving > 0)
        first = run_offsets(pair[saves // CLUSTER])
        own = pair[saves[first[:-1]] // CLUSTER]
        weight = saving[saves] / np.repeat(
            np.maximum.reduceat(saving[saves], first[:-1]), np.diff(first)
        )
        summed = np.append(0.0, np.cumsum(weight))
        run = owners(draws[own])
        along = (positions(draws[own]) + luck[own][run]) / draws[own][run]
        point = summed[first[run]] + along * np.diff(summed[first])[run]
        drawn = saves[np.unique(np.searchsorted(summed[:-1], point, side="right") - 1)]
        return pair[drawn // CLUSTER], near[cluster[drawn // CLUSTER]] * CLUSTER + drawn % CLUSTER
