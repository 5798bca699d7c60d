"""Lays the modes end to end, in the order in which a trip may use them.

Each pass through a mode is a climb and a descent of its hierarchy, and each boarding has a round
of its own. So the graph of all feasible trips has no cycle, and one scan searches it exactly.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .dag import FREE, Dag
from .edge_weights import Shortcuts
from .periods import Period


@dataclass(frozen=True)
class Stage:
    """One pass through a mode. Each array has a node of the search graph for each of the mode's."""

    way_in: Array
    way_out: Array


class SearchGraph:
    """A graph under construction, for one period. What no search needs is dropped at the end."""

    def __init__(self, period: Period) -> None:
        self._period, self._network = period, period.network
        self._count = 0
        self._edges: list[list[Array]] = []

    def nodes(self, count: int) -> Array:
        """The numbers of so many new nodes."""
        self._count += count
        return np.arange(self._count - count, self._count)

    def connect(self, tail: Array, head: Array, weight_index: Array | int = FREE) -> None:
        """Add edges. All three are (edges,), or one value for all."""
        self._edges.append(list(np.broadcast_arrays(tail, head, weight_index)))

    def drive(self) -> Stage:
        return self._through(*self._period.car)

    def walk(self) -> Stage:
        return self._through(*self._period.walk)

    def ride_on(self, walking: Stage) -> Stage:
        """After that walk, ride and walk again in each round. The fare is still to pay.

        A trip may set out in any round, and so the round tells how many boardings it has left, on
        which their costs depend.
        """
        stop = self._network.walk.node[self._network.stop_places]
        rode = self.nodes(len(walking.way_in))
        for round_ in range(len(self._period.hierarchies.boardings_left)):
            waiting = self.end(walking.way_out[stop])
            self.connect(rode[stop], waiting)
            onward = self.walk()
            self._ride(round_, waiting, onward.way_in[self._network.walk.other_half[stop]])
            rode = onward.way_out
        return Stage(walking.way_in, rode)

    def walked_or_paid(self, walking: Stage, riding: Stage) -> Array:
        """A new node for each walk node, reached by walking alone, or by rides and their fare."""
        either = self.end(walking.way_out)
        self.connect(riding.way_out, either, self._period.index_of(self._network.arcs.fare))
        return either

    def start(self, way_in: Array) -> Array:
        """A new node before each of these, which can be a source."""
        start = self.nodes(len(way_in))
        self.connect(start, way_in)
        return start

    def end(self, way_out: Array) -> Array:
        """A new node after each of these."""
        end = self.nodes(len(way_out))
        self.connect(way_out, end)
        return end

    def compile(self, sources: Array, targets: Array, *, backward: bool = False) -> Dag:
        """A backward graph is searched from the ends of trips, so those are its `sources`."""
        self._period.hierarchies.monitor.check()
        tail, head, weight_index = (np.concatenate(column) for column in zip(*self._edges))
        if backward:
            tail, head = head, tail
        return Dag(self._count, tail, head, weight_index, sources, targets)

    def _through(self, shortcuts: Shortcuts, weight_index: Array) -> Stage:
        hierarchy = shortcuts.hierarchy
        up, down = self.nodes(hierarchy.node_count), self.nodes(hierarchy.node_count)
        self.connect(up, down)
        for nodes, parity in ((up, 0), (down, 1)):
            used = 2 * np.flatnonzero(shortcuts.in_use[parity::2]) + parity
            tail, head = nodes[hierarchy.tail[used]], nodes[hierarchy.head[used]]
            self.connect(tail, head, weight_index[used])
        return Stage(up, down)

    def _ride(self, round_: int, waiting: Array, alighted: Array) -> None:
        """Join the nodes before boarding to those after alighting. Both are (stops,)."""
        period, transit = self._period, self._network.transit
        aboard = self._through(*period.ride)
        on, off = np.flatnonzero(transit.may_board), np.flatnonzero(transit.may_alight)
        self.connect(
            waiting[transit.from_stop[on]], aboard.way_in[on], period.boardings[round_, on]
        )
        alight = period.index_of(self._network.arcs.alight[off])
        self.connect(aboard.way_out[off], alighted[transit.to_stop[off]], alight)
        if self._network.settings.common_lines:
            rides = period.hierarchies.shared_rides
            self.connect(waiting[rides.from_stop], alighted[rides.to_stop], period.sections[round_])
