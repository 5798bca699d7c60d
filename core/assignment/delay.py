"""Costs that rise with use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, dot

_LEAST_LOAD = 1e-3  # of capacity; the slope at no load is 0 or infinite, and neither is of use


@dataclass(frozen=True)
class Delays:
    """`scale * (max(flow - threshold, 0) / capacity) ** power` seconds on each resource.

    A resource is whatever fills up: a street, a bus, a pool of spaces, or a lot.
    """

    scale: Array
    capacity: Array
    power: Array
    threshold: Array

    def select(self, which: Array) -> Delays:
        return Delays(
            self.scale[which], self.capacity[which], self.power[which], self.threshold[which]
        )

    @cached_property
    def _unusual(self) -> Array:
        return np.flatnonzero(self.power != 4)

    def _raised(self, load: Array) -> Array:
        """`load ** power`. Squaring twice is many times quicker for the usual power."""
        if len(self._unusual) > len(load) // 2:
            return load**self.power
        raised = np.square(np.square(load))
        raised[self._unusual] = load[self._unusual] ** self.power[self._unusual]
        return raised

    def at(self, flow: Array) -> Array:
        return self.scale * self._raised(np.maximum(flow - self.threshold, 0.0) / self.capacity)

    def slope(self, flow: Array) -> Array:
        load = np.maximum((flow - self.threshold) / self.capacity, _LEAST_LOAD)
        return self.scale * self.power / self.capacity * self._raised(load) / load

    def integral(self, flow: Array) -> float:
        return dot(self.at(flow), np.maximum(flow - self.threshold, 0.0) / (self.power + 1))
