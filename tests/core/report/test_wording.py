"""Names, whole numbers, minutes, money, locales and credits: what a council reads."""

import ast
import json
import re

import pytest
from shapely.geometry import box

from parkride_qgis import frames
from parkride_qgis.core.errors import InputError
from parkride_qgis.core.locales import number_format
from parkride_qgis.core.report import Language, assignment_report, location_report, sweep_report
from parkride_qgis.core.report.formatting import CostUnit, count
from parkride_qgis.core.report.names import labels
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.settings_table import with_calibration
from parkride_qgis.core.studies.location import run_location
from parkride_qgis.core.studies.sweep import run_sweep
from tests.conftest import ROOT
from tests.core.cities import line, make, path
from tests.core.report.test_report import Page, no_charts, suburb  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_charts")

HOME, WORK = "89a8100dc93ffff", "89a8100c603ffff"
CENTRE = {"polygon": box(4900, -50, 5100, 50), "name": "Centre", "price": 2.5}
HARBOUR = {"polygon": box(-50, -50, 50, 50), "name": "Harbour", "price": 0.0, "hourly_price": 1.0}


def avenue(trips=1107, work=None, **more):
    streets = [
        {"geometry": [(0, 0), (2500, 0)], "name": "Rua Augusta"},
        {"geometry": [(2500, 0), (5000, 0)], "name": "Avenida Paulista"},
    ]
    zones = [
        {"zone_id": HOME, "geometry": (0, 0)},
        {"zone_id": WORK, "geometry": (5000, 0), "name": work},
    ]
    return make(streets, zones, [(HOME, WORK, trips, "car_first")], **more)


def page_of(inputs, locale="en", **settings):
    result = run_assignment(inputs, Settings(threads=1, **settings))
    page = Page(assignment_report(result, language=Language(number_format(locale))))
    page.text = page.text.replace("\N{NO-BREAK SPACE}", " ")
    return page


@pytest.mark.parametrize(("name", "label"), [("Sé", "Sé"), (None, "Near Avenida Paulista")])
def test_a_zone_goes_by_its_name_or_its_street_and_never_by_a_code(name, label):
    page = page_of(avenue(work=name))
    assert ["Near Rua Augusta", label, "1,107"] in [row[:3] for row in page.rows]
    assert HOME not in page.text and WORK not in page.text


def test_a_line_has_its_stops_names_and_whole_boardings():
    transit = line("7", ["a", "b"], [60], 12, from_name="Luz", to_name="Sé")
    page = page_of(make([path("a", "b", 9000)], ["a", "b"], [("a", "b", 12.6, "no_car")], transit))
    assert ["7", "metro", "Luz \N{RIGHTWARDS ARROW} Sé", "13", "13"] in [r[:5] for r in page.rows]


@pytest.mark.parametrize(
    ("trips", "words"), [(0.0262, "<1 trip"), (1.2, "1 trip"), (2.5001, "3 trips"), (0, "0 trips")]
)
def test_nobody_is_half_a_person(trips, words):
    assert count(trips, "trip") == words
    assert not re.search(r"\d\.\d+ (trip|traveller|car)", page_of(avenue(trips)).findings)


@pytest.mark.parametrize(
    ("total", "part", "words"),
    [(9000, 90, "1.5 minutes"), (9e6, 5400, "1.5 hours"), (9e6, 600, "10 minutes")],
)
def test_times_are_in_minutes_or_hours(total, part, words):
    assert CostUnit.fitting(total).words(part) == words


def test_a_setting_in_seconds_is_also_given_in_minutes():
    assert "PARKING_TIME 90 s (1.5 min)" in page_of(avenue(), parking_time=90).text


@pytest.mark.parametrize(
    ("locale", "currency", "trips", "revenue"),
    [
        ("en", "", "1,107", "2,214"),
        ("en_GB", "£", "1,107", "£2,214"),
        ("en", "CHF", "1,107", "CHF 2,214"),
        ("pt-BR", "R$", "1.107", "R$ 2.214"),
        ("fr_FR.UTF-8", "€", "1 107", "2 214 €"),
    ],
)
def test_numbers_and_money_follow_the_locale(locale, currency, trips, revenue):
    text = page_of(avenue(), locale, currency=currency, parking_price=2).text
    assert f"{trips} trips between" in text and f"fees bring in {revenue}." in text


def test_a_brazilian_report_has_decimal_commas_even_in_the_calibrations_record():
    settings = with_calibration(Settings(parking_price=2.5), [], ["an RMSE of 1,107.5 cars"])
    brazil = Language(number_format("pt_BR"))
    result = run_assignment(avenue(), settings)
    text = Page(assignment_report(result, language=brazil)).text
    assert "costs 2,50." in text and "RMSE of 1.107,5 cars" in text
    assert "costs 2.50." in assignment_report(result)  # the locale held for that report alone


