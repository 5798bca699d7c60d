"""Shortest paths in a directed acyclic graph (DAG), from a block of sources at once.

A scan visits the nodes level by level. A node's label is a row of costs, one for each source, so a
batch of nodes takes a few whole-array operations. The columns never meet, so the result is the
same however the sources are divided.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Array, offsets, positions, ranges, run_offsets
from ..monitor import Monitor

FREE = 0  # the weight index of an edge that stands for no arc
_MOST_EDGES_IN = 256  # of a node, so that a byte can name its predecessor
_SLOTS = np.arange(_MOST_EDGES_IN, dtype=np.uint8)
# The most edges in a batch, and the padding that costs about as much as one more batch. A batch
# should fit the cache; but threads share a large search, and they need fewer, longer batches.
_SHORT_BATCHES, _LONG_BATCHES = (768, 32), (1500, 80)
_MUCH_WORK = 3e8  # edges times sources, from which a search counts as large
_BATCHES_A_CHECK = 512  # between cancellation checks, each of which costs a call into QGIS

# Paths as a search finds them, in the order of travel. Each item has the numbers of some paths,
# and the weight index of the edge that each takes next.
Trace = list[tuple[Array, Array]]


class _Batch(NamedTuple):
    degree: int  # the edges into each of its nodes
    rows: slice  # of the labels
    choices: slice  # the same nodes' rows of the predecessors
    edges: slice  # of the padded edges, in the order of `tails`
    tails: Array  # (degree, nodes) rows of the labels


class Dag:
    """The part of a graph between its sources and targets, laid out for scanning.

    Attributes:
        row_count: The nodes that have a label.
        choice_count: Those of them with several edges in, which need a predecessor, and one more.
        leads_somewhere: Whether a source reaches any target; bool (sources,).
        target_row: The row of each target's label; (targets,).
        level_rows: The first row of each level after the sources, and the end; (levels + 1,). An
            edge always comes from an earlier level.
    """

    def __init__(
        self,
        count: int,
        tail: Array,
        head: Array,
        weight_index: Array,
        sources: Array,
        targets: Array,
    ) -> None:
        """The graph has `count` nodes. `tail`, `head` and `weight_index` are (edges,).

        An edge's cost and arcs are looked up by its weight index. No edge enters a source.
        """
        reached = _reachable(count, tail, head, sources)
        useful = reached[tail] & _reachable(count, head, tail, targets)[head]
        tail, head, weight_index = tail[useful], head[useful], weight_index[useful]
        original, is_needed = _merge_copies(count, tail, head, weight_index)
        edges = original[tail[is_needed]], head[is_needed], weight_index[is_needed]
        count, tail, head, weight_index = _split_busy_nodes(count, *edges)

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
        self.leads_somewhere = np.isin(
            np.arange(len(sources)), row[np.append(tail, original[targets])]
        )
        self.target_row = row[original[targets]]
        self.level_rows = self._first_inner + run_offsets(level[inner])
        self.target_count, self.edge_count = len(targets), len(tail)

        # Of equally short ways in, the last wins. That should be a free one, which turns from a
        # climb to a descent, or else a path might go on round a loop that costs nothing.
        key = 2 * row[head] + (weight_index == FREE)
        by_row, _ = _sorted_by(key, 2 * self.row_count, np.arange(len(key)))
        self._tail_row = row[tail[by_row]]
        self._weight_index = weight_index[by_row].astype(np.int32)
        self._plan_batches(level[inner], degree[inner])
        self._weight = np.zeros(0)  # s, (padded edges,)

    def _plan_batches(self, level: Array, degree: Array) -> None:
        """Pad the rows of each batch to one number of edges, by repeating their first."""
        is_much = degree.sum() * self.leads_somewhere.sum() > _MUCH_WORK
        bounds = _batch_bounds(level, degree, *(_LONG_BATCHES if is_much else _SHORT_BATCHES))
        rows, width = np.diff(bounds), degree[bounds[:-1]]
        first_slot = offsets(rows * width)
        slot, row = np.divmod(positions(rows * width), np.repeat(rows, rows * width))
        row += np.repeat(bounds[:-1], rows * width)
        # The padding comes first, so that it never wins a tie.
        padding, first_edge = np.repeat(width, rows) - degree, offsets(degree)[:-1]
        edge = first_edge[row] + np.maximum(slot - padding[row], 0)
        self._padded_index, tail_row = self._weight_index[edge], self._tail_row[edge]
        # For each row: the edge that a predecessor of 0 would name, and its row of predecessors.
        # The first of those is for all nodes without a choice.
        self._slot_edge = np.pad(first_edge - padding, (self._first_inner, 0))
        has_choice = np.pad(np.repeat(width > 1, rows), (self._first_inner, 0))
        self._choice_row = np.cumsum(has_choice) * has_choice
        self.choice_count = int(has_choice.sum()) + 1

        first_row = bounds[:-1] + self._first_inner
        self._batches = [
            _Batch(
                edges,
                slice(start, start + size),
                slice(choice, choice + size),
                slice(first, first + size * edges),
                tail_row[first : first + size * edges].reshape(edges, size),
            )
            for start, choice, size, edges, first in np.column_stack(
                [first_row, self._choice_row[first_row], rows, width, first_slot[:-1]]
            ).tolist()
        ]
        self.mean_batch = max(len(edge), 1) / max(len(rows), 1)  # edges
        self._largest_batch = int((rows * width).max(initial=0))

    def weigh(self, edge_cost: Array) -> bool:
        """Take the costs for the scans to come, and say whether they differ from the last.

        They are seconds (weight indices,), and the labels get their precision.
        """
        last, self._weight = self._weight, edge_cost[self._padded_index]
        return not np.array_equal(last, self._weight)

    def scan(self, sources: Array, space: Array, monitor: Monitor) -> tuple[Array, Array]:
        """Labels in seconds (rows, sources), and predecessors (choices, sources) for `trace`.

        The labels lie in `space`, which has at least `row_count` entries a source.
        """
        width = len(sources)
        label = space[: self.row_count * width].reshape(self.row_count, width)
        label[: self._first_inner] = np.inf
        label[sources, np.arange(width)] = 0.0
        predecessor = np.empty((self.choice_count, width), dtype=np.uint8)
        predecessor[0] = 0
        candidates = np.empty(self._largest_batch * width, dtype=label.dtype)
        flags, slots = np.empty(len(candidates), np.uint8), _SLOTS[:, None, None]
        for number, (degree, rows, choices, edges, tails) in enumerate(self._batches):
            if number % _BATCHES_A_CHECK == 0:
                monitor.check()
            best, shape = label[rows], (degree, -1, width)
            candidate = candidates[: tails.size * width].reshape(shape)
            label.take(tails, axis=0, out=candidate, mode="clip")
            weight = self._weight[edges].reshape(degree, -1, 1)
            if degree == 1:
                np.add(candidate[0], weight[0], out=best)
                continue
            candidate += weight
            if degree == 2:
                np.minimum(candidate[0], candidate[1], out=best)
                np.equal(candidate[1], best, out=predecessor[choices].view(bool))
                continue
            np.minimum.reduce(candidate, axis=0, out=best)
            is_best = flags[: candidate.size].reshape(shape)
            np.equal(candidate, best, out=is_best.view(bool))
            is_best *= slots[:degree]
            np.maximum.reduce(is_best, axis=0, out=predecessor[choices])
        return label, predecessor

    def trace(self, predecessor: Array, column: Array, target: Array, path: Array) -> Trace:
        """The edges of each path, from its target back to its source, so in reverse order.

        `column` (of `predecessor`), `target` and `path` (a number to know it by) are (paths,).
        """
        edges: Trace = []
        row = self.target_row[target]
        while True:
            going = row >= self._first_inner
            if not going.all():
                row, column, path = row[going], column[going], path[going]
            if len(row) == 0:
                return edges
            weight_index, row = self.step_back(predecessor, row, column)
            edges.append((path, weight_index))

    def step_back(self, predecessor: Array, row: Array, column: Array) -> tuple[Array, Array]:
        """The weight index of the last edge to each of these labels, and the row that it leaves."""
        slot = predecessor.take(self._choice_row.take(row) * predecessor.shape[1] + column)
        edge = self._slot_edge.take(row) + slot
        return self._weight_index.take(edge), self._tail_row.take(edge)


def _sorted_by(key: Array, count: int, value: Array) -> tuple[Array, Array]:
    """The values by their keys, which are below `count`, and each key's offset; (count + 1,)."""
    # A transpose is a stable counting sort.
    by_key = csr_matrix((value, key, [0, len(key)]), shape=(1, count)).tocsc()
    return by_key.data, by_key.indptr


