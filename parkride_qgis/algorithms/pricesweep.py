"""Assignments at several parking prices, with and without the lots."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterBoolean, QgsProcessingParameterString

from ..translation import tr
from .common.base import POINTS, TABLE
from .common.scenario import Job, ScenarioAlgorithm


class PriceSweep(ScenarioAlgorithm):
    GROUP = "plan"
    FOLDED = ("TURNS", "PARKING_PRICE")

    def displayName(self) -> str:
        return tr("Sweep parking prices")

    def tags(self) -> list[str]:
        return tr("parking,price,tariff,saturation,revenue,park and ride").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Assigns the trips at each street parking price, with and without the lots. It gives "
            "the shares of the main modes and of the places to park, the revenue, and the gain: "
            "the total cost without lots less that with them.\n"
            "It also finds the saturation price, the lowest at which nobody pays to park on the "
            "street. Streets and areas with a price of their own keep it throughout."
        )

    def add_own_parameters(self) -> None:
        self.add(
            QgsProcessingParameterString(
                "PRICES", tr("Street parking prices (money per car)"), "0,3,6,9"
            ),
            tr(
                "Such as 0, 2.5, 5, or with decimal commas 0; 2,50; 5. They take the place of "
                "PARKING_PRICE."
            ),
        )
        self.add(
            QgsProcessingParameterBoolean("EACH_LOT", tr("Also try each lot alone"), False),
            tr("Adds one assignment for each lot at each price."),
        )
        self.add_sink(
            "SWEEP",
            tr("Results by price"),
            TABLE,
            tr(
                "Each price and scenario (all_lots, or the lot that stands alone): lot_share, "
                "street_share, no_car_share, cost_without_lots, cost_with_lots, gain, time_gain "
                "(net of fees), revenue, vehicle_km, relative_gap, converged. Where "
                "gain_significant is false, the gain is within the solver's gain_error. The "
                "main modes are drive_share, park_and_ride_share, transit_share and walk_share."
            ),
        )
        self.add_sink(
            "LOT_SWEEP",
            tr("Use of lots by price"),
            POINTS,
            tr(
                "Each price, scenario and lot: lot_id, name, flow, share, cars, riders, capacity, "
                "revenue, shadow_price, full."
            ),
        )
        self.add_report()
        self.add_numbers(
            {
                "SATURATION_PRICE": tr("Lowest price that nobody pays; empty if there is none"),
                "SATURATION_PRICE_95": tr("The most that 95% of trips would pay"),
            }
        )

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.studies.sweep import run_sweep

        prices, each_lot = job.prices(), job.flag("EACH_LOT")
        result = run_sweep(job.read(), job.settings, prices, each_lot=each_lot, monitor=job.monitor)
        note = result.saturation_note
        if result.saturation_price is not None:
            note = tr("The saturation price is {price:.2f}. {note}").format(
                price=result.saturation_price, note=note
            )
        job.monitor.info(note)
        return job.deliver(result, "sweep_report")
