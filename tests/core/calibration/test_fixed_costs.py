"""The fixed-cost model, against true equilibria in which only the lots' costs can change."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from parkride_qgis.core.calibration import option_costs
from parkride_qgis.core.calibration.fixed_costs import FixedCostModel, mode_trips
from parkride_qgis.core.run import run_assignment
from tests.core.calibration.towns import GROUPS, TRUTH, settings, town
from tests.core.cities import tangle

FREE_FLOW = {"vdf_b": 0, "search_time": 0, "gap": 1e-9}


def predicted_and_solved(inputs, start, changes):
    district = np.arange(len(inputs.zones)) % 3
    model = FixedCostModel(run_assignment(inputs, start), district)
    changed = replace(start, **changes)
    solved = run_assignment(inputs, changed)
    flows = model.flows(vars(changed))
    return model, flows, solved.lot_use["flow"].to_numpy(), mode_trips(solved, district)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"return_trips": True, "car_availability": 0.8},
        {"street_park_and_ride": True, "ignore_capacity": True},
        {"no_car_spread": 0},
    ],
    ids=str,
)
def test_without_congestion_it_gives_the_equilibrium_at_other_settings(given):
    inputs = replace(town(1, lots=6), groups=GROUPS)
    changes = dict(TRUTH)
    if "no_car_spread" in given:
        del changes["no_car_spread"], changes["walk_penalty"]
    _, flows, lots, modes = predicted_and_solved(inputs, settings(**FREE_FLOW, **given), changes)
    assert flows.lots == approx(lots, rel=1e-3)
    assert flows.modes == approx(modes, rel=1e-3, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_the_same_for_every_demand_class_with_dead_ends_and_a_full_lot(seed):
    inputs = tangle(seed)
    inputs.lots["capacity"] = [np.nan, 15, 0]
    start = settings(**FREE_FLOW, street_park_and_ride=True, mode_spread=300, lot_spread=100)
    changes = {**TRUTH, "lot_penalty": -200, "lot_search_time": 0}
    _, flows, lots, modes = predicted_and_solved(inputs, replace(start, lot_penalty=0), changes)
    assert flows.lots == approx(lots, rel=1e-3, abs=0.01)
    assert flows.modes == approx(modes, rel=1e-3, abs=0.05)


def test_a_sample_follows_a_change_nearly_as_all_pairs_do(monkeypatch):
    monkeypatch.setattr(option_costs, "_MOST_PAIRS", 30)
    monkeypatch.setattr(option_costs, "_FEWEST_PAIRS", 30)
    start = settings(**FREE_FLOW, **{**TRUTH, "lot_penalty": 3000})
    model, flows, lots, modes = predicted_and_solved(town(2), start, {"lot_penalty": 2300})
    assert 0 < model.sampled_pairs <= 30
    assert model.flows(vars(start)).lots == approx(model.solved.lots, rel=0.01, abs=0.3)
    assert lots.sum() > 1.4 * model.solved.lots.sum()
    assert flows.lots == approx(lots, rel=0.06, abs=0.5)
    assert flows.modes == approx(modes, rel=0.06)


def test_a_sample_keeps_the_trips_and_every_large_pair():
    trips = np.random.default_rng(0).exponential(size=100_000)
    trips[::10], trips[7] = 0.0, 5000.0
    pair, weight = option_costs.sample(trips, 2000)
    assert len(pair) <= 2000 and trips[pair].min() > 0
    assert weight.sum() == approx(trips.sum())
    assert weight[pair == 7] == approx(5000, rel=0.02)
    assert weight[pair % 2 == 0].sum() == approx(trips[::2].sum(), rel=0.1)
