"""A network in the General Modeling Network Specification (GMNS) as ordinary layers."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Callable, Optional

import numpy as np
import pandas as pd

from ...errors import InputError
from ...inputs.layer import Findings
from ...inputs.limits import MAX_NUMBER
from ...inputs.options import LENGTH_UNITS, SPEED_UNITS, ReadOptions
from ...inputs.values import filled, frame, objects
from ...monitor import SILENT, Monitor
from ..ground import ground_metres
from ..road_model import RoadModel
from .links import CONNECTOR, directions, matches, traffic_fields, warn_of_unread_delay_fields
from .movements import turn_table
from .tables import Measures, Table, source_files
from .units import Evidence, kmh_per_unit, length_size, metres_per_unit, speed_size
from .zones import Nodes, listed_zones, zones_and_demand

# Takes the name of a CRS and vertices in it to longitude and latitude; None for an unknown CRS.
_ToDegrees = Callable[[str, np.ndarray], Optional[np.ndarray]]


def import_gmns(
    folder: str | Path,
    to_degrees: _ToDegrees,
    *,
    demand_path: str | Path | None = None,
    crs: str = "",
    length_unit: str = "",
    speed_unit: str = "",
    through: bool | None = None,
    options: ReadOptions | None = None,
    monitor: Monitor = SILENT,
) -> RoadModel:
    """Read a GMNS folder. A CRS or unit that is given here overrules config.csv."""
    paths, findings = source_files(Path(folder)), Findings()
    if demand_path:
        paths["demand"] = Path(demand_path)
    options, zone_path, tables = options or ReadOptions(), paths.pop("zone", None), {}
    movement_path = paths.pop("movement", None)
    for stem, path in paths.items():
        with findings.gathering():
            tables[stem] = Table(stem, path, options, findings, monitor)
    findings.raise_errors()
    if not all(stem in tables and tables[stem].rows for stem in ("link", "node")):
        raise InputError(f"{folder} needs a link.csv and a node.csv, with rows below the header.")

    monitor.step(0.3, "Reading the links")
    links, config = tables["link"], _read_config(tables.get("config"))
    nodes = _read_nodes(tables["node"])
    tails = links.rows_in("from_node_id", nodes.ids, "a node_id of node.csv", required=True)
    heads = links.rows_in("to_node_id", nodes.ids, "a node_id of node.csv", required=True)
    lengths = links.measures("length", length_size, "vdf_length_mi", LENGTH_UNITS["mi"])
    speeds = links.measures("free_speed", speed_size, "vdf_free_speed_mph", SPEED_UNITS["mph"])
    given_lengths, given_speeds = (np.fmax(*measures) for measures in (lengths, speeds))
    streets = frame(
        {
            "link_id": links.ids("link_id"),
            "name": links.texts("name"),
            "from_node": nodes.ids[tails],
            "to_node": nodes.ids[heads],
            **traffic_fields(links, tables.get("use_group"), given_speeds, monitor),
        }
    )
    # Scripts may rely on the order of the fields. `_convert_units` fills in the length.
    streets.insert(5, "direction", directions(links, tails, heads, given_lengths, monitor))
    streets.insert(10, "length", np.nan)
    warn_of_unread_delay_fields(links, monitor)
    shapes = _link_shapes(links, tables.get("geometry"))
    monitor.step(0.6, "Reading the zones")
    local = (streets.car & ~streets.motorway).to_numpy()
    entrances = np.intersect1d(tails[local], heads[local])
    entrances = entrances if len(entrances) > 1 else np.union1d(tails, heads)
    listed = listed_zones(zone_path, nodes, entrances, options, findings, monitor)
    pins, demand = zones_and_demand(nodes, listed, tables.get("demand"), monitor)
    findings.tell(monitor)
    findings.raise_errors()

    pinned = np.array(list(pins.values()), dtype=np.int64)
    zones = frame({"zone_id": objects(list(pins)), "node_id": nodes.ids[pinned]})
    if through is None:
        zones["through"] = ~_ends_of_trips_only(nodes, tails, heads, streets.road_class)[pinned]
        monitor.info(
            f"Routes may pass through {zones.through.sum():,} of the {len(zones):,} zones' nodes."
            " THROUGH sets this for all."
        )
    else:
        zones["through"] = through

    crs, drawn = crs or config.get("crs", ""), np.full(len(streets), np.nan)
    if not np.isnan(nodes.places).any():
        ends = np.stack([nodes.places[tails], nodes.places[heads]], axis=1)
        streets["geometry"] = objects([_oriented(*pair) for pair in zip(shapes, ends)])
        zones["geometry"] = objects(list(nodes.places[pinned, None]))
        if not crs and (np.abs(nodes.places) <= (180, 90)).all():
            monitor.warn("No CRS is stated. The coordinates were read as longitude and latitude.")
            crs = "EPSG:4326"
        drawn = _drawn_metres(streets.geometry.tolist(), crs, to_degrees)
    _convert_units(streets, lengths, speeds, drawn, config, length_unit, speed_unit, monitor)
    if re.search(r"\b(cents?|pence)\b", config.get("currency", "")) and (streets.toll > 0).any():
        monitor.info(f"Tolls are in {config['currency']}, and were divided by 100.")
        streets["toll"] /= 100

    def read_turns() -> pd.DataFrame:
        own = Findings()
        movements = None
        if movement_path:
            movements = Table("movement", movement_path, options, own, monitor)
        link_ends = np.column_stack([tails, heads])
        turns = turn_table(movements, tables.get("use_group"), streets, nodes, link_ends, monitor)
        own.tell(monitor)
        return turns

    return RoadModel(streets, zones, demand, crs, read_turns)


def _read_config(table: Table | None) -> dict[str, str]:
    if not (table and table.rows):
        return {}
    if table.rows > 1:
        raise InputError(f"{table.layer.title} has {table.rows} rows. Keep only one.")
    config = {name: table.keywords(name)[0] for name in ("long_length", "speed", "currency")}
    crs = table.ids("crs")[0]
    return {**config, "crs": f"EPSG:{crs}" if str(crs).isdigit() else str(crs or "")}


def _read_nodes(table: Table) -> Nodes:
    placed = bool((table.keywords("x_coord") != "").any())
    x = table.numbers("x_coord", low=-MAX_NUMBER, required=placed)
    y = table.numbers("y_coord", low=-MAX_NUMBER, required=placed)
    is_centroid = matches(CONNECTOR, table.keywords("node_type")) | table.booleans("is_centroid")
    return Nodes(table.keys("node_id"), np.column_stack([x, y]), table.ids("zone_id"), is_centroid)


def _link_shapes(links: Table, geometries: Table | None) -> list[np.ndarray | None]:
    """Each link's own line, else the one that it points to."""
    own = links.lines("geometry")
    if not geometries:
        return own
    keys = geometries.keys("geometry_id")
    rows = links.rows_in("geometry_id", keys, "a geometry_id of geometry.csv", required=False)
    listed = [*geometries.lines("geometry"), None]
    return [listed[row] if line is None else line for line, row in zip(own, rows)]


