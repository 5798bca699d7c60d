"""From checked inputs to a result, with all that the user should hear on the way."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from .assignment.scenario import Scenario
from .assignment.solver import Solver
from .inputs.tables import Inputs
from .monitor import SILENT, Monitor
from .network.network import build_network
from .results.assignment import Assignment
from .results.problems import gap_warning, problems_of, solution_warnings, summaries
from .settings import Settings


class Run:
    """A network that is ready to be solved, and the warnings so far.

    Attributes:
        standing_lots: The rows of `Network.lots` that come from LOTS. The others are candidates.
        scenario: The one that the inputs and the settings describe.
    """

    def __init__(self, inputs: Inputs, settings: Settings, monitor: Monitor) -> None:
        self._monitor = monitor
        self.warnings = list(inputs.warnings)
        network = build_network(inputs, settings, monitor.part(0.0, 0.4))
        self.solver = Solver(network, monitor.part(0.4, 1.0))
        self.standing_lots = tuple(range(len(inputs.lots)))
        self.scenario = Scenario(settings.parking_price, self.standing_lots)
        monitor.info(
            f"The network has {len(network.links.junction_id):,} junctions, "
            f"{len(network.links.start):,} links, {len(network.transit.stop_id):,} stops and "
            f"{len(self.solver.demand.trips):,} origin-destination pairs."
        )
        self.problems = problems_of(self.solver)
        for severity, text in summaries(self.problems):
            if severity == "note":
                monitor.info(text)
            else:
                self.warn([text])

    def warn(self, texts: Iterable[str]) -> None:
        for text in texts:
            if text not in self.warnings:
                self.warnings.append(text)
                self._monitor.warn(text)

    def assign(self, monitor: Monitor) -> Assignment:
        """Solve `scenario`, and warn of what is amiss in its solution."""
        solution = self.solver.solve(self.scenario, monitor=monitor)
        result = Assignment(self.solver, solution, self.problems)
        self.warn([*gap_warning(result), *solution_warnings(result)])
        result.warnings = self.warnings
        return result


def run_assignment(inputs: Inputs, settings: Settings, monitor: Monitor = SILENT) -> Assignment:
    return Run(inputs, settings, monitor.part(0.0, 0.1)).assign(monitor.part(0.1, 1.0))


def run_check(inputs: Inputs, settings: Settings, monitor: Monitor = SILENT) -> pd.DataFrame:
    """Whether a trip has a path does not depend on congestion or choice, so one search tells."""
    plain = replace(
        settings,
        method="all_or_nothing",
        mode_spread=0.0,
        lot_spread=0.0,
        no_car_spread=0.0,
        common_lines=False,
        bus_in_traffic=False,
    )
    run = Run(inputs, plain, monitor.part(0.0, 0.5))
    solution = run.solver.solve(run.scenario, monitor=monitor.part(0.5, 1.0))
    return Assignment(run.solver, solution, run.problems).problems
