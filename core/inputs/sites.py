"""The SITES that locatelots writes, given back as LOTS or CANDIDATES, alone or merged with lots.

Their `price` is the street parking price at which they were chosen, and not a fee of their own.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..geometry import Polylines
from ..wording import listed
from .columns import Headers
from .fields import Fields
from .ids import clean_ids, match_ids
from .layer import Findings, Layer
from .options import ReadOptions
from .values import is_blank, objects, parse_numbers

_RESULTS = ("gain", "time_gain", "gain_error", "riders")  # a user may have dropped some
_PROPOSED_ID = re.compile(r"site \d+")
_PROPOSED_NAME = re.compile(r"(Stop|Node) (.+)")


def site_rows(layer: Layer) -> np.ndarray:
    """A mask of the rows that locatelots wrote. Merged lots have no rank, or 0 in its place."""
    headers = Headers(layer.table.columns)
    rank = headers.named("rank")
    results = [column for name in _RESULTS for column in headers.named(name)]
    if not rank or len(results) < 2:
        return np.zeros(len(layer.table), dtype=bool)
    blank = [is_blank(objects(layer.table.iloc[:, column.position])) for column in results]
    is_ranked = parse_numbers(layer.table.iloc[:, rank[0].position]).values >= 1
    return is_ranked & ~np.all(blank, axis=0)


def own_fields(layer: Layer, rows: np.ndarray, options: ReadOptions, findings: Findings) -> Fields:
    """Some rows of a merged layer, without the columns that only the other rows fill.

    Otherwise the sites' `price` and `lot_id` would hide the lots' `fee` and `id`.
    """
    if rows.all():
        return Fields(layer, options, findings)
    part = layer.take(rows)
    filled = [not is_blank(objects(cells)).all() for _, cells in part.table.items()]
    whole = Headers(layer.table.columns)
    part = replace(part, table=part.table.iloc[:, np.flatnonzero(filled)])
    part.table.attrs.update(layer.table.attrs)
    kept = Headers(part.table.columns)
    named = {
        (role, name): header
        for (role, name), header in options.fields.items()
        if role != layer.role or kept.named(header) or not whole.named(header)
    }
    return Fields(part, replace(options, fields=named), findings)


def site_fields(fields: Fields) -> Fields:
    """The sites' fields, with each site once, and with no street price in place of a fee."""
    layer, findings = fields.layer, fields.findings
    if fields.is_named("price") or not Headers(layer.table.columns).named("price"):
        return fields
    price, ids = fields.peek("price"), clean_ids(fields.cells("lot_id"))
    prices = np.unique(price[~np.isnan(price)])
    chosen = {frozenset(ids[price == each]) for each in prices}
    if len(chosen) > 1 and layer.role == "LOTS":
        findings.errors.append(
            f"{layer.title} holds the sites that locatelots chose at the street parking prices"
            f" {listed(f'{each:g}' for each in prices)}, and they differ. Select or filter the rows"
            " of one price. To open them all, give them the same price."
        )
    if len(prices) > 1:
        repeated = pd.Series(ids, dtype=object).duplicated().to_numpy() & ~pd.isna(ids)
        # Sites of separate runs may share an id, which the check of ids then reports.
        repeated &= pd.DataFrame({"id": ids, "name": fields.texts("name")}).duplicated().to_numpy()
        layer = layer.take(~repeated)
    fields = Fields(layer, fields.options, findings)
    fields.ignore("price")
    fields.adopt("price", "lot_price", "fee")
    findings.notes.append(
        f"{layer.where(np.ones(fields.rows, dtype=bool))}: chosen by locatelots, so price is the"
        " street parking price of that run, and is not charged. A site's own fee is lot_price."
    )
    drawn_by_user = ~proposed_rows(fields)
    if drawn_by_user.any() and not fields.has("price"):
        findings.warnings.append(
            f"{layer.where(drawn_by_user)}: the site has no lot_price, so it is free. If its"
            " candidate had a price, add it as lot_price; add walk_time, capacity and"
            " transit_only likewise."
        )
    return fields


def site_capacities(fields: Fields) -> np.ndarray:
    """MapInfo writes an empty capacity as 0, which cannot be that of a site that was used."""
    capacity = fields.numbers("capacity")
    if not fields.has("hourly_price"):  # so the capacity is the user's, not that of locatelots
        return capacity
    was_empty = (capacity == 0) & (fields.peek("flow") > 0)
    remedy = "It is taken for empty, which means no limit. To close the site, remove its row"
    fields.warn(was_empty, "capacity", "is zero, although the site has a flow", remedy)
    return np.where(was_empty, np.nan, capacity)


def _has_proposed_id(fields: Fields) -> np.ndarray:
    return np.array(
        [bool(_PROPOSED_ID.fullmatch(str(one))) for one in fields.cells("lot_id")], bool
    )


def site_stops(fields: Fields) -> np.ndarray:
    """The stop at which ParkRide proposed each site, or None."""
    return np.where(_has_proposed_id(fields), clean_ids(fields.cells("stop_id")), objects([None]))


def proposed_rows(fields: Fields, transit: pd.DataFrame | None = None) -> np.ndarray:
    """A mask of the sites that ParkRide proposed itself. They serve only transit riders."""
    stop_names = set() if transit is None else {*transit.get("from_name", ())} - {None}
    is_named = [
        name in stop_names or bool(_PROPOSED_NAME.fullmatch(name))
        for name in map(str, fields.cells("name"))
    ]
    return _has_proposed_id(fields) & (np.array(is_named, bool) | ~pd.isna(site_stops(fields)))


def place_by_name(
    columns: dict[str, np.ndarray],
    rows: np.ndarray,
    nodes: np.ndarray | None,
    transit: pd.DataFrame | None,
) -> None:
    """Give proposed sites that lost their geometry the place of their stop, or of their name."""
    stops, stop_xy = objects([]), np.zeros((0, 2))
    if transit is not None and len(transit):
        stops = np.concatenate([objects(transit[name]) for name in ("from_stop", "to_stop")])
        stop_xy = np.concatenate(Polylines.of(transit["geometry"]).ends())
        drawn = ~np.isnan(stop_xy[:, 0])
        stops, stop_xy = stops[drawn], stop_xy[drawn]
    for row in np.flatnonzero(rows):
        stop_id = columns["stop_id"][row]
        label = str(columns["name"][row]) if stop_id is None else f"Stop {stop_id}"
        kind, _, name = label.partition(" ")
        stop = match_ids(objects([name]), stops)[0] if kind == "Stop" else -1
        if stop >= 0:
            columns["geometry"][row] = stop_xy[[stop]]
        elif nodes is not None and match_ids(objects([name]), nodes)[0] >= 0:
            columns["node_id"][row] = name
