"""The cells of the matrix that counts can change, and their ties to the user's rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array, totals
from ..inputs.tables import class_code
from ..network.network import Network
from ..results.measures import Measures
from ..routing.demand import Demand
from ..settings import DEMAND_CLASSES


class Matrix:
    """A cell is an origin and a destination. All its rows get one factor, whatever their group.

    Counts say nothing of trips within a zone, of trips without a path, or of rows in which nobody
    has a car. Those belong to no cell, and stay as they are.

    Attributes:
        origin, destination: Rows of the zones; (cells,).
        trips: Travellers before the adjustment; (cells,), all above 0.
    """

    def __init__(self, measures: Measures) -> None:
        network, demand = measures.network, measures.demand
        self._demand, self._table = demand, network.inputs.demand
        self._zones = network.zone_count
        self._may_drive = _may_drive(network)
        self._movable = _trips_of_rows(network, demand, self._may_drive)  # (pairs,)
        key = self._key(demand.origin, demand.destination)
        self._keys = np.unique(key[measures.is_assigned & (self._movable > 0)])
        self.origin, self.destination = np.divmod(self._keys, self._zones)
        self._cell = _positions(key, self._keys)  # (pairs,), -1 for none
        self.trips = self.total(1.0)

    def __len__(self) -> int:
        return len(self._keys)

    def _key(self, origin: Array, destination: Array) -> Array:
        return np.asarray(origin, dtype=np.int64) * self._zones + np.asarray(destination, np.int64)

    def total(self, value: Array | float) -> Array:
        """The sum over each cell's trips, (cells,), of a value for one trip of each pair."""
        return totals(self._cell + 1, self._movable * value, len(self) + 1)[1:]

    def spread(self, factor: Array) -> Array:
        """The trips of each pair that lie in a cell, times its `factor`; (pairs,)."""
        return self._movable * np.append(factor, 0.0)[self._cell]

    def demand(self, factor: Array) -> Demand:
        """The solver's pairs with each cell's trips times its `factor`, (cells,)."""
        return replace(self._demand, trips=self._demand.trips + self.spread(factor - 1))

    def row_trips(self, factor: Array) -> Array:
        """The same for the rows of the demand table."""
        cell = _positions(self._key(self._table["origin"], self._table["destination"]), self._keys)
        cell[~self._may_drive] = -1
        return self._table["trips"].to_numpy(float) * np.append(factor, 1.0)[cell]


def _positions(wanted: Array, keys: Array) -> Array:
    """Where each stands among the sorted `keys`, or -1."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[at] == wanted, at, -1)


def _may_drive(network: Network) -> Array:
    """Whether any traveller of a row of the demand table may have a car."""
    table, groups = network.inputs.demand, network.groups
    setting, no_car = class_code(network.settings.demand_class), class_code("no_car")
    by_group = np.where(groups.demand_class < 0, setting, groups.demand_class) != no_car
    by_group = np.append(by_group, by_group[groups.share > 0].any())  # of a row that all share
    code = table["demand_class"].to_numpy(np.int64)
    return np.where(code < 0, by_group[table["group"].to_numpy(np.int64)], code != no_car)


def _trips_of_rows(network: Network, demand: Demand, rows: Array) -> Array:
    """The trips of each pair of `demand` that come from the rows of a mask; (pairs,)."""
    if rows.all():
        return demand.trips
    inputs = replace(network.inputs, demand=network.inputs.demand[rows])
    part = Demand.of(replace(network, inputs=inputs))
    part = part.select(part.origin != part.destination)

    def key(pairs: Demand) -> Array:
        segment = pairs.group.astype(np.int64) * len(DEMAND_CLASSES) + pairs.demand_class
        return (
            segment * network.zone_count + pairs.origin
        ) * network.zone_count + pairs.destination

    return totals(pd.Index(key(demand)).get_indexer(key(part)), part.trips, len(demand.trips))
