"""Path equilibration: moves flow between the known paths of each commodity until none is dearer.

Many commodities face the same alternative: the same stretch of street in place of the same other
stretch. Such a family is solved as one, which shrinks the problem many times over. Families are
recognised by hashes. A collision would only slow the run: flows stay feasible, and the gap exact.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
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
from .gradient_projection import GradientProjection, Product
from .loading import Loading
from .paths import Paths

_MOST_MULTIPLIED_OUT = 1.5e6  # entries; see `_describe`
# Matrix entries that a small problem may work through, and what Python's overhead on a step equals.
_WORK, _STEP_OVERHEAD = 5e7, 2e4
_LEAST_FLOW = 1e-150  # travellers; a logit may leave a family none, and the steps divide by it
# Steps count on a pool of spaces being this full. An empty one has no slope, so a step would swamp
# it, and then all steps would be cut a thousandfold. More shortens them where spaces are plenty.
_EXPECTED_POOL_USE = 0.8
_ROUNDING = 1e-14  # of a family's flow


class PathEquilibration:
    """A role is one path of a family. The busiest role of each family is its base."""

    def __init__(self, paths: Paths, first: Array, incidence: csr_matrix) -> None:
        """`paths` are sorted by commodity and then by hash, and `first` has the offsets of the
        commodities. `incidence` is (arcs, resources)."""
        commodity = np.flatnonzero(np.diff(first) > 1)
        size = np.diff(first)[commodity]
        self._path = ranges(first[commodity], size)  # those that have an alternative
        self._first, self._size = offsets(size), size
        difference = paths.hash[self._path] - np.repeat(paths.hash[first[commodity]], size)
        signature = run_sums(scramble(difference), self._first)
        family, signatures = pd.factorize(signature)
        sample = np.empty(len(signatures), dtype=np.int64)
        sample[family] = np.arange(len(family))
        self._first_role = offsets(size[sample])
        self._role = ranges(self._first_role[family], size)  # of each of `_path`
        self._role_path = ranges(first[commodity[sample]], size[sample])  # one for each role
        self._role_family = owners(size[sample])
        if len(self._path):
            self._describe(paths, incidence)

    def _role_flow(self, flow: Array) -> Array:
        """Travellers (roles,) from travellers (paths,)."""
        return totals(self._role, flow[self._path], len(self._role_path))

    def run(self, loading: Loading, tolerance: float, steps: int, monitor: Monitor) -> float:
        """Move flow until its excess cost over the cheapest known paths is near `tolerance`,
        in traveller-seconds.

        A small problem gets more than `steps`: nearly equal paths need a long run-up of momentum.
        Returns the share of the steps that were used.
        """
        if len(self._path) == 0:
            return 0.0
        entries = sum(factor.nnz for factor in self._difference.factors)
        steps = max(steps, int(_WORK / (entries + _STEP_OVERHEAD)))
        flow = loading.paths.flow
        role_flow = self._role_flow(flow)
        demand = np.maximum(np.add.reduceat(role_flow, self._first_role[:-1]), _LEAST_FLOW)
        other, family = self._other, self._role_family[self._other]
        delays = loading.delays.select(self._resource)
        resource_flow = loading.resource_flow[self._resource]
        # Delays that a path suffers but does not cause are held as they are.
        offset = self._arc_difference.times(loading.arc_cost)
        offset -= self._difference.times(delays.at(resource_flow))
        is_pool = np.isin(self._resource, loading.resources.pool_resource)
        expected = (_EXPECTED_POOL_USE * delays.capacity + delays.threshold) * is_pool
        projection = GradientProjection(self._difference, offset, family, demand, delays, expected)
        moved, taken = projection.solve(role_flow[other], resource_flow, tolerance, steps, monitor)

        share = np.empty(len(role_flow))
        share[other] = ratio(moved, demand[family])
        rest = 1.0 - totals(family, share[other], len(demand))
        share[self._base] = np.where(rest > _ROUNDING, rest, 0.0)
        commodity_flow = np.add.reduceat(flow[self._path], self._first[:-1])
        flow = flow.copy()
        flow[self._path] = share[self._role] * np.repeat(commodity_flow, self._size)
        loading.set_flow(flow)
        return taken / steps

    def _describe(self, paths: Paths, incidence: csr_matrix) -> None:
        """Describe each role by how it differs from the base of its family."""
        role_flow = self._role_flow(paths.flow)
        self._base = first_minimum(-role_flow, self._first_role)
        is_other = np.ones(len(role_flow), dtype=bool)
        is_other[self._base] = False
        other = np.flatnonzero(is_other)
        base = self._base[self._role_family[other]]
        parts = paths.members.data, paths.members.indices, paths.members.indptr
        members = csr_matrix(parts, shape=(len(paths), len(paths.subpaths)))
        subpaths = members[self._role_path[other]] - members[self._role_path[base]]
        order = _by_length(subpaths)
        self._other = other[order]
        subpaths, subpath = _without_empty_columns(subpaths[order])
        arcs = paths.subpaths.arcs[subpath]
        resources = arcs @ incidence
        self._arc_difference = Product((subpaths, arcs))
        # Multiplied out, shared streets cancel and the steps are better scaled, but it is larger.
        if (
            np.diff(resources.indptr).take(subpaths.indices).sum(dtype=np.int64)
            < _MOST_MULTIPLIED_OUT
        ):
            resources, self._resource = _without_empty_columns(subpaths @ resources)
            self._difference = Product((resources,))
        else:
            resources, self._resource = _without_empty_columns(resources)
            self._difference = Product((subpaths, resources))


def _without_empty_columns(matrix: csr_matrix) -> tuple[csr_matrix, Array]:
    """The narrower matrix, and the columns that it has."""
    is_used = np.zeros(matrix.shape[1], dtype=bool)
    old = matrix.indices.astype(np.intp)  # once, rather than by each use as an index
    is_used[old] = True
    number = np.cumsum(is_used, dtype=matrix.indices.dtype) - 1
    column = np.flatnonzero(is_used)
    parts = matrix.data.astype(float, copy=False), number.take(old), matrix.indptr
    return csr_matrix(parts, shape=(matrix.shape[0], len(column))), column


def _by_length(matrix: csr_matrix) -> Array:
    """An order of the rows in which products are twice as fast, as the processor foresees them."""
    return np.argsort(np.minimum(np.diff(matrix.indptr), 255).astype(np.uint8), kind="stable")
