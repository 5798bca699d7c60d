"""Fills a large CSV file or GeoPackage table, about twice as fast as QGIS or OGR can from Python.

São Paulo's 32,000 links take 0.37 s here, and 0.82 s through either QGIS or OGR in one transaction.
Its 102,000 trips take 0.8 s as CSV, against 2.2 s through QGIS. QGIS first makes the empty layer,
so that the file is otherwise as QGIS would write it. The spatial index takes another 0.4 s.
"""

from __future__ import annotations

import csv
import sqlite3
import struct
from contextlib import closing

from qgis.core import QgsSqliteUtils

from ..core.monitor import Monitor
from .databases import execute, opened
from .destinations import Place
from .features import Features

_FEWEST_ROWS = 20_000  # below this, a tenth of a second is not worth leaving QGIS's way


def can_fill(place: Place, features: Features) -> bool:
    if len(features) <= _FEWEST_ROWS:
        return False
    if place.suffix == ".gpkg":
        return features.fields.lookupField("fid") < 0
    return place.suffix == ".csv"


def fill(place: Place, features: Features, monitor: Monitor) -> None:
    """A GeoPackage table must have no spatial index yet, since its triggers need GDAL."""
    (_fill_csv if place.suffix == ".csv" else _fill_geopackage)(place, features, monitor)


def _fill_csv(place: Place, features: Features, monitor: Monitor) -> None:
    with open(place.path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(features.fields.names())
        for columns, _ in features.batches(monitor):
            writer.writerows(zip(*columns))


def _fill_geopackage(place: Place, features: Features, monitor: Monitor) -> None:
    names = features.fields.names()
    with closing(sqlite3.connect(place.path)) as file, file:
        table = place.table or file.execute("SELECT table_name FROM gpkg_contents").fetchone()[0]
        if features.has_shapes:
            column, srs_id = file.execute(
                "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?",
                (table,),
            ).fetchone()
            names.append(column)
            header = struct.pack("<2sBBi", b"GP", 0, 1, srs_id)  # little-endian, no envelope
        quoted = QgsSqliteUtils.quotedIdentifier
        # Only identifiers are put in, and they are quoted.
        insert = (
            f"INSERT INTO {quoted(table)} ({', '.join(map(quoted, names))})"  # nosec B608
            f" VALUES ({', '.join('?' * len(names))})"
        )
        # GDAL's trigger that counts each row would take a quarter of the time.
        counter = f"trigger_insert_feature_count_{table}"
        definition = "SELECT sql FROM sqlite_master WHERE name = ?"
        triggers = file.execute(definition, (counter,)).fetchall()
        file.execute(f"DROP TRIGGER IF EXISTS {quoted(counter)}")
        for columns, shapes in features.batches(monitor):
            if features.has_shapes:
                columns.append([shape and header + shape for shape in shapes])
            file.executemany(insert, zip(*columns))
        for (trigger,) in triggers:
            file.execute(trigger)
            count = "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?"
            file.execute(count, (len(features), table))
    if features.has_shapes:
        monitor.check()
        with opened(place.path) as package:
            table, column = map(QgsSqliteUtils.quotedString, (table, column))
            execute(package, f"SELECT CreateSpatialIndex({table}, {column})")
