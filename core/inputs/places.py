"""ZONES, LOTS, CANDIDATES and PRICE_AREAS."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..arrays import lookup
from ..wording import some
from .fields import Fields
from .ids import id_order, match_ids
from .layer import Findings, Layer
from .options import ReadOptions, how_to_name
from .sites import (
    own_fields,
    place_by_name,
    proposed_rows,
    site_capacities,
    site_fields,
    site_rows,
    site_stops,
)
from .values import frame, is_repeated, objects

_LOT_DEFAULTS = {
    "lot_id": "the feature's number",
    "price": "0",
    "walk_time": "0",
    "capacity": "no limit",
    "transit_only": "false",
}


def zone_table(fields: Fields) -> pd.DataFrame:
    """The zones in the order of their ids, indexed by their positions in the layer."""
    zone_id = fields.ids("zone_id", required=True)
    _check_unique(fields, "zone_id", zone_id)
    columns = {
        "zone_id": zone_id,
        "name": fields.texts("name"),
        "geometry": fields.layer.points(),
        "node_id": fields.references("node_id"),
        "through": fields.booleans("through", True),
        **_own_parking(fields),
        "car_availability": fields.later_numbers("car_availability"),
    }
    if fields.options.reads_evidence:
        columns["district"] = fields.ids("district")
    fields.log({"through": "true"})
    return frame(columns).iloc[id_order(zone_id)]


def _own_parking(fields: Fields) -> dict[str, np.ndarray]:
    """A zone has parking of its own if it has a price for it, and its spaces are not 0."""
    _check_cut_names(fields)
    price = fields.later_numbers("own_parking_price")
    spaces = fields.later_numbers("own_parking_spaces")
    fields.warn(
        np.isnan(price) & (spaces > 0),
        "own_parking_spaces",
        "is given without an own_parking_price",
        "Such a zone has no parking of its own. Give a price, or 0 if the parking is free",
    )
    has_none = np.isnan(price) | (spaces == 0)
    return {
        "own_parking_price": np.where(has_none, np.nan, price),
        "own_parking_spaces": np.where(has_none, np.nan, spaces),
    }


def _check_cut_names(fields: Fields) -> None:
    """A shapefile cuts own_parking_price and own_parking_spaces to the same ten letters."""
    price, spaces = fields.column("own_parking_price"), fields.column("own_parking_spaces")
    if not price or price.header.lower() != "own_parkin" or fields.is_named("own_parking_price"):
        return
    if spaces and spaces.position != price.position:
        outcome = f"It was read as the price, and '{spaces.header}' as the spaces"
    else:
        outcome = "It was not read as a price"
        fields.ignore("own_parking_price")
    fields.findings.warnings.append(
        f"{fields.layer.title}: the name '{price.header}' is cut short, and may be"
        f" own_parking_price or own_parking_spaces. {outcome}. Say which is which in"
        f" {how_to_name('ZONES', 'own_parking_price')}."
    )


def place_zones(
    fields: Fields, zones: pd.DataFrame, nodes: np.ndarray, has_trips: np.ndarray
) -> pd.DataFrame:
    """The zones with `node_id` spelt as the streets spell it. One with trips must have a place."""
    back = np.argsort(zones.index.to_numpy())
    node_id = _pinned(fields, objects(zones.node_id)[back], nodes, has_trips[back])
    nowhere = pd.isna(objects(zones.node_id)[back]) & ~fields.layer.located
    _check_placed(fields, nowhere, has_trips[back])
    columns = {name: zones[name].to_numpy() for name in zones.columns}
    return frame({**columns, "node_id": node_id[zones.index.to_numpy()]})


def read_lots(
    layer: Layer,
    options: ReadOptions,
    findings: Findings,
    nodes: np.ndarray | None,
    taken_ids: np.ndarray | None = None,
    transit: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`nodes` are the node ids of the streets. Candidates may not have the `taken_ids` of lots."""
    is_site = site_rows(layer)
    parts = []
    if not is_site.all():
        fields = own_fields(layer, ~is_site, options, findings)
        parts.append(_lots(fields, nodes, taken_ids, transit, are_sites=False))
    if is_site.any():
        fields = site_fields(own_fields(layer, is_site, options, findings))
        parts.append(_lots(fields, nodes, taken_ids, transit, are_sites=True))
    if len(parts) > 1:
        lot_ids, site_ids = (set(map(str, part["lot_id"])) for part in parts)
        if shared := sorted(lot_ids & site_ids):
            findings.errors.append(
                f"{layer.title}: a lot and a site have the same lot_id ({some(shared)})."
                " Give each its own id."
            )
    return frame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _lots(
    fields: Fields,
    nodes: np.ndarray | None,
    taken_ids: np.ndarray | None,
    transit: pd.DataFrame | None,
    *,
    are_sites: bool,
) -> dict[str, np.ndarray]:
    """The columns of the lots that have a place. `are_sites` says that locatelots wrote them."""
    layer = fields.layer
    lot_id = fields.ids("lot_id")
    unnamed = pd.isna(lot_id)
    prefix = "candidate " if layer.role == "CANDIDATES" else "" if unnamed.all() else "lot "
    fids = layer.source_fids[unnamed].tolist()
    lot_id[unnamed] = objects([f"{prefix}{fid}" if prefix else fid for fid in fids])
    _check_unique(fields, "lot_id", lot_id)
    if taken_ids is not None:
        taken = set(map(str, taken_ids))
        clash = np.array([str(value) in taken for value in lot_id], dtype=bool)
        fields.error(clash, "lot_id", "is also the id of one of LOTS", "Give each site its own id")
    proposed = proposed_rows(fields, transit)
    columns = {
        "geometry": layer.points(),
        "lot_id": lot_id,
        "node_id": fields.references("node_id"),
        "name": fields.texts("name"),
        "price": np.nan_to_num(fields.numbers("price")),
        "hourly_price": np.nan_to_num(fields.later_numbers("hourly_price")),
        "walk_time": np.nan_to_num(fields.numbers("walk_time")),
        "capacity": site_capacities(fields) if are_sites else fields.numbers("capacity"),
        "transit_only": fields.booleans("transit_only", proposed & are_sites),
    }
    columns["stop_id"] = site_stops(fields)
    if layer.role == "CANDIDATES":
        columns["period_cost"] = fields.later_numbers("period_cost")
    if fields.options.reads_evidence and layer.role == "LOTS":
        columns["observed"] = _observed_cars(fields, columns["capacity"])
    if are_sites:
        fields.log({**_LOT_DEFAULTS, "transit_only": "true for the sites that ParkRide proposed"})
    else:
        fields.log(_LOT_DEFAULTS)
        if not fields.is_named("price"):  # pasting into a layer drops the fields that it lacks
            fields.warn(
                proposed & (columns["price"] > 0),
                "price",
                "is charged, but may be the street parking price of the run that chose this site",
                "To match that run, set price to 0 and transit_only to true",
            )
    unplaced = pd.isna(columns["node_id"]) & ~layer.located
    place_by_name(columns, unplaced & proposed & are_sites, nodes, transit)
    nowhere = pd.isna(columns["node_id"]) & pd.isna(columns["geometry"])
    _check_placed(fields, nowhere, np.full(fields.rows, nowhere.all()))
    if nodes is not None:
        everywhere = np.ones(fields.rows, dtype=bool)
        columns["node_id"] = _pinned(fields, columns["node_id"], nodes, everywhere)
    return {name: cells[~nowhere] for name, cells in columns.items()}