def _reachable(count: int, tail: Array, head: Array, roots: Array) -> Array:
    """Whether a path leads from any of `roots` to each node; bool (count + 1,)."""
    tail, head = np.append(tail, np.full(len(roots), count)), np.append(head, roots)
    parts = np.ones(len(tail)), *_sorted_by(tail, count + 1, head)
    graph = csr_matrix(parts, shape=(count + 1, count + 1))
    reached = np.zeros(count + 1, dtype=bool)
    reached[breadth_first_order(graph, count, return_predecessors=False)] = True
    return reached


def _merge_copies(count: int, tail: Array, head: Array, weight_index: Array) -> tuple[Array, Array]:
    """A node whose only edge in is free is a copy. Gives each node's original, and a mask of the
    edges that are still needed."""
    is_copy = (weight_index == FREE) & (np.bincount(head, minlength=count)[head] == 1)
    original = np.arange(count)
    original[head[is_copy]] = tail[is_copy]
    while (original[original] != original).any():
        original = original[original]
    return original, ~is_copy


def _split_busy_nodes(
    count: int, tail: Array, head: Array, weight_index: Array
) -> tuple[int, Array, Array, Array]:
    """The same graph, in which new nodes gather the edges of any that has too many coming in."""
    while True:
        degree = np.bincount(head, minlength=count)
        busy = np.flatnonzero(degree > _MOST_EDGES_IN)
        if len(busy) == 0:
            return count, tail, head, weight_index
        edge = np.flatnonzero(degree[head] > _MOST_EDGES_IN)
        edge = edge[np.argsort(head[edge], kind="stable")]
        parts = -(-degree[busy] // _MOST_EDGES_IN)
        first_part = np.repeat(count + offsets(parts)[:-1], degree[busy])
        head[edge] = first_part + positions(degree[busy]) // _MOST_EDGES_IN
        added = np.arange(count, count := count + int(parts.sum()))
        tail, head = np.append(tail, added), np.append(head, np.repeat(busy, parts))
        weight_index = np.append(weight_index, np.full(len(added), FREE))


def _levels(count: int, tail: Array, head: Array, degree: Array, sources: Array) -> Array:
    """The most edges on a path from a source to each node; (count,). `degree` counts edges in."""
    next_node, first_out = _sorted_by(tail, count, head)
    out_degree, waiting, level = np.diff(first_out), degree.copy(), np.zeros(count, dtype=np.int64)
    ready, depth = sources, 0
    while len(ready):
        level[ready], depth = depth, depth + 1
        node = next_node.take(ranges(first_out.take(ready), out_degree.take(ready)))
        # Of a node's repeats, the one whose position is written last counts for them all.
        level[node] = np.arange(len(node))
        repeats = np.bincount(level.take(node))
        last = repeats.nonzero()[0]
        node = node.take(last)
        waiting[node] = left = waiting.take(node) - repeats.take(last)
        ready = node[left == 0]
    return level


def _batch_bounds(level: Array, degree: Array, most_edges: int, most_idle: int) -> Array:
    """Cut rows, sorted by level and falling degree, into batches that need little padding."""
    first = run_offsets(level, degree)
    bounds: list[int] = []
    batch_level = width = padding = -1
    for start, end, run_level, edges in zip(
        first.tolist(), first[1:].tolist(), level[first[:-1]].tolist(), degree[first[:-1]].tolist()
    ):
        padding += (width - edges) * (end - start)
        if (
            run_level != batch_level
            or padding > most_idle
            or (end - bounds[-1]) * width > most_edges
        ):
            bounds.extend(range(start, end, max(1, most_edges // edges)))
            batch_level, width, padding = run_level, edges, 0
    return np.array([*bounds, len(level)], dtype=np.int64)
