"""Turns a DataFrame into QGIS fields and features, with whole-array steps where it can."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate, compress
from typing import Any, Callable

import numpy as np
import pandas as pd
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..core.monitor import Monitor
from ..crs.polygons import multipolygon, rings

Transform = Callable[[np.ndarray], np.ndarray]  # (n, 2) -> (n, 2)

MULTIPOLYGON = QgsWkbTypes.Type.MultiPolygon
NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry

_BATCH_ROWS = 10_000
if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPE, _TEXT, _TIME = QMetaType.Type, QMetaType.Type.QString, QMetaType.Type.QDateTime
else:
    _TYPE, _TEXT, _TIME = QVariant, QVariant.String, QVariant.DateTime
_FIELD_TYPES = {
    bool: _TYPE.Bool,
    int: _TYPE.LongLong,
    float: _TYPE.Double,
    str: _TEXT,
    datetime: _TIME,
}
_FORMULA = re.compile(r"(?![-+][\d.]+$)([=+\-@\t\r]|of:=)")  # a signed number is no formula


@dataclass(frozen=True)
class Content:
    """What an output layer is to hold.

    The table's `geometry` column, if any, holds (n, 2) arrays or None. In a layer of multipolygons
    it holds Shapely polygons.
    """

    name: str
    table: pd.DataFrame
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    transform: Transform | None = None  # takes the vertices to `crs`

    def drawn(self) -> np.ndarray:
        """Which rows have a geometry."""
        if self.wkb_type == NO_GEOMETRY or "geometry" not in self.table:
            return np.zeros(len(self.table), dtype=bool)
        return np.array([len(xy) > 0 for xy in self.shapes()], dtype=bool)

    def shapes(self) -> list[np.ndarray]:
        """Each row's vertices, not yet in `crs`; (vertices, 2)."""
        cells, none = self.table["geometry"], np.zeros((0, 2))
        if self.wkb_type == MULTIPOLYGON:
            return [np.concatenate([xy for part in rings(area) for xy in part]) for area in cells]
        return [xy if isinstance(xy, np.ndarray) else none for xy in cells]

    def vertices(self) -> np.ndarray:
        """All of them in `crs`, of shape (vertices, 2)."""
        if not self.drawn().any():
            return np.zeros((0, 2))
        xy = np.concatenate(self.shapes())
        return self.transform(xy) if self.transform else xy


