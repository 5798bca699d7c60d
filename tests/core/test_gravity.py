import math

import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.gravity.model import Gravity, Impedance, gravity_trips
from parkride_qgis.core.gravity.run import estimate_demand
from parkride_qgis.core.inputs.layer import Layer
from parkride_qgis.core.inputs.shapes import Shapes
from parkride_qgis.core.monitor import Monitor


def city(seed, zones=12):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(1, 100, (2, zones)) * (rng.random((2, zones)) > 0.2)
    return rng.uniform(0, 20_000, (zones, 2)), *weights


def trips_between(positions, people, jobs, model, *monitor):
    return gravity_trips(Impedance.straight(positions, model), people, jobs, model, *monitor)


def zone_layer(x, **columns):
    return Layer("ZONES", pd.DataFrame(columns), Shapes.from_points(np.array(x), np.zeros(len(x))))


@pytest.mark.parametrize("seed", range(3))
def test_trips_follow_the_formula(seed):
    positions, people, jobs = city(seed)
    trips = trips_between(positions, people, jobs, Gravity(1000, decay_distance=3))
    for i, here in enumerate(positions):
        pull = [
            0 if i == j else jobs[j] * math.exp(-math.dist(here, there) / 3000)
            for j, there in enumerate(positions)
        ]
        expected = [1000 * people[i] / sum(people) * value / sum(pull) for value in pull]
        assert trips[i] == pytest.approx(expected)


@pytest.mark.parametrize("intrazonal", [False, True])
def test_balancing_meets_both_sets_of_totals(intrazonal):
    positions, people, jobs = city(0)
    model = Gravity(1000, balance_destinations=True, intrazonal=intrazonal)
    trips = trips_between(positions, people, jobs, model)
    assert trips.sum(axis=1) == pytest.approx(1000 * people / people.sum())
    assert trips.sum(axis=0) == pytest.approx(1000 * jobs / jobs.sum(), abs=0.01)
    assert (trips.trace() > 0) == intrazonal


def test_totals_that_cannot_be_balanced_are_reported():
    warnings, weights = [], np.array([9.0, 1.0])
    model = Gravity(10, balance_destinations=True)
    trips = trips_between(np.eye(2), weights, weights, model, Monitor(warn=warnings.append))
    np.testing.assert_allclose(trips, [[0, 9], [1, 0]])
    assert "80.00% of the trips" in warnings[0]


def test_a_remote_zone_still_sends_its_trips():
    positions = np.array([[0, 0], [10, 0], [1e6, 0]])
    trips = trips_between(positions, np.ones(3), np.ones(3), Gravity(3, decay_distance=0.1))
    assert trips.sum(axis=1) == pytest.approx([1, 1, 1])


def test_the_total_holds_when_one_zone_has_all_the_jobs():
    zones = zone_layer(
        [0, 1000, 2000], id=["b", "007", "a"], pop=["1", "5", "3"], jobs=[0, 2, None]
    )
    warnings = []
    demand = estimate_demand(
        zones, "POP", "jobs", Gravity(8), monitor=Monitor(warn=warnings.append)
    )
    assert demand.to_numpy().tolist() == [["a", "007", 6], ["b", "007", 2]]
    assert "jobs is empty" in warnings[0] and "sends no trips" in warnings[1]


def test_all_errors_of_the_zones_are_named():
    zones = zone_layer([0, np.nan, 5], zone_id=[1, 2, 1], pop=["-4", "7", "many"])
    with pytest.raises(InputError) as caught:
        estimate_demand(zones, "pop", "jobs", Gravity(8))
    for fault in (
        "is repeated",
        "is negative",
        "'many'",
        "jobs is missing",
        "1: geometry is empty",
    ):
        assert fault in str(caught.value)


@pytest.mark.parametrize(("people", "jobs"), [([1, 1], [0, 0]), ([1, 0], [1, 0])])
def test_weights_that_allow_no_trip_are_refused(people, jobs):
    with pytest.raises(InputError, match=r"0 or empty in every zone|No trip is possible"):
        estimate_demand(zone_layer([0, 9], id=[1, 2], a=people, b=jobs), "a", "b", Gravity(8))


def test_settings_that_make_no_sense_are_refused():
    with pytest.raises(InputError, match=r"TOTAL_TRIPS is 0.*\n.*DECAY_DISTANCE is 'far'"):
        Gravity(0, decay_distance="far")


def table(role, columns, *rows):
    return Layer(role, pd.DataFrame(rows, columns=columns.split()), row_word="row")


def estimate(zones, model, **layers):
    """The trips by pair, and the warnings."""
    warnings = []
    monitor = Monitor(warn=warnings.append)
    demand = estimate_demand(zones, "pop", "jobs", model, monitor=monitor, **layers)
    return {a + b: trips for a, b, trips in demand.to_numpy()}, " ".join(warnings)


UNPLACED = table("ZONES", "id pop jobs", ("c", 0, 1), ("a", 1, 1), ("b", 0, 1))
HALVING = 600 / math.log(2)  # the pull halves with each 600 s
SKIMS = table(
    "SKIMS",
    "origin destination mode cost time",
    ("a", "b", "transit", 600, 1800),
    ("a", "b", "drive", 1200, 600),
    ("a", "c", "drive", 1800, 600),
    ("a", "c", "walk", None, 9000),
    ("a", "c", "transit", "inf", math.inf),
    ("a", "c", "park_and_ride", 1e20, "1e+20"),
    ("b", "a", "drive", 1, 1),
)


