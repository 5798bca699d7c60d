"""The park-and-ride lots among the elements of an OpenStreetMap file."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
from shapely.geometry import MultiPoint, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ...inputs.values import frame, objects
from ...monitor import Monitor
from ...osm_tags.parking import is_park_ride, needs_permit, why_lot_is_shut
from ...osm_tags.values import parse_spaces
from ...wording import EXAMPLES, counted, listed
from ..ground import Extent
from .file import Element

# In degrees. Longer reaches count fewer lots twice, but merge more true neighbours.
_ON_THE_EDGE = 2e-5  # about 2 m: a node of the lot's outline
_RAMP = 1e-3  # about 100 m: from an entrance to its garage, or to the garage's other entrance
_SAME_SITE = 2e-3  # about 200 m: between two things of one name
_FROM_NODES = ("name", "capacity", "fee")  # what a lot takes from its nodes, if it lacks them


class _Lot(NamedTuple):
    element: Element
    shape: BaseGeometry  # in longitude and latitude


def lot_table(elements: list[Element], extent: Extent | None, monitor: Monitor) -> pd.DataFrame:
    """One point for each open lot. `elements` has the relations and whatever has park_ride."""
    candidates = _resolve_relations(elements)
    placeless = [element for element in candidates if not _vertices(element)]
    if placeless:
        monitor.warn(
            f"Left out {counted(len(placeless), 'lot(s)')} whose nodes are not in the file:"
            f" {_names(placeless)}. Use an extract that has them, or add the lots to LOTS."
        )
    lots = _merge_nodes([element for element in candidates if _vertices(element)])
    merged = len(candidates) - len(placeless) - len(lots)
    if merged:
        monitor.info(
            f"Merged {counted(merged, 'entrance(s) or other node(s)')} with the lot nearby."
        )
    places = {lot.name: np.array(shape.representative_point().coords) for lot, shape in lots}
    kept: list[Element] = []
    shut: dict[str, list[Element]] = defaultdict(list)
    for lot, _ in lots:
        point = places[lot.name]
        if extent is None or ((point >= extent[:2]).all() and (point <= extent[2:]).all()):
            reason = why_lot_is_shut(lot.tags)
            (shut[reason] if reason else kept).append(lot)
    for reason, left_out in shut.items():
        monitor.info(
            f"Left out {counted(len(left_out), 'lot(s)')} as {reason}: {_names(left_out)}."
        )
    table = frame(
        {
            "geometry": objects([places[lot.name] for lot in kept]),
            "lot_id": objects([lot.name for lot in kept]),
            "name": objects([lot.tags.get("name") for lot in kept]),
            "capacity": np.array([_capacity(lot) for lot in kept], dtype=float),
            "price": np.zeros(len(kept)),
        }
    )
    charging = table.lot_id[[lot.tags.get("fee", "no") != "no" for lot in kept]]
    if len(charging):
        monitor.warn(
            f"These lots charge a fee, but are imported as free: {', '.join(charging[:10])}"
            f"{' and more' if len(charging) > 10 else ''}. Fill in their price field."
        )
    by_permit = [lot for lot in kept if needs_permit(lot.tags)]
    if by_permit:
        monitor.warn(
            f"These lots need a permit, but are imported as open to all: {_names(by_permit)}."
            " Delete those that commuters cannot use."
        )
    if table.empty:
        monitor.info(
            "No open lot is tagged park_ride here, so LOTS is empty. You can draw your own."
        )
    elif table.capacity.isna().any():
        monitor.info(f"{table.capacity.isna().sum()} lots have no capacity, so they never fill.")
    return table


def _names(lots: list[Element]) -> str:
    return listed((lot.name for lot in lots[:EXAMPLES]), len(lots))


def _is_entrance(element: Element) -> bool:
    return element.tags.get("amenity") == "parking_entrance"


def _is_site(relation: Element) -> bool:
    return "parking" in (relation.tags.get("site"), relation.tags.get("amenity"))


def _capacity(element: Element) -> float | None:
    return parse_spaces(element.tags.get("capacity", ""))


def _resolve_relations(elements: list[Element]) -> list[Element]:
    """The lots, where a relation and its members count only once."""
    # Bus routes and stop areas are relations too, and may be tagged park_ride.
    elements = [e for e in elements if e.kind != "relation" or e.is_area or _is_site(e)]
    lots = {element.name: element for element in elements if is_park_ride(element.tags)}
    for relation in elements:
        if relation.is_area and relation.name in lots:
            for way in relation.members:
                # Its outline may repeat its tags, but an area in a hole is another lot.
                if way.name in lots and not (way.is_area and _is_hole(way, relation)):
                    tags = {**lots.pop(way.name).tags, **lots[relation.name].tags}
                    lots[relation.name] = relation._replace(tags=tags)
    for site in elements:
        if site.kind == "relation" and not site.is_area:
            replacements = _site_lots(site)
            if replacements:
                for element in (site, *site.members):
                    lots.pop(element.name, None)
                lots.update({lot.name: lot for lot in replacements})
    return list(lots.values())


def _is_hole(way: Element, relation: Element) -> bool:
    area = _shape(way)
    return _shape(relation).intersection(area).area < 0.01 * area.area


def _site_lots(site: Element) -> list[Element]:
    """The lots that a relation of entrances, spaces and car parks amounts to."""
    car_parks = [part for part in site.members if part.tags.get("amenity") == "parking"]
    if "park_ride" not in site.tags:
        tagged = [part for part in site.members if is_park_ride(part.tags)]
        if not tagged or not all(map(_is_entrance, tagged)):
            return []
        site = site._replace(tags={"park_ride": "yes", **site.tags})
    if not is_park_ride(site.tags):
        return []
    if car_parks and (not _capacity(site) or all(map(_capacity, car_parks))):
        # Members inherit the site's tags, except the capacity, which is that of them all.
        shared = {key: value for key, value in site.tags.items() if key != "capacity"}
        parts = [part._replace(tags={**shared, **part.tags}) for part in car_parks]
        return [part for part in parts if is_park_ride(part.tags)]
    entrances = [part for part in site.members if _is_entrance(part)]
    usable = [part for part in entrances if not why_lot_is_shut(part.tags)]
    said = {key: part.tags[key] for part in usable for key in _FROM_NODES if key in part.tags}
    tags = {**said, **site.tags}
    return [site._replace(tags=tags, members=tuple(car_parks or usable or site.members))]


def _merge_nodes(elements: list[Element]) -> list[_Lot]:
    """A node that repeats a lot, or is its entrance, only adds its tags to that lot."""
    lots = [_Lot(element, _shape(element)) for element in elements if element.kind != "node"]
    bounds = np.zeros((len(elements), 4))
    for row, lot in enumerate(lots):
        bounds[row] = lot.shape.bounds
    # Entrances come last, so that they find a lot that is itself a node.
    for node in sorted((node for node in elements if node.kind == "node"), key=_is_entrance):
        place = node.parts[0][0]
        low, high = bounds[: len(lots), :2] - _SAME_SITE, bounds[: len(lots), 2:] + _SAME_SITE
        near = np.flatnonzero(((low <= place) & (place <= high)).all(axis=1))
        for distance, row in sorted((lots[row].shape.distance(Point(place)), row) for row in near):
            lot = lots[row].element
            if distance <= _reach(node, lot):
                if not why_lot_is_shut(node.tags):  # a staff entrance does not close its garage
                    said = {key: node.tags[key] for key in _FROM_NODES if key in node.tags}
                    lot = lot._replace(tags={**said, **lot.tags})
                    lots[row] = lots[row]._replace(element=lot)
                break
        else:
            bounds[len(lots)] = (*place, *place)
            lots.append(_Lot(node, Point(place)))
    return lots


def _reach(node: Element, lot: Element) -> float:
    """How far from `lot` the node may lie, in degrees, and still be part of it."""
    # A shut lot takes its bare entrances with it, but nothing that may be a lot of its own.
    is_bare_entrance = _is_entrance(node) and not (_is_entrance(lot) or _capacity(node))
    if why_lot_is_shut(lot.tags) and not (is_bare_entrance or why_lot_is_shut(node.tags)):
        return -1.0
    if "name" in node.tags and node.tags["name"] == lot.tags.get("name"):
        return _SAME_SITE
    capacities = {_capacity(node), _capacity(lot)} - {None}
    is_other_kind = lot.tags.get("parking") == "surface" != node.tags.get("parking", "surface")
    leads_there = _is_entrance(node) and len(capacities) < 2 and not is_other_kind
    return _RAMP if leads_there else _ON_THE_EDGE


def _vertices(element: Element) -> list[np.ndarray]:
    return element.parts or [part for member in element.members for part in member.parts]


def _shape(element: Element) -> BaseGeometry:
    """The area; where the extract's edge has cut the outline, the hull of what is left.

    A site is its members, so that its point lies in one of its car parks or on an entrance.
    """
    if element.kind == "relation" and not element.is_area:
        return unary_union([_shape(member) for member in element.members if member.parts])
    area = Polygon()
    for ring in element.parts:
        if element.is_area and len(ring) >= 4 and (ring[0] == ring[-1]).all():
            area = area.symmetric_difference(Polygon(ring).buffer(0))  # inner rings make holes
    vertices = [vertex for part in _vertices(element) for vertex in part.tolist()]
    return MultiPoint(vertices).convex_hull if area.is_empty else area
