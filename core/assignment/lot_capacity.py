"""Keeps lots within their capacity, by the augmented Lagrangian (the method of multipliers).

    shadow price = max(0, multiplier + penalty * (flow / capacity - 1)), in seconds

Each time the flows have followed the prices, the multiplier takes over the price, until the penalty
term has nothing left to do. Arrays are (limited lots,), but `resource_flow` is (resources,).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, dot
from .delay import Delays
from .resources import Resources

# Seconds for an excess of one whole capacity. A high penalty needs fewer updates of the multiplier,
# but makes the flows slower to solve, so it is raised only for lots that are slow to fit. The least
# is about what separates a lot from the next best, so that a first update moves cars but not all.
_LEAST_PENALTY, _MOST_PENALTY = 600.0, 1e7
_PENALTY_STEP = 2.0  # the factor by which it rises then, or falls after an overshoot
_SLOW = 0.5  # of its last violation; a lot that keeps more is slow to fit
_LEAST_USE = 0.01  # of its capacity; an emptier lot's multiplier falls no faster in `balance`
_EASING = 0.97  # the factor by which it falls in each cycle while the flows lag


class LotCapacity:
    def __init__(self, resources: Resources, shadow_price: Array) -> None:
        """`shadow_price` is a first guess, in seconds (all lots,)."""
        self._lot_resource, self._delays = resources.lot_resource, resources.delays
        self._capacity = resources.delays.capacity[self._lot_resource]
        self._free_share = resources.free_share
        self._multiplier = self._highest = shadow_price[resources.limited_lots]
        self._penalty = np.full(len(self), _LEAST_PENALTY)
        self._last_violation = np.zeros(len(self))

    def __len__(self) -> int:
        return len(self._lot_resource)

    def delays(self) -> Delays:
        """The delays of all resources, with the lots' shadow prices among them."""
        if len(self) == 0:
            return self._delays
        at_capacity, threshold = self._delays.at_capacity.copy(), self._delays.threshold.copy()
        at_capacity[self._lot_resource] = self._penalty
        threshold[self._lot_resource] = self._capacity * (1 - self._multiplier / self._penalty)
        return replace(self._delays, at_capacity=at_capacity, threshold=threshold)

    def _overflow(self, resource_flow: Array) -> Array:
        return resource_flow[self._lot_resource] / self._capacity - 1

    def _price(self, resource_flow: Array) -> Array:
        return np.maximum(self._multiplier + self._penalty * self._overflow(resource_flow), 0.0)

    def worst_violation(self, resource_flow: Array) -> float:
        """The greatest share of its capacity by which a lot is too full, or priced yet not full."""
        is_priced, overflow = self._price(resource_flow) > 0, self._overflow(resource_flow)
        violation = np.where(is_priced, np.abs(overflow), overflow) * self._free_share
        return float(violation.max(initial=0.0))

    def excess(self, resource_flow: Array) -> float:
        """The lots' part of the absolute gap: prices on spaces that are empty, or do not exist."""
        off = np.abs(self._overflow(resource_flow)) * self._capacity
        return dot(self._price(resource_flow), off)

    def allow_rise(self, seconds: float) -> None:
        """Let the multipliers double, and rise by `seconds`, before the next search.

        The known paths may have no way round a lot, and then its multiplier would rise for ever.
        """
        self._highest = 2 * self._multiplier + max(seconds, _LEAST_PENALTY)

    def is_held_down(self, resource_flow: Array) -> bool:
        """Whether a lot is too full at its cap, so that only a search can help."""
        is_capped = self._multiplier >= self._highest
        return bool((is_capped & (self._overflow(resource_flow) > 0)).any())

    def balance(self, resource_flow: Array, scale: float) -> Array:
        """Move the multipliers so that a logit of this scale would fit. Gives the rise, in s."""
        use = np.maximum(1 + self._overflow(resource_flow), _LEAST_USE)
        old = self._multiplier
        self._multiplier = np.clip(old + scale * np.log(use), 0.0, self._highest)
        return self._multiplier - old

    def update(self, resource_flow: Array, excess: float, tolerance: float, allowed: float) -> bool:
        """Update the multipliers if the flows have followed the last update, and say if so.

        `excess` is the flows' absolute gap, of which `tolerance` does no harm. Nor does a violation
        of the share `allowed` of a capacity.
        """
        price = self._price(resource_flow)
        violation = (price - self._multiplier) / self._penalty
        # The flows have followed once their own error is less than the one to correct.
        if excess > max(tolerance, dot(self._penalty * self._capacity, violation**2)):
            self._penalty = np.maximum(_EASING * self._penalty, _LEAST_PENALTY)
            return False
        self._multiplier = np.minimum(price, self._highest)
        agreement, size = violation * self._last_violation, np.abs(violation)
        is_slow = (agreement > 0) & (
            size > np.maximum(_SLOW * np.abs(self._last_violation), allowed)
        )
        is_slow &= self._multiplier < self._highest
        factor = np.where(is_slow, _PENALTY_STEP, np.where(agreement < 0, 1 / _PENALTY_STEP, 1.0))
        self._penalty = np.clip(self._penalty * factor, _LEAST_PENALTY, _MOST_PENALTY)
        self._last_violation = violation
        return True
