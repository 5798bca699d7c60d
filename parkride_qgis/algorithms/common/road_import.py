"""What the importers of node-and-link models share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext

from ...translation import tr
from .base import LINES, POINTS, TABLE, Algorithm
from .call import Call

if TYPE_CHECKING:
    import numpy as np

    from ...core.formats.road_model import RoadModel


def _named_crs(name: str) -> QgsCoordinateReferenceSystem:
    crs = QgsCoordinateReferenceSystem()
    if name:
        crs.createFromUserInput(name)
    return crs


def to_degrees(name: str, vertices: np.ndarray, context: QgsProcessingContext) -> np.ndarray | None:
    """Longitude and latitude, or None if the CRS is unknown."""
    from ...crs.qgis_crs import QgisCrs

    crs = QgisCrs(_named_crs(name), context.transformContext())
    return crs.to_lonlat(vertices) if crs.native.isValid() and not crs.local_unit else None


def add_model_sinks(algorithm: Algorithm) -> None:
    algorithm.add_sink("STREETS", tr("Streets"), LINES, tr("One street for each link."))
    algorithm.add_sink("ZONES", tr("Zones"), POINTS, tr("The zones, each pinned to its node."))
    algorithm.add_sink("DEMAND", tr("Demand"), TABLE, tr("The trips between the zones."))


def write_model(model: RoadModel, crs: QgsCoordinateReferenceSystem, call: Call) -> None:
    """`crs` is the one that the user chose, if any."""
    from ...core.formats.road_model import UNKNOWN_PLANE

    monitor, outputs = call.monitor, call.outputs
    crs = crs if crs.isValid() else _named_crs(model.crs)
    if "geometry" not in model.streets:
        monitor.info(tr("There are no coordinates. The layers can be assigned, but not drawn."))
    elif not crs.isValid():
        monitor.warn(
            tr(
                "The CRS of the coordinates is unknown, so they are written as plain metres. "
                "Set CRS (EPSG:4326 for degrees) to put the network in its place. Until then, "
                "lengths that are measured on the map may be wrong."
            )
        )
        crs = QgsCoordinateReferenceSystem.fromWkt(UNKNOWN_PLANE)
    monitor.info(
        f"{len(model.streets):,} links, {len(model.zones):,} zones and"
        f" {model.demand.trips.sum():,.0f} trips."
    )
    outputs.write("STREETS", model.streets, crs)
    outputs.write("ZONES", model.zones, crs)
    outputs.write("DEMAND", model.demand)
    if model.read_turns and outputs.wants("TURNS"):
        outputs.write("TURNS", model.read_turns(), crs)
