"""Observations are read as people write them, and each is set beside the right modelled value."""

import numpy as np
import pytest
from pytest import approx

from parkride_qgis.core.evidence.fit import errors_of, fit_output, share_error_of
from tests.core.evidence.town import LAYERS, errors, fit, read, with_fields
from tests.core.inputs import sketch
from tests.core.inputs.sketch import says

SHARES = b"""district,mode,share
Centre,Park & Ride,60%
Centre,transit,40%
mall,Drive,0.9
mall,walk,0.1
"""


def modelled(table):
    return dict(zip(table["id"], table["modelled"]))


def test_lots_are_compared_in_cars_and_only_where_they_were_counted():
    table = fit({"occupancy": 1.25}, lots=with_fields("lots", observed=[120, None]))
    assert list(fit_output(table)) == ["kind", "id", "observed", "modelled", "geh", "geometry"]
    assert table[["kind", "id", "observed"]].to_numpy().tolist() == [["lot", "P", 120]]
    assert [table["modelled"][0], table["geh"][0]] == approx([80, 4])


def test_the_rule_for_lots_fills_each_to_the_same_share():
    table = fit(lots=with_fields("lots", observed=[90, 10], capacity=[300, 100]))
    assert table["baseline"].tolist() == approx([75, 25])
    assert errors_of(table, "lot", "baseline").rmse == approx(15)
    assert errors_of(table, "lot") == approx((2, 10, 20, np.nan, 1, 1), nan_ok=True)


def test_shares_are_those_of_the_trips_that_end_in_a_district():
    table = fit(shares=SHARES + b",drive,0.3\n,park-and-ride,0.7\n")
    assert modelled(table) == approx(
        {
            "Centre: park_and_ride": 100 / 130,
            "Centre: transit": 30 / 130,
            "Mall: drive": 1,
            "Mall: walk": 0,
            "drive": 50 / 180,
            "park_and_ride": 100 / 180,
        }
    )
    assert table["trips"].tolist() == [130, 130, 50, 50, 180, 180]
    assert table["geh"].isna().all()


def test_the_error_of_a_share_is_weighted_by_trips():
    shares = {"district": ["Centre"] * 2 + ["Mall"] * 2, "mode": ["drive", "transit"] * 2}
    table = fit(shares={**shares, "share": [0.1, 0.9, 0.8, 0.2]})
    assert share_error_of(table) == approx((0.1 * 130 + 0.2 * 50) / 180)
    assert table["baseline"][0] == approx((0.1 * 130 + 0.8 * 50) / 180)


def test_a_district_that_no_trip_ends_in_has_no_modelled_share():
    assert np.isnan(fit(shares=b"district,mode,share\nSuburb,drive,1\n")["modelled"][0])


@pytest.mark.parametrize("settings", [{}, {"return_trips": True}, {"common_lines": True}])
def test_boardings_are_those_of_the_outward_leg_by_line_or_route(settings):
    table = fit(settings, boardings=b"line_id,route,observed\na,,100\nb,Red,5\n,red,105\n")
    assert modelled(table) == approx({"a": 130, "b": 0, "red": 130})


@pytest.mark.parametrize(
    "fields",
    [{"route_id": ["007", "8"]}, {"line_id": ["7 #1", "8 #1"], "route_id": ["r1", "r2"]}],
)
def test_a_route_may_be_the_id_or_the_short_name_of_a_feed(fields):
    transit = {**with_fields("transit", **fields), "route": None}
    table = fit(transit=transit, boardings=b"route;observed\n7;1 200\n8;3\n")
    assert modelled(table) == approx({"7": 130, "8": 0})
    assert table["observed"].tolist() == [1200, 3]


def test_a_route_that_is_named_on_one_segment_holds_for_the_whole_line():
    transit = with_fields("transit", line_id="a", sequence=[2, 1], route=[None, "Red"])
    assert modelled(fit(transit=transit, boardings=b"route,observed\nRed,1\n")) == {"Red": 130}


