"""What the sweep and the siting of lots have in common."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import pandas as pd

from ..assignment.costs import Scenario
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..results.links import link_table
from ..results.problems import solution_warnings
from ..run import Run
from ..settings import Settings
from ..wording import counted, listed
from .outcome import Outcome, Series
from .workers import Workers


class Study:
    """One network, solved for many scenarios. The others are compared with the first."""

    def __init__(
        self,
        inputs: Inputs,
        settings: Settings,
        first: Scenario,
        executor: Executor | None,
        workers: int | None,
        monitor: Monitor,
    ) -> None:
        self.inputs, self.settings = inputs, settings
        self._run = Run(inputs, settings, monitor.part(0.0, 0.2))
        self.warnings = self._run.warnings
        self._series = Series(self._run.solver)
        self._workers = Workers(self._series, executor, workers)
        measures = self._series.measures(first, monitor.part(0.2, 1.0, "First scenario. "))
        self._run.warn(solution_warnings(measures))
        self._first = self._series.summary(measures)
        self._compared, self._mapped = measures.is_assigned, first
        self._quiet = replace(monitor, progress=SILENT.progress)

    @cached_property
    def links(self) -> pd.DataFrame:
        """LINKS of the scenario that best stands for the study, for a map."""
        return link_table(self._series.measures(self._mapped, self._quiet))

    def _doubts(self, table: pd.DataFrame, outcomes: list[Outcome]) -> Iterator[str]:
        """`table` has a row for each gain that is reported."""
        missed = sum(not outcome.numbers["converged"] for outcome in outcomes)
        if missed:
            is_paper = self.settings.method == "paper"
            yield (
                f"{counted(missed, 'scenario(s)')} missed GAP; see the field 'converged'. "
                + ("Use METHOD=equilibrium." if is_paper else "Raise MAX_ITERATIONS.")
            )
        doubtful = table[~table["gain_significant"].astype(bool) & (table["gain"].abs() > 1e-6)]
        if len(doubtful):
            prices = listed(f"{price:g}" for price in doubtful["price"].unique())
            yield (
                f"At a price of {prices}, a gain is within the solver's error and so is no "
                "finding. Lower GAP to tell."
            )
        fewest = min(outcome.numbers["unassigned_trips"] for outcome in outcomes)
        served = self._first.numbers["unassigned_trips"] - fewest
        if served > 1e-9:
            yield (
                f"The lots under study are the only way for {counted(served, 'trip(s)')}. Those "
                "have no cost to compare with, so costs and gains leave them out."
            )
