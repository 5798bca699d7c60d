"""A road benchmark in the TNTP format."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
)

from ..translation import tr
from .common.base import Algorithm
from .common.call import Call
from .common.parameters import choice
from .common.road_import import add_model_sinks, write_model


class ImportTntp(Algorithm):
    GROUP = "import"

    def displayName(self) -> str:
        return tr("Import a TNTP benchmark network")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a road network and its trips in the TNTP format into streets, zones and demand. "
            "Assigned with the preset paper, they give the classic road equilibrium.\n\n"
            "Without a node file the layers have no geometry, but can still be assigned."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        files = {
            "NETWORK": (tr("Network file"), tr("The links, often named _net.tntp.")),
            "TRIPS": (tr("Trips file"), tr("The demand, often named _trips.tntp.")),
            "NODES": (tr("Node file"), tr("Coordinates: a _node.tntp file, or GeoJSON points.")),
        }
        for name, (label, help) in files.items():
            self.add(QgsProcessingParameterFile(name, label, optional=name == "NODES"), help)
        self.add(
            QgsProcessingParameterCrs("CRS", tr("CRS of the node file"), optional=True),
            tr("A TNTP node file does not state it. GeoJSON does."),
        )
        self.add(
            choice("TIME_UNIT", tr("Unit of the free-flow times"), ["unknown", "min", "s", "h"]),
            tr(
                "A TNTP file does not state it. While it is unknown, times keep the file's "
                "numbers, so that costs can be compared with published ones."
            ),
        )
        self.add(
            choice("LENGTH_UNIT", tr("Unit of the lengths"), ["unknown", "m", "km", "ft", "mi"]),
            tr("While it is unknown, lengths are measured on the map, if there is one."),
        )
        factors = {
            "TOLL_FACTOR": (tr("Toll factor"), tr("Units of time for each unit of toll.")),
            "DISTANCE_FACTOR": (
                tr("Distance factor"),
                tr("Units of time for each unit of length."),
            ),
        }
        for name, (label, help) in factors.items():
            kind = QgsProcessingParameterNumber.Type.Double
            factor = QgsProcessingParameterNumber(name, label, kind, 0.0)
            self.add(factor, help, advanced=True, decimals=6)
        add_model_sinks(self)

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.formats.tntp.files import read_tntp
        from ..core.formats.tntp.layers import tntp_layers

        def unit(name: str) -> str:
            return call.get("EnumString", name).replace("unknown", "")

        inputs = read_tntp(
            call.get("File", "NETWORK"),
            call.get("File", "TRIPS"),
            call.get("Double", "TOLL_FACTOR"),
            call.get("Double", "DISTANCE_FACTOR"),
        )
        model = tntp_layers(
            inputs,
            call.get("File", "NODES"),
            time_unit=unit("TIME_UNIT"),
            length_unit=unit("LENGTH_UNIT"),
            monitor=call.monitor,
        )
        write_model(model, call.get("Crs", "CRS"), call)
        return {}
