"""Measures of how well modelled values match observed ones.

All take arrays of one length, pass over the entries in which either value is NaN, and give NaN
where nothing is left to measure.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, ratio

GOOD_GEH = 5.0  # the usual limit for an hourly flow
_FEWEST_TO_CORRELATE = 3  # any two points lie on a line


def _known(observed: Array, modelled: Array, *others: Array) -> list[Array]:
    arrays = [np.asarray(each, dtype=float) for each in (observed, modelled, *others)]
    is_known = ~np.isnan(arrays[0] + arrays[1])
    return [each[is_known] for each in arrays]


def rmse(observed: Array, modelled: Array) -> float:
    """The root mean square error, in the unit of the values."""
    observed, modelled = _known(observed, modelled)
    return math.sqrt(np.mean((modelled - observed) ** 2)) if len(observed) else math.nan


def rmse_percent(observed: Array, modelled: Array) -> float:
    """The RMSE in per cent of the mean observation."""
    observed, modelled = _known(observed, modelled)
    mean = ratio(observed.sum(), len(observed))
    return float(ratio(100 * rmse(observed, modelled), mean, math.nan))


def geh(observed: Array, modelled: Array) -> Array:
    """The GEH statistic of each pair, `sqrt(2 (m - o)² / (m + o))`; 0 where both are 0."""
    observed, modelled = np.asarray(observed, dtype=float), np.asarray(modelled, dtype=float)
    total = observed + modelled
    return np.sqrt(2 * (modelled - observed) ** 2 / np.where(total == 0, 1.0, total))


def correlation(observed: Array, modelled: Array) -> float:
    """Pearson's r. It is blind to a model that is too low or too high throughout."""
    observed, modelled = _known(observed, modelled)
    if len(observed) < _FEWEST_TO_CORRELATE or not (np.ptp(observed) and np.ptp(modelled)):
        return math.nan
    return float(np.corrcoef(observed, modelled)[0, 1])


def total_ratio(observed: Array, modelled: Array) -> float:
    """The modelled total over the observed total."""
    observed, modelled = _known(observed, modelled)
    return float(ratio(modelled.sum(), observed.sum(), math.nan))


def share_error(observed: Array, modelled: Array, trips: Array) -> float:
    """The mean absolute error of shares, weighted by the `trips` that each is a share of."""
    observed, modelled, trips = _known(observed, modelled, trips)
    return float(ratio(np.sum(np.abs(modelled - observed) * trips), trips.sum(), math.nan))


def equally_full(observed: Array, capacity: Array, known: Array | None = None) -> Array:
    """The cars in each lot if all were as full as the counted lots are together.

    A lot without a capacity (NaN) counts as one of the mean capacity. To cross-validate the rule,
    mark the counts that it may use in `known`, bool (lots,).
    """
    observed, capacity = np.asarray(observed, dtype=float), np.asarray(capacity, dtype=float)
    has_capacity = ~np.isnan(capacity)
    size = np.where(
        has_capacity, capacity, capacity[has_capacity].mean() if any(has_capacity) else 1
    )
    used = ~np.isnan(observed) & (True if known is None else known)
    return size * ratio(observed[used].sum(), size[used].sum(), math.nan)
