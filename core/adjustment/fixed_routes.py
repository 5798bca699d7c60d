"""The penalised least-squares fit of the factors to some counts, while no route changes."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, dot
from ..evidence.counts import Counts
from ..monitor import Monitor
from .factors import Factors
from .matrix import Matrix
from .routes import Routes
from .strength import Linearised, choose_strength

# Gauss-Newton steps at most, the longest that is taken, and one short enough to be the last. The
# lengths are in the log of a cell's factor.
_STEPS, _LONGEST_STEP, _LAST_STEP = 30, 1.0, 0.02
# No cell moves more than so many times beyond the overall factor. That keeps a wrong count from
# emptying or flooding the few cells that pass it.
WIDEST_FACTOR = 20.0
_SMALL_COUNT = 0.05  # of the mean count; a smaller one is trusted little more than this


class FixedRouteFit:
    """`known` are the numbers of the counts to fit. Factors are logs, (cells,).

    The strength is chosen once, on the first `routes`. Later misses have been fitted already, and
    would flatter a close fit.

    Attributes:
        start: The factors to set out from.
    """

    def __init__(
        self,
        matrix: Matrix,
        factors: Factors,
        counts: Counts,
        known: Array,
        routes: Routes,
        overall: float,
    ) -> None:
        """`overall` is the log of the counted over the modelled total."""
        self._matrix, self._factors, self._counts, self.known = matrix, factors, counts, known
        widest = np.log(WIDEST_FACTOR)
        self._limits = min(overall, 0.0) - widest, max(overall, 0.0) + widest
        scaled = np.full(len(matrix), overall)
        flow = (counts.observed[known] + self.modelled(routes, scaled)) / 2
        self._error = np.sqrt(flow + _SMALL_COUNT * flow.mean() + 1e-9)  # as in the GEH statistic
        self.strength = choose_strength(factors.covariances, self._linearised(routes, scaled))
        self._covariance = np.tensordot(self.strength.variance, factors.covariances, 1)
        self.start = scaled * (self.strength.variance.overall > 0)

    def modelled(self, routes: Routes, log_factor: Array) -> Array:
        """Cars; (known counts,)."""
        return routes.cars(self._matrix.spread(np.exp(log_factor)))[self.known]

    def misfit(self, modelled: Array) -> float:
        """The sum of the squared misses, each over its error; from cars (known counts,)."""
        return float(np.sum(((self._counts.observed[self.known] - modelled) / self._error) ** 2))

    def _linearised(self, routes: Routes, log_factor: Array) -> Linearised:
        known, modelled = self.known, self.modelled(routes, log_factor)
        unchanged = modelled * (1 - self._factors.effect(log_factor)[known])
        miss = (self._counts.observed[known] - unchanged) / self._error
        return Linearised(
            known, self._counts.site[known], self._error, modelled / self._error, miss
        )

    def solve(self, routes: Routes, log_factor: Array, monitor: Monitor) -> Array:
        """Gauss-Newton steps from `log_factor`. They are shortened while they swing to and fro."""
        damping, last = 1.0, np.zeros(len(log_factor))
        for _ in range(_STEPS):
            monitor.step(0.0, "Fitting the matrix")
            problem = self._linearised(routes, log_factor)
            system = problem.scaled(self._covariance)
            system[np.diag_indices_from(system)] += self.strength.noise
            multiplier = np.zeros(len(self._counts))
            multiplier[self.known] = problem.slope * np.linalg.solve(system, problem.miss)
            aim = self._factors.log_factor(multiplier, self.strength.variance).clip(*self._limits)
            step = aim - log_factor
            longest = np.abs(step).max()
            if longest <= _LAST_STEP:
                return aim
            swings = dot(step, last) < -0.5 * dot(last, last)
            damping = damping / 2 if swings else min(1.0, 1.2 * damping)
            log_factor, last = log_factor + step * min(damping, _LONGEST_STEP / longest), step
        return log_factor
