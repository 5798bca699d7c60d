"""STREETS that still hold OpenStreetMap's tags: from GDAL, QuickOSM, Geofabrik or OSMnx."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..osm_tags.ferries import time_ferries
from ..osm_tags.streets import OSM_KEYS, street_fields
from ..osm_tags.values import parse_other_tags, tag_text
from .fields import Fields
from .layer import Layer
from .osmnx import is_osmnx, is_two_way
from .schema import SCHEMAS, plain_name
from .values import distinct, for_each, parse_booleans, word

# Shapefiles and some exports turn lanes:forward into lanes_forward or lanes_forw.
_KEY_OF_HEADER = {
    **{plain_name(key[:10]): key for key in ("lanes:forward", "lanes:backward", "motor_vehicle")},
    **{plain_name(key): key for key in OSM_KEYS},
    "fclass": "highway",
    "duration": "duration",
}
_TAG_LISTS = ("othertags", "alltags")
_MARKS_OF_OSM = {  # how a cell begins, by its field
    **dict.fromkeys(("osmid", "osmwayid", *_TAG_LISTS), r"\S"),
    **dict.fromkeys(("highway", "fclass"), "residential|living_street|unclassified|tertiary"),
    **dict.fromkeys(("id", "lotid"), r"(node|way|relation)/\d+$"),
}
_ADDED_BY_MERGING = ("fid", "ogcfid", "layer", "path")  # they differ between copies of one way
_GEOFABRIK: dict[str, dict[Any, Any]] = {
    "oneway": {"B": "no", "F": "yes", "T": "-1"},
    "bridge": {"F": "no", "T": "yes"},
    "tunnel": {"F": "no", "T": "yes"},
    "maxspeed": {0: None, "0": None},
    "highway": {"unknown": "road", **{f"track_grade{grade}": "track" for grade in range(1, 6)}},
}
# Names that are OSM tags as well as fields or aliases, with another meaning.
_OTHER_TAGS = frozenset(("power", "source", "target", "distance", "b"))
# Values that show a field of ParkRide's name to be the OSM tag.
_TAG_VALUES = {
    "toll": ("yes", "no"),
    "direction": ("clockwise", "anticlockwise", "up", "down"),
    "parking": ("lane", "street_side", "surface", "underground", "multi-storey"),
}


def osm_defaults(fields: Fields) -> dict[str, np.ndarray]:
    """The street columns that the tags give, or none if this is no layer of tags.

    The columns that were read as tags are then hidden from `fields`; ParkRide's own still count.
    """
    layer = fields.layer
    headers = [plain_name(header) for header in layer.table.columns]
    has_class = "roadclass" not in headers and {"highway", "fclass"}.intersection(headers)
    directed = is_osmnx(layer)
    is_bare_osmnx = directed and "osmid" in headers
    if not (has_class or is_bare_osmnx or set(_TAG_LISTS).intersection(headers)):
        return {}
    chosen = fields.options.fields.items()
    named = {plain_name(name) for (role, _), name in chosen if role == layer.role}
    tag_headers = _KEY_OF_HEADER.keys() - named
    read = [at for at, header in enumerate(headers) if header in tag_headers]
    tags = _tags(layer.table, read, [at for at, h in enumerate(headers) if h in _TAG_LISTS])
    if directed and "reversed" in headers:
        _turn_round(tags, layer.table.iloc[:, headers.index("reversed")])
    tagged = np.array([bool(way.get("highway")) for way in tags])
    streets, warnings = street_fields(tags, directed=directed) if tagged.any() else _classless(tags)
    no_street = streets.road_class.isna().to_numpy()
    if no_street[tagged].sum() > 0.9 * tagged.sum() or not any(tags):
        return {}  # some other field called highway

    fields.findings.notes.append(
        f"{layer.title} holds OpenStreetMap tags. Access, one-ways, speeds, lanes (counted for both"
        " directions), capacity and parking come from them and from the road class."
    )
    repeated = _repeated_ways(layer, headers)
    if repeated.any():
        streets.loc[repeated, ["car_ab", "car_ba", "walk", "parking"]] = False
        fields.findings.warnings.append(
            f"{layer.where(repeated)}: an earlier feature has the same OSM id, line and fields, as"
            " in joined extracts, so this copy is not used. To keep both, change its id."
        )
    warnings += _time_ferries(streets, tags, layer, headers, ~repeated)
    fields.findings.warnings += [f"{layer.title}: {warning}" for warning in warnings]
    if no_street.any():
        fields.findings.warnings.append(
            f"{layer.where(no_street)}: the highway tag names no street or path, so cars and"
            " walkers are kept off. Set highway, or car and walk, to use it."
        )
    _hide_tags(fields, read)
    return {name: streets[name].to_numpy(copy=True) for name in streets.columns}


def is_from_osm(layer: Layer) -> bool:
    """Whether it has OpenStreetMap's ids or tags, so that a map of it owes a credit."""
    for at, header in enumerate(map(plain_name, layer.table.columns)):
        if pattern := _MARKS_OF_OSM.get(header):
            cells = layer.table.iloc[:, at].dropna()
            if any(re.match(pattern, str(cell)) for cell in cells):
                return True
    return False


