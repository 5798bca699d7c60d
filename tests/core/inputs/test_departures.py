"""The field `start` of DEMAND and PROFILE, as people write them."""

import datetime as dt

import pandas as pd
import pytest

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.inputs.clock import clock
from parkride_qgis.core.inputs.departures import check_day
from parkride_qgis.core.inputs.layer import Findings
from parkride_qgis.core.inputs.options import ReadOptions
from tests.core.inputs import sketch


def read(**given):
    options = ReadOptions.from_parameters({k: v for k, v in given.items() if k.isupper()})
    contents = {**sketch.DEFAULTS, **{k: v for k, v in given.items() if k.islower()}}
    layers = {k.upper(): sketch.layer(k.upper(), v, options) for k, v in contents.items()}
    return check_day(layers, options, Findings())


def demand(*starts, **fields):
    return {"origin": 1, "destination": 2, "trips": 10, "start": list(starts), **fields}


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        *((text, "07:30") for text in ("07:30", "7:30", " 7:30:00 ", "7h30", "7.30 am", "'07:30")),
        *((text, "19:30") for text in ("7:30 PM", "7:30\u202fp.m.", "2024-05-14T19:30:00Z")),
        *((cell, "07:30") for cell in (dt.time(7, 30), pd.Timedelta("7.5h"), 0.3125, "0,3125")),
        *((cell, "07:00") for cell in (7, "7", "7 am", 0.2917, 45426.2916666667)),
        ("12:15 am", "00:15"),
        ("25:00", "25:00"),
    ],
)
def test_a_time_as_people_and_spreadsheets_write_it(cell, time):
    assert [clock(start) for start in read(demand=demand(cell)).own.start] == [time]


@pytest.mark.parametrize("cell", ["morning", "7:75", "7.30", 7.5, 730, "13:00 pm", "50:00", -1])
def test_an_unreadable_time_names_its_row_and_is_not_guessed(cell):
    with pytest.raises(InputError, match=r"DEMAND, feature 2: start is not a time of day.*07:30"):
        read(demand=demand("06:00", cell))


def test_trips_spread_to_the_next_start_and_the_last_lasts_as_long_as_the_one_before():
    day = read(demand=demand("08:00", "06:00", "07:30"))
    assert [clock(time) for time in day.span(1.0)] == ["06:00", "08:30"]
    assert day.shares(7 * 3600, 8.25 * 3600, 1.0) == pytest.approx([0.5, 1 / 3, 1])


def test_a_profile_splits_the_rows_without_a_start():
    profile = b"Start;Share\n08:00;25%\n07:00;75%\n09:00;0%\nTotal;100%\n"
    day = read(demand=demand("05:00", None), profile=profile)
    assert [clock(time) for time in day.span(0.5)] == ["05:00", "09:00"]
    assert day.shares(0, 7.5 * 3600, 0.5) == pytest.approx([1, 0.375])


def test_rounded_shares_are_scaled_with_a_note():
    day = read(profile={"start": ["6:00", "7:00", "8:00"], "share": 0.33})
    assert day.profile.trips.sum() == pytest.approx(10)
    assert sketch.says(day.inputs.notes, "PROFILE", "0.99", "scaled")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"profile": {"start": ["6:00", "7:00"], "share": 0.4}}, "add up to 0.8, not to 1"),
        ({"profile": {"start": ["6:00", "7:00"], "share": 50}}, "share is above 1"),
        ({"profile": {"start": ["6:00", "06:00"], "share": 0.5}}, "start is repeated"),
        ({"profile": {"start": ["6:00", None], "share": 0.5}}, "feature 2: start is empty"),
        ({"profile": {"start": ["6:00", "7:00"], "share": [1, None]}}, "share is empty"),
        ({"profile": {"hour": ["6:00"], "share": 1}}, "the field start is missing"),
        ({"demand": demand("6:00", None)}, "feature 2: start is empty, and there is no PROFILE"),
        ({"demand": demand("2024-05-14 06:00", "2024-05-15 07:00")}, "another date"),
        ({"demand": demand("6:00", trips=0)}, "has no trips"),
        ({"profile": b"start,share\n"}, "PROFILE has no rows"),
        ({}, "no field start.*no PROFILE"),
    ],
)
def test_errors(given, message):
    with pytest.raises(InputError, match=message):
        read(**given)


def test_what_may_be_a_slip_is_pointed_out():
    unused = read(demand=demand("6:00"), profile={"start": "7:00", "share": 1})
    assert sketch.says(unused.inputs.warnings, "PROFILE is not used")
    night = read(demand=demand("22:00", "23:00", "00:00"))
    assert sketch.says(night.inputs.warnings, "write 24:00")


def test_the_end_of_a_period_is_not_passed_over_in_silence():
    peaks = read(profile=b"start,end,share\n07:00,09:00,60%\n16:00,18:00,40%\n")
    assert sketch.says(peaks.inputs.warnings, "PROFILE", "'end' is not read")
    own = read(demand=demand("7:00", end_time="9:00"))
    assert sketch.says(own.inputs.warnings, "DEMAND", "'end_time' is not read")


def test_another_field_may_hold_the_start_and_other_runs_leave_it_alone():
    rows = demand("soon", leaves="6:15")
    assert read(demand=rows, FIELDS="DEMAND.start=leaves").own.start.tolist() == [6.25 * 3600]
    assert not sketch.read(demand=rows).warnings