def _observed_cars(fields: Fields, capacity: np.ndarray) -> np.ndarray:
    observed = fields.numbers("observed")
    remedy = "Check both. The model parks no more cars in a lot than it has spaces"
    fields.warn(observed > capacity, "observed", "is above the capacity", remedy)
    counted = observed[observed > 0]
    if len(counted) and counted.max() <= 1 and counted.min() < 1:
        remedy = "Give the number of cars, not the share of the spaces that they fill"
        fields.error(observed > 0, "observed", "is nowhere above 1", remedy)
    return observed


def read_price_areas(layer: Layer, options: ReadOptions, findings: Findings) -> pd.DataFrame:
    fields = Fields(layer, options, findings)
    columns = {
        "area_id": _area_ids(fields),
        "name": fields.texts("name"),
        "price": fields.numbers("price"),
        "hourly_price": np.nan_to_num(fields.later_numbers("hourly_price")),
        "spaces": fields.numbers("spaces"),
    }
    fields.log({"price": "PARKING_PRICE"})
    polygons = layer.shapes.polygons() if layer.shapes else objects([None] * fields.rows)
    no_area = np.array([polygon is None for polygon in polygons], dtype=bool)
    if no_area.all():
        findings.errors.append(f"{layer.title} has no polygon with an area. Give a polygon layer.")
    elif no_area.any():
        findings.warnings.append(f"{layer.where(no_area)}: there is no area, so it was left out.")
    return frame(
        {name: cells[~no_area] for name, cells in {**columns, "polygon": polygons}.items()}
    )


def _area_ids(fields: Fields) -> np.ndarray:
    """They only label results, so one that is repeated is no error."""
    area_id = fields.ids("area_id")
    unnamed = pd.isna(area_id)
    fids = fields.layer.source_fids[unnamed].tolist()
    area_id[unnamed] = objects(fids if unnamed.all() else [f"area {fid}" for fid in fids])
    remedy = "Each feature stays an area with its own spaces. Give each its own id, or merge them"
    fields.warn(is_repeated(area_id), "area_id", "is repeated", remedy)
    return area_id


def _check_unique(fields: Fields, name: str, ids: np.ndarray) -> None:
    remedy = (
        "Give each its own id, merge the features, or name another field in"
        f" {how_to_name(fields.layer.role, name)}"
    )
    fields.error(is_repeated(ids), name, "is repeated", remedy)


def _pinned(
    fields: Fields, node_id: np.ndarray, nodes: np.ndarray, needed: np.ndarray
) -> np.ndarray:
    """Each node id as the streets spell it. An unknown one is an error where it is `needed`."""
    node = match_ids(node_id, nodes)
    unknown = (node < 0) & ~pd.isna(node_id)
    if len(nodes):
        problem, remedy = "is no node of STREETS", "Correct it, or empty it to attach by position"
    else:
        problem, remedy = "is given, but STREETS has no node ids", "Add from_node and to_node there"
        by_position = unknown & fields.layer.located
        fields.warn(by_position, "node_id", problem, "The position is used instead")
        unknown &= ~by_position
    fields.error(unknown & needed, "node_id", problem, remedy)
    fields.warn(unknown & ~needed, "node_id", problem, remedy)
    return lookup(nodes, node)


def _check_placed(fields: Fields, nowhere: np.ndarray, needed: np.ndarray) -> None:
    problem = "the geometry is empty or missing, and there is no node_id"
    if np.any(nowhere & needed):
        is_bare = fields.layer.role == "ZONES" and nowhere.all()
        fields.findings.errors.append(
            f"{fields.layer.where(nowhere & needed)}: {problem}."
            " Give a point, a polygon, lon and lat fields, or a node_id."
            + " If the zone ids are node ids, set FIELDS to ZONES.node_id=zone_id."
            * bool(is_bare)
        )
    if np.any(nowhere & ~needed):
        fields.findings.warnings.append(
            f"{fields.layer.where(nowhere & ~needed)}: {problem}, so it cannot be used."
        )
