"""What the edges of a search stand for.

An edge holds a slot: a shortcut, a boarding or a single arc. The slot stays the same from search to
search, while its cost, and maybe its arcs, follow the arc costs.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array
from .dag import FREE, Steps
from .hierarchy import Hierarchy
from .pieces import Pieces

_LEAST_WALK = 1e-9  # s


class SlotGroup(Protocol):
    size: int
    arcs_change: bool

    def update(self, arc_cost: Array, least: float) -> Array:
        """The cost of each slot. An arc counts for `least` or more, so that no path goes round."""

    def arcs(self, slots: Array) -> csr_matrix:
        """The arcs of these slots, as of the last `update`."""


class FixedSlots:
    """Slots that always take the same arcs."""

    arcs_change = False

    def __init__(self, rows: csr_matrix) -> None:
        self._rows, self.size = rows, rows.shape[0]

    @classmethod
    def of(cls, arcs: Array, amounts: Array | float, arc_count: int) -> FixedSlots:
        """One slot for each row of `arcs`."""
        data = np.broadcast_to(amounts, arcs.shape).ravel().astype(float)
        first = np.arange(len(arcs) + 1) * arcs.shape[1]
        rows = csr_matrix((data, arcs.ravel(), first), shape=(len(arcs), arc_count))
        rows.eliminate_zeros()
        return cls(rows)

    def update(self, arc_cost: Array, least: float) -> Array:
        return self._rows @ arc_cost

    def arcs(self, slots: Array) -> csr_matrix:
        return self._rows[slots]


class Shortcuts:
    """The shortcuts of one layer in one period."""

    def __init__(
        self, hierarchy: Hierarchy, arcs: Array, arc_count: int, constant_cost: Array | None = None
    ) -> None:
        self.hierarchy, self._arcs, self._arc_count = hierarchy, arcs, arc_count
        self.size = len(hierarchy.tail)
        self.arcs_change = constant_cost is None
        self.in_use = hierarchy.exists
        if constant_cost is not None:
            self._metric = hierarchy.customize(np.maximum(constant_cost, _LEAST_WALK))
            self.in_use = hierarchy.useful(self._metric)

    def update(self, arc_cost: Array, least: float) -> Array:
        if self.arcs_change:
            self._metric = self.hierarchy.customize(np.maximum(arc_cost[self._arcs], least))
        return self._metric.cost

    def arcs(self, slots: Array) -> csr_matrix:
        arc, first = self._metric.unpack(slots)
        shape = (len(slots), self._arc_count)
        return csr_matrix((np.ones(len(arc)), self._arcs[arc], first), shape=shape)


class Slots:
    """Numbers the slots of all groups, and turns traced slots into pieces."""

    def __init__(self, arc_count: int) -> None:
        self.pieces = Pieces(arc_count)
        self._groups: list[tuple[SlotGroup, slice]] = []
        self._piece = np.full(FREE + 1, -1, dtype=np.int32)  # per slot; -1 until it is needed

    def add(self, group: SlotGroup) -> Array:
        """The slot numbers of a new group."""
        first = len(self._piece)
        self._groups.append((group, slice(first, first + group.size)))
        self._piece = np.append(self._piece, np.full(group.size, -1, dtype=np.int32))
        return first + np.arange(group.size)

    def update(self, arc_cost: Array, least: float) -> Array:
        """The cost of every slot."""
        cost = np.zeros(len(self._piece))
        for group, span in self._groups:
            cost[span] = group.update(arc_cost, least)
            if group.arcs_change:
                self._piece[span] = -1
        return cost

    def paths(self, steps: Steps, count: int) -> tuple[Array, Array]:
        """The pieces of `count` traced paths in the order of travel, and their offsets."""
        nothing = np.zeros(0, dtype=np.int32)
        path = np.concatenate([nothing, *(path for path, _ in steps)], dtype=np.int32)
        slot = np.concatenate([nothing, *(slot for _, slot in steps)], dtype=np.int32)
        # A transpose is a stable counting sort.
        by_path = csr_matrix((slot, path, [0, len(slot)]), shape=(1, count)).tocsc()
        by_path.eliminate_zeros()
        slot = np.maximum(by_path.data, FREE)
        is_missing = np.zeros(len(self._piece), dtype=bool)
        is_missing[slot] = True
        is_missing &= self._piece < 0
        for group, span in self._groups:
            missing = np.flatnonzero(is_missing[span])
            if len(missing):
                self._piece[span.start + missing] = self.pieces.intern(group.arcs(missing))
        return np.where(slot > FREE, self._piece[slot], ~by_path.data), by_path.indptr

    def bundles(self, steps: Steps, count: int) -> Array:
        """Make one piece of each traced path. The numbers, all negative, serve as slots."""
        piece, first = self.paths(steps, count)
        arcs = self.pieces.arcs[piece]
        shape = (count, arcs.shape[1])
        return ~self.pieces.intern(csr_matrix((arcs.data, arcs.indices, arcs.indptr[first]), shape))
