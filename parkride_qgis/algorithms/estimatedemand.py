"""Zones with weights to a DEMAND table."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
)

from ..core.inputs.options import FILE_OPTIONS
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
            "proportion to the destination weight, and less the farther away those are.\n"
            "This is an estimate: compare the mean trip length in the log with a local survey."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("ZONES", tr("Zones"), [TABLE]),
            tr("Points, polygons or a table with lon and lat, with zone_id and the two weights."),
        )
        self.add(
            QgsProcessingParameterField("ORIGIN_WEIGHT", tr("Origin weight"), None, "ZONES"),
            tr("The field that says how many trips start in a zone, such as its population."),
        )
        self.add(
            QgsProcessingParameterField(
                "DESTINATION_WEIGHT", tr("Destination weight"), None, "ZONES"
            ),
            tr("The field that says how strongly a zone draws trips, such as its jobs."),
        )
        number = QgsProcessingParameterNumber.Type.Double
        self.add(
            QgsProcessingParameterNumber("TOTAL_TRIPS", tr("Total trips"), number, 10_000),
            tr("Travellers in the period that you will assign. The table adds up to this."),
        )
        self.add(
            QgsProcessingParameterNumber("DECAY_DISTANCE", tr("Decay distance (km)"), number, 5),
            tr("Over this distance a destination's pull falls to 37%. More gives longer trips."),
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

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.gravity import Gravity, estimate_demand

        def value(name: str) -> Any:
            return call.value(name.upper())

        model = Gravity(**{field.name: value(field.name) for field in fields(Gravity)})
        layers, _ = call.layers(["ZONES"], 0.1)
        demand = estimate_demand(
            layers["ZONES"],
            value("ORIGIN_WEIGHT"),
            value("DESTINATION_WEIGHT"),
            model,
            call.options(),
            call.monitor,
        )
        call.monitor.step(0.2, tr("Writing {rows:,} pairs of zones").format(rows=len(demand)))
        write_demand(call, demand)
        return {}