def _oriented(line: np.ndarray | None, ends: np.ndarray) -> np.ndarray:
    """The line from the first node to the second. The nodes say this more surely than dir_flag."""
    if line is None:
        return ends
    misses = [np.hypot(*(line[order] - ends).T).sum() for order in ([0, -1], [-1, 0])]
    return line if misses[0] <= misses[1] else line[::-1]


def _ends_of_trips_only(
    nodes: Nodes, tails: np.ndarray, heads: np.ndarray, road_class: pd.Series
) -> np.ndarray:
    """For each node, whether it is a centroid that stands apart from the roads."""
    is_road = ~matches(CONNECTOR, road_class)
    centroid = np.ones(len(nodes.ids), dtype=bool)
    centroid[tails[is_road]] = centroid[heads[is_road]] = False
    centroid |= nodes.is_centroid
    # Where a road runs from centroid to centroid, they are junctions too.
    joined = is_road & centroid[tails] & centroid[heads]
    centroid[tails[joined]] = centroid[heads[joined]] = False
    return centroid


def _drawn_metres(lines: list[np.ndarray], crs: str, to_degrees: _ToDegrees) -> np.ndarray:
    degrees = to_degrees(crs, np.concatenate(lines)) if crs else None
    if degrees is None:
        return np.full(len(lines), np.nan)
    if not (np.abs(degrees) <= (360, 90)).all():
        raise InputError("The coordinates do not fit the network's CRS. Set CRS to the right one.")
    steps = np.linalg.norm(np.diff(ground_metres(degrees), axis=0), axis=1)
    travelled = np.concatenate([[0], np.cumsum(steps)])
    counts = np.array([len(line) for line in lines])
    last = np.cumsum(counts) - 1
    return travelled[last] - travelled[last - counts + 1]


def _convert_units(
    streets: pd.DataFrame,
    lengths: Measures,
    speeds: Measures,
    drawn_metres: np.ndarray,
    config: dict[str, str],
    length_unit: str,
    speed_unit: str,
    monitor: Monitor,
) -> None:
    """Put length into metres and speed into km/h."""
    unmeasured = np.isnan(np.fmax(*lengths)) & np.isnan(drawn_metres)
    if unmeasured.any():
        raise InputError(
            f"{unmeasured.sum():,} links have no length, and cannot be measured."
            " Fill in length, or give the nodes coordinates and set CRS."
        )
    seconds = streets["time"].to_numpy() if "time" in streets else np.full(len(streets), np.nan)
    evidence = Evidence(lengths.bare, speeds.bare, seconds, lengths.converted, drawn_metres)
    stated = config.get("long_length", "")
    metres = LENGTH_UNITS.get(length_unit) or metres_per_unit(stated, evidence, monitor)
    streets["length"] = filled(lengths.bare * metres, lengths.converted)
    used = streets.speed.notna().to_numpy()
    kmh = np.where(used, speeds.converted, np.nan)
    lacking = used & np.isnan(kmh)
    if lacking.any():
        stated = speed_unit or config.get("speed", "")
        kmh[lacking] = speeds.bare[lacking] * kmh_per_unit(stated, metres, evidence, monitor)
    streets["speed"] = kmh
