"""The tables of a GMNS folder."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy as np
import pandas as pd
from shapely import wkt
from shapely.errors import ShapelyError

from ...errors import InputError
from ...files.tables import read_table
from ...inputs.fields import Fields
from ...inputs.ids import match_ids
from ...inputs.layer import Findings, Layer
from ...inputs.limits import MAX_NUMBER
from ...inputs.options import ReadOptions
from ...inputs.schema import SCHEMAS, Field
from ...inputs.values import distinct, objects
from ...monitor import Monitor

_TEXT, _NUMBER = Field(is_text=True), Field()
_SCHEMAS = {
    "link": {
        **dict.fromkeys(("link_id", "name", "from_node_id", "to_node_id", "directed"), _TEXT),
        **dict.fromkeys(("geometry", "geometry_id", "allowed_uses", "ped_facility"), _TEXT),
        **dict.fromkeys(("lanes", "capacity", "toll"), _NUMBER),
        "length": Field(quantity="length"),
        "free_speed": Field(quantity="speed"),
        "parking": _TEXT,
        # The other names, and the delay function, are those of osm2gmns and DTALite.
        "facility_type": Field(("link_type_name",), is_text=True),
        "vdf_alpha": Field(("vdf_alpha1",)),
        "vdf_beta": Field(("vdf_beta1",)),
        **dict.fromkeys(("vdf_fftt", "vdf_fftt1", "vdf_cap", "vdf_cap1"), _NUMBER),
        **dict.fromkeys(("vdf_length_mi", "vdf_free_speed_mph"), _NUMBER),
    },
    "node": {
        **dict.fromkeys(("node_id", "zone_id", "node_type", "is_centroid"), _TEXT),
        **dict.fromkeys(("x_coord", "y_coord"), _NUMBER),
    },
    "config": dict.fromkeys(("long_length", "speed", "currency", "crs"), _TEXT),
    "geometry": dict.fromkeys(("geometry_id", "geometry"), _TEXT),
    "use_group": dict.fromkeys(("use_group", "uses", "mode", "description", "type"), _TEXT),
    "zone": {
        # The boundary is the specification's. The other fields are those of DTALite and Path4GMNS.
        **dict.fromkeys(("zone_id", "boundary", "geometry"), _TEXT),
        **dict.fromkeys(("activity_nodes", "access_node_vector"), _TEXT),
        **dict.fromkeys(("x_coord", "y_coord"), _NUMBER),
    },
    "movement": {
        **dict.fromkeys(("node_id", "ib_link_id", "ob_link_id", "allowed_uses"), _TEXT),
        "penalty": Field(quantity="time"),
    },
    "demand": SCHEMAS["DEMAND"],
}
_REQUIRED = {
    "link": ("from_node_id", "to_node_id"),
    "node": ("node_id",),
    "geometry": ("geometry_id", "geometry"),
    "use_group": ("use_group", "uses"),
    "zone": ("zone_id",),
    "movement": ("node_id", "ib_link_id", "ob_link_id"),
    "demand": ("origin", "destination", "trips"),
}
_SizeOf = Callable[[str], Optional[float]]  # of a unit, by its name
_NUMBER_AND_UNIT = re.compile(r"(.*\d)\s*([a-z][a-z/ .]*)")


class Measures(NamedTuple):
    """Each has the shape (rows,), and is NaN where no such value is given."""

    bare: np.ndarray  # in the unit of config.csv
    converted: np.ndarray  # in metres or km/h, from a unit that the cell or the header names


def source_files(folder: Path) -> dict[str, Path]:
    """The file of each table that the folder has."""
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Choose the one that holds link.csv.")
    files = {path.name.lower(): path for path in folder.iterdir()}
    return {
        stem: files[stem + suffix]
        for stem in _SCHEMAS
        for suffix in (".txt", ".xlsx", ".tsv", ".csv")  # the last one wins
        if stem + suffix in files
    }


class Table(Fields):
    """One file of the folder."""

    def __init__(
        self, stem: str, path: Path, options: ReadOptions, findings: Findings, monitor: Monitor
    ) -> None:
        schema = _SCHEMAS[stem]
        names = [alias for name, field in schema.items() for alias in (name, *field.aliases)]
        cells = read_table(path, expected=names, encoding=options.encoding, monitor=monitor)
        findings.warnings += cells.attrs.get("warnings", [])
        cells[cells == "NaN"] = ""  # the specification's word for an empty cell
        super().__init__(Layer(path.name, cells, row_word="row"), options, findings)
        self._schema = schema
        missing = [name for name in _REQUIRED.get(stem, ()) if not self.has(name)]
        if missing and not (stem == "use_group" and self.has("mode")):
            raise InputError(
                f"{path.name} has no field {' or '.join(missing)}. {self._inventory()} Add it."
            )

    def keywords(self, name: str) -> np.ndarray:
        """Text in lower case, and empty where blank."""
        texts = self.texts(name) if self.has(name) else [""] * self.rows
        return objects([unicodedata.normalize("NFKC", text or "").casefold() for text in texts])

    def measures(self, name: str, size_of: _SizeOf, twin: str, twin_unit: float) -> Measures:
        """Lengths or speeds, any of which may name its unit, as "25 mph" does.

        TAPLite's `twin` field names its unit too, and so may stand beside the specification's.
        """
        column, sizes = self.column(name), np.full(self.rows, np.nan)
        if column:
            codes, cells = distinct(self.cells(name))
            own_sizes = np.full(len(cells), 1.0 if column.unit else np.nan)
            for at, cell in enumerate(cells):
                found = _NUMBER_AND_UNIT.fullmatch(str(cell).lower())
                size = found and size_of(found[2])
                if found and size:
                    cells[at], own_sizes[at] = found[1], size / (column.unit or 1.0)
            self.layer.table.iloc[:, column.position] = objects(cells)[codes]
            sizes = own_sizes[codes]
        values, named = self.numbers(name), self.numbers(twin) * twin_unit
        converted = np.where(named > 0, named, values * sizes)
        return Measures(np.where(np.isnan(sizes), values, np.nan), converted)

    def unread(self) -> list[str]:
        """The headers that no field of the table stands for."""
        known = {column.header for column in map(self.column, self._schema) if column}
        return [header for header in self.layer.table.columns if header not in known]

    def keys(self, name: str) -> np.ndarray:
        """Ids that no two rows may share."""
        ids = self.ids(name, required=True)
        first_row = match_ids(ids, ids)
        repeated = (first_row >= 0) & (first_row != np.arange(self.rows))
        self.error(repeated, name, "repeats that of an earlier row", "Give each row its own")
        return ids

    def rows_in(self, name: str, keys: np.ndarray, what: str, *, required: bool) -> np.ndarray:
        """The position among `keys` that each row points to, or -1."""
        ids = self.ids(name, required=required)
        rows = match_ids(ids, keys)
        self.error((rows < 0) & ~pd.isna(ids), name, "is unknown", f"Give {what}")
        return rows

    def lines(self, name: str) -> list[np.ndarray | None]:
        texts = self.keywords(name)
        lines = [_parse_line(text) if text else None for text in texts]
        unreadable = np.array([line is None for line in lines], dtype=bool) & (texts != "")
        self.error(unreadable, name, "is no line", "Write it as WKT: LINESTRING (0 0, 1 1)")
        return lines

    def centres(self, name: str) -> np.ndarray:
        """The centroid of each row's shape, of shape (rows, 2); NaN where it has none."""
        texts = self.keywords(name)
        shapes = [_parse_wkt(text) if text else None for text in texts]
        centres = np.array([s.centroid.coords[0][:2] if s else (np.nan, np.nan) for s in shapes])
        unreadable = np.isnan(centres[:, 0]) & (texts != "")
        self.warn(unreadable, name, "is no shape, and was not read", "Write it as WKT")
        return centres


def _parse_wkt(text: str) -> Any:
    try:
        return wkt.loads(text.upper().encode("ascii", "replace").decode())
    except (ShapelyError, ValueError, NotImplementedError):
        return None


def _parse_line(text: str) -> np.ndarray | None:
    shape = _parse_wkt(text)
    if not shape or shape.geom_type not in ("LineString", "MultiLineString"):
        return None
    parts = [part for part in getattr(shape, "geoms", [shape]) if not part.is_empty]
    line = np.concatenate([np.array(part.coords)[:, :2] for part in parts])
    return line if (np.abs(line) < MAX_NUMBER).all() else None
