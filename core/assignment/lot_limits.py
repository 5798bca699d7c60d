"""Keeps lots within their capacity, by the method of multipliers.

A lot's shadow price is its multiplier plus a stiff spring on the excess. Each time the flows have
settled, the multiplier takes over the price, until the spring has nothing left to do.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, dot
from .costs import Costs
from .delay import Delays

_STIFFNESS = 600.0  # s for an excess of one whole capacity
_STIFFEST = 1e7


class LotLimits:
    def __init__(self, costs: Costs, price: Array) -> None:
        """`price` is a first guess of the shadow price of each limited lot."""
        self._resources, self._delays = costs.lot_resources, costs.delays
        self._capacity = costs.delays.capacity[self._resources]
        self._multiplier = price
        self._stiffness = np.full(len(price), _STIFFNESS)
        self._last_misfit = np.zeros(len(price))
        self._ceiling = price

    def __len__(self) -> int:
        return len(self._resources)

    def delays(self) -> Delays:
        """The delays of all resources, with the lots' shadow prices among them."""
        if len(self) == 0:
            return self._delays
        scale, threshold = self._delays.scale.copy(), self._delays.threshold.copy()
        scale[self._resources] = self._stiffness
        threshold[self._resources] = self._capacity * (1 - self._multiplier / self._stiffness)
        return replace(self._delays, scale=scale, threshold=threshold)

    def _overflow(self, resource_flow: Array) -> Array:
        return resource_flow[self._resources] / self._capacity - 1

    def price(self, resource_flow: Array) -> Array:
        return np.maximum(self._multiplier + self._stiffness * self._overflow(resource_flow), 0.0)

    def _misfit(self, resource_flow: Array) -> Array:
        """By what share of its capacity each lot is too full, or has a price and yet room."""
        return (self.price(resource_flow) - self._multiplier) / self._stiffness

    def worst_misfit(self, resource_flow: Array) -> float:
        is_priced = self.price(resource_flow) > 0
        overflow = self._overflow(resource_flow)
        return float(np.where(is_priced, np.abs(overflow), overflow).max(initial=0.0))

    def excess(self, resource_flow: Array) -> float:
        """The lots' part of the gap: prices on places that are empty, or that do not exist."""
        return dot(
            self.price(resource_flow), np.abs(self._overflow(resource_flow)) * self._capacity
        )

    def allow_rise(self, seconds: float) -> None:
        """Until the next search. The known paths may offer no way round a lot at any price."""
        self._ceiling = 2 * self._multiplier + max(seconds, _STIFFNESS)

    def is_held_down(self, resource_flow: Array) -> bool:
        return bool(
            ((self._multiplier >= self._ceiling) & (self._overflow(resource_flow) > 0)).any()
        )

    def update(self, resource_flow: Array, unsettled: float, settled: float, near: float) -> bool:
        """Take a step, if the flows have followed the last one.

        `unsettled` is their absolute gap, of which `settled` does no harm. Nor does `near` misfit.
        """
        misfit = self._misfit(resource_flow)
        if unsettled > max(settled, dot(self._stiffness * self._capacity, misfit**2)):
            self._stiffness = np.maximum(0.97 * self._stiffness, _STIFFNESS)
            return False
        self._multiplier = np.minimum(self.price(resource_flow), self._ceiling)
        slow = (misfit * self._last_misfit > 0) & (np.abs(misfit) > 0.5 * np.abs(self._last_misfit))
        slow &= (np.abs(misfit) > near) & (self._multiplier < self._ceiling)
        overshot = misfit * self._last_misfit < 0
        factor = np.where(slow, 2.0, np.where(overshot, 0.5, 1.0))
        self._stiffness = np.clip(self._stiffness * factor, _STIFFNESS, _STIFFEST)
        self._last_misfit = misfit
        return True
