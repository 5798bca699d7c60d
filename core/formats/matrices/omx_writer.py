"""Writes matrices as Open Matrix (OMX) 0.2, with h5py. GDAL can only read HDF5."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...monitor import Monitor

_CHUNK = 1 << 16  # cells, in whole rows, that are compressed together and so read together


def require_h5py() -> Any:
    try:
        import h5py
    except (ImportError, ValueError) as error:  # the latter if it was built for another NumPy
        raise InputError(
            f"OMX needs the Python library h5py, which cannot be loaded ({error}). Leave OMX out"
            " and use the table SKIMS, or install h5py: it is python3-h5py in OSGeo4W Setup, Debian"
            " and Ubuntu, and h5py for pip."
        ) from None
    return h5py


def write_omx(
    path: Path,
    zone_id: np.ndarray,
    matrices: Iterable[tuple[str, np.ndarray]],
    lists: Mapping[str, np.ndarray],
    monitor: Monitor,
) -> None:
    """Matrices are (origins, destinations), NaN where empty. `lists` are further ids to keep."""
    zones = len(zone_id)
    # The openmatrix package lists only the matrices that are stored in chunks.
    chunks = min(max(_CHUNK // zones, 1), zones), zones
    with require_h5py().File(path, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array([zones, zones], dtype=np.int32)
        file.create_group("lookup")["zone_id"] = _stored(zone_id)
        for name, ids in lists.items():
            if len(ids):
                file[name] = _stored(ids)
        data = file.create_group("data")
        for name, matrix in matrices:
            monitor.check()
            name = re.sub(r"[/\0]", "_", name)  # HDF5 would take a slash for a folder
            if name in data:
                raise InputError(f"Two matrices of OMX would be named {name}. Rename a group.")
            options = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
            data.create_dataset(name, data=matrix, chunks=chunks, **options).attrs["NA"] = np.nan


def _stored(ids: np.ndarray) -> np.ndarray:
    """As integers, of 32 bits where they fit as most programs need; else as UTF-8 text."""
    if all(_is_whole(each) for each in ids):
        numbers = np.array([int(each) for each in ids], dtype=np.int64)
        return numbers.astype(np.int32) if np.abs(numbers).max() < 2**31 else numbers
    return np.array([str(each).encode() for each in ids])


def _is_whole(value: Any) -> bool:
    """A CSV file's ids are text. Those with a leading 0 must stay so."""
    return re.fullmatch(r"0|-?[1-9][0-9]{0,17}", str(value)) is not None