def _way_ids(layer: Layer, headers: list[str]) -> list[str]:
    """Empty where a row has none."""
    if "osmid" not in headers:
        return [""] * len(layer.table)
    cells = layer.table.iloc[:, headers.index("osmid")]
    return cells.astype(str).where(cells.notna(), "").tolist()


def _repeated_ways(layer: Layer, headers: list[str]) -> np.ndarray:
    """Which rows are copies of an earlier one."""
    repeated = np.zeros(len(layer.table), dtype=bool)
    if "osmid" not in headers or layer.shapes is None:
        return repeated
    ids = pd.Series(_way_ids(layer, headers))
    rows = np.flatnonzero(ids.duplicated(keep=False) & (ids != ""))
    if len(rows):
        lines = layer.whole_lines()[0][rows]
        shapes = pd.Series([None if line is None else line.tobytes() for line in lines])
        is_alike = (shapes.duplicated(keep=False) & shapes.notna()).to_numpy()
        rows, shapes = rows[is_alike], shapes[is_alike]
        compared = [at for at, header in enumerate(headers) if header not in _ADDED_BY_MERGING]
        cells = layer.table.iloc[rows, compared].to_numpy(dtype=object).tolist()
        repeated[rows] = pd.Series(list(zip(shapes, map(str, cells))), dtype=object).duplicated()
    return repeated


def _time_ferries(
    streets: pd.DataFrame,
    tags: list[dict[str, Any]],
    layer: Layer,
    headers: list[str],
    used: np.ndarray,
) -> list[str]:
    """Give the ferries the speeds that their durations imply, and return the warnings."""
    rows = np.flatnonzero((streets.road_class == "ferry") & used)
    if not len(rows):
        return []
    metres = layer.whole_lines()[1][rows]
    ids = _way_ids(layer, headers)
    names = [
        f"way/{ids[row]}" if ids[row] else f"{layer.row_word} {layer.table.index[row]}"
        for row in rows
    ]
    if is_osmnx(layer):  # which lists a two-way crossing twice
        has_twin = is_two_way(layer)[rows] & pd.Series(names).duplicated(keep=False)
        metres = metres / np.where(has_twin, 2, 1)
    # The duration is that of the whole way, which the layer may have in several pieces.
    whole = pd.Series(metres).groupby(np.array(names)).transform("sum").to_numpy()
    durations = [tag_text(tags[row].get("duration")) for row in rows]
    warnings = time_ferries(streets, rows, names, durations, whole)
    for side in ("ab", "ba"):
        streets.loc[~streets[f"car_{side}"], f"speed_{side}"] = np.nan
    return warnings


def _classless(tags: list[dict[str, Any]]) -> tuple[pd.DataFrame, list[str]]:
    """With no highway tag anywhere, the settings stand in for the road class."""
    streets, warnings = street_fields([{**way, "highway": "road"} for way in tags])
    has_limit = np.array([any(key.startswith("maxspeed") for key in way) for way in tags])
    streets.loc[~has_limit, ["speed_ab", "speed_ba"]] = np.nan
    return streets.assign(capacity_ab=np.nan, capacity_ba=np.nan), warnings


def _tags(table: pd.DataFrame, columns: list[int], lists: list[int]) -> list[dict[str, Any]]:
    tags: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for at in lists:
        codes, texts = distinct(table.iloc[:, at])
        parsed = [parse_other_tags(text if isinstance(text, str) else None) for text in texts]
        for way, code in zip(tags, codes.tolist()):
            way.update(parsed[code])
    is_geofabrik = "fclass" in map(plain_name, table.columns)
    for at in columns:
        key = _KEY_OF_HEADER[plain_name(table.columns[at])]
        recoded = _GEOFABRIK.get(key, {}) if is_geofabrik else {}
        codes, cells = distinct(table.iloc[:, at])
        values = [recoded.get(cell, cell) if word(cell) else None for cell in cells]
        for way, code in zip(tags, codes.tolist()):
            if values[code] is not None:
                way[key] = values[code]
    return tags


def _turn_round(tags: list[dict[str, Any]], is_reversed: pd.Series) -> None:
    """OSMnx turns an edge against its way but leaves tags such as lanes:forward as they were."""
    opposite = {"forward": "backward", "backward": "forward", "left": "right", "right": "left"}
    for row in np.flatnonzero(parse_booleans(is_reversed)[0] == 1):
        tags[row] = {
            re.sub(r"(?<=:)\w+", lambda part: opposite.get(part[0], part[0]), key): value
            for key, value in tags[row].items()
        }


def _hide_tags(fields: Fields, tag_columns: list[int]) -> None:
    # `from` and `to` name the ends of a route, unless OSMnx wrote them.
    route_ends = () if {"u", "v"} <= set(fields.layer.table.columns) else ("from", "to")
    for name in SCHEMAS["STREETS"]:
        column = fields.column(name)
        if column is None or fields.is_named(name):
            continue
        if column.position in tag_columns or column.header.lower() in (*_OTHER_TAGS, *route_ends):
            fields.ignore(name)
    for name, values in _TAG_VALUES.items():
        rows = np.isin(for_each(fields.cells(name), word, object), values)
        if rows.any() and not fields.is_named(name):
            remedy = "The field was not read; remove those values to have it read"
            fields.warn(rows, name, "holds OSM's tag of that name", remedy)
            fields.ignore(name)
