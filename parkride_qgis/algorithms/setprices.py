"""The lowest price for each area that holds its street parking to a target occupancy."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputBoolean, QgsProcessingParameterNumber

from ..translation import tr
from .common.base import POINTS, POLYGONS
from .common.scenario import Job, ScenarioAlgorithm


class SetPrices(ScenarioAlgorithm):
    GROUP = "plan"
    FOLDED = ("TURNS", "PARKING_PRICE")
    NEEDED = ("PRICE_AREAS",)

    def displayName(self) -> str:
        return tr("Set prices for a target occupancy")

    def tags(self) -> list[str]:
        return tr("parking,price,tariff,occupancy,performance pricing,spillover").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the lowest price for each price area that keeps its street parking at or under "
            "the target occupancy. The prices are found together, as each area's drivers may move "
            "to the next.\n"
            "Each area needs a number of spaces: its own field spaces, those of its streets, or "
            "SPACES_PER_KM, which the commute preset sets. The priced areas serve as the price "
            "areas of any other algorithm.\n"
            "The report compares the new prices with the present ones. It says where the highest "
            "price is not enough, and on which streets parking spills over an area's edge."
        )

    def add_own_parameters(self) -> None:
        double = QgsProcessingParameterNumber.Type.Double
        target = QgsProcessingParameterNumber(
            "TARGET_OCCUPANCY", tr("Target occupancy (cars / spaces)"), double, 0.85, minValue=0
        )
        self.add(target, tr("From 0 to 1. At 0.85 about one space on each block is free."))
        highest = QgsProcessingParameterNumber(
            "MAX_PRICE", tr("Highest price (money per car)"), double, optional=True, minValue=0
        )
        self.add(highest, tr("An area that needs more gets this price, and stays too full."))
        self.add_sink(
            "PRICED_AREAS",
            tr("Priced areas"),
            POLYGONS,
            tr(
                "Each price area with its new price: area_id, name, price, hourly_price and spaces "
                "(both as given), occupancy, cars, all_spaces (of all kerbs inside), revenue, "
                "capped (whether MAX_PRICE binds), spillover (the cars that the streets outside "
                "gain), old_price, old_cars."
            ),
        )
        self.add_sink(
            "SPILLOVER",
            tr("Spillover"),
            POINTS,
            tr(
                "Each junction outside the areas at which more cars park: the area_id of the "
                "nearest area that got dearer, the street's name, added_cars, cars, spaces, "
                "occupancy."
            ),
        )
        self.add_report()
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", tr("Whether the prices settled")))
        self.add_numbers(
            {
                "HIGHEST_PRICE": tr("Highest of the new prices (money per car)"),
                "CAPPED_AREAS": tr("Areas in which MAX_PRICE binds"),
                "REVENUE": tr("Parking revenue at the new prices (money)"),
                "REVENUE_CHANGE": tr("The same less that at the present prices (money)"),
            }
        )

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.studies.area_pricing import PriceGoal, run_pricing

        goal = job.check(lambda: PriceGoal.of(*map(job.value, ("TARGET_OCCUPANCY", "MAX_PRICE"))))
        result = run_pricing(job.read(), job.settings, goal, job.monitor)
        return job.deliver(result, "pricing_report")
