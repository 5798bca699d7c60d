"""Cheapest costs by SciPy's Dijkstra alone."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

_SOURCES_AT_ONCE = 32  # bounds the memory, not the work


def graph_of(tail: np.ndarray, head: np.ndarray, cost: np.ndarray, nodes: int) -> csr_matrix:
    """Keeps the cheapest of parallel arcs, which SciPy would add up, and arcs that cost nothing."""
    order = np.lexsort((cost, head, tail))
    order = order[np.isfinite(cost[order])]
    _, first = np.unique(tail[order].astype(np.int64) * nodes + head[order], return_index=True)
    kept = order[first]
    first_out = np.searchsorted(tail[kept], np.arange(nodes + 1))
    return csr_matrix((cost[kept], head[kept], first_out), shape=(nodes, nodes))


def cheapest_costs(graph: csr_matrix, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """(sources, targets)"""
    blocks = np.split(sources, range(_SOURCES_AT_ONCE, len(sources), _SOURCES_AT_ONCE))
    return np.concatenate([dijkstra(graph, indices=block)[:, targets] for block in blocks])
