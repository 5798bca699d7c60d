"""STREETS, LOTS and TURNS from an OpenStreetMap file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ...arrays import offsets, owners
from ...errors import InputError
from ...inputs.values import objects
from ...monitor import SILENT, Monitor
from ...osm_tags.access import stops_cars
from ...osm_tags.ferries import time_ferries
from ...osm_tags.restrictions import is_restriction
from ...osm_tags.streets import street_fields
from ..ground import Extent, ground_metres, line_length
from .file import Element, Place, places_of, read_elements
from .lots import lot_table
from .turns import turn_table

_BRIDGE_CLEARANCE = 1.0  # m; twice the default SNAP_TOLERANCE


def import_osm(
    path: str | Path, extent: Extent | None = None, monitor: Monitor = SILENT
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The STREETS, LOTS and TURNS layers of a file, in longitude and latitude."""
    path = Path(path)
    ways, lots, restrictions, barriers = [], [], [], set()
    way_count = 0
    for element in read_elements(path, monitor.part(0, 0.8)):
        if element.kind == "relation" and is_restriction(element.tags):
            restrictions.append(element)
        elif "park_ride" in element.tags or element.kind == "relation":
            lots.append(element)
        if element.kind == "node":
            if "barrier" in element.tags and stops_cars(element.tags):
                barriers.add(places_of(element.parts[0])[0])
        elif element.parts and ("highway" in element.tags or element.tags.get("route") == "ferry"):
            way_count += 1
            if extent is None or any(_touches(part, extent).any() for part in element.parts):
                ways.append(element)

    monitor.step(0.8, "Reading the tags")
    streets = _street_lines(ways, extent, monitor)
    if streets.empty:
        raise InputError(_why_no_streets(path.name, outside=way_count > len(ways)))
    monitor.step(0.9, "Finding barriers")
    streets = _close_at_barriers(streets, barriers, monitor)
    streets["geometry"] = _clear_bridges(streets)
    turns = turn_table(restrictions, streets, extent, monitor)
    return _layer_fields(streets), lot_table(lots, extent, monitor), turns


def _why_no_streets(name: str, *, outside: bool) -> str:
    if outside:
        return f"No street of {name} lies in EXTENT. Check the extent and its CRS, or leave it out."
    return (
        f"{name} has no streets that the public may use. It needs ways with a highway tag, and"
        " their nodes. In an Overpass query, end with '(._;>;); out body;'."
    )


def _street_lines(ways: list[Element], extent: Extent | None, monitor: Monitor) -> pd.DataFrame:
    """One row for each stretch of a usable way. An area gives its outline."""
    table, warnings = street_fields([way.tags for way in ways])
    table["osm_id"] = [way.osm_id for way in ways]
    warnings += _time_ferries(table, ways)
    for warning in warnings:
        monitor.warn(warning)

    usable = table.car_ab | table.car_ba | table.walk
    if not usable.all():
        other = int(table.road_class.isna().sum())
        monitor.info(
            f"Left out {(~usable).sum() - other:,} ways that are closed to the public, and"
            f" {other:,} that are no streets (planned, under construction and the like)."
        )
    stretches = [
        (row, line)
        for row in np.flatnonzero(usable)
        for part in ways[row].parts
        for line in ([part] if extent is None else _runs(part, _touches(part, extent)))
        if (line != line[0]).any()
    ]
    table = table.iloc[[row for row, _ in stretches]].reset_index(drop=True)
    return table.assign(geometry=objects([line for _, line in stretches]))


def _time_ferries(table: pd.DataFrame, ways: list[Element]) -> list[str]:
    """Give the ferries the speeds that their durations imply, and return the warnings."""
    rows = np.flatnonzero(table.road_class == "ferry")
    ferries = [ways[row] for row in rows]
    metres = [
        np.nan if way.lacks_end else line_length(ground_metres(way.parts[0])) for way in ferries
    ]
    durations = [way.tags.get("duration", "") for way in ferries]
    return time_ferries(table, rows, [way.name for way in ferries], durations, np.array(metres))


def _touches(line: np.ndarray, extent: Extent) -> np.ndarray:
    """For each segment, whether its bounding box meets the extent."""
    low, high = np.minimum(line[:-1], line[1:]), np.maximum(line[:-1], line[1:])
    return ((high >= extent[:2]) & (low <= extent[2:])).all(axis=1)


