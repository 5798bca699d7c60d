"""Runs the scans of one graph, block by block and on threads, and keeps the results."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Array, chunks, run_offsets
from ..monitor import Monitor
from .dag import Dag, Trace
from .threads import Result, on_threads

# A wider block of sources spreads Python's overhead over more work, but needs more memory.
_WIDEST_ROW, _NARROWEST_BLOCK = 5120, 8  # bytes of one node's labels, and sources
_BLOCK_BYTES, _ALL_BLOCK_BYTES = 400e6, 1600e6  # of labels, on each thread and on all
_PREDECESSOR_BYTES = 1000e6  # beyond this, a source is scanned again when its paths are wanted
_THREAD_WORK = 30_000  # edges times sources in a batch; with less, threads only queue for Python
_TILE = 1 << 16  # labels that are transposed at once, so that they stay in the cache


class Search:
    """Shortest paths from all sources of a graph to all its targets.

    Attributes:
        cost: Seconds; (sources + 1, targets), infinite where there is no path. The last row is for
            the places that nobody searches from.
        is_wanted: The sources that `run` searches from; bool (sources,).
        work: Edges times sources.
        backward: Whether the sources are the ends of the trips.
        spaces: Idle arrays for the labels, which searches may share. Fresh pages are slow to touch.
    """

    def __init__(self, dag: Dag, threads: int, monitor: Monitor, *, backward: bool = False) -> None:
        self._dag, self.monitor, self.backward = dag, monitor, backward
        self._most_threads, count = threads, len(dag.leads_somewhere)
        self.work = float(dag.edge_count) * dag.leads_somewhere.sum()
        self.is_wanted = np.ones(count, dtype=bool)
        self.cost = np.zeros((0, 0))
        self.spaces: list[Array] = []
        self._is_fresh = np.zeros(count, dtype=bool)  # scanned at the costs of the last `run`
        self._keeps_predecessors = count * dag.choice_count <= _PREDECESSOR_BYTES
        # Each source's predecessors are a column of one block's.
        self._predecessors: dict[int, Array] = {}
        self._block, self._column = np.zeros((2, count), dtype=np.int64)

    def memory(self, label_type: type) -> tuple[float, float]:
        """The bytes that a `run` keeps, and those that it needs meanwhile on one thread."""
        dag, count, size = self._dag, len(self.is_wanted), np.dtype(label_type).itemsize
        kept = count * (dag.target_count * size + dag.choice_count * self._keeps_predecessors)
        return kept, min(min(count * size, _WIDEST_ROW) * dag.row_count, _BLOCK_BYTES)

    def forget(self) -> None:
        """Free the results. The next `run` searches from all sources."""
        self.cost, self._predecessors = np.zeros((0, 0)), {}

    def run(self, edge_cost: Array, only: Array | None = None) -> None:
        """Search at these costs, in seconds (weight indices,), unless they are the last again.

        With `only`, some sources, the others keep the costs and the paths of their last search.
        """
        if self._dag.weigh(edge_cost):
            self._is_fresh[:] = False
        if self.cost.size == 0 or self.cost.dtype != edge_cost.dtype:
            self._is_fresh[:] = False
            shape = (len(self.is_wanted) + 1, self._dag.target_count)
            self.cost = np.full(shape, np.inf, dtype=edge_cost.dtype)
        sources = np.flatnonzero(self.is_wanted & self._dag.leads_somewhere & ~self._is_fresh)
        sources = sources if only is None else np.intersect1d(sources, only)
        self._block[sources] = -1
        self._predecessors = {n: kept for n, kept in self._predecessors.items() if n in self._block}
        first = self._block.max(initial=0) + 1

        def scan(number: int, block: Array, space: Array) -> None:
            label, predecessor = self._dag.scan(block, space, self.monitor)
            row = self._dag.target_row
            for tile in chunks(len(row), _TILE // len(block)):
                self.cost[block, tile] = label.take(row[tile], axis=0).T
            self._block[block], self._column[block] = first + number, np.arange(len(block))
            self._is_fresh[block] = True
            if self._keeps_predecessors:
                self._predecessors[first + number] = predecessor

        self._in_blocks(sources, scan)

    def trace(self, source: Array, target: Array, path: Array) -> Trace:
        """The edges from each source to its target, which it must reach. All are (paths,)."""

        def edges_of(dag: Dag, predecessor: Array, column: Array, own: Array) -> Trace:
            self.monitor.check()
            edges = dag.trace(predecessor, column, target[own], path[own])
            return edges if self.backward else edges[::-1]

        return [edges for trace in self.follow(source, edges_of) for edges in trace]

    def follow(
        self, source: Array, work: Callable[[Dag, Array, Array, Array], Result]
    ) -> list[Result]:
        """Hand the predecessors of these sources, (paths,), to `work`, a block at a time.

        It also takes the column of each path of the block, and the path's position in `source`.
        """

        def scan_again(_: int, block: Array, space: Array) -> Result:
            own = np.flatnonzero(np.isin(source, block))
            predecessor = self._dag.scan(block, space, self.monitor)[1]
            return work(self._dag, predecessor, np.searchsorted(block, source[own]), own)

        def follow_kept(own: Array) -> Result:
            predecessor = self._predecessors[self._block[source[own[0]]]]
            return work(self._dag, predecessor, self._column[source[own]], own)

        if len(source) == 0:
            return []
        if self._keeps_predecessors:
            order = np.argsort(self._block[source], kind="stable")
            by_block = np.split(order, run_offsets(self._block[source[order]])[1:-1])
            threads = self._most_threads if len(source) > _THREAD_WORK else 1
            return on_threads(follow_kept, by_block, threads)
        return self._in_blocks(np.unique(source), scan_again)

    def run_once(self, edge_cost: Array, use: Callable[[Array, Array, Array, Array], None]) -> None:
        """As `run`, but nothing is kept.

        `use` takes each block's sources, its costs in seconds (targets, sources), its predecessors,
        and its spent labels' space.
        """

        def scan(_: int, block: Array, space: Array) -> None:
            label, predecessor = self._dag.scan(block, space, self.monitor)
            use(block, label[self._dag.target_row], predecessor, space)

        self._dag.weigh(edge_cost)
        self.cost, self._is_fresh[:] = np.zeros((0, 0), edge_cost.dtype), False
        self._in_blocks(np.flatnonzero(self._dag.leads_somewhere), scan)

    def _in_blocks(
        self, sources: Array, work: Callable[[int, Array, Array], Result]
    ) -> list[Result]:
        """Cut the sources into blocks that fit in memory, and share those among threads.

        `work` takes a block's number, its sources, and the space for their labels.
        """
        dag, count = self._dag, len(sources)
        if count == 0:
            return []
        size = self.cost.itemsize * dag.row_count  # of the labels of one source
        fitting = _ALL_BLOCK_BYTES // size
        widest = np.clip(_BLOCK_BYTES // size, _NARROWEST_BLOCK, _WIDEST_ROW // self.cost.itemsize)
        narrowest = _THREAD_WORK / dag.mean_batch
        worth = min(count, fitting) // narrowest if narrowest <= widest else 1
        threads = int(np.clip(worth, 1, min(self._most_threads, count)))
        widest = min(widest, max(fitting // threads, _NARROWEST_BLOCK))
        blocks = np.array_split(
            sources, min(int(np.ceil(count / widest / threads)) * threads, count)
        )
        spaces, needed = self.spaces, size * len(blocks[0]) // 8 + 1
        fitted = [space for space in spaces if len(space) >= needed]
        spaces[:] = fitted
        spaces += [np.empty(needed, np.float64) for _ in range(threads - len(fitted))]

        def in_a_space(number: int) -> Result:
            space = spaces.pop()
            try:
                return work(number, blocks[number], space.view(self.cost.dtype))
            finally:
                spaces.append(space)

        return on_threads(in_a_space, range(len(blocks)), threads)
