"""Fit on an equilibrium's costs, solve at the fitted settings, and so on until they settle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, ratio
from ..evidence.observations import Observations
from ..monitor import Monitor
from ..results.measures import Measures
from ..run import Run
from .estimation import Estimate, estimate
from .targets import Targets
from .unknowns import NAMES, Unknowns

_MOST_ROUNDS = 12
# The rounds end when a fit moves the settings by less than either. Each costs an equilibrium.
_SETTLED_ERRORS, _SETTLED_WIDTHS = 1.0, 0.002
_SOLVER_NOISE = 0.03  # widths; they also end when moves as short as this stop shrinking
_MOST_STRETCH = 3.0  # of the last move; a longer leap saves rounds in a jam, but may overshoot


@dataclass(frozen=True)
class Rounds:
    """The last fit, and the equilibrium on whose costs it was made."""

    targets: Targets
    found: Estimate
    point: Array  # where the rounds were heading; (NAMES,)
    at_start: Array  # (observations,) modelled with the starting settings
    count: int
    settled: bool


def fit_in_rounds(
    run: Run, observations: Observations, unknowns: Unknowns, monitor: Monitor
) -> Rounds:
    solver, point, solution = run.solver, np.zeros(len(NAMES)), None
    moves: list[_Move] = []
    for count in range(1, _MOST_ROUNDS + 1):
        part = monitor.part(1 - 0.5 ** (count - 1), 1 - 0.5**count, f"Round {count}. ")
        scenario = replace(run.scenario, changes=tuple(unknowns.values(point).items()))
        solution = solver.solve(scenario, solution, part.part(0.0, 0.9))
        part.step(0.9, "Fitting the settings")
        targets = Targets(observations, Measures(solver, solution))
        if count == 1:
            at_start = targets.fit["modelled"].to_numpy(float)
        found = estimate(targets, unknowns, targets.is_fitted, point, monitor)
        moves.append(_Move(point, found))
        is_noise = count > 2 and moves[-2].length < moves[-1].length < _SOLVER_NOISE
        is_slight = found.distance(point) < _SETTLED_ERRORS or moves[-1].length < _SETTLED_WIDTHS
        point = found.point if is_noise else _next_point(moves)
        if is_noise or is_slight:
            break
    return Rounds(targets, found, point, at_start, count, is_noise or is_slight)


class _Move(NamedTuple):
    start: Array  # the point of an equilibrium
    found: Estimate  # on its costs

    @property
    def length(self) -> float:
        """In widths."""
        return float(np.abs(self.found.point - self.start).max())


def _next_point(moves: list[_Move]) -> Array:
    """Congestion undoes a part of each move, so go on to where the last two are heading.

    This is the secant rule. The first move is too long to say anything of the later ones.
    """
    last = moves[-1]
    if len(moves) < 3 or moves[-2].found.fitted != last.found.fitted:
        return last.found.point
    before, move = (each.found.point - each.start for each in moves[-2:])
    stretch = ratio(move @ (before - move), (before - move) @ (before - move))
    ahead = last.found.point - moves[-2].found.point
    return last.found.point + np.clip(stretch, -0.5, _MOST_STRETCH) * ahead
