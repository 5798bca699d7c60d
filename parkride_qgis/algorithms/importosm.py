"""Streets and lots from OpenStreetMap."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterExtent, QgsProcessingParameterFile

from ..translation import tr
from .common.base import LINES, POINTS, Algorithm
from .common.call import Call


class ImportOsm(Algorithm):
    GROUP = "import"

    def displayName(self) -> str:
        return tr("Import streets and lots from OpenStreetMap")

    def shortHelpString(self) -> str:
        return tr(
            "Makes layers of streets, park-and-ride lots and banned turns from an OpenStreetMap "
            "extract."
            "\n\nAccess, one-ways, speed limits, lanes, bus lanes and street parking come from the "
            "tags. Where those are silent, the road class decides, as it does for capacity. "
            "Check the main roads on the map, and edit the fields where you know better."
            "\n\nThe data is © OpenStreetMap contributors, under the Open Database Licence."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        kinds = tr("OpenStreetMap (*.pbf *.osm);;All files (*.*)")
        self.add(
            QgsProcessingParameterFile("INPUT", tr("OpenStreetMap file"), fileFilter=kinds),
            tr("An extract of the city, as .osm.pbf or .osm."),
        )
        self.add(
            QgsProcessingParameterExtent("EXTENT", tr("Study area"), optional=True),
            tr("Keeps only what lies here. Leave a margin, so that routes can go round the edge."),
        )
        self.add_sink("STREETS", tr("Streets"), LINES, tr("The ways that cars or walkers may use."))
        self.add_sink(
            "LOTS", tr("Park-and-ride lots"), POINTS, tr("The car parks that are tagged park_ride.")
        )
        help = tr("A point for each turn that a restriction relation bans for cars at all times.")
        self.add_sink("TURNS", tr("Turns"), POINTS, help)

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.formats.osm.network import import_osm
        from ..crs.qgis_crs import wgs84

        path = call.get("File", "INPUT")
        streets, lots, turns = import_osm(path, call.extent(), call.monitor)
        call.monitor.info(
            f"{len(streets):,} streets, {streets.car.sum():,} of them open to cars,"
            f" and {len(lots):,} lots. Data © OpenStreetMap contributors (ODbL)."
        )
        call.outputs.write("STREETS", streets, wgs84())
        call.outputs.write("LOTS", lots, wgs84())
        call.outputs.write("TURNS", turns, wgs84())
        return {}
