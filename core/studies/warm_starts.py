"""Solves scenarios in one process, each from the paths of a similar one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array, scramble
from ..assignment.feasibility import NoRoom
from ..assignment.paths import Paths
from ..assignment.scenario import Scenario
from ..assignment.solution import Solution
from ..assignment.solver import Solver
from ..monitor import Monitor
from ..results.measures import Measures
from .outcome import Answer, Outcome

_KEPT_SOLUTIONS = 3  # more give nearer starts, but each holds all its paths in memory
_DEAREST = 1e9  # stands for an infinite price, so that prices can be subtracted


def _distance(one: Scenario, other: Scenario) -> tuple[float, ...]:
    """How unlike two scenarios are: in their open lots, in how much else differs, and in price."""
    lists = ("lot_spaces", "area_prices", "changes")
    edits = sum(len({*getattr(one, name)} ^ {*getattr(other, name)}) for name in lists)
    price = abs(min(one.parking_price, _DEAREST) - min(other.parking_price, _DEAREST))
    return len(set(one.lots) ^ set(other.lots)), edits + (one.demand is not other.demand), price


def _lies_between(scenario: Scenario, one: Solution, other: Solution) -> bool:
    """Whether the three differ only in their prices, of which that of `scenario` is the middle."""
    ends = one.scenario, other.scenario
    low, high = sorted(end.parking_price for end in ends)
    is_series = not any(any(_distance(end, scenario)[:2]) for end in ends)
    return is_series and low < scenario.parking_price < high < math.inf


def interpolated(near: Solution, far: Solution, price: float) -> Solution:
    """A start for a price between those of two solutions: the paths of both, with mixed flows.

    Those who change their mode between the two prices then have their next path already, which
    spares most searches. Only what a start needs is mixed. The rest is that of `near`.
    """
    first, last = near.scenario.parking_price, far.scenario.parking_price
    weight = (price - first) / (last - first)

    def mixed(one: Array, other: Array) -> Array:
        """An infinite value is a missing one."""
        one, other = np.where(np.isinf(one), other, one), np.where(np.isinf(other), one, other)
        return (1 - weight) * one + weight * other

    own, theirs = near.paths, far.paths
    key = np.concatenate([scramble(paths.commodity) + paths.hash for paths in (own, theirs)])
    same = pd.factorize(key)[0]  # numbers the distinct paths in the order of their first showing
    is_first = np.diff(np.maximum.accumulate(same), prepend=-1) > 0
    added = theirs.select(np.flatnonzero(is_first[len(own) :])).stored_in(own.subpaths)
    flow = np.zeros(len(key))
    flow[is_first] = np.bincount(same, np.append((1 - weight) * own.flow, weight * theirs.flow))
    flow = np.append(flow[: len(own)], flow[len(own) :][is_first[len(own) :]])
    return replace(
        near,
        paths=Paths.joined([own, added]).with_flow(flow),
        perceived=mixed(near.perceived, far.perceived),
        shadow_price=mixed(near.shadow_price, far.shadow_price),
    )


class WarmStarts:
    """A solver and its last few solutions."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self._kept: list[Solution] = []

    def measures(self, scenario: Scenario, monitor: Monitor) -> Measures:
        """Solve from the most similar solution that is kept. Raises `NoRoom`."""
        kept = self._kept
        start = min(reversed(kept), key=lambda old: _distance(old.scenario, scenario), default=None)
        if start is not None and start.scenario == scenario:
            return Measures(self.solver, start)
        far = start and next((old for old in kept if _lies_between(scenario, start, old)), None)
        if start and far:
            between = interpolated(start, far, scenario.parking_price)
            solution = self.solver.solve(scenario, between, monitor, has_paths=True)
        else:
            solution = self.solver.solve(scenario, start, monitor)
        # A price between two others replaces the nearer, as a series goes on towards the farther.
        used = far or start
        others = [old for old in kept if old is not start and old is not far]
        self._kept = [*others, *([used] if used else []), solution][-_KEPT_SOLUTIONS:]
        return Measures(self.solver, solution)

    def answer(self, scenario: Scenario, compared: Array, monitor: Monitor) -> Answer:
        try:
            return Outcome.of(self.measures(scenario, monitor), compared)
        except NoRoom as error:
            return error.with_traceback(None)  # its frames would keep the paths in memory
