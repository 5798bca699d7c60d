"""From the user's layers, in planar metres, to checked `Inputs`, with all errors named at once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..monitor import SILENT, Monitor
from .demand import read_demand
from .fields import Fields
from .groups import group_table, with_shares
from .layer import Findings, Layer
from .options import ReadOptions
from .osm_layer import is_from_osm
from .places import place_zones, read_lots, read_price_areas, zone_table
from .schema import REQUIRED_LAYERS
from .shapes import LINE, POINT, SHELL, UNREADABLE
from .streets import read_streets
from .tables import Inputs
from .transit import read_transit
from .turns import read_turns
from .values import is_blank, objects

_LINES = ("lines", (LINE,))
_PLACES = ("points or polygons", (POINT, SHELL))
_GEOMETRY = {
    "STREETS": _LINES,
    "TRANSIT": _LINES,
    "ZONES": _PLACES,
    "LOTS": _PLACES,
    "CANDIDATES": _PLACES,
    "PRICE_AREAS": ("polygons", (SHELL,)),
}


def check_inputs(
    layers: Mapping[str, Layer],
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor = SILENT,
) -> Inputs:
    """Raise `InputError` with the errors in `findings` and all those in the layers, if any.

    A required layer may be lacking only if `findings` says why.
    """
    usable = {
        role: kept for role, layer in layers.items() if (kept := usable_layer(layer, findings))
    }
    if "GROUPS" in usable:
        options = replace(options, is_strict=True)
    tables: dict[str, pd.DataFrame] = {}
    nodes = None
    if "STREETS" in usable:
        tables["streets"] = read_streets(usable["STREETS"], options, findings)
        nodes = _node_ids(tables["streets"])
    if "TURNS" in usable and nodes is not None:
        tables["turns"] = read_turns(
            usable["TURNS"], usable["STREETS"], tables["streets"], options, findings
        )
    monitor.check()
    if "TRANSIT" in usable:
        tables["transit"] = read_transit(usable["TRANSIT"], options, findings, nodes)
    for role in ("LOTS", "CANDIDATES"):
        if role in usable:
            taken = objects(tables["lots"].lot_id) if "lots" in tables else None
            transit = tables.get("transit")
            tables[role.lower()] = read_lots(usable[role], options, findings, nodes, taken, transit)
    if "PRICE_AREAS" in usable:
        tables["price_areas"] = read_price_areas(usable["PRICE_AREAS"], options, findings)
    monitor.check()
    tables.update(_zones_and_demand(usable, options, findings, nodes, monitor))
    findings.raise_errors()
    if not options.is_day:
        _check_hourly_prices(usable, tables, findings)
    return Inputs(
        **tables,
        sources={role: layer.source or role.lower() for role, layer in layers.items()},
        from_osm=frozenset(role for role, layer in usable.items() if is_from_osm(layer)),
        notes=findings.notes,
        warnings=findings.warnings,
    )


def check_strictly(
    layers: Mapping[str, Layer],
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor = SILENT,
) -> Inputs:
    """As `check_inputs`, but a bad value in a field such as period_cost is always an error."""
    return check_inputs(layers, replace(options, is_strict=True), findings, monitor)


def _zones_and_demand(
    layers: Mapping[str, Layer],
    options: ReadOptions,
    findings: Findings,
    nodes: np.ndarray | None,
    monitor: Monitor,
) -> dict[str, pd.DataFrame]:
    tables = {}
    zone_ids = None
    if "ZONES" in layers:
        fields = Fields(layers["ZONES"], options, findings)
        zones = zone_table(fields)
        zone_ids = objects(zones.zone_id) if fields.has("zone_id") else None
    group_names = None
    if "GROUPS" in layers:
        group_fields = Fields(layers["GROUPS"], options, findings)
        groups = group_table(group_fields)
        group_names = objects(groups.group) if group_fields.has("group") else None
    demand = pd.DataFrame()
    if "DEMAND" in layers:
        demand = tables["demand"] = read_demand(
            layers["DEMAND"], options, findings, zone_ids, group_names, monitor
        )
    if "GROUPS" in layers:
        tables["groups"] = with_shares(group_fields, groups, demand)
    if "ZONES" in layers and nodes is not None:
        has_trips = np.zeros(len(zones) + 1, dtype=bool)  # the last stands for unknown zones
        for name in {"origin", "destination"}.intersection(demand.columns):
            has_trips[demand[name].to_numpy()[demand.trips.to_numpy() != 0]] = True
        tables["zones"] = place_zones(fields, zones, nodes, has_trips[:-1])
    return tables


def _check_hourly_prices(
    layers: Mapping[str, Layer], tables: Mapping[str, pd.DataFrame], findings: Findings
) -> None:
    if "groups" in tables and tables["groups"].stay_hours.any():
        return
    findings.warnings += [
        f"{layers[role].title} has an hourly_price, but no group has stay_hours, so nobody pays it."
        " Give GROUPS with the field stay_hours, or put the fee for a whole stay in price."
        for role in ("LOTS", "CANDIDATES", "PRICE_AREAS")
        if role in layers and tables[role.lower()].hourly_price.any()
    ]


def _node_ids(streets: pd.DataFrame) -> np.ndarray | None:
    if streets.empty:
        return None
    ends = [objects(streets[name]) for name in ("from_node", "to_node") if name in streets]
    return pd.unique(np.concatenate([objects([]), *ends]))


def usable_layer(layer: Layer, findings: Findings) -> Layer | None:
    """The layer without its empty rows and its totals, or None if nothing in it can be read."""
    layer = layer.take(~_empty_rows(layer))
    if layer.totals.any():
        findings.warnings.append(
            f"{layer.where(layer.totals)}: this is a row of totals, so it was left out."
        )
        layer = layer.take(~layer.totals)
    if not len(layer.table):
        problem = f"{layer.title} has no {layer.row_word}s."
        if layer.role in (*REQUIRED_LAYERS, "CANDIDATES"):  # else others would be proposed
            findings.errors.append(f"{problem} Check the layer, and any selection or filter on it.")
        else:
            findings.warnings.append(f"{problem} The run goes on as if it had not been given.")
        return None
    if layer.shapes and layer.role in _GEOMETRY:
        wanted, kinds = _GEOMETRY[layer.role]
        wrong = (layer.located & ~layer.shapes.has(*kinds)) | layer.shapes.has(UNREADABLE)
        is_all = bool(wrong.all())
        if wrong.any():
            findings.errors.append(
                f"{layer.where(wrong)}: the geometry is of the wrong kind. Give {wanted}."
                + " In a file with several layers, name one: city.gpkg|layername=zones." * is_all
            )
        if is_all:
            return None
        layer = layer.take(~wrong)
    return layer


def _empty_rows(layer: Layer) -> np.ndarray:
    rows = np.flatnonzero(~layer.located)
    for at, header in enumerate(layer.table.columns):
        if len(rows) and header != "fid":
            rows = rows[is_blank(layer.table.iloc[:, at].to_numpy()[rows])]
    empty = np.zeros(len(layer.table), dtype=bool)
    empty[rows] = True
    return empty
