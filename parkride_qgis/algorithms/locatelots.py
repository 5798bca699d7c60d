"""The best sites for new lots."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..core.studies.goals import AIMS, NET_BENEFIT, Aim
from ..translation import tr
from .common.base import POINTS, TABLE
from .common.scenario import Job, ScenarioAlgorithm
from .common.settings import choice_with_default


class LocateLots(ScenarioAlgorithm):
    GROUP = "plan"
    FOLDED = ("PRICE_AREAS", "GROUPS", "TURNS")

    def displayName(self) -> str:
        return tr("Locate new lots")

    def tags(self) -> list[str]:
        return tr("site,location,candidates,parking,park and ride").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Chooses the sites where new lots, beside any existing ones, do most good at the given "
            "street parking price: for travellers, for the public as a whole, or against traffic.\n"
            "Without candidates, ParkRide proposes sites at stops and where drivers already "
            "switch; those serve only people who go on by transit. The search is a heuristic, so "
            "a better set may exist, but the gains that it reports are confirmed at equilibrium.\n"
            "The spaces and the cost of a new lot are the first of the advanced parameters. "
            "Without them it is free to build, and takes every car that comes."
        )

    def add_own_parameters(self) -> None:
        self.add(
            QgsProcessingParameterNumber("COUNT", tr("Number of new lots"), defaultValue=1),
            tr("How many sites to choose; at most as many as there are candidates."),
        )
        self._add_aim()
        self.add(
            QgsProcessingParameterFeatureSource(
                "CANDIDATES", tr("Candidate sites"), [TABLE], optional=True
            ),
            tr("Points or polygons, with the fields of lots, and period_cost (money)."),
        )
        self.add(
            QgsProcessingParameterString(
                "PRICES",
                tr("New lots: repeat at these street prices (money per car)"),
                optional=True,
            ),
            tr(
                "Street parking prices in place of the single one, to see how the best sites move "
                "with the price. Such as 0, 2.5, 5, or with decimal commas 0; 2,50; 5."
            ),
            advanced=True,
        )
        self.add_sink(
            "SITES",
            tr("Chosen sites"),
            POINTS,
            tr(
                "Each price and site: lot_id, name, rank, flow, riders, gain (what it adds to "
                "those before it, in traveller-seconds), time_gain (net of fees), gain_error, "
                "gain_significant, relative_gap, converged. The gain is empty where the trips that "
                "must use a lot would not fit without this site or a later one. Then the site's "
                "own terms, so that the layer serves as LOTS: lot_price, hourly_price, walk_time, "
                "capacity, transit_only, node_id, stop_id, period_cost. Last, what it adds for the "
                "public: net_benefit (money, less period_cost) and vehicle_km_change, with the "
                "solver's net_error and km_error. It is empty if no site serves the goal."
            ),
        )
        self.add_report()
        self.add_numbers(
            {
                "GAIN": tr("Gain of all chosen sites at the first price (traveller-seconds)"),
                "NET_BENEFIT": tr("Their net benefit, less their cost (money in the period)"),
                "VEHICLE_KM_CHANGE": tr("The change in traffic that they bring (vehicle-km)"),
            }
        )

    def _add_aim(self) -> None:
        for name, about in AIMS.items():
            if about.choices:
                parameter = choice_with_default(name.upper(), about, NET_BENEFIT)
                self.add(parameter, tr(f"{about.help} Dialogs open on {NET_BENEFIT}."))
            else:
                kind = QgsProcessingParameterNumber.Type.Double
                parameter = QgsProcessingParameterNumber(
                    name.upper(), tr(about.label), kind, None, True, 0.0
                )
                self.add(parameter, tr(about.help), advanced=True)

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.inputs.check import check_strictly
        from ..core.studies.location import run_location

        prices = job.prices() if job.text("PRICES") else None
        given = {name: job.value(name.upper()) for name in AIMS}
        given["goal"] = self.parameterDefinition("GOAL").meaning(given["goal"])
        aim = job.check(lambda: Aim.of(**given))
        inputs, count = (
            job.read(check_strictly if aim and aim.is_public else None),
            job.value("COUNT"),
        )
        result = run_location(
            inputs, job.settings, count, aim=aim, prices=prices, monitor=job.monitor
        )
        return job.deliver(result, "location_report")
