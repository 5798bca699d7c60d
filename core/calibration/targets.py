"""What a fit aims at: the observations, as the fixed-cost model predicts and misses them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import xlogy

from ..arrays import Array, ratio
from ..evidence.fit import BOARDING, COUNT, LOT, SHARE, fit_table
from ..evidence.observations import Observations
from ..results.measures import Measures
from ..settings import MAIN_MODES
from .fixed_costs import FixedCostModel, Flows, Values

# What an observation is taken to be worth, until there are enough to measure their scatter.
_LOT_ERROR = 0.25  # of the cars in the average counted lot
_SURVEY = 2000  # travellers, for all shares together
_TOTAL_ERROR = 0.02  # of the sum of the boardings, or of the traffic counts
_SMALLEST_MEAN = 16.0  # cars; at this count, chance alone makes that error
# The variance of a lot's error goes with its cars plus this many times the average lot's. With
# less, small lots that the model knows little about would outweigh the large ones.
_EVENNESS = 3.0
_TOTAL_WEIGHT = 2.0  # of the lots' total; more meets it more closely, at the single lots' cost
_LOT_WORTH = 0.5  # independent observations; neighbouring lots share their errors
_FULL = 0.98  # of its capacity; the count of a fuller lot only says that demand is at least that
_TRACE = 0.1  # cars or travellers, added so that a value of 0 has a logarithm
# Between equilibria, boardings and traffic counts grow with the trips by MAIN_MODES, weighted so.
_FOLLOWS = {BOARDING: (0.0, 1.0, 1.0, 0.0), COUNT: (1.0, 1.0, 0.0, 0.0)}


class Misses(NamedTuple):
    """The residuals of one kind of observation."""

    residual: Array  # in units of the usual error
    constraints: float = 0.0  # how many of them follow from the others, as shares add up to 1
    worth: float = 1.0  # of each, in independent observations


def fitted_kinds(fit: pd.DataFrame) -> list[str]:
    """Boardings and counts usually hold travellers whom the demand lacks, so they come last."""
    kinds = list(pd.unique(fit["kind"][fit["modelled"].notna()]))
    return [kind for kind in kinds if kind in (LOT, SHARE)] or kinds


class Targets:
    """Arrays are (observations,), in the order of `fit`.

    Attributes:
        fit: The `fit_table` of the equilibrium whose costs are fixed.
        is_fitted: Whether an observation counts in the fit.
        capacity: Of a counted lot, in cars; NaN for no limit, and in the other rows.
        is_censored: Whether it is the count of a full lot.
    """

    def __init__(self, observations: Observations, measures: Measures) -> None:
        self._lots, self._shares = observations.lots, observations.shares
        self._occupancy = measures.settings.occupancy
        district = np.zeros(measures.network.zone_count, dtype=np.int64)  # 0 for a zone in none
        if len(self._shares):
            district += self._shares.zone_district + 1
        self.model = FixedCostModel(measures, district)
        fit = self.fit = fit_table(observations, measures)
        self._kind, self._observed = fit["kind"].to_numpy(), fit["observed"].to_numpy(float)
        self._solved, self._trips = fit["modelled"].to_numpy(float), fit["trips"].to_numpy(float)
        self.is_fitted = np.isin(self._kind, fitted_kinds(fit)) & ~np.isnan(self._solved)

        self.capacity, self._mode = np.full((2, len(fit)), np.nan)
        self.capacity[self._kind == LOT] = measures.costs.spaces[self._lots.lot]
        self._mode[self._kind == SHARE] = self._shares.mode
        self.is_censored = self._observed >= _FULL * np.nan_to_num(self.capacity, nan=np.inf)
        self._is_limited = not measures.settings.ignore_capacity

    def kinds(self, known: Array) -> set[str]:
        return set(self._kind[known])

    def predicted(self, values: Values) -> Array:
        """Cars, shares, passengers and vehicles."""
        return self._predicted(self.model.flows(values))

    def _predicted(self, flows: Flows) -> Array:
        predicted, shares = self._solved.copy(), self._shares
        predicted[self._kind == LOT] = flows.lots[self._lots.lot] / self._occupancy
        by_district = np.vstack([flows.modes[1:], flows.modes.sum(axis=0)])  # the last: EVERYWHERE
        by_district = ratio(by_district, by_district.sum(axis=1, keepdims=True), np.nan)
        predicted[self._kind == SHARE] = by_district[shares.district, shares.mode]
        for kind, weights in _FOLLOWS.items():
            now, then = (np.sum(each.modes * weights) for each in (flows, self.model.solved))
            predicted[self._kind == kind] *= ratio(now, then, 1.0)
        return predicted

    def misses(self, values: Values, known: Array) -> list[Misses]:
        """For each kind that has any of the `known` observations; bool (observations,)."""
        flows = self.model.flows(values)
        predicted, found = self._predicted(flows), []
        if (rows := known & (self._kind == LOT)).any():
            turned_away = flows.turned_away[self._lots.lot][rows[self._kind == LOT]]
            found.append(self._of_lots(rows, predicted[rows], turned_away / self._occupancy))
        for mode in range(len(MAIN_MODES)):  # the model suits some better than others
            if (rows := known & (self._mode == mode)).any():
                found.append(self._of_shares(rows, predicted[rows], flows.modes.sum()))
        for kind in _FOLLOWS:
            if (rows := known & (self._kind == kind)).any():
                found.append(_of_total(self._observed[rows].sum(), predicted[rows].sum()))
        return found

    def _of_lots(self, rows: Array, cars: Array, turned_away: Array) -> Misses:
        """A lot that is wrongly full is missed by those it turns away too, or no small change of
        the settings would bring it nearer. One that is rightly full may turn away any number."""
        observed = self._observed[rows]
        if self._is_limited:
            observed = np.fmin(observed, self.capacity[rows])
        cars = np.where(self.is_censored[rows], np.minimum(cars, observed), cars + turned_away)
        mean = max(observed.mean(), _SMALLEST_MEAN)
        usual = _LOT_ERROR * np.sqrt(mean / (1 + _EVENNESS))
        residual = _deviance(observed + _EVENNESS * mean, cars + _EVENNESS * mean)
        total = _deviance(observed.sum(), cars.sum()) / (_LOT_ERROR * np.sqrt(mean))
        return Misses(np.append(residual / usual, _TOTAL_WEIGHT * total), 1.0, _LOT_WORTH)

    def _of_shares(self, rows: Array, shares: Array, all_trips: float) -> Misses:
        trips = self._trips[rows]
        residual = _deviance(self._observed[rows] * trips, shares * trips)
        return Misses(residual / np.sqrt(all_trips / _SURVEY), len(trips) / len(MAIN_MODES))


def _deviance(observed: Array, modelled: Array) -> Array:
    """Poisson's deviance residuals. They are close to the GEH, but do not bias a total."""
    observed, modelled = observed + _TRACE, modelled + _TRACE
    half = xlogy(observed, observed / modelled) - (observed - modelled)
    return np.sign(modelled - observed) * np.sqrt(2 * np.maximum(half, 0.0))


def _of_total(observed: float, modelled: float) -> Misses:
    """A shortfall may be of travellers whom the demand lacks. It gets Cauchy's loss, so that a
    total beyond the demand's reach pushes no setting to its bound."""
    miss = np.log((modelled + _TRACE) / (observed + _TRACE)) / _TOTAL_ERROR
    return Misses(np.array([miss if miss > 0 else -np.sqrt(np.log1p(miss**2))]))
