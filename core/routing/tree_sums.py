"""Adds up other values than the cost, such as the distance, along the shortest paths of a search.

The paths from one source form a tree, so they share most of their edges. The labels that lead to a
wanted target are marked from the leaves up, and the sums are then carried down from the root. Each
edge of a tree is thus visited once, however many paths use it.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .dag import Dag
from .edge_weights import EdgeWeights
from .search import Search

_LEVELS_A_CHECK = 256  # between cancellation checks, each of which costs a call into QGIS


class TreeSums:
    """Sums of `arc_value`, one group's (arcs, values), on the paths of that group's last search."""

    def __init__(
        self, weights: EdgeWeights, arc_value: Array, kind: type, monitor: Monitor
    ) -> None:
        """`kind` is the type of the sums."""
        self._weights, self._arc_value, self._monitor = weights, arc_value, monitor
        # Most shortcuts are on no path, so each is added up when it is first needed.
        self._edge_value: Array = np.zeros((len(weights.cost), arc_value.shape[1]), kind)
        self._is_known = np.zeros(len(weights.cost), dtype=bool)

    def between(self, search: Search, source: Array, target: Array) -> Array:
        """(paths, values) from each source to its target, which it must reach; both (paths,)."""
        sums = np.empty((len(source), self._edge_value.shape[1]), self._edge_value.dtype)

        def of_block(dag: Dag, predecessor: Array, column: Array, own: Array) -> None:
            space = np.empty(dag.row_count * predecessor.shape[1], np.int32)
            sums[own] = self.of_block(dag, predecessor, column, target[own], space)

        search.follow(source, of_block)
        return sums

    def of_block(
        self, dag: Dag, predecessor: Array, column: Array, target: Array, space: Array
    ) -> Array:
        """(paths, values) for these columns of one scan's `predecessor`, and their targets.

        `space` is an array to work in, of at least four bytes for each label of the scan.
        """
        width, bounds = predecessor.shape[1], dag.level_rows.tolist()
        leaf = dag.target_row[target] * np.int64(width) + column
        is_marked = space.view(bool)[: dag.row_count * width]
        is_marked.fill(False)
        is_marked[leaf] = True
        levels, is_used = [], np.zeros(len(self._is_known), dtype=bool)
        for level in reversed(range(len(bounds) - 1)):
            if level % _LEVELS_A_CHECK == 0:
                self._monitor.check()
            first = bounds[level] * width
            label = is_marked[first : bounds[level + 1] * width].nonzero()[0]
            if len(label):
                label += first
                row = label // width
                own_column = label - row * width
                edge, tail = dag.step_back(predecessor, row, own_column)
                parent = tail * np.int64(width) + own_column
                is_marked[parent] = is_used[edge] = True
                levels.append((label.astype(np.int32), parent.astype(np.int32), edge))
        self._add_up(is_used)

        # Only marked labels have a row of sums. The sources share the first, which is all 0.
        position = space.view(np.int32)
        position[: bounds[0] * width] = 0
        count, done = 1 + sum(len(label) for label, _, _ in levels), 1
        sums = np.empty((count, self._edge_value.shape[1]), self._edge_value.dtype)
        sums[0] = 0
        while levels:
            label, parent, edge = levels.pop()
            end = done + len(label)
            position[label] = np.arange(done, end, dtype=np.int32)
            so_far = sums.take(position.take(parent), axis=0)
            np.add(so_far, self._edge_value.take(edge, axis=0), out=sums[done:end])
            done = end
        return sums.take(position.take(leaf), axis=0)

    def _add_up(self, is_used: Array) -> None:
        """Fill in the values of these weight indices. Two threads may both do so, to no harm."""
        missing = np.flatnonzero(is_used & ~self._is_known)
        self._edge_value[missing] = self._weights.sums(missing, self._arc_value)
        self._is_known[missing] = True
