"""Finds the prices that hold the price areas to a target occupancy, within one equilibrium.

The prices are the multipliers of the limits `cars <= target * spaces`. They are money, which each
group weighs in its own way, so they cannot be a delay as a lot's shadow price is. They stay true
prices of the scenario, and the augmented Lagrangian (the method of multipliers) moves them:

    penalty     = stiffness * (occupancy - target), in seconds, on the kerbs of each area
    multiplier += penalty / seconds that a unit of the fee weighs, after each search

The penalty holds the cars near the target from the start, so the searches find the paths that the
final prices need. It ends at 0. A kerb charges the highest price of the areas around it, so the
multiplier of an area within a larger one is what it charges on top of that one.

Arrays are (price areas,) unless they say otherwise.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, dot, ratio
from ..assignment.costs import Costs
from ..assignment.loading import Loading
from ..assignment.scenario import OccupancyPenalty, Scenario

# Seconds for an excess of all of an area's spaces. A stiffer penalty needs fewer updates, but makes
# the flows slower to solve, so it is raised only while an area is slow to fit.
_LEAST_STIFFNESS, _MOST_STIFFNESS = 8000.0, 1e8
_STEP = 2.0  # the factor by which a stiffness or a weight may change in one update
_SLOW = 0.5  # of its last miss; an area that keeps more is slow to fit
# Where areas overlap in part, a price moves fewer cars than its penalty does. So its steps may grow
# to this many times the penalty. More would cross such a stretch sooner, and overshoot further.
_LONGEST_STEP = 16.0
# The occupancy ends within this many times GAP of its aim, but within these bounds.
_MISS_PER_GAP, _LEAST_MISS, _MOST_MISS = 5, 5e-5, 1e-3
# The aim lies this far above the target. Where a range of prices gives just the target, the search
# then ends at the lowest of them.
_NUDGE = 2 * _LEAST_MISS
_DEAREST_FEE = 24 * 3600.0  # s; without a MAX_PRICE, whoever pays this much has no other way


class PriceSearch:
    """Call it as the solver's `steer`, after starting from `scenario()`.

    Attributes:
        price: Money a car, the best estimate so far.
        ceiling: The price that it never passes.
        is_settled: Whether the last flows that it saw met the target.
    """

    def __init__(self, costs: Costs, target: float, max_price: float | None) -> None:
        """`costs` are those of the scenario whose areas' prices are to be replaced."""
        self._network, self._base = costs.network, costs.scenario
        self._aim, self._seconds = target + _NUDGE, costs.seconds_per_fee
        self._tolerance = np.clip(_MISS_PER_GAP * costs.settings.gap, _LEAST_MISS, _MOST_MISS)
        self.ceiling = _DEAREST_FEE / self._seconds.min() if max_price is None else max_price
        kerbs, polygons = self._network.kerbs, self._network.inputs.price_areas["polygon"]
        self._spaces, areas = kerbs.area_spaces, len(kerbs.in_area)
        # The kerbs at which an area's price applies, and those of them that count for it.
        self._priced, self._charged = (
            [at[np.isnan(kerbs.street_price[at])] for at in each]
            for each in (kerbs.in_area, kerbs.of_area)
        )
        self._largest_first = np.argsort([-polygon.area for polygon in polygons], kind="stable")
        # Money a car on top of the price; (groups, price areas).
        self._for_stay = np.outer(self._base.stays(self._network), kerbs.area_hourly_price)

        self._last_miss, self._last_penalty = np.zeros((2, areas))
        self._stiffness = np.full(areas, _LEAST_STIFFNESS)
        # What a unit of the fee weighs for those whom it would move, in seconds. Only their
        # response tells, so it starts at the value that cannot overshoot.
        self._weight = np.full(areas, self._seconds.max())
        self._cars = np.zeros(len(kerbs.junction))  # (kerbs,)
        self._set_prices(np.zeros(areas))
        self.is_settled = False

    def at(self, price: Array) -> Scenario:
        """The scenario with these prices and no penalty."""
        return replace(self._base, area_prices=tuple(enumerate(price.tolist())))

    def scenario(self) -> Scenario:
        """The present prices, with their penalty."""
        cars, limit = self._cars_on(self._network.kerbs.of_area), self._aim * self._spaces
        is_capped = self._is_at_ceiling & (cars > limit)
        penalty = OccupancyPenalty(
            kerbs=[kerbs[:0] if off else kerbs for kerbs, off in zip(self._charged, is_capped)],
            # Cars on streets with a price of their own take spaces too, but do not pay this one.
            limit=limit - cars + self._cars_on(self._charged),
            slope=self._stiffness / self._spaces,
            most_relief=self._multiplier * self._seconds.min(),
        )
        return replace(self.at(self.price), penalty=penalty)

    def is_outbid(self, price: Array) -> Array:
        """Whether all of an area's kerbs charge the higher fee of another area."""
        area = np.full((len(self._seconds), len(self._cars)), -1)
        fee = np.zeros(area.shape)
        for each in self._largest_first:  # so that the smallest wins a tie
            kerbs, own = self._priced[each], price[each] + self._for_stay[:, [each]]
            area[:, kerbs] = np.where(own >= fee[:, kerbs], each, area[:, kerbs])
            fee[:, kerbs] = np.maximum(own, fee[:, kerbs])
        return ~np.isin(np.arange(len(price)), area)

    def __call__(self, loading: Loading, gap: float) -> Scenario | None:
        network, settings = self._network, loading.costs.settings
        flow = network.copies(loading.arc_flow)[..., network.arcs.park]
        self._cars = flow.sum(axis=(0, 1)) / settings.occupancy
        miss = self._cars_on(network.kerbs.of_area) / self._spaces - self._aim
        miss[np.where(miss > 0, self._is_at_ceiling, self._multiplier <= 0)] = 0.0
        penalty = self._stiffness * miss
        # The flows have followed the last update once their own error is less than this one.
        error = dot(self._stiffness * self._spaces, miss**2) * settings.occupancy
        weight = self._next_weight(penalty)
        if gap <= settings.gap or gap * loading.total_cost <= error:
            self._weight, self._stiffness = weight, self._next_stiffness(miss)
        else:  # steps may still get shorter, or prices that overshoot would swing for ever
            self._weight = np.maximum(self._weight, weight)
        self.is_settled = bool(np.abs(penalty).max() <= self._tolerance * _LEAST_STIFFNESS)
        self._last_miss, self._last_penalty = miss, penalty
        self._set_prices(self._multiplier + penalty / self._weight)
        return None if self.is_settled and gap <= settings.gap else self.scenario()

    def _cars_on(self, kerbs: list[Array]) -> Array:
        return np.array([self._cars[each].sum() for each in kerbs])

    def _set_prices(self, multiplier: Array) -> None:
        """Each price is its multiplier above the floor under which larger areas outbid it."""
        self.price, floor = np.zeros((2, len(multiplier)))
        fee = np.zeros((len(self._seconds), len(self._cars)))  # (groups, kerbs)
        for area in self._largest_first:
            kerbs, for_stay = self._priced[area], self._for_stay[:, [area]]
            floor[area] = np.clip((fee[:, self._charged[area]] - for_stay).min(), 0, self.ceiling)
            if multiplier[area] > 0:
                self.price[area] = min(floor[area] + multiplier[area], self.ceiling)
            fee[:, kerbs] = np.maximum(fee[:, kerbs], self.price[area] + for_stay)
        self._is_at_ceiling = np.maximum(self.price, floor) >= self.ceiling
        self._multiplier = np.maximum(self.price - floor, 0.0)

    def _next_weight(self, penalty: Array) -> Array:
        """By the secant rule: a penalty that keeps its sign shows that the last step was short."""
        kept = ratio(penalty * self._last_penalty, self._last_penalty**2)
        weight = self._weight * np.clip(1 - kept, 1 / _STEP, _STEP)
        least = self._seconds.min() / np.where(kept > _SLOW, _LONGEST_STEP, 1.0)
        return np.clip(weight, least, self._seconds.max())

    def _next_stiffness(self, miss: Array) -> Array:
        is_slow = (miss * self._last_miss > 0) & (np.abs(miss) > _SLOW * np.abs(self._last_miss))
        is_slow &= np.abs(miss) > self._tolerance
        factor = np.where(is_slow, _STEP, 1 / _STEP)
        return np.clip(self._stiffness * factor, _LEAST_STIFFNESS, _MOST_STIFFNESS)
