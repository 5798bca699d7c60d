"""COUNTS as the user gave it: the vehicles counted, and what each row says of where."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array
from ..geometry import Polylines, points_of
from ..inputs.fields import Fields
from ..inputs.layer import Findings, Layer
from ..inputs.options import ReadOptions
from ..inputs.shapes import LINE
from ..inputs.values import objects, word
from ..wording import counted

# What `direction` may hold besides a bearing, which is 0 or more.
BOTH, FORWARD, BACKWARD = -1.0, -2.0, -3.0
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_DIRECTIONS = {
    **dict.fromkeys(("both", "two_way", "twoway", "combined", "total"), BOTH),
    **dict.fromkeys(("forward", "ab"), FORWARD),
    **dict.fromkeys(("backward", "ba"), BACKWARD),
    **{
        spelling: 45.0 * eighth
        for eighth, (name, short) in enumerate(
            zip(_COMPASS, ("n", "ne", "e", "se", "s", "sw", "w", "nw"))
        )
        for spelling in (name, f"{name}bound", short, f"{short}b")
    },
}
# The legs that a count covers, as numbers for `Fields.words`.
_LEGS = {"outward": 1.0, "return": 2.0, "both": 3.0}


@dataclass(frozen=True)
class CountTable:
    """Arrays are (rows of the layer,), with None or NaN for what a row does not say."""

    layer: Layer
    options: ReadOptions
    observed: Array  # vehicles in the period; NaN where nobody counted
    count_id: Array
    from_node: Array
    to_node: Array
    link_id: Array
    xy: Array  # (rows, 2) m
    direction: Array  # BOTH, FORWARD, BACKWARD, or degrees clockwise from north
    legs: Array  # bool (rows, 2): does it cover the outward legs, and the return legs?
    street_ids: pd.Series  # the streets' own link_id by feature id; empty if they have none


def read_counts(
    layer: Layer, streets: Layer | None, options: ReadOptions, findings: Findings
) -> CountTable:
    """Both layers are in planar metres. Errors go to `findings`, for the caller to raise."""
    if layer.totals.any():
        findings.warnings.append(
            f"{layer.where(layer.totals)}: this is a row of totals, so it was left out."
        )
        layer = layer.take(~layer.totals)
    fields, errors_before = Fields(layer, options, findings), len(findings.errors)
    fields.require("observed")
    observed = fields.numbers("observed")
    is_counted = ~np.isnan(observed)
    if not is_counted.any() and len(findings.errors) == errors_before:
        findings.errors.append(
            f"{layer.title} has no count: no {layer.row_word} has a number in observed."
            " Fill in the vehicles counted, and check any selection or filter on the layer."
        )
    ids = {
        name: objects([value if word(value) else None for value in fields.ids(name)])
        for name in ("count_id", "from_node", "to_node", "link_id")
    }
    xy = _positions(layer)
    _check_placed(fields, is_counted, ids, xy)
    choices = (
        "both, forward, backward, or the way the traffic heads (N, NE, E and so on); if the field"
        " means something else, set FIELDS to 'COUNTS.direction='"
    )
    direction = fields.words("direction", _DIRECTIONS, choices)
    leg = np.nan_to_num(fields.words("leg", _LEGS, "outward, return or both"), nan=1.0)
    fields.log({"direction": "from_node to to_node, or else every direction of the street"})
    if is_counted.any() and not is_counted.all() and len(findings.errors) == errors_before:
        skipped = counted(int(np.sum(~is_counted)), f"{layer.row_word}(s)")
        findings.notes.append(f"{layer.title}: observed is empty in {skipped}, so not counted.")
    return CountTable(
        layer,
        options,
        observed,
        **ids,
        xy=xy,
        direction=direction,
        legs=np.column_stack([leg != _LEGS["return"], leg != _LEGS["outward"]]),
        street_ids=_street_ids(streets, options, findings, fields.has("link_id")),
    )


def _positions(layer: Layer) -> Array:
    """A line, such as a copy of the street or a stroke across it, stands for its middle."""
    xy = points_of(layer.points())
    if layer.shapes:
        lines = Polylines.of(layer.whole_lines()[0])
        for row in np.flatnonzero(layer.shapes.has(LINE)):
            xy[row] = lines.stretch(row, 0.5, 0.5)[0]
    return xy


def _check_placed(fields: Fields, is_counted: Array, ids: dict[str, Array], xy: Array) -> None:
    has_from, has_to, has_link = (~pd.isna(ids[n]) for n in ("from_node", "to_node", "link_id"))
    for name, lacks in (("from_node", has_to & ~has_from), ("to_node", has_from & ~has_to)):
        if np.any(lacks & is_counted) and fields.require(name):
            fields.error(lacks & is_counted, name, "is empty", "Give both nodes, or neither")
    nowhere = is_counted & ~has_from & ~has_to & ~has_link & np.isnan(xy[:, 0])
    if nowhere.any():
        fields.findings.errors.append(
            f"{fields.layer.where(nowhere)}: nothing says where the count was made. Give from_node"
            " and to_node, a link_id, a point beside the street, or lon and lat fields. Fields of"
            " other names are named in FIELDS, as in 'COUNTS.from_node=A; COUNTS.to_node=B'."
        )


def _street_ids(
    streets: Layer | None, options: ReadOptions, findings: Findings, is_needed: bool
) -> pd.Series:
    if streets is not None and is_needed:
        fields = Fields(streets, options, findings)
        if fields.has("link_id"):
            return pd.Series(fields.ids("link_id"), index=streets.source_fids, dtype=object)
    return pd.Series([], dtype=object)
