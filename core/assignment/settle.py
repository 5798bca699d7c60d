"""Brings the flows to equilibrium among the paths that are known, without a search."""

from __future__ import annotations

from ..monitor import Monitor
from ..settings import Settings
from .balance import Balance
from .choices import NestedLogit
from .loading import Loading
from .shares import ShareSteps

_MOST_STEPS = 400  # of the routes, where they are all there is to settle
_STEPS_A_ROUND = 60
# A round passes over all paths, so a small problem may have more of them.
_FEWEST_ROUNDS, _MOST_ROUNDS, _ROUND_WORK = 12, 100, 2e6


def misfit_tolerance(settings: Settings) -> float:
    """The share of its capacity by which a full lot may be off at the end."""
    return min(max(10 * settings.gap, 1e-7), 5e-4)


def settle(loading: Loading, gap: float, monitor: Monitor) -> None:
    """Aim at a relative `gap`. Routes, bus times, shares and shadow prices are settled in turn."""
    costs, limits, choices = loading.costs, loading.limits, loading.choices
    settings = costs.network.settings
    balance = Balance(loading.paths, loading.first, costs)
    shares = ShareSteps(loading, choices) if isinstance(choices, NestedLogit) else None
    if not (len(limits) or shares or costs.felt is not costs.load):
        balance.run(loading, gap * loading.total_cost, _MOST_STEPS, monitor)
        return
    # Rounds are dear, so aim lower until the end is near.
    gap = max(gap, 3 * gap - settings.gap)
    misfit = max(misfit_tolerance(settings) / 2, 30 * (gap - settings.gap))
    rounds = int(min(max(_ROUND_WORK / (len(loading.paths) + 1), _FEWEST_ROUNDS), _MOST_ROUNDS))
    limits.allow_rise(loading.total_cost / max(loading.paths.flow.sum(), 1e-300))
    effort = 0.0
    while True:
        monitor.check()
        tolerance = gap * loading.total_cost
        used = balance.run(loading, 0.6 * tolerance, _STEPS_A_ROUND, monitor)
        effort += max(1 / rounds, used / _FEWEST_ROUNDS)
        if shares:
            shares.step()
        excess, load = loading.excess(loading.cheapest_known()), loading.resource_flow
        is_settled = excess <= tolerance and limits.worst_misfit(load) <= misfit
        if is_settled or effort >= 1 or limits.is_held_down(load):
            return
        if len(limits):
            has_moved = limits.update(load, excess - limits.excess(load), tolerance, misfit)
            loading.reprice()
            if shares and has_moved:
                shares.forget()
