"""The trips to assign, as origin-destination (OD) pairs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, owners, run_offsets, totals
from ..inputs.tables import class_code
from ..network.network import Network
from ..settings import DEMAND_CLASSES


@dataclass(frozen=True, eq=False)
class MarketSegment:
    """Pairs of one group and demand class. They have the same options at the same costs."""

    group: int
    demand_class: str
    pairs: slice  # of the demand
    origin: Array  # (its pairs,) rising
    destination: Array


@dataclass(frozen=True, eq=False)
class Demand:
    """A pair for each group, class, origin and destination. Arrays are (pairs,).

    They are sorted so within each part. Only a dense matrix has several; see `minor_pairs.py`.
    """

    origin: Array  # a row of the zones
    destination: Array
    group: Array  # an index into `Network.groups`
    demand_class: Array  # an index into DEMAND_CLASSES
    trips: Array  # travellers in the period
    part: Array  # rising

    @classmethod
    def of(cls, network: Network) -> Demand:
        table, zones = network.inputs.demand, max(network.zone_count, 1)
        row, group, code, trips = _by_availability(network, *_by_group(network))
        origin, destination = (
            table[end].to_numpy(np.int64)[row] for end in ("origin", "destination")
        )
        key = ((group * len(DEMAND_CLASSES) + code) * zones + origin) * zones + destination
        if (np.diff(key) <= 0).any():
            key, row = np.unique(key, return_inverse=True)
            trips = totals(row, trips, len(key))
        rest, destination = np.divmod(key[trips > 0], zones)
        rest, origin = np.divmod(rest, zones)
        group, code = np.divmod(rest, len(DEMAND_CLASSES))
        group, code, part = group.astype(np.int32), code.astype(np.int8), np.zeros(len(code), "i2")
        return cls(origin, destination, group, code, trips[trips > 0], part)

    def select(self, which: Array | slice) -> Demand:
        return Demand(**{name: values[which] for name, values in vars(self).items()})

    def name(self, pair: int, zone_id: Array) -> str:
        return f"{zone_id[self.origin[pair]]} to {zone_id[self.destination[pair]]}"

    def parts(self) -> list[Demand]:
        first = run_offsets(self.part).tolist()
        return [self.select(span) for span in map(slice, first, first[1:])]

    def segments(self) -> list[MarketSegment]:
        first = run_offsets(self.part, self.group, self.demand_class).tolist()
        return [
            MarketSegment(
                int(self.group[span.start]),
                DEMAND_CLASSES[self.demand_class[span.start]],
                span,
                self.origin[span],
                self.destination[span],
            )
            for span in map(slice, first, first[1:])
        ]


def _by_group(network: Network) -> tuple[Array, ...]:
    """The row of the demand table, the group, the class and the trips of each part of a row.

    A row's own class wins over its group's, and that over the setting.
    """
    table, groups = network.inputs.demand, network.groups
    named = table["group"].to_numpy(np.int64)
    rows = [np.flatnonzero((named < 0) | (named == group)) for group in range(len(groups))]
    row, group = np.concatenate(rows), owners(np.array([len(each) for each in rows]))
    trips = table["trips"].to_numpy(float)[row] * np.where(named[row] < 0, groups.share[group], 1.0)
    setting = class_code(network.settings.demand_class)
    usual = np.where(groups.demand_class < 0, setting, groups.demand_class)
    code = table["demand_class"].to_numpy(np.int64)[row]
    return row, group, np.where(code < 0, usual[group], code), trips


def _by_availability(network: Network, *parts: Array) -> tuple[Array, ...]:
    """The `parts` of `_by_group`, with those who have no car split off as `no_car`."""
    row, group, code, trips = parts
    by_zone = network.inputs.zones["car_availability"].to_numpy(float)
    by_zone = np.where(np.isnan(by_zone), network.settings.car_availability, by_zone)
    if (by_zone == 1).all():
        return parts
    has_car = by_zone[network.inputs.demand["origin"].to_numpy(np.int64)[row]]
    has_car[code != class_code("car_available")] = 1.0
    return (
        np.tile(row, 2),
        np.tile(group, 2),
        np.append(code, np.full(len(code), class_code("no_car"))),
        np.append(trips * has_car, trips * (1 - has_car)),
    )
