"""Zones with weights to a DEMAND table."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..core.inputs.options import FILE_OPTIONS
from ..core.settings import MAIN_MODES
from ..translation import tr
from .common.base import TABLE, Algorithm
from .common.call import Call
from .common.demand_output import add_demand_output, write_demand
from .common.parameters import add_reading_options


class EstimateDemand(Algorithm):
    GROUP = "prepare"

    def displayName(self) -> str:
        return tr("Estimate demand from population and jobs")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a demand table with a gravity model, for when there is no trip matrix. Each "
            "zone sends trips in proportion to its origin weight. They go to other zones in "
            "proportion to the destination weight, and less the farther away those are: in a "
            "straight line, or by the costs of skims. Gateways add trips from and to the outside.\n"
            "This is an estimate: compare the mean trip length in the log with a local survey."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("ZONES", tr("Zones"), [TABLE]),
            tr("Points, polygons or a table with lon and lat, with zone_id and the two weights."),
        )
        self._add_weight(
            "ORIGIN_WEIGHT",
            tr("Origin weight"),
            "population",
            tr("The field that says how many trips start in a zone, such as its population."),
        )
        self._add_weight(
            "DESTINATION_WEIGHT",
            tr("Destination weight"),
            "jobs",
            tr("The field that says how strongly a zone draws trips, such as its jobs."),
        )
        number = QgsProcessingParameterNumber.Type.Double
        self.add(
            QgsProcessingParameterNumber("TOTAL_TRIPS", tr("Total trips"), number, 10_000),
            tr("Travellers in the period. The table adds up to this, gateways aside."),
        )
        self.add(
            QgsProcessingParameterNumber("DECAY_DISTANCE", tr("Decay distance (km)"), number, 5),
            tr("Over this distance a destination's pull falls to 37%. More gives longer trips."),
        )
        self.add(
            QgsProcessingParameterFeatureSource("SKIMS", tr("Skims"), [TABLE], optional=True),
            tr(
                "Costs to use in place of straight lines: a table with origin, destination and "
                "cost, or an .omx file, as 'Skim costs between all zones' writes them."
            ),
        )
        self.add(
            QgsProcessingParameterNumber(
                "DECAY_COST", tr("With skims: decay cost (s)"), number, 900, optional=True
            ),
            tr("Takes the place of the decay distance. It has the unit of the skims' field."),
        )
        self.add(
            QgsProcessingParameterFeatureSource("GATEWAYS", tr("Gateways"), [TABLE], optional=True),
            tr(
                "The zones that stand for the world outside: a table with zone_id or node_id, and "
                "the travellers entering and leaving there. Optional field: through_share."
            ),
        )
        self.add(
            QgsProcessingParameterEnum(
                "SKIM_MODE",
                tr("With skims: main mode"),
                list(MAIN_MODES),
                optional=True,
                usesStaticStrings=True,
            ),
            tr("The mode whose costs count. Without one, each pair's cheapest does."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterString(
                "SKIM_FIELD", tr("With skims: field or matrix"), "cost", optional=True
            ),
            tr("What keeps zones apart: cost, time, distance, or any other field or OMX matrix."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterNumber(
                "GATEWAY_DECAY_FACTOR",
                tr("With gateways: factor on the decay"),
                number,
                3,
                optional=True,
            ),
            tr("Those who have come from afar mind the last kilometres less than residents do."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterBoolean(
                "BALANCE_DESTINATIONS", tr("Balance destinations"), False
            ),
            tr("Make each zone's arrivals proportional to its weight too, as for trips to work."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterBoolean("INTRAZONAL", tr("Allow trips within a zone"), False),
            tr("They are part of the total, but an assignment only counts them."),
            advanced=True,
        )
        add_reading_options(self, ("ZONE_ID_FIELD", *FILE_OPTIONS))
        add_demand_output(self)

    def _add_weight(self, name: str, label: str, likely: str, help: str) -> None:
        """QGIS would offer a layer's first field, which is its id. This one is offered, or none."""
        field = QgsProcessingParameterField(name, label, None, "ZONES")
        field.setGuiDefaultValueOverride(likely)
        self.add(field, help)

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.gravity.model import Gravity
        from ..core.gravity.run import estimate_demand
        from ..core.gravity.skim_costs import omx_path

        model = Gravity(**{field.name: call.value(field.name.upper()) for field in fields(Gravity)})
        omx = omx_path(self.snapshots and self.snapshots.sources.get("SKIMS"))
        layers, _ = call.layers(["ZONES", "GATEWAYS", *["SKIMS"] * (not omx)], 0.1)
        demand = estimate_demand(
            layers["ZONES"],
            call.value("ORIGIN_WEIGHT"),
            call.value("DESTINATION_WEIGHT"),
            model,
            call.options(),
            call.monitor,
            skims=omx or layers.get("SKIMS"),
            gateways=layers.get("GATEWAYS"),
        )
        call.monitor.step(0.2, tr("Writing {rows:,} pairs of zones").format(rows=len(demand)))
        write_demand(call, demand)
        return {}
