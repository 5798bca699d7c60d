"""The zones of a GMNS network, and the demand table that often comes with one."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ...inputs.ids import id_key, id_order, match_ids
from ...inputs.layer import Findings
from ...inputs.limits import MAX_NUMBER
from ...inputs.options import ReadOptions
from ...inputs.values import filled, frame, objects
from ...monitor import Monitor
from .tables import Table

# From the middle of the network, in widths of it. Beyond that a zone is in another CRS.
_FARTHEST_ZONE = 10.0


class Nodes(NamedTuple):
    ids: np.ndarray
    places: np.ndarray  # (nodes, 2); NaN without coordinates
    zone_ids: np.ndarray
    is_centroid: np.ndarray


def listed_zones(
    path: Path | None,
    nodes: Nodes,
    entrances: np.ndarray,
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor,
) -> dict[Any, list[int]]:
    """The rows of the nodes that zone.csv gives each zone for which node.csv has none.

    A zone that has only a place takes the nearest of the rows in `entrances`.
    """
    if not path:
        return {}
    own, known = Findings(), list(_pins(nodes, {})[0])
    members: dict[Any, list[int]] = {}
    with own.gathering():
        table = Table("zone", path, options, own, monitor)
        members = _listed_members(table, known, nodes, entrances)
    findings.warnings += own.warnings
    if own.errors and known:
        findings.warnings.append(f"{own.errors[0]} Only the zones of node.csv were read.")
        return {}
    findings.errors += own.errors
    return members


def _listed_members(
    table: Table, known: list[Any], nodes: Nodes, entrances: np.ndarray
) -> dict[Any, list[int]]:
    ids = table.ids("zone_id", required=True)
    wanted = (match_ids(ids, known) < 0) & ~pd.isna(ids)
    if not wanted.any():
        return {}
    members: dict[Any, list[int]] = defaultdict(list)
    for name in ("activity_nodes", "access_node_vector"):
        cells = table.texts(name)
        named = [
            (row, node)
            for row in np.flatnonzero(wanted)
            for node in re.findall(r"[^,;|\s\[\]]+", cells[row] or "")
        ]
        unknown = np.zeros(table.rows, dtype=bool)
        for (row, _), node in zip(named, match_ids([node for _, node in named], nodes.ids)):
            unknown[row] |= node < 0
            members[ids[row]] += [node] if node >= 0 else []
        table.error(unknown, name, "names an unknown node", "Give node ids of node.csv")

    wanted &= np.array([not members.get(zone) for zone in ids])
    xy = [table.numbers(name, low=-MAX_NUMBER, used=wanted) for name in ("x_coord", "y_coord")]
    places = np.column_stack(xy)
    for name in ("boundary", "geometry"):
        if np.isnan(places[wanted]).any():
            places = filled(places, table.centres(name))
    placed = wanted & np.isfinite(places).all(axis=1) & np.isfinite(nodes.places).all()
    remedy = "Give it activity_nodes, or x_coord and y_coord"
    table.warn(wanted & ~placed, "zone_id", "has no node or place, and was left out", remedy)
    if placed.any():
        low, high = nodes.places.min(axis=0), nodes.places.max(axis=0)
        far = np.abs(places - (low + high) / 2).max(axis=1) > _FARTHEST_ZONE * (high - low).max()
        remedy = "Give its place in the coordinates of node.csv"
        table.error(placed & far, "zone_id", "lies far outside the network", remedy)
        in_degrees = (np.abs(nodes.places) <= (180, 90)).all()
        scale = (np.cos(np.radians(low[1])), 1.0) if in_degrees else (1.0, 1.0)
        nearest = cKDTree(nodes.places[entrances] * scale).query(places[placed] * scale)[1]
        members.update({zone: [node] for zone, node in zip(ids[placed], entrances[nearest])})
        remedy = "Change node_id in ZONES where another is better"
        table.warn(placed, "zone_id", "has no node, and was pinned to the nearest", remedy)
    return {zone: list(dict.fromkeys(rows)) for zone, rows in members.items() if rows}


def zones_and_demand(
    nodes: Nodes, listed: dict[Any, list[int]], table: Table | None, monitor: Monitor
) -> tuple[dict[Any, int], pd.DataFrame]:
    """The row among the nodes at which each zone is pinned, and the trips between zones."""
    pins, doubtful = _pins(nodes, listed)
    demand = frame({"origin": objects([]), "destination": objects([]), "trips": np.zeros(0)})
    if table:
        ends = ("origin", "destination")
        named = np.concatenate([table.ids(end) for end in ends])
        as_nodes = match_ids(named, nodes.ids)
        is_listed = (match_ids(named, list(listed)) >= 0).any()
        if (match_ids(named, list(pins)) < 0).any() and (as_nodes >= 0).all() and not is_listed:
            monitor.warn(
                f"Some ids in {table.layer.title} are no zone_id of a node, but all are node ids."
                " So the zones are the nodes with those ids."
            )
            pins, doubtful = {nodes.ids[row]: row for row in np.unique(as_nodes)}, 0
        zone_ids = objects([*pins, None])
        what = "a zone_id of node.csv or zone.csv"
        columns = {end: zone_ids[table.rows_in(end, zone_ids, what, required=True)] for end in ends}
        demand = frame({**columns, "trips": table.numbers("trips", required=True)})
    else:
        monitor.info(
            "The folder has no demand.csv, so DEMAND is empty. estimatedemand can make one."
        )
    if doubtful:
        monitor.warn(
            f"{doubtful:,} zones have several nodes but no single centroid. Each is pinned to its"
            " most central node; change node_id in ZONES where another is better."
        )
    ids = objects(list(pins))
    return {zone: pins[zone] for zone in ids[id_order(ids)]}, demand


def _pins(nodes: Nodes, listed: dict[Any, list[int]]) -> tuple[dict[Any, int], int]:
    """Each zone's node, and the number of zones for which that was a choice among equals."""
    members = defaultdict(list)
    for row, zone in enumerate(nodes.zone_ids):
        if zone is not None or nodes.is_centroid[row]:
            members[nodes.ids[row] if zone is None else zone].append(row)
    pins, doubtful = {}, 0
    for zone, rows in {**members, **listed}.items():
        centroids = [row for row in rows if nodes.is_centroid[row]]
        namesakes = [row for row in rows if id_key(nodes.ids[row]) == id_key(zone)]
        best = centroids or (rows if zone in listed else namesakes or rows)
        if len(best) > 1 and id_key(zone) in ("0", "-1") and zone not in listed:
            continue  # many files write this for a node in no zone
        places = np.nan_to_num(nodes.places[best])
        pins[zone] = best[np.hypot(*(places - places.mean(axis=0)).T).argmin()]
        doubtful += len(best) > 1
    return pins, doubtful
