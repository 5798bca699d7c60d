"""Square trip matrices (OMX, CSV, TSV, XLSX) as a DEMAND table."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...inputs.limits import MAX_NUMBER, check_rows
from ...inputs.options import ReadOptions
from ...inputs.values import frame, objects
from ...monitor import SILENT, Monitor
from .omx import read_omx
from .sheet import cite_cell, id_errors, read_sheet

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def read_matrix(
    path: str | os.PathLike[str],
    *,
    matrix: str = "",
    lookup: str = "",
    factor: float = 1.0,
    options: ReadOptions | None = None,
    monitor: Monitor = SILENT,
) -> pd.DataFrame:
    """origin, destination and trips of each cell above 0. Rows are origins.

    `matrix` names an OMX file's matrix or a workbook's sheet, and `lookup` the OMX file's zone ids.
    """
    if not (isinstance(factor, (int, float)) and 0 < factor < math.inf):
        raise InputError(f"FACTOR is {factor!r}. Give a number above 0.")
    path = Path(path)
    try:
        with path.open("rb") as file:
            is_omx = file.read(8) == _HDF5_SIGNATURE or path.suffix.lower() == ".omx"
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None
    if is_omx:
        zones, trips = read_omx(path, matrix, lookup, monitor)
    else:
        zones, trips = read_sheet(path, matrix, options or ReadOptions(), monitor)

    wrong = (trips < 0) | (trips > MAX_NUMBER)
    errors = [*id_errors(zones, path.name)]
    if wrong.any():
        errors.append(f"{cite_cell(path.name, zones, trips, wrong)}. Give trips of 0 or more.")
    elif not (trips > 0).any():
        errors.append(f"{path.name} has no trips: every cell is 0 or empty. Check the matrix.")
    if errors:
        raise InputError(*errors)
    demand = demand_table(zones, trips * factor)
    monitor.info(
        f"{path.name}: {demand['trips'].sum():,.6g} trips in {len(demand):,} pairs of"
        f" {len(zones):,} zones. Empty cells, read as 0: {np.isnan(trips).sum():,}."
    )
    return demand


def demand_table(zones: Sequence[Any] | np.ndarray, trips: np.ndarray) -> pd.DataFrame:
    """One row for each cell above 0 of `trips`, whose shape is (origins, destinations)."""
    origin, destination = np.nonzero(trips > 0)
    check_rows("DEMAND", len(origin))
    ids = objects(zones)
    ends = {"origin": ids[origin], "destination": ids[destination]}
    return frame({**ends, "trips": trips[trips > 0]})
