"""Fits the matrix to some of the counts, in rounds of a fit on fixed routes and an equilibrium."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..evidence.counts import Counts
from ..evidence.goodness import rmse
from ..monitor import Monitor
from ..results.measures import Measures
from .factors import Factors, Kinds
from .fixed_routes import FixedRouteFit
from .matrix import Matrix
from .routes import Routes

_ROUNDS = 5  # at most
# They end when the new routes move the counts by less than this share of the error that the fit
# accepts, plus this share of the mean count. More rounds would only fight the route choice.
_SHARE_OF_ERROR, _SHARE_OF_MEAN = 0.75, 0.002
# A fit sets out from the routes of the matrix times the nearest power of this. A finer grid would
# be a little more exact, but fewer fits would share the work.
_SCALE_STEP = 1.5
_LEAST_SCALE = 1e-6  # for counts that are all 0


class Fitted(NamedTuple):
    factor: Array  # (cells,)
    measures: Measures  # at the equilibrium of that demand
    variance: Kinds  # 0 for the kinds of term that were not used


class Fitter:
    """Holds nothing that depends on a count's value, so no fit can learn of one that it lacks.

    Attributes:
        length, length_unit: Of each cell's trips, on the unadjusted routes; (cells,).
    """

    def __init__(self, base: Measures, matrix: Matrix, counts: Counts) -> None:
        self._base, self._matrix, self._counts = base, matrix, counts
        length, self.length_unit = Routes(base, counts).lengths()
        self.length = matrix.total(length) / matrix.trips
        self._starts: dict[int, tuple[Measures, Factors]] = {}

    def fit(self, known: Array, monitor: Monitor) -> Fitted:
        """To the counts with these numbers."""
        counts, matrix = self._counts, self._matrix
        observed, before = counts.observed[known], counts.modelled(self._base)[known]
        best = Fitted(np.ones(len(matrix)), self._base, Kinds(*np.zeros(len(Kinds._fields))))
        if not before.any():
            return best
        overall = float(np.log(max(observed[before > 0].sum() / before.sum(), _LEAST_SCALE)))
        measures, factors = self._start(int(np.rint(overall / np.log(_SCALE_STEP))), monitor)
        routes = Routes(measures, counts)
        fit = FixedRouteFit(matrix, factors, counts, known, routes, overall)
        log_factor, least, is_better = fit.start, np.inf, True
        for number in range(_ROUNDS):
            part = monitor.part(0.5 + 0.5 * number / _ROUNDS, 0.5 + 0.5 * (number + 1) / _ROUNDS)
            if is_better:
                routes = Routes(measures, counts)
                log_factor = fit.solve(routes, log_factor, part)
            else:  # the routes have undone the last change, so try half of it
                log_factor = (log_factor + np.log(best.factor)) / 2
            measures = self._equilibrium(np.exp(log_factor), measures, part)
            expected, modelled = fit.modelled(routes, log_factor), counts.modelled(measures)[known]
            error = rmse(observed / fit.error, modelled / fit.error)
            if is_better := error < least:
                best, least = Fitted(np.exp(log_factor), measures, fit.strength.variance), error
            enough = _SHARE_OF_ERROR * rmse(observed, expected) + _SHARE_OF_MEAN * observed.mean()
            if rmse(expected, modelled) <= enough:
                break
        return best

    def _start(self, power: int, monitor: Monitor) -> tuple[Measures, Factors]:
        """The equilibrium of the matrix at about the right scale, and the factors on its routes."""
        if power not in self._starts:
            measures = self._base
            if power:
                scale = np.full(len(self._matrix), _SCALE_STEP**power)
                measures = self._equilibrium(scale, measures, monitor.part(0.0, 0.1))
            routes = Routes(measures, self._counts)
            factors = Factors(self._matrix, routes, self.length, monitor.part(0.1, 0.5))
            self._starts[power] = measures, factors
        return self._starts[power]

    def _equilibrium(self, factor: Array, start: Measures, monitor: Monitor) -> Measures:
        solver = start.solver
        scenario = replace(start.solution.scenario, demand=self._matrix.demand(factor))
        try:
            return Measures(solver, solver.solve(scenario, start.solution, monitor))
        except InputError as error:
            lead = "COUNTS call for more trips than DEMAND has, and those cannot be assigned."
            raise InputError(*(f"{lead} {text}" for text in error.faults)) from None
