"""DEMAND: trips between zones. It may have millions of rows, so nothing here visits each."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..monitor import Monitor
from .columns import Headers
from .fields import Fields
from .groups import demand_classes, group_rows
from .ids import match_ids
from .layer import TOTALS_ERROR, Findings, Layer
from .options import ReadOptions
from .totals import is_total_label
from .values import for_each, frame, word


def read_demand(
    layer: Layer,
    options: ReadOptions,
    findings: Findings,
    zone_ids: np.ndarray | None,
    group_names: np.ndarray | None,
    monitor: Monitor,
) -> pd.DataFrame:
    """`zone_ids` is None if the zones could not be read, and `group_names` without groups."""
    fields = Fields(layer, options, findings, monitor)
    headers = layer.table.columns
    of_zones = 0 if zone_ids is None else np.sum(match_ids(headers, zone_ids) >= 0)
    is_matrix = of_zones > len(headers) / 2
    hint = "This looks like a square matrix: turn it into rows with importmatrix." * bool(is_matrix)
    columns = {}
    for name in ("origin", "destination"):
        monitor.check()
        if fields.require(name, hint) and zone_ids is not None:
            columns[name] = _zone_rows(fields, name, zone_ids)
    monitor.check()
    columns["trips"] = fields.numbers("trips", required=True)
    columns["demand_class"] = demand_classes(fields)
    if options.is_day and fields.has("start"):
        fields.was_read("start")  # by `check_day`, as no other run keeps it
    if group_names is None:
        fields.log({"demand_class": "DEMAND_CLASS"})
        if fields.is_named("group") or Headers(headers).named("group"):
            findings.notes.append(
                f"{layer.title}: the field group is not read, since no GROUPS are given."
            )
    else:
        monitor.check()
        columns["group"] = group_rows(fields, group_names)
        fields.log({"demand_class": "the group's, or DEMAND_CLASS"})
    if np.all(columns["trips"] == 0):
        findings.warnings.append(f"{layer.title} has no trips: every row is 0.")
    return frame(columns)


def _zone_rows(fields: Fields, name: str, zone_ids: np.ndarray) -> np.ndarray:
    fields.was_read(name)
    cells = fields.cells(name)
    rows = match_ids(cells, zone_ids)
    unknown = rows < 0
    if unknown.any():
        totals, blank = np.zeros((2, len(rows)), dtype=bool)
        totals[unknown] = for_each(cells[unknown], is_total_label)  # subtotals may stand anywhere
        blank[unknown] = for_each(cells[unknown], word, object) == ""
        if totals.any():
            fields.findings.errors.append(f"{fields.layer.where(totals)}: {TOTALS_ERROR}")
        fields.error(blank, name, "is empty", "Give a zone id, or remove the row")
        remedy = "Correct the id, add the zone, or check which field of ZONES is zone_id"
        fields.error(unknown & ~blank & ~totals, name, "is an unknown zone, not in ZONES", remedy)
    return rows
