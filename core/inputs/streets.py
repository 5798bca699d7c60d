"""STREETS: from the user's features to one row for each line."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..geometry import Polylines
from .directions import car_directions
from .exports.links import Columns, adopt_export, scale_lane_capacity
from .exports.tools import Tool
from .fields import Fields
from .ids import clean_ids
from .layer import Findings, Layer
from .limits import MAX_NUMBER
from .options import ReadOptions
from .osm_layer import osm_defaults
from .osmnx import is_osmnx, merge_twins
from .plausibility import (
    check_node_positions,
    check_street_units,
    check_twins,
    check_unread_numbers,
)
from .schema import SIDES
from .shapes import LINE
from .tables import STREET_COLUMNS
from .values import BOOLEAN_WORDS, filled, frame, objects, parse_words

_MOTORWAYS = dict.fromkeys(("motorway", "motorway_link", "freeway"), 1.0)
_OFF_GROUND = {
    **BOOLEAN_WORDS,
    **dict.fromkeys(("viaduct", "aqueduct", "boardwalk", "cantilever", "covered"), 1.0),
    **dict.fromkeys(("movable", "trestle", "building_passage", "culvert", "bridge", "tunnel"), 1.0),
}
_SHARED_AMONG_PARTS = ("length", "time_ab", "time_ba", "toll_ab", "toll_ba")
_SQLITE_SUFFIXES = (".sqlite", ".sqlite3", ".spatialite", ".db")
_DEFAULTS = {
    "direction": "both",
    "length": "from the geometry",
    "speed": "CAR_SPEED, unless there is a time",
    "capacity": "lanes (1 unless given) times LANE_CAPACITY",
    "vdf_b": "VDF_B",
    "vdf_power": "VDF_POWER",
    "car": "true",
    "walk": "true",
    "parking": "true",
}


def read_streets(layer: Layer, options: ReadOptions, findings: Findings) -> pd.DataFrame:
    fields = Fields(layer, options, findings)
    from_tags = osm_defaults(fields)
    columns = {
        name: from_tags[name] if name in from_tags else np.full(fields.rows, default)
        for name, default in STREET_COLUMNS.items()
        if isinstance(default, (bool, float))
    }
    columns["source_fid"] = layer.source_fids
    tool = None if from_tags else adopt_export(fields, columns)
    _read_access(fields, columns, tool)
    has_ids = _read_node_ids(fields, columns)
    if layer.shapes and not has_ids:  # a feature with no line is left out, whatever it holds
        is_line = layer.shapes.has_length()
        columns["car_ab"], columns["car_ba"] = (columns[f"car_{s}"] & is_line for s in SIDES)
    # SQLite keeps 0.5 in a column of integers, and GDAL gives it as 0. And in a tool that lists a
    # link's modes, no lanes do not mean no cars.
    is_sqlite = "ogc_fid" in layer.table or layer.source.lower().endswith(_SQLITE_SUFFIXES)
    _read_car_numbers(fields, columns, lanes_may_be_zero=is_sqlite or bool(tool and tool.car_codes))
    if tool:
        scale_lane_capacity(fields, tool, columns)
    for name in ("length", "parking_price", "spaces"):
        columns[name] = fields.numbers(name)
    own_name = fields.texts("name")
    tagged_name = objects(from_tags.get("name", own_name))
    columns["name"] = np.where(pd.isna(own_name), tagged_name, own_name)
    fields.log({} if from_tags else _defaults(fields, tool))
    if not from_tags:
        check_unread_numbers(fields, columns)

    if has_ids:
        _add_whole_lines(fields, columns)
    kept = merge_twins(fields, columns) if is_osmnx(layer) else np.ones(fields.rows, dtype=bool)
    if has_ids:
        streets = frame({name: cells[kept] for name, cells in columns.items()})
    else:
        streets = _single_parts(fields, columns, kept)
    if streets.empty:
        return streets
    check_twins(fields, streets)
    if not (streets.car_ab | streets.car_ba | streets.walk).any():
        findings.errors.append(
            f"{layer.title}: no street is open to cars or walkers. Check the fields car and walk."
        )
    return streets


def _defaults(fields: Fields, tool: Tool | None) -> dict[str, str]:
    """What stands in for each field that is not given, in the words of the log."""
    defaults = dict(_DEFAULTS)
    if tool and tool.is_directed:
        defaults["direction"] = "forward"
    if tool and tool.car_codes and fields.has("modes"):
        defaults.update(car="by the modes", walk="by the modes")
    if tool and fields.has("lane_capacity"):
        defaults["capacity"] = "lanes (1 unless given) times lane_capacity, or LANE_CAPACITY"
    return defaults


def _read_access(fields: Fields, columns: Columns, tool: Tool | None) -> None:
    if fields.has("road_class"):
        fields.was_read("road_class")
        columns["motorway"] |= parse_words(fields.cells("road_class"), _MOTORWAYS)[0] > 0
    open_ways = car_directions(fields, columns["car_ab"], columns["car_ba"], tool)
    columns["car_ab"], columns["car_ba"] = open_ways
    for name in ("walk", "parking", "motorway"):
        columns[name] = fields.booleans(name, columns[name])
    bridge = fields.words("bridge", _OFF_GROUND, "true or false")
    said = np.fmax(bridge, fields.words("tunnel", _OFF_GROUND, "true or false"))
    columns["bridge"] = filled(said, columns["bridge"]) > 0
    bus_lane = fields.words("bus_lane", BOOLEAN_WORDS, "true or false")
    for name in ("bus_lane_ab", "bus_lane_ba"):
        columns[name] = fields.booleans(name, filled(bus_lane, columns[name]) > 0)


def _read_car_numbers(fields: Fields, columns: Columns, *, lanes_may_be_zero: bool) -> None:
    """Only directions that cars use are read, so the others may hold NULL, 0 or anything."""
    given: Columns = {}
    names: Columns = {}  # which field each value came from
    for name in ("speed", "time", "lanes", "capacity", "vdf_b", "vdf_power", "toll"):
        high = 20.0 if name == "vdf_power" else MAX_NUMBER
        own = {
            side: fields.numbers(f"{name}_{side}", high=high, used=columns[f"car_{side}"])
            for side in SIDES
        }
        lacks = {side: columns[f"car_{side}"] & np.isnan(own[side]) for side in SIDES}
        shared = fields.numbers(name, high=high, used=lacks["ab"] | lacks["ba"])
        for side in SIDES:
            given[f"{name}_{side}"] = np.where(lacks[side], shared, own[side])
            names[f"{name}_{side}"] = np.where(lacks[side], name, f"{name}_{side}")

    # A zero does no harm where another field decides.
    harmless = {
        "speed": {side: ~np.isnan(given[f"time_{side}"]) for side in SIDES},
        "lanes": {side: given[f"capacity_{side}"] >= 0 for side in SIDES},
        "capacity": {side: given[f"vdf_b_{side}"] == 0 for side in SIDES},
    }
    for name, overruled in harmless.items():
        wrong = {side: (given[f"{name}_{side}"] == 0) & ~overruled[side] for side in SIDES}
        for source in (name, f"{name}_ab", f"{name}_ba"):
            rows = [wrong[side] & (names[f"{name}_{side}"] == source) for side in SIDES]
            report = fields.error
            remedy = "Give a number above 0, leave it empty, or close that direction to cars"
            if name == "lanes" and lanes_may_be_zero:
                report = fields.warn
                remedy = (
                    "It counts as 1 lane. If that is wrong, as for half a lane that a field of"
                    " integers shows as 0, give lanes in a field of decimals, or give a capacity"
                )
            report(rows[0] | rows[1], source, "is zero where cars may drive", remedy)
        for side in SIDES:
            given[f"{name}_{side}"][given[f"{name}_{side}"] == 0] = np.nan

    for side in SIDES:  # the user's own lanes overrule a capacity that came from OSM's
        lanes, capacity = given[f"lanes_{side}"], columns[f"capacity_{side}"]
        per_lane = capacity / columns[f"lanes_{side}"]
        columns[f"capacity_{side}"] = np.where(np.isnan(lanes), capacity, per_lane * lanes)
    for name, values in given.items():
        columns[name] = filled(values, columns[name])


def _read_node_ids(fields: Fields, columns: Columns) -> bool:
    """Add the node ids, if they decide where streets join."""
    names = ("from_node", "to_node")
    start, end = (fields.column(name) for name in names)
    if start is None or end is None:
        if start or end:
            fields.require(names[start is not None])
        return False
    both = clean_ids(np.concatenate([fields.ids(name) for name in names]))
    ids = dict(zip(names, np.split(both, 2)))
    if pd.isna(both).all():
        return False
    for name in names:
        remedy = (
            "Give every street both node ids, or let streets join by position with"
            " FIELDS (STREETS.from_node=; STREETS.to_node=)"
        )
        fields.error(pd.isna(ids[name]), name, "is empty", remedy)
    columns.update(ids)
    return True


def _add_whole_lines(fields: Fields, columns: Columns) -> None:
    """Add one line for each feature, since its node ids name just two ends."""
    shapes = fields.layer.shapes
    lines, drawn = fields.layer.whole_lines()
    check_street_units(fields, columns, drawn)
    check_node_positions(fields, columns["from_node"], columns["to_node"], lines)
    columns["geometry"] = lines
    if shapes:  # the line of a multipart feature bridges its gaps, which are not street
        in_parts = np.bincount(shapes.part_feature, minlength=fields.rows) > 1
        columns["length"] = filled(columns["length"], np.where(in_parts, drawn, np.nan))

    unmeasured = np.isnan(columns["length"]) & np.isnan(drawn)
    untimed = [columns[f"car_{side}"] & np.isnan(columns[f"time_{side}"]) for side in SIDES]
    no_cars = ~columns["car_ab"] & ~columns["car_ba"]
    no_cost = unmeasured & (untimed[0] | untimed[1] | (no_cars & columns["walk"]))
    remedy = "Give a length, a geometry or, for cars, a time"
    fields.error(no_cost, "length", "is not given, and there is no geometry", remedy)


def _single_parts(fields: Fields, columns: Columns, wanted: np.ndarray) -> pd.DataFrame:
    """One row for each part of each `wanted` feature. Parts share its length, time and toll."""
    layer = fields.layer
    if layer.shapes is None:
        fields.findings.errors.append(
            f"{layer.title} has neither lines nor node ids in from_node and to_node."
            " Give a line layer, or name the fields in FROM_NODE_FIELD and TO_NODE_FIELD."
        )
        return pd.DataFrame()
    feature, lines = layer.shapes.lines()
    part_length = Polylines.of(lines).length
    drawn = np.bincount(feature, part_length, fields.rows).astype(float)
    check_street_units(fields, columns, drawn)
    no_line = (drawn == 0) & (layer.shapes.has(LINE) | ~layer.located)
    if no_line.all():
        fields.findings.errors.append(f"{layer.title} has no line of any length. Draw the streets.")
    elif no_line.any():
        fields.findings.warnings.append(
            f"{layer.where(no_line)}: the geometry is empty or has no length, so it was left out."
        )
    kept = (part_length > 0) & wanted[feature]
    feature, share = feature[kept], part_length[kept] / drawn[feature[kept]]
    parts = {name: cells[feature] for name, cells in columns.items()}
    parts.update({name: parts[name] * share for name in _SHARED_AMONG_PARTS})
    return frame({**parts, "geometry": lines[kept]})
