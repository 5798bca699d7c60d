"""The parts of the solver on their own, and the branches that only large problems take."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.sparse import csr_matrix
from scipy.special import logsumexp

from parkride_qgis.core import assign
from parkride_qgis.core.assignment import (
    column_generation,
    lot_legs,
    new_paths,
    path_equilibration,
    paths,
)
from parkride_qgis.core.assignment.choice_tree import Nest
from parkride_qgis.core.assignment.delay import Delays
from parkride_qgis.core.assignment.gradient_projection import GradientProjection, Product
from parkride_qgis.core.monitor import SILENT
from parkride_qgis.core.routing import cheapest_place, dag, parking_choice
from parkride_qgis.core.routing.demand import MarketSegment
from tests.core.cities import grid


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP on its own steps
@pytest.mark.parametrize("seed", range(4))
def test_gradient_projection_finds_the_least_objective(seed):
    rng = np.random.default_rng(seed)
    family, demand = rng.permutation([0, 0, 0, 1, 2, 2]), rng.uniform(1, 3, 3)
    difference = rng.integers(-1, 2, (6, 5)).astype(float)
    offset, base = rng.uniform(-3, 1, 6), np.full(5, demand.sum())
    delays = Delays(rng.uniform(1, 2, 5), np.full(5, 5.0), np.array([4, 4, 4, 2, 1.0]), np.zeros(5))

    def objective(flow):
        return offset @ flow + delays.integral(base + flow @ difference)

    within = {"type": "ineq", "fun": lambda flow: demand - np.bincount(family, flow)}
    best = minimize(objective, np.zeros(6), bounds=[(0, None)] * 6, constraints=within, tol=1e-13)
    projection = GradientProjection(
        Product((csr_matrix(difference),)), offset, family, demand, delays
    )
    flow, steps = projection.solve(np.zeros(6), base, 1e-11, 2000, SILENT)
    assert steps < 2000
    assert flow.min() >= 0
    assert (np.bincount(family, flow) <= demand * (1 + 1e-12)).all()
    assert objective(flow) == pytest.approx(best.fun, abs=1e-7)


@pytest.mark.parametrize("dense", [0.0, 2.0])
@pytest.mark.parametrize("scale", [300.0, 0.5])  # at 0.5 s the legs' weights underflow
def test_legs_give_the_logit_over_whole_trips(monkeypatch, scale, dense):
    monkeypatch.setattr(lot_legs, "_DENSE", dense)
    monkeypatch.setattr(lot_legs, "_CHUNK", 20)
    rng = np.random.default_rng(0)
    origin, destination = np.nonzero(rng.random((5, 4)) < 0.8)
    legs = lot_legs.LotLegs(
        MarketSegment(0, "car_first", slice(0), origin, destination), 0, 6, scale
    )
    cost, value = rng.uniform(-500, 3000, (2, legs.span.stop))
    cost[rng.random(len(cost)) < 0.3] = cost[:6] = np.inf
    trips = rng.uniform(1, 9, len(origin))

    def whole(each):
        near, far = legs.tables(each)
        return near[origin] + far[destination]

    with np.errstate(divide="ignore", invalid="ignore"):
        logsum = -scale * logsumexp(-whole(cost) / scale, axis=1)
        share = np.nan_to_num(np.exp((logsum[:, None] - whole(cost)) / scale))
    flow = np.zeros((9, 6))
    np.add.at(flow, np.append(origin, 5 + destination), np.tile(share * trips[:, None], (2, 1)))
    shares = legs.shares(cost)
    np.testing.assert_allclose(shares.logsum, logsum)
    np.testing.assert_allclose(shares.flow(trips), flow.ravel(), atol=1e-9)
    np.testing.assert_allclose(shares.mean(value), (share * whole(value)).sum(axis=1), atol=1e-6)
    assert shares.likeliest()[0].tolist() == share.argmax(axis=1).tolist()


def test_the_logsum_of_a_tree():
    tree = Nest(100.0, ("a", Nest(0.0, ("b", "c")), Nest(50.0, ("absent",))))
    cost = {"a": np.array([300.0]), "b": np.array([900.0]), "c": np.array([300.0])}
    assert tree.logsum(cost) == pytest.approx([300 - 100 * np.log(2)])


@pytest.mark.parametrize("logit", [{}, {"mode_spread": 200, "lot_spread": 30}])
@pytest.mark.parametrize(
    ("module", "constants"),
    [
        (new_paths, {"_FEW_PATHS": 10, "_MOST_PATHS": 20}),
        (path_equilibration, {"_MOST_MULTIPLIED_OUT": 0}),
        (paths, {"_CHUNK": 50}),
        (dag, {"_MUCH_WORK": 0}),
        (parking_choice, {"_LEAST_SHARING": 0}),
        (cheapest_place, {"_FEW_PLACES": 0, "_MOST_PAIRS": 3, "_THREAD_CELLS": 0}),
        (column_generation, {"_DEAR_RIDES": 0}),
    ],
)
def test_the_ways_of_large_problems_give_the_same_equilibrium(
    monkeypatch, module, constants, logit
):
    inputs, settings = grid(2, size=5, lots=6), {"parking_price": 6, "gap": 1e-7, **logit}
    expected = assign(inputs, **settings)
    for name, value in constants.items():
        monkeypatch.setattr(module, name, value)
    found = assign(inputs, **settings)
    assert found.converged
    assert found.objective == pytest.approx(expected.objective, rel=2e-7)


def test_the_gap_counts_the_legs_that_have_no_path(monkeypatch):
    inputs = grid(2, size=5, lots=6)
    settings = {"parking_price": 6, "mode_spread": 200, "lot_spread": 30, "vdf_b": 0}
    exact = assign(inputs, gap=1e-12, **settings)
    monkeypatch.setattr(new_paths, "_FEW_PATHS", 10)
    rough = assign(inputs, max_iterations=1, **settings)
    assert len(rough.solution.paths) < len(exact.solution.paths)
    # Without congestion, the gap is just what the objective could still fall by.
    lost = (rough.objective - exact.objective) / rough.total_cost
    assert 1e-9 < rough.relative_gap == pytest.approx(lost, rel=1e-3)
