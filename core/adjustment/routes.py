"""The linear map between the trips of OD pairs and the cars at counts, on fixed routes."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, ratio, totals
from ..evidence.counts import Counts
from ..results.measures import Measures
from ..results.trips import arc_lengths


class Routes:
    """The routes, modes and lots of one solution, held in their shares.

    It stands for the (counts, pairs) assignment matrix, which would not fit in memory.
    """

    def __init__(self, measures: Measures, counts: Counts) -> None:
        self._measures, self._paths = measures, measures.solution.paths
        self._network = measures.network
        self._weights = counts.weights / measures.settings.occupancy

    def cars(self, trips: Array) -> Array:
        """Cars (counts,) from travellers (pairs,)."""
        paths, network = self._paths, self._network
        flow = self._measures.solution.split.flow(trips)
        own = totals(paths.commodity, paths.flow, len(flow))
        arc_flow = paths.arc_flow(paths.flow * ratio(flow, own)[paths.commodity])
        return self._weights @ network.copies(arc_flow)[..., network.arcs.car].sum(axis=0).ravel()

    def per_trip(self, value: Array) -> Array:
        """The transpose: a value for each car at each count, summed for one trip; (pairs,)."""
        network = self._network
        arc_value = np.zeros(network.arc_count)
        on_cars = (self._weights.T @ value).reshape(network.periods, -1)
        network.copies(arc_value)[..., network.arcs.car] = on_cars
        return self._mean(arc_value)

    def lengths(self) -> tuple[Array, str]:
        """The mean length of each pair's outward leg, (pairs,), and its unit.

        That is km, or minutes where the streets have no lengths.
        """
        network = self._network
        has_lengths = np.nansum(network.links.length) > 0
        length = arc_lengths(network) if has_lengths else self._measures.arc_time.copy()
        network.copies(length)[:, 1:] = 0.0  # the return leg
        mean = self._mean(length)
        return (mean / 1000, "km") if has_lengths else (mean / 60, "min")

    def _mean(self, arc_value: Array) -> Array:
        return self._measures.pair_means(self._paths.sum(arc_value))
