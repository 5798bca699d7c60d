"""A dense matrix, solved as leading and minor pairs."""

import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core import assign
from parkride_qgis.core.assignment import minor_pairs
from parkride_qgis.core.assignment.loading import Loading
from parkride_qgis.core.assignment.new_paths import promising_paths
from parkride_qgis.core.assignment.pricing import pricing_step
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.studies.sweep import run_sweep
from tests.core.cities import grid

LOGIT = {"parking_price": 4, "mode_spread": 600, "lot_spread": 200, "gap": 1e-3}


@pytest.fixture
def town():
    """Trips between all of 14 zones, most of them few, and three small lots."""
    inputs = grid(1, size=5, lots=3, capacity=30.0)
    origin, destination = np.divmod(np.arange(14 * 14), 14)
    trips = np.random.default_rng(1).lognormal(1.5, 1.3, len(origin))
    inputs.demand = inputs.demand.iloc[[0] * len(trips)].reset_index(drop=True)
    inputs.demand = inputs.demand.assign(origin=origin, destination=destination, trips=trips)
    return inputs


def as_if_dense(monkeypatch):
    monkeypatch.setattr(minor_pairs, "_FEWEST_MINOR", 0)
    monkeypatch.setattr(minor_pairs, "_PART_SHARE", 0.5)


@pytest.mark.parametrize(
    "settings",
    [
        {"spaces_per_km": 40, "search_time": 600, "car_availability": 0.8},
        {"return_trips": True},
        {"lot_spread": 0},
    ],
)
def test_parts_give_the_equilibrium_of_the_whole(town, monkeypatch, settings):
    exact = assign(town, **{**LOGIT, **settings, "gap": 1e-5})
    as_if_dense(monkeypatch)
    found = assign(town, **{**LOGIT, **settings})
    assert found.solver.demand.part.max() > 1
    assert found.converged
    assert found.lot_use["cars"].max() == pytest.approx(30, rel=5e-4)
    # The gap bounds how far the objective is above its least.
    assert -2e-5 < (found.objective - exact.objective) / found.total_cost <= found.relative_gap
    keys = ["origin", "destination", "demand_class", "trips"]
    pd.testing.assert_frame_equal(found.trips[keys], exact.trips[keys])
    assert found.trips["total_cost"].corr(exact.trips["total_cost"]) > 0.99


@pytest.mark.parametrize("most", [1, 200])
def test_the_last_gap_is_that_of_all_pairs_loaded_together(town, monkeypatch, most):
    as_if_dense(monkeypatch)
    rows = {"group": ["a", "b"], "share": [0.4, 0.6], "value_of_time": [5.0, 20.0]}
    town.groups = town.groups.reindex(range(2)).assign(
        **rows, demand_class=-1, free_parking=False, stay_hours=0.0
    )
    found = assign(town, **LOGIT, ignore_capacity=True, max_iterations=most)
    whole = Loading(found.costs, found.solver.router, found.solution)
    assert found.iterations <= most
    assert whole.arc_flow == pytest.approx(found.solution.arc_flow, abs=1e-6)
    assert pricing_step(whole, promising_paths).gap == pytest.approx(found.relative_gap, rel=1e-6)


def test_stand_ins_carry_the_minor_trips_near_where_they_belong(town, monkeypatch):
    as_if_dense(monkeypatch)
    solver = assign(town, **LOGIT, max_iterations=1).solver
    whole = solver.all_demand.select(np.sort(solver.row_of_pair))
    _, demand, stand_in = minor_pairs.divide(solver.network, whole)
    leading = minor_pairs.with_stand_ins(demand, stand_in)
    assert len(leading.trips) < len(whole.trips) / 2
    assert leading.trips.sum() == pytest.approx(whole.trips.sum())
    arrivals = [np.bincount(each.destination, each.trips) for each in (leading, whole)]
    assert np.corrcoef(*arrivals)[0, 1] > 0.9


def test_a_study_starts_warm_in_parts(town, monkeypatch):
    def shares():
        return run_sweep(town, Settings(**LOGIT, ignore_capacity=True), [2, 4, 6]).sweep[
            "lot_share"
        ]

    expected = shares()
    as_if_dense(monkeypatch)
    assert shares().tolist() == pytest.approx(expected.tolist(), abs=2e-3)
