"""What is kept of each slice of a day, and the tables that are made of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array, lookup, ratio
from ..assignment.scenario import FULL
from ..inputs.clock import DAY, clock
from ..network.network import Network
from ..results.kerb_use import soft_places
from ..results.links import link_table
from ..results.measures import Measures
from .full_lots import FIRST_LOT, NO_CAR, STREET, Filling
from .outcome import MODE_SHARES

DATE = np.datetime64("2001-01-01", "s")  # QGIS animates only dates, and this one means nothing
# Of a pair's trips of the day. A slice in which it has none gives it so many, to keep its paths.
TRACE = 1e-12
_SUMS = ("assigned_trips", "unassigned_trips", "total_cost", "revenue", "vehicle_km")
_LOT_SUMS = ["flow", "revenue", "cars", "riders"]
_FLOWS = ("flow", "return_flow", "vehicles")
_OTHER_TRAFFIC = ("time", "return_time", "speed", "capacity", "vc_ratio")
_LEAST_CARS = 0.5  # less rounds to none


@dataclass(frozen=True)
class Slice:
    """One equilibrium without its paths."""

    start: float  # s after midnight
    end: float
    totals: dict[str, float]
    arrivals: Array  # cars; (groups, places). The places are the lots, the pools and the zones
    filling: Filling
    lot_use: pd.DataFrame
    links: pd.DataFrame  # the columns of LINKS that vary with the traffic
    convergence: pd.DataFrame

    @classmethod
    def of(cls, measures: Measures, start: float, end: float, filling: Filling) -> Slice:
        links = link_table(measures).filter([*_FLOWS, *_OTHER_TRAFFIC])
        trace = 2 * TRACE * measures.solver.demand.trips.sum()
        names = (*_SUMS, *MODE_SHARES, "relative_gap", "converged")
        totals = {name: getattr(measures, name) for name in names}
        totals["unassigned_trips"] *= totals["unassigned_trips"] > trace
        at_lots = measures.lot_flow() / measures.settings.occupancy
        return cls(
            start,
            end,
            totals,
            np.append(at_lots, soft_places(measures), axis=1),
            filling,
            measures.lot_use,
            links.mask((links <= trace) & links.columns.isin(_FLOWS), 0.0),
            measures.convergence,
        )


def cars_parked(slices: list[Slice], stays: Array, time: float) -> Array:
    """The cars of the slices that have ended by a time which are still there; (places,), or 0.

    `stays` are seconds (groups,). A slice's cars leave as evenly as they came.
    """
    staying = (
        np.clip((each.end + stays - time) / (each.end - each.start), 0.0, 1.0) @ each.arrivals
        for each in slices
        if each.end <= time
    )
    return sum(staying, np.zeros(1))


def _dates(seconds: Array) -> Array:
    return (DATE + np.round(seconds).astype("timedelta64[s]")).astype("datetime64[ns]")


class Day:
    """Sums are over all slices, and shares are of the day's assigned trips.

    Attributes:
        edges: When each slice begins, and when the last ends; seconds after midnight.
        in_lots: The cars in each lot at each of `times`, which go on until all have left.
    """

    def __init__(
        self,
        network: Network,
        slices: list[Slice],
        edges: Array,
        stays: Array,
        stay_hours: float,
        links: pd.DataFrame,
    ) -> None:
        """`links` is LINKS of any slice, and `stays` are seconds (groups,)."""
        self.inputs, self.settings, self._links = network.inputs, network.settings, links
        self.warnings: list[str] = []
        self._slices, self.edges, self.stay_hours = slices, edges, stay_hours
        self._step, lots = edges[1] - edges[0], len(network.lots)
        emptied = edges[-1] + min(stays.max(), 2 * DAY)
        later = np.arange(edges[-2] + self._step, emptied + self._step - 1e-6, self._step)
        self.times = np.append(edges, later[later > edges[-1] + 1e-6])
        self.in_lots = np.zeros((len(self.times), lots))
        for row, time in enumerate(self.times):
            self.in_lots[row] = cars_parked(slices, stays, time)[:lots]

        runs = [each.convergence.assign(scenario=clock(each.start)) for each in slices]
        self.convergence = pd.concat(runs, ignore_index=True)
        self._totals = totals = pd.DataFrame([each.totals for each in slices])
        self.converged = bool(totals["converged"].all())
        sums = totals[list(_SUMS)].sum().tolist()
        self.assigned_trips, self.unassigned_trips, self.total_cost = sums[:3]
        self.revenue, self.vehicle_km = sums[3:]
        by_mode = totals["assigned_trips"].to_numpy() @ totals[list(MODE_SHARES)].to_numpy()
        shares = ratio(by_mode, sums[0]).tolist()
        self.drive_share, self.park_and_ride_share, self.transit_share, self.walk_share = shares

    @property
    def full_lots(self) -> int:
        return int(np.isfinite(self.full_time).sum())

    @property
    def turned_away(self) -> float:
        return float(self.lot_use["turned_away"].sum())

    @cached_property
    def full_time(self) -> Array:
        """When each lot is first full; seconds after midnight (lots,), NaN if never."""
        times = [s.start + s.filling.fraction * (s.end - s.start) for s in self._slices]
        return np.fmin.reduce(times)

    @cached_property
    def lot_use(self) -> pd.DataFrame:
        tables = [each.lot_use for each in self._slices]
        lots, went = tables[0].copy(), np.zeros((len(tables[0]), FIRST_LOT + 1))
        next_lot = np.full(len(lots), -1)
        for lot in {lot for each in self._slices for lot in each.filling.went}:
            cars = np.sum([s.filling.went[lot] for s in self._slices if lot in s.filling.went], 0)
            went[lot] = cars[STREET], cars[NO_CAR], cars[FIRST_LOT:].sum()
            if cars[FIRST_LOT:].sum() >= _LEAST_CARS:
                next_lot[lot] = np.argmax(cars[FIRST_LOT:])
        for name in _LOT_SUMS:
            lots[name] = sum(table[name] for table in tables)
        full_at = [None if np.isnan(time) else clock(time) for time in self.full_time]
        return lots.drop(columns=["shadow_price", "geometry"]).assign(
            share=ratio(lots["flow"].to_numpy(), self.assigned_trips),
            full=np.isfinite(self.full_time) | (lots["capacity"] == 0),
            full_at=pd.Series(full_at, dtype=object),
            peak_cars=self.in_lots.max(axis=0),
            turned_away=went.sum(axis=1),
            to_lots=went[:, FIRST_LOT],
            to_street=went[:, STREET],
            to_no_car=went[:, NO_CAR],
            next_lot=pd.Series(lookup(lots["lot_id"], next_lot), dtype=object),
            geometry=lots["geometry"],
        )

    @cached_property
    def timeline(self) -> pd.DataFrame:
        lots = self.lot_use
        time, lot = np.divmod(np.arange(self.in_lots.size), max(len(lots), 1))
        rows, cars = lots.iloc[lot].reset_index(drop=True), self.in_lots.ravel()
        return rows[["lot_id", "name"]].assign(
            time=_dates(self.times[time]),
            until=_dates(np.append(self.times[1:], self.times[-1] + self._step)[time]),
            cars=cars,
            capacity=rows["capacity"],
            occupancy=ratio(cars, rows["capacity"].to_numpy(), np.nan),
            full=cars >= FULL * rows["capacity"],
            geometry=rows["geometry"],
        )

    @cached_property
    def slices(self) -> pd.DataFrame:
        """A row for each slice that has trips. The lots are counted at its end."""
        in_lots = self.in_lots[np.searchsorted(self.times, [each.end for each in self._slices])]
        capacity = self.lot_use["capacity"].to_numpy()
        table = pd.DataFrame(
            {
                "start": [clock(each.start) for each in self._slices],
                "end": [clock(each.end) for each in self._slices],
                "trips": self._totals["assigned_trips"],
                "lot_cars": in_lots.sum(axis=1),
                "full_lots": ((in_lots >= FULL * capacity) & (capacity > 0)).sum(axis=1),
            }
        )
        return table.join(self._totals.drop(columns=["assigned_trips", "unassigned_trips"]))

    @cached_property
    def links(self) -> pd.DataFrame:
        tables = [self._links.assign(**each.links) for each in self._slices]
        table = pd.concat(tables, ignore_index=True)
        start, end = np.array([(each.start, each.end) for each in self._slices]).T
        row = np.repeat(np.arange(len(start)), len(self._links))
        table.insert(0, "slice", lookup([clock(time) for time in start], row))
        table.insert(1, "since", _dates(start)[row])
        table.insert(2, "until", _dates(end)[row])
        return table

    @property
    def day_links(self) -> pd.DataFrame:
        """As LINKS of one slice, with the day's `flow` and its highest `vc_ratio`."""
        flow, vc_ratio = ([s.links[name] for s in self._slices] for name in ("flow", "vc_ratio"))
        return self._links.assign(flow=sum(flow), vc_ratio=np.fmax.reduce(vc_ratio))
