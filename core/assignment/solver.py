"""The three methods of assignment."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Callable, Optional

import numpy as np

from ..monitor import SILENT, Monitor
from ..network.bus_streets import match_buses
from ..network.network import Network
from ..routing.demand import Demand
from ..routing.precision import LOOSE_GAP, is_large
from ..routing.router import Router
from .costs import Costs
from .feasibility import check_feasibility
from .gap_check import check_gap
from .loading import Loading
from .master import solve_master, violation_tolerance
from .memory import check_memory
from .new_paths import every_shorter_path, promising_paths
from .pricing import Pricing, Selection, pricing_step
from .scenario import Scenario
from .solution import Solution

# The master problem aims at these shares of the last gap and of GAP, whichever is more. A closer
# solution is wasted, as the next search changes the paths; a rougher one needs more searches.
_SHARE_OF_LAST_GAP, _SHARE_OF_GOAL = 0.05, 0.3
# From so many edges times sources, the search of the rides is dear. Partial searches are then worth
# their master problems, and those aim at a smaller share of the last gap.
_DEAR_RIDES, _SHARE_IF_DEAR = 5e8, 0.015
# Between two full searches come at most so many partial ones, or until they open this share of the
# last full gap. More would be wasted on costs that the other rides will change.
_MOST_PARTIAL_STEPS, _PARTIAL_SHARE = 8, 0.005
_FAR = 30  # times the goal: a gap from which the next search is unlikely to be the last
_WARM_START_GAP = 1e-4  # its aim on the paths of another scenario, which lack some that are needed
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
        all_demand: With the trips within a zone, which are not loaded.
        is_between_zones: Which of its pairs make up `demand`; bool (all pairs,).
        unmatched_buses: The bus segments that traffic would slow, but which follow no street.
    """

    def __init__(self, network: Network, monitor: Monitor = SILENT) -> None:
        self.network, self.settings = network, network.settings
        monitor.step(0.0, "Preparing the searches")
        self.all_demand = Demand.of(network)
        self.is_between_zones = self.all_demand.origin != self.all_demand.destination
        self.demand = self.all_demand.select(self.is_between_zones)
        check_memory(network, self.demand)
        self._bus_streets, self.unmatched_buses = None, np.zeros(0, dtype=np.int64)
        if self.settings.bus_in_traffic and network.transit.is_bus.any():
            self._bus_streets, is_matched = match_buses(network)
            self.unmatched_buses = np.flatnonzero(network.transit.is_bus & ~is_matched)
        sample = self.costs(Scenario(self.settings.parking_price, ())).free_flow()
        self.router = Router(network, self.demand, sample, monitor)
        check_memory(network, self.demand, self.router.memory)
        self._is_dear = self.router.ride_work > _DEAR_RIDES

    def costs(self, scenario: Scenario) -> Costs:
        return Costs(self.network, scenario, self._bus_streets)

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
        is_equilibrium = self.settings.method == "equilibrium"
        warm = self._free_subpaths(start if is_equilibrium else None)
        loading = Loading(self.costs(scenario), self.router, warm)
        if len(loading.paths) and lacks_paths and self._is_dear:
            self._improve_partly(loading, math.inf, self.settings.gap, monitor)
        elif len(loading.paths):
            goal = self.settings.gap
            aim = _SHARE_IF_NEAR * goal if has_paths else max(goal, _WARM_START_GAP)
            solve_master(loading, aim, monitor)
        method = {
            "equilibrium": partial(self._equilibrium, steer=steer),
            "paper": self._paper,
            "all_or_nothing": self._all_or_nothing,
        }[self.settings.method]
        gaps, pricing = method(loading, monitor)
        if start is None:
            check_gap(loading, pricing, len(gaps))
        return Solution(
            costs=loading.costs,
            choices=loading.choices,
            paths=loading.paths,
            perceived=loading.perceived,
            split=loading.split,
            arc_flow=loading.arc_flow,
            arc_cost=loading.arc_cost,
            delay=loading.delay,
            shadow_price=loading.shadow_price,
            cheapest=loading.choices.logsum(pricing.cost),
            gaps=gaps,
            converged=self._is_solved(loading, gaps[-1]),
        )

    def _free_subpaths(self, start: Solution | None) -> Solution | None:
        """Leave earlier scenarios' subpaths behind, if `start` needs few. Gives it, fit for use."""
        needed = 0
        if start:
            needed = start.paths.subpaths.arcs.getnnz(axis=1)[start.paths.subpaths_used()].sum()
        if self.router.subpaths.arcs.nnz > _MOST_STORED * needed:
            self.router.renew_subpaths()
        return start and replace(start, paths=start.paths.stored_in(self.router.subpaths))

    def _is_solved(self, loading: Loading, gap: float) -> bool:
        violation = loading.capacity.worst_violation(loading.resource_flow)
        return gap <= self.settings.gap and violation <= violation_tolerance(self.settings)

    def _equilibrium(
        self, loading: Loading, monitor: Monitor, steer: Steering | None
    ) -> tuple[list[float], Pricing]:
        """Column generation: search for shorter paths, solve on those known, and so on."""
        gaps: list[float] = []
        goal, most = self.settings.gap, self.settings.max_iterations
        is_warm = len(loading.paths) > 0
        pricing = self._search(loading, np.inf, is_far=not is_warm)
        check_feasibility(
            loading.costs, self.router.demand, loading.trips, pricing.shortest.values()
        )
        while True:
            if math.isfinite(pricing.gap):
                gaps.append(pricing.gap)
                self._report(gaps, monitor)
                # A tie is too small for the gap, and a warm start may have settled it wrongly.
                is_tied = is_warm and len(gaps) == 1 and self._has_tie_to_break(pricing)
                repriced = steer(loading, pricing.gap) if steer else None
                is_solved = self._is_solved(loading, pricing.gap) and not (is_tied or repriced)
                if is_solved or len(gaps) >= most:
                    return gaps, pricing
                if repriced:
                    loading.reprice(self.costs(repriced))
            gap = self._improve(loading, pricing, monitor)
            is_far = pricing.gap > _FAR * max(goal, LOOSE_GAP) and len(gaps) + 1 < most
            enough = max(_PARTIAL_SHARE * min(pricing.gap, 1.0), goal)
            gap = self._improve_partly(loading, gap, enough, monitor)
            pricing = self._search(loading, gap, is_far=is_far)

    def _search(self, loading: Loading, last_gap: float, *, is_far: bool) -> Pricing:
        """A full pricing step. Far from the goal a draft will do, unless it proves to be near."""
        self.router.is_draft = is_far and self.router.may_draft
        pricing = pricing_step(loading, promising_paths, last_gap)
        if self.router.is_draft and pricing.gap <= max(self.settings.gap, LOOSE_GAP):
            return self._search(loading, last_gap, is_far=False)
        return pricing

    def _improve_partly(
        self, loading: Loading, gap: float, enough: float, monitor: Monitor
    ) -> float:
        for _ in range(_MOST_PARTIAL_STEPS * self._is_dear):
            pricing = pricing_step(loading, promising_paths, gap, partial=True)
            if (gap := self._improve(loading, pricing, monitor)) <= enough:
                break
        return gap

    def _has_tie_to_break(self, pricing: Pricing) -> bool:
        """Whether a new path wins by just a tie-break. In a large network some do by chance."""
        tie_break, cost = self.router.precision.tie_break, pricing.cost
        wins = (pricing.known > cost + tie_break / 4) & (pricing.known < cost + 4 * tie_break)
        return not is_large(self.network) and bool(wins.any())

    def _improve(self, loading: Loading, pricing: Pricing, monitor: Monitor) -> float:
        """Add paths and solve the master problem. Gives the gap that the new paths had opened."""
        _add_paths(loading, pricing, promising_paths)
        is_measured = math.isfinite(pricing.gap) and not self._is_dear
        gap = pricing.gap if is_measured else loading.gap(loading.cheapest_known())
        share = _SHARE_IF_DEAR if self._is_dear else _SHARE_OF_LAST_GAP
        aim = max(share * min(gap, 1.0), _SHARE_OF_GOAL * self.settings.gap)
        solve_master(loading, aim, monitor)
        return gap

    def _paper(self, loading: Loading, monitor: Monitor) -> tuple[list[float], Pricing]:
        """The paper's Table 1: all-or-nothing on the last costs, until the total stops changing."""
        gaps: list[float] = []
        pricing, total = pricing_step(loading, every_shorter_path), math.inf
        while True:
            _add_paths(loading, pricing, every_shorter_path)
            if gaps:
                loading.load_all_or_nothing()
            pricing = pricing_step(loading, every_shorter_path)
            gaps.append(pricing.gap)
            self._report(gaps, monitor)
            # The paper's T, in which an arc counts once however many use it.
            last_total, total = total, loading.arc_cost[loading.arc_flow > 0].sum()
            is_steady = abs(total - last_total) <= self.settings.epsilon
            if is_steady or len(gaps) >= self.settings.max_iterations:
                return gaps, pricing

    def _all_or_nothing(self, loading: Loading, monitor: Monitor) -> tuple[list[float], Pricing]:
        """No cost depends on the flows here, so the paths of the one search stay the shortest."""
        monitor.step(0.0, "Finding the shortest paths")
        pricing = pricing_step(loading, every_shorter_path)
        _add_paths(loading, pricing, every_shorter_path)
        return [0.0], pricing

    def _report(self, gaps: list[float], monitor: Monitor) -> None:
        closed = math.log(max(min(*gaps, 1.0), 1e-300)) / math.log(min(self.settings.gap, 0.5))
        done = min(max(closed, len(gaps) / self.settings.max_iterations), 1.0)
        monitor.step(done, f"Iteration {len(gaps)}: relative gap {gaps[-1]:.2e}")


def _add_paths(loading: Loading, pricing: Pricing, select: Selection) -> None:
    pricing.new_paths.extend(select(loading, pricing))
    loading.take(pricing.new_paths)
