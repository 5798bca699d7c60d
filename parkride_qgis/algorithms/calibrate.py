"""The settings of the choice, fitted to the observations."""

from __future__ import annotations

from typing import Any

from ..translation import tr
from .common.base import TABLE
from .common.evidence import add_fit, add_observations, add_validation_numbers
from .common.scenario import Job, ScenarioAlgorithm


class Calibrate(ScenarioAlgorithm):
    GROUP = "calibrate"
    FOLDED = ("PRICE_AREAS", "GROUPS", "TURNS")

    def displayName(self) -> str:
        return tr("Calibrate to observations")

    def tags(self) -> list[str]:
        return tr("calibration,fit,estimate,counts,observed,cross-validation,settings").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Fits the three penalties, the three spreads, LOT_SIZE_WEIGHT and LOT_SEARCH_TIME to "
            "the cars counted in lots (a field observed in the lots) and to mode shares. Each is "
            "held towards the value that it has here, and one that the observations cannot tell is "
            "not fitted. Start from the preset commute.\n"
            "Boardings and traffic counts usually hold travellers whom the demand lacks. They "
            "check the result, and their totals are fitted only if there is nothing else.\n"
            "Give the calibrated table to any other algorithm as its SETTINGS. The report leads "
            "with cross-validated errors: those of fits that did not see the observation."
        )

    def add_own_parameters(self) -> None:
        add_observations(self)
        help = tr("A SETTINGS table with every setting of the run, and what they were fitted to.")
        self.add_sink("CALIBRATED", tr("Calibrated settings"), TABLE, help)
        add_fit(self, cross_validated=True)
        self.add_report()
        add_validation_numbers(self)
        self.add_numbers(
            {
                "CROSS_VALIDATED_LOT_RMSE": tr("Cross-validated error of the counted lots (cars)"),
                "CROSS_VALIDATED_BASELINE_RMSE": tr(
                    "Cross-validated error if every lot were equally full (cars)"
                ),
                "CROSS_VALIDATED_DRIVE_SHARE_ERROR": tr(
                    "Cross-validated error of the drive share (0 to 1)"
                ),
            }
        )

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.calibration.calibration import run_calibration
        from ..core.evidence.observations import check_evidence

        inputs, observations = job.read(check_evidence)
        result = run_calibration(inputs, job.settings, observations, monitor=job.monitor)
        return job.deliver(result, "calibration_report")
