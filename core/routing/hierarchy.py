"""A customizable contraction hierarchy (Dibbelt, Strasser and Wagner).

Nodes are ranked once, from the shape of the graph alone. Shortcuts then let every cheapest path go
only up in rank and then only down, whatever the costs, so a search needs no priority queue.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..arrays import (
    Array,
    first_minimum,
    offsets,
    owners,
    pairs_within_runs,
    run_offsets,
)
from ..monitor import SILENT, Monitor

_DEPTH_WEIGHT = 0.15  # a little more fill buys far fewer levels, and each level is a Python step


@dataclass(frozen=True)
class Metric:
    """The shortcuts at one set of arc costs. Each is an arc, or two shortcuts in a row."""

    cost: Array
    arc: Array  # -1 where it is two shortcuts
    first_half: Array
    second_half: Array

    def unpack(self, shortcuts: Array) -> tuple[Array, Array]:
        """The arcs of these shortcuts in the order of travel, and their offsets."""
        item, first = shortcuts, np.arange(len(shortcuts) + 1)
        while (is_double := self.arc[item] < 0).any():
            position = offsets(is_double + 1)
            double, at = item[is_double], position[:-1][is_double]
            item, first = np.repeat(item, is_double + 1), position[first]
            item[at], item[at + 1] = self.first_half[double], self.second_half[double]
        return self.arc[item], first


class Hierarchy:
    """Shortcut `2e` climbs edge `e` of the filled graph, and shortcut `2e + 1` descends it."""

    def __init__(
        self, node_count: int, tail: Array, head: Array, monitor: Monitor = SILENT
    ) -> None:
        self.node_count = node_count
        arc = np.flatnonzero(tail != head)
        tail, head = tail[arc], head[arc]
        # No path goes through a node that lacks a way in or a way out, so it needs no shortcuts.
        passable = np.zeros((2, node_count), dtype=bool)
        passable[0, tail] = passable[1, head] = True
        is_inner = passable.all(axis=0)
        inner = is_inner[tail] & is_inner[head]
        order, depth, low, high = _eliminate(is_inner, tail[inner], head[inner], monitor)
        rank = np.argsort(order)

        low_rank, high_rank = np.sort([rank[tail], rank[head]], axis=0)
        arc_key = low_rank * node_count + high_rank
        edge_key = np.unique(np.append(rank[low] * node_count + rank[high], arc_key[~inner]))
        low, high = order[edge_key // node_count], order[edge_key % node_count]
        self.tail = np.stack([low, high], axis=1).ravel()
        self.head = np.stack([high, low], axis=1).ravel()

        arc_shortcut = 2 * np.searchsorted(edge_key, arc_key) + (rank[tail] > rank[head])
        by_shortcut = np.argsort(arc_shortcut, kind="stable")
        self._arc = arc[by_shortcut]
        self._arc_first = run_offsets(arc_shortcut[by_shortcut])
        self._arc_shortcut = arc_shortcut[by_shortcut][self._arc_first[:-1]]

        monitor.check()
        self._find_triangles(np.flatnonzero(is_inner[low]), edge_key, depth[low])
        self._plan_levels(depth[low])
        self.exists = np.isfinite(self.customize(np.ones(arc.max(initial=0) + 1)).cost)
        if not self.exists.all():  # one-way streets
            self._keep_triangles(self.exists[self._first_half] & self.exists[self._second_half])
            self._plan_levels(depth[low])

    def _find_triangles(self, edges: Array, edge_key: Array, edge_depth: Array) -> None:
        """Each two edges that climb from one node make a way between their upper ends."""
        low_rank, high_rank = np.divmod(edge_key, self.node_count)
        lower, upper = (edges[i] for i in pairs_within_runs(run_offsets(low_rank[edges])))
        across = np.searchsorted(edge_key, high_rank[lower] * self.node_count + high_rank[upper])
        self._whole = np.append(2 * across, 2 * across + 1)
        self._first_half = np.append(2 * lower + 1, 2 * upper + 1)
        self._second_half = np.append(2 * upper, 2 * lower)
        order = np.argsort(edge_depth[across] * len(edge_key) + across, kind="stable")
        level = edge_depth[across[order]].astype(np.uint16)
        both_ways = np.append(order, order + len(order))
        self._keep_triangles(both_ways[np.argsort(np.tile(level, 2), kind="stable")])

    def _keep_triangles(self, which: Array) -> None:
        self._whole = self._whole[which]
        self._first_half, self._second_half = self._first_half[which], self._second_half[which]

    def _plan_levels(self, edge_depth: Array) -> None:
        first = run_offsets(self._whole)
        whole = self._whole[first[:-1]]
        bounds = run_offsets(edge_depth[whole // 2]).tolist()
        self._levels = [
            (whole[a:b], slice(first[a], first[b]), first[a:b] - first[a])
            for a, b in zip(bounds, bounds[1:])
        ]

    def customize(self, arc_cost: Array) -> Metric:
        cheapest = self._arc[first_minimum(arc_cost[self._arc], self._arc_first)]
        cost = np.full(len(self.tail), np.inf)
        cost[self._arc_shortcut] = arc_cost[cheapest]
        detour = np.empty(len(self._whole))
        for whole, span, first in self._levels:
            np.add(cost[self._first_half[span]], cost[self._second_half[span]], out=detour[span])
            cost[whole] = np.minimum(cost[whole], np.minimum.reduceat(detour[span], first))

        arc, first_half, second_half = np.full((3, len(cost)), -1)
        best = np.flatnonzero(detour == cost[self._whole])
        first_half[self._whole[best]] = self._first_half[best]
        second_half[self._whole[best]] = self._second_half[best]
        direct = cost[self._arc_shortcut] == arc_cost[cheapest]
        arc[self._arc_shortcut[direct]] = cheapest[direct]
        return Metric(cost, arc, first_half, second_half)

    def useful(self, metric: Metric) -> Array:
        """False for shortcuts that a way over a higher node beats at these costs."""
        cost = metric.cost
        useful = np.isfinite(cost)
        down, up, across = self._first_half, self._second_half, cost[self._whole]
        useful[up[cost[down ^ 1] + across < cost[up] * (1 - 1e-12)]] = False
        useful[down[across + cost[up ^ 1] < cost[down] * (1 - 1e-12)]] = False
        return useful


def _eliminate(
    is_inner: Array, tail: Array, head: Array, monitor: Monitor
) -> tuple[Array, Array, Array, Array]:
    """Take out the node with the fewest neighbours, join those, and so on.

    Returns the nodes in order, their depths, and the lower and upper end of each edge.
    """
    neighbours: list[set[int]] = [set() for _ in is_inner]
    for a, b in zip(tail.tolist(), head.tolist()):
        neighbours[a].add(b)
        neighbours[b].add(a)
    depth = [0] * len(is_inner)
    priority: list[float] = [len(around) for around in neighbours]
    queue = [(priority[node], node) for node in np.flatnonzero(is_inner).tolist()]
    heapq.heapify(queue)
    order = np.flatnonzero(~is_inner).tolist()
    while queue:
        queued_as, node = heapq.heappop(queue)
        if queued_as != priority[node]:
            if queued_as < priority[node]:
                heapq.heappush(queue, (priority[node], node))
            continue
        priority[node] = -1
        order.append(node)
        if len(order) % 1024 == 0:
            monitor.check()
        around, above = neighbours[node], depth[node] + 1
        for other in around:
            joined = neighbours[other]
            joined |= around
            joined.discard(other)
            joined.discard(node)
            if depth[other] < above:
                depth[other] = above
            new_priority = len(joined) + _DEPTH_WEIGHT * depth[other]
            if new_priority < priority[other]:
                heapq.heappush(queue, (new_priority, other))
            priority[other] = new_priority
    counts = np.fromiter(map(len, neighbours), dtype=np.int64, count=len(neighbours))
    high = np.fromiter(chain.from_iterable(neighbours), dtype=np.int64, count=counts.sum())
    return np.array(order, dtype=np.int64), np.array(depth, dtype=np.int64), owners(counts), high
