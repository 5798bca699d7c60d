"""What the edges of the search graphs stand for.

An edge has a weight index, which names a shortcut, a boarding or a single arc. The index stays the
same from search to search, while its cost, and maybe its arcs, follow the arc costs.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array
from .cch.hierarchy import Hierarchy
from .dag import FREE, Trace
from .subpaths import Subpaths

_LEAST_CONSTANT_COST = 1e-9  # s for an arc, so that no path goes round a loop that costs nothing


class WeightBlock(Protocol):
    """A run of weight indices of one kind, which it numbers from 0."""

    size: int
    arcs_change: bool  # may an index stand for other arcs after an `update`?

    def update(self, arc_cost: Array, least: float) -> Array:
        """Seconds (size,) from seconds (arcs,). An arc counts for `least` or more."""

    def arcs(self, index: Array) -> csr_matrix:
        """How much of each arc these indices use, as of the last `update`; (indices, arcs)."""


class FixedArcs:
    """Edges that always take the same arcs."""

    arcs_change = False

    def __init__(self, arcs: Array, amounts: Array | float, arc_count: int) -> None:
        """`arcs` and the `amounts` used of them are (size, arcs of an edge)."""
        data = np.broadcast_to(amounts, arcs.shape).ravel().astype(float)
        first = np.arange(len(arcs) + 1) * arcs.shape[1]
        self._rows = csr_matrix((data, arcs.flatten(), first), shape=(len(arcs), arc_count))
        self._rows.eliminate_zeros()
        self.size = len(arcs)

    def update(self, arc_cost: Array, least: float) -> Array:
        return self._rows @ arc_cost

    def arcs(self, index: Array) -> csr_matrix:
        return self._rows[index]


class Shortcuts:
    """The shortcuts of one mode in one period."""

    def __init__(
        self, hierarchy: Hierarchy, arcs: Array, arc_count: int, constant_cost: Array | None = None
    ) -> None:
        """`arcs` has the network's number for each arc of the hierarchy.

        With a `constant_cost`, in seconds (arcs,), the shortcuts that it makes useless are left
        out of `in_use`, and other costs must not be searched.
        """
        self.hierarchy, self._arcs, self._arc_count = hierarchy, arcs, arc_count
        self.size = len(hierarchy.tail)
        self.arcs_change = constant_cost is None
        self.in_use = hierarchy.exists
        if constant_cost is not None:
            self._metric = hierarchy.customize(
                np.maximum(constant_cost[arcs], _LEAST_CONSTANT_COST)
            )
            self.in_use = hierarchy.useful(self._metric)

    def update(self, arc_cost: Array, least: float) -> Array:
        if self.arcs_change:
            self._metric = self.hierarchy.customize(np.maximum(arc_cost[self._arcs], least))
        return self._metric.cost

    def arcs(self, index: Array) -> csr_matrix:
        arc, first = self._metric.unpack(index)
        shape = (len(index), self._arc_count)
        return csr_matrix((np.ones(len(arc)), self._arcs[arc], first), shape=shape)


class EdgeWeights:
    """Numbers the weight indices of all blocks, and turns traced edges into subpaths.

    Blocks know the arcs of one group of travellers. Subpaths hold the last updated group's copies.

    Attributes:
        cost: Seconds as of the last `update`; (weight indices,).
    """

    def __init__(self, arc_count: int, subpaths: Subpaths) -> None:
        """`arc_count` is that of one group."""
        self._subpaths, self._group = subpaths, 0
        self._blocks: list[tuple[WeightBlock, slice]] = []
        # (groups, weight indices) the subpath of each; -1 until it is needed
        self._subpath = np.full((subpaths.arcs.shape[1] // arc_count, FREE + 1), -1, dtype=np.int32)
        # (arcs,) the index that stands for each single arc
        self.of_arc = self.add(FixedArcs(np.arange(arc_count)[:, None], 1.0, arc_count))

    def add(self, block: WeightBlock) -> Array:
        """The weight indices of a new block."""
        first = self._subpath.shape[1]
        self._blocks.append((block, slice(first, first + block.size)))
        self._subpath = np.pad(self._subpath, ((0, 0), (0, block.size)), constant_values=-1)
        return first + np.arange(block.size)

    def store_in(self, subpaths: Subpaths) -> None:
        """Make all further paths of these subpaths."""
        self._subpaths = subpaths
        self._subpath.fill(-1)

    def update(self, arc_cost: Array, least: float, group: int = 0) -> Array:
        """Seconds (weight indices,) from the group's (arcs,). An arc counts for `least` or more."""
        cost = self.cost = np.zeros(self._subpath.shape[1])
        self._group = group
        for block, span in self._blocks:
            cost[span] = block.update(arc_cost, least)
            if block.arcs_change:
                self._subpath[group, span] = -1
        return cost

    def sums(self, index: Array, arc_value: Array) -> Array:
        """The sum of one group's (arcs, n) over the arcs of these rising indices; (indices, n)."""
        total = np.zeros((len(index), arc_value.shape[1]))
        for block, span in self._blocks:
            own = slice(*np.searchsorted(index, [span.start, span.stop]))
            if own.stop > own.start:
                total[own] = block.arcs(index[own] - span.start) @ arc_value
        return total

    def paths(self, trace: Trace, count: int) -> tuple[Array, Array]:
        """The subpaths of `count` traced paths in the order of travel, and offsets (count + 1,)."""
        nothing = np.zeros(0, dtype=np.int32)
        path = np.concatenate([nothing, *(path for path, _ in trace)], dtype=np.int32)
        index = np.concatenate([nothing, *(index for _, index in trace)], dtype=np.int32)
        # A transpose is a stable counting sort.
        by_path = csr_matrix((index, path, [0, len(index)]), shape=(1, count)).tocsc()
        by_path.eliminate_zeros()
        index = np.maximum(by_path.data, FREE, dtype=np.intp)
        subpath = self._subpath[self._group]
        is_missing = np.zeros(len(subpath), dtype=bool)
        is_missing[index] = True
        is_missing &= subpath < 0
        for block, span in self._blocks:
            missing = np.flatnonzero(is_missing[span])
            if len(missing):
                rows = block.arcs(missing)
                parts = rows.data, rows.indices + self._group * len(self.of_arc), rows.indptr
                rows = csr_matrix(parts, shape=(len(missing), self._subpaths.arcs.shape[1]))
                subpath[span.start + missing] = self._subpaths.intern(rows)
        # One of the two is negative: a whole subpath has no weight index, and FREE has no subpath.
        return np.maximum(subpath.take(index), ~by_path.data), by_path.indptr

    def whole_subpaths(self, trace: Trace, count: int) -> Array:
        """Make one subpath of each traced path. Gives `~subpath`, to serve as a weight index."""
        subpath, first = self.paths(trace, count)
        arcs = self._subpaths.arcs[subpath]
        shape = (count, arcs.shape[1])
        return ~self._subpaths.intern(
            csr_matrix((arcs.data, arcs.indices, arcs.indptr[first]), shape)
        )
