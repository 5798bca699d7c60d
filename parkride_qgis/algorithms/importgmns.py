"""A network in the GMNS format."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFile

from ..core.inputs.options import FILE_OPTIONS
from ..translation import tr
from .common.base import POINTS, Algorithm
from .common.call import Call
from .common.parameters import add_reading_options, choice
from .common.road_import import add_model_sinks, to_degrees, write_model


class ImportGmns(Algorithm):
    GROUP = "import"

    def displayName(self) -> str:
        return tr("Import a GMNS network")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a network in the General Modeling Network Specification into streets, zones and "
            "demand. It reads link.csv and node.csv, and config.csv, geometry.csv, use_group.csv, "
            "zone.csv, movement.csv and demand.csv where they are present.\n\n"
            "Lengths are checked against the links' own times and the map, because files often "
            "state the wrong unit. "
            "For a classic road assignment, choose the preset paper and the demand class car_only."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.add(
            QgsProcessingParameterFile("INPUT", tr("GMNS folder"), folder),
            tr("The folder that holds link.csv and node.csv."),
        )
        self.add(
            QgsProcessingParameterFile("TRIPS", tr("Demand file"), optional=True),
            tr("A table of origin, destination and trips, if it is not demand.csv in the folder."),
        )
        self.add(
            QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), optional=True),
            tr("Overrules config.csv."),
            advanced=True,
        )
        self.add(
            choice("LENGTH_UNIT", tr("Unit of the lengths"), ["auto", "m", "km", "ft", "mi"]),
            tr("With auto, it is the one in config.csv, unless the links show that to be wrong."),
            advanced=True,
        )
        self.add(
            choice("SPEED_UNIT", tr("Unit of the speeds"), ["auto", "km/h", "mph", "m/s"]),
            tr("With auto, it is the one in config.csv."),
            advanced=True,
        )
        self.add(
            choice("THROUGH", tr("Routes may pass through zones"), ["auto", "yes", "no"]),
            tr("With auto, they may unless the zone's node is a centroid apart from the roads."),
            advanced=True,
        )
        add_reading_options(self, FILE_OPTIONS)
        add_model_sinks(self)
        help = tr("The penalties of movement.csv, and bans on the turns that it leaves out.")
        self.add_sink("TURNS", tr("Turns"), POINTS, help)

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.formats.gmns.network import import_gmns
        from ..core.formats.gmns.tables import source_files

        def chosen(name: str) -> str:
            value = call.get("EnumString", name)
            return "" if value == "auto" else value

        folder = Path(call.get("File", "INPUT"))
        call.outputs.protect("INPUT", source_files(folder).values())
        crs = call.get("Crs", "CRS")
        model = import_gmns(
            folder,
            lambda name, xy: to_degrees(name, xy, call.context),
            demand_path=call.get("File", "TRIPS"),
            crs=crs.toWkt(),
            length_unit=chosen("LENGTH_UNIT"),
            speed_unit=chosen("SPEED_UNIT"),
            through={"yes": True, "no": False}.get(chosen("THROUGH")),
            options=call.options(FILE_OPTIONS),
            monitor=call.monitor,
        )
        write_model(model, crs, call)
        return {}
