"""Brings the flows to equilibrium among the paths that are known, without a search."""

from __future__ import annotations

import numpy as np

from ..arrays import dot, ratio, totals
from ..monitor import Monitor
from ..settings import Settings
from .balance import Balance
from .choices import NestedLogit
from .loading import Loading

_MOST_ROUNDS = 12


def overflow_tolerance(settings: Settings) -> float:
    """The share of its capacity by which a lot may be too full at the end."""
    return min(max(settings.gap, 1e-9), 5e-4)


def settle(loading: Loading, gap: float, monitor: Monitor) -> None:
    """Aim at a relative `gap`. Routes, shares, shadow prices and bus times are settled in turn."""
    costs, limits, choices = loading.costs, loading.limits, loading.choices
    balance = Balance(loading.paths, loading.first, costs)
    only_routes = not (
        len(limits) or isinstance(choices, NestedLogit) or costs.felt is not costs.load
    )
    overflow = max(
        overflow_tolerance(costs.network.settings) / 2, 3 * gap - 3 * costs.network.settings.gap
    )
    for _ in range(_MOST_ROUNDS):
        monitor.check()
        tolerance = gap * loading.total_cost
        if len(limits):
            limits.update(loading.resource_flow, overflow)
            loading.reprice()
        flow = balance.run(
            loading.paths.flow,
            loading.arc_cost,
            loading.resource_flow,
            loading.delays,
            tolerance if only_routes else tolerance / 3,
            monitor,
        )
        loading.set_flow(flow)
        if only_routes:
            return
        if isinstance(choices, NestedLogit):
            _step_shares(loading, choices)
        fits = limits.worst_overflow(loading.resource_flow) <= overflow
        if fits and loading.excess(loading.cheapest_known()) <= tolerance:
            return


def _step_shares(loading: Loading, logit: NestedLogit) -> None:
    """Move towards the logit's shares at the present costs, as far as pays (Evans's method)."""
    paths, flow = loading.paths, loading.choice_flow()
    within = ratio(paths.flow, flow.reshape(-1)[loading.choice])
    cost = loading.per_choice(
        np.add.reduceat(within * loading.path_cost, loading.first[:-1]), np.inf
    )
    wanted = logit.shares(cost) * flow.sum(axis=0)
    change = wanted - flow
    resource_change = loading.costs.load.T @ paths.arc_flow(
        within * change.reshape(-1)[loading.choice]
    )
    at_wanted = logit.crowding(wanted)

    def slope(step: float) -> float:
        delay = loading.delays.at(loading.resource_flow + step * resource_change) - loading.delay
        crowding = logit.crowding(flow + step * change) - at_wanted
        return dot(delay, resource_change) + dot(crowding.ravel(), change.ravel())

    step = _root(slope)
    loading.set_flow(within * ((1 - step) * flow + step * wanted).reshape(-1)[loading.choice])


def _root(rising):
    low, high, at_low, at_high = 0.0, 1.0, rising(0.0), rising(1.0)
    if at_high <= 0 or at_low >= 0:
        return 1.0 if at_high <= 0 else 0.0
    start = at_low
    for _ in range(20):
        step = low + (high - low) * min(max(at_low / (at_low - at_high), 0.05), 0.95)
        value = rising(step)
        if abs(value) <= 0.02 * -start:
            break
        if value < 0:
            low, at_low, at_high = step, value, at_high / 2
        else:
            high, at_high, at_low = step, value, at_low / 2
    return step
