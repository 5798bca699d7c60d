"""Lays the layers end to end, in the order in which a trip may use them.

Each pass through a layer is a climb and a descent of its hierarchy, and each boarding has a round
of its own. So the graph of all feasible trips has no cycle, and one sweep searches it exactly.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..network.network import Network
from ..network.transit import wait
from .common_lines import Sections, SharedRides
from .dag import FREE, Dag
from .hierarchy import Hierarchy
from .slots import FixedSlots, Shortcuts, Slots


class Hierarchies:
    """What all searches on a network share. Each part is built when it is first needed."""

    def __init__(self, network: Network, monitor: Monitor) -> None:
        self.network, self.monitor = network, monitor
        self.slots = Slots(network.arc_count)
        every_arc = np.arange(network.arc_count)[:, None]
        self.arc_slot = self.slots.add(FixedSlots.of(every_arc, 1.0, network.arc_count))
        self.periods = [Period(self, period) for period in range(network.periods)]

    @cached_property
    def car(self) -> Hierarchy:
        car = self.network.car
        return Hierarchy(len(car.xy), car.tail, car.head, self.monitor)

    @cached_property
    def walk(self) -> Hierarchy:
        walk = self.network.walk
        return Hierarchy(len(walk.xy), walk.tail, walk.head, self.monitor)

    @cached_property
    def ride(self) -> Hierarchy:
        """Node `i` is the vehicle at the end of segment `i`."""
        continues = self.network.transit.continues
        segment = np.flatnonzero(continues)
        return Hierarchy(len(continues), segment - 1, segment, self.monitor)

    @cached_property
    def shared_rides(self) -> SharedRides:
        return SharedRides(self.network)

    @cached_property
    def rounds(self) -> Array:
        """For each boarding, down to the last: the weight of its wait, its penalty, its fares."""
        settings = self.network.settings
        left = np.arange(settings.max_boardings if len(self.network.transit.line) else 0, 0, -1)
        weight = left if settings.transfer_rule == "rising" else np.ones(len(left))
        return np.stack([weight, (left > 1) * settings.transfer_penalty, left == 1], axis=1)


class Period:
    """The slots of the outward trip, or of the way home."""

    def __init__(self, shared: Hierarchies, number: int) -> None:
        self.shared, self.number, self.network = shared, number, shared.network
        self.shift = number * self.network.arcs.count

    def slot_of(self, arcs: Array) -> Array:
        return self.shared.arc_slot[self.shift + arcs]

    def _add(
        self, hierarchy: Hierarchy, arcs: Array, constant_cost: Array | None = None
    ) -> tuple[Shortcuts, Array]:
        group = Shortcuts(hierarchy, self.shift + arcs, self.network.arc_count, constant_cost)
        return group, self.shared.slots.add(group)

    @cached_property
    def car(self) -> tuple[Shortcuts, Array]:
        return self._add(self.shared.car, self.network.arcs.car)

    @cached_property
    def walk(self) -> tuple[Shortcuts, Array]:
        return self._add(self.shared.walk, self.network.arcs.walk, self.network.walk_time)

    @cached_property
    def ride(self) -> tuple[Shortcuts, Array]:
        return self._add(self.shared.ride, self.network.arcs.ride[self.network.transit.continues])

    @cached_property
    def boardings(self) -> Array:
        """(rounds, segments). The first segment is part of the slot, so whoever boards rides."""
        network, arcs = self.network, self.network.arcs
        columns = np.broadcast_arrays(arcs.board, arcs.wait, arcs.fare, arcs.ride)
        rows = self.shift + np.stack(columns, axis=1)
        waits = wait(network.transit.frequency, network.settings)
        slots = []
        for weight, penalty, fares in self.shared.rounds:
            amounts = np.stack(
                np.broadcast_arrays(1.0, weight * waits + penalty, fares, 1.0), axis=1
            )
            slots.append(self.shared.slots.add(FixedSlots.of(rows, amounts, network.arc_count)))
        return np.array(slots)

    @cached_property
    def sections(self) -> Array:
        """(rounds, sections)"""
        shared = self.shared
        group = Sections(self.network, shared.shared_rides, self.number, shared.rounds)
        return shared.slots.add(group).reshape(len(shared.rounds), -1)


@dataclass(frozen=True)
class Stage:
    """The graph's node for coming in at, and for going out at, each node of a layer."""

    way_in: Array
    way_out: Array


