"""GROUPS: kinds of travellers, and which rows of DEMAND belong to each."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..settings import DEMAND_CLASSES
from ..wording import some
from .fields import Fields
from .ids import id_key, match_ids, suggestion
from .values import distinct, frame, is_repeated, objects, word

_CLASS_CODES = {name: float(code) for code, name in enumerate(DEMAND_CLASSES)}
# Shares may have been rounded to whole percents. With many groups, that much would hide a lost row.
_ROUNDING_OF_EACH = 0.005
_ROUNDING_OF_ALL = 0.025
_EXACT = 1e-6  # what a field of single precision may lose
_HOURS_A_DAY = 24
_SHOWN_GROUPS = 12
_DEFAULTS = {
    "value_of_time": "VALUE_OF_TIME",
    "demand_class": "DEMAND_CLASS",
    "free_parking": "false",
    "stay_hours": "0",
}


def demand_classes(fields: Fields) -> np.ndarray:
    """Each row's index into DEMAND_CLASSES, or -1."""
    classes = fields.words("demand_class", _CLASS_CODES, "one of " + ", ".join(DEMAND_CLASSES))
    return np.nan_to_num(classes, nan=-1).astype(np.int64)


def group_table(fields: Fields) -> pd.DataFrame:
    """The groups in the layer's order, without their shares, which `with_shares` adds."""
    group = fields.ids("group", required=True)
    repeated = is_repeated(objects([id_key(name).casefold() or None for name in group]))
    fields.error(repeated, "group", "is repeated", "Give each group one row and its own name")
    columns = {
        "group": group,
        "value_of_time": fields.numbers("value_of_time", positive=True),
        "demand_class": demand_classes(fields),
        "free_parking": fields.booleans("free_parking"),
        "stay_hours": np.nan_to_num(fields.numbers("stay_hours")),
    }
    is_long = columns["stay_hours"] > _HOURS_A_DAY
    fields.warn(is_long, "stay_hours", "is more than a day", "Check that it is in hours")
    return frame(columns)


def group_rows(demand: Fields, names: np.ndarray) -> np.ndarray:
    """For each row of DEMAND, the position of its group in `names`, or -1 if it has none."""
    if not demand.has("group"):
        return np.full(demand.rows, -1, dtype=np.int64)
    demand.was_read("group")
    codes, cells = distinct(demand.cells("group"))
    rows = match_ids(objects(cells), names)
    unknown = (rows < 0) & np.array([bool(word(cell)) for cell in cells])
    if unknown.any():
        hint = suggestion(objects(cells)[unknown], names)
        remedy = (
            f"{hint}GROUPS has {some(names.tolist(), _SHOWN_GROUPS)}. Correct it, add the group, or"
            " empty the cell to have the row split by share"
        )
        demand.error(unknown[codes], "group", "is an unknown group, not in GROUPS", remedy)
    # An unknown group is an error already, and should not call for shares as well.
    return np.where(unknown, 0, rows)[codes]


def with_shares(fields: Fields, groups: pd.DataFrame, demand: pd.DataFrame) -> pd.DataFrame:
    """The groups with `share`. If any row of `demand` has no group, the shares add up to 1."""
    findings, layer = fields.findings, fields.layer
    errors_before = len(findings.errors)
    share = fields.shares("share")
    fields.log(_DEFAULTS)
    if "group" not in demand or len(findings.errors) > errors_before:
        return groups
    member = demand.group.to_numpy()
    if np.any(member < 0):
        share = _adding_up(fields, share)
        has_trips = share > 0
    else:
        if not np.isnan(share).all():
            findings.notes.append(
                f"{layer.title}: share is not used, since every row of DEMAND has a group."
            )
        has_trips = np.zeros(len(groups), dtype=bool)
    has_trips[member[(member >= 0) & (demand.trips.to_numpy() > 0)]] = True
    remedy = "Name it in the field group of DEMAND, or give it a share of the rows that have none"
    fields.warn(~has_trips, "group", "has no trips", remedy)
    return groups.assign(share=np.nan_to_num(share))


def is_rounded_whole(share: np.ndarray) -> bool:
    """Whether shares add up to 1, but for their rounding."""
    rounding = min(_ROUNDING_OF_EACH * int(np.sum(share > 0)), _ROUNDING_OF_ALL)
    return abs(float(np.nansum(share)) - 1) <= max(rounding - _EXACT, _EXACT)


def _adding_up(fields: Fields, share: np.ndarray) -> np.ndarray:
    title, findings = fields.layer.title, fields.findings
    if np.isnan(share).all():
        if len(share) == 1:
            return np.ones(1)
        findings.errors.append(
            f"{title}: no group has a share, and DEMAND has rows without a group. Give each group a"
            " share, so that they add up to 1, or give every row of DEMAND a group."
        )
        return share
    total = float(np.nansum(share))
    if not is_rounded_whole(share):
        findings.errors.append(
            f"{title}: the shares add up to {total:.6g}, not to 1. They split the rows of DEMAND"
            " that have no group. Correct the field share, or give every row of DEMAND a group."
        )
        return share
    if abs(total - 1) > _EXACT:
        findings.notes.append(
            f"{title}: the shares add up to {total:.6g}. That is taken for rounding, and they were"
            " rescaled to add up to 1."
        )
    return share / total
