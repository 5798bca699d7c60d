"""Calibrations of seeded towns whose counts were made with known settings."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_matrix

from parkride_qgis.core.calibration import cross_validation
from parkride_qgis.core.calibration.calibration import run_calibration
from parkride_qgis.core.calibration.unknowns import PENALTIES
from parkride_qgis.core.errors import Cancelled, InputError
from parkride_qgis.core.evidence.boardings import Boardings
from parkride_qgis.core.evidence.counts import Counts
from parkride_qgis.core.evidence.observations import LotCounts, Observations
from parkride_qgis.core.monitor import Monitor
from parkride_qgis.core.report import calibration_report
from parkride_qgis.core.run import run_assignment
from tests.core.calibration.towns import GROUPS, TRUTH, observe, settings, town

QUIET = {**TRUTH, "lot_penalty": 2200.0}  # few lots fill up
FREE = {"fare": 0, "car_cost_per_km": 0}  # spares two elasticities


@pytest.fixture(autouse=True)
def _few_folds(monkeypatch):
    monkeypatch.setattr(cross_validation, "FOLDS", 3)


def values(result, names=TRUTH):
    return {name: getattr(result.settings, name) for name in names}


def some_lots(observations, count):
    lots = observations.lots
    return Observations(LotCounts(lots.lot[:count], lots.observed[:count]))


@pytest.mark.parametrize(
    ("seed", "preset", "groups", "given"),
    [(1, "commute", False, {}), (2, "paper", False, {}), (3, "commute", True, {"return_trips": 1})],
)
def test_it_finds_the_settings_that_made_the_counts(seed, preset, groups, given):
    inputs, truth = town(seed, road_capacity=300), QUIET if groups else TRUTH
    inputs = replace(inputs, groups=GROUPS) if groups else inputs
    observed = observe(inputs, settings(preset, **FREE, **truth, **given))
    result = run_calibration(inputs, settings(preset, **FREE, **given), observed)
    assert values(result) == approx(truth, rel=0.03)
    assert result.settled and not result.untold and not result.doubts
    assert result.cross_validated_lot_rmse < 0.1 * result.cross_validated_baseline_rmse
    assert any("starts from MODE_SPREAD=1500" in text for text in result.warnings) == (
        preset == "paper"
    )
    solved = run_assignment(inputs, result.settings).lot_use["cars"]
    assert result.fit["modelled"][: len(solved)].tolist() == solved.tolist()


def test_one_set_of_shares_moves_the_penalties_alone():
    inputs, start = town(4), settings(**FREE)
    shares = observe(inputs, settings(**FREE, **QUIET), districts=False).shares
    result = run_calibration(inputs, start, Observations(shares=shares))
    assert result.fit["modelled"].tolist() == approx(shares.observed, abs=0.005)
    assert set(result.untold) == set(TRUTH) - set(PENALTIES)
    assert values(result, result.untold) == {name: getattr(start, name) for name in result.untold}
    # A fit without them is no fit at all.
    assert result.fit["cross_validated"].tolist() == approx(result.details["at_start"], abs=0.03)
    page = calibration_report(result)
    assert "could not tell MODE_SPREAD, LOT_SPREAD" in page and "cannot test itself" in page


def test_five_rough_counts_set_the_total_and_leave_the_modes_alone():
    inputs, start = town(5), settings(**FREE)
    exact = observe(inputs, replace(start, lot_penalty=2800))
    five = some_lots(exact, 5)
    five.lots.observed[:] = five.lots.observed * [1.15, 0.8, 1.1, 0.9, 1.05]
    result = run_calibration(inputs, start, five)
    assert result.settings.lot_penalty == approx(2800, abs=350)
    assert {"mode_spread", "no_car_penalty", "walk_penalty"} <= set(result.untold)
    assert values(result, result.untold) == {name: getattr(start, name) for name in result.untold}


def test_no_forecast_and_no_rule_has_seen_its_own_count(monkeypatch):
    monkeypatch.setattr(cross_validation, "FOLDS", 6)
    inputs, start = town(6, lots=6), settings(**FREE, vdf_b=0, search_time=0)
    inputs.lots["capacity"] = [100, 150, 200, 250, 300, 400]
    counts = some_lots(observe(inputs, replace(start, lot_penalty=3000)), 6)
    counts.lots.observed[:] = counts.lots.observed * [1.2, 0.8, 1.1, 0.9, 1.15, 0.85]
    before = run_calibration(inputs, start, counts).details
    counts.lots.observed[5] /= 2
    after = run_calibration(inputs, start, counts).details
    assert after["modelled"][5] < 0.9 * before["modelled"][5]
    assert after["cross_validated"][5] == approx(before["cross_validated"][5], rel=0.01)
    assert (
        after["baseline"][5]
        == before["baseline"][5]
        == approx(400 * counts.lots.observed[:5].sum() / 1000)
    )


@pytest.mark.parametrize("ignore_capacity", [False, True])
def test_a_full_lot_says_only_that_demand_is_at_least_its_capacity(ignore_capacity):
    inputs, truth = town(7), settings(**FREE, **QUIET, ignore_capacity=ignore_capacity)
    inputs.lots.loc[0, "capacity"] = 10
    truth = replace(truth, lot_search_time=0, lot_size_weight=0)
    observed = observe(inputs, truth)
    assert observed.lots.observed[0] > (20 if ignore_capacity else 9.99)
    observed.lots.observed[0] = 12  # two cars stand on the verge
    start = replace(truth, lot_penalty=3000)
    result = run_calibration(inputs, start, observed)
    assert result.full_lots >= 1
    assert values(result) == approx({name: getattr(truth, name) for name in TRUTH}, rel=0.02, abs=8)


def boardings(inputs, true_settings, factor):
    lines = inputs.transit["line_id"].to_numpy()
    ids = np.unique(lines)
    counts = Boardings(ids, np.zeros(len(ids)), csr_matrix((ids[:, None] == lines) * 1.0))
    return replace(counts, observed=factor * counts.modelled(run_assignment(inputs, true_settings)))


def test_boardings_alone_set_one_penalty_with_a_warning():
    inputs, start = town(8), settings(**FREE)
    counted = boardings(inputs, replace(start, no_car_penalty=300), 1.0)
    result = run_calibration(inputs, start, Observations(boardings=counted))
    assert result.settings.calibration.fitted == ("no_car_penalty",)
    assert result.settings.no_car_penalty == approx(300, abs=60)
    assert "as if DEMAND held everyone" in result.doubts[0]


@pytest.mark.parametrize(("factor", "ratio"), [(0.8, 1.0), (5.0, 0.25)])
def test_traffic_counts_alone_are_met_only_if_the_demand_can(factor, ratio):
    inputs, start = town(8), settings(**FREE)
    solved = run_assignment(inputs, start)
    flow = solved.flow_on(solved.network.arcs.car)[0]
    busy = np.argsort(flow)[-40::8]
    weights = csr_matrix(np.eye(len(flow))[busy])
    observed = factor * flow[busy] / start.occupancy
    counts = Counts(busy, observed, np.full(5, None), np.arange(5), weights, [])
    result = run_calibration(inputs, start, Observations(counts=counts))
    assert result.count_ratio == approx(ratio, abs=0.06)
    assert abs(result.settings.no_car_penalty - start.no_car_penalty) < 2000
    assert "total of COUNTS" in result.doubts[0]


def test_boardings_of_other_travellers_do_not_bias_a_fit_to_shares():
    inputs, start = town(8), settings(**FREE)
    truth = replace(start, no_car_penalty=300)
    observed = Observations(
        shares=observe(inputs, truth).shares, boardings=boardings(inputs, truth, 2.0)
    )
    result = run_calibration(inputs, start, observed)
    assert result.settings.no_car_penalty == approx(300, abs=30)
    assert result.boarding_ratio == approx(0.5, abs=0.01)
    assert "boardings" not in " ".join(result.settings.calibration.evidence)
    assert "The boardings were not fitted" in calibration_report(result)


def test_what_the_model_lacks_is_not_fitted():
    inputs, start = town(9, lots=0), settings(**FREE, no_car_spread=0, lot_spread=0)
    shares = observe(inputs, replace(start, no_car_penalty=0, mode_spread=900)).shares
    result = run_calibration(inputs, start, Observations(shares=shares))
    found = {"no_car_penalty": 0, "mode_spread": 900, "no_car_spread": 0, "lot_spread": 0}
    assert values(result, found) == approx(found, abs=20)
    assert not result.untold and "There are no lots." in calibration_report(result)


def test_nests_stay_within_a_parent_that_shrinks_below_them():
    inputs = town(10)
    truth = settings(**FREE, mode_spread=300, lot_penalty=500, no_car_penalty=0, walk_penalty=0)
    result = run_calibration(inputs, settings(**FREE), observe(inputs, truth))
    spreads = values(result, ["mode_spread", "lot_spread", "no_car_spread"])
    assert list(spreads.values()) == approx([300, 300, 300], rel=0.03)
    assert max(spreads.values()) == spreads["mode_spread"]


def test_it_needs_an_equilibrium_and_can_be_cancelled():
    inputs, one = town(0), Observations(LotCounts(np.array([0]), np.array([10.0])))
    with pytest.raises(InputError, match="Set METHOD to equilibrium"):
        run_calibration(inputs, settings(method="paper"), one)
    steps = []
    monitor = Monitor(lambda _, text: steps.append(text), cancelled=lambda: "Fitting" in str(steps))
    with pytest.raises(Cancelled):
        run_calibration(inputs, settings(), one, monitor=monitor)
    assert steps[-1] == "Round 1. Fitting the settings"
