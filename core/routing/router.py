"""The cheapest feasible path of every trip, for each way of parking."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..arrays import Array, run_offsets, totals
from ..inputs.tables import Inputs, class_code
from ..monitor import Monitor
from ..network.network import Network
from ..settings import DEMAND_CLASSES, Settings
from .dag import Steps
from .patterns import Pattern, Patterns
from .search import Hop
from .stages import Hierarchies
from .via import Via, cheapest_place

# How a path deals with the car. Lot `i` is option `FIRST_LOT + i`.
DIRECT, STREET, FIRST_LOT = 0, 1, 2


@dataclass(frozen=True)
class Demand:
    """One entry for each class, origin and destination with trips, in that order."""

    origin: Array
    destination: Array
    demand_class: Array
    trips: Array

    @classmethod
    def of(cls, inputs: Inputs, settings: Settings) -> Demand:
        table, zones = inputs.demand, len(inputs.zones)
        code = table["demand_class"].to_numpy(np.int64)
        code = np.where(code < 0, class_code(settings.demand_class), code)
        key = (code * zones + table["origin"].to_numpy(np.int64)) * zones
        key += table["destination"].to_numpy(np.int64)
        trips = table["trips"].to_numpy(float)
        if (np.diff(key) <= 0).any():
            key, row = np.unique(key, return_inverse=True)
            trips = totals(row, trips, len(key))
        rest, destination = np.divmod(key[trips > 0], max(zones, 1))
        code, origin = np.divmod(rest, max(zones, 1))
        return cls(origin, destination, code.astype(np.int8), trips[trips > 0])

    def select(self, which: Array) -> Demand:
        return Demand(**{name: values[which] for name, values in vars(self).items()})

    def name(self, pair: int, zone_id: Array) -> str:
        return f"{zone_id[self.origin[pair]]} to {zone_id[self.destination[pair]]}"

    def spans(self) -> dict[str, slice]:
        """Where the entries of each class lie."""
        first = run_offsets(self.demand_class).tolist()
        return {DEMAND_CLASSES[self.demand_class[a]]: slice(a, b) for a, b in zip(first, first[1:])}


@dataclass(frozen=True)
class Offers:
    """The outcome of a search. Rows: direct, street, then each lot or just the cheapest lot."""

    cost: Array  # (rows, pairs); infinite where there is no such path
    lots: Array | None  # the lot of each row from FIRST_LOT on, if they are apart
    cheapest_lot: Array  # per pair, if they are not
    kerb: Array  # per pair; only where street parking is a `Via`


class Router:
    def __init__(self, network: Network, demand: Demand, monitor: Monitor) -> None:
        self.network, self.demand, self.monitor = network, demand, monitor
        self._shared = Hierarchies(network, monitor)
        spans = demand.spans()
        origins = {
            name: np.bincount(demand.origin[span], minlength=network.zone_count) > 0
            for name, span in spans.items()
        }
        patterns = Patterns(self._shared, origins)
        self.searches = patterns.searches
        self.classes = [(name, spans[name], patterns.of_class[name]) for name in spans]
        self.pieces = self._shared.slots.pieces

    def search(self, arc_cost: Array, ceiling: float = np.inf, lots: Array | None = None) -> Offers:
        """Search at these costs, infinite for closed arcs, with a row for each of `lots` if given.

        A finite `ceiling` promises that no wanted path costs more, which sharpens the search.
        """
        ceiling = min(ceiling, self._dearest_path(arc_cost))
        slot_cost = self._shared.slots.update(arc_cost, ceiling * 2.0**-46)
        for _, _, pattern in self.classes:
            if pattern.lots:
                pattern.lots.outward.after.only_from(
                    np.isfinite(arc_cost[pattern.lots.outward.arc])
                )
        self._slot_cost = slot_cost
        for search in self.searches:
            search.run(slot_cost, ceiling)

        pairs = len(self.demand.trips)
        lot_rows = min(len(self.network.lots), 1) if lots is None else len(lots)
        parks = any(pattern.street for _, _, pattern in self.classes)
        offers = Offers(
            np.full((FIRST_LOT + lot_rows if parks else 1, pairs), np.inf),
            lots,
            np.zeros(pairs, dtype=np.int32),
            np.zeros(pairs, dtype=np.int32),
        )
        for name, span, pattern in self.classes:
            self._fill(offers, span, pattern, arc_cost)
            if name == "car_available":
                offers.cost[DIRECT, span] += arc_cost[self.network.arcs.no_car]
        return offers

    def scatter(self, offers: Offers, pair: Array, arc_cost: Array, widest: Array) -> Offers:
        """Other street parking for these pairs. The last search's can then no longer be traced.

        Each parking arc gets dearer by up to `widest`, by a chance that differs between origins.
        """
        kerb, searches = offers.kerb.copy(), {}
        for _, span, pattern in self.classes:
            mine = pair[(pair >= span.start) & (pair < span.stop)]
            if isinstance(pattern.street, Hop):
                searches[id(pattern.street.search)] = pattern.street.search
            elif pattern.street and len(mine):
                ends = self.demand.origin[mine], self.demand.destination[mine]
                tables = pattern.street.tables(arc_cost, widest)
                kerb[mine] = cheapest_place(*tables, *ends, self.monitor)[1]
        slot_widest = np.zeros(len(self._slot_cost))
        slot_widest[self._shared.arc_slot] = widest
        for search in searches.values():
            search.run(self._slot_cost, self._dearest_path(arc_cost) + widest.max(), slot_widest)
        return replace(offers, kerb=kerb)

    def _dearest_path(self, arc_cost: Array) -> float:
        """No cheapest path uses an arc more than once in each round."""
        settings = self.network.settings
        waits = settings.max_boardings * settings.max_wait + settings.transfer_penalty
        total = np.abs(arc_cost[np.isfinite(arc_cost)]).sum() + self.network.periods * waits
        return float(total * (len(self._shared.rounds) + 2))

    def _fill(self, offers: Offers, span: slice, pattern: Pattern, arc_cost: Array) -> None:
        origin, destination = self.demand.origin[span], self.demand.destination[span]
        cost = offers.cost[:, span]
        if pattern.direct:
            cost[DIRECT] = pattern.direct[0].cost(origin, destination)
            for way_home in pattern.direct[1:]:
                cost[DIRECT] += way_home.cost(destination, origin)
        if isinstance(pattern.street, Hop):
            cost[STREET] = pattern.street.cost(origin, destination)
        elif pattern.street:
            cost[STREET], offers.kerb[span] = cheapest_place(
                *pattern.street.tables(arc_cost), origin, destination, self.monitor
            )
        if pattern.lots:
            near, far = pattern.lots.tables(arc_cost)
            if offers.lots is None:
                cost[FIRST_LOT], offers.cheapest_lot[span] = cheapest_place(
                    near, far, origin, destination, self.monitor
                )
            else:
                for row, lot in enumerate(offers.lots, FIRST_LOT):
                    cost[row] = near[:, lot][origin] + far[lot][destination]

    def trace(self, offers: Offers, pair: Array, row: Array) -> tuple[Array, Array]:
        """The pieces of these offers of the last search, and their offsets."""
        steps: Steps = []
        for name, span, pattern in self.classes:
            in_class = (pair >= span.start) & (pair < span.stop)
            for option in (DIRECT, STREET, FIRST_LOT):
                path = np.flatnonzero(in_class & (np.minimum(row, FIRST_LOT) == option))
                if len(path) == 0:
                    continue
                path = path.astype(np.int32)
                steps += self._steps(offers, pattern, pair[path], row[path], path)
                if name == "car_available" and option == DIRECT:
                    slot = self._shared.arc_slot[self.network.arcs.no_car]
                    steps.append((path, np.full(len(path), slot)))
        self.monitor.check()
        return self._shared.slots.paths(steps, len(pair))

    def _steps(
        self, offers: Offers, pattern: Pattern, pair: Array, row: Array, path: Array
    ) -> Steps:
        origin, destination = self.demand.origin[pair], self.demand.destination[pair]
        if row[0] == DIRECT:
            ends = (origin, destination), (destination, origin)
            return [
                step for hop, way in zip(pattern.direct, ends) for step in hop.trace(*way, path)
            ]
        if row[0] == STREET and isinstance(pattern.street, Hop):
            return pattern.street.trace(origin, destination, path)
        if row[0] == STREET:
            via, place = pattern.street, offers.kerb[pair]
        elif offers.lots is None:
            via, place = pattern.lots, offers.cheapest_lot[pair]
        else:
            via, place = pattern.lots, offers.lots[row - FIRST_LOT]
        slots = self._shared.slots
        return cast(Via, via).trace(origin, place.astype(np.int64), destination, path, slots)

    def lot_tables(self, arc_cost: Array) -> Iterator[tuple[slice, Array, Array]]:
        """For each class that may use a lot: its pairs, and `Via.tables` of the last search."""
        for _, span, pattern in self.classes:
            if pattern.lots:
                yield (span, *pattern.lots.tables(arc_cost))

    def lots_in_reach(self, arc_cost: Array, pair: Array) -> Array:
        """(these pairs, lots)"""
        reaches = np.zeros((len(pair), len(self.network.lots)), dtype=bool)
        for span, near, far in self.lot_tables(arc_cost):
            mine = (pair >= span.start) & (pair < span.stop)
            origin, destination = (
                self.demand.origin[pair[mine]],
                self.demand.destination[pair[mine]],
            )
            reaches[mine] = np.isfinite(near)[origin] & np.isfinite(far).T[destination]
        return reaches
