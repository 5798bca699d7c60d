"""The user equilibrium by column generation: search for shorter paths, solve on those known."""

from __future__ import annotations

import math
from typing import Callable, Optional

import numpy as np

from ..monitor import Monitor
from ..routing.precision import LOOSE_GAP, is_large
from ..routing.router import Router
from .costs import Costs
from .feasibility import check_feasibility
from .loading import Loading
from .master import solve_master, violation_tolerance
from .new_paths import promising_paths
from .pricing import Pricing, Selection, pricing_step

# The master problem aims at these shares of the last gap and of the goal, whichever is more. A
# closer aim is wasted, as the next search changes the paths; a rougher one needs more searches.
_SHARE_OF_LAST_GAP, _SHARE_OF_GOAL = 0.05, 0.3
# From so many edges times sources, the search of the rides is dear. Partial searches are then worth
# their master problems, and those aim at a smaller share of the last gap.
_DEAR_RIDES, _SHARE_IF_DEAR = 5e8, 0.015
# Between two full searches come at most so many partial ones, or until they open this share of the
# last full gap. More would be wasted on costs that the other rides will change.
_MOST_PARTIAL_STEPS, _PARTIAL_SHARE = 8, 0.005
# A search is a draft if it is expected to find this many times the goal, and at least this gap.
# Nearer, it may be the last and have to be done again, or overlook paths that save little.
_FAR, _LEAST_FAR = 3, 3e-4
# Sees the flows and their gap after a search. Gives other costs to go on with, or None if content.
Repricing = Callable[[Loading, float], Optional[Costs]]


class ColumnGeneration:
    """The iterations of one scenario.

    Attributes:
        gaps: The relative gap after each iteration so far.
        goal: The relative gap at which `run` stops.
        is_dear: Whether the search of the rides takes so long that partial searches pay.
    """

    def __init__(self, router: Router, monitor: Monitor, reprice: Repricing | None = None) -> None:
        self._router, self.monitor, self._reprice = router, monitor, reprice
        self._settings = router.network.settings
        self.is_dear = router.ride_work > _DEAR_RIDES
        self.gaps: list[float] = []
        self.goal, self._has_new_prices = self._settings.gap, False

    def is_solved(self, loading: Loading, gap: float) -> bool:
        """Only on the way to a goal above GAP may the lots still be too full."""
        violation = loading.capacity.worst_violation(loading.resource_flow)
        lots_fit = violation <= violation_tolerance(self._settings)
        is_rough = self.goal > self._settings.gap
        return gap <= self.goal and (lots_fit or is_rough) and not self._has_new_prices

    def run(self, loading: Loading, most: int) -> Pricing:
        """Iterate until the goal is met, or there are `most` gaps. Gives the last search."""
        gaps, is_warm = self.gaps, len(loading.paths) > 0
        pricing = self._search(loading, np.inf, is_far=not is_warm)
        check_feasibility(loading.costs, loading.demand, loading.trips, pricing.shortest.values())
        while True:
            if math.isfinite(pricing.gap):
                self.record(pricing.gap)
                # A tie is too small for the gap, and a warm start may have settled it wrongly.
                is_tied = is_warm and len(gaps) == 1 and self._has_tie_to_break(pricing)
                costs = self._reprice(loading, pricing.gap) if self._reprice else None
                self._has_new_prices = costs is not None
                if (self.is_solved(loading, pricing.gap) and not is_tied) or len(gaps) >= most:
                    return pricing
                if costs:
                    loading.reprice(costs)
            gap = self.improve(loading, pricing)
            is_far = self._next_gap() > max(_FAR * self.goal, _LEAST_FAR) and len(gaps) + 1 < most
            gap = self.improve_partly(loading, gap, _PARTIAL_SHARE * min(pricing.gap, 1.0))
            pricing = self._search(loading, gap, is_far=is_far)

    def improve(self, loading: Loading, pricing: Pricing) -> float:
        """Add paths and solve the master problem. Gives the gap that the new paths had opened."""
        add_paths(loading, pricing, promising_paths)
        is_measured = math.isfinite(pricing.gap) and not self.is_dear
        gap = pricing.gap if is_measured else loading.gap(loading.cheapest_known())
        share = _SHARE_IF_DEAR if self.is_dear else _SHARE_OF_LAST_GAP
        solve_master(loading, max(share * min(gap, 1.0), _SHARE_OF_GOAL * self.goal), self.monitor)
        return gap

    def improve_partly(self, loading: Loading, gap: float, enough: float = 0.0) -> float:
        """Where rides are dear: `improve` on partial searches, until the gap is small `enough`."""
        for _ in range(_MOST_PARTIAL_STEPS * self.is_dear):
            pricing = pricing_step(loading, promising_paths, gap, partial=True)
            if (gap := self.improve(loading, pricing)) <= max(enough, self.goal):
                break
        return gap

    def record(self, gap: float) -> None:
        """Count an iteration, and report it."""
        self.gaps.append(gap)
        self.say(f"Iteration {len(self.gaps)}: relative gap {gap:.2e}")

    def say(self, text: str) -> None:
        gaps, settings = self.gaps, self._settings
        closed = math.log(max(min([*gaps, 1.0]), 1e-300)) / math.log(min(settings.gap, 0.5))
        done = min(max(closed, len(gaps) / settings.max_iterations), 1.0)
        self.monitor.step(done, text)

    def _next_gap(self) -> float:
        """What the next search will find, if the gap falls by the same factor as last time."""
        before, last = [1.0, 1.0, *self.gaps][-2:]
        return last * last / before if last < before else last

    def _search(self, loading: Loading, last_gap: float, *, is_far: bool) -> Pricing:
        """A full pricing step. Far from the goal a draft will do, unless it proves to be near."""
        self._router.is_draft = is_far and self._router.may_draft
        pricing = pricing_step(loading, promising_paths, last_gap)
        if self._router.is_draft and pricing.gap <= max(self.goal, LOOSE_GAP):
            return self._search(loading, last_gap, is_far=False)
        return pricing

    def _has_tie_to_break(self, pricing: Pricing) -> bool:
        """Whether a new path wins by just a tie-break. In a large network some do by chance."""
        tie_break, cost = self._router.precision.tie_break, pricing.cost
        wins = (pricing.known > cost + tie_break / 4) & (pricing.known < cost + 4 * tie_break)
        return not is_large(self._router.network) and bool(wins.any())


def add_paths(loading: Loading, pricing: Pricing, select: Selection) -> None:
    pricing.new_paths.extend(select(loading, pricing))
    loading.take(pricing.new_paths)