def test_an_empty_count_and_a_row_of_totals_are_left_out_with_a_warning():
    inputs, found = read(boardings=b"line_id,observed\na,7\nb,\nTotal,7\n")
    assert found.boardings.ids.tolist() == ["a"]
    assert says(inputs.warnings, "BOARDINGS, row 3", "empty", "left out")
    assert says(inputs.warnings, "BOARDINGS, row 4", "totals")


def test_the_fields_may_have_other_names():
    zones = {**with_fields("zones", area=LAYERS["zones"]["district"]), "district": None}
    names = "ZONES.district=area; SHARES.share=part; LOTS.observed=cars"
    shares = SHARES.replace(b"share", b"part")
    _, found = read(zones=zones, shares=shares, lots=with_fields("lots", cars=3), FIELDS=names)
    assert (len(found.shares), len(found.lots)) == (4, 2)


def test_other_algorithms_do_not_read_the_observations():
    inputs = sketch.read(**{**LAYERS, "lots": with_fields("lots", observed="2019-05-01")})
    assert inputs.lots["observed"].isna().all() and not inputs.warnings


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, ["no observation", "LOTS", "SHARES"]),
        ({"lots": with_fields("lots", observed=None), "shares": b"mode,share\n"}, ["no observ"]),
        ({"lots": with_fields("lots", observed=[-1, 2])}, ["LOTS, feature 1", "negative"]),
        ({"lots": with_fields("lots", observed=[1, "full"])}, ["feature 2", "not a number"]),
        ({"lots": with_fields("lots", observed=[0.8, 1])}, ["observed", "number of cars"]),
        ({"shares": SHARES.replace(b"mall", b"Malll")}, ["unknown district", "mean 'Mall'?"]),
        ({"shares": SHARES.replace(b"transit", b"tranzit")}, ["row 3", "mean 'transit'?"]),
        ({"shares": SHARES.replace(b"40%", b"30%")}, ["rows 2 and 3", "'Centre' add up to 0.9"]),
        ({"shares": b"mode,share\ndrive,70\nwalk,30\n"}, ["above 1", "0.4 or 40%"]),
        ({"shares": b"mode,share\ndrive,0.7%\nwalk,0.3%\n"}, ["add up to 0.01"]),
        ({"shares": b"mode,share\ndrive,1\nwalk,\n"}, ["row 3", "share is empty"]),
        ({"shares": b"mode,share\ndrive,0.5\ndrive,0.5\n"}, ["repeated", "district"]),
        ({"shares": b"district,drive,walk\nMall,0.5,0.5\n"}, ["mode is missing", "a row for"]),
        ({"shares": SHARES, "zones": with_fields("zones", district=None)}, ["no zone has a"]),
        ({"boardings": b"route,observed\nRedd,4\n"}, ["unknown route", "mean 'Red'?"]),
        ({"boardings": b"line_id,observed\nc,4\n"}, ["row 2", "unknown line"]),
        ({"boardings": b"line_id,observed\na,4\nA,5\n"}, ["rows 2 and 3", "repeated"]),
        ({"boardings": b"route,observed\nRed,-4\n"}, ["negative"]),
        ({"boardings": b"route,observed\nRed,many\n"}, ["not a number", "'many'"]),
        ({"boardings": b"route,observed\nRed,1\n,4\n"}, ["row 3", "route is empty"]),
        ({"boardings": b"name,observed\nRed,4\n"}, ["route is missing", "line_id"]),
        ({"boardings": b"route,riders\nRed,4\n"}, ["observed is missing", "BOARDINGS.observed"]),
        ({"boardings": b"route,observed\nRed,4\n", "transit": None}, ["TRANSIT is not"]),
    ],
)
def test_bad_observations_get_a_clear_error(given, words):
    found = errors(**given)
    assert says(found, *words), found
