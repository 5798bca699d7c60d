"""TURNS: the turns that cars may not make, or that cost them time.

This finds the streets and nodes that a row names. `network/turn_rules.py` finds where they meet.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import lookup
from .fields import Fields
from .ids import id_key, match_ids
from .layer import Findings, Layer
from .options import ReadOptions
from .shapes import POINT
from .tables import TURN_COLUMNS, complete
from .values import filled, for_each, frame, objects, word

_NODES = ("from_node", "via_node", "to_node")
_DIRECTIONS = {"forward": 1.0, "ab": 1.0, "backward": -1.0, "ba": -1.0, "both": 0.0}
_STREET_FIELDS = ("from_street", "via_streets", "to_street")


class _StreetIds:
    """One way to name streets. Several features may share an id, as the pieces of a way do."""

    def __init__(self, ids: np.ndarray, fids: np.ndarray) -> None:
        self._fids: dict[str, list[Any]] = defaultdict(list)
        for key, fid in zip(for_each(ids, id_key, object), fids.tolist()):
            if key:
                self._fids[key].append(fid)

    def find(self, ids: list[Any]) -> dict[Any, tuple[Any, ...]]:
        """The feature ids of those of these ids that are known."""
        known = list(self._fids)
        rows = match_ids(objects(ids), known)
        return {one: tuple(self._fids[known[row]]) for one, row in zip(ids, rows) if row >= 0}


class _TurnFields(Fields):
    """A scheme may remove a street, and the base's turns on it are then gone, not wrong."""

    def __init__(
        self, layer: Layer, options: ReadOptions, findings: Findings, *, in_scheme: bool
    ) -> None:
        super().__init__(layer, options, findings)
        self.in_scheme, self.is_gone = in_scheme, np.zeros(self.rows, dtype=bool)

    def unknown(self, rows: np.ndarray, name: str, what: str, remedy: str) -> None:
        if self.in_scheme:
            self.is_gone |= rows
        else:
            self.error(rows, name, f"is an unknown {what}", remedy)


def read_turns(
    layer: Layer,
    street_layer: Layer,
    streets: pd.DataFrame,
    options: ReadOptions,
    findings: Findings,
) -> pd.DataFrame:
    """`streets` is what was read from `street_layer`."""
    fields = _TurnFields(layer, options, findings, in_scheme=bool(street_layer.parameter))
    if not _has_fields(fields):
        return complete(None, TURN_COLUMNS)
    street_fields = Fields(street_layer, options, Findings())
    names = (*_STREET_FIELDS, "from_link", "to_link", *_NODES)
    ids = {name: fields.references(name) for name in names}
    is_given = {name: ~pd.isna(cells) for name, cells in ids.items()}
    by_street = is_given["from_street"] | is_given["to_street"]
    remedy = "Give from_street and to_street, or from_node, via_node and to_node"
    for name in ("from_street", "to_street"):
        is_needed = by_street | is_given["via_streets"] | (not fields.has("from_node"))
        fields.error(is_needed & ~is_given[name], name, "is empty", remedy)
    for name in _NODES if fields.has("from_node") else ():
        fields.error(~by_street & ~is_given[name], name, "is empty", remedy)

    columns = {
        "feature": objects(layer.table.index),
        "label": objects([f"{layer.row_word} {row}" for row in layer.table.index]),
        "geometry": layer.points(),
        **_streets(fields, ids, street_fields),
        **_nodes(fields, ids, streets, by_street),
        "penalty": _penalties(fields),
    }
    if layer.shapes:  # other tools draw a turn as a line, whose middle is no junction
        columns["geometry"][~layer.shapes.has(POINT)] = None
    for end in ("from", "to"):
        direction = fields.words(f"{end}_direction", _DIRECTIONS, "forward or backward")
        columns[f"{end}_direction"] = filled(direction, 0.0).astype(np.int64)
        _add_links(fields, ids[f"{end}_link"], end, street_fields, columns)
    fields.log({})
    if fields.is_gone.any():
        findings.warnings.append(
            f"{layer.where(fields.is_gone)}: a street of this turn is not in"
            f" {street_layer.title}, so the row does not apply there."
        )
    return frame({name: values[~fields.is_gone] for name, values in columns.items()})


def _has_fields(fields: Fields) -> bool:
    by_node = any(map(fields.has, ("from_node", "to_node"))) and not fields.has("from_street")
    hint = "A turn has from_street and to_street, or from_node, via_node and to_node."
    needed = _NODES if by_node else ("from_street", "to_street")
    found = [fields.require(name, hint) for name in needed]
    hint = "A turn has banned (true or false), or a penalty in seconds."
    return (fields.has("penalty") or fields.require("banned", hint)) and all(found)


