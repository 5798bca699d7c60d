"""Cheapest paths in an acyclic graph, from a block of sources at once.

A label is a row with one column a source, so each step of a sweep is a few whole-array operations.
Costs are 64-bit integers whose lowest bits name the edge that gave them: one minimum finds both the
cost and the way back, and the result is the same however the sources are divided.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Array, chance, offsets, positions, ranges, run_offsets
from ..monitor import Monitor

FREE = 0  # the slot of an edge that stands for no arc
_UNREACHED = 1 << 61
# The most edges in a step, and the idle ones that cost about as much as one more step. A step
# should fit the cache; but threads share a large search, and they need fewer, longer steps.
_SHORT_STEPS, _LONG_STEPS = (768, 32), (2000, 250)
_STEPS_A_CHECK = 512
_MUCH_WORK = 3e8  # edges times sources

Steps = list[tuple[Array, Array]]  # (paths, the slot that each takes next), in the order of travel


@dataclass(frozen=True)
class Weights:
    """Edge costs in the form that the sweep adds."""

    steps: list[Array]
    unit: float  # the cost of 1
    scatter: dict[int, tuple[Array, Array, Array]]  # by step: edges, their widest change, and seeds


class Dag:
    """The part of a graph between its sources and targets, laid out for sweeping.

    Each edge has a slot, by which its cost and its arcs are looked up. No edge enters a source.
    """

    def __init__(
        self, count: int, tail: Array, head: Array, slot: Array, sources: Array, targets: Array
    ) -> None:
        reached = _reachable(count, tail, head, sources)
        useful = reached[tail] & _reachable(count, head, tail, targets)[head]
        tail, head, slot = tail[useful], head[useful], slot[useful]
        twin, is_needed = _merge_copies(count, tail, head, slot)
        tail, head, slot = twin[tail[is_needed]], head[is_needed], slot[is_needed]

        degree = np.bincount(head, minlength=count)
        level = _levels(count, tail, head, degree, sources)
        inner = np.flatnonzero(degree)
        inner = inner[np.lexsort((-degree[inner], level[inner]))]
        # Rows: the sources, one that is never reached, and then the rest, level by level.
        self._first_inner = len(sources) + 1
        row = np.full(count, len(sources))
        row[sources] = np.arange(len(sources))
        row[inner] = self._first_inner + np.arange(len(inner))
        self.row_count = self._first_inner + len(inner)
        self.leads_somewhere = np.isin(np.arange(len(sources)), row[np.append(tail, twin[targets])])
        self._target_row = row[twin[targets]]
        self.target_count = len(targets)

        by_row = np.argsort(row[head], kind="stable")
        self._tail_row, self._slot = row[tail[by_row]], slot[by_row].astype(np.int32)
        self._first_edge = offsets(np.append(np.zeros(self._first_inner, np.int64), degree[inner]))
        self._tag_mask = (1 << max(8, int(degree.max(initial=1) - 1).bit_length())) - 1
        self.tag_type = np.min_scalar_type(self._tag_mask)
        self._plan_steps(level[inner], degree[inner])

    def _plan_steps(self, level: Array, degree: Array) -> None:
        """Pad the rows of each step to one number of edges, by repeating their last."""
        is_much = degree.sum() * self.leads_somewhere.sum() > _MUCH_WORK
        bounds = _step_bounds(level, degree, *(_LONG_STEPS if is_much else _SHORT_STEPS))
        rows = np.diff(bounds)
        width = degree[bounds[:-1]]
        self._step_first = offsets(rows * width).tolist()
        tag, row = np.divmod(positions(rows * width), np.repeat(rows, rows * width))
        row += np.repeat(bounds[:-1], rows * width)
        self._padded_tag = np.minimum(tag, degree[row] - 1)
        edge = self._first_edge[self._first_inner + row] + self._padded_tag
        self._padded_slot, tail_row = self._slot[edge], self._tail_row[edge]
        self._steps = [
            (
                slice(start, start + size),
                tail_row[first : first + size * edges].reshape(edges, size),
            )
            for start, size, edges, first in zip(
                (bounds[:-1] + self._first_inner).tolist(),
                rows.tolist(),
                width.tolist(),
                self._step_first,
            )
        ]
        self.mean_step = max(len(edge), 1) / max(len(rows), 1)  # edges
        self._largest_step = int((rows * width).max(initial=0))

    def weigh(self, slot_cost: Array, ceiling: float, scatter: Array | None = None) -> Weights:
        """Paths that cost more than `ceiling` may not be found; the lower, the finer the costs."""
        unit = 2.0 ** np.ceil(np.log2(max(ceiling, 1e-100) / (_UNREACHED // 2)))
        tags = self._tag_mask + 1
        ticks = np.minimum(np.rint(slot_cost / (unit * tags)), _UNREACHED // tags).astype(np.int64)
        weight = ticks[self._padded_slot] * tags + self._padded_tag
        steps = [
            weight[first : first + tails.size].reshape(*tails.shape, 1)
            for (_, tails), first in zip(self._steps, self._step_first)
        ]
        scattered = {}
        if scatter is not None:
            edge = np.flatnonzero(scatter[self._padded_slot])
            step = np.searchsorted(self._step_first, edge, side="right") - 1
            first = run_offsets(step)
            for number, edges in zip(step[first[:-1]].tolist(), np.split(edge, first[1:-1])):
                slot = self._padded_slot[edges]
                scattered[number] = (
                    edges - self._step_first[number],
                    scatter[slot] / unit,
                    slot_cost[slot] + slot,
                )
        return Weights(steps, unit, scattered)

    def sweep(
        self, weights: Weights, sources: Array, space: Array, monitor: Monitor
    ) -> tuple[Array, Array]:
        """Costs (targets, sources), and the tags (rows, sources) by which `trace` goes back.

        `space` is an int64 array of at least `row_count` entries a source.
        """
        width = len(sources)
        label = space[: self.row_count * width].reshape(self.row_count, width)
        label[: self._first_inner] = _UNREACHED
        label[sources, np.arange(width)] = 0
        tag = np.empty(label.shape, dtype=self.tag_type)
        scratch = np.empty(self._largest_step * width, dtype=np.int64)
        unreached, cost_bits = np.int64(_UNREACHED), np.int64(~self._tag_mask)
        for step, ((rows, tails), weight) in enumerate(zip(self._steps, weights.steps)):
            if step % _STEPS_A_CHECK == 0:
                monitor.check()
            offer = scratch[: tails.size * width].reshape(*tails.shape, width)
            label.take(tails, axis=0, out=offer, mode="clip")
            offer += weight
            if step in weights.scatter:
                edge, widest, seed = weights.scatter[step]
                extra = np.minimum(widest * chance(sources, seed), _UNREACHED // 2).T
                offer.reshape(-1, width)[edge] += extra.astype(np.int64) & cost_bits
            best = label[rows]
            np.minimum.reduce(offer, axis=0, out=best, initial=unreached)
            tag[rows] = best
            best &= cost_bits
        at_target = label[self._target_row]
        cost = at_target * weights.unit
        cost[at_target >= _UNREACHED] = np.inf
        return cost, tag

    def trace(self, tag: Array, column: Array, target: Array, path: Array) -> Steps:
        """The slots of each path, from its target back to the source of its column."""
        steps: Steps = []
        row, flat_tag = self._target_row[target], tag.reshape(-1)
        while True:
            going = row >= self._first_inner
            if not going.all():
                row, column, path = row[going], column[going], path[going]
            if len(row) == 0:
                return steps
            edge = self._first_edge[row] + (flat_tag[row * tag.shape[1] + column] & self._tag_mask)
            steps.append((path, self._slot[edge]))
            row = self._tail_row[edge]


def _reachable(count: int, tail: Array, head: Array, roots: Array) -> Array:
    tail, head = np.append(tail, np.full(len(roots), count)), np.append(head, roots)
    graph = csr_matrix((np.ones(len(tail)), (tail, head)), shape=(count + 1, count + 1))
    reached = np.zeros(count + 1, dtype=bool)
    reached[breadth_first_order(graph, count, return_predecessors=False)] = True
    return reached


def _merge_copies(count: int, tail: Array, head: Array, slot: Array) -> tuple[Array, Array]:
    """A node whose only edge in is free is a copy. Gives the originals, and the other edges."""
    is_copy = (slot == FREE) & (np.bincount(head, minlength=count)[head] == 1)
    original = np.arange(count)
    original[head[is_copy]] = tail[is_copy]
    while (original[original] != original).any():
        original = original[original]
    return original, ~is_copy


def _levels(count: int, tail: Array, head: Array, degree: Array, sources: Array) -> Array:
    """The most edges on a path from a source to each node."""
    out_degree = np.bincount(tail, minlength=count)
    first_out, next_node = offsets(out_degree), head[np.argsort(tail, kind="stable")]
    waiting, level = degree.copy(), np.zeros(count, dtype=np.int64)
    ready, depth = sources, 0
    while len(ready):
        level[ready], depth = depth, depth + 1
        node, arrivals = np.unique(
            next_node[ranges(first_out[ready], out_degree[ready])], return_counts=True
        )
        waiting[node] -= arrivals
        ready = node[waiting[node] == 0]
    return level


def _step_bounds(level: Array, degree: Array, most_edges: int, most_idle: int) -> Array:
    """Cut rows, sorted by level and falling degree, into steps that need little padding."""
    first = run_offsets(level, degree)
    bounds: list[int] = []
    step_level = width = padding = -1
    for start, end, run_level, edges in zip(
        first.tolist(), first[1:].tolist(), level[first[:-1]].tolist(), degree[first[:-1]].tolist()
    ):
        padding += (width - edges) * (end - start)
        if (
            run_level != step_level
            or padding > most_idle
            or (end - bounds[-1]) * width > most_edges
        ):
            bounds.extend(range(start, end, max(1, most_edges // edges)))
            step_level, width, padding = run_level, edges, 0
    return np.array([*bounds, len(level)], dtype=np.int64)
