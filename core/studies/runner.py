"""A network that is built once, and solved for many scenarios that are independent.

A study makes a `Runner`, gives `solve` its scenarios in as few calls as it can, since those of one
call can run in parallel, and turns the outcomes into the tables of a `Study`:

    runner = Runner(inputs, settings, Scenario(0.0, ()), executor, workers, monitor)
    outcomes = runner.solve([Scenario(price, runner.standing_lots) for price in (3, 6)], monitor)
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..assignment.feasibility import NoRoom
from ..assignment.scenario import Scenario
from ..errors import InputError
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..network.network import Network
from ..results.links import link_table
from ..results.measures import Measures
from ..results.problems import solution_warnings
from ..run import Run
from ..settings import Settings
from .outcome import Answer, Outcome
from .warm_starts import WarmStarts
from .workers import Workers


class Runner(Run):
    """Solves scenarios with warm starts, here or on the workers of an executor, and each only once.

    The `base` is solved at once. Costs are summed over the OD pairs that have a path in it, which
    `compared` marks, bool (pairs,), so that every scenario's total covers the same trips.
    """

    def __init__(
        self,
        inputs: Inputs,
        settings: Settings,
        base: Scenario,
        executor: Executor | None = None,
        workers: int | None = None,
        monitor: Monitor = SILENT,
        prepare: Callable[[Network], None] | None = None,
    ) -> None:
        """`prepare` sees the network before any solve, so that its errors do not wait for one."""
        if workers is not None and workers < 1:
            raise InputError(f"workers is {workers}. Give 1 or more.")
        super().__init__(inputs, settings, monitor.part(0.0, 0.2))
        self.network, self._local = self.solver.network, WarmStarts(self.solver)
        if prepare:
            prepare(self.network)
        self._quiet = replace(monitor, progress=SILENT.progress)
        self.answers: dict[Scenario, Answer] = {}
        try:
            measures = self._local.measures(base, monitor.part(0.2, 1.0, "Base scenario. "))
        except NoRoom:  # another scenario may make room
            costs = self.solver.costs(base)
            arc_cost = np.where(costs.closed, np.inf, costs.free_flow())
            self.compared = np.isfinite(self.solver.router.least_costs(arc_cost))
        else:
            self.compared = measures.is_assigned
            self.answers[base] = Outcome.of(measures, self.compared)
            self.warn(solution_warnings(measures))
        self._workers = executor and Workers(executor, workers, self.network, self.compared)

    def solve(self, scenarios: Sequence[Scenario], monitor: Monitor = SILENT) -> list[Answer]:
        """An answer for each scenario. Put similar ones side by side, for the warm starts."""
        new = [scenario for scenario in dict.fromkeys(scenarios) if scenario not in self.answers]
        if self._workers and new:
            self.answers.update(zip(new, self._workers.solve(new, monitor)))
        else:
            for n, scenario in enumerate(new, 1):
                text = f"Scenario {n} of {len(new)}. "
                part = monitor.part((n - 1) / len(new), n / len(new), text)
                self.answers[scenario] = self._local.answer(scenario, self.compared, part)
        return [self.answers[scenario] for scenario in scenarios]

    def measures(self, scenario: Scenario) -> Measures:
        """All that is known of one equilibrium, with its paths. It is solved in this process."""
        return self._local.measures(scenario, self._quiet)


class Study:
    """The result of a runner's study. `mapped` is the scenario that stands for it on a map."""

    def __init__(self, runner: Runner, mapped: Scenario) -> None:
        self.inputs, self.settings = runner.network.inputs, runner.network.settings
        self.warnings, self._runner, self._mapped = runner.warnings, runner, mapped

    @cached_property
    def links(self) -> pd.DataFrame:
        return link_table(self._runner.measures(self._mapped))
