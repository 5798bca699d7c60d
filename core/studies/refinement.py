"""Solves equilibria closely enough for a small difference between them to be trusted.

At a gap of 1e-3, a region's total cost is less exact than a new lot is worth. Searches cost most of
a run, but the restricted master problem needs none and converges fast. So it is solved hundreds of
times closer than GAP. What remains is the error of the paths that are missing, and that cancels
where both equilibria get the same paths. Doing it twice, with a search between, measures the rest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ..assignment.loading import Loading
from ..assignment.master import solve_master
from ..assignment.new_paths import promising_paths
from ..assignment.paths import Paths
from ..assignment.pricing import pricing_step
from ..assignment.scenario import Scenario
from ..assignment.solution import Solution
from ..monitor import Monitor
from ..results.measures import Measures
from ..routing.router import Router
from .outcome import Outcome
from .runner import Runner

# The master problem's aims before and after the search, as shares of GAP. Closer ones cost more
# cycles. They differ, so that the change between the two also shows the error of the first.
_FIRST_AIM, _LAST_AIM = 5e-3, 1e-3
_LEAST_GAP = 1e-13  # less is lost in rounding


def refined(
    router: Router, solutions: Sequence[Solution], monitor: Monitor
) -> Iterator[list[tuple[Solution, float]]]:
    """Twice: each solution, solved closely on the paths of all, with its gap on those paths.

    The first is the base, from which the others were started. Their networks must all have the
    arcs of the router's.
    """
    solutions = [replace(one, paths=one.paths.stored_in(router.subpaths)) for one in solutions]
    loadings = [Loading(one.costs, router, one) for one in solutions]
    # A warm start that met GAP at once has no path of its own yet, not even to a new lot.
    lacks_paths = [False, *(len(one.gaps) == 1 for one in solutions[1:])]
    for number, aim in enumerate((_FIRST_AIM, _LAST_AIM)):
        monitor.step(number / 2, f"Solving closely, round {number + 1} of 2")
        paths = [loading.paths for loading in loadings]
        for loading in loadings if number else compress(loadings, lacks_paths):
            pricing = pricing_step(loading, promising_paths)
            paths += [*pricing.new_paths, *promising_paths(loading, pricing)]
        _share(Paths.joined(paths), loadings)
        for loading in loadings:
            solve_master(loading, max(aim * loading.costs.settings.gap, _LEAST_GAP), monitor)
        solutions = list(map(_updated, solutions, loadings))
        yield list(zip(solutions, (abs(each.gap(each.cheapest_known())) for each in loadings)))


def close_outcomes(runner: Runner, scenarios: list[Scenario], monitor: Monitor) -> list[Outcome]:
    """The scenarios `refined` together, so that the errors of their differences are measured."""
    solutions = [runner.measures(scenario).solution for scenario in scenarios]
    first, last = (
        [(Outcome.of(Measures(runner.solver, one), runner.compared), gap) for one, gap in solved]
        for solved in refined(runner.solver.router, solutions, monitor)
    )
    return [
        replace(outcome, earlier=earlier.totals, roughness=gap)
        for (earlier, _), (outcome, gap) in zip(first, last)
    ]


def _share(paths: Paths, loadings: list[Loading]) -> None:
    """Give each loading those of the paths that are open to it."""
    paths = paths.with_flow(np.zeros(len(paths)))
    paths = paths.select(paths.order(np.arange(len(paths))))
    for loading in loadings:
        is_open = paths.sum(loading.costs.closed.astype(float)) == 0
        loading.take([paths.select(np.flatnonzero(is_open))])


def _updated(solution: Solution, loading: Loading) -> Solution:
    state = ("choices", "paths", "perceived", "split", "arc_flow", "arc_cost", "delay")
    return replace(solution, **{name: getattr(loading, name) for name in (*state, "shadow_price")})
