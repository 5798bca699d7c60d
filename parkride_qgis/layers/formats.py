"""How to write a table in each file format so that as little as possible is lost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ..core.inputs.schema import LAYERS
from ..core.inputs.values import objects
from ..core.monitor import Monitor
from ..crs.polygons import multipolygon
from ..crs.projection import CRS_FIELD, WKT_FIELD
from .features import MULTIPOLYGON, NO_GEOMETRY, Content, Features, field_kind

SPREADSHEETS = (".csv", ".tsv", ".ods", ".xlsx")

_WKT_FORMS = {
    QgsWkbTypes.Type.Point: "POINT ({})",
    QgsWkbTypes.Type.LineString: "LINESTRING ({})",
    QgsWkbTypes.Type.Polygon: "POLYGON (({}))",
}
_MAPINFO = (".tab", ".mif")
_WITHOUT_LONG_INTEGERS = (".shp", ".ods", ".xlsx", *_MAPINFO)
_LARGEST_EXACT = 10**15  # spreadsheets keep 15 digits, and the other formats hardly more
# MapInfo rounds coordinates to a two-billionth of the layer's bounds, by default to 11 cm. A wider
# margin leaves more room to draw in later, and a narrower one is more exact: these give 0.1 mm.
_MARGIN_DEGREES, _MARGIN_METRES = 1.0, 100_000.0


def fit(content: Content, suffix: str, monitor: Monitor) -> tuple[Features, list[str]]:
    """The features and GDAL layer options by which a format best keeps `content`."""
    options = []
    if suffix in SPREADSHEETS:
        content = _with_wkt(content, monitor)
    elif suffix in (".shp", ".sqlite") and content.wkb_type == NO_GEOMETRY:
        content = _as_points(content, None)  # else QGIS cannot open the file again
    elif suffix == ".fgb":
        options = ["SPATIAL_INDEX=NO"]  # the index would reorder the features
        if len(content.table) and not content.drawn().any():
            content = _as_points(content, np.zeros((1, 2)))  # GDAL 3.6 skips rows without geometry
    elif suffix in _MAPINFO and len(xy := content.vertices()):
        margin = _MARGIN_DEGREES if content.crs.isGeographic() else _MARGIN_METRES
        bounds = [*np.floor(xy.min(axis=0) - margin), *np.ceil(xy.max(axis=0) + margin)]
        options = ["BOUNDS=" + ",".join(map(str, bounds))]
    if suffix == ".sqlite":
        options = ["FORMAT=WKB"]  # QGIS's defaults for this format lose the CRS
    as_text = [
        name
        for name in content.table
        if name != "geometry" and _needs_text(content.table[name], suffix, content.name in LAYERS)
    ]
    guards_formulas = suffix in SPREADSHEETS and suffix != ".xlsx"  # which marks text as text
    features = Features(content, for_spreadsheet=guards_formulas, as_text=as_text)
    if suffix in _MAPINFO and not (drawn := content.drawn()).all():
        # In a layer of lines, QGIS would give these rows an empty line, which MapInfo refuses.
        features.layer_type = QgsWkbTypes.Type.Unknown if drawn.any() else NO_GEOMETRY
    return features, options


def _needs_text(column: pd.Series, suffix: str, is_input: bool) -> bool:
    """Would the format change these values? The readers take numbers from text just as well."""
    if column.dtype.kind == "M":  # other formats lack times, or shift them to another zone
        return suffix != ".gpkg"
    if suffix not in _WITHOUT_LONG_INTEGERS or (kind := field_kind(column)) is str:
        return False
    given = column.dropna()
    if kind is int and len(given) and max(-int(given.min()), given.max()) >= _LARGEST_EXACT:
        return True
    # MapInfo writes an empty number as 0. Measures stay numbers, which their styles need.
    is_id = str(column.name).endswith("_id")
    return (is_input or is_id) and suffix in _MAPINFO and len(given) < len(column)


def _as_points(content: Content, xy: np.ndarray | None) -> Content:
    table = content.table.assign(geometry=objects([xy] * len(content.table)))
    return Content(content.name, table, QgsWkbTypes.Type.Point, QgsCoordinateReferenceSystem())


def _with_wkt(content: Content, monitor: Monitor) -> Content:
    """A plain table, with the geometry in the two fields that `with_wkt_shapes` reads."""
    drawn, table = content.drawn(), content.table
    if drawn.any():
        texts, systems = np.full((2, len(table)), None, dtype=object)
        vertices, start = content.vertices(), 0
        for row, xy in zip(np.flatnonzero(drawn), table["geometry"][drawn]):
            if row % 1000 == 0:
                monitor.check()
            if content.wkb_type == MULTIPOLYGON:
                texts[row] = multipolygon(xy, content.transform).wkt
                continue
            points = vertices[start : start + len(xy)].tolist()
            pairs = ",".join(f"{x} {y}" for x, y in points)
            texts[row] = _WKT_FORMS[content.wkb_type].format(pairs)
            start += len(xy)
        code = content.crs.authid()
        if code and not code.startswith("USER:"):
            systems[:] = code
        else:  # a definition is too long to repeat
            systems[0] = content.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        table = table.assign(**{WKT_FIELD: texts, CRS_FIELD: systems})
    return replace(content, table=table, wkb_type=NO_GEOMETRY)
