"""Moves the trips of each pair towards the logit's shares.

Each step heads for the shares at the present costs (Evans's method), bent towards the last step's
aim so that the two do not undo each other (as in conjugate Frank-Wolfe), and goes as far as pays.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Array, dot, ratio
from .choices import NestedLogit
from .loading import Loading

_MOST_BEND = 0.98


class ShareSteps:
    """Arrays are per choice, flattened. The routes within a choice keep their proportions."""

    def __init__(self, loading: Loading, logit: NestedLogit) -> None:
        self._loading, self._logit = loading, logit
        self._last: tuple[Array, Array] | None = None  # aim and gradient

    def forget(self) -> None:
        self._last = None

    def step(self) -> None:
        loading, logit, choice = self._loading, self._logit, self._loading.choice
        flow = loading.choice_flow()
        within = ratio(loading.paths.flow, flow.ravel()[choice])
        mean_cost = np.add.reduceat(within * loading.path_cost, loading.first[:-1])
        aim = logit.shares(loading.per_choice(mean_cost, np.inf)) * flow.sum(axis=0)
        cost = loading.per_choice(mean_cost, 0.0)
        gradient = cost + logit.crowding(flow)
        aim = self._bent(aim, flow, gradient)
        self._last = aim, gradient

        change = aim - flow
        arc_change = loading.paths.arc_flow(within * change.ravel()[choice])
        load_change = loading.costs.load.T @ arc_change

        def logit_slope(step: float) -> float:
            return _dot(cost + logit.crowding((1 - step) * flow + step * aim), change)

        # That term is dear to compute, so the few points that are known are joined by lines.
        known = {0.0: _dot(gradient, change), 1.0: logit_slope(1.0)}

        def slope(step: float) -> float:
            delay = loading.delays.at(loading.resource_flow + step * load_change) - loading.delay
            steps, slopes = zip(*sorted(known.items()))
            return dot(delay, load_change) + float(np.interp(step, steps, slopes))

        if 0 < (step := _root(slope)) < 1:
            known[step] = logit_slope(step)
            step = _root(slope)
        path_flow = within * ((1 - step) * flow + step * aim).ravel()[choice]
        loading.set_flow(path_flow, np.maximum(loading.arc_flow + step * arc_change, 0.0))

    def _bent(self, aim: Array, flow: Array, gradient: Array) -> Array:
        if self._last is None:
            return aim
        last_aim, last_gradient = self._last
        turn = gradient - last_gradient
        new, old = _dot(aim - flow, turn), _dot(last_aim - flow, turn)
        if not new < 0 < old:
            return aim
        bend = min(new / (new - old), _MOST_BEND)
        bent = bend * last_aim + (1 - bend) * aim
        return bent if _dot(bent - flow, gradient) < 0 else aim


def _dot(left: Array, right: Array) -> float:
    return dot(left.ravel(), right.ravel())


def _root(rising: Callable[[float], float]) -> float:
    """Roughly where a rising function crosses zero between 0 and 1, by false position."""
    low, high, at_low, at_high = 0.0, 1.0, rising(0.0), rising(1.0)
    if at_high <= 0 or at_low >= 0:
        return float(at_low < 0)
    enough = 0.02 * min(-at_low, at_high)
    for _ in range(30):
        step = low + (high - low) * min(max(at_low / (at_low - at_high), 0.05), 0.95)
        value = rising(step)
        if abs(value) <= enough:
            break
        if value < 0:
            low, at_low, at_high = step, value, at_high / 2
        else:
            high, at_high, at_low = step, value, at_low / 2
    return step
