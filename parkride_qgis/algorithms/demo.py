"""A small city to try ParkRide on."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ..translation import tr
from .common.base import LINES, POINTS, POLYGONS, TABLE, Algorithm
from .common.call import Call


class Demo(Algorithm):
    GROUP = "import"

    def displayName(self) -> str:
        return tr("Create the demo city")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a schematic central Rome, ready to assign: streets, two metro lines, six bus "
            "lines, 20 zones, an hour of morning trips, and free lots at Stazione Termini and Via "
            "Petroselli. Try it with parking prices of 0, 3, 6 and 9.\n\n"
            "The landmarks are roughly in place. The side streets, bus routes, capacities and "
            "demand are made up, so the results say nothing about the real Rome."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add_sink("STREETS", tr("Streets"), LINES, tr("Streets with speeds and capacities."))
        self.add_sink("TRANSIT", tr("Transit"), LINES, tr("The metro and bus lines."))
        self.add_sink("LOTS", tr("Park-and-ride lots"), POINTS, tr("The two lots."))
        self.add_sink("ZONES", tr("Zones"), POINTS, tr("Where trips start and end."))
        self.add_sink("DEMAND", tr("Demand"), TABLE, tr("Made-up trips between the zones."))
        self.add_sink(
            "BACKDROP",
            tr("Backdrop (river and parks)"),
            POLYGONS,
            tr("The Tiber, the parks and the station. They are only for the map."),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.demo.layers import demo_layers
        from ..core.demo.streets import EPSG

        for name, table in demo_layers().items():
            call.outputs.write(name, table, QgsCoordinateReferenceSystem(f"EPSG:{EPSG}"))
        call.monitor.info(tr("This Rome is schematic, and its demand is made up."))
        return {}
