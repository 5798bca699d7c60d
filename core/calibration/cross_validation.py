"""Forecasts of each observation by a fit that did not see it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..evidence.fit import COUNT, LOT, SHARE
from ..evidence.goodness import equally_full
from ..evidence.observations import Observations
from ..monitor import Monitor
from .estimation import estimate
from .rounds import Rounds
from .targets import Targets
from .unknowns import Unknowns

FOLDS = 10  # more leave each fit more observations, but each costs a fit


class Fold(NamedTuple):
    """What one fit may use, and what it then forecasts. Both are bool (observations,)."""

    known: Array
    held_out: Array


class CrossValidation(NamedTuple):
    """Both are (observations,)."""

    shift: Array  # the forecast by the fold's settings, less that by the calibrated ones
    baseline: Array  # the rule of FIT that needs no model, fitted to the same fold

    def forecast(self, modelled: Array, most: Array) -> Array:
        """From the values at the calibrated equilibrium, and their upper limits or NaN."""
        return np.clip(
            modelled + self.shift, 0.0, np.fmax(most, np.where(most > 0, modelled, np.inf))
        )


def cross_validate(
    rounds: Rounds, unknowns: Unknowns, observations: Observations, monitor: Monitor
) -> CrossValidation:
    """Each fold repeats the whole fit, on the costs of the last round.

    What is not fitted is held out from every fit, so its shift is 0.
    """
    targets, point = rounds.targets, rounds.found.point
    fitted = targets.predicted(unknowns.values(point))
    shift, baseline = np.zeros(len(fitted)), np.full(len(fitted), np.nan)
    folds = deal(targets, observations)
    for number, (known, held_out) in enumerate(folds):
        monitor.step(number / len(folds), f"Cross-validating, fold {number + 1} of {len(folds)}")
        found = estimate(targets, unknowns, known, point, monitor)
        shift[held_out] = (targets.predicted(unknowns.values(found.point)) - fitted)[held_out]
        baseline[held_out] = _baseline(targets, known)[held_out]
    return CrossValidation(shift, baseline)


def deal(targets: Targets, observations: Observations) -> list[Fold]:
    """Deal out each kind at random, but keep together what gives each other away.

    That is so of a district's shares, which add up to 1, and of the counts at one site. The shares
    of all trips hold those of each district, so no fold knows the one and predicts the other.
    """
    fit, is_fitted = targets.fit, targets.is_fitted
    kind, unit = fit["kind"].to_numpy(), np.arange(len(fit))
    is_share = kind == SHARE
    is_regional = is_share & fit["district"].isna().to_numpy()
    unit[is_share] = observations.shares.district
    if observations.counts:
        unit[kind == COUNT] = observations.counts.site
    fold, chance, dealt = np.full(len(fit), -1), np.random.default_rng(0), 0
    for rows in (is_fitted & (kind == each) & ~is_regional for each in pd.unique(kind)):
        units, which = np.unique(unit[rows], return_inverse=True)
        fold[rows] = (dealt + chance.permutation(len(units))[which]) % FOLDS
        dealt += len(units)
    folds = []
    for held_out in (fold == number for number in np.unique(fold[fold >= 0])):
        gives_away = is_regional & (held_out & is_share).any()
        folds.append(Fold(is_fitted & ~held_out & ~gives_away, held_out))
    if (is_fitted & is_regional).any():
        folds.append(Fold(is_fitted & ~is_share, is_fitted & is_regional))
    return folds


def _baseline(targets: Targets, known: Array) -> Array:
    """All lots are as full as the known ones, and all districts have the known ones' shares."""
    fit = targets.fit
    observed, trips = fit["observed"].to_numpy(float), fit["trips"].to_numpy(float)
    baseline, lots = np.full(len(fit), np.nan), (fit["kind"] == LOT).to_numpy()
    baseline[lots] = equally_full(observed[lots], targets.capacity[lots], known[lots])
    for mode in fit["mode"].dropna().unique():
        rows = ((fit["mode"] == mode) & fit["district"].notna()).to_numpy()
        if (rows & known).any():
            baseline[rows] = np.average(observed[rows & known], weights=trips[rows & known])
    return baseline
