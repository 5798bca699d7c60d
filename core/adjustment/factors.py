"""The factors by which the matrix may change, and how each kind would show in the counts.

A cell's trips are multiplied by `exp(f)`, where `f` adds up five kinds of term: one for the whole
matrix, a smooth function of trip length, one for the origin and one for the destination, one that
the cell shares with the trips back, and one of its own. A term costs its square over a variance,
which falls with the trips that it moves. With the cells' own terms alone, `f` has the form of the
maximum-entropy estimate: a sum over the counts that the cell's trips pass.

The cheapest `f` that has a given effect is a combination of the counts' elasticities. So only a
multiplier for each count is solved for, however many cells there are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..arrays import Array, ratio, totals
from ..monitor import Monitor
from .matrix import Matrix
from .routes import Routes

# Log trip length is cut into so many bands, out to so many standard deviations from its mean.
_BANDS, _WIDEST = 40, 2.5
_SMOOTHNESS = 1.4  # standard deviations over which the factor by length may change
_SMALL_ZONE = 0.5  # of the mean zone; a smaller one is no freer to change than this
# So many cells estimate which counts share trips. More are more exact, and take more memory.
_SAMPLE = 100_000
_NEGLIGIBLE = 1e-3  # of the greatest share of any cell that passes a count


class Kinds(NamedTuple):
    """A number for each kind of term."""

    overall: float
    length: float
    zones: float
    both_ways: float
    cells: float


class Factors:
    """The elasticity of a count to a cell is the share of its cars that the cell sends.

    Attributes:
        covariances: For each of `Kinds`, the covariance of the logs of the modelled counts if its
            terms have a variance of 1; (kinds, counts, counts).
    """

    def __init__(self, matrix: Matrix, routes: Routes, length: Array, monitor: Monitor) -> None:
        """`length` is (cells,), in any unit."""
        self._matrix, self._routes = matrix, routes
        self._cars = routes.cars(matrix.spread(np.ones(len(matrix))))
        self._band, self._band_covariance = _length_bands(length, matrix.trips)
        zones = int(max(matrix.origin.max(), matrix.destination.max())) + 1
        self._ends = matrix.origin, zones + matrix.destination
        size = np.add(*(totals(end, matrix.trips, 2 * zones) for end in self._ends))
        self._zone_variance = 1 / np.maximum(size, _SMALL_ZONE * size[size > 0].mean())
        low, high = np.sort([matrix.origin, matrix.destination], axis=0)
        self._both_ways = np.unique(low * zones + high, return_inverse=True)[1]
        self._trips_both_ways = np.bincount(self._both_ways, matrix.trips)
        self.covariances = self._covariances(monitor)

    def effect(self, log_factor: Array) -> Array:
        """The change in the log of each count, (counts,), to first order; from (cells,)."""
        return ratio(self._routes.cars(self._matrix.spread(log_factor)), self._cars)

    def log_factor(self, multiplier: Array, variance: Kinds) -> Array:
        """The least change (cells,) whose `effect` is the covariance times `multiplier`."""
        pull = self._weighted_elasticities(multiplier)
        by_band, by_zone = self._sums(pull, slice(None))
        by_band, by_zone = self._band_covariance @ by_band, self._zone_variance * by_zone
        by_pair = np.bincount(self._both_ways, pull) / self._trips_both_ways
        return (
            variance.overall * pull.sum()
            + variance.length * by_band[self._band]
            + variance.zones * (by_zone[self._ends[0]] + by_zone[self._ends[1]])
            + variance.both_ways * by_pair[self._both_ways]
            + variance.cells * pull / self._matrix.trips
        )

    def _weighted_elasticities(self, weight: Array) -> Array:
        """(cells,) from (counts,)."""
        return self._matrix.total(self._routes.per_trip(ratio(weight, self._cars)))

    def _sums(self, value: Array, cells: Array | slice) -> tuple[Array, Array]:
        """A value of these cells by band, and by origin and then destination."""
        size = len(self._zone_variance)
        by_origin, by_destination = (totals(end[cells], value, size) for end in self._ends)
        return totals(self._band[cells], value, _BANDS), by_origin + by_destination

    def _covariances(self, monitor: Monitor) -> Array:
        size = len(self._cars)
        by_band, by_zone = np.zeros((size, _BANDS)), np.zeros((size, len(self._zone_variance)))
        overlaps = (
            _Overlaps(self._both_ways, self._trips_both_ways),
            _Overlaps(np.arange(len(self._matrix)), self._matrix.trips),
        )
        for count in range(size):
            monitor.step(count / size, f"Tracing the trips past count {count + 1:,} of {size:,}")
            elasticity = self._weighted_elasticities(1.0 * (np.arange(size) == count))
            cells = np.flatnonzero(elasticity)
            by_band[count], by_zone[count] = self._sums(elasticity[cells], cells)
            for each in overlaps:
                each.add(cells, elasticity[cells])
        is_used = 1.0 * (self._cars > 0)
        by_zone *= np.sqrt(self._zone_variance)
        return np.stack(
            [
                np.outer(is_used, is_used),
                by_band @ self._band_covariance @ by_band.T,
                by_zone @ by_zone.T,
                *(each.covariance() for each in overlaps),
            ]
        )


class _Overlaps:
    """The covariance of the counts from terms of one or two cells each.

    In a large matrix it is estimated from a sample of the terms, drawn in proportion to trips.
    """

    def __init__(self, term: Array, trips: Array) -> None:
        """`term` is (cells,), and `trips` is (terms,)."""
        self._term, self._trips = term, trips
        chance = np.ones(len(trips))
        if len(trips) > _SAMPLE:
            chance = np.minimum(trips * (_SAMPLE / trips.sum()), 1.0)
        is_drawn = np.random.default_rng(0).random(len(trips)) < chance
        self._column = np.where(is_drawn, np.cumsum(is_drawn), 0)  # 0 gathers the others
        self._sample, self._chance = np.flatnonzero(is_drawn), chance[is_drawn]
        self._rows: list[csr_matrix] = []
        self._own: list[float] = []

    def add(self, cells: Array, elasticity: Array) -> None:
        """The next count, by its elasticity to these cells."""
        term, trips = self._term[cells], self._trips[self._sample]
        share = totals(self._column[term], elasticity, len(trips) + 1)[1:] / trips
        share[share < _NEGLIGIBLE * share.max()] = 0.0
        self._rows.append(csr_matrix(share * np.sqrt(trips / self._chance)))
        self._own.append(float(np.sum(elasticity**2 / self._trips[term])))

    def covariance(self) -> Array:
        rows = vstack(self._rows, format="csr")
        covariance = (rows @ rows.T).toarray()
        # The sample may hold none of the few trips past a small count.
        np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), self._own))
        return covariance


def _length_bands(length: Array, trips: Array) -> tuple[Array, Array]:
    """Each cell's band, and the covariance (bands, bands) of terms that keep the total."""
    log = np.log(np.maximum(length, max(1e-3 * length.max(), 1e-9)))
    log -= np.average(log, weights=trips)
    score = log / max(np.sqrt(np.average(log**2, weights=trips)), 1e-3)
    centres = np.linspace(-_WIDEST, _WIDEST, _BANDS)
    band = np.searchsorted((centres[1:] + centres[:-1]) / 2, score + 1e-6)
    centring = np.eye(_BANDS) - totals(band, trips, _BANDS) / trips.sum()
    covariance = np.exp(-0.5 * (np.subtract.outer(centres, centres) / _SMOOTHNESS) ** 2)
    return band, centring @ covariance @ centring.T
