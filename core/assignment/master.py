"""The restricted master problem: user equilibrium on the known paths, without a search.

A cycle equilibrates the paths, steps the logit's shares, and updates the lots' multipliers.
"""

from __future__ import annotations

import numpy as np

from ..monitor import Monitor
from ..settings import Settings
from .loading import Loading
from .logit_steps import LogitSteps
from .path_equilibration import PathEquilibration

# More work here saves searches, but is wasted on a set of paths that the next search will change.
_MOST_STEPS = 400  # of gradient projection, where the routes are all there is to solve
_STEPS_A_CYCLE = 150
# A cycle passes over all paths, so a small problem may have more: up to this many paths in all.
_FEWEST_CYCLES, _MOST_CYCLES, _CYCLE_WORK = 12, 100, 2e6
# Where searches are dear, it may have more still: a path in a cycle for so many edges of a scan.
_SCANS_A_PATH = 600
_ROUTE_SHARE = 0.6  # of the gap; the rest is left for the shares and the shadow prices
# Cycles are dear, so an aim above this share of GAP is eased by so many times the difference.
_STRICT_SHARE, _SLACK = 0.5, 2
_VIOLATION_SLACK = 30  # the same for the lots' capacities
# A lot ends within this many times GAP of its capacity, but within these bounds. Less would be lost
# in rounding, and more would show as a car too many in a large lot.
_VIOLATION_PER_GAP, _LEAST_VIOLATION, _MOST_VIOLATION = 10, 1e-7, 5e-4


def violation_tolerance(settings: Settings) -> float:
    """The share of its capacity by which a full lot may be off at the end."""
    return min(max(_VIOLATION_PER_GAP * settings.gap, _LEAST_VIOLATION), _MOST_VIOLATION)


def solve_master(loading: Loading, gap: float, monitor: Monitor, cycles: int = 0) -> None:
    """Move the flows of `loading` until their relative gap on the known paths is about `gap`.

    It stops after so many `cycles`, or else after as many as are worth their time.
    """
    capacity, settings = loading.capacity, loading.costs.settings
    routes = PathEquilibration(loading.paths, loading.sets.first, loading.resources.incidence)
    shares = LogitSteps(loading) if loading.choices.has_logit and len(loading.paths) else None
    if not (len(capacity) or shares or loading.resources.is_asymmetric):
        routes.run(loading, gap * loading.total_cost, _MOST_STEPS, monitor)
        return
    gap += _SLACK * max(gap - _STRICT_SHARE * settings.gap, 0.0)
    violation = max(violation_tolerance(settings) / 2, _VIOLATION_SLACK * (gap - settings.gap))
    work = max(_CYCLE_WORK, loading.router.work / _SCANS_A_PATH)
    cycles = cycles or int(np.clip(work / (len(loading.paths) + 1), _FEWEST_CYCLES, _MOST_CYCLES))
    capacity.allow_rise(loading.mean_cost)
    effort = 0.0  # reaches 1 after `cycles`, or sooner if the routes use up their steps
    while True:
        monitor.check()
        used = routes.run(loading, _ROUTE_SHARE * gap * loading.total_cost, _STEPS_A_CYCLE, monitor)
        effort += max(1 / cycles, used / _FEWEST_CYCLES)
        if shares:
            shares.step()
        excess, flow = loading.excess(loading.cheapest_known()), loading.resource_flow
        tolerance = gap * loading.total_cost
        is_solved = excess <= tolerance and capacity.worst_violation(flow) <= violation
        if is_solved or effort >= 1 or capacity.is_held_down(flow):
            return
        if shares:
            shares.review(excess)
        if len(capacity) and not (shares and shares.fits_lots):
            has_moved = capacity.update(flow, excess - capacity.excess(flow), tolerance, violation)
            loading.update_costs()
            if shares and has_moved:
                shares.restart()
