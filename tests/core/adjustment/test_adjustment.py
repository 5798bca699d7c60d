"""Demand adjusted to counts: cases worked out on paper, and towns counted from a known matrix."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core.adjustment import factors, strength
from parkride_qgis.core.adjustment.layers import CountedInputs, check_counted
from parkride_qgis.core.adjustment.matrix import Matrix
from parkride_qgis.core.adjustment.routes import Routes
from parkride_qgis.core.adjustment.run import run_adjustment
from parkride_qgis.core.errors import InputError
from parkride_qgis.core.evidence.count_table import read_counts
from parkride_qgis.core.evidence.counts import match_counts
from parkride_qgis.core.evidence.goodness import rmse_percent
from parkride_qgis.core.inputs.layer import Findings
from parkride_qgis.core.inputs.options import ReadOptions
from parkride_qgis.core.monitor import SILENT
from parkride_qgis.core.report import adjustment_report
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from tests.core.cities import grid
from tests.core.inputs.sketch import layer, says

OPTIONS = ReadOptions()
CARS = Settings(demand_class="car_only", threads=1)
LOGIT = Settings(
    mode_spread=900.0, lot_spread=400.0, parking_price=3.0, occupancy=1.25, gap=1e-3, threads=1
)
# Four zones along one road, 1 km apart, and a fifth that no street reaches.
ROAD = {
    "streets": {"from_node": [1, 2, 3, 5], "to_node": [2, 3, 4, 6], "length": 1000, "vdf_b": 0},
    "zones": {"zone_id": [1, 2, 3, 4, 5], "node_id": [1, 2, 3, 4, 5]},
}


def on_the_road(demand, counts, settings=CARS, **more):
    """`demand` is rows of origin, destination and trips, and `counts` rows of nodes and cars."""
    if isinstance(demand, list):
        demand = dict(zip(("origin", "destination", "trips"), map(list, zip(*demand))))
    counts = dict(zip(("from_node", "to_node", "observed"), map(list, zip(*counts))))
    given = {**ROAD, "demand": demand, "counts": counts, **more}
    layers = {name.upper(): layer(name.upper(), each, OPTIONS) for name, each in given.items()}
    return run_adjustment(check_counted(layers, OPTIONS, Findings()), settings)


def test_one_count_scales_the_trips_that_pass_it_and_no_others():
    result = on_the_road([(1, 2, 60), (1, 4, 40), (3, 4, 25), (4, 1, 10)], [(1, 2, 150)])
    assert result.adjusted.trips[:2].tolist() == pytest.approx([90, 60], rel=1e-3)
    assert result.adjusted.trips[2:].tolist() == [25, 10]
    assert result.fit.cross_validated.tolist() == result.fit.unadjusted.tolist() == [100]
    assert result.measures.vehicle_km == pytest.approx(90 + 3 * 60 + 25 + 3 * 10, rel=1e-3)
    # The mean length goes from 235 / 135 km to 325 / 185 km.
    page = adjustment_report(result)
    assert all(text in page for text in ("1.74", "1.76", "rises from 135 to 185", "cannot test"))


def test_two_counts_give_the_maximum_entropy_matrix():
    """The factors are 2 and 3 for the two counts, so 6 for the trips that pass both."""
    streets = {**ROAD["streets"], "from_node": [1, 2, 2, 5], "to_node": [2, 3, 4, 6]}
    demand = [(1, 2, 50), (1, 3, 10), (2, 3, 20)]
    result = on_the_road(demand, [(1, 2, 160), (2, 3, 120)], streets=streets)
    assert result.adjusted.trips.tolist() == pytest.approx([100, 60, 60], rel=5e-3)
    # With the other count alone: 50 + 10 * 120 / 30, and 20 + 10 * 160 / 60.
    assert result.fit.cross_validated.tolist() == pytest.approx([90, 46.67], rel=5e-3)


def test_counts_that_are_met_already_change_nothing():
    result = on_the_road([(1, 2, 60), (1, 4, 40)], [(1, 2, 100), (3, 4, 40), (2, 1, 0)])
    assert result.adjusted.trips.tolist() == pytest.approx([60, 40])
    assert result.count_rmse_percent == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("header", ["start", "Start"])
def test_the_start_times_are_kept_for_a_day(header):
    demand = {"origin": [1, 1], "destination": [2, 2], "trips": [60, 40], header: ["7:00", "8:00"]}
    table = on_the_road(demand, [(1, 2, 150)]).adjusted
    assert table["start"].tolist() == ["7:00", "8:00"]
    assert table["trips"].tolist() == pytest.approx([90, 60], rel=1e-3)


def test_every_row_is_kept_with_its_fields():
    demand = {
        "from": [1, 1, 1, 1, 2, 1, 1],
        "to": [2, 2, 2, 2, 2, 5, 3],
        "volume": [40, 40, 7, 9, 11, 13, 0],
        "class": [None, None, "no_car", None, None, None, None],
        "group": ["drivers", None, None, "walkers", None, None, None],
        "purpose": list("abcdefg"),
    }
    groups = {"group": ["drivers", "walkers"], "share": 0.5, "demand_class": ["car_only", "no_car"]}
    # 40 + 20 travellers drive, in 30 cars.
    result = on_the_road(demand, [(1, 2, 45)], replace(CARS, occupancy=2.0), groups=groups)
    table = result.adjusted
    assert list(table) == [
        *("origin", "destination", "trips", "demand_class", "group", "unadjusted", "purpose")
    ]
    assert table.trips.tolist() == pytest.approx([60, 60, 7, 9, 11, 13, 0], rel=1e-3)
    for ours, theirs in zip(
        ("destination", "demand_class", "unadjusted"), ("to", "class", "volume")
    ):
        assert table[ours].tolist() == demand[theirs]
    assert table[["group", "purpose"]].to_dict("list") == {
        n: demand[n] for n in ("group", "purpose")
    }
    # The solver had the same trips as the table: 60 + 30 drive, and 30 + 7 + 9 walk.
    assert result.measures.assigned_trips == pytest.approx(136, rel=1e-3)

    again = on_the_road(table.to_dict("list"), [(1, 2, 45)], result.settings, groups=groups)
    assert again.fit.unadjusted.tolist() == pytest.approx(result.fit.modelled.tolist())
    assert list(again.adjusted) == list(table)


def test_a_group_field_is_kept_although_no_groups_are_given():
    demand = {"origin": 1, "destination": [2, 3], "trips": 5, "group": ["x", "y"]}
    assert on_the_road(demand, [(1, 2, 12)]).adjusted.group.tolist() == ["x", "y"]


def test_counts_that_no_matrix_can_meet_are_reported():
    result = on_the_road([(1, 2, 100), (3, 4, 100)], [(1, 2, 200), (3, 4, 0), (2, 3, 50)])
    assert result.adjusted.trips.tolist() == pytest.approx([200, 5], rel=1e-2)
    assert says(result.warnings, "no modelled car passes 1 count", "2-3")
    assert says(result.warnings, "1 pair of zones", "factor of 20")
    assert says(on_the_road([(1, 2, 10)], [(1, 2, 240)]).warnings, "24 times", "PERIOD_HOURS")
    with pytest.raises(InputError, match="no modelled car passes any count"):
        on_the_road([(1, 2, 10)], [(2, 1, 10)])


def counted(inputs, link_id, observed):
    counts = layer("COUNTS", {"link_id": list(link_id), "observed": list(observed)}, OPTIONS)
    return CountedInputs(inputs, read_counts(counts, None, OPTIONS, Findings()), {})


def with_trips(inputs, trips):
    return replace(inputs, demand=inputs.demand.assign(trips=np.asarray(trips)))


def car_links(inputs, settings):
    return run_assignment(inputs, settings).links.query("mode == 'car'").reset_index(drop=True)


@pytest.fixture(scope="module")
def town():
    """Lots, a metro, two groups and a logit. The true matrix differs by origin and in its total."""
    groups = pd.DataFrame({"group": ["a", "b"], "share": 0.5, "value_of_time": [12.0, 40.0]})
    inputs = replace(grid(3, size=5, capacity=60.0), groups=groups)
    rng = np.random.default_rng(0)
    by_origin = 1.3 * np.exp(rng.normal(0, 0.35, len(inputs.zones)))
    truth = with_trips(inputs, inputs.demand.trips * by_origin[inputs.demand.origin])
    links = car_links(truth, LOGIT)
    is_counted = (rng.random(len(links)) < 0.7) & (links.vehicles > 10)
    result = run_adjustment(
        counted(inputs, *links[is_counted][["link_id", "vehicles"]].T.values), LOGIT
    )
    return inputs, truth, links, is_counted, result


def test_a_town_comes_closer_to_the_matrix_that_was_counted(town):
    inputs, truth, links, is_counted, result = town
    assert result.count_rmse_percent < 0.35 * result.unadjusted_rmse_percent
    assert result.cross_validated_rmse_percent < 0.7 * result.unadjusted_rmse_percent
    errors = [
        rmse_percent(truth.demand.trips, each.trips) for each in (inputs.demand, result.adjusted)
    ]
    assert errors[1] < 0.6 * errors[0]

    before = car_links(inputs, LOGIT).vehicles
    after = car_links(with_trips(inputs, result.adjusted.trips), LOGIT).vehicles
    assert rmse_percent(result.fit.modelled, after[is_counted]) < 4
    unseen = links.vehicles.where(~is_counted)
    assert rmse_percent(unseen, after) < 0.6 * rmse_percent(unseen, before)


def test_the_report_leads_with_the_cross_validated_error(town):
    result = town[-1]
    page = adjustment_report(result)
    errors = (
        result.cross_validated_rmse_percent,
        result.unadjusted_rmse_percent,
        result.count_rmse_percent,
    )
    places = [
        page.index(f"{error:.1f}".removesuffix(".0") + "%", page.index("<main")) for error in errors
    ]
    assert places == sorted(places)
    assert "does better than the old one" in page and "Cars in lots" in page


def test_the_routes_give_the_solutions_cars_and_their_own_transpose(town):
    inputs, _, links, *_ = town
    measures = run_assignment(inputs, replace(LOGIT, return_trips=True))
    given = counted(inputs, links.link_id, links.vehicles)
    legs = np.random.default_rng(0).random((len(links), 2)) < 0.6
    counts = match_counts(replace(given.counts, legs=legs), measures.network)
    routes, rng = Routes(measures, counts), np.random.default_rng(1)
    assert routes.cars(measures.demand.trips) == pytest.approx(counts.modelled(measures), abs=1e-6)
    trips, value = rng.random(len(measures.demand.trips)), rng.normal(size=len(counts))
    assert routes.cars(trips) @ value == pytest.approx(routes.per_trip(value) @ trips)


def test_a_held_out_site_has_no_say_in_its_own_forecast():
    inputs = grid(5, size=4, lots=0)
    links = car_links(with_trips(inputs, inputs.demand.trips[::-1]), CARS)
    stretch = links.link_id.str[:-3]
    links = links[
        stretch.isin(stretch[links.groupby(stretch).vehicles.transform("min") > 5].unique()[:6])
    ]
    both_ways = (stretch == stretch[links.index[0]])[links.index].to_numpy()
    first, second = (
        run_adjustment(counted(inputs, links.link_id, links.vehicles * factor), CARS).fit
        for factor in (1.0, np.where(both_ways, 3.0, 1.0))
    )
    assert both_ways.sum() == 2
    assert second.cross_validated[both_ways].tolist() == pytest.approx(
        first.cross_validated[both_ways].tolist(), rel=1e-9
    )
    assert not np.allclose(second.cross_validated, first.cross_validated, rtol=0.02)


def test_the_closed_form_equals_refitting_without_each_site():
    rng = np.random.default_rng(0)
    root, (miss, error) = rng.normal(size=(9, 4)), rng.uniform(1, 2, (2, 9))
    covariance, site = root @ root.T, np.array([0, 0, 1, 2, 1, 3, 3, 3, 4])
    expected = []
    for noise in strength._NOISES:
        forecast = np.zeros(9)
        for out in (site == each for each in range(5)):
            rest = covariance[~out][:, ~out] + noise * np.eye(np.sum(~out))
            forecast[out] = covariance[out][:, ~out] @ np.linalg.solve(rest, miss[~out])
        expected.append(np.mean((error * (miss - forecast)) ** 2))
    problem = strength.Linearised(np.arange(9), site, error, np.ones(9), miss)
    assert strength._errors(covariance, problem) == pytest.approx(expected)


def test_the_covariances_are_what_the_factors_do_and_a_sample_comes_close(monkeypatch):
    inputs = grid(1, size=4, lots=0)
    origin, destination = np.nonzero(~np.eye(len(inputs.zones), dtype=bool))
    trips = np.random.default_rng(0).uniform(1, 3, len(origin))
    demand = pd.DataFrame({"origin": origin, "destination": destination, "trips": trips})
    inputs = replace(inputs, demand=demand)
    measures = run_assignment(inputs, CARS)
    links = measures.links.query("mode == 'car' and vehicles > 30")
    counts = match_counts(counted(inputs, links.link_id, links.vehicles).counts, measures.network)
    matrix, routes = Matrix(measures), Routes(measures, counts)
    arguments = matrix, routes, matrix.total(routes.lengths()[0]) / matrix.trips, SILENT
    exact, multiplier = (
        factors.Factors(*arguments),
        np.random.default_rng(1).normal(size=len(counts)),
    )
    for variance, covariance in zip(np.eye(5), exact.covariances):
        effect = exact.effect(exact.log_factor(multiplier, factors.Kinds(*variance)))
        assert effect == pytest.approx(covariance @ multiplier, abs=2e-3 * np.abs(effect).max())
    monkeypatch.setattr(factors, "_SAMPLE", len(matrix) // 2)
    sampled = factors.Factors(*arguments).covariances[-1]
    assert 0 < np.linalg.norm(sampled - exact.covariances[-1]) < 0.5 * np.linalg.norm(sampled)


def test_a_count_that_a_narrow_street_cannot_carry_does_not_flood_the_matrix():
    """Beyond 100 cars the short street is as slow as the wide way round, which takes the rest."""
    streets = {
        "from_node": [1, 1, 3, 4],
        "to_node": [2, 3, 2, 5],
        "time": [100, 100, 100, 100],
        "length": 1000,
        "capacity": 100,
        "vdf_b": [1, 0, 0, 0],
    }
    result = on_the_road([(1, 2, 150)], [(1, 2, 200)], streets=streets)
    assert result.fit.modelled.tolist() == pytest.approx([100], rel=1e-2)
    assert 150 < result.adjusted_trips < 200  # on fixed routes, the count would call for 300
