"""Sums and minima over the known paths of each commodity. Most have just one, and need no work."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array, first_minimum, offsets, owners, ranges, run_offsets


class PathSets:
    """Turns values (paths,) into values (served,), of the commodities that have a path, and back.

    Attributes:
        served: Those commodities, rising.
        first: The offsets of their paths; (served + 1,).
    """

    def __init__(self, commodity: Array) -> None:
        """`commodity` is (paths,), rising."""
        self.first = run_offsets(commodity)
        self.served, size = commodity[self.first[:-1]], np.diff(self.first)
        self._owner = owners(size)
        self._several = np.flatnonzero(size > 1)
        self._rivals = ranges(self.first[self._several], size[self._several])  # their paths
        self._first_rival = offsets(size[self._several])

    def of_paths(self, value: Array) -> Array:
        return value.take(self._owner)

    def _reduce(self, function: Any, value: Array) -> Array:
        result = value.take(self.first[:-1])
        result[self._several] = function.reduceat(value[self._rivals], self._first_rival[:-1])
        return result

    def sum(self, value: Array) -> Array:
        return self._reduce(np.add, value)

    def least(self, value: Array) -> Array:
        return self._reduce(np.minimum, value)

    def is_least(self, value: Array) -> Array:
        """Whether a path is the first with the least value of its commodity; bool (paths,)."""
        is_least = np.ones(len(value), dtype=bool)
        is_least[self._rivals] = False
        is_least[self._rivals[first_minimum(value[self._rivals], self._first_rival)]] = True
        return is_least

    def shares(self, flow: Array) -> Array:
        """Each path's share of its commodity's flow; NaN where several paths have none."""
        share, flow = np.ones(len(flow)), flow[self._rivals]
        total = np.add.reduceat(flow, self._first_rival[:-1])
        with np.errstate(invalid="ignore"):
            share[self._rivals] = flow / np.repeat(total, np.diff(self._first_rival))
        return share
