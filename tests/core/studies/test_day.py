"""A day in slices, on towns where the times and the cars can be worked out on paper."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.inputs.departures import DayInputs, Spread
from parkride_qgis.core.presets import PRESETS
from parkride_qgis.core.report import day_report
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import CalibrationRecord, Settings
from parkride_qgis.core.studies.day import Timing, run_day
from tests.core.assignment.test_travellers import group, town
from tests.core.cities import grid, lot, make, path, road

NO_SPREAD = Spread(np.zeros(0), np.zeros(0))


def day(inputs, shares, minutes=30, stay=9, **settings):
    """`shares` has the weight of each hour at which trips begin to set out."""
    weight = np.array(list(shares.values()), dtype=float)
    trips = weight / weight.sum() * inputs.demand["trips"].sum()
    profile = Spread(np.array(list(shares)) * 3600.0, trips)
    departures = DayInputs(inputs, NO_SPREAD, profile, np.full(len(inputs.demand), -1))
    return run_day(departures, Settings(**settings), Timing(minutes, stay))


def station(*lots, trips=180, **more):
    """At a street price of 6, the lots cost 700 s, the bus 1,000 s, and the street 1,200 s."""
    return town(trips, [{"name": f"Lot {'ABC'[n]}", **each} for n, each in enumerate(lots)], **more)


THREE_HOURS = {6: 1, 7: 1, 8: 1}


@pytest.mark.parametrize("minutes", [30, 45, 180])
def test_100_spaces_that_60_cars_an_hour_want_from_six_are_full_at_twenty_to_eight(minutes):
    result = day(station({"capacity": 100.0}), THREE_HOURS, minutes, parking_price=6)
    (use,) = result.lot_use.itertuples()
    assert (use.full_at, use.full, result.converged) == ("07:40", True, True)
    assert [use.cars, use.turned_away, use.to_no_car] == pytest.approx([100, 80, 80], abs=0.1)
    assert result.transit_share == pytest.approx(80 / 180, abs=1e-3)
    assert not result.warnings


def test_later_drivers_fill_the_next_lot_and_then_drive_on():
    lots = {"capacity": 100.0}, {"capacity": 25.0, "price": 0.5}
    result = day(station(*lots), THREE_HOURS, parking_price=3)
    use = result.lot_use
    assert use["full_at"].tolist() == ["07:40", "08:05"]
    assert use.loc[0, ["to_lots", "to_street", "to_no_car"]].tolist() == pytest.approx(
        [25, 55, 0], abs=0.1
    )
    assert use["next_lot"].tolist() == [1, None]
    page = day_report(result)
    assert "Lot A is full at 07:40." in page and "Lot B at 08:05" in page
    assert "80 drivers would come too late" in page and "25 use another lot" in page


def test_with_a_logit_a_lot_fills_at_the_rate_of_its_share():
    weight = np.exp(-np.array([900, 700, 1000]) / 400)  # the street, the lot and the bus
    result = day(station({"capacity": 50.0}), THREE_HOURS, parking_price=3, mode_spread=400)
    hours = 50 / (60 * weight[1] / weight.sum())
    assert result.full_time[0] == pytest.approx((6 + hours) * 3600, abs=5)
    (use,) = result.lot_use.itertuples()
    assert use.turned_away == pytest.approx(180 * weight[1] / weight.sum() - 50, abs=0.1)
    assert use.to_street / use.to_no_car == pytest.approx(math.exp(100 / 400), rel=1e-3)


def test_the_timeline_counts_cars_and_goes_on_until_they_have_left():
    inputs = station({"capacity": 100.0}, trips=240)
    result = day(inputs, {6: 1, 7: 0}, 30, stay=2, parking_price=6, occupancy=3)
    timeline = result.timeline
    assert timeline["time"].dt.strftime("%H:%M").tolist()[::2] == [
        "06:00",
        "07:00",
        "08:00",
        "09:00",
    ]
    assert timeline["cars"].tolist() == pytest.approx([0, 40, 80, 80, 80, 40, 0])
    assert timeline["until"].tolist()[:-1] == timeline["time"].tolist()[1:]
    assert result.lot_use["full_at"].tolist() == [None]
    assert "No lot fills." in day_report(result)


def test_a_car_that_leaves_frees_its_space_and_each_group_has_its_stay():
    groups = [group("shoppers", 0.5, stay_hours=1.0), group("workers", 0.5)]
    inputs = station({"capacity": 100.0, "hourly_price": 0.1}, groups=groups)
    result = day(inputs, THREE_HOURS, parking_price=6)
    # From 07:00 there are 30 shoppers, and 30 more workers each hour.
    assert result.lot_use["full_at"][0] == "08:20"
    assert result.in_lots[:7, 0] == pytest.approx([0, 30, 60, 75, 90, 100, 100], abs=0.1)
    assert result.slices["revenue"][0] == pytest.approx(15 * 0.1 + 15 * 0.9)


def test_each_slice_has_the_road_capacity_of_its_length():
    street = road("A", "B", 100, vdf_b=1.0, vdf_power=1.0, capacity=100.0)
    inputs = make([street], "AB", [("A", "B", 200, "car_only")])
    links = day(inputs, {7: 3, 7.5: 1}, 20).links
    links = links[links["link_id"] == "car:1.1:ab"]
    assert links["slice"].tolist() == ["07:00", "07:20", "07:40"]
    assert links["flow"].tolist() == pytest.approx([100, 200 / 3, 100 / 3])
    assert links["time"].tolist() == pytest.approx([400, 300, 200])


def test_the_search_for_a_kerb_counts_the_cars_of_earlier_slices():
    streets = [road("A", "B", 100, parking=False), road("B", "C", 50, walk=True, spaces=100.0)]
    inputs = make(streets, "AB", [("A", "B", 120, "car_first")])
    result = day(inputs, {7: 1, 8: 1}, 60, search_time=100, search_power=1)
    assert (result.slices["total_cost"] / 60).tolist() == pytest.approx([160, 220])
    assert any("At 09:00: More cars park than fit" in text for text in result.warnings)


def test_rows_with_their_own_start_keep_their_pairs_apart():
    streets = [road("A", "B", 100), road("B", "C", 100)]
    inputs = make(streets, "ABC", [("A", "B", 10, "car_only"), ("B", "C", 30, "car_only")])
    own = Spread(np.array([7, 8]) * 3600.0, np.array([30.0, 10.0]))
    departures = DayInputs(inputs, own, NO_SPREAD, np.array([1, 0]))
    links = run_day(departures, Settings(), Timing(60)).links
    used = links[links["flow"] > 0]
    assert used[["slice", "from_node"]].to_numpy().tolist() == [["07:00", "B"], ["08:00", "A"]]
    assert used["flow"].tolist() == pytest.approx([30, 10])


@pytest.mark.parametrize("preset", PRESETS)
def test_a_day_of_one_slice_equals_assign(preset):
    groups = pd.DataFrame([group("low", 0.6, value_of_time=9.0), group("high", 0.4)])
    inputs = replace(grid(1, size=5, capacity=30.0), groups=groups)
    settings = {**PRESETS[preset], "parking_price": 12.0, "period_hours": 2.0}
    result, plain = (
        day(inputs, {7: 1}, 120, **settings),
        run_assignment(inputs, Settings(**settings)),
    )
    assert result.lot_use["cars"].min() > 1
    assert result.lot_use["cars"].tolist() == pytest.approx(plain.lot_use["cars"].tolist())
    pd.testing.assert_frame_equal(result.links[plain.links.columns], plain.links)
    for name in ("total_cost", "revenue", "vehicle_km", "drive_share", "park_and_ride_share"):
        assert getattr(result, name) == pytest.approx(getattr(plain, name))


def test_no_lot_ever_holds_more_than_its_spaces_in_a_congested_town():
    inputs = grid(2, size=5, lots=3, capacity=25.0)
    settings = {**PRESETS["commute"], "parking_price": 15.0, "lot_penalty": 0.0}
    result = day(inputs, {6: 1, 7: 3, 8: 1}, 60, **settings)
    assert result.converged and result.full_lots
    assert result.in_lots.max() <= 25 * 1.001
    assert result.assigned_trips == pytest.approx(inputs.demand["trips"].sum())
    first_full = result.times[(result.in_lots >= 25 * 0.999).argmax(axis=0)]
    early = (first_full - result.full_time)[np.isfinite(result.full_time)]
    assert ((early >= 0) & (early <= 3600)).all()


@pytest.mark.parametrize("capacity", [100.0, 90.0])  # full within a slice, or just as one ends
def test_drivers_with_no_other_way_are_an_error_once_the_lot_is_full(capacity):
    streets = [road("A", "B", 100, parking=False), path("B", "C", 100)]
    inputs = make(streets, "AC", [("A", "C", 180, "car_first")], lots=[lot("B", capacity=capacity)])
    with pytest.raises(InputError, match=r"From 07:30 .* cannot be parked"):
        day(inputs, THREE_HOURS)


def test_a_lot_whose_capacity_is_ignored_still_tells_when_it_would_be_full():
    result = day(station({"capacity": 100.0}), THREE_HOURS, parking_price=6, ignore_capacity=True)
    assert result.lot_use[["full_at", "peak_cars"]].iloc[0].tolist() == ["07:40", 180]
    assert "More cars park at 0 than fit" in result.warnings[0]


@pytest.mark.parametrize(
    ("minutes", "stay", "named"), [(0, 9, "SLICE_MINUTES"), (30, 0, "STAY_HOURS"), ("x", 9, "'x'")]
)
def test_a_bad_length_is_named(minutes, stay, named):
    with pytest.raises(InputError, match=named):
        Timing.of(minutes, stay)


def test_too_many_slices_are_refused():
    with pytest.raises(InputError, match="Raise SLICE_MINUTES"):
        day(station({}), {0: 1, 12: 1}, 1)


def test_the_length_of_the_day_does_not_undo_a_calibration():
    record = CalibrationRecord(("3 lots",), (), vars(Settings()))
    assert "Changed since" not in day_report(day(station({}), THREE_HOURS, 90, calibration=record))


def test_drivers_who_needed_the_lot_and_came_in_time_are_not_missed_later():
    streets = [road("A", "B", 100, parking=False), path("B", "C", 100), path("A", "C", 900)]
    rows = [("A", "C", 10, "car_first"), ("A", "C", 60, "car_available")]
    inputs = make(streets, "AC", rows, lots=[lot("B", capacity=20.0)])
    own = Spread(np.array([6, 7]) * 3600.0, np.array([10.0, 60.0]))
    result = run_day(DayInputs(inputs, own, NO_SPREAD, np.arange(2)), Settings(), Timing())
    assert (result.lot_use["full_at"][0], result.unassigned_trips) == ("07:10", 0)
