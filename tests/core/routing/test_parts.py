"""The scan of a graph without cycles, the search graph, and shared subpaths, each on its own."""

import os

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from parkride_qgis.core.monitor import SILENT
from parkride_qgis.core.network.network import build_network
from parkride_qgis.core.routing import subpaths
from parkride_qgis.core.routing.dag import FREE, Dag
from parkride_qgis.core.routing.edge_weights import EdgeWeights
from parkride_qgis.core.routing.periods import Hierarchies, Period
from parkride_qgis.core.routing.search import Search
from parkride_qgis.core.routing.search_graph import SearchGraph
from parkride_qgis.core.routing.threads import thread_count
from parkride_qgis.core.settings import Settings
from tests.core.cities import line, make, path


@pytest.mark.parametrize("seed", range(3))
def test_a_scan_finds_dijkstras_costs_and_paths_that_add_up_to_them(seed):
    rng = np.random.default_rng(seed)
    is_edge = np.triu(rng.random((400, 400)) < 0.03, 1)
    is_edge[:399, 399] = True  # more predecessors than a byte can tell apart
    is_edge[:, :5] = False
    tail, head = np.nonzero(is_edge)
    cost = np.append(0.0, rng.uniform(1, 9, len(tail)))
    sources, targets = np.arange(5), np.arange(5, 400)
    search = Search(Dag(400, tail, head, 1 + np.arange(len(tail)), sources, targets), 1, SILENT)
    search.run(cost)
    expected = dijkstra(csr_matrix((cost[1:], (tail, head)), (400, 400)), indices=sources)
    np.testing.assert_allclose(search.cost[:-1], expected[:, targets])

    source, target = np.nonzero(np.isfinite(search.cost))
    at, total = source.copy(), np.zeros(len(source))
    for number, index in search.trace(source, target, np.arange(len(source))):
        number, index = number[index != FREE], index[index != FREE]
        assert (tail[index - 1] == at[number]).all()
        at[number] = head[index - 1]
        total[number] += cost[index]
    assert (at == targets[target]).all()
    np.testing.assert_allclose(total, search.cost[source, target])


@pytest.mark.parametrize(
    ("max_boardings", "must_ride", "cost"),
    [(0, False, 30), (0, True, np.inf), (1, True, 1 + 20), (2, True, 1 + 2)],
)
def test_the_search_graph_has_a_round_for_each_boarding(max_boardings, must_ride, cost):
    transit = line("1", "AB", [1], 1) + line("2", "BC", [2], 1)
    inputs = make([path("A", "B", 25), path("B", "C", 20), path("A", "C", 30)], "AC", [], transit)
    network = build_network(inputs, Settings(max_boardings=max_boardings))
    arc_cost = np.zeros(network.arc_count)
    arc_cost[network.arcs.walk], arc_cost[network.arcs.ride] = network.walk_time, [1, 2]
    weights = EdgeWeights(network.arc_count, subpaths.Subpaths(network.arc_count))
    graph = SearchGraph(Period(Hierarchies(network, SILENT), weights, 0, None))
    walking, (start, end) = graph.walk(), network.walk.node[:2, None]
    riding = graph.ride_on(walking)
    way_out = riding.way_out if must_ride else graph.walked_or_paid(walking, riding)
    search = Search(graph.compile(graph.start(walking.way_in[start]), way_out[end]), 1, SILENT)
    search.run(weights.update(arc_cost, 0.0))
    assert search.cost[0, 0] == pytest.approx(cost)


@pytest.mark.parametrize("hash_bits", [49, 1])
def test_a_subpath_is_shared_only_by_equal_rows_even_if_hashes_collide(monkeypatch, hash_bits):
    monkeypatch.setattr(subpaths, "_HASH_BITS", hash_bits)
    rng, store, seen = np.random.default_rng(0), subpaths.Subpaths(4), set()
    for _ in range(3):
        first = np.cumsum([0, *rng.integers(1, 4, 60)])
        arcs, amounts = rng.integers(4, size=first[-1]), rng.choice([1.0, 1.0, 0.5], first[-1])
        number = store.intern(csr_matrix((amounts, arcs, first), shape=(60, 4)))
        stored = store.arcs[number]
        assert stored.indptr.tolist() == first.tolist()
        assert stored.indices.tolist() == arcs.tolist()
        assert stored.data.tolist() == amounts.tolist()
        seen.update(number.tolist())
    assert len(store) == len(seen) < 180


def test_a_known_subpath_is_not_stored_again():
    store = subpaths.Subpaths(4)
    rows = csr_matrix((np.ones(5), [2, 0, 3, 2, 0], [0, 2, 3, 5]), shape=(3, 4))
    number = store.intern(rows)
    assert number[0] == number[2] != number[1]
    assert store.intern(rows).tolist() == number.tolist()
    assert len(store) == 2


def test_no_number_of_threads_means_every_core(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(16)), raising=False)
    assert (thread_count(0), thread_count(3)) == (16, 3)
