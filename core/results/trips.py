"""The tables by zone: TRIPS, and the catchment of each lot."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..arrays import Array, best_of_each, lookup, ratio, totals
from ..assignment.costs import COMPONENTS
from ..assignment.lot_legs import LotLegs, LotShares
from ..assignment.paths import FIRST_LOT
from ..geometry import as_geometries
from ..network.network import Network
from ..settings import DEMAND_CLASSES
from .measures import Measures
from .no_path import CAUSES, no_path_causes
from .switches import TRACE

WITHIN_ZONE = "The trip stays within one zone."


def trip_table(measures: Measures) -> pd.DataFrame:
    solver, paths = measures.solver, measures.solution.paths
    demand, row_of_pair = solver.all_demand, solver.row_of_pair

    def per_row(value: Array, otherwise: float) -> Array:
        """(rows,) from (pairs,). Trips within a zone, or without a path, have no value."""
        column = np.full(len(demand.trips), otherwise)
        column[row_of_pair] = np.where(measures.is_assigned, value, otherwise)
        return column

    def mean(path_value: Array) -> Array:
        return per_row(measures.pair_means(path_value), np.nan)

    costs = {
        f"{name}_cost": mean(path_cost)
        for name, path_cost in zip(COMPONENTS, paths.sum(measures.arc_parts.T.copy()).T)
    }
    trips = demand.trips.copy()
    trips[row_of_pair] = measures.demand.trips
    cause = np.where(demand.origin == demand.destination, len(CAUSES), -1)
    cause[row_of_pair[~measures.is_assigned]] = no_path_causes(measures)
    zone_id = solver.network.inputs.zones["zone_id"].to_numpy()
    return pd.DataFrame(
        {
            "origin": zone_id[demand.origin],
            "destination": zone_id[demand.destination],
            "demand_class": lookup(DEMAND_CLASSES, demand.demand_class),
            "trips": trips,
            "total_cost": sum(costs.values()),
            **costs,
            "lot_share": mean(paths.parking >= FIRST_LOT),
            "lot_id": lookup(solver.network.lots["lot_id"], per_row(_main_lots(measures), -1)),
            "cause": lookup([*(text for text, _ in CAUSES), WITHIN_ZONE], cause),
            "group": solver.network.groups.name[demand.group],
            **{f"{mode}_share": mean(has_it) for mode, has_it in measures.path_modes.items()},
            "travel_time": mean(paths.sum(measures.arc_time)),
            "distance": mean(paths.sum(arc_lengths(solver.network))),
        }
    )


def arc_lengths(network: Network) -> Array:
    """Metres; (arcs,). What has no known length counts as 0."""
    arcs, length = network.arcs, np.zeros(network.arc_count)
    modes = (arcs.car, network.car), (arcs.walk, network.walk), (arcs.ride, network.transit)
    for kind, mode in modes:
        network.copies(length)[..., kind] = np.nan_to_num(mode.length)
    return length


def catchment_table(measures: Measures) -> pd.DataFrame:
    network, lots = measures.network, max(len(measures.network.lots), 1)
    pair, lot, flow = _whole_trips_by_lot(measures)
    key = measures.demand.origin[pair] * lots + lot
    for legs, share, within in measures.solution.split.branches:
        if isinstance(legs, LotLegs):
            to_lots = legs.tables(within.flow(share * measures.demand.trips[legs.segment.pairs]))[0]
            row, lot = np.nonzero(to_lots > TRACE)
            key = np.append(key, legs.origins[row] * lots + lot)
            flow = np.append(flow, to_lots[row, lot])
    key, trips = _summed(key, flow)
    origin, lot = np.divmod(key, lots)
    order = np.lexsort((-trips, lot))
    origin, lot, trips = origin[order], lot[order], trips[order]
    return pd.DataFrame(
        {
            "lot_id": network.lots["lot_id"].to_numpy()[lot],
            "origin": network.inputs.zones["zone_id"].to_numpy()[origin],
            "trips": trips,
            "share": ratio(trips, totals(lot, trips, len(network.lots))[lot]),
            "geometry": as_geometries(
                network.place_xy(origin), network.place_xy(network.lot_places[lot])
            ),
        }
    )


def _main_lots(measures: Measures) -> Array:
    """The lot that most of each pair's trips by lot use, or -1; (pairs,)."""
    main_lot, lots = np.full(len(measures.demand.trips), -1), max(len(measures.network.lots), 1)
    pair, lot, flow = _whole_trips_by_lot(measures)
    key, flow = _summed(pair * lots + lot, flow)
    pair, lot = np.divmod(key[best_of_each(key // lots, -flow)], lots)
    main_lot[pair] = lot
    for legs, share, within in measures.solution.split.branches:
        if isinstance(within, LotShares):
            lot, lot_share = within.likeliest()
            flow = measures.demand.trips[legs.segment.pairs] * share * lot_share
            main_lot[legs.segment.pairs] = np.where(flow > TRACE, lot, -1)
    return main_lot


def _whole_trips_by_lot(measures: Measures) -> tuple[Array, Array, Array]:
    """The pair, the lot and the travellers of each used path that is not split at its lot."""
    paths = measures.solution.paths
    pair = measures.solution.choices.pair_of(paths.commodity)
    parks = (pair >= 0) & (paths.parking >= FIRST_LOT) & (paths.flow > TRACE)
    return pair[parks], paths.parking[parks] - FIRST_LOT, paths.flow[parks]


def _summed(key: Array, flow: Array) -> tuple[Array, Array]:
    """The distinct keys, and the sum of the flows of each."""
    key, which = np.unique(key, return_inverse=True)
    return key, totals(which, flow, len(key))