@pytest.mark.parametrize(
    ("terms", "trips"),
    [
        ({}, {"ab": 24, "ac": 6}),
        ({"skim_mode": "drive"}, {"ab": 20, "ac": 10}),
        ({"skim_field": "time"}, {"ab": 15, "ac": 15}),
        ({"skim_mode": "transit"}, {"ab": 30}),
        ({"skim_mode": "drive", "intrazonal": True}, {"aa": 120 / 7, "ab": 60 / 7, "ac": 30 / 7}),
    ],
)
def test_skims_take_the_place_of_straight_lines(terms, trips):
    found, warnings = estimate(UNPLACED, Gravity(30, decay_cost=HALVING, **terms), skims=SKIMS)
    assert found == pytest.approx(trips)
    assert ("no cost for 1 of the 2 pairs" in warnings) if len(trips) == 1 else not warnings


def test_a_cost_of_0_within_a_zone_does_not_hide_that_of_another_mode():
    rows = ("a", "a", 0), ("a", "a", 600), ("a", "b", 600), ("a", "c", 600)
    skims = table("SKIMS", "origin destination cost", *rows)
    found, _ = estimate(UNPLACED, Gravity(30, intrazonal=True), skims=skims)
    assert found == pytest.approx({"aa": 10, "ab": 10, "ac": 10})


@pytest.mark.parametrize(
    ("terms", "row", "error"),
    [
        ({}, ("x", "y", "drive", 1), "no cost for any pair"),
        ({}, ("a", "b", "drive", -1), "row 0: cost is negative"),
        ({"skim_field": "km"}, ("a", "b", "drive", 1), "km is missing.*SKIM_FIELD"),
        ({"skim_mode": "walk"}, ("a", "b", "car", 1), "SKIM_MODE is walk, but SKIMS has 'car'"),
    ],
)
def test_skims_that_cannot_serve_are_refused(terms, row, error):
    with pytest.raises(InputError, match=error):
        skims = table("SKIMS", "origin destination mode cost", row)
        estimate(UNPLACED, Gravity(1, **terms), skims=skims)


def test_a_decay_that_is_not_meant_is_pointed_out():
    minutes = table("SKIMS", "o d cost", ("a", "b", 10), ("a", "c", 20), ("a", "z", 5))
    warnings = estimate(UNPLACED, Gravity(1, decay_distance=3), skims=minutes)[1]
    for text in ("the unit of SKIMS", "DECAY_DISTANCE has no effect", "not in ZONES ('z')"):
        assert text in warnings
    assert "SKIMS is not given" in estimate(valley(), Gravity(1, decay_cost=60))[1]


def valley():
    """The gateways w and e lie 3 km beyond the towns a and b, which are 3 km apart."""
    weights = {"pop": [None, 3, 1, 0], "jobs": [None, 1, 1, 0]}
    return zone_layer([0, 3000, 6000, 9000], id=list("wabe"), node_id=[1, 2, 3, 4], **weights)


@pytest.mark.parametrize(("field", "ids"), [("zone_id", "wea"), ("node_id", (1, 4, 2))])
def test_gateways_have_their_own_volumes(field, ids):
    volumes = [(120, 70, "25%"), (30, 80, None), (None, None, None)]
    rows = ((zone, *own) for zone, own in zip(ids, volumes))
    gateways = table("GATEWAYS", f"{field} entering leaving through_share", *rows)
    model = Gravity(8, decay_distance=1 / math.log(2))  # a gateway's pull halves with each 3 km
    trips, warnings = estimate(valley(), model, gateways=gateways)
    entering, leaving = {"wa": 60, "wb": 30, "ea": 10, "eb": 20}, {"aw": 60, "bw": 10, "ae": 30}
    assert trips == pytest.approx({"ab": 6, "ba": 2, "we": 30, **entering, **leaving, "be": 20})
    assert not warnings


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ([("x", 1, 1, 0)], "zone_id is not in ZONES"),
        ([("w", 1, 1, 0), ("w", 2, 2, 0)], "rows 0 and 1: zone_id is repeated"),
        ([("w", None, None, None)], "has no volumes"),
        ([("w", 10, 10, 0.5)], "at 'w': through_share is above 0, but no other gateway"),
        ([("w", 10, 0, 0.5), ("e", 0, 4, 0)], "at 'e': more would leave"),
    ],
)
def test_gateways_that_make_no_sense_are_refused(rows, error):
    gateways = table("GATEWAYS", "zone_id entering leaving through_share", *rows)
    with pytest.raises(InputError, match=error):
        estimate(valley(), Gravity(8), gateways=gateways)


def test_a_gateway_without_a_path_is_refused():
    zones = table("ZONES", "id pop jobs", ("a", 1, 0), ("b", 0, 1), ("c", 0, 0))
    gateways = table("GATEWAYS", "zone_id entering leaving", ("c", 5, 5))
    with pytest.raises(InputError, match="at 'c': no path leads to any zone") as caught:
        estimate(zones, Gravity(8), gateways=gateways, skims=SKIMS)
    assert len(caught.value.faults) == 1
