"""Customization: works out the costs of shortcuts, from the bottom of a hierarchy up.

Any two edges that climb from one node make a way between their upper ends: a triangle. Low nodes
have few, which are listed. High nodes have thousands each, and are dealt with as dense matrices.

Nodes are ranks here. Edges are sorted by `key`, which is `low * nodes + high`. Shortcut `2e` climbs
edge `e`, and shortcut `2e + 1` descends it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, offsets, pairs_within_runs, run_offsets
from ...monitor import Monitor

_ROUNDING = 1 - 1e-12  # a shortcut is dominated only by a way that is cheaper beyond rounding


@dataclass(frozen=True)
class Metric:
    """The shortcuts at one set of arc costs. Each is an arc, or two shortcuts in a row."""

    cost: Array  # (shortcuts,) in the unit of the arc costs
    arc: Array  # (shortcuts,) -1 where it is two shortcuts
    first_half: Array  # (shortcuts,) those two
    second_half: Array

    def unpack(self, shortcuts: Array) -> tuple[Array, Array]:
        """The arcs of these shortcuts in the order of travel, and offsets (shortcuts + 1,)."""
        levels, item = [], shortcuts  # each level has the first halves, then the second ones
        while len(item):
            arc = self.arc.take(item)
            double = np.flatnonzero(arc < 0)
            levels.append((arc, double))
            item = item[double]
            item = np.append(self.first_half.take(item), self.second_half.take(item))
        size, first_sizes = np.zeros(0, dtype=np.int64), []  # in arcs
        for arc, double in reversed(levels):
            halves, size = size.reshape(2, -1), np.ones(len(arc), dtype=np.int64)
            size[double] = halves[0] + halves[1]
            first_sizes.append(halves[0])
        first = offsets(size)
        arcs, start = np.empty(first[-1], dtype=self.arc.dtype), first[:-1]
        for arc, double in levels:
            arcs[start] = arc  # a lower level overwrites each -1
            start = start[double]
            start = np.append(start, start + first_sizes.pop())
        return arcs, first


class ListedTriangles:
    """The triangles of low nodes. In each, a shortcut `_down` and one `_up` make a `_whole`."""

    def __init__(self, key: Array, nodes: int, edges: Array, edge_level: Array) -> None:
        """`edges` climb from low nodes. An edge depends only on lower `edge_level`s; (edges,)."""
        low, high = np.divmod(key, nodes)
        lower, upper = (edges[i] for i in pairs_within_runs(run_offsets(low[edges])))
        across = np.searchsorted(key, high[lower] * nodes + high[upper])
        self._whole = np.append(2 * across, 2 * across + 1)
        self._down = np.append(2 * lower + 1, 2 * upper + 1)
        self._up = np.append(2 * upper, 2 * lower)
        self._edge_level = edge_level
        self._keep(
            np.argsort(edge_level[self._whole // 2] * 2 * len(key) + self._whole, kind="stable")
        )

    def _keep(self, which: Array) -> None:
        self._whole, self._down, self._up = self._whole[which], self._down[which], self._up[which]
        first = run_offsets(self._whole)
        whole = self._whole[first[:-1]]
        bounds = run_offsets(self._edge_level[whole // 2]).tolist()
        self._levels = [
            (whole[a:b], slice(first[a], first[b]), first[a:b] - first[a])
            for a, b in zip(bounds, bounds[1:])
        ]

    def keep_those_of(self, exists: Array) -> None:
        """Forget the triangles with a side that one-way streets rule out; bool (shortcuts,)."""
        self._keep(exists[self._down] & exists[self._up])

    def customize(self, metric: Metric) -> None:
        cost, detour = metric.cost, np.empty(len(self._whole))
        for whole, span, first in self._levels:
            np.add(cost[self._down[span]], cost[self._up[span]], out=detour[span])
            cost[whole] = np.minimum(cost[whole], np.minimum.reduceat(detour[span], first))
        best = np.flatnonzero(detour == cost[self._whole])
        metric.first_half[self._whole[best]] = self._down[best]
        metric.second_half[self._whole[best]] = self._up[best]

    def drop_dominated(self, cost: Array, useful: Array) -> None:
        """Clear `useful` where the other two sides are cheaper. Both arrays are (shortcuts,)."""
        down, up, across = self._down, self._up, cost[self._whole]
        useful[up[cost[down ^ 1] + across < cost[up] * _ROUNDING]] = False
        useful[down[across + cost[up ^ 1] < cost[down] * _ROUNDING]] = False


class Fronts:
    """The triangles of high nodes. A front is a chain of nodes with the same other neighbours."""

    def __init__(self, key: Array, nodes: int, is_high: Array, monitor: Monitor) -> None:
        self._monitor = monitor
        first = np.searchsorted(key, np.arange(nodes + 1, dtype=np.int64) * nodes)
        high, degree = key % nodes, np.diff(first)
        chains: dict[int, list[int]] = {}  # by the node that each has reached
        self._fronts: list[tuple[int, Array]] = []  # the length of a chain, and its shortcuts
        for node in np.flatnonzero(is_high & (degree > 0)).tolist():
            chain = [*chains.pop(node, ()), node]
            parent = int(high[first[node]])
            if degree[parent] == degree[node] - 1 > 0 and parent not in chains:
                chains[parent] = chain
                continue
            monitor.check()
            members = np.append(chain, high[first[node] : first[node + 1]]).astype(np.int64)
            row, column = np.triu_indices(len(members), 1)
            edge = np.searchsorted(key, members[row] * nodes + members[column])
            shortcut = np.zeros((len(members), len(members)), dtype=np.int32)
            shortcut[row, column], shortcut[column, row] = 2 * edge, 2 * edge + 1
            self._fronts.append((len(chain), shortcut))

    def customize(self, metric: Metric) -> None:
        for length, shortcut in self._fronts:
            self._monitor.check()
            cost, middle_of = (
                metric.cost.take(shortcut),
                np.full(shortcut.shape, -1, dtype=np.int32),
            )
            np.fill_diagonal(cost, 0.0)
            for k in range(length):
                rest = slice(k + 1, None)
                detour = cost[rest, k, None] + cost[k, rest]
                is_shorter = detour < cost[rest, rest]
                np.copyto(cost[rest, rest], detour, where=is_shorter)
                np.copyto(middle_of[rest, rest], k, where=is_shorter)
            start, end = np.nonzero(middle_of >= 0)
            whole, middle = shortcut[start, end], middle_of[start, end]
            metric.cost[whole] = cost[start, end]
            metric.first_half[whole] = shortcut[start, middle]
            metric.second_half[whole] = shortcut[middle, end]

    def drop_dominated(self, cost: Array, useful: Array) -> None:
        for length, shortcut in self._fronts:
            self._monitor.check()
            for way in (shortcut, np.ascontiguousarray(shortcut.T)):
                matrix = cost.take(way)
                np.fill_diagonal(matrix, 0.0)
                for k in reversed(range(length)):  # from the top, so that each uses the least costs
                    rest = slice(k + 1, None)
                    least = (matrix[k, rest, None] + matrix[rest, rest]).min(axis=0)
                    useful[way[k, rest][least < matrix[k, rest] * _ROUNDING]] = False
                    matrix[k, rest] = least
