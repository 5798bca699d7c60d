"""Replaces tables in a GeoPackage or SQLite file that holds others too.

QGIS may have the file open, so it stays where it is and is changed in one transaction.
Whatever goes wrong raises `RuntimeError`, as GDAL does where its exceptions are switched on.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ..core.monitor import Monitor

_BATCH_ROWS = 5_000  # between cancellation checks
_PATIENCE_MS = 5_000  # outlasts the drawing of a map, but keeps a cancel waiting
_STYLES, _STYLE_NAME = "layer_styles", "ParkRide"
_STYLE_FIELDS = {  # as QGIS makes them
    **dict.fromkeys(("f_table_catalog", "f_table_schema", "f_table_name"), ogr.OFTString),
    **dict.fromkeys(("f_geometry_column", "styleName", "styleQML", "styleSLD"), ogr.OFTString),
    "useAsDefault": ogr.OFTInteger,
    **dict.fromkeys(("description", "owner", "ui"), ogr.OFTString),
    "update_time": ogr.OFTDateTime,
}


@contextmanager
def quiet_gdal() -> Iterator[None]:
    """Keep GDAL's own messages off the console. The caller reports what matters."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    with quiet_gdal():
        gdal.ErrorReset()
        database = ogr.Open(str(path), update=True)
        _require(database is not None)
    try:
        yield database
    finally:
        with quiet_gdal():
            (getattr(database, "Close", None) or database.Destroy)()  # Close came with GDAL 3.8


@contextmanager
def locked(path: Path) -> Iterator[Any]:
    """The database in a transaction. Closing it undoes all that was not committed."""
    with opened(path) as database:
        with quiet_gdal():
            _require(database.StartTransaction() == ogr.OGRERR_NONE)
            # GDAL's transaction would wait for readers only when it commits, too late to undo
            # other outputs. This puts one in its place that takes the lock at once.
            for statement in ("END", f"PRAGMA busy_timeout = {_PATIENCE_MS}", "BEGIN EXCLUSIVE"):
                execute(database, statement)
        yield database


def copy_tables(source: Path, database: Any, monitor: Monitor) -> None:
    """Put each table of `source` into a `locked` database, in place of any of the same name."""
    with opened(source) as draft, quiet_gdal():
        styles = {row["f_table_name"]: row["styleQML"] for row in _style_rows(draft)}
        for table in draft:
            if table.GetName() == _STYLES:  # that of `database` also serves its other tables
                continue
            fields = table.GetLayerDefn()
            copy = database.CreateLayer(
                table.GetName(), table.GetSpatialRef(), table.GetGeomType(), ["OVERWRITE=YES"]
            )
            _require(copy is not None)
            for at in range(fields.GetFieldCount()):
                _require(copy.CreateField(fields.GetFieldDefn(at)) == ogr.OGRERR_NONE)
            # The two tables have the same fields in the same order, so a row fits both.
            for count, row in enumerate(table):
                if count % _BATCH_ROWS == 0:
                    monitor.check()
                _require(copy.CreateFeature(row) == ogr.OGRERR_NONE)
            _require(copy.SyncToDisk() == ogr.OGRERR_NONE)
            put_style(database, copy, styles.get(table.GetName()))


def put_style(database: Any, table: Any, qml: str | None) -> None:
    """Replace ParkRide's style of a table. A default style that the user has saved stays so."""
    styles, name, is_default = database.GetLayerByName(_STYLES), table.GetName(), True
    for row in _style_rows(database):
        if (row["f_table_name"] or "").lower() != name.lower():
            continue
        if row["styleName"] == _STYLE_NAME:
            _require(styles.DeleteFeature(row.GetFID()) == ogr.OGRERR_NONE)
        elif row["useAsDefault"]:
            is_default = False
    if qml is None:
        return
    if styles is None:
        styles = database.CreateLayer(_STYLES, None, ogr.wkbNone, ["FID=id"])
        _require(styles is not None)
        for field, kind in _STYLE_FIELDS.items():
            definition = ogr.FieldDefn(field, kind)
            if kind == ogr.OFTInteger:
                definition.SetSubType(ogr.OFSTBoolean)
            _require(styles.CreateField(definition) == ogr.OGRERR_NONE)
    row = ogr.Feature(styles.GetLayerDefn())
    row["f_table_catalog"] = row["f_table_schema"] = ""
    row["f_table_name"], row["f_geometry_column"] = name, table.GetGeometryColumn()
    row["styleName"], row["styleQML"], row["useAsDefault"] = _STYLE_NAME, qml, int(is_default)
    _require(styles.CreateFeature(row) == ogr.OGRERR_NONE)
    _require(styles.SyncToDisk() == ogr.OGRERR_NONE)


def _style_rows(database: Any) -> list[Any]:
    styles = database.GetLayerByName(_STYLES)
    return [] if styles is None else list(styles)


def execute(database: Any, statement: str) -> None:
    with quiet_gdal():
        gdal.ErrorReset()
        rows = database.ExecuteSQL(statement)
        succeeded = gdal.GetLastErrorType() < gdal.CE_Failure
        if rows is not None:
            database.ReleaseResultSet(rows)
        _require(succeeded)


def commit(database: Any) -> None:
    with quiet_gdal():
        _require(database.CommitTransaction() == ogr.OGRERR_NONE)


def _require(succeeded: bool) -> None:
    if not succeeded:
        reason = gdal.GetLastErrorMsg().rpartition("\n")[2].strip()
        raise RuntimeError(reason or "it is not a database that GDAL can open")
