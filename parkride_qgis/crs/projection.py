"""From each layer's own CRS to true metres on one plane, and back. Needs neither QGIS nor pyproj.

The front doors convert between their CRSs and longitude and latitude. The plane is computed here,
so that both give the same numbers.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable, Protocol

import numpy as np
import shapely.wkt
from shapely.errors import ShapelyError

from ..core.inputs.columns import Headers
from ..core.inputs.fields import Fields
from ..core.inputs.layer import Findings, Layer
from ..core.inputs.options import ReadOptions
from ..core.inputs.shapes import Shapes
from ..core.monitor import SILENT, Monitor
from ..core.wording import some
from .diagnosis import REPORTED, check_distances, has_sound_crs
from .plane import Plane

# The fields in which a CSV file or a workbook keeps its geometry.
WKT_FIELD, CRS_FIELD = "WKT", "crs"

_WIDE = 900_000.0  # m from the centre, where lengths are 0.5% too long
_BLOCK = 500_000  # vertices between cancellation checks
_WKT_BLOCK = 5_000  # and geometries
_NO_POSITIONS = ("STREETS", "TRANSIT", "DEMAND", "PRICE_AREAS", "GROUPS", "SHARES", "BOARDINGS")


class Crs(Protocol):
    """A front door's coordinate system. A vertex that cannot be converted becomes inf or NaN."""

    native: Any  # the QGIS or pyproj object
    name: str
    is_geographic: bool
    local_unit: float | None  # in metres, if it is not tied to the Earth

    def to_lonlat(self, xy: np.ndarray) -> np.ndarray: ...

    def from_lonlat(self, lonlat: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Projection:
    """The way back from the plane to the CRS of the first layer."""

    crs: Any  # its native object; None if nothing has a geometry
    system: Crs | None = None
    plane: Plane | None = None
    # The first layer's vertices on the plane, sorted, and as they were given.
    planar: np.ndarray | None = None
    given: np.ndarray | None = None

    def to_crs(self, xy: np.ndarray) -> np.ndarray:
        """Vertices in the CRS. Those of the first layer come back exactly as they were."""
        if self.system is None or self.planar is None or self.given is None or not len(xy):
            return xy
        wanted = _complex(xy)
        nearest = np.minimum(np.searchsorted(self.planar, wanted), len(self.planar) - 1)
        restored = self.given[nearest]
        new = self.planar[nearest] != wanted
        if self.plane is None:
            restored[new] = xy[new] / (self.system.local_unit or 1.0)
        elif new.any():
            restored[new] = self.system.from_lonlat(self.plane.to_lonlat(xy[new]))
        return restored

    def restore(self, geometries: Sequence[np.ndarray | None]) -> list[np.ndarray | None]:
        """A column of geometries in the CRS."""
        drawn = [xy for xy in geometries if xy is not None]
        restored = self.to_crs(np.concatenate([np.zeros((0, 2)), *drawn]))
        ends = np.cumsum([len(xy) for xy in drawn]).tolist()
        pieces = (restored[end - len(xy) : end] for xy, end in zip(drawn, ends))
        return [None if xy is None else next(pieces) for xy in geometries]


def project(
    layers: Mapping[str, Layer],
    wgs84: Crs,
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor = SILENT,
    named_crs: Callable[[str], Crs] | None = None,
) -> tuple[dict[str, Layer], Projection]:
    """The layers in planar metres. A table with lon and lat fields becomes a layer of points.

    `named_crs` makes a CRS from its definition; by default, the class of `wgs84` does.
    A layer whose CRS is wrong stays as it is, so that its other errors can still be found.
    """
    for layer in layers.values():
        findings.warnings += layer.table.attrs.get("warnings", [])
    result = {}
    for role, layer in layers.items():
        shaped = with_wkt_shapes(layer, named_crs or type(wgs84), findings, monitor)
        result[role] = _with_points(shaped, wgs84, options, findings)
    drawn = {role: layer for role, layer in result.items() if len(layer.vertices)}
    sound = {role: layer for role, layer in drawn.items() if has_sound_crs(layer, findings)}
    if not sound:
        return result, Projection(None)
    first_name, first = next(iter(sound.items()))
    plane = None
    if any(layer.crs.local_unit for layer in sound.values()):
        planar = _scaled(sound, findings)
    else:
        lonlat = {role: _lonlat(layer, findings, monitor) for role, layer in sound.items()}
        on_earth = {role: xy for role, xy in lonlat.items() if xy is not None}
        plane = Plane.around(next(iter(on_earth.values()), np.zeros((1, 2))))
        planar = {role: plane.from_lonlat(xy) for role, xy in on_earth.items()}
        check_distances([sound[role] for role in on_earth], on_earth, findings)
    for role, xy in planar.items():
        shapes = result[role].shapes
        result[role] = replace(result[role], shapes=shapes and replace(shapes, xy=xy))
    if first_name not in planar:
        return result, Projection(None)
    if plane and np.hypot(*planar[first_name].T).max() > _WIDE:
        findings.warnings.append(
            f"{first.title} reaches more than {_WIDE / 1000:,.0f} km from its centre, where lengths"
            " from the geometry are over 0.5% too long. Look for stray features, or give length."
        )
    vertices = _complex(planar[first_name])
    order = np.argsort(vertices)
    planar_sorted, given = vertices[order], first.vertices[order]
    return result, Projection(first.crs.native, first.crs, plane, planar_sorted, given)


def with_wkt_shapes(
    layer: Layer, named_crs: Callable[[str], Crs], findings: Findings, monitor: Monitor
) -> Layer:
    """A table with the fields WKT and crs as a layer. One row is enough to give the CRS."""
    headers = Headers(layer.table.columns)
    found = [headers.named(name) for name in (WKT_FIELD, CRS_FIELD)]
    # QGIS takes the CRS of a CSV file from any .prj file of the same name, such as a shapefile's.
    has_own = len(layer.vertices) and layer.crs and "delimiter" not in layer.table.attrs
    if has_own or layer.role == "DEMAND" or any(len(columns) != 1 for columns in found):
        return layer
    names = [layer.table.columns[columns[0].position] for columns in found]
    texts, systems = (
        [cell.strip() if isinstance(cell, str) else "" for cell in layer.table[name]]
        for name in names
    )
    blobs, unreadable = [None] * len(texts), np.zeros(len(texts), dtype=bool)
    for row, text in enumerate(texts):
        if row % _WKT_BLOCK == 0:
            monitor.check()
        try:
            blobs[row] = shapely.wkt.loads(text).wkb if text else None
        except ShapelyError:
            unreadable[row] = True
    if unreadable.any():
        findings.errors.append(
            f"{layer.where(unreadable)}: {WKT_FIELD} is not a geometry. A spreadsheet may have cut"
            " it short. Correct it, or write the layer again as a GeoPackage."
        )
    named = sorted(set(systems) - {""})
    try:
        (crs,) = map(named_crs, named) if named else (layer.crs,)
    except (ValueError, RuntimeError):
        findings.errors.append(
            f"{layer.title}: the field {CRS_FIELD} does not name one known CRS ({some(named)})."
            " Give the same code in each row, such as EPSG:4326."
        )
        crs = REPORTED
    table = layer.table.drop(columns=names)
    table.attrs = layer.table.attrs
    return replace(layer, table=table, shapes=Shapes.from_wkb(blobs, monitor), crs=crs)


def _complex(xy: np.ndarray) -> np.ndarray:
    """Vertices as single numbers, which can be sorted and searched."""
    return xy[:, 0] + 1j * xy[:, 1]


def _with_points(layer: Layer, wgs84: Crs, options: ReadOptions, findings: Findings) -> Layer:
    if len(layer.vertices) or layer.role in _NO_POSITIONS:
        return layer
    fields = Fields(layer, options, findings)
    columns = [fields.column("lon"), fields.column("lat")]
    if columns[0] is None or columns[1] is None:
        return layer
    if not options.decimal_mark:  # degrees have no thousands
        has_commas = any("," in str(cell) for name in ("lon", "lat") for cell in fields.cells(name))
        fields.options = replace(options, decimal_mark="," if has_commas else ".")
    lon, lat = (fields.numbers(name, low=-np.inf) for name in ("lon", "lat"))
    names = f"'{columns[0].header}' and '{columns[1].header}'"
    if np.any(np.fmax(np.abs(lon), np.abs(lat)) > 360):
        problem = f"{layer.title}: {names} are not degrees, and a table has no CRS."
        if fields.has("node_id"):
            findings.warnings.append(f"{problem} Only node_id places its rows.")
            return layer
        findings.errors.append(f"{problem} Load it as a point layer with its CRS, or give degrees.")
        return replace(layer, shapes=Shapes.from_points(0 * lon, 0 * lat), crs=REPORTED)
    findings.notes.append(f"{layer.title}: {names} were read as WGS 84 longitude and latitude.")
    return replace(layer, shapes=Shapes.from_points(lon, lat), crs=wgs84)


def _scaled(layers: Mapping[str, Layer], findings: Findings) -> dict[str, np.ndarray]:
    """Layers in a local CRS, which can be used only if all are."""
    local = [layer.title for layer in layers.values() if layer.crs.local_unit]
    tied = [layer.title for layer in layers.values() if not layer.crs.local_unit]
    if tied:
        findings.errors.append(
            f"{local[0]} has a local or undefined CRS that is not tied to the Earth, and {tied[0]}"
            " has a real one. Assign each layer the CRS that its coordinates are in."
        )
        return {}
    findings.notes.append("The layers have a local CRS, so lengths are taken as they are drawn.")
    return {role: layer.vertices * layer.crs.local_unit for role, layer in layers.items()}


def _lonlat(layer: Layer, findings: Findings, monitor: Monitor) -> np.ndarray | None:
    xy = layer.vertices
    blocks = []
    for start in range(0, len(xy), _BLOCK):
        monitor.check()
        blocks.append(layer.crs.to_lonlat(xy[start : start + _BLOCK]))
    lonlat = np.concatenate(blocks)
    lost = ~np.isfinite(lonlat).all(axis=1)
    if lost.any() and layer.shapes:
        findings.errors.append(
            f"{layer.where(layer.shapes.with_vertex(lost))}: the coordinates lie outside the CRS"
            f" {layer.crs.name}. Assign the right CRS, and see that they are not swapped."
        )
        return None
    return lonlat
