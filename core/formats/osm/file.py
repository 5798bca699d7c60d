"""The ways, barriers, lots and turn restrictions of an OpenStreetMap file.

GDAL's driver is not used, because it needs nodes before ways and each object once, keeps deleted
objects, and does not tell a relation's members or which nodes a way has lost.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from shapely.ops import linemerge

from ...arrays import offsets, run_sums
from ...errors import InputError
from ...monitor import Monitor
from ...osm_tags.restrictions import RESTRICTION_KEYS
from ...wording import counted, listed
from .objects import KINDS, ROLES, Blocks, DamagedFile, Objects, find, joined, newest
from .pbf_file import pbf_blocks
from .xml_file import xml_blocks

_WANTED: dict[str, dict[str, str | None]] = {
    "node": {"barrier": None, "park_ride": None},
    "way": {"highway": None, "route": "ferry", "park_ride": None},
    "relation": {
        **dict.fromkeys(("highway", "park_ride", *RESTRICTION_KEYS)),
        "amenity": "parking",
        "site": "parking",
        "type": "restriction",
    },
}
_DECIMALS = 7  # OpenStreetMap's own precision, about 1 cm

Place = tuple[float, float]  # longitude and latitude


class Element(NamedTuple):
    kind: str  # node, way or relation
    osm_id: str
    tags: dict[str, str]
    # A point, a line or the rings of an area, each (vertices, 2) as longitude and latitude. Empty
    # for a site relation, and where the file lacks the nodes.
    parts: list[np.ndarray]
    is_area: bool = False
    lacks_end: bool = False  # the first or last node of the way is not in the file
    members: tuple[Any, ...] = ()  # the Elements of a relation that are in the file
    roles: tuple[Any, ...] = ()  # each member's role and Element, or None if the file lacks it

    @property
    def name(self) -> str:
        """Such as way/12. Ids alone repeat between kinds."""
        return f"{self.kind}/{self.osm_id}"


def places_of(line: np.ndarray) -> list[Place]:
    return [(x, y) for x, y in line.tolist()]


def read_elements(path: Path, monitor: Monitor) -> Iterator[Element]:
    """Nodes, then lines, relations and the ways that are areas, each in the order of the file."""
    nodes, ways, relations = _read_objects(path, monitor)
    members = {f"{KINDS[kind]}/{ref}" for kind, ref in relations.refs.tolist()}
    found: dict[str, Element] = {}
    areas = []
    is_needed = nodes.has_tag(_WANTED["node"]) | np.isin(nodes.ids, relations.referred_ids("node"))
    for elements in (_nodes(nodes.take(np.flatnonzero(is_needed))), _ways(ways, nodes, monitor)):
        for element in elements:
            if members and element.name in members:
                found[element.name] = element
            if element.is_area:
                areas.append(element)
            else:
                yield element
    yield from _relations(relations, found)
    yield from areas


def _read_objects(path: Path, monitor: Monitor) -> tuple[Objects, Objects, Objects]:
    if not path.is_file():
        raise InputError(f"There is no file {path}. Choose a .osm.pbf or .osm file.")
    reading = f"Reading {path.name}"
    try:
        with path.open("rb") as stream:
            is_pbf = b"OSMHeader" in stream.read(32)
            size = max(stream.seek(0, 2), 1)
            stream.seek(0)
            share = 0.1 if is_pbf else 0.8  # XML is decoded now, PBF as its blocks are asked for
            blocks = (pbf_blocks if is_pbf else xml_blocks)(
                stream, lambda: monitor.step(share * stream.tell() / size, reading)
            )
            selection = _Selection(blocks, monitor.part(share, 1), reading)
            relations = selection.of("relation", np.zeros(0, dtype=np.int64))
            ways = selection.of("way", relations.referred_ids("way"))
            nodes = selection.of("node", np.append(ways.refs[:, 1], relations.referred_ids("node")))
        outside = nodes.ids[(np.abs(np.nan_to_num(nodes.places)) > (180, 90)).any(axis=1)]
        if len(outside):
            raise DamagedFile(f"the place of node {outside[0]} is no longitude and latitude")
    except (DamagedFile, OSError) as error:
        raise InputError(
            f"{path.name} cannot be read as OpenStreetMap data: {error}."
            " Give a whole .osm.pbf or .osm file, not zipped; if it is one, download it again."
        ) from error
    selection.log()
    nodes = nodes.take(np.flatnonzero(~np.isnan(nodes.places).any(axis=1)))
    return nodes._replace(places=nodes.places.round(_DECIMALS)), ways, relations


class _Selection:
    """Picks from a file's blocks the objects that the import needs, and counts what it drops."""

    def __init__(self, blocks: Blocks, monitor: Monitor, text: str) -> None:
        self._blocks, self._monitor, self._text = blocks, monitor, text
        self._block_count = sum(map(len, blocks.values()))
        self._done = 0
        self._repeated: list[str] = []
        self._deleted: list[str] = []

    def of(self, kind: str, referred: np.ndarray) -> Objects:
        """The newest copy of each object that has a wanted tag or is among the ids `referred`."""
        ids = np.unique(referred)
        parts, last_id, ids_rise = [], np.zeros(0, dtype=np.int64), True
        for read in self._blocks[kind]:
            self._monitor.step(self._done / self._block_count, self._text)
            self._done += 1
            block = read()
            is_wanted = block.has_tag(_WANTED[kind]) | (find(ids, block.ids) >= 0)
            parts.append(block.take(np.flatnonzero(is_wanted)))
            run = np.append(last_id, block.ids)
            last_id, ids_rise = run[-1:], ids_rise and bool((np.diff(run) > 0).all())
        objects = joined(parts)
        if not ids_rise:  # then an object may have a newer copy, which need not have a wanted tag
            ids, parts = np.unique(objects.ids), []
            for read in self._blocks[kind]:
                self._monitor.check()
                block = read()
                parts.append(block.take(np.flatnonzero(find(ids, block.ids) >= 0)))
            copies = joined(parts)
            objects = newest(copies)
            if len(copies.ids) > len(ids) and kind != "node":
                self._repeated.append(counted(len(copies.ids) - len(ids), f"{kind}(s)"))
        if objects.deleted.any():
            self._deleted.append(counted(objects.deleted.sum(), f"{kind}(s)"))
            objects = objects.take(np.flatnonzero(~objects.deleted))
        return objects

    def log(self) -> None:
        if self._repeated:
            self._monitor.info(
                f"The file repeats {listed(self._repeated)}. The newest copy of each was read."
            )
        if self._deleted:
            self._monitor.info(f"Left out {listed(self._deleted)} that the file marks as deleted.")


