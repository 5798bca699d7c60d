"""What a caller of `frames` passes, as a `Layer`."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any, Union

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from ..core.errors import InputError
from ..core.files.sqlite import with_true_decimals
from ..core.files.tables import TABLE_SUFFIXES, read_layer_file
from ..core.inputs.layer import Layer
from ..core.inputs.limits import check_rows
from ..core.inputs.options import ReadOptions
from ..core.inputs.shapes import Shapes

FilePath = Union[str, "os.PathLike[str]"]
Data = Union[pd.DataFrame, FilePath]

_ONE_LAYER_AND_ITS_STYLE = r"More than one layer found in .*\(default\), 'layer_styles'\."


class PyprojCrs:
    """A `projection.Crs`."""

    def __init__(self, crs: Any) -> None:
        self.native = pyproj.CRS(crs)
        self.name = self.native.name
        self.is_geographic = self.native.is_geographic
        is_local = self.native.is_engineering
        self.local_unit = self.native.axis_info[0].unit_conversion_factor if is_local else None

    def to_lonlat(self, xy: np.ndarray) -> np.ndarray:
        return self._transformed(xy, "FORWARD")

    def from_lonlat(self, lonlat: np.ndarray) -> np.ndarray:
        return self._transformed(lonlat, "INVERSE")

    def _transformed(self, xy: np.ndarray, direction: str) -> np.ndarray:
        try:
            transformer = pyproj.Transformer.from_crs(self.native, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            return np.full(xy.shape, np.nan)
        return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1], direction=direction))


def named_crs(name: Any) -> PyprojCrs | None:
    """None if pyproj does not know it."""
    try:
        return PyprojCrs(name)
    except pyproj.exceptions.CRSError:
        return None


def read_frame(role: str, data: Any, options: ReadOptions) -> Layer:
    if not isinstance(data, (str, os.PathLike)):
        return _as_layer(role, data)
    path = Path(data)
    if path.suffix.lower() in TABLE_SUFFIXES and not _is_mapinfo(path):
        return read_layer_file(role, path, options)
    file, _, table = str(path).partition("|layername=")
    return with_true_decimals(_as_layer(role, _opened(role, path), path.name), Path(file), table)


def _is_mapinfo(path: Path) -> bool:
    """Tab-separated text may end in .tab too."""
    if path.suffix.lower() != ".tab":
        return False
    try:
        with path.open("rb") as file:
            return file.read(64).lstrip().lower().startswith(b"!table")
    except OSError:  # the reader of tables says why
        return False


def _as_layer(role: str, data: Any, source: str = "") -> Layer:
    if isinstance(data, gpd.GeoSeries):
        data = gpd.GeoDataFrame(geometry=data)
    elif isinstance(data, pd.Series):  # as trips are after a groupby
        data = data.to_frame()
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"{role} is a {type(data).__name__}. Pass a frame or a path.")
    check_rows(role, len(data))
    drawn = [name for name, dtype in data.dtypes.items() if dtype.name == "geometry"]
    table = pd.DataFrame(data.drop(columns=drawn)) if drawn else data.copy(deep=False)
    # A named index holds fields too, as u, v and key do in OSMnx's edges.
    for name in data.index.names:
        if name is not None and name not in table:
            table[name] = data.index.get_level_values(name)
    if not drawn or role == "DEMAND":
        return Layer(role, table, source=source, row_word="row")
    active = getattr(data, "_geometry_column_name", None)
    geometry = gpd.GeoSeries(data[active if active in drawn else drawn[0]])
    shapes = Shapes.from_wkb(_as_wkb(geometry))
    is_defined = geometry.crs and not geometry.crs.name.lower().startswith("undefined")
    return Layer(
        role, table, shapes, PyprojCrs(geometry.crs) if is_defined else None, source, "row"
    )


def _as_wkb(geometry: gpd.GeoSeries) -> list[bytes | None]:
    if hasattr(geometry, "to_wkb"):  # since GeoPandas 0.9
        return geometry.to_wkb().tolist()
    return [None if shape is None or shape.is_empty else shape.wkb for shape in geometry]


def _opened(role: str, path: Path) -> pd.DataFrame:
    name = f"{role} ({path.name})"
    file, _, layer = str(path).partition("|layername=")
    if not os.path.exists(file):
        raise InputError(f"{name} does not exist. Check the path.")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", _ONE_LAYER_AND_ITS_STYLE)
            return gpd.read_file(file, layer=layer or None)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name} cannot be read as a layer: {error}") from None
