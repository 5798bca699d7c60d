"""A trip matrix fitted to traffic counts."""

from __future__ import annotations

from typing import Any

from ..translation import tr
from .common.base import TABLE
from .common.evidence import add_fit, add_observations
from .common.scenario import Job, ScenarioAlgorithm


class AdjustDemand(ScenarioAlgorithm):
    GROUP = "calibrate"

    def displayName(self) -> str:
        return tr("Adjust demand to traffic counts")

    def tags(self) -> list[str]:
        return tr("matrix estimation,odme,origin destination,counts,calibration").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Changes the trips as little as it can, so that the assigned cars come closer to the "
            "traffic counts. It adds no pair of zones, and the result serves as the demand of any "
            "other algorithm.\n"
            "Any matrix can be bent to fit its counts. So the adjustment is repeated with some "
            "counts left out, and judged by how well it forecasts those. The report gives that "
            "cross-validated error beside the unadjusted matrix's, which FIT has as unadjusted, "
            "and shows how the totals and the trip lengths moved."
        )

    def add_own_parameters(self) -> None:
        add_observations(self, ["COUNTS"], optional=False)
        self.add_sink(
            "ADJUSTED",
            tr("Adjusted demand"),
            TABLE,
            tr(
                "Each row of the demand: origin, destination, the adjusted trips, the unadjusted "
                "ones, and its other fields."
            ),
        )
        add_fit(self, cross_validated=True)
        self.add_report()
        self.add_numbers(
            {
                "CROSS_VALIDATED_RMSE_PERCENT": tr(
                    "Error at counts left out (% of the mean count)"
                ),
                "UNADJUSTED_RMSE_PERCENT": tr("Error of the unadjusted matrix (%)"),
                "COUNT_RMSE_PERCENT": tr("Error at the counts that were fitted (%)"),
                "UNADJUSTED_TRIPS": tr("Trips before"),
                "ADJUSTED_TRIPS": tr("Trips after"),
            }
        )

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.adjustment.layers import check_counted
        from ..core.adjustment.run import run_adjustment

        result = run_adjustment(job.read(check_counted), job.settings, job.monitor)
        return job.deliver(result, "adjustment_report")
