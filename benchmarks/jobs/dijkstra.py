"""One pass of SciPy's Dijkstra over a saved state-expanded graph, and its verdict on the engine."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
import scipy
from scipy.sparse import csr_matrix

from ..graphs import cheapest_costs
from . import since


def _load(path: str) -> tuple[csr_matrix, dict[str, np.ndarray]]:
    saved = dict(np.load(path))
    nodes = len(saved["first_out"]) - 1
    return csr_matrix((saved["cost"], saved["head"], saved["first_out"]), (nodes, nodes)), saved


def sampled_pass(path: str, zones: int) -> dict[str, Any]:
    """`engine` is the time of a whole pass, scaled from that of so many zones."""
    graph, saved = _load(path)
    sample = np.random.default_rng(0).permutation(saved["sources"])[:zones]
    start = time.perf_counter()
    cheapest_costs(graph, sample, saved["targets"])
    figures = since(start)
    return {**figures, "engine": figures["seconds"] * len(saved["sources"]) / len(sample)}


def one_pass(path: str) -> dict[str, Any]:
    graph, saved = _load(path)
    start = time.perf_counter()
    costs = cheapest_costs(graph, saved["sources"], saved["targets"])
    figures = since(start)

    cheapest, claimed = costs[saved["origin"], saved["destination"]], saved["cheapest"]
    has_path = np.isfinite(cheapest)
    agree_on_none = ~has_path & np.isinf(claimed)
    return {
        **figures,
        "version": scipy.__version__,
        "nodes": graph.shape[0],
        "arcs": graph.nnz,
        "relative_gap": 1 - saved["trips"][has_path] @ cheapest[has_path] / saved["total_cost"],
        "worst_difference": np.abs(cheapest[~agree_on_none] - claimed[~agree_on_none]).max(),
    }
