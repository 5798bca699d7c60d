"""Drawn lines and stops to a TRANSIT layer."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..core.inputs.options import FILE_OPTIONS
from ..translation import tr
from .common.base import LINES, TABLE, Algorithm
from .common.call import Call
from .common.parameters import add_reading_options


class BuildTransit(Algorithm):
    GROUP = "prepare"

    def displayName(self) -> str:
        return tr("Build transit from drawn lines")

    def shortHelpString(self) -> str:
        return tr(
            "Turns lines that you have drawn, and a layer of stops, into a transit layer. A line "
            "calls at each stop that it passes, in the order in which it is drawn.\n"
            "To try a new line, give today's network as the existing transit: the output then "
            "holds both."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("LINES", tr("Lines"), [LINES]),
            tr(
                "One feature for each line. Optional fields: line_id, frequency (vehicles/h) or "
                "headway_min, mode, speed (km/h), capacity (passengers/h), access_time (s), "
                "both_ways."
            ),
        )
        self.add(
            QgsProcessingParameterFeatureSource("STOPS", tr("Stops"), [TABLE]),
            tr("Points, or a table with lon and lat. Optional fields: stop_id, access_time (s)."),
        )
        self.add(
            QgsProcessingParameterFeatureSource(
                "EXISTING", tr("Existing transit"), [LINES], optional=True
            ),
            tr("A transit layer, whose segments are copied into the output."),
        )
        number = QgsProcessingParameterNumber.Type.Double
        self.add(
            QgsProcessingParameterNumber("FREQUENCY", tr("Frequency (vehicles/h)"), number, 6),
            tr("For lines without one of their own."),
        )
        self.add(
            QgsProcessingParameterString("MODE", tr("Mode"), "bus"),
            tr("For lines without one of their own: bus, tram, metro, rail, ferry or another."),
        )
        self.add(
            QgsProcessingParameterNumber(
                "SPEED", tr("Speed with stops (km/h)"), number, None, True
            ),
            tr("For lines without one of their own. If empty, the mode's usual speed applies."),
        )
        self.add(
            QgsProcessingParameterBoolean("BOTH_WAYS", tr("Run in both directions"), True),
            tr("The way back is a line of its own, whose id ends in 'back'."),
        )
        self.add(
            QgsProcessingParameterNumber(
                "STOP_DISTANCE", tr("Greatest distance from stop to line (m)"), number, 50
            ),
            tr("A line calls at every stop that is this near."),
        )
        add_reading_options(self, FILE_OPTIONS)
        self.add_sink(
            "TRANSIT", tr("Transit"), LINES, tr("One feature for each stop-to-stop segment.")
        )

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.formats.sketch import Sketch, build_transit

        names = [field.name for field in fields(Sketch)]
        sketch = Sketch(**{name: call.value(name.upper()) for name in names})
        roles = ["LINES", "STOPS", "EXISTING"]
        layers, projection = call.layers(roles, 0.5)
        transit = build_transit(
            layers["LINES"],
            layers["STOPS"],
            sketch,
            layers.get("EXISTING"),
            call.options(),
            call.monitor.part(0.5, 0.9),
        )
        call.outputs.write("TRANSIT", transit, projection.crs, projection.to_crs)
        return {}
