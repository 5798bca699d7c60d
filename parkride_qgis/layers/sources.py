"""The snapshot of an input as a `Layer`, by the fastest way that gives what the user sees."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsCoordinateTransformContext, QgsFeature, QgsFeatureRequest
from qgis.PyQt.QtCore import Qt, QUrl, QUrlQuery, QVariant

from ..core.errors import InputError
from ..core.files.sqlite import quoted_name, with_true_decimals
from ..core.files.tables import TABLE_SUFFIXES, read_layer_file
from ..core.inputs.layer import Layer
from ..core.inputs.limits import check_rows
from ..core.inputs.options import ReadOptions
from ..core.inputs.schema import plain_name
from ..core.inputs.shapes import Shapes
from ..core.inputs.values import frame, objects
from ..core.monitor import Monitor
from ..crs.qgis_crs import QgisCrs
from .snapshots import Snapshot

_BATCH = 20_000  # rows between cancellation checks
_TABLES = "SELECT table_name FROM gpkg_contents WHERE table_name <> 'layer_styles'"
_STRAIGHT_GEOMETRY = (
    "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ? AND"
    " replace(geometry_type_name, 'MULTI', '') IN ('POINT', 'LINESTRING', 'POLYGON')"
)
# A GeoPackage geometry is WKB after a header, whose flags tell how many bytes its envelope has.
_WKB_START = {
    b"GP\0" + bytes([envelope << 1 | byte_order]): 8 + size
    for envelope, size in enumerate((0, 32, 48, 48, 64))
    for byte_order in (0, 1)
}
_PLAIN_TYPES = {int, float, str, bool, list, dict, type(None)}


def read_source(
    role: str,
    source: Snapshot | str,
    transforms: QgsCoordinateTransformContext,
    options: ReadOptions,
    monitor: Monitor,
) -> Layer:
    """`source` is text where QGIS cannot open it, as with many tables that ParkRide can read."""
    if isinstance(source, Snapshot):
        return _Reader(role, source, transforms, options, monitor).read()
    if Path(source).suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(f"{role}: QGIS cannot open '{source}' as a layer.")
    return read_layer_file(role, Path(source), options, None, monitor)


@dataclass
class _Reader:
    role: str
    source: Snapshot
    transforms: QgsCoordinateTransformContext
    options: ReadOptions
    monitor: Monitor

    @cached_property
    def _has_shapes(self) -> bool:
        return self.role != "DEMAND" and self.source.has_shapes

    def read(self) -> Layer:
        path = self.source.path
        suffix = path.suffix.lower() if self.source.is_plain_file else ""
        if suffix in TABLE_SUFFIXES:
            return self._from_table_file(path)
        if suffix == ".gpkg" and (layer := self._from_geopackage(path)):
            return layer
        return with_true_decimals(self._from_features(), path, self.source.table)

    def _from_table_file(self, path: Path) -> Layer:
        """QGIS's own readers lose leading zeros, decimal commas and headers below a title."""
        options = self.options
        if not options.encoding:
            chosen = QUrlQuery(QUrl(self.source.uri)).queryItemValue("encoding")
            options = replace(options, encoding=chosen if chosen.startswith("windows-") else None)
        own = read_layer_file(self.role, path, options, self.source.table, self.monitor)
        expected = {plain_name(name) for name in options.expected(self.role)}
        seen_by_qgis = expected.intersection(map(plain_name, self.source.field_names))
        if len(seen_by_qgis) > len(expected.intersection(map(plain_name, own.table.columns))):
            return self._from_features()  # the user has told QGIS how to split it
        if self.source.provider == "delimitedtext" or not own.table.attrs["delimiter"]:
            own = replace(own, fids=None)  # these number their features by row
        if not self._has_shapes:
            return own
        features = self._from_features()
        if np.array_equal(features.source_fids, own.source_fids):
            return replace(own, shapes=features.shapes, crs=features.crs)
        return features

    def _from_geopackage(self, path: Path) -> Layer | None:
        """Several times as fast as feature by feature. None if QGIS must read it after all."""
        names, keys = list(self.source.field_names), self.source.key_fields
        if len(keys) != 1:
            return None
        cells: list[Any] = []
        try:
            with closing(sqlite3.connect(path.resolve().as_uri() + "?mode=ro", uri=True)) as file:
                tables = [name for (name,) in file.execute(_TABLES)]
                table = self.source.table or (tables[0] if len(tables) == 1 else "")
                if self._has_shapes:
                    column = file.execute(_STRAIGHT_GEOMETRY, (table,)).fetchone()
                    if column is None:
                        return None
                    names += column
                # Only identifiers are put in, and they are quoted.
                count = f"SELECT COUNT(*) FROM {quoted_name(table)}"  # nosec
                selected = ", ".join(map(quoted_name, names))
                query = f"SELECT {selected} FROM {quoted_name(table)}"  # nosec
                check_rows(self.role, file.execute(count).fetchone()[0])
                rows = file.execute(query)
                while batch := rows.fetchmany(_BATCH):
                    self.monitor.check()
                    cells += chain.from_iterable(batch)
        except sqlite3.Error:
            return None
        columns = list(np.array(cells, dtype=object).reshape(-1, len(names)).T)
        blobs = columns.pop().tolist() if self._has_shapes else []
        if not all(blob is None or blob[:4] in _WKB_START for blob in blobs):
            return None
        shapes = [blob and blob[_WKB_START[blob[:4]] :] for blob in blobs]
        return self._as_layer(columns, columns[keys[0]].astype(np.int64), shapes)

    def _from_features(self) -> Layer:
        request = QgsFeatureRequest(self.source.request)
        if not self._has_shapes:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        features = self.source.features.getFeatures(request)
        feature = QgsFeature()
        fids: list[int] = []
        cells: list[Any] = []
        blobs: list[bytes | None] = []
        try:
            while features.nextFeature(feature):
                fids.append(feature.id())
                cells += feature.attributes()
                if self._has_shapes:
                    blobs.append(_wkb(feature))
                if len(fids) % _BATCH == 0:
                    self.monitor.check()
                    check_rows(self.role, len(fids))
        finally:
            features.close()
        check_rows(self.role, len(fids))
        width = len(self.source.field_names)
        columns = [_plain_cells(cells[at::width]) for at in range(width)]
        return self._as_layer(columns, np.array(fids, dtype=np.int64), blobs)

    def _as_layer(self, columns: list[np.ndarray], fids: np.ndarray, wkb: list[Any]) -> Layer:
        table = frame(dict(enumerate(columns)), pd.Index(fids))
        table.columns = pd.Index(self.source.field_names, dtype=object)
        name = self.source.name  # a layer that Processing opens for the run is named by its path
        name = Path(name).name if Path(name).is_absolute() else name
        layer = Layer(self.role, table, source=name)
        if not self._has_shapes:
            return layer
        shapes, crs = Shapes.from_wkb(wkb, self.monitor), self.source.crs
        if crs.isValid() and not crs.description().lower().startswith("undefined"):
            return replace(layer, shapes=shapes, crs=QgisCrs(crs, self.transforms))
        # Some formats hold a plain table only as points that are empty or all at the origin.
        return replace(layer, shapes=shapes) if shapes.xy.any() else layer


def _wkb(feature: QgsFeature) -> bytes | None:
    geometry = feature.geometry()
    if geometry.isEmpty():
        return None
    if geometry.requiresConversionToStraightSegments():
        geometry.convertToStraightSegment()
    return bytes(geometry.asWkb())


def _plain_cells(cells: list[Any]) -> np.ndarray:
    """Python's own values. NULL is a QVariant under Qt 5 and None under Qt 6."""
    if set(map(type, cells)) <= _PLAIN_TYPES:
        return objects(cells)
    return objects([cell if type(cell) in _PLAIN_TYPES else _plain(cell) for cell in cells])


def _plain(cell: Any) -> Any:
    if isinstance(cell, QVariant):
        return None
    return cell.toString(Qt.DateFormat.ISODate) if hasattr(cell, "toString") else str(cell)
