"""Moves flow between the known paths of each choice until none is dearer than another.

Many trips face the same alternative: the same stretch of street in place of the same other stretch.
Such choices are solved as one, which shrinks the problem many times over and splits them alike.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array, dot, first_minimum, offsets, owners, ranges, ratio, run_sums, totals
from ..monitor import Monitor
from ..routing.pieces import scramble
from .costs import Costs
from .delay import Delays
from .paths import Paths
from .swaps import Swaps


class Balance:
    """A group is a set of choices with the same alternatives; a role is one path of a group."""

    def __init__(self, paths: Paths, first: Array, costs: Costs) -> None:
        """`paths` are sorted by choice and then by hash, and `first` has the choices' offsets."""
        self._paths, self._costs = paths, costs
        choice = np.flatnonzero(np.diff(first) > 1)
        size = np.diff(first)[choice]
        self._path = ranges(first[choice], size)  # those that have an alternative
        self._first, self._size = offsets(size), size
        difference = paths.hash[self._path] - np.repeat(paths.hash[first[choice]], size)
        signature = run_sums(scramble(difference), self._first)
        _, sample, group = np.unique(signature, return_index=True, return_inverse=True)
        self._first_role = offsets(size[sample])
        self._role = ranges(self._first_role[group], size)  # per path
        self._role_path = ranges(first[choice[sample]], size[sample])
        self._role_group = owners(size[sample])
        self._base: Array | None = None

    def run(
        self,
        flow: Array,
        arc_cost: Array,
        resource_flow: Array,
        delays: Delays,
        tolerance: float,
        monitor: Monitor,
    ) -> Array:
        """New path flows, whose excess over the cheapest known paths is near `tolerance`."""
        if len(self._path) == 0:
            return flow
        role_flow = totals(self._role, flow[self._path], len(self._role_path))
        demand = np.add.reduceat(role_flow, self._first_role[:-1])
        self._rebase(role_flow)
        other, group = self._other, self._role_group[self._other]
        delays, resource_flow = delays.select(self._resource), resource_flow[self._resource]
        # Delays that a path suffers but does not cause are held as they are.
        offset = self._arc_difference @ arc_cost - self._difference @ delays.at(resource_flow)
        swaps = Swaps(self._difference, offset, group, demand, delays)
        moved = swaps.solve(role_flow[other], resource_flow, tolerance, monitor)

        share = np.empty(len(role_flow))
        share[other] = ratio(moved, demand[group])
        rest = 1.0 - totals(group, share[other], len(demand))
        share[self._base] = np.where(rest > 1e-14, rest, 0.0)
        choice_flow = np.add.reduceat(flow[self._path], self._first[:-1])
        flow = flow.copy()
        flow[self._path] = share[self._role] * np.repeat(choice_flow, self._size)
        return flow

    def _rebase(self, role_flow: Array) -> None:
        """Describe each role by how it differs from the busiest of its group."""
        if self._base is not None:
            return
        self._base = first_minimum(-role_flow, self._first_role)
        is_other = np.ones(len(role_flow), dtype=bool)
        is_other[self._base] = False
        self._other = np.flatnonzero(is_other)
        base = self._base[self._role_group[self._other]]
        paths = self._paths
        pieces = paths.matrix(self._role_path[self._other]) - paths.matrix(self._role_path[base])
        self._arc_difference = pieces @ paths.pieces.arcs
        difference = self._arc_difference @ self._costs.load
        self._resource = np.flatnonzero(np.bincount(difference.indices, minlength=1))
        number = np.zeros(difference.shape[1], dtype=difference.indices.dtype)
        number[self._resource] = np.arange(len(self._resource))
        self._difference = csr_matrix(
            (difference.data, number[difference.indices], difference.indptr),
            shape=(len(base), len(self._resource)),
        )
