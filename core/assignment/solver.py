"""The three methods of assignment."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Callable, Optional

import numpy as np

from ..monitor import SILENT, Monitor
from ..network.bus_streets import match_buses
from ..network.network import Network
from ..routing.demand import Demand
from ..routing.router import Router
from .column_generation import ColumnGeneration, add_paths
from .costs import Costs
from .gap_check import check_gap
from .in_parts import InParts
from .loading import Loading
from .master import solve_master
from .memory import check_memory
from .minor_pairs import divide
from .new_paths import every_shorter_path
from .pricing import Pricing, pricing_step
from .scenario import Scenario
from .solution import Solution

_WARM_START_GAP = 1e-4  # the master problem's aim on the paths of another scenario
_SHARE_IF_NEAR = 0.25  # of GAP: the aim on paths that may lack none, so that one search may suffice
# The stored subpaths are renewed when they have this many times the arcs that a start needs. Less
# saves memory, but the subpaths that searches find again and again must be made anew.
_MOST_STORED = 3
# Sees the flows and their gap after a search. Gives other prices to go on with, or None if it is
# content. So a study may find its prices within one equilibrium.
Steering = Callable[[Loading, float], Optional[Scenario]]


class Solver:
    """Solves scenarios on one network, which it prepares once.

    Attributes:
        demand: The pairs that are loaded: those between two zones.
        row_of_pair: The place of each in `all_demand`, which may be in another order; (pairs,).
        intrazonal_trips: The travellers who stay within a zone.
        unmatched_buses: The bus segments that traffic would slow, but which follow no street.
    """

    def __init__(self, network: Network, monitor: Monitor = SILENT) -> None:
        self.network, self.settings = network, network.settings
        monitor.step(0.0, "Preparing the searches")
        self._take_demand(Demand.of(network))
        check_memory(network, self.demand)
        self._bus_streets, self.unmatched_buses = None, np.zeros(0, dtype=np.int64)
        if self.settings.bus_in_traffic and network.transit.is_bus.any():
            self._bus_streets, is_matched = match_buses(network)
            self.unmatched_buses = np.flatnonzero(network.transit.is_bus & ~is_matched)
        base = Scenario(self.settings.parking_price, tuple(range(len(network.inputs.lots))))
        self._unused = {base: Costs(network, base, self._bus_streets)}  # mostly the first to solve
        self.router = Router(network, self.demand, self._unused[base].free_flow(), monitor)
        check_memory(network, self.demand, self.router.memory)

    def _take_demand(self, demand: Demand) -> None:
        is_intrazonal = demand.origin == demand.destination
        self.intrazonal_trips = float(demand.trips[is_intrazonal].sum())
        self.row_of_pair, self._stand_in = np.flatnonzero(~is_intrazonal), None
        self.demand = demand = demand.select(self.row_of_pair)
        if division := divide(self.network, demand):
            row, self.demand, self._stand_in = division
            self.row_of_pair = self.row_of_pair[row]

    @cached_property
    def all_demand(self) -> Demand:
        """With the pairs within a zone. Few results need it, so it is not kept from the start."""
        return Demand.of(self.network)

    def costs(self, scenario: Scenario) -> Costs:
        return self._unused.pop(scenario, None) or Costs(self.network, scenario, self._bus_streets)

    def solve(
        self,
        scenario: Scenario,
        start: Solution | None = None,
        monitor: Monitor = SILENT,
        *,
        has_paths: bool = False,
        lacks_paths: bool = False,
        steer: Steering | None = None,
    ) -> Solution:
        """An equilibrium sets out from `start`, if given. Without one, the gap is checked too.

        `has_paths` says that the start is likely to have all the paths that are needed, and
        `lacks_paths` that it lacks many, so that partial searches had better come first.
        """
        settings, costs = self.settings, self.costs(scenario)
        warm = self._free_subpaths(start if settings.method == "equilibrium" else None)

        def reprice(loading: Loading, gap: float) -> Costs | None:
            other = steer(loading, gap) if steer else None
            return self.costs(other) if other else None

        steps = ColumnGeneration(self.router, monitor, reprice)
        if self._stand_in is not None:
            return InParts(costs, self.router, self._stand_in, steps).solve(warm)
        loading = Loading(costs, self.router, warm)
        if len(loading.paths) and lacks_paths and steps.is_dear:
            steps.improve_partly(loading, math.inf)
        elif len(loading.paths):
            aim = _SHARE_IF_NEAR * settings.gap if has_paths else max(settings.gap, _WARM_START_GAP)
            solve_master(loading, aim, monitor)
        if settings.method == "equilibrium":
            pricing = steps.run(loading, settings.max_iterations)
        else:
            pricing = (_paper if settings.method == "paper" else _all_or_nothing)(loading, steps)
        if start is None:
            check_gap(loading, pricing, len(steps.gaps))
        is_solved = steps.is_solved(loading, steps.gaps[-1])
        return loading.solution(loading.choices.logsum(pricing.cost), steps.gaps, is_solved)

    def _free_subpaths(self, start: Solution | None) -> Solution | None:
        """Leave earlier scenarios' subpaths behind, if `start` needs few. Gives it, fit for use."""
        needed = 0
        if start:
            needed = start.paths.subpaths.arcs.getnnz(axis=1)[start.paths.subpaths_used()].sum()
        if self.router.subpaths.arcs.nnz > _MOST_STORED * needed:
            self.router.renew_subpaths()
        return start and replace(start, paths=start.paths.stored_in(self.router.subpaths))


def _paper(loading: Loading, steps: ColumnGeneration) -> Pricing:
    """The paper's Table 1: all-or-nothing on the last costs, until the total stops changing."""
    settings = loading.costs.settings
    pricing, total = pricing_step(loading, every_shorter_path), math.inf
    while True:
        add_paths(loading, pricing, every_shorter_path)
        if steps.gaps:
            loading.load_all_or_nothing()
        pricing = pricing_step(loading, every_shorter_path)
        steps.record(pricing.gap)
        # The paper's T, in which an arc counts once however many use it.
        last_total, total = total, loading.arc_cost[loading.arc_flow > 0].sum()
        is_steady = abs(total - last_total) <= settings.epsilon
        if is_steady or len(steps.gaps) >= settings.max_iterations:
            return pricing


def _all_or_nothing(loading: Loading, steps: ColumnGeneration) -> Pricing:
    """No cost depends on the flows here, so the paths of the one search stay the shortest."""
    steps.monitor.step(0.0, "Finding the shortest paths")
    pricing = pricing_step(loading, every_shorter_path)
    add_paths(loading, pricing, every_shorter_path)
    steps.gaps.append(0.0)
    return pricing