def test_an_unknown_locale_is_refused():
    with pytest.raises(InputError, match=r"REPORT_LOCALE is 'Brazil'.*pt_BR"):
        number_format("Brazil")


@pytest.mark.parametrize(
    ("areas", "price", "subtitle"),
    [
        ([], 0, "Street parking is free."),
        ([], 3, "Street parking costs €3."),
        (
            [HARBOUR, CENTRE],
            0,
            "Street parking costs €2.50 in Centre and €1 an hour in Harbour. It is free elsewhere.",
        ),
        ([{**CENTRE, "price": float("nan")}], 4, "costs €4 in Centre. It is free elsewhere."),
    ],
)
def test_the_subtitle_names_the_districts_and_their_prices(areas, price, subtitle):
    page = page_of(avenue(price_areas=areas), parking_price=price, currency="€")
    assert f"{subtitle}Not calibrated" in page.text


def test_a_siting_among_priced_districts_speaks_of_no_price_of_0():
    site = {"lot_id": "S", "geometry": (5000, 0)}
    inputs = avenue(price_areas=[CENTRE], candidates=[site])
    text = Page(location_report(run_location(inputs, Settings(threads=1), 1))).text
    assert "2.50 in Centre" in text and "the best site found is Site S" in text
    assert "price of 0" not in text


@pytest.mark.parametrize(("stop", "label"), [("Luz", "Site near Luz"), ("4018", "Site near Rua A")])
def test_a_proposed_site_at_a_stop_without_a_name_goes_by_its_place(stop, label):
    site = {"lot_id": f"stop {stop}", "name": f"Stop {stop}", "geometry": (0, 0)}
    inputs = avenue(candidates=[site])
    assert labels(inputs.candidates.assign(proposed=True), inputs, "site")[0].startswith(label)
    assert labels(inputs.candidates.assign(proposed=False), inputs, "site") == [f"Stop {stop}"]


def test_a_sweep_does_not_pass_a_taste_for_lots_off_as_time_saved():
    sweep = run_sweep(suburb(), Settings(mode_spread=600, threads=1), "0")
    assert "None of the travellers' gain" in Page(sweep_report(sweep)).findings


@pytest.mark.parametrize("fields", [{"osm_id": 4}, {"highway": "residential"}, {"code": 4}])
def test_a_map_credits_openstreetmap_if_it_draws_its_streets(fields, tmp_path):
    def layer(name, *features):
        rows = [
            {"type": "Feature", "properties": cells, "geometry": {"type": kind, "coordinates": xy}}
            for cells, kind, xy in features
        ]
        file = tmp_path / f"{name}.geojson"
        file.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
        return file

    pytest.importorskip("geopandas")
    ends = [[10.0, 45.0], [10.02, 45.0]]
    (tmp_path / "demand.csv").write_text("origin,destination,trips\n0,1,1107\n")
    page = frames.assign(
        layer("streets", (fields, "LineString", ends)),
        layer("zones", *(({"zone_id": n}, "Point", xy) for n, xy in enumerate(ends))),
        tmp_path / "demand.csv",
        report_locale="pt_BR",
    ).report
    drawing = page[page.index("<svg") : page.index("</svg>")]
    assert ("© OpenStreetMap contributors" in drawing) == ("code" not in fields)
    assert "1.107 trips" in page


def test_a_translation_with_a_misspelt_placeholder_gives_way_to_the_english():
    texts = {"Findings": "Findings!", "Cars cover {number} km {in_period}.": "Rodam {numero} km."}
    result = run_assignment(avenue(), Settings(threads=1))
    page = assignment_report(result, language=Language(translate=lambda t, n: texts.get(t, "")))
    assert "Findings!" in page and "Cars cover 5,535 km" in page


def test_no_branch_of_a_report_has_a_sentence_that_translators_cannot_reach():
    """A run reaches only some of the sentences, so this reads the source."""
    markers = ("tr", "phrase", "plural", "forms", "counted", "moves")
    wordy = re.compile(r"^[A-Z][a-z]+(\.|$)|[a-z]{2},? [a-z]{2}|[a-z]{3}, $| \([a-z]+\)")
    unmarked = set()
    for file in (ROOT / "core" / "report").glob("[a-z]*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        calls = [n for n in nodes if getattr(getattr(n, "func", None), "id", "") in markers]
        marked = {text for call in calls for text in call.args}
        marked |= {node.value for node in nodes if isinstance(node, ast.Expr)}  # docstrings
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in marked]
        if file.name != "style.py":
            unmarked |= {text for text in texts if isinstance(text, str) and wordy.search(text)}
    assert unmarked == {
        *("Date", "Creator", "Format", "Type"),  # Matplotlib's metadata
        *("calibration changed", "calibration sound"),  # CSS classes
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'",
        "width=device-width, initial-scale=1",
    }
