"""The skims of one run, as named matrices and as one table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, lookup
from ..assignment.memory import memory_size
from ..errors import InputError
from ..formats.matrices.omx_writer import write_omx
from ..inputs.values import frame, objects
from ..monitor import SILENT, Monitor
from ..results.assignment import Assignment
from .terms import VALUES, Way

# The bytes of a row of SKIMS: while it goes to a file, in a DataFrame, and in a layer in memory.
ROW_IN_FILE, ROW_IN_FRAME, ROW_IN_LAYER = 45, 200, 450
_BYTES_A_CELL = 4 * len(VALUES)  # in single precision, as any large network is searched
_CELLS_AT_ONCE = 1 << 19  # are turned into rows; more would take memory, and save no time


class Skims:
    """It keeps nothing of the assignment's paths.

    Attributes:
        values: For each group and way to travel, (origins, destinations, VALUES). They are NaN
            where there is no path, and within a zone.
    """

    def __init__(self, solved: Assignment) -> None:
        self.inputs, self.warnings = solved.inputs, solved.warnings
        self.relative_gap, self.converged = solved.relative_gap, solved.converged
        self.zone_id = objects(self.inputs.zones["zone_id"])
        self.group_name = solved.network.groups.name
        self.values: dict[tuple[int, Way], Array] = {}

    def names(self) -> Iterator[str]:
        """Each of `values` by its mode, with its class and its group where there are several."""
        ways = {way for _, way in self.values}
        for group, way in self.values:
            is_shared = sum(other.mode == way.mode for other in ways) > 1
            name = f"{way.mode}_{way.demand_class}" if is_shared else way.mode
            yield f"{name}_{self.group_name[group]}" if len(self.group_name) > 1 else name

    def matrices(self) -> dict[str, Array]:
        """Views of `values`, each (origins, destinations). `completed` makes one fit for use."""
        has_lots = len(self.inputs.lots) > 0
        return {
            f"{name}_{value}": matrix
            for name, ((_, way), skim) in zip(self.names(), self.values.items())
            for value, matrix in zip(VALUES, np.moveaxis(skim, 2, 0))
            if value != "lot" or (has_lots and way.demand_class in ("car_first", "car_last"))
        }

    def write_omx(self, path: Path, monitor: Monitor = SILENT) -> None:
        """A lot is its place in the file's list `lot_id`, counted from 1, or 0 for none."""
        matrices = ((name, completed(matrix)) for name, matrix in self.matrices().items())
        lists = {"lot_id": objects(self.inputs.lots["lot_id"])}
        write_omx(path, self.zone_id, matrices, lists, monitor)

    @property
    def skims(self) -> pd.DataFrame:
        """`table`, with the ids as they were given."""
        check_size(len(self.zone_id), len(self.values), ROW_IN_FRAME)
        return frame(
            {
                name: lookup(column.cat.categories, column.cat.codes.to_numpy())
                if isinstance(column.dtype, pd.CategoricalDtype)
                else column.to_numpy()
                for name, column in self.table().items()
            }
        )

    def table(self, monitor: Monitor = SILENT) -> pd.DataFrame:
        """SKIMS: a row for each pair and each of `values` that has a path. Ids are categories."""
        skims, zones = list(self.values.values()), len(self.zone_id)
        rows = sum(np.count_nonzero(~np.isnan(skim[..., 0])) for skim in skims)
        numbers = np.empty((len(VALUES) - 1, rows))
        # There are at most 10,000 zones or lots, and 1,000 groups with seven ways each.
        origin, destination, which, lot = (np.empty(rows, np.int16) for _ in range(4))
        step, done = max(_CELLS_AT_ONCE // (zones * len(skims)), 1), 0
        for first in range(0, zones, step):
            monitor.check()
            block = np.stack([skim[first : first + step] for skim in skims], axis=2)
            has_path = ~np.isnan(block[..., 0])
            found = block[has_path].T
            own = slice(done, done := done + found.shape[1])
            origin[own], destination[own], which[own] = has_path.nonzero()
            origin[own] += first
            numbers[:, own], lot[own] = _in_double(found[:-1]), found[-1] - 1
        groups, ways = zip(*self.values)
        columns = {
            "origin": _coded(self.zone_id, origin),
            "destination": _coded(self.zone_id, destination),
            "mode": _coded([way.mode for way in ways], which),
            **dict(zip(VALUES, numbers)),
            "lot_id": _coded(self.inputs.lots["lot_id"], lot),
            "demand_class": _coded([way.demand_class for way in ways], which),
            "group": _coded(self.group_name[list(groups)], which),
        }
        return pd.DataFrame(columns, copy=False)


def completed(matrix: Array) -> Array:
    """A copy that is 0 within a zone, as other programs expect."""
    matrix = matrix.copy()
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _coded(values: Sequence[Any] | Array, index: Array) -> pd.Categorical:
    """As `lookup`, in a byte or two a row."""
    code, distinct = pd.factorize(objects(values))
    codes = np.append(code, -1).astype(np.int16)[index]
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object))


def _in_double(values: Array) -> Array:
    """Without the false digits that single precision would show, as in 2.3 = 2.299999952."""
    return values if values.dtype == np.float64 else values.astype(float).round(3)


def check_size(zones: int, skims: int, bytes_a_row: int) -> None:
    """Refuse so many matrices, with their table if it takes any bytes, unless they fit."""
    cells, present = zones * zones * skims, memory_size()
    needed = cells * (_BYTES_A_CELL + bytes_a_row)
    if needed > present:
        remedy = {
            0: "Choose",
            ROW_IN_LAYER: "Save SKIMS to a file, write OMX in its place, choose",
        }.get(bytes_a_row, "Write OMX in place of the table SKIMS, choose")
        raise InputError(
            f"The skims of {zones:,} zones have up to {cells:,} rows and need about"
            f" {needed / 1e9:.1f} GB of memory, and this computer allows {present / 1e9:.1f} GB."
            f" {remedy} fewer MODES or GROUPS, or merge zones."
        )
