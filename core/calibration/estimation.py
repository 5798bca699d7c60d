"""The settings that best match some observations on fixed costs, each held towards its start.

This is the most probable point under a normal prior, found by Gauss-Newton steps. How much each
kind of observation weighs follows from its own scatter about the fit (empirical Bayes).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array, owners, totals
from ..evidence.fit import LOT, SHARE
from ..monitor import Monitor
from .targets import Targets
from .unknowns import NAMES, PENALTIES, Unknowns

_DIFFERENCE = 1e-4  # widths, for the derivatives
_LONGEST_STEP, _SHORTEST_STEP = 1.0, 1e-3  # widths
_SETTLED = 0.03  # standard errors; a shorter step ends the fit
_MOST_STEPS = 40
# The usual error of a kind counts as this many observations of its scatter. With fewer, a handful
# of counts that happen to fit would be believed.
_TRUST_IN_USUAL = 2.0
_LEAST_SCATTER = 1e-4  # of the usual variance; a closer fit would be to the solver's error
# A setting is told if the observations narrow its width to this share. At 0.7 they weigh as much as
# its start does.
_TOLD = 0.7
# Lots say little of how the other trips divide, and that little rests on the model being right. So
# without shares these settings must be told far more surely.
_OF_MODES, _TOLD_BY_LOTS = ("no_car_penalty", "walk_penalty", "mode_spread", "no_car_spread"), 0.1
# The rise in the sum of squares that holding the others may cause. With more, those that had moved
# by a good part of their width are fitted after all.
_MOST_LOSS, _FAR = 30.0, 0.1
_UNHELD = 1e-3  # the weight of a prior that should play no part


class Estimate(NamedTuple):
    point: Array  # (NAMES,)
    fitted: list[str]  # the other settings are at their start
    precision: Array  # (fitted, fitted) the inverse of their covariance, in widths

    def standard_errors(self) -> dict[str, float]:
        """In widths."""
        return dict(zip(self.fitted, _errors(self.precision).tolist()))

    @property
    def told(self) -> list[str]:
        return [name for name, error in self.standard_errors().items() if error <= _TOLD]

    def distance(self, point: Array) -> float:
        """To another point, in standard errors; in widths for the settings that are not fitted."""
        is_fitted, apart = np.isin(NAMES, self.fitted), point - self.point
        fitted, others = apart[is_fitted], apart[~is_fitted]
        return float(np.sqrt(fitted @ self.precision @ fitted + others @ others))


def estimate(
    targets: Targets, unknowns: Unknowns, known: Array, guess: Array, monitor: Monitor
) -> Estimate:
    """Fit all settings to the `known` observations, and then only those that these can tell."""
    kinds = targets.kinds(known)
    # Only this penalty moves boardings and traffic the same way wherever they are counted.
    free = list(NAMES) if kinds & {LOT, SHARE} else ["no_car_penalty"] * bool(kinds)
    free = [name for name in free if name not in unknowns.idle]
    fit = _Fit(targets, unknowns, known, monitor)
    found = fit.run(free, guess)
    is_indirect = np.isin(free, _OF_MODES) & (kinds == {LOT})
    told = _told(found, np.where(is_indirect, _TOLD_BY_LOTS, _TOLD))
    if told == free:
        return found
    weight = fit.weight
    narrow = fit.run(told, found.point)
    if fit.cost(narrow.point, weight) - fit.cost(found.point, weight) < _MOST_LOSS:
        return narrow
    # Full lots only set a limit to a setting. Beyond it they tell nothing, yet its start is wrong.
    far = [name for name in free if abs(found.point[NAMES.index(name)]) > _FAR]
    return fit.run([name for name in free if name in {*told, *far}], found.point)


def _errors(precision: Array) -> Array:
    return np.sqrt(np.diag(np.linalg.inv(precision)))


def _told(found: Estimate, limit: Array) -> list[str]:
    """Drop the least certain setting until each one's error is within its `limit`, in widths.

    The penalties have first claim on the totals, so the others must be told by something else.
    """
    names, kept = np.array(found.fitted), np.ones(len(found.fitted), dtype=bool)
    is_penalty = np.isin(names, PENALTIES)
    for judged, eased in ((~is_penalty, is_penalty), (is_penalty, np.zeros_like(kept))):
        precision = found.precision - np.diag(eased * (1 - _UNHELD))
        while (kept & judged).any():
            error = np.zeros(len(names))
            error[kept] = _errors(precision[np.ix_(kept, kept)]) * judged[kept] / limit[kept]
            if error.max() <= 1:
                break
            kept[error.argmax()] = False
    return names[kept].tolist()


class _Fit:
    def __init__(
        self, targets: Targets, unknowns: Unknowns, known: Array, monitor: Monitor
    ) -> None:
        self._targets, self._unknowns, self._known = targets, unknowns, known
        self._monitor = monitor
        misses = targets.misses(unknowns.start, known)
        self._kind = owners(np.array([len(each.residual) for each in misses], dtype=np.int64))
        self._constraints = np.array([each.constraints for each in misses])
        self._worth = np.array([each.worth for each in misses])
        self._scatter = np.ones(len(misses))  # the variance of each kind's residuals

    def _residual(self, point: Array) -> Array:
        self._monitor.check()
        misses = self._targets.misses(self._unknowns.values(point), self._known)
        return np.concatenate([each.residual for each in misses])

    @property
    def weight(self) -> Array:
        """One over the standard deviation of each residual, as of the last step."""
        return np.sqrt(self._worth / self._scatter)[self._kind]

    def cost(self, point: Array, weight: Array) -> float:
        return float(np.sum((self._residual(point) * weight) ** 2) + point @ point)

    def run(self, free: Sequence[str], guess: Array) -> Estimate:
        if not free:
            return Estimate(np.zeros(len(NAMES)), [], np.zeros((0, 0)))
        basis, low, high = self._unknowns.box(free)
        prior = basis[np.isin(NAMES, free)]
        at = np.clip(np.linalg.solve(prior, guess[np.isin(NAMES, free)]), low, high)
        residual = self._residual(basis @ at)
        for _ in range(_MOST_STEPS):
            nudges = np.where(at + _DIFFERENCE > high, -_DIFFERENCE, _DIFFERENCE)
            nudged = np.array([self._residual(basis @ each) for each in at + np.diag(nudges)])
            slope = (nudged - residual).T / nudges
            self._measure_scatter(residual, slope, prior)
            weight = self.weight
            system = np.vstack([slope * weight[:, None], prior])
            misses = np.append(residual * weight, prior @ at)
            reach = np.maximum(low - at, -_LONGEST_STEP), np.minimum(high - at, _LONGEST_STEP)
            step = lsq_linear(system, -misses, reach, method="bvls").x
            is_settled = np.linalg.norm(system @ step) < _SETTLED
            for share in 0.5 ** np.arange(8):
                new = np.clip(at + share * step, low, high)
                new_residual = self._residual(basis @ new)
                if np.sum(np.append(new_residual * weight, prior @ new) ** 2) < misses @ misses:
                    break
            else:
                break
            at, residual = new, new_residual
            if is_settled or np.abs(share * step).max() < _SHORTEST_STEP:
                break
        by_setting = system @ np.linalg.inv(prior)
        return Estimate(basis @ at, list(free), by_setting.T @ by_setting)

    def _measure_scatter(self, residual: Array, slope: Array, prior: Array) -> None:
        """`slope` is (residuals, free settings). The fit itself uses up some of the residuals."""
        kind, kinds = self._kind, len(self._scatter)
        # What no setting moves, such as a lot that is rightly full, says nothing of the scatter.
        responds = np.abs(slope).max(axis=1) > 0
        weighted = slope * self.weight[:, None]
        covariance = np.linalg.inv(weighted.T @ weighted + prior.T @ prior)
        leverage = np.sum(weighted @ covariance * weighted, axis=1)
        spare = np.maximum(totals(kind, responds - leverage, kinds) - self._constraints, 1e-9)
        measured = np.maximum(totals(kind, responds * residual**2, kinds) / spare, 1e-12)
        self._scatter = np.maximum(measured ** (spare / (spare + _TRUST_IN_USUAL)), _LEAST_SCATTER)
