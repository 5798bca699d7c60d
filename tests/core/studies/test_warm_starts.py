"""Starts between two prices, and the memory that a long study holds."""

import gc
import weakref

import numpy as np
import pytest

from parkride_qgis.core.assignment.scenario import Scenario
from parkride_qgis.core.assignment.solver import Solver
from parkride_qgis.core.monitor import SILENT
from parkride_qgis.core.network.network import build_network
from parkride_qgis.core.results.measures import Measures
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.studies.sweep import run_sweep
from parkride_qgis.core.studies.warm_starts import WarmStarts, interpolated
from tests.core.cities import grid

LOTS = (0, 1)


def solver_of(inputs, **settings):
    return Solver(build_network(inputs, Settings(**settings)))


def test_a_start_between_two_prices_mixes_their_flows_and_lists_each_path_once():
    solver = solver_of(grid(1))
    near, far = (solver.solve(Scenario(price, LOTS)) for price in (0.0, 8.0))
    assert near.paths.subpaths is not far.paths.subpaths
    paths = interpolated(near, far, 2.0).paths
    assert paths.arc_flow(paths.flow) == pytest.approx(0.75 * near.arc_flow + 0.25 * far.arc_flow)
    known = {key for one in (near, far) for key in zip(one.paths.commodity, one.paths.hash)}
    assert sorted(zip(paths.commodity, paths.hash)) == sorted(known)


def test_prices_between_two_solved_ones_need_fewer_searches():
    def searches(prices):
        starts = WarmStarts(solver_of(grid(4)))
        found = {price: starts.measures(Scenario(price, LOTS), SILENT) for price in prices}
        return sum(found[price].iterations for price in range(1, 9))

    assert searches([0, *range(9, 0, -1)]) < searches(range(10))


@pytest.mark.parametrize("settings", [{}, {"mode_spread": 300, "lot_spread": 120}])
def test_a_sweep_agrees_with_cold_starts(settings):
    inputs, settings = grid(2, capacity=30.0), {**settings, "gap": 1e-7}
    table = run_sweep(inputs, Settings(**settings), [0, 2, 5, 9]).sweep
    assert table["converged"].all()
    solver = solver_of(inputs, **settings)
    for price, cost in zip(table["price"], table["cost_with_lots"]):
        cold = Measures(solver, solver.solve(Scenario(price, LOTS)))
        assert cost == pytest.approx(cold.total_cost, rel=1e-4)


def test_unused_subpaths_are_freed_and_older_solutions_still_serve_as_starts():
    solver = solver_of(grid(3), gap=1e-7)
    first = solver.solve(Scenario(1.0, LOTS))
    store, flow = weakref.ref(solver.router.subpaths), first.arc_flow.copy()
    # What a long study leaves behind: many subpaths that no path uses any longer.
    litter = store().arcs[np.tile(np.arange(len(store())), 3)]
    litter.data *= np.random.default_rng(0).random(litter.nnz)
    store().intern(litter)

    second = solver.solve(Scenario(6.0, LOTS), first)
    assert second.paths.subpaths.arcs.nnz < litter.nnz
    assert first.paths.arc_flow(first.paths.flow) == pytest.approx(flow)
    third = solver.solve(Scenario(6.0, LOTS), first)  # whose subpaths the router no longer has
    fresh = solver_of(grid(3), gap=1e-7)
    expected = Measures(fresh, fresh.solve(Scenario(6.0, LOTS))).objective
    for solution in (second, third):
        assert Measures(solver, solution).objective == pytest.approx(expected, rel=1e-6)

    del first
    gc.collect()
    assert store() is None
