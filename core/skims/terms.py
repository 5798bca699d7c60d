"""What a skim needs of a solved assignment, and which matrices it makes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..results.measures import Measures
from ..results.trips import arc_lengths
from ..routing.demand import Demand
from ..routing.tree_sums import TreeSums
from ..settings import DEMAND_CLASSES

# The sums along a path: s of generalised cost, s on the clock, m, money, and 1 + its lot or else 0.
VALUES = ("cost", "time", "distance", "money", "lot")


class Way(NamedTuple):
    """One way to travel. `car_first` also stands for the car trips of the class `car_available`."""

    demand_class: str
    mode: str


def ways_of(demand: Demand, group: int, modes: Sequence[str]) -> list[Way]:
    """Each of these main modes, and by car once for each use that the group's trips make of it."""
    pairs = np.bincount(demand.demand_class[demand.group == group])
    own = {DEMAND_CLASSES[code] for code in np.flatnonzero(pairs)}
    own |= {"car_first"} if "car_available" in own else set()
    parking = [name for name in ("car_first", "car_last") if name in own]
    driving = [*parking, "car_only"] if "car_only" in own else parking
    classes = {"drive": driving or ["car_first"], "park_and_ride": parking or ["car_first"]}
    return [Way(name, mode) for mode in modes for name in classes.get(mode, ["no_car"])]


class Terms:
    """The final costs, and the parts of the search graphs. The paths and searches can be freed."""

    def __init__(self, measures: Measures, monitor: Monitor) -> None:
        router, self.network, self.monitor = measures.solver.router, measures.network, monitor
        self.periods, self.label_type = router.periods, router.precision.label_type
        self._weights, self._least = router.weights, router.least_arc_cost
        self._arc_cost = np.where(measures.costs.closed, np.inf, measures.solution.arc_cost)
        self._arc_value = _arc_values(measures)

    def arc_cost(self, group: int) -> Array:
        """What the group's travellers weigh, infinite where closed; seconds (its arcs,)."""
        return self._arc_cost.reshape(len(self.network.groups), -1)[group]

    def arc_value(self, group: int) -> Array:
        """What each arc adds to the sums of the group's paths; (its arcs, VALUES)."""
        return self._arc_value.reshape(len(self.network.groups), -1, len(VALUES))[group]

    def weigh(self, group: int) -> tuple[Array, TreeSums]:
        """The group's edge costs for the search graphs made so far, and the sums on its paths."""
        edge_cost = self._weights.update(self.arc_cost(group), self._least, group)
        sums = TreeSums(self._weights, self.arc_value(group), self.label_type, self.monitor)
        return edge_cost.astype(self.label_type), sums

    def empty(self) -> Array:
        """(origins, destinations, VALUES) without any path."""
        zones = self.network.zone_count
        return np.full((zones, zones, len(VALUES)), np.nan, self.label_type)


def _arc_values(measures: Measures) -> Array:
    """(arcs, VALUES). The money is that part of it which weighs on one traveller's trip."""
    network, settings, arcs = measures.network, measures.settings, measures.network.arcs
    money, lot = measures.costs.fee * measures.costs.fee_share, np.zeros(network.arc_count)
    charge = network.roads.toll + settings.car_cost_per_km * network.car.length / 1000
    network.copies(money)[..., arcs.car] = charge / settings.occupancy
    network.copies(money)[..., arcs.fare] = settings.fare
    for switch in (arcs.lot_park, arcs.lot_unpark):
        network.copies(lot)[:, 0, switch] = 1 + np.arange(len(network.lots))
    cost = measures.arc_parts.sum(axis=0)
    return np.stack([cost, measures.arc_time, arc_lengths(network), money, lot], axis=1)