def _runs(line: np.ndarray, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """The lines that the chosen segments form."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        yield line[first : last + 1]


def _close_at_barriers(
    streets: pd.DataFrame, barriers: set[Place], monitor: Monitor
) -> pd.DataFrame:
    """Cut out one segment beside each barrier, and leave it to walkers."""
    beside: dict[Place, list[tuple[float, int, int]]] = {}  # length, row and segment
    lines = streets.geometry.to_numpy()
    for row in np.flatnonzero(streets.car_ab | streets.car_ba):
        for vertex, place in enumerate(places_of(lines[row])):
            if place in barriers:
                for segment in {max(vertex - 1, 0), min(vertex, len(lines[row]) - 2)}:
                    length = line_length(ground_metres(lines[row][segment : segment + 2]))
                    beside.setdefault(place, []).append((length, row, segment))
    # A barrier at a dead end stops nobody, and one on a junction does not say which arm it bars.
    cuts = [min(segments) for segments in beside.values() if len(segments) == 2]
    if not cuts:
        return streets
    monitor.info(
        f"{len(cuts):,} barriers, such as bollards and locked gates, close a street to cars."
    )

    barred = {row: np.zeros(len(lines[row]) - 1, dtype=bool) for _, row, _ in cuts}
    for _, row, segment in cuts:
        barred[row][segment] = True
    pieces = []  # row, line, and whether it is closed
    for row, line in enumerate(lines):
        if row in barred:
            pieces += [(row, run, False) for run in _runs(line, ~barred[row])]
            pieces += [(row, run, True) for run in _runs(line, barred[row])]
        else:
            pieces.append((row, line, False))
    rows, geometry, closed = zip(*pieces)
    streets = streets.iloc[list(rows)].reset_index(drop=True)
    streets["geometry"] = objects(geometry)
    streets.loc[np.array(closed), ["car_ab", "car_ba", "parking"]] = False
    return streets[streets.car_ab | streets.car_ba | streets.walk].reset_index(drop=True)


def _clear_bridges(streets: pd.DataFrame) -> np.ndarray:
    """The lines, less those vertices of bridges and tunnels that would snap to another street."""
    lines = streets.geometry.to_numpy().copy()
    counts = np.array([len(line) for line in lines])
    first_vertex, vertex_row = offsets(counts)[:-1], owners(counts)
    vertices = ground_metres(np.concatenate(lines))

    pairs = cKDTree(vertices).query_pairs(_BRIDGE_CLEARANCE, output_type="ndarray")
    is_shared = (vertices[pairs[:, 0]] == vertices[pairs[:, 1]]).all(axis=1)
    dropped = np.zeros(len(vertices), dtype=bool)
    dropped[pairs[vertex_row[pairs[:, 0]] != vertex_row[pairs[:, 1]]]] = True
    dropped &= streets.bridge.to_numpy()[vertex_row]
    for needed in (pairs[is_shared], first_vertex, first_vertex + counts - 1):
        dropped[needed] = False
    for row in np.unique(vertex_row[dropped]):
        lines[row] = lines[row][~dropped[first_vertex[row] : first_vertex[row] + counts[row]]]
    return lines


def _layer_fields(streets: pd.DataFrame) -> pd.DataFrame:
    """Fields that are easy to edit: `_ba` is filled only where the way back differs."""
    forward, backward = streets.car_ab, streets.car_ba
    layer = streets[["geometry", "osm_id", "name", "road_class"]].assign(
        direction=np.where(forward == backward, "both", np.where(forward, "forward", "backward")),
        car=forward | backward,
        **streets[["walk", "parking", "bridge", "motorway"]],
    )
    for name in ("speed", "lanes", "capacity"):
        ab, ba = streets[f"{name}_ab"], streets[f"{name}_ba"]
        layer[name] = _rounded(ab.where(forward, ba).where(layer.car))
        layer[f"{name}_ba"] = _rounded(ba.where(forward & backward & (ab != ba)))
    layer["bus_lane_ab"], layer["bus_lane_ba"] = streets.bus_lane_ab, streets.bus_lane_ba
    return layer


def _rounded(values: pd.Series) -> pd.Series:
    """To two decimals, except below 1, where that would change a slow ferry's time or make it 0."""
    return values.round(2).where(values >= 1, values.round(6))
