"""Reads a written file back, as the next step would, to see that it is whole and what it lost.

GDAL reports neither a full disk nor a rounded value reliably, and each format has its own limits.
"""

from __future__ import annotations

from datetime import datetime

import numpy as np
import pandas as pd
from qgis.core import QgsCoordinateTransformContext, QgsVectorLayer
from qgis.PyQt import sip

from ..core.errors import InputError
from ..core.inputs.columns import Column, Headers
from ..core.inputs.ids import id_key
from ..core.inputs.layer import Findings, Layer
from ..core.inputs.options import ReadOptions
from ..core.inputs.schema import LAYERS
from ..core.inputs.values import for_each, objects, parse_booleans, parse_numbers
from ..core.monitor import Monitor
from ..core.wording import some
from ..crs.projection import with_wkt_shapes
from ..crs.qgis_crs import QgisCrs, wgs84
from .databases import opened
from .destinations import Place
from .features import Content, field_kind
from .formats import SPREADSHEETS
from .snapshots import Snapshot
from .sources import read_source

_RELATIVE_ERROR = 1e-6  # in a number, below which rounding is not worth a warning
_NEGLIGIBLE_RESULT = 1e-9  # an input may be far smaller and matter, as a BPR coefficient does
_DEGREES, _METRES = 1e-7, 0.01  # how far a vertex may move
_LONGEST_CELL, _MOST_ROWS = 32_767, 1_048_575  # in Excel
_NOT_WHOLE = "what was written cannot be read back whole"


def losses(
    content: Content, draft: Place, transforms: QgsCoordinateTransformContext, monitor: Monitor
) -> list[str]:
    """What the format has not kept, in phrases. Raises `OSError` if the file is not whole."""
    if draft.suffix == ".sql":  # a script for PostgreSQL, which nothing reads as a layer
        return []
    if draft.suffix == ".gpkg":  # which keeps everything
        with opened(draft.path) as package:
            table = package.GetLayerByName(draft.table) if draft.table else package.GetLayer(0)
            if table is None or table.GetFeatureCount() != len(content.table):
                raise OSError(_NOT_WHOLE)
        return []
    if content.table.empty:
        return []
    # Else a row of ids such as x and y could be taken for the header.
    named = ReadOptions(fields={("", name): name for name in content.table})
    read = _read(draft, named, transforms, monitor)
    rows, drawn, lost = content.table, content.drawn(), []
    if len(read.table) == drawn.sum() < len(rows) and draft.suffix not in SPREADSHEETS:
        lost.append(f"the rows that have no geometry ({len(rows) - len(read.table):,})")
        rows = rows[drawn]
    if len(read.table) < len(rows) or read.table.columns.empty:
        raise OSError(_NOT_WHOLE)
    if len(read.table) > len(rows):
        return ["its header apart from its rows"]
    headers, renamed, changed = Headers(read.table.columns), [], []
    taken: list[Column] = []  # two long names may be cut to the same
    for name in rows.columns.drop("geometry", errors="ignore"):
        monitor.check()
        found = headers.named(name) or headers.cut_short(name.lower())
        if not found or found[0] in taken:
            renamed.append(name)
        elif not _is_same(rows[name], read.table.iloc[:, found[0].position], content.name):
            changed.append(name)
        taken += found
    lost += [f"the names of the fields {some(renamed)}"] * bool(renamed)
    lost += [f"some values of {some(changed)}"] * bool(changed)
    if drawn.any():
        lost += _geometry_losses(content, read, transforms)
    if draft.suffix == ".xlsx" and _is_beyond_excel(content):
        lost.append("all its rows and long lines, once Excel opens it")
    return lost


def _read(
    draft: Place, options: ReadOptions, transforms: QgsCoordinateTransformContext, monitor: Monitor
) -> Layer:
    unstyled = QgsVectorLayer.LayerOptions(transforms, False)
    unstyled.skipCrsValidation = True
    layer = QgsVectorLayer(draft.layer(), "", "ogr", unstyled)
    source: Snapshot | str = Snapshot(layer) if layer.isValid() else str(draft.path)
    try:
        read = read_source("", source, transforms, options, monitor)
    except InputError:
        raise OSError(_NOT_WHOLE) from None
    finally:  # Windows moves no file that is open
        if isinstance(source, Snapshot):
            sip.delete(source.features)
        sip.delete(layer)
    return with_wkt_shapes(read, QgisCrs(wgs84(), transforms).named, Findings(), monitor)


def _is_same(written: pd.Series, read: pd.Series, output: str) -> bool:
    kind = field_kind(written)
    if kind is datetime:
        times = pd.to_datetime(objects(read), errors="coerce")
        return bool(np.array_equal(written.to_numpy(), times.to_numpy()))
    if kind in (str, int):
        wanted, got = (for_each(objects(cells), id_key, object) for cells in (written, read))
        return bool(np.array_equal(wanted, got))
    wanted = objects(written.astype(object).where(written.notna(), np.nan)).astype(float)
    wanted[np.isinf(wanted)] = np.nan
    got = parse_booleans(read)[0] if kind is bool else parse_numbers(read).values
    negligible = 0.0 if output in LAYERS else _NEGLIGIBLE_RESULT
    return bool(np.allclose(got, wanted, _RELATIVE_ERROR, negligible, equal_nan=True))


def _geometry_losses(
    content: Content, read: Layer, transforms: QgsCoordinateTransformContext
) -> list[str]:
    written, got = content.vertices(), read.vertices
    if written.shape != got.shape:
        return ["the geometry"]
    tolerance, loss = _METRES, "the exact coordinates"
    if content.crs.isValid():
        crs = QgisCrs(content.crs, transforms)
        if not isinstance(read.crs, QgisCrs) or bool(crs.local_unit) != bool(read.crs.local_unit):
            return ["the CRS"]
        if not crs.local_unit:
            written, got, tolerance = crs.to_lonlat(written), read.crs.to_lonlat(got), _DEGREES
            loss = loss if crs.native == read.crs.native else "the CRS"
    moved = np.sort(written, axis=0) - np.sort(got, axis=0)  # a shapefile may turn a ring round
    return [] if np.abs(moved).max() <= tolerance else [loss]


def _is_beyond_excel(content: Content) -> bool:
    most_vertices = _LONGEST_CELL // 40  # each takes up to 40 characters of WKT
    lines = content.shapes() if content.drawn().any() else []
    return len(content.table) > _MOST_ROWS or any(len(xy) > most_vertices for xy in lines)
