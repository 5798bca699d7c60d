"""Turns a DataFrame into QGIS fields and features, with whole-array steps where it can."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterator
from typing import Any, Callable

import numpy as np
import pandas as pd
from qgis.core import Qgis, QgsFeature, QgsField, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QMetaType, QVariant

Transform = Callable[[np.ndarray], np.ndarray]  # (n, 2) -> (n, 2)

_BATCH_ROWS = 10_000
_FIELD_TYPES: dict[type, Any] = (
    {
        bool: QMetaType.Type.Bool,
        int: QMetaType.Type.LongLong,
        float: QMetaType.Type.Double,
        str: QMetaType.Type.QString,
    }
    if Qgis.QGIS_VERSION_INT >= 33800
    else {bool: QVariant.Bool, int: QVariant.LongLong, float: QVariant.Double, str: QVariant.String}
)
_FORMULA = re.compile(r"(?![-+][\d.]+$)([=+\-@\t\r]|of:=)")  # a signed number is no formula


class Features:
    """The rows of `table` as features. Its `geometry` column holds (n, 2) arrays, or None."""

    def __init__(
        self,
        table: pd.DataFrame,
        wkb_type: Any,
        transform: Transform | None = None,
        *,
        for_spreadsheet: bool = False,
    ) -> None:
        self._table = table
        self._wkb_type = wkb_type
        self._transform = transform
        self._for_spreadsheet = for_spreadsheet
        self._kinds = {name: _kind(table[name]) for name in table if name != "geometry"}
        self.fields = QgsFields()
        for name, kind in self._kinds.items():
            self.fields.append(QgsField(str(name), _FIELD_TYPES[kind]))

    def batches(self) -> Iterator[list[QgsFeature]]:
        """Each batch reuses the last one's objects, which are slow to make."""
        pool = [QgsFeature(self.fields) for _ in range(min(len(self._table), _BATCH_ROWS))]
        has_shapes = self._wkb_type != QgsWkbTypes.Type.NoGeometry and "geometry" in self._table
        for start in range(0, len(self._table), _BATCH_ROWS):
            rows = self._table.iloc[start : start + _BATCH_ROWS]
            features = pool[: len(rows)]
            columns = [self._values(rows[name], kind) for name, kind in self._kinds.items()]
            for feature, attributes in zip(features, zip(*columns)):
                feature.setAttributes(list(attributes))
            if has_shapes:
                self._set_shapes(features, rows["geometry"].tolist())
            yield features

    def _values(self, column: pd.Series, kind: type) -> list[Any]:
        """Plain Python values, since QGIS drops a row that holds a NumPy scalar."""
        if kind is float:
            numbers = column.where(column.notna(), math.nan).to_numpy(dtype=float)
            return np.where(np.isfinite(numbers), numbers.astype(object), np.array(None)).tolist()
        values = np.where(column.isna(), np.array(None), column.to_numpy(dtype=object)).tolist()
        if not set(map(type, values)) <= {kind, type(None)}:
            values = [None if value is None else kind(value) for value in values]
        if kind is str and self._for_spreadsheet:
            return [f"'{text}" if text and _FORMULA.match(text) else text for text in values]
        return values

    def _set_shapes(self, features: list[QgsFeature], shapes: list[Any]) -> None:
        drawn = [row for row, xy in enumerate(shapes) if isinstance(xy, np.ndarray) and xy.size]
        for row in set(range(len(shapes))).difference(drawn):
            features[row].clearGeometry()
        if not drawn:
            return
        vertices = np.concatenate([shapes[row] for row in drawn]).reshape(-1, 2)
        if self._transform:
            vertices = self._transform(vertices)
        coordinates = np.asarray(vertices, dtype="<f8").tobytes()
        header = _WKB_HEADERS[self._wkb_type]
        geometry, start = QgsGeometry(), 0
        for row in drawn:
            count = shapes[row].size // 2
            end = start + 16 * count
            geometry.fromWkb(header(count) + coordinates[start:end])
            features[row].setGeometry(geometry)
            start = end


_WKB_HEADERS: dict[Any, Callable[[int], bytes]] = {
    QgsWkbTypes.Type.Point: lambda _: struct.pack("<BI", 1, 1),
    QgsWkbTypes.Type.LineString: lambda count: struct.pack("<BII", 1, 2, count),
    QgsWkbTypes.Type.Polygon: lambda count: struct.pack("<BIII", 1, 3, 1, count),  # one ring
}


def _kind(column: pd.Series) -> type:
    """The narrowest field type that loses nothing. Ids that mix numbers and text become text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if column.dtype == object:
        column = column.dropna()
    inferred = pd.api.types.infer_dtype(column, skipna=True)
    if inferred == "integer":
        fits = column.dropna().empty or -(2**63) <= column.min() <= column.max() < 2**63
        return int if fits else str
    return {"boolean": bool, "floating": float, "mixed-integer-float": float}.get(inferred, str)
