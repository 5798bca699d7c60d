"""The parts from which the search graphs are built. Each is made when it is first needed."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..network.network import Network
from ..network.transit import wait
from .cch.hierarchy import Hierarchy
from .common_lines import Sections, SharedRides, boarding_arcs
from .edge_weights import EdgeWeights, FixedArcs, Shortcuts


class Hierarchies:
    """The parts that depend on no cost."""

    def __init__(self, network: Network, monitor: Monitor) -> None:
        self.network, self.monitor = network, monitor
        most = network.settings.max_boardings if len(network.transit.line) else 0
        # (rounds,) the boardings that a trip still makes, this round's included
        self.boardings_left = np.arange(most, 0, -1)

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


class Period:
    """The weight indices of the outward leg (period 0) or of the return leg (period 1)."""

    def __init__(
        self, hierarchies: Hierarchies, weights: EdgeWeights, number: int, walk_cost: Array | None
    ) -> None:
        """`walk_cost` promises that walking arcs keep these costs, in seconds (arcs,)."""
        self.hierarchies, self.network = hierarchies, hierarchies.network
        self.shift = number * self.network.arcs.count  # from an arc of `Arcs` to this period's
        self.weights, self._walk_cost = weights, walk_cost

    def index_of(self, arcs: Array | int) -> Array:
        return self.weights.of_arc[self.shift + arcs]

    def _add(
        self, hierarchy: Hierarchy, arcs: Array, constant_cost: Array | None = None
    ) -> tuple[Shortcuts, Array]:
        block = Shortcuts(hierarchy, self.shift + arcs, len(self.weights.of_arc), constant_cost)
        return block, self.weights.add(block)

    @cached_property
    def car(self) -> tuple[Shortcuts, Array]:
        return self._add(self.hierarchies.car, self.network.arcs.car)

    @cached_property
    def walk(self) -> tuple[Shortcuts, Array]:
        return self._add(self.hierarchies.walk, self.network.arcs.walk, self._walk_cost)

    @cached_property
    def ride(self) -> tuple[Shortcuts, Array]:
        network = self.network
        return self._add(self.hierarchies.ride, network.arcs.ride[network.transit.continues])

    @cached_property
    def boardings(self) -> Array:
        """(rounds, segments). The first segment is part of the edge, so whoever boards rides."""
        network, arcs = self.network, self.network.arcs
        waits, indices = wait(network.transit.frequency, network.settings), []
        for left in self.hierarchies.boardings_left:
            uses = [(arcs.board, 1.0), *boarding_arcs(network, left, waits), (arcs.ride, 1.0)]
            arc, amount = (np.stack(np.broadcast_arrays(*each), axis=1) for each in zip(*uses))
            block = FixedArcs(self.shift + arc, amount, len(self.weights.of_arc))
            indices.append(self.weights.add(block))
        return np.array(indices)

    @cached_property
    def sections(self) -> Array:
        """(rounds, sections) of the common lines."""
        left = self.hierarchies.boardings_left
        block = Sections(self.network, self.hierarchies.shared_rides, self.shift, left)
        return self.weights.add(block).reshape(len(left), -1)
