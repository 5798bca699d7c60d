"""A matrix of an OMX file, read with GDAL."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...inputs.ids import clean_id
from ...inputs.limits import check_rows
from ...monitor import Monitor
from ...wording import some


def read_omx(
    path: Path, matrix: str, lookup: str, monitor: Monitor
) -> tuple[list[Any], np.ndarray]:
    """The zone ids, and the cells of shape (origins, destinations)."""
    with _opened(path) as (root, matrices):
        array = _chosen(matrices, matrix, "MATRIX", path.name)
        origins, destinations = (dimension.GetSize() for dimension in array.GetDimensions())
        if origins != destinations:
            raise InputError(
                f"{path.name} is not square: it has {origins:,} rows and {destinations:,} columns."
                " Export it with the same zones for both."
            )
        check_rows("ZONES", origins)
        return _omx_zones(root, origins, lookup, path.name, monitor), _cells(array)


def omx_contents(path: Path) -> tuple[list[str], dict[str, list[Any]]]:
    """The names of the matrices, and the ids of each lookup."""
    with _opened(path) as (root, matrices):
        return list(matrices), {key: _ids(each) for key, each in _arrays(root, "lookup", 1).items()}


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The root group and the matrices. An error of GDAL's becomes the user's."""
    from osgeo import gdal  # comes with QGIS; the other formats do without it

    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        file = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER)
        root = file and file.GetRootGroup()
        if not root:
            raise RuntimeError(gdal.GetLastErrorMsg() or "it is no HDF5 file")
        matrices = _arrays(root, "data", 2)
        if not matrices:
            raise RuntimeError("it has no matrix in /data")
        yield root, matrices
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"{path.name} cannot be read as OMX ({error}). Export it again.") from None
    finally:
        gdal.PopErrorHandler()


def _arrays(root: Any, group_name: str, dimensions: int) -> dict[str, Any]:
    group = root.OpenGroup(group_name) if group_name in (root.GetGroupNames() or []) else None
    if not group:
        return {}
    arrays = {name: group.OpenMDArray(name) for name in group.GetMDArrayNames() or []}
    return {
        name: array
        for name, array in arrays.items()
        if array and array.GetDimensionCount() == dimensions
    }


def _chosen(arrays: dict[str, Any], wanted: str, parameter: str, name: str) -> Any:
    fitting = [key for key in arrays if not wanted or key.casefold() == wanted.casefold()]
    if wanted in arrays or len(fitting) == 1:
        return arrays[wanted if wanted in arrays else fitting[0]]
    choices = some(list(arrays), 30) or "none"
    if wanted:
        raise InputError(f"{parameter} is '{wanted}', but {name} has {choices}. Correct the name.")
    raise InputError(f"{name} leaves a choice. Set {parameter} to one of {choices}.")


def _omx_zones(root: Any, count: int, lookup: str, name: str, monitor: Monitor) -> list[Any]:
    lookups = {
        key: array
        for key, array in _arrays(root, "lookup", 1).items()
        if array.GetDimensions()[0].GetSize() == count
    }
    if not lookups and not lookup:
        monitor.warn(f"{name} has no zone ids, so its zones are numbered from 1 to {count}.")
        return list(range(1, count + 1))
    return _ids(_chosen(lookups, lookup, "LOOKUP", name))


def _ids(array: Any) -> list[Any]:
    ids = array.Read()
    if not isinstance(ids, list):  # text comes as a list, and numbers as bytes
        ids = _values(array).tolist()
    return [clean_id(value) for value in ids]


def _cells(array: Any) -> np.ndarray:
    trips = _values(array).astype(float)
    for attribute in array.GetAttributes() or []:
        if attribute.GetName() == "NA":
            # Either the cells or the attribute may have been rounded to single precision.
            with np.errstate(over="ignore"):
                trips[trips.astype(np.float32) == np.float32(attribute.ReadAsDouble())] = np.nan
    return trips


def _values(array: Any) -> np.ndarray:
    values = array.ReadAsArray()
    if values is None or values.dtype.kind not in "iuf":
        raise RuntimeError(f"'{array.GetName()}' is damaged, or holds no numbers")
    return values
