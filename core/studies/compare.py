"""The difference between the link flows of two runs."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..arrays import Array, lookup
from ..errors import InputError
from ..inputs.fields import Fields
from ..inputs.ids import id_key
from ..inputs.layer import Findings, Layer
from ..inputs.options import ReadOptions
from ..inputs.values import objects
from ..monitor import SILENT, Monitor
from ..wording import counted
from .matching import match_links

_IDS = ("link_id", "mode", "from_node", "to_node", "line_id")
_MEASURES = ("flow", "time", "return_flow", "return_time")


def read_links(before: Layer, after: Layer) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two saved LINKS as tables again, whatever their format has done to names and numbers."""
    findings = Findings()
    tables = _table(before, findings), _table(after, findings)
    findings.raise_errors()
    return tables


def _table(layer: Layer, findings: Findings) -> pd.DataFrame:
    fields = Fields(layer, ReadOptions(decimal_mark="."), findings)
    table = {name: fields.ids(name) for name in _IDS if fields.has(name)}
    for name in filter(fields.has, (*_MEASURES, "length")):
        table[name] = fields.numbers(name, required=name == "flow", high=np.inf)
    return pd.DataFrame({**table, "geometry": layer.whole_lines()[0]})


def compare_links(
    before: pd.DataFrame, after: pd.DataFrame, monitor: Monitor = SILENT
) -> pd.DataFrame:
    """One row for each link of either table, in the order of `after`.

    Each measure that both tables have gives `_before`, `_after` and `_change` (after less before).
    A link that one run lacks has no flow there, and no time. `status` is both, added or removed.
    """
    keys_before, keys_after = _keys(before), _keys(after)
    errors = [*_errors("BEFORE", before, keys_before), *_errors("AFTER", after, keys_after)]
    if errors:
        raise InputError(*errors)
    same_id = keys_before.get_indexer(keys_after)
    match = match_links(before, after, same_id)
    removed = np.setdiff1d(np.arange(len(before)), match)
    _warn_of_other_streets(keys_after, same_id, match, removed, monitor)

    row_before = np.append(match, removed)
    row_after = np.append(np.arange(len(after)), np.full(len(removed), -1))
    table = {
        name: np.append(objects(after[name]), objects(before[name])[removed])
        for name in (*_IDS, "geometry")
        if name in before and name in after
    }
    table["status"] = np.select([row_before < 0, row_after < 0], ["added", "removed"], "both")
    for name in _MEASURES:
        if name in before and name in after:
            absent = 0.0 if name.endswith("flow") else np.nan
            old = np.append(before[name].to_numpy(float), absent)[row_before]
            new = np.append(after[name].to_numpy(float), absent)[row_after]
            table.update({f"{name}_before": old, f"{name}_after": new, f"{name}_change": new - old})
    return pd.DataFrame({**table, "old_id": lookup(before["link_id"], row_before)})


def _keys(links: pd.DataFrame) -> pd.Index:
    return pd.Index([id_key(value) for value in links.get("link_id", ())], dtype=object)


def _errors(name: str, links: pd.DataFrame, keys: pd.Index) -> list[str]:
    fix = "Give the LINKS of one assignment."
    missing = [field for field in ("link_id", "flow") if field not in links]
    errors = [f"{name} has no field {field}. {fix}" for field in missing]
    if "" in keys:
        errors.append(f"{name} has a link with no link_id. {fix}")
    elif keys.has_duplicates:
        errors.append(f"{name} has the link_id '{keys[keys.duplicated()][0]}' twice. {fix}")
    return errors


def _warn_of_other_streets(
    keys: pd.Index, same_id: Array, match: Array, removed: Array, monitor: Monitor
) -> None:
    """`keys`, `same_id` and `match` have an entry for each link of AFTER."""
    renamed = keys[(match >= 0) & (match != same_id)]
    if len(renamed):
        monitor.warn(
            f"The link_id differs between the runs on {counted(len(renamed), 'link(s)')}, such as"
            f" '{renamed[0]}' in AFTER, as when deleting a street renumbers those after it. They"
            " were matched by where they run; old_id is the id in BEFORE."
        )
    moved = keys[(match < 0) & np.isin(same_id, removed)]
    if len(moved):
        monitor.warn(
            f"One link_id stands for different stretches in the two runs on"
            f" {counted(len(moved), 'link(s)')}, such as '{moved[0]}', as when a street is moved or"
            " gets a new junction. Each is listed twice, as removed and as added."
        )
    shared, links = int(np.sum(match >= 0)), len(keys) + len(removed)
    if 2 * shared < links:
        monitor.warn(
            f"Only {shared:,} of {links:,} links are in both runs. Make both on the same streets."
        )
