"""SKIMS, a table or an OMX file, as one cost for each pair of zones."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..formats.matrices.omx import omx_contents, read_omx
from ..formats.matrices.sheet import cite_cell, id_errors
from ..inputs.fields import Fields
from ..inputs.ids import match_ids
from ..inputs.layer import Findings, Layer
from ..inputs.limits import MAX_NUMBER
from ..inputs.options import ReadOptions
from ..inputs.values import distinct, for_each, objects, word
from ..monitor import Monitor
from ..settings import MAIN_MODES
from ..wording import some
from .model import Gravity

_SHOWN_NAMES = 30


def omx_path(source: object) -> Path | None:
    """The file, if what was given as SKIMS names an OMX file."""
    is_omx = isinstance(source, (str, os.PathLike)) and Path(source).suffix.lower() == ".omx"
    return Path(source) if is_omx else None  # type: ignore[arg-type]


def read_costs(
    skims: Layer | Path,
    zone_id: np.ndarray,
    model: Gravity,
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor,
) -> np.ndarray:
    """The least that any row or matrix gives each pair, as `Impedance.cost`; (zones, zones)."""
    cost = np.full((len(zone_id), len(zone_id)), np.inf)
    if isinstance(skims, Layer):
        _from_table(cost, Fields(skims, options, findings, monitor), zone_id, model)
    else:
        with findings.gathering():
            _from_omx(cost, skims, zone_id, model, findings, monitor)
    np.fill_diagonal(cost, np.nan_to_num(cost.diagonal(), posinf=0.0))
    return cost


def _from_table(cost: np.ndarray, fields: Fields, zone_id: np.ndarray, model: Gravity) -> None:
    is_used, ends = _of_mode(fields, model.skim_mode), []
    for name in ("origin", "destination"):
        if fields.require(name):
            fields.was_read(name)
            ends.append(match_ids(fields.cells(name), zone_id))
            remedy = "Those rows are not used. Check the ids, if the zones should be the same"
            fields.warn(is_used & (ends[-1] < 0), name, "is not in ZONES", remedy)
    if not fields.require(model.skim_field, "Or name another in SKIM_FIELD.") or len(ends) < 2:
        return
    # Other programs write inf or 1e20 where there is no path.
    is_infinite = pd.to_numeric(fields.cells(model.skim_field), errors="coerce") > MAX_NUMBER
    value = fields.numbers(
        model.skim_field, used=is_used & ~is_infinite.to_numpy(bool, na_value=False)
    )
    fields.log({})
    value[(value == 0) & (ends[0] == ends[1])] = np.nan  # within a zone, 0 means not known
    row = np.flatnonzero(~np.isnan(value) & (ends[0] >= 0) & (ends[1] >= 0))
    row = row[np.argsort(-value[row])]  # so that the least of a pair's rows is assigned last
    cost[ends[0][row], ends[1][row]] = value[row]
    if len(row) > np.isfinite(cost).sum():
        fields.findings.notes.append(
            f"{fields.layer.title} has several rows for a pair, as for modes or groups. The least"
            f" {model.skim_field} counts."
        )


def _of_mode(fields: Fields, mode: str | None) -> np.ndarray:
    """The rows that count."""
    if not mode or not fields.require("mode", "Or leave SKIM_MODE empty."):
        return np.ones(fields.rows, dtype=bool)
    modes = fields.texts("mode")
    is_used = for_each(modes, lambda cell: word(cell) == mode)
    if not is_used.any():
        present = some(distinct(modes)[1][:-1]) or "none"
        fields.findings.errors.append(
            f"SKIM_MODE is {mode}, but {fields.layer.title} has {present}. Choose one of those."
        )
    return is_used


def _from_omx(
    cost: np.ndarray,
    path: Path,
    zone_id: np.ndarray,
    model: Gravity,
    findings: Findings,
    monitor: Monitor,
) -> None:
    names, lookups = omx_contents(path)
    names = _matrices(names, model, path.name)
    # A file may list its zones in several ways, such as by district too.
    matches = {
        key: len(set(match_ids(objects(ids), zone_id)) - {-1}) for key, ids in lookups.items()
    }
    for name in names:
        monitor.check()
        ids, value = read_omx(
            path, name, max(matches, key=matches.__getitem__, default=""), monitor
        )
        errors = list(id_errors(ids, path.name))
        if (wrong := value < 0).any():
            errors.append(f"{cite_cell(path.name, ids, value, wrong)}. Give costs of 0 or more.")
        if errors:
            raise InputError(*errors)
        zone = match_ids(objects(ids), zone_id)
        if unknown := [each for each, row in zip(ids, zone) if row < 0]:
            findings.warnings.append(
                f"SKIMS ({path.name}) has zones that are not in ZONES: {some(unknown)}. They are"
                " not used. Check the ids, if the zones should be the same."
            )
        value[value > MAX_NUMBER] = np.nan  # some programs write that where there is no path
        np.fill_diagonal(value, np.where(value.diagonal() > 0, value.diagonal(), np.nan))
        cells = np.ix_(zone[zone >= 0], zone[zone >= 0])
        cost[cells] = np.fmin(cost[cells], value[np.ix_(zone >= 0, zone >= 0)])
    least = "the least of " * (len(names) > 1)
    findings.notes.append(f"SKIMS ({path.name}): read {least}{some(names, _SHOWN_NAMES)}.")


def _matrices(names: list[str], model: Gravity, file: str) -> list[str]:
    """The one that SKIM_FIELD names, or else all of that value which `skim` writes for the mode."""
    field, mode = model.skim_field.casefold(), model.skim_mode
    starts = tuple(f"{each}_" for each in ([mode] if mode else MAIN_MODES))
    own = [name for name in names if name.casefold().startswith(starts)]
    found = [name for name in (own if mode else names) if name.casefold() == field]
    found = found or [name for name in own if name.casefold().endswith(f"_{field}")]
    if not found:
        raise InputError(
            f"SKIMS ({file}) has no matrix of {model.skim_field}{f' by {mode}' if mode else ''}."
            f" Set SKIM_FIELD to one of {some(names, _SHOWN_NAMES)}, and leave SKIM_MODE empty."
        )
    return found