@dataclass(frozen=True)
class OnFoot:
    """Walking and riding, without a car. Each array has a node of the graph for each walk node."""

    way_in: Array
    way_in_to_ride: Array  # for those who must board
    walked: Array  # the way out without a boarding
    rode: Array


class Stages:
    """A graph under construction, for one period."""

    def __init__(self, period: Period) -> None:
        self._period, self._network = period, period.network
        self._count = 0
        self._edges: list[list[Array]] = []

    def nodes(self, count: int) -> Array:
        self._count += count
        return np.arange(self._count - count, self._count)

    def connect(self, tail: Array, head: Array, slot: Array | int = FREE) -> None:
        self._edges.append(list(np.broadcast_arrays(tail, head, slot)))

    def drive(self) -> Stage:
        return self._through(*self._period.car)

    def go_on_foot(self) -> OnFoot:
        first, first_to_ride = self._through(*self._period.walk), self._through(*self._period.walk)
        stop = self._network.walk.node[self._network.stop_places]
        rode = self.nodes(len(first.way_in))
        at_start = self.nodes(len(stop))
        self.connect(first.way_out[stop], at_start)
        self.connect(first_to_ride.way_out[stop], at_start)
        for round_ in range(len(self._period.shared.rounds)):
            waiting = self.nodes(len(stop))
            self.connect(at_start, waiting)
            self.connect(rode[stop], waiting)
            onward = self._through(*self._period.walk)
            self._ride(round_, waiting, onward.way_in[self._network.walk.mirror[stop]])
            rode = onward.way_out
        return OnFoot(first.way_in, first_to_ride.way_in, first.way_out, rode)

    def start_on_foot(self, on_foot: OnFoot, node: Array, must_ride: Array | bool = False) -> Array:
        """New nodes from which a trip sets out at these walk nodes."""
        return self.start(np.where(must_ride, on_foot.way_in_to_ride[node], on_foot.way_in[node]))

    def end_on_foot(self, on_foot: OnFoot, node: Array, must_ride: Array | bool = False) -> Array:
        """New nodes at which a trip arrives by these walk nodes."""
        end = self.end(on_foot.rode[node])
        may_walk = ~np.broadcast_to(must_ride, len(node))
        self.connect(on_foot.walked[node[may_walk]], end[may_walk])
        return end

    def start(self, way_in: Array) -> Array:
        start = self.nodes(len(way_in))
        self.connect(start, way_in)
        return start

    def end(self, way_out: Array) -> Array:
        end = self.nodes(len(way_out))
        self.connect(way_out, end)
        return end

    def compile(self, sources: Array, targets: Array, *, backward: bool = False) -> Dag:
        """A backward graph is searched from the ends of trips, so those are its `sources`."""
        self._period.shared.monitor.check()
        tail, head, slot = (np.concatenate(column) for column in zip(*self._edges))
        if backward:
            tail, head = head, tail
        return Dag(self._count, tail, head, slot, sources, targets)

    def _through(self, shortcuts: Shortcuts, slot: Array) -> Stage:
        hierarchy = shortcuts.hierarchy
        up, down = self.nodes(hierarchy.node_count), self.nodes(hierarchy.node_count)
        self.connect(up, down)
        for nodes, parity in ((up, 0), (down, 1)):
            used = 2 * np.flatnonzero(shortcuts.in_use[parity::2]) + parity
            self.connect(nodes[hierarchy.tail[used]], nodes[hierarchy.head[used]], slot[used])
        return Stage(up, down)

    def _ride(self, round_: int, waiting: Array, alighted: Array) -> None:
        period, transit = self._period, self._network.transit
        aboard = self._through(*period.ride)
        on, off = np.flatnonzero(transit.may_board), np.flatnonzero(transit.may_alight)
        self.connect(
            waiting[transit.from_stop[on]], aboard.way_in[on], period.boardings[round_, on]
        )
        alight = period.slot_of(self._network.arcs.alight[off])
        self.connect(aboard.way_out[off], alighted[transit.to_stop[off]], alight)
        if self._network.settings.common_lines:
            rides = period.shared.shared_rides
            self.connect(waiting[rides.from_stop], alighted[rides.to_stop], period.sections[round_])
