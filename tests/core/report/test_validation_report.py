"""What the report of validate says, and what every report says of calibration."""

import sys
from dataclasses import replace

import pytest

from parkride_qgis.core.evidence.validation import errors_in_words, run_validation
from parkride_qgis.core.report import (
    assignment_report,
    location_report,
    sweep_report,
    validation_report,
)
from parkride_qgis.core.report.fit import fit_findings, fit_sections
from parkride_qgis.core.report.formatting import BLANK
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.settings_table import with_calibration
from parkride_qgis.core.studies.location import run_location
from parkride_qgis.core.studies.sweep import run_sweep
from tests.core.cities import grid
from tests.core.evidence.town import read, with_fields
from tests.core.report.test_report import AWKWARD, Page

EVERYTHING = {
    "lots": with_fields("lots", observed=[90, 10], capacity=[300, 100], name=[AWKWARD, None]),
    "shares": b"district,mode,share\nCentre,drive,.1\nCentre,transit,.9\nMall,drive,1\n",
    "boardings": b"line_id,observed\na,200\nb,60\n",
    "counts": b"from_node,to_node,observed\nHome,Station,120\nHome,Shop,80\n",
}


def validated(settings=None, **given):
    inputs, observations = read(**given)
    return run_validation(inputs, Settings(threads=1, **settings or {}), observations)


@pytest.fixture(scope="module")
def result():
    return validated({"fare": 1.0}, **EVERYTHING)


@pytest.fixture
def no_charts(monkeypatch):
    """They take most of a report's time."""
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


def test_the_errors_stand_beside_those_of_the_rule(result):
    """The model has 100 and 0 cars in the lots, and 100 and 50 on the two streets."""
    page = Page(validation_report(result))
    assert "the lots 33.3% better than the rule that all are equally full" in page.text
    assert ["Model", "2", "10", "20%", BLANK, "1.00", "100%"] in page.rows
    assert ["Every lot equally full", "2", "15", "30%", BLANK, "1.00", "100%"] in page.rows
    assert "misses the share who drive by 7.2 points" in page.text
    assert ["1", "Home-Shop", "80", "50", "\N{MINUS SIGN}30", "3.7"] in page.rows
    assert "The modelled total is 50% of the observed." in page.text
    assert "next to nobody at 1 lot in use" in page.text
    assert "None, since CAR_COST_PER_KM is 0" in page.text
    assert [one["aria-label"][:19] for one in page.all("svg")] == [
        "Map: Where the lots",
        "Map: Where the driv",
        "Map: Where the coun",
    ]
    assert AWKWARD in page.text and not page.all("script")


def test_the_log_has_the_same_errors(result):
    assert list(errors_in_words(result.details)) == [
        "2 lots, with an RMSE of 10 cars, against 15 if all were equally full",
        "3 mode shares, with an error of 7.2 points in the drive share",
        "2 counts of boardings, with an RMSE of 65.2 (50% of their mean),"
        " and 0.50 times their total",
        "2 traffic counts, with an RMSE of 25.5 (25% of their mean), and 0.75 times their total",
    ]


def test_a_cross_validated_fit_is_judged_by_that(result, no_charts):
    fit = result.details.assign(cross_validated=result.details["modelled"] / 2)
    assert "no better than the rule" in next(fit_findings(fit))
    rows = Page("Findings" + fit_sections(fit, result.inputs, result.settings)).rows
    assert [row[:3] for row in rows[1:3]] == [
        ["Model, cross-validated", "2", "29"],
        ["Model, as fitted", "2", "10"],
    ]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"lots": with_fields("lots", observed=[90, None])}, "the one counted lot by 10"),
        ({"lots": with_fields("lots", observed=0, capacity=200)}, "no better than the rule"),
        ({"shares": b"mode,share\ntransit,1\n"}, "ride transit by 83.3 points"),
        ({"shares": b"district,mode,share\nSuburb,walk,1\n"}, "no assigned trip ends in 'Suburb'"),
        ({"boardings": b"line_id,observed\nb,0\n"}, "of 1 route by 0 boardings"),
        ({"boardings": b"line_id,observed\na,65\n"}, "200% of the observed. Check that they cover"),
    ],
)
def test_the_scantest_observations_still_give_a_sound_page(given, words):
    text = Page(validation_report(validated(**given))).text
    assert words in text and " nan" not in text


CALIBRATED = with_calibration(
    Settings(threads=1, lot_penalty=50.0), ["lot_penalty"], ["9 lots, with an RMSE of 4 cars"]
)


@pytest.mark.parametrize(
    ("settings", "said", "unsaid"),
    [
        (Settings(threads=1), ["Not calibrated."], "Calibrated"),
        (
            CALIBRATED,
            ["Calibrated.", "fitted to: 9 lots, with an RMSE of 4 cars", "LOT_PENALTY."],
            "other pri",
        ),
        (replace(CALIBRATED, fare=2.0), ["Calibrated.", "other prices: FARE was 0"], "Changed"),
        (replace(CALIBRATED, lot_penalty=0.0), ["Changed since", "from 50 to 0"], "Calibrated"),
    ],
)
def test_every_report_says_whether_its_settings_were_calibrated(settings, said, unsaid, no_charts):
    town = grid(1, size=3, sites=1)
    inputs, observations = read(**EVERYTHING)
    for markup in (
        assignment_report(run_assignment(town, settings)),
        sweep_report(run_sweep(town, settings, [1])),
        location_report(run_location(town, settings, 1)),
        validation_report(run_validation(inputs, settings, observations)),
    ):
        top = Page(markup).text.split("Findings")[0]
        assert all(words in top for words in said) and unsaid not in top


def test_a_network_without_coordinates_has_errors_but_no_map(no_charts):
    def undrawn(role, **fields):
        return {name: cells for name, cells in with_fields(role, **fields).items() if name != "wkt"}

    result = validated(
        streets=undrawn("streets", length=5000),
        zones=undrawn("zones", node_id=["Home", "Station", "Office", "Shop"]),
        lots=undrawn("lots", node_id=["Station", "Shop"], observed=[90, 10]),
        transit=undrawn("transit", from_stop=["Station", "Office"], to_stop=["Office", "Station"]),
        shares=EVERYTHING["shares"],
        counts=EVERYTHING["counts"],
    )
    assert result.lot_rmse == pytest.approx(10) and result.count_ratio == pytest.approx(0.75)
    assert not Page(validation_report(result)).all("svg")


def test_a_run_without_trips_says_so(no_charts):
    result = validated({"fare": 1.0}, **EVERYTHING, demand=with_fields("demand", trips=0))
    assert result.fit["modelled"].fillna(0).eq(0).all()
    assert "There are no elasticities" in Page(validation_report(result)).text