def _streets(
    fields: _TurnFields, ids: dict[str, np.ndarray], streets: Fields
) -> dict[str, np.ndarray]:
    """The feature ids of each street that a row names, by its osm_id or its feature id."""
    named = {name: [_named_streets(name, cell) for cell in ids[name]] for name in _STREET_FIELDS}
    wanted = list(dict.fromkeys(one for cells in named.values() for row in cells for one in row))
    fids, kinds = streets.layer.source_fids, {}
    if wanted and streets.has("osm_id"):
        kinds["osm_id"] = _StreetIds(streets.ids("osm_id"), fids).find(wanted)
    kinds["feature id"] = _StreetIds(fids, fids).find(wanted) if wanted else {}
    # A number may be both. The kind that explains more of the table wins, and osm_id on a tie.
    likeliest, *others = sorted(kinds, key=lambda kind: -len(kinds[kind]))
    found = {one: own for kind in (*others, likeliest) for one, own in kinds[kind].items()}
    if others and kinds[likeliest].keys() & kinds[others[0]].keys():
        fields.findings.notes.append(
            f"{fields.layer.title}: some numbers are both an osm_id and a feature id of STREETS."
            f" They were read as the {likeliest}."
        )
    remedy = (
        f"Give a street's {' or '.join(kinds)} in {streets.layer.title}, or remove the row if the"
        " street is gone"
    )
    columns = {}
    for name, cells in named.items():
        is_unknown = np.array([any(one not in found for one in row) for row in cells])
        fields.unknown(is_unknown, name, "street", remedy)
        rows = [tuple(found.get(one, ()) for one in row) for row in cells]
        columns[name] = objects(rows if name == "via_streets" else [sum(row, ()) for row in rows])
    return columns


def _named_streets(name: str, cell: Any) -> list[Any]:
    if name == "via_streets":
        return re.findall(r"[^\s;,|]+", id_key(cell))
    return [] if cell is None else [cell]


def _add_links(
    fields: _TurnFields, ids: np.ndarray, end: str, streets: Fields, columns: dict[str, np.ndarray]
) -> None:
    """A link_id tells apart the streets that run between the same two nodes."""
    rows = np.flatnonzero(~pd.isna(ids))
    if len(rows):
        found = _StreetIds(streets.ids("link_id"), streets.layer.source_fids).find(list(ids[rows]))
        for row in rows:
            columns[f"{end}_street"][row] = found.get(ids[row], ())
        is_unknown = np.array([one is not None and one not in found for one in ids])
        remedy = f"Give a value of the field link_id in {streets.layer.title}"
        fields.unknown(is_unknown, f"{end}_link", "link", remedy)


def _nodes(
    fields: _TurnFields, ids: dict[str, np.ndarray], streets: pd.DataFrame, by_street: np.ndarray
) -> dict[str, np.ndarray]:
    """The node ids as the streets spell them."""
    ends = streets.reindex(columns=["from_node", "to_node"]).dropna().to_numpy(object)
    nodes, columns = pd.unique(ends.ravel()), {}
    for name in _NODES:
        row = match_ids(ids[name], nodes)
        is_unknown, columns[name] = (row < 0) & ~pd.isna(ids[name]), lookup(nodes, row)
        if len(nodes):
            remedy = "Give a from_node or to_node of STREETS, or remove the row"
            fields.unknown(is_unknown, name, "node", remedy)
        elif name == "via_node":
            problem = "names a node, but STREETS has no node ids"
            remedy = "Give from_street and to_street, and the junction as a point or lon and lat"
            fields.error(is_unknown & ~by_street, name, problem, remedy)
            remedy = "It was not read. Give the junction as a point or lon and lat"
            fields.warn(is_unknown & by_street, name, problem, remedy)
    if fields.in_scheme:
        joined = set(map(frozenset, ends))
        for name in ("from_node", "to_node"):
            pairs = map(frozenset, zip(columns[name], columns["via_node"]))
            fields.is_gone |= [None not in pair and pair not in joined for pair in pairs]
    return columns


def _penalties(fields: Fields) -> np.ndarray:
    """Seconds, and infinite for a ban. The word banned may stand in place of the seconds."""
    says_banned = for_each(fields.cells("penalty"), lambda cell: word(cell) == "banned")
    is_banned = fields.booleans("banned") | says_banned
    errors = len(fields.findings.errors)
    penalty = fields.numbers("penalty", used=~is_banned)
    if len(fields.findings.errors) == errors:
        is_silent = ~for_each(fields.cells("banned"), word) & np.isnan(penalty) & ~is_banned
        remedy = "Give a penalty in seconds, set banned to true, or remove the row"
        fields.error(
            is_silent, "penalty" if fields.has("penalty") else "banned", "is empty", remedy
        )
    return np.where(is_banned, np.inf, filled(penalty, 0.0))
