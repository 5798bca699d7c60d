"""The difference between the link flows of two runs."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inputs.fields import Fields
from ..inputs.ids import id_key
from ..inputs.layer import Findings, Layer
from ..inputs.options import ReadOptions
from ..monitor import SILENT, Monitor

_IDS = ("link_id", "mode", "from_node", "to_node", "line_id")
_MEASURES = ("flow", "time", "return_flow", "return_time")
_SAME_PLACE = 5.0  # m; far more than a change of CRS moves a vertex


def read_links(before: Layer, after: Layer) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two saved LINKS as tables again, whatever their format has done to names and numbers."""
    findings = Findings()
    tables = _table(before, findings), _table(after, findings)
    findings.raise_faults()
    return tables


def _table(layer: Layer, findings: Findings) -> pd.DataFrame:
    fields = Fields(layer, ReadOptions(decimal_mark="."), findings)
    table = {name: fields.ids(name) for name in _IDS if fields.has(name)}
    for name in filter(fields.has, _MEASURES):
        table[name] = fields.numbers(name, required=name == "flow", high=np.inf)
    lines = layer.shapes.whole_lines()[0] if layer.shapes else np.full(fields.rows, None)
    return pd.DataFrame({**table, "geometry": lines})


def compare_links(
    before: pd.DataFrame, after: pd.DataFrame, monitor: Monitor = SILENT
) -> pd.DataFrame:
    """One row for each link of either table, matched by `link_id`, in the order of `after`.

    Each measure that both tables have gives `_before`, `_after` and `_change` (after less before).
    A link that one run lacks has no flow there, and no time. `status` is both, added or removed.
    """
    keys_before, keys_after = _keys(before), _keys(after)
    faults = [*_faults("BEFORE", before, keys_before), *_faults("AFTER", after, keys_after)]
    if faults:
        raise InputError(*faults)
    keys = keys_after.append(keys_before[~keys_before.isin(keys_after)])
    old = before.set_index(keys_before).reindex(keys)
    new = after.set_index(keys_after).reindex(keys)
    in_old, in_new = keys.isin(keys_before), keys.isin(keys_after)
    _warn_if_unrelated(old[in_old & in_new], new[in_old & in_new], len(keys), monitor)

    table = {}
    for name in (*_IDS, "geometry"):
        if name in before and name in after:
            removed = before[name][~keys_before.isin(keys_after)]
            table[name] = pd.concat(
                [after[name].astype(object), removed.astype(object)], ignore_index=True
            )
    table["status"] = np.select([~in_old, ~in_new], ["added", "removed"], "both")
    for name in _MEASURES:
        if name in before and name in after:
            absent = 0.0 if name.endswith("flow") else np.nan
            table[f"{name}_before"] = np.where(in_old, old[name].astype(float), absent)
            table[f"{name}_after"] = np.where(in_new, new[name].astype(float), absent)
            table[f"{name}_change"] = table[f"{name}_after"] - table[f"{name}_before"]
    return pd.DataFrame(table)


def _keys(links: pd.DataFrame) -> pd.Index:
    return pd.Index([id_key(value) for value in links.get("link_id", ())], dtype=object)


def _faults(name: str, links: pd.DataFrame, keys: pd.Index) -> list[str]:
    remedy = "Give the LINKS of one assignment."
    faults = [
        f"{name} has no field {field}. {remedy}"
        for field in ("link_id", "flow")
        if field not in links
    ]
    if "" in keys:
        faults.append(f"{name} has a link with no link_id. {remedy}")
    elif keys.has_duplicates:
        faults.append(f"{name} has the link_id '{keys[keys.duplicated()][0]}' twice. {remedy}")
    return faults


def _warn_if_unrelated(old: pd.DataFrame, new: pd.DataFrame, links: int, monitor: Monitor) -> None:
    """`old` and `new` are the links that both runs have, in the same order."""
    remedy = "Link ids come from the feature ids of STREETS, so make both runs on one layer."
    if 2 * len(new) < links:
        monitor.warn(f"Only {len(new):,} of {links:,} links are in both runs. {remedy}")
    if "geometry" in old and "geometry" in new:
        distance = np.linalg.norm(_ends(old["geometry"]) - _ends(new["geometry"]), axis=2)
        moved = new.index[(distance > _SAME_PLACE).any(axis=1)]
        if len(moved):
            monitor.warn(
                f"{len(moved):,} links, such as '{moved[0]}', start or end elsewhere in AFTER than"
                f" in BEFORE, so their change may mean nothing. {remedy}"
            )


def _ends(lines: pd.Series) -> np.ndarray:
    """(links, 2, 2): the first and last vertex, or NaN."""
    ends = np.full((len(lines), 2, 2), np.nan)
    for row, line in enumerate(lines):
        if isinstance(line, np.ndarray):
            ends[row] = line[0], line[-1]
    return ends
