"""What fills up, which arcs fill it, and which arcs it delays."""

from __future__ import annotations

from typing import Union

import numpy as np
from scipy.sparse import block_diag, csr_matrix

from ..arrays import Array, owners
from ..network.network import Network
from ..settings import Settings
from .delay import Delays
from .scenario import OccupancyPenalty, Scenario

Term = Union[Array, float]  # of a delay function: one value for each resource, or one for all
_LEAST_SPACES = 1e-9  # no kerb draws on a pool of none, but its delay is still worked out


class Resources:
    """The streets, transit segments, spaces and lots of one scenario. All groups share them.

    Attributes:
        incidence: 1 where an arc's travellers count on a resource; sparse (arcs, resources).
        exposure: The share of a resource's delay that an arc suffers; the same shape. Only buses in
            traffic suffer a delay that they do not cause, and then `is_asymmetric`.
        delays: The volume-delay function of each resource.
        constant_delay: Seconds (arcs of a period,), from functions with a power of 0.
        pool_resource: The resource of each pool of kerb spaces.
        limited_lots: The lots whose capacity is enforced; (limited lots,).
        lot_capacity: The travellers that each lot can take, infinite if not limited; (lots,).
        free_share: The share of each limited lot's spaces that earlier cars have left free.
        lot_resource: The resource of each limited lot, whose "delay" is its shadow price.
    """

    def __init__(
        self,
        network: Network,
        scenario: Scenario,
        settings: Settings,
        bus_streets: csr_matrix | None,
    ) -> None:
        """`settings` are the scenario's. `bus_streets` is from `match_buses`, or None."""
        self._network = network
        self._is_congested = settings.method != "all_or_nothing"
        self._arc: list[Array] = []
        self._resource: list[Array] = []
        self._terms = np.zeros((4, 0))
        self.constant_delay = np.zeros(network.arcs.count)
        self._add_all(scenario, settings)

        arc, resource = np.concatenate(self._arc), np.concatenate(self._resource)
        shape = (network.arc_count, self._terms.shape[1])
        self.incidence = self.exposure = csr_matrix((np.ones(len(arc)), (arc, resource)), shape)
        self.delays = Delays(*self._terms)
        self.is_asymmetric = bus_streets is not None
        if bus_streets is not None:
            self._slow_buses(bus_streets)

    def _add_all(self, scenario: Scenario, settings: Settings) -> None:
        """A cost that rises with use is added here."""
        network = self._network
        arcs, roads, transit = network.arcs, network.roads, network.transit
        length = settings.period_hours / network.settings.period_hours
        self._add_each(
            arcs.car,
            (roads.free_time * roads.vdf_b)[network.car.original],
            roads.capacity * length * settings.occupancy,
            roads.power,
            network.car.original,
        )
        crowding = transit.time * np.where(np.isnan(transit.capacity), 0.0, settings.vdf_b)
        self._add_each(arcs.ride, crowding, transit.capacity * length, settings.vdf_power)
        self._add_parking(scenario, settings)
        if scenario.penalty:
            self._add_penalty(scenario.penalty, settings.occupancy)

    def _add_parking(self, scenario: Scenario, settings: Settings) -> None:
        """The search for a space, and the lots' capacities."""
        network, arcs, kerbs = self._network, self._network.arcs, self._network.kerbs
        spaces, parked = scenario.spaces(network), scenario.already_parked(network)
        pooled = np.flatnonzero(kerbs.pool >= 0)
        self.pool_resource = self._add(
            network.in_each_period(arcs.park[pooled]),
            np.tile(kerbs.pool[pooled], network.periods),
            settings.search_time,
            np.maximum(kerbs.pools.spaces, _LEAST_SPACES) * settings.occupancy,
            settings.search_power,
            taken=parked.pools * settings.occupancy,
        )
        own_spaces = network.inputs.zones["own_parking_spaces"].to_numpy(float)
        zones = np.flatnonzero(own_spaces > 0)
        self._add(
            arcs.own_park[zones],
            np.arange(len(zones)),
            settings.search_time,
            own_spaces[zones] * settings.occupancy,
            settings.search_power,
            groups=np.flatnonzero(~network.groups.free_parking),
            taken=parked.own[zones] * settings.occupancy,
        )
        searched = np.flatnonzero((spaces > 0) & (settings.lot_search_time > 0))
        travellers, taken = (cars[searched] * settings.occupancy for cars in (spaces, parked.lots))
        self._add_lots(searched, settings.lot_search_time, travellers, settings.search_power, taken)

        is_enforced = settings.method == "equilibrium" and not settings.ignore_capacity
        room = scenario.room(network)
        self.limited_lots = np.flatnonzero((room > 0) & is_enforced)
        self.lot_capacity = np.where((room > 0) & is_enforced, room * settings.occupancy, np.inf)
        self.free_share = room[self.limited_lots] / spaces[self.limited_lots]
        # `LotCapacity` sets their delay at capacity, and their threshold.
        self.lot_resource = self._add_lots(
            self.limited_lots, 0.0, self.lot_capacity[self.limited_lots], 1.0
        )

    def _add_penalty(self, penalty: OccupancyPenalty, occupancy: float) -> None:
        """It is higher by its `most_relief` here, which `Costs` takes off again."""
        network = self._network
        area = owners(np.array([len(kerbs) for kerbs in penalty.kerbs]))
        self._add(
            network.in_each_period(network.arcs.park[np.concatenate(penalty.kerbs)]),
            np.tile(area, network.periods),
            penalty.slope,
            occupancy,
            1.0,
            taken=(penalty.most_relief / penalty.slope - penalty.limit) * occupancy,
        )

    def _add_lots(
        self, lots: Array, at_capacity: float, capacity: Array, power: float, taken: Term = 0.0
    ) -> Array:
        """A resource for each of these lots. A car counts once, on the outward leg."""
        arcs, resource = self._network.arcs, np.tile(np.arange(len(lots)), 2)
        at_lots = np.append(arcs.lot_park[lots], arcs.lot_unpark[lots])
        return self._add(at_lots, resource, at_capacity, capacity, power, taken=taken)

    def _add_each(
        self,
        arcs: Array,
        at_capacity: Term,
        capacity: Term,
        power: Term,
        original: Array | None = None,
    ) -> None:
        """As `_add`, with each of these arcs a resource of its own in each period.

        But a copy fills the resource of its `original`, a position in `arcs`; (these arcs,).
        """
        _, at_capacity, capacity, power = np.broadcast_arrays(arcs, at_capacity, capacity, power)
        self.constant_delay[arcs] += np.where(power == 0, at_capacity, 0.0) * self._is_congested
        rises = np.flatnonzero((at_capacity > 0) & (power > 0) & self._is_congested)
        own, number = np.unique(rises if original is None else original[rises], return_inverse=True)
        periods = self._network.periods
        resource = np.add.outer(np.arange(periods) * len(own), number).ravel()
        arcs, each = self._network.in_each_period(arcs[rises]), np.tile(own, periods)
        self._add(arcs, resource, at_capacity[each], capacity[each], power[each])

    def _add(
        self,
        arc: Array,
        resource: Array,
        at_capacity: Term,
        capacity: Term,
        power: Term,
        groups: Array | None = None,
        taken: Term = 0.0,
    ) -> Array:
        """Add resources that delay by `at_capacity * (flow / capacity) ** power`, and number them.

        Each `arc` fills its `resource`, counted from 0, and so do its copies in `groups`, or else
        in all. `at_capacity` is seconds, and `capacity` is travellers in the whole period. The
        flow counts from the travellers that have `taken` their place before.
        """
        network, first = self._network, self._terms.shape[1]
        new = np.broadcast_arrays(at_capacity * self._is_congested, capacity, power, -taken)
        groups = np.arange(len(network.groups)) if groups is None else groups
        self._arc.append(np.add.outer(groups * network.periods * network.arcs.count, arc).ravel())
        self._resource.append(first + np.tile(resource, len(groups)))
        self._terms = np.append(self._terms, new, axis=1)
        return np.arange(first, self._terms.shape[1])

    def _slow_buses(self, bus_streets: csr_matrix) -> None:
        arcs, entries = self._network.arcs, bus_streets.tocoo()
        ends = arcs.ride[entries.row], arcs.car[entries.col]
        on_street = csr_matrix((entries.data, ends), (arcs.count, arcs.count))
        self.constant_delay += on_street @ self.constant_delay
        in_each_copy = block_diag([on_street] * (self._network.arc_count // arcs.count), "csr")
        self.exposure = self.incidence + in_each_copy @ self.incidence
