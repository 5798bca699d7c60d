"""The LINKS table: one row for each direction of a street and mode, and each transit segment."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..arrays import Array, ratio
from .link_rows import STREET_MODES, StreetRows, segment_ids
from .measures import Measures

Columns = dict[str, Array]


def link_table(measures: Measures) -> pd.DataFrame:
    streets = (_street_rows(measures, StreetRows(measures.network, mode)) for mode in STREET_MODES)
    return stacked([*streets, _transit_rows(measures)])


def stacked(parts: list[Columns]) -> pd.DataFrame:
    """One table of these columns. Ids that are all whole numbers become a column of integers."""
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    for name in {"from_node", "to_node"} & {*columns}:
        if pd.api.types.infer_dtype(columns[name], skipna=False) == "integer":
            columns[name] = pd.Series(columns[name]).infer_objects()
    return pd.DataFrame(columns, copy=False)


def _period_share(measures: Measures) -> float:
    """The scenario's period over that of the network's capacities."""
    return measures.settings.period_hours / measures.network.settings.period_hours


def _arc_time(measures: Measures, arcs: Array) -> Array:
    """Seconds; (periods, these arcs). They are the same for every group."""
    return measures.network.copies(measures.arc_time)[0][:, arcs]


def _street_rows(measures: Measures, rows: StreetRows) -> Columns:
    network, links, mode = measures.network, measures.network.links, rows.mode
    link, summed, count = rows.link, rows.summed, len(rows.link)
    time = _arc_time(measures, rows.arcs) * rows.graph.is_original
    free_time, capacity = network.walk_time, np.full(count, np.nan)
    if mode == "car":
        free_time = network.roads.free_time * rows.graph.is_original
        capacity = network.roads.capacity[rows.sample] * _period_share(measures)
    flow = [rows.flow(each) for each in measures.flow_on(rows.arcs)]
    start, end = rows.junctions()
    return {
        "link_id": rows.link_ids(),
        "mode": np.full(count, mode, dtype=object),
        "from_node": links.junction_id[start],
        "to_node": links.junction_id[end],
        "line_id": np.full(count, None),
        **_traffic(
            flow,
            [summed(each) for each in time],
            summed(free_time),
            capacity,
            measures.settings.occupancy,
        ),
        "source_fid": rows.source_fid,
        "length": links.length[link],
        "name": network.inputs.streets["name"].to_numpy(object)[links.street[link]],
        "vehicles": flow[0] / measures.settings.occupancy
        if mode == "car"
        else np.full(count, np.nan),
        "speed": ratio(3.6 * links.length[link], summed(time[0]), np.nan),
        "geometry": links.lines.geometries(link, rows.forward),
    }


def _transit_rows(measures: Measures) -> Columns:
    network = measures.network
    table, transit, ride = network.inputs.transit, network.transit, network.arcs.ride
    flow = list(measures.flow_on(ride))
    time = list(_arc_time(measures, ride) - transit.layover)
    return {
        "link_id": segment_ids(network),
        "mode": table["mode"].to_numpy(object),
        "from_node": transit.stop_id[transit.from_stop],
        "to_node": transit.stop_id[transit.to_stop],
        "line_id": table["line_id"].to_numpy(object),
        **_traffic(flow, time, transit.time, transit.capacity * _period_share(measures), 1.0),
        "source_fid": table["source_fid"].to_numpy(),
        "length": transit.length,
        "name": np.full(len(ride), None),
        "vehicles": transit.frequency * measures.settings.period_hours,
        "speed": ratio(3.6 * transit.length, time[0], np.nan),
        "geometry": transit.lines.geometries(np.arange(len(ride)), np.ones(len(ride), dtype=bool)),
    }


def _traffic(
    flow: list[Array], time: list[Array], free_time: Array, capacity: Array, occupancy: float
) -> Columns:
    """`flow` and `time` have an entry a period."""
    columns = {
        "flow": flow[0],
        "time": time[0],
        "free_time": free_time,
        "capacity": capacity,
        "vc_ratio": ratio(flow[0] / occupancy, capacity, np.nan),
    }
    return (
        columns if len(flow) == 1 else {**columns, "return_flow": flow[1], "return_time": time[1]}
    )
