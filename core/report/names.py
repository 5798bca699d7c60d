"""What a report calls zones, lots, areas and counts: what a resident would, and not their ids."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..arrays import owners
from ..inputs.ids import id_key
from ..inputs.tables import Inputs
from .language import phrase, tr

_LONGEST_LABEL = 80  # characters
_LONGEST_NUMBER = 6  # characters of an id that people may know a place by, as in "Zone 214"
_REACH = 600.0  # m; a street or stop that is farther away says little of where a place is
_NEIGHBOURS = 24  # vertices searched for the two nearest names; more are slower
_BY_ID = {
    "lot": phrase("Lot {id}"),
    "site": phrase("Site {id}"),
    "area": phrase("Area {id}"),
    "zone": phrase("Zone {id}"),
    "count": phrase("Count {id}"),
}
_BY_PLACE = {
    "lot": phrase("Lot near {place}"),
    "site": phrase("Site near {place}"),
    "zone": phrase("Near {place}"),
    "count": phrase("Near {place}"),
}
_STAND_IN = re.compile(r"(?:Node|Stop) (.+)")  # the name of a proposed site that has none


def area_labels(areas: pd.DataFrame) -> list[str]:
    keys = [id_key(key) or str(row + 1) for row, key in enumerate(areas["area_id"])]
    return _distinct([_text(n) or _by_id(k, "area") for k, n in zip(keys, areas["name"])], keys)


def zone_labels(inputs: Inputs) -> dict[str, str]:
    """By the text of each zone's id."""
    zones = inputs.zones
    return dict(zip(map(id_key, zones["zone_id"]), labels(zones, inputs, "zone", "zone_id")))


def labels(
    places: pd.DataFrame, inputs: Inputs, kind: str = "lot", id: str = "lot_id"
) -> list[str]:
    """Each place's `name`. Without one, the street or stop near its `geometry`, or its id."""
    keys, names = [id_key(key) for key in places[id]], [_text(name) for name in places["name"]]
    if "proposed" in places and places["proposed"].any():
        names = [_without_stand_in(name) for name in names]
    # An id without a digit is a name already.
    is_coded = [not name and bool(re.search(r"\d", key)) for key, name in zip(keys, names)]
    near = _near(list(places["geometry"].where(is_coded, None)), inputs)
    uses = Counter(found[0] for found in near if found)

    def label(key: str, found: list[str]) -> str:
        if not found:
            return _by_id(key, kind)
        if len(key) <= _LONGEST_NUMBER:
            return tr("{name}, near {place}", name=_by_id(key, kind), place=found[0])
        return tr(_BY_PLACE[kind], place=" / ".join(found[: 1 + (uses[found[0]] > 1)]))

    texts = [name or label(key, found) for key, name, found in zip(keys, names, near)]
    return _distinct(texts, keys)


def _text(name: object) -> str:
    return id_key(name)[:_LONGEST_LABEL]


def _without_stand_in(name: str) -> str:
    """Of "Stop Manzoni" the place is worth keeping, and of "Stop 4018" nothing."""
    if not (found := _STAND_IN.fullmatch(name)):
        return name
    return "" if re.search(r"\d", found[1]) else tr(_BY_PLACE["site"], place=found[1])


def _by_id(key: str, kind: str) -> str:
    is_word = kind in ("zone", "count") and not re.search(r"\d", key)
    return key if is_word or key.casefold().startswith(kind) else tr(_BY_ID[kind], id=key)


def _distinct(texts: list[str], keys: list[str]) -> list[str]:
    """Namesakes get their ids or, where those are codes, their turn among one another."""
    uses, seen, distinct = Counter(texts), Counter[str](), []
    for text, key in zip(texts, keys):
        seen[text] += 1
        mark = key if len(key) <= _LONGEST_NUMBER else f"{seen[text]}/{uses[text]}"
        distinct.append(f"{text} ({mark})" if uses[text] > 1 else text)
    return distinct


def _near(geometries: list, inputs: Inputs) -> list[list[str]]:
    """For each point, the names of the streets and stops around it, the nearest first."""
    near: list[list[str]] = [[] for _ in geometries]
    rows = [row for row, xy in enumerate(geometries) if _is_drawn(xy)]
    if not rows:
        return near
    streets, transit = inputs.streets.dropna(subset=["name"]), inputs.transit
    marks = [(name, xy) for name, xy in zip(streets["name"], streets["geometry"]) if xy is not None]
    for column, end in (("from_name", slice(1)), ("to_name", slice(-1, None))):
        stops = transit.dropna(subset=[column, "geometry"]).drop_duplicates(
            [column, column.replace("name", "stop")]
        )
        marks += [(name, xy[end]) for name, xy in zip(stops[column], stops["geometry"])]
    if not marks:
        return near
    names, lines = zip(*marks)
    mark = owners(np.array([len(line) for line in lines]))
    distance, vertex = cKDTree(np.vstack(lines)).query(
        [geometries[row][0] for row in rows], _NEIGHBOURS, distance_upper_bound=_REACH
    )
    for row, vertices, is_near in zip(rows, vertex, np.isfinite(distance)):
        found = dict.fromkeys(names[each] for each in mark[vertices[is_near]])
        near[row] = [text for name in list(found)[:2] if (text := _text(name))]
    return near


def _is_drawn(xy: object) -> bool:
    return isinstance(xy, np.ndarray) and bool(np.isfinite(xy).all())
