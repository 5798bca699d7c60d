"""Which link of one run is which of another.

A `link_id` follows the street's feature id, and a shapefile, GeoJSON or CSV renumbers its features
when one is deleted. So an id counts only where the link has stayed in its place.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..arrays import Array, ratio, totals
from ..geometry import Polylines
from ..inputs.ids import id_key

_SAME_PLACE = 0.5  # m; wider allows for more rounding by a format, but confuses parallel links
# How far the ends of a redrawn link may move: in metres, or as a share of the way between them.
_SHIFT, _SHIFT_SHARE = 5.0, 0.2
_APART = 1e6  # the distance that stands for another node, mode or line


def match_links(before: pd.DataFrame, after: pd.DataFrame, same_id: Array) -> Array:
    """For each link of `after`, its row in `before` or -1. `same_id` is the row with its id."""
    if before.empty or after.empty:
        return same_id
    links = pd.concat([before, after], ignore_index=True)
    shapes = links.get("geometry", [None] * len(links))
    lines = Polylines.of(line if isinstance(line, np.ndarray) else None for line in shapes)
    is_drawn = all(drawn.any() for drawn in np.split(lines.drawn, [len(before)]))
    length = links["length"].to_numpy(float) if "length" in links else np.zeros(len(links))
    places = _node_places(links, np.nan_to_num(length))
    if is_drawn:
        places[lines.drawn] = _drawn_places(lines)[lines.drawn]
    old, new = np.split(places, [len(before)])

    shift = np.nan_to_num(np.abs(new - old[same_id]))
    match = np.where(shift.max(axis=(1, 2)) <= _SAME_PLACE, same_id, -1)
    kind = _APART * np.column_stack([_codes(links, "mode"), _codes(links, "line_id")])
    keys = np.column_stack([np.nan_to_num(kind), places.reshape(len(links), -1)])
    _pair_the_rest(match, keys[: len(before)], keys[len(before) :])

    span = np.linalg.norm(new[:, 1] - new[:, 0], axis=1) * (is_drawn & lines.drawn[len(before) :])
    is_redrawn = shift[:, :2].max(axis=(1, 2)) <= np.fmax(_SHIFT, _SHIFT_SHARE * span)
    match = np.where((match < 0) & is_redrawn & ~np.isin(same_id, match), same_id, match)
    if is_drawn:
        return match
    # ParkRide's own node numbers shift too. With no lines to go by, trust what explains more.
    by_id = np.where(shift[:, 2, 0] <= _SAME_PLACE, same_id, -1)
    return by_id if np.sum(by_id >= 0) > np.sum(match >= 0) else match


def _drawn_places(lines: Polylines) -> Array:
    """The start, end and mean vertex, which tells parallel links apart; metres, (links, 3, 2)."""
    vertices = np.diff(lines.first)
    mean = [ratio(totals(lines.line, axis, len(vertices)), vertices) for axis in lines.xy.T]
    return np.stack([*lines.ends(), np.column_stack(mean)], axis=1)


def _node_places(links: pd.DataFrame, length: Array) -> Array:
    """As `_drawn_places`, from the node ids and the length. NaN for a node that is not given."""
    ends = [_APART * _codes(links, name) for name in ("from_node", "to_node")]
    return np.repeat(np.column_stack([*ends, length])[:, :, None], 2, axis=2)


def _codes(links: pd.DataFrame, name: str) -> Array:
    """A number for each id of a field, and NaN for none."""
    if name not in links:
        return np.full(len(links), np.nan)
    row_code, values = pd.factorize(links[name].to_numpy(object))
    value_code = pd.factorize(np.array([id_key(value) for value in values], dtype=object))[0]
    return np.append(value_code, np.nan)[row_code]


def _pair_the_rest(match: Array, old_keys: Array, new_keys: Array) -> None:
    """Match the other links by their keys, (links, 8); among equals, in their order."""
    is_free = np.isfinite(old_keys).all(axis=1)
    is_free[match[match >= 0]] = False
    free = np.flatnonzero(is_free)
    single = np.flatnonzero((match < 0) & np.isfinite(new_keys).all(axis=1))
    if not (len(free) and len(single)):
        return
    tree = cKDTree(old_keys[free])
    near = tree.query_ball_point(new_keys[single], _SAME_PLACE, p=np.inf, return_sorted=True)
    for link, rows in zip(single, near):
        match[link] = next((row for row in free[rows] if is_free[row]), -1)
        if match[link] >= 0:
            is_free[match[link]] = False
