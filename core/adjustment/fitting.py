"""Fits the matrix to some of the counts, in rounds of a fit on fixed routes and an equilibrium."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, cast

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
# Where a street is too narrow for its count, more trips only go round it. So a fit that keeps less
# than this share of its gain at equilibrium is made again with this `Strength.noise`.
_KEPT, _LOOSE = 0.5, 3.0
_WORTHWHILE = 0.1  # a later round that keeps less than this share of its own gain is dropped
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
        if not before.any():
            return Fitted(np.ones(len(matrix)), self._base, Kinds(*np.zeros(len(Kinds._fields))))
        overall = float(np.log(max(observed[before > 0].sum() / before.sum(), _LEAST_SCALE)))
        for power in (int(np.rint(overall / np.log(_SCALE_STEP))), 0):
            start, factors = self._start(power, monitor)
            fit = FixedRouteFit(matrix, factors, counts, known, Routes(start, counts), overall)
            if not power or fit.strength.variance.overall:  # else the matrix keeps its own scale
                break
        fitted, is_undone = self._in_rounds(fit, start, monitor.part(0.5, 0.9))
        if is_undone and fit.strength.noise < _LOOSE:
            fit.strength = fit.strength._replace(noise=_LOOSE)
            fitted, _ = self._in_rounds(fit, start, monitor.part(0.9, 1.0))
        return fitted

    def _in_rounds(
        self, fit: FixedRouteFit, measures: Measures, monitor: Monitor
    ) -> tuple[Fitted, bool]:
        """The round that came closest, and whether new routes undid most of what it promised."""
        counts, observed = self._counts, self._counts.observed[fit.known]
        routes = Routes(measures, counts)
        first = fit.misfit(fit.modelled(routes, fit.start))
        log_factor = fit.solve(routes, fit.start, monitor.part(0.0, 0.0))
        promised = first - fit.misfit(fit.modelled(routes, log_factor))
        best, least = None, first
        for number in range(_ROUNDS):
            part = monitor.part(number / _ROUNDS, (number + 1) / _ROUNDS)
            measures = self._equilibrium(np.exp(log_factor), measures, part)
            expected = fit.modelled(routes, log_factor)
            modelled = counts.modelled(measures)[fit.known]
            gain = least - fit.misfit(modelled)
            is_better = gain > _WORTHWHILE * max(least - fit.misfit(expected), 0.0)
            if best is None or is_better:
                best = Fitted(np.exp(log_factor), measures, fit.strength.variance)
                least = fit.misfit(modelled)
            enough = _SHARE_OF_ERROR * rmse(observed, expected) + _SHARE_OF_MEAN * observed.mean()
            if rmse(expected, modelled) <= enough or number + 1 == _ROUNDS:
                break
            if is_better or number == 0:
                routes = Routes(measures, counts)
                log_factor = fit.solve(routes, log_factor, part.part(1.0, 1.0))
            else:  # try half of the last change
                log_factor = (log_factor + np.log(best.factor)) / 2
        return cast(Fitted, best), first - least < _KEPT * promised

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