class Features:
    """The rows of `content` as features. The fields in `as_text` are text, whatever they hold."""

    def __init__(
        self, content: Content, *, for_spreadsheet: bool = False, as_text: Collection[str] = ()
    ) -> None:
        self.content, self.layer_type = content, content.wkb_type
        self._table = table = content.table
        self._for_spreadsheet = for_spreadsheet
        self._as_text = as_text
        self._kinds = {name: field_kind(table[name]) for name in table if name != "geometry"}
        self.has_shapes = content.wkb_type != NO_GEOMETRY and "geometry" in table
        self.fields = QgsFields()
        for name, kind in self._kinds.items():
            self.fields.append(QgsField(str(name), _FIELD_TYPES[str if name in as_text else kind]))

    def __len__(self) -> int:
        return len(self._table)

    def batches(self, monitor: Monitor) -> Iterator[tuple[list[list[Any]], list[bytes | None]]]:
        """The columns and the WKB, if any. QGIS would drop a row that has a NumPy scalar."""
        for start in range(0, len(self._table), _BATCH_ROWS):
            monitor.check()
            rows = self._table.iloc[start : start + _BATCH_ROWS]
            columns = {name: self._values(rows[name], kind) for name, kind in self._kinds.items()}
            for name in self._as_text:
                columns[name] = [None if cell is None else str(cell) for cell in columns[name]]
            shapes = self._wkb(rows["geometry"].tolist()) if self.has_shapes else []
            yield list(columns.values()), shapes

    def for_sink(self, monitor: Monitor) -> Iterator[list[QgsFeature]]:
        """Batches for QGIS. Each reuses the last one's objects, which are slow to make."""
        pool = [QgsFeature(self.fields) for _ in range(min(len(self._table), _BATCH_ROWS))]
        geometry = QgsGeometry()
        for columns, shapes in self.batches(monitor):
            for feature, attributes in zip(pool, zip(*columns)):
                feature.setAttributes(list(attributes))
            for feature, shape in zip(pool, shapes):
                if shape is None:
                    feature.clearGeometry()
                else:
                    geometry.fromWkb(shape)
                    feature.setGeometry(geometry)
            yield pool[: len(shapes or columns[0])]

    def _values(self, column: pd.Series, kind: type) -> list[Any]:
        if kind is float:
            numbers = column.where(column.notna(), math.nan).to_numpy(dtype=float)
            return _listed(numbers, ~np.isfinite(numbers))
        if kind is datetime:  # QGIS reads this text as a time in no zone, and SQLite stores it so
            return np.datetime_as_string(column.to_numpy(), "s").tolist()
        values = _listed(column.to_numpy(dtype=object), column.isna().to_numpy())
        if not set(map(type, values)) <= {kind, type(None)}:
            values = [None if value is None else kind(value) for value in values]
        if kind is str and self._for_spreadsheet:
            risky = {text for text in set(values) if text and _FORMULA.match(text)}
            return [f"'{text}" if text in risky else text for text in values] if risky else values
        return values

    def _wkb(self, shapes: list[Any]) -> list[bytes | None]:
        if self.content.wkb_type == MULTIPOLYGON:
            return [multipolygon(area, self.content.transform).wkb for area in shapes]
        counts = [len(xy) if isinstance(xy, np.ndarray) else 0 for xy in shapes]
        vertices = np.concatenate([np.zeros((0, 2)), *compress(shapes, counts)])
        if self.content.transform:
            vertices = self.content.transform(vertices)
        coordinates = np.asarray(vertices, dtype="<f8").tobytes()
        headers = {count: _WKB_HEADERS[self.content.wkb_type](count) for count in set(counts)}
        return [
            headers[count] + coordinates[16 * (end - count) : 16 * end] if count else None
            for count, end in zip(counts, accumulate(counts))
        ]


def _listed(cells: np.ndarray, empty: np.ndarray) -> list[Any]:
    return (np.where(empty, np.array(None), cells) if empty.any() else cells).tolist()


_WKB_HEADERS: dict[Any, Callable[[int], bytes]] = {
    QgsWkbTypes.Type.Point: lambda _: struct.pack("<BI", 1, 1),
    QgsWkbTypes.Type.LineString: lambda count: struct.pack("<BII", 1, 2, count),
    QgsWkbTypes.Type.Polygon: lambda count: struct.pack("<BIII", 1, 3, 1, count),  # one ring
}


def with_id_types(table: pd.DataFrame, ids: Mapping[str, Any]) -> pd.DataFrame:
    """`table`, in which a field of `ids` with no value has the type that it would have with some.

    Else a join or a filter that works on one run's output would fail on the next one's.
    """
    whole = [
        name
        for name, known in ids.items()
        if name in table and table[name].isna().all() and field_kind(pd.Series(known)) is int
    ]
    return table.assign(**{name: pd.array([None] * len(table), dtype="Int64") for name in whole})


def field_kind(column: pd.Series) -> type:
    """The narrowest field type that loses nothing. Ids that mix numbers and text become text."""
    if column.dtype.kind == "M":
        return datetime
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(column.cat.categories, dtype=object)
    if column.dtype == object:
        column = column.dropna()
    inferred = pd.api.types.infer_dtype(column, skipna=True)
    if inferred == "integer":
        fits = column.dropna().empty or -(2**63) <= column.min() <= column.max() < 2**63
        return int if fits else str
    return {"boolean": bool, "floating": float, "mixed-integer-float": float}.get(inferred, str)
