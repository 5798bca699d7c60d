"""Stores an output's style where QGIS looks for it when it opens the file.

That is a table in a GeoPackage or a shared SQLite file, and a .qml beside any other file.
"""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsMapLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ..styles.looks import LOOKS, style
from . import databases
from .destinations import Place
from .formats import SPREADSHEETS

# QGIS drops a comment when it saves a style, so a file without this is the user's own work.
_MARK = b"<!-- Written by ParkRide, and replaced by its next run. -->\n"


def store_style(
    name: str, draft: Place, target: Path, transforms: QgsCoordinateTransformContext
) -> None:
    """Add the style of the output `name` to its draft, which will move to `target`."""
    is_inside = draft.suffix == ".gpkg" or (draft.is_database and draft.table)
    has_no_map = name not in LOOKS or draft.suffix in (*SPREADSHEETS, ".sql")
    if has_no_map or (not is_inside and (draft.table or _is_users(target.with_suffix(".qml")))):
        return
    with databases.quiet_gdal():
        qml = _as_qml(name, draft, transforms)
    if qml and is_inside:
        with databases.opened(draft.path) as database, databases.quiet_gdal():
            table = database.GetLayerByName(draft.table) if draft.table else database.GetLayer(0)
            databases.put_style(database, table, qml)
    elif qml:
        draft.path.with_suffix(".qml").write_bytes(qml.encode("utf-8") + _MARK)


def _is_users(qml: Path) -> bool:
    return qml.exists() and not (qml.is_file() and qml.read_bytes().endswith(_MARK))


def _as_qml(name: str, draft: Place, transforms: QgsCoordinateTransformContext) -> str:
    """It is made from the file, whose format may have changed the fields. Empty without a map."""
    options = QgsVectorLayer.LayerOptions(transforms, False)
    options.skipCrsValidation = True  # which could open a dialog
    layer = QgsVectorLayer(draft.layer(), name, "ogr", options)
    try:
        if not (layer.isValid() and layer.isSpatial()):
            return ""
        style(layer, name)
        kinds, document = QgsMapLayer.StyleCategory, QDomDocument()
        parts = kinds.Symbology | kinds.Labeling | kinds.Temporal | kinds.CustomProperties
        layer.exportNamedStyle(document, categories=parts)
        return document.toString()
    finally:
        sip.delete(layer)  # closes the file now
