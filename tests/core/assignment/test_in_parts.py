"""A dense matrix, solved as leading and minor pairs."""


import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core import assign
from parkride_qgis.core.assignment import minor_pairs
from tests.core.cities import grid

LOGIT = {"parking_price": 4, "mode_spread": 600, "lot_spread": 200, "gap": 1e-3}


def skewed(seed):
    """Trips between all of 14 zones, most of them few."""
    inputs = grid(seed, size=5, lots=3)
    origin, destination = np.divmod(np.arange(14 * 14), 14)
    trips = np.random.default_rng(seed).lognormal(1.5, 1.3, len(origin))
    inputs.demand = inputs.demand.iloc[[0] * len(trips)].reset_index(drop=True)
    inputs.demand = inputs.demand.assign(origin=origin, destination=destination, trips=trips)
    return inputs


@pytest.fixture
def in_parts(monkeypatch):
    def in_parts(inputs, **settings):
        with monkeypatch.context() as patch:
            patch.setattr(minor_pairs, "_FEWEST_MINOR", 0)
            patch.setattr(minor_pairs, "_LARGEST_PART", 100)
            result = assign(inputs, **{**LOGIT, **settings})
        assert result.solver.demand.part.max() > 1
        return result

    return in_parts


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"spaces_per_km": 40, "search_time": 600, "car_availability": 0.8},
        {"return_trips": True},
        {"lot_spread": 0},
    ],
)
def test_parts_give_the_equilibrium_of_the_whole(in_parts, settings):
    inputs = skewed(1)
    inputs.lots = inputs.lots.assign(capacity=30.0)
    exact, found = (
        assign(inputs, **{**LOGIT, **settings, "gap": 1e-5}),
        in_parts(inputs, **settings),
    )
    assert found.converged
    assert found.lot_use["full"].any()
    assert (found.lot_use["cars"] <= 30 * 1.0005).all()
    # The gap bounds how far the objective is above its least.
    above = (found.objective - exact.objective) / found.total_cost
    assert -2e-5 < above <= found.relative_gap
    keys = ["origin", "destination", "demand_class", "trips"]
    pd.testing.assert_frame_equal(found.trips[keys], exact.trips[keys])
    assert found.trips["total_cost"].corr(exact.trips["total_cost"]) > 0.99
    solution = found.solution
    assert solution.paths.arc_flow(solution.paths.flow) == pytest.approx(solution.arc_flow)
    assert solution.split.flow(found.demand.trips).sum() == pytest.approx(solution.paths.flow.sum())
