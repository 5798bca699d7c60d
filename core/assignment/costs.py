"""The generalised cost of each arc in one scenario, but for the delays that depend on flow."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array
from ..network.network import Network
from ..routing.precision import precision_of
from .parking_terms import parking_terms
from .resources import Resources
from .scenario import Scenario

COMPONENTS = ("car", "walk", "transit", "parking")
_USUAL_LOT = 100.0  # spaces; a lot of this size has just LOT_PENALTY
_LEAST_LOT = 1e-9  # spaces; with IGNORE_CAPACITY a lot of none is open, and needs a logarithm


class Costs:
    """Arrays cover the arcs of all groups and periods. Seconds are for one traveller.

    Attributes:
        spaces: The cars that each lot holds; (lots,), NaN for no limit.
        fee_share: The share of a car's parking fee that weighs on one traveller's trip.
        seconds_per_fee: What a traveller feels of a unit of money for parking; (groups,).
        fee: The money that a car pays to park; (arcs,).
        payment: The seconds that are parking fees or fares; (arcs,).
        fixed_parts: The seconds that a traveller bears at no flow; (COMPONENTS, arcs).
        choice_constant: The alternative-specific constants, which sway choices and are nobody's
            cost; seconds (arcs,).
        tie_break: A trifle by which no car beats a lot, a lot beats own parking, and that the
            street; seconds (arcs,).
        closed: The arcs that the scenario does not have; bool (arcs,).
    """

    def __init__(
        self, network: Network, scenario: Scenario, bus_streets: csr_matrix | None
    ) -> None:
        self.network, self.scenario = network, scenario
        self.settings = settings = scenario.settings(network)
        self.spaces = scenario.spaces(network)
        self.resources = Resources(network, scenario, settings, bus_streets)
        self._seconds_per_money = network.groups.seconds_per_money(settings)
        self.fee_share = (
            1.0 if settings.return_trips else settings.parking_fee_share
        ) / settings.occupancy
        self.seconds_per_fee = self._seconds_per_money * self.fee_share
        self.fee, self.closed = parking_terms(network, scenario)
        self.payment = (network.copies(self.fee) * self.seconds_per_fee[:, None, None]).ravel()
        fare = settings.fare * self._seconds_per_money
        network.copies(self.payment)[..., network.arcs.fare] = fare[:, None]

        self._component = self._components()
        self._free_time = self._free_times() + self.resources.constant_delay
        self.fixed_parts = self._fixed_parts()
        self.choice_constant, self.tie_break = self._choice_constants(), self._tie_breaks()

    def _components(self) -> Array:
        """The one of COMPONENTS under which an arc's time is reported; (arcs of a period,)."""
        arcs = self.network.arcs
        component = np.full(arcs.count, COMPONENTS.index("transit"))
        component[arcs.car], component[arcs.walk] = map(COMPONENTS.index, ("car", "walk"))
        component[arcs.switches] = COMPONENTS.index("parking")
        return component

    def _free_times(self) -> Array:
        """Seconds on the clock at no flow; (arcs of a period,)."""
        network, arcs = self.network, self.network.arcs
        time = np.zeros(arcs.count)
        time[arcs.car], time[arcs.walk] = network.roads.free_time, network.walk_time
        time[arcs.wait] = 1.0  # a path uses this arc once for each second of waiting
        # A ride begins with the layover. Those who board there do not spend it.
        layover = network.transit.layover
        time[arcs.board] = network.inputs.transit["access_time"].to_numpy(float) - layover
        time[arcs.ride] = layover + network.transit.time
        time[arcs.switches] = self.settings.parking_time
        time[arcs.lot_park] = time[arcs.lot_unpark] = network.lots["walk_time"].to_numpy(float)
        return time

    def _fixed_parts(self) -> Array:
        """Times, weights and money; seconds (COMPONENTS, arcs). A constant cost is added here."""
        network, settings, arcs = self.network, self.settings, self.network.arcs
        parts = np.zeros((len(COMPONENTS), arcs.count))
        car, walk, transit, parking = parts
        parts[self._component, np.arange(arcs.count)] = self._free_time
        at_lots = np.append(arcs.lot_park, arcs.lot_unpark)
        walk[at_lots], parking[at_lots] = parking[at_lots], 0.0
        walk *= settings.walk_weight
        transit[arcs.wait] = transit[arcs.extra_wait] = settings.wait_weight
        transit[arcs.transfer] = settings.transfer_penalty

        # Only money differs between the groups.
        parts = np.tile(parts, network.arc_count // arcs.count)
        car, walk, transit, parking = network.copies(parts)
        charge = network.roads.toll + settings.car_cost_per_km * network.car.length / 1000
        car[..., arcs.car] += charge * self._seconds_per_money[:, None, None] / settings.occupancy
        transit[..., arcs.fare] += network.copies(self.payment)[..., arcs.fare]
        parking[..., arcs.switches] += network.copies(self.payment)[..., arcs.switches]
        return parts

    def _choice_constants(self) -> Array:
        settings, arcs = self.settings, self.network.arcs
        size = np.maximum(np.nan_to_num(self.spaces, nan=_USUAL_LOT), _LEAST_LOT) / _USUAL_LOT
        appeal = settings.lot_spread * settings.lot_size_weight * np.log(size)
        constant = np.zeros(arcs.count)
        constant[arcs.lot_park] = constant[arcs.lot_unpark] = settings.lot_penalty - appeal
        constant[arcs.no_car], constant[arcs.walk_only] = (
            settings.no_car_penalty,
            settings.walk_penalty,
        )
        constant = self._once_a_trip(constant)
        if penalty := self.scenario.penalty:  # a delay cannot be negative, so its floor is here
            for kerbs, relief in zip(penalty.kerbs, penalty.most_relief):
                self.network.copies(constant)[..., arcs.park[kerbs]] -= relief
        return constant

    def _tie_breaks(self) -> Array:
        arcs, rank = self.network.arcs, np.zeros(self.network.arcs.count)
        rank[arcs.lot_park] = rank[arcs.lot_unpark] = 1
        rank[arcs.own_park] = 1.5
        rank[arcs.park] = rank[arcs.unpark] = 2 + self.network.kerbs.follows_price
        return self._once_a_trip(rank * precision_of(self.network).tie_break)

    def _once_a_trip(self, value: Array) -> Array:
        """(arcs,) from (arcs of a period,), which counts on the outward leg alone."""
        every = np.zeros(self.network.arc_count)
        self.network.copies(every)[:, 0] = value
        return every

    def _arc_delay(self, delay: Array) -> Array:
        """Seconds (arcs,) from seconds (resources,), without the shadow prices."""
        delay = delay.copy()
        delay[self.resources.lot_resource] = 0.0
        return self.resources.exposure @ delay

    def parts(self, delay: Array) -> Array:
        """`fixed_parts` with these delays, in seconds (resources,)."""
        parts, arc_delay = self.fixed_parts.copy(), self._arc_delay(delay)
        delayed = np.flatnonzero(arc_delay)
        parts[self._component[delayed % len(self._component)], delayed] += arc_delay[delayed]
        return parts

    def times(self, delay: Array) -> Array:
        """Seconds on the clock (arcs,) with these delays, in seconds (resources,)."""
        return (self.network.copies(self._arc_delay(delay)) + self._free_time).ravel()

    def free_flow(self) -> Array:
        """What travellers weigh at no flow, closed arcs aside; seconds (arcs,)."""
        return self.fixed_parts.sum(axis=0) + self.choice_constant + self.tie_break
