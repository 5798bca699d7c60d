"""Volume-delay functions: the costs that rise with use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, dot

_LEAST_UTILISATION = 1e-3  # the slope at no flow is 0 or infinite, and neither gives a step size
_USUAL_POWER = 4


@dataclass(frozen=True)
class Delays:
    """`at_capacity * (max(flow - threshold, 0) / capacity) ** power` seconds on each resource.

    A resource is whatever fills up: a street, a bus, a pool of spaces, or a lot. All arrays, and
    those of the methods, are (resources,). Flows are travellers in the period.
    """

    at_capacity: Array  # s
    capacity: Array  # travellers
    power: Array
    threshold: Array  # travellers; negative where cars are parked already. See also `LotCapacity`

    def select(self, which: Array) -> Delays:
        return Delays(
            self.at_capacity[which], self.capacity[which], self.power[which], self.threshold[which]
        )

    @cached_property
    def _unusual(self) -> Array:
        return np.flatnonzero(self.power != _USUAL_POWER)

    def _raised(self, utilisation: Array) -> Array:
        """`utilisation ** power`. Squaring twice is many times quicker for the usual power."""
        if len(self._unusual) > len(utilisation) // 2:
            return utilisation**self.power
        raised = np.square(np.square(utilisation))
        raised[self._unusual] = utilisation[self._unusual] ** self.power[self._unusual]
        return raised

    def at(self, flow: Array) -> Array:
        """The delays in seconds."""
        utilisation = np.maximum(flow - self.threshold, 0.0) / self.capacity
        return self.at_capacity * self._raised(utilisation)

    def slope(self, flow: Array) -> Array:
        """The seconds that one more traveller adds."""
        utilisation = np.maximum((flow - self.threshold) / self.capacity, _LEAST_UTILISATION)
        steepness = self.at_capacity * self.power / self.capacity
        return steepness * self._raised(utilisation) / utilisation

    def integral(self, flow: Array) -> float:
        """Their term of Beckmann's objective, in traveller-seconds."""
        return dot(self.at(flow), np.maximum(flow - self.threshold, 0.0) / (self.power + 1))
