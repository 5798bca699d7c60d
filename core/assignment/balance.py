"""Moves flow between the known paths of each choice until none is dearer than another.

Many trips face the same alternative: the same stretch of street in place of the same other stretch.
Such choices are solved as one, which shrinks the problem many times over and splits them alike.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import (
    Array,
    first_minimum,
    offsets,
    owners,
    ranges,
    ratio,
    run_sums,
    scramble,
    totals,
)
from ..monitor import Monitor
from .costs import Costs
from .loading import Loading
from .paths import Paths
from .swaps import Product, Swaps

_MOST_MULTIPLIED_OUT = 1.5e6  # entries
_WORK, _STEP_OVERHEAD = 5e7, 2e4  # entries


class Balance:
    """A group is a set of choices with the same alternatives; a role is one path of a group."""

    def __init__(self, paths: Paths, first: Array, costs: Costs) -> None:
        """`paths` are sorted by choice and then by hash, and `first` has the choices' offsets."""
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
        self._describe(paths, costs)

    def _role_flow(self, flow: Array) -> Array:
        return totals(self._role, flow[self._path], len(self._role_path))

    def run(self, loading: Loading, tolerance: float, steps: int, monitor: Monitor) -> float:
        """Move flow until its excess cost over the cheapest known paths is near `tolerance`.

        A small problem gets more than `steps`: nearly equal paths need a long run-up of momentum.
        Returns the share of the steps that were used.
        """
        if len(self._path) == 0:
            return 0.0
        entries = sum(factor.nnz for factor in self._difference.factors)
        steps = max(steps, int(_WORK / (entries + _STEP_OVERHEAD)))
        flow = loading.paths.flow
        role_flow = self._role_flow(flow)
        demand = np.add.reduceat(role_flow, self._first_role[:-1])
        other, group = self._other, self._role_group[self._other]
        delays = loading.delays.select(self._resource)
        resource_flow = loading.resource_flow[self._resource]
        # Delays that a path suffers but does not cause are held as they are.
        offset = self._arc_difference.times(loading.arc_cost)
        offset -= self._difference.times(delays.at(resource_flow))
        swaps = Swaps(self._difference, offset, group, demand, delays)
        moved, taken = swaps.solve(role_flow[other], resource_flow, tolerance, steps, monitor)

        share = np.empty(len(role_flow))
        share[other] = ratio(moved, demand[group])
        rest = 1.0 - totals(group, share[other], len(demand))
        share[self._base] = np.where(rest > 1e-14, rest, 0.0)
        choice_flow = np.add.reduceat(flow[self._path], self._first[:-1])
        flow = flow.copy()
        flow[self._path] = share[self._role] * np.repeat(choice_flow, self._size)
        loading.set_flow(flow)
        return taken / steps

    def _describe(self, paths: Paths, costs: Costs) -> None:
        """Describe each role by how it differs from the busiest of its group."""
        role_flow = self._role_flow(paths.flow)
        self._base = first_minimum(-role_flow, self._first_role)
        is_other = np.ones(len(role_flow), dtype=bool)
        is_other[self._base] = False
        self._other = np.flatnonzero(is_other)
        base = self._base[self._role_group[self._other]]
        pieces = paths.matrix(self._role_path[self._other]) - paths.matrix(self._role_path[base])
        pieces, piece = _without_empty_columns(pieces)
        arcs = paths.pieces.arcs[piece]
        resources = arcs @ costs.load
        self._arc_difference = Product((pieces, arcs))
        # Multiplied out, shared streets cancel and the steps are better scaled, but it is larger.
        if np.diff(resources.indptr)[pieces.indices].sum() < _MOST_MULTIPLIED_OUT:
            resources, self._resource = _without_empty_columns(pieces @ resources)
            self._difference = Product((resources,))
        else:
            resources, self._resource = _without_empty_columns(resources)
            self._difference = Product((pieces, resources))


def _without_empty_columns(matrix: csr_matrix) -> tuple[csr_matrix, Array]:
    """The narrower matrix, and the columns that it has."""
    is_used = np.zeros(matrix.shape[1], dtype=bool)
    is_used[matrix.indices] = True
    number = np.cumsum(is_used, dtype=matrix.indices.dtype) - 1
    column = np.flatnonzero(is_used)
    parts = matrix.data, number[matrix.indices], matrix.indptr
    return csr_matrix(parts, shape=(matrix.shape[0], len(column))), column