def _nodes(nodes: Objects) -> Iterator[Element]:
    for osm_id, tags, place in zip(nodes.ids.tolist(), nodes.each_tags(), nodes.places):
        yield Element("node", str(osm_id), tags, [place[None]])


def _ways(ways: Objects, nodes: Objects, monitor: Monitor) -> Iterator[Element]:
    """Each way keeps those of its nodes that the file has."""
    order = np.argsort(nodes.ids)
    refs, first_ref = ways.refs[:, 1], offsets(ways.ref_counts)
    at = find(nodes.ids[order], refs)
    is_there = at >= 0
    vertices = nodes.places[order[at[is_there]]]
    vertex_counts = run_sums(is_there, first_ref)
    cut = np.count_nonzero(vertex_counts < ways.ref_counts)
    if cut:
        monitor.info(f"The file lacks some nodes of {counted(cut, 'way(s)')}, which keep the rest.")
    first_vertex = offsets(vertex_counts)
    for row, tags in enumerate(ways.each_tags()):
        monitor.check()
        osm_id = str(ways.ids[row])
        if vertex_counts[row] < 2:
            yield Element("way", osm_id, tags, [])
            continue
        # A copy, so that the ways outside the study area are not kept alive with it.
        line = vertices[first_vertex[row] : first_vertex[row + 1]].copy()
        start, end = first_ref[row], first_ref[row + 1] - 1
        lacks_end = not (is_there[start] and is_there[end])
        area = tags.get("area", "yes" if "amenity" in tags or "park_ride" in tags else "no")
        is_area = bool(area == "yes" and refs[start] == refs[end])
        if is_area and lacks_end:
            line = np.vstack([line, line[:1]])
        yield Element("way", osm_id, tags, [line], is_area, lacks_end)


def _relations(relations: Objects, found: dict[str, Element]) -> Iterator[Element]:
    """Multipolygons come first, because a site may have them as members."""
    first = offsets(relations.ref_counts)
    rows = list(enumerate(relations.each_tags()))
    for row, tags in sorted(rows, key=lambda item: item[1].get("type") != "multipolygon"):
        refs = relations.refs[first[row] : first[row + 1]].tolist()
        names = [f"{KINDS[kind]}/{ref}" for kind, ref in refs]
        members = tuple(found[name] for name in dict.fromkeys(names) if name in found)
        codes = relations.roles[first[row] : first[row + 1]].tolist()
        roles = tuple(
            (ROLES[code], found.get(name)) for code, name in dict.fromkeys(zip(codes, names))
        )
        is_area = tags.get("type") == "multipolygon"
        rings = _rings(members) if is_area else []
        osm_id = str(relations.ids[row])
        element = Element("relation", osm_id, tags, rings, is_area, False, members, roles)
        found[element.name] = element
        yield element


def _rings(members: tuple[Element, ...]) -> list[np.ndarray]:
    """The member ways, joined end to end. Where the extract cuts a ring, it stays open."""
    lines = [part for member in members if member.kind == "way" for part in member.parts]
    rings = [line for line in lines if (line[0] == line[-1]).all()]
    pieces = [line.tolist() for line in lines if (line[0] != line[-1]).any()]
    if pieces:
        merged = linemerge(pieces)
        rings[:0] = [np.array(line.coords) for line in getattr(merged, "geoms", [merged])]
    return rings
