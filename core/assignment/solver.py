"""The three methods of assignment."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..monitor import SILENT, Monitor
from ..network.network import Network
from ..routing.router import Demand, Router
from .costs import Costs, Scenario
from .loading import Loading, Survey
from .memory import check_memory
from .paths import Paths
from .renewal import add_every_cheaper_path, add_promising_paths
from .room import check_room
from .settle import misfit_tolerance, settle

# Settling the known paths further than this share of the last gap is wasted on the next search.
_SETTLE_SHARE = 0.05
_FIRST_GAP = 1e-4  # for the paths of another scenario, which lack those that this one needs


@dataclass(frozen=True)
class Solution:
    scenario: Scenario
    paths: Paths
    arc_flow: Array
    delay: Array  # per resource
    arc_cost: Array  # as travellers weigh it: with penalties and shadow prices
    cheapest: Array  # per pair, at those costs
    variety: Array  # per pair: what turns its total cost into its logsum cost
    gaps: list[float]  # after each iteration
    converged: bool


class Solver:
    """Solves scenarios on one network, which it prepares once."""

    def __init__(self, network: Network, monitor: Monitor = SILENT) -> None:
        self.network, self.settings = network, network.settings
        monitor.step(0.0, "Preparing the searches")
        self.all_demand = Demand.of(network.inputs, self.settings)
        self.is_between_zones = self.all_demand.origin != self.all_demand.destination
        self.demand = self.all_demand.select(self.is_between_zones)
        check_memory(network, self.demand)
        self.costs = Costs(network)
        self.router = Router(network, self.demand, monitor)

    def solve(
        self, scenario: Scenario, start: Solution | None = None, monitor: Monitor = SILENT
    ) -> Solution:
        """An equilibrium sets out from the paths of `start`, if given."""
        paths, shadow_price = Paths.none(self.router.pieces), np.zeros(len(self.costs.limited_lots))
        if start is not None and self.settings.method == "equilibrium":
            paths, shadow_price = start.paths, start.delay[self.costs.lot_resources]
        loading = Loading(self.costs, self.router, scenario, paths, shadow_price)
        method = {
            "equilibrium": self._equilibrium,
            "paper": self._paper,
            "all_or_nothing": self._all_or_nothing,
        }[self.settings.method]
        gaps, survey = method(loading, monitor)
        return Solution(
            scenario,
            loading.paths,
            loading.arc_flow,
            loading.delay,
            loading.arc_cost,
            survey.offered.min(axis=0),
            loading.choices.variety(loading.choice_flow()),
            gaps,
            self._is_solved(loading, gaps[-1]),
        )

    def _is_solved(self, loading: Loading, gap: float) -> bool:
        misfit = loading.limits.worst_misfit(loading.resource_flow)
        return gap <= self.settings.gap and misfit <= misfit_tolerance(self.settings)

    def _equilibrium(self, loading: Loading, monitor: Monitor) -> tuple[list[float], Survey]:
        """Alternate: search for cheaper paths, and settle the flows on those that are known."""
        gaps: list[float] = []
        goal = self.settings.gap
        if len(loading.paths):
            settle(loading, max(goal, _FIRST_GAP), monitor)
        survey = loading.survey(all_known=False)
        check_room(loading, survey.offers)
        while True:
            if math.isfinite(survey.gap):
                gaps.append(survey.gap)
                self._report(gaps, monitor)
                if (
                    self._is_solved(loading, survey.gap)
                    or len(gaps) >= self.settings.max_iterations
                ):
                    return gaps, survey
            add_promising_paths(loading, survey)
            settle(loading, max(_SETTLE_SHARE * min(survey.gap, 1.0), 0.3 * goal), monitor)
            survey = loading.survey(all_known=True)

    def _paper(self, loading: Loading, monitor: Monitor) -> tuple[list[float], Survey]:
        """The paper's Table 1: all-or-nothing on the last costs, until the total stops changing."""
        gaps: list[float] = []
        survey, total = loading.survey(all_known=False), math.inf
        while True:
            add_every_cheaper_path(loading, survey)
            if gaps:
                loading.load_all_or_nothing()
            survey = loading.survey(all_known=True)
            gaps.append(survey.gap)
            self._report(gaps, monitor)
            last_total, total = total, loading.cost_of_used_arcs
            if (
                abs(total - last_total) <= self.settings.epsilon
                or len(gaps) >= self.settings.max_iterations
            ):
                return gaps, survey

    def _all_or_nothing(self, loading: Loading, monitor: Monitor) -> tuple[list[float], Survey]:
        """No cost depends on the flows here, so the paths of the one search stay the cheapest."""
        monitor.step(0.0, "Finding the cheapest paths")
        survey = loading.survey(all_known=False)
        add_every_cheaper_path(loading, survey)
        return [0.0], survey

    def _report(self, gaps: list[float], monitor: Monitor) -> None:
        closed = math.log(max(min(*gaps, 1.0), 1e-300)) / math.log(min(self.settings.gap, 0.5))
        done = min(max(closed, len(gaps) / self.settings.max_iterations), 1.0)
        monitor.step(done, f"Iteration {len(gaps)}: relative gap {gaps[-1]:.2e}")
