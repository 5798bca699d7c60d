"""One assignment beside the observations, with its elasticities."""

from __future__ import annotations

from typing import Any

from ..translation import tr
from .common.evidence import add_fit, add_observations, add_validation_numbers
from .common.scenario import Job, ScenarioAlgorithm


class Validate(ScenarioAlgorithm):
    GROUP = "calibrate"
    FOLDED = ("PRICE_AREAS", "GROUPS", "TURNS")

    def displayName(self) -> str:
        return tr("Validate against observations")

    def tags(self) -> list[str]:
        return tr("validation,counts,observed,geh,rmse,elasticity,goodness of fit").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Assigns the trips, and compares the result with any of: the cars counted in lots (a "
            "field observed in the lots), mode shares, boardings and traffic counts. It changes no "
            "setting.\n"
            "The report has the errors, scatter plots and maps of the misses. For lots it also "
            "gives the error of the rule that every lot is equally full, which a model should beat."
            "\n"
            "It then raises parking prices, the fare and the cost of driving by 10% each, and sets "
            "the elasticities beside published ranges. A price that nobody pays has none."
        )

    def add_own_parameters(self) -> None:
        add_observations(self)
        add_fit(self)
        self.add_report()
        add_validation_numbers(self)

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.evidence.observations import check_evidence
        from ..core.evidence.validation import run_validation

        inputs, observations = job.read(check_evidence)
        result = run_validation(inputs, job.settings, observations, monitor=job.monitor)
        return job.deliver(result, "validation_report")
