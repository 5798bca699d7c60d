"""One pass of SciPy's Dijkstra over a saved state-expanded graph, and its verdict on the engine."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
import scipy
from scipy.sparse import csr_matrix

from ..graphs import cheapest_costs
from . import since


def one_pass(path: str) -> dict[str, Any]:
    saved = dict(np.load(path))
    nodes = len(saved["first_out"]) - 1
    graph = csr_matrix((saved["cost"], saved["head"], saved["first_out"]), shape=(nodes, nodes))
    start = time.perf_counter()
    costs = cheapest_costs(graph, saved["sources"], saved["targets"])
    figures = since(start)

    cheapest, claimed = costs[saved["origin"], saved["destination"]], saved["cheapest"]
    has_path = np.isfinite(cheapest)
    agree_on_none = ~has_path & np.isinf(claimed)
    return {
        **figures,
        "version": scipy.__version__,
        "nodes": nodes,
        "arcs": graph.nnz,
        "relative_gap": 1 - saved["trips"][has_path] @ cheapest[has_path] / saved["total_cost"],
        "worst_difference": np.abs(cheapest[~agree_on_none] - claimed[~agree_on_none]).max(),
    }
