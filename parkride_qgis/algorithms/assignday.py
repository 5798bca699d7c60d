"""A day in slices, with the time at which each lot fills."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
)

from ..translation import tr
from .common.base import LINES, POINTS, TABLE
from .common.scenario import Job, ScenarioAlgorithm


class AssignDay(ScenarioAlgorithm):
    def displayName(self) -> str:
        return tr("Assign a day in slices")

    def tags(self) -> list[str]:
        return tr("time of day,morning,peak,full,fill,timeline,temporal,profile").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Assigns the trips slice by slice, first come, first served. Each slice has the spaces "
            "that earlier cars left, and a car goes when its stay ends. It tells when each lot "
            "fills, and where later drivers go.\n"
            "Give the demand a field start, such as 07:30, or give a profile that splits all trips "
            "alike. Trips are spread evenly from their start to the table's next one.\n"
            "The timeline plays in the Temporal Controller, on a date that means nothing."
        )

    def add_own_parameters(self) -> None:
        label = tr("Profile of start times")
        self.add(
            QgsProcessingParameterFeatureSource("PROFILE", label, [TABLE], None, True),
            tr(
                "A table with start (hh:mm) and share (0.2 or 20%), which add up to 1. It splits "
                "the rows of the demand that have no start. The last start lasts as long as the "
                "one before it, and an only one for PERIOD_HOURS."
            ),
        )
        for name, label, default, help in (
            (
                "SLICE_MINUTES",
                tr("Day: length of a slice (min)"),
                30,
                tr("Each slice is one equilibrium, with the road capacity of its length."),
            ),
            (
                "STAY_HOURS",
                tr("Day: length of a stay (h)"),
                9,
                tr("For trips whose group has no stay_hours. They pay hourly prices for as long."),
            ),
        ):
            double = QgsProcessingParameterNumber.Type.Double
            number = QgsProcessingParameterNumber(name, label, double, default, minValue=0)
            self.add(number, help, advanced=True)
        self.add_sink(
            "TIMELINE",
            tr("Timeline of the lots"),
            POINTS,
            tr(
                "Each lot at the start of each slice, and on until its last car has left: lot_id, "
                "name, time, until (the next time), cars, capacity, occupancy, full."
            ),
        )
        self.add_sink(
            "LOT_USE",
            tr("Use of lots in the day"),
            POINTS,
            tr(
                "Each lot: lot_id, name, flow, share, capacity, revenue, cars (all that come), "
                "riders, full, full_at (hh:mm), peak_cars, and the cars that are turned_away. They "
                "go to_lots, to_street or to_no_car, and next_lot takes most of the first."
            ),
        )
        self.add_sink(
            "SLICES",
            tr("Totals by slice"),
            TABLE,
            tr(
                "Each slice that has trips: start, end, trips, lot_cars and full_lots at its end, "
                "total_cost, revenue, vehicle_km, the shares of the four main modes, relative_gap, "
                "converged."
            ),
            by_default=False,
        )
        self.add_sink(
            "LINKS",
            tr("Link flows by slice"),
            LINES,
            tr(
                "The link flows of each slice that has trips, as 'Assign trips' gives them, with "
                "slice (hh:mm), since and until."
            ),
            by_default=False,
        )
        self.add_report()
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", tr("Whether all slices met GAP")))
        self.add_numbers(
            {
                "FULL_LOTS": tr("Lots that fill"),
                "TURNED_AWAY": tr("Cars whose first choice of lot is full"),
                "DRIVE_SHARE": tr("Share of assigned trips by car, with no ride"),
                "PARK_AND_RIDE_SHARE": tr("Share by car and transit"),
                "TRANSIT_SHARE": tr("Share by transit, with no car"),
                "WALK_SHARE": tr("Share that walk all the way"),
                "ASSIGNED_TRIPS": tr("Trips assigned"),
                "UNASSIGNED_TRIPS": tr("Trips with no path"),
                "TOTAL_COST": tr("Total generalised cost (traveller-seconds)"),
                "REVENUE": tr("Parking revenue (money)"),
                "VEHICLE_KM": tr("Distance driven (vehicle-km)"),
            }
        )

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.inputs.departures import check_day
        from ..core.studies.day import Timing, run_day
        from ..layers.features import with_id_types

        timing = job.check(lambda: Timing.of(job.value("SLICE_MINUTES"), job.value("STAY_HOURS")))
        result = run_day(job.read(check_day), job.settings, timing, job.monitor)
        job.write("LOT_USE", with_id_types(result.lot_use, {"next_lot": result.lot_use["lot_id"]}))
        return job.deliver(result, "day_report")
