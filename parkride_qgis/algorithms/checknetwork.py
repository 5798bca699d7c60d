"""The problems of a network, as a layer."""

from __future__ import annotations

from typing import Any

from ..translation import tr
from .common.scenario import Job, ScenarioAlgorithm


class CheckNetwork(ScenarioAlgorithm):
    GROUP = "prepare"
    FOLDED = ("PARKING_PRICE", "VALUE_OF_TIME", "CAR_COST_PER_KM", "FARE")

    def displayName(self) -> str:
        return tr("Check the network")

    def tags(self) -> list[str]:
        return tr("validate,errors,islands,topology,connectivity").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Maps what would spoil an assignment: islands, street ends that just miss each other, "
            "one-way traps, zones, stops and lots that are far from the streets, lots with no "
            "transit in reach, and trips with no path.\n"
            "Each point gives its cause and a remedy. Fix the errors first; imported streets "
            "always have a few harmless islands at their edge."
        )

    def add_own_parameters(self) -> None:
        self.add_problems(by_default=True)
        self.add_numbers(
            {"PROBLEM_COUNT": tr("Problems found"), "ERROR_COUNT": tr("Of which errors")}
        )

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.run import run_check

        problems = run_check(job.read(), job.settings, job.monitor)
        job.write("PROBLEMS", problems)
        errors = int((problems["severity"] == "error").sum())
        job.monitor.info(
            tr("Problems found: {count}. Of which errors: {errors}.").format(
                count=len(problems), errors=errors
            )
        )
        return {"PROBLEM_COUNT": len(problems), "ERROR_COUNT": errors}
