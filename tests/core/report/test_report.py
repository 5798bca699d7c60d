import base64
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import box

from parkride_qgis.core.inputs.tables import GROUP_COLUMNS, PRICE_AREA_COLUMNS, complete
from parkride_qgis.core.report import assignment_report, location_report, strokes, sweep_report
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.studies.location import run_location
from parkride_qgis.core.studies.sweep import run_sweep
from tests.core.cities import grid, lot, make, path, road

AWKWARD = '<script>alert(1)</script> $\\frac{$ "車" & <img src=x>'


class Page(HTMLParser):
    """What a browser would make of a report."""

    def __init__(self, markup):
        super().__init__()
        self.text, self.elements, self.rows, self._open = "", [], [], []
        self.feed(markup)
        assert not self._open
        self.findings = self.text.split("Findings")[1].split("Map")[0]

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self._open += [tag] if tag not in ("img", "meta") else []
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        self.text += data if "style" not in self._open else ""
        if {"td", "th"} & set(self._open):
            self.rows[-1][-1] += data

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]


@pytest.fixture
def no_charts(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


def suburb(**lot_fields):
    """Ten trips. The street costs 300 s and the price; the lot, 100 s by car and 450 s on foot."""
    streets = [
        road("home", "P", 100, parking=False),
        road("home", "work", 300, parking=False),
        road("work", "kerb", 0),
        {**path("P", "work", 450), "car_ab": False, "car_ba": False},
    ]
    return make(streets, ["home", "work"], [("home", "work", 10)], lots=[lot("P", **lot_fields)])


def test_the_sweep_has_the_papers_table_and_says_what_it_means(no_charts):
    page = Page(sweep_report(run_sweep(suburb(name="Depot"), Settings(), "0,2,3,6")))
    assert ["2", "0%", "83", "83", "0", "0"] in page.rows
    assert ["6", "100%", "150", "92", "58", "\N{MINUS SIGN}42"] in page.rows
    for finding in (
        "street parking falls from 100% to 0%",
        "fastest between prices 2 and 3",
        "At a price of 6, the lots save travellers 58 minutes",
        "as money it is 35 ",
        "the travel itself costs 42 minutes more",
        "Car traffic stays at 10 vehicle-km",
        "revenue is highest at a price of 2. It is 20 ",
        "price of 2.50 or more",
    ):
        assert finding in page.findings
    assert "no coordinates" in page.text


@pytest.mark.parametrize(
    ("spaces", "sentence"),
    [
        (4, "Lot P (4 spaces) is full at a price of 3; at 2 it is empty."),
        (40, "Lot P (40 spaces) does not fill: it takes at most 10 cars."),
    ],
)
def test_the_sweep_says_at_which_price_a_lot_fills(no_charts, spaces, sentence):
    page = Page(sweep_report(run_sweep(suburb(capacity=spaces), Settings(), "0,2,3,6")))
    assert sentence in page.findings
    assert (["1Lot P", "0", "0", "0.50", "3.50"] in page.rows) == (spaces == 4)


def test_trips_that_only_a_lot_can_serve_count_as_loaded(no_charts):
    inputs = suburb()
    inputs.streets["parking"] = False
    assert (
        "Use of the lots stays at 100%"
        in Page(sweep_report(run_sweep(inputs, Settings(), "0,3"))).findings
    )


def test_the_assignment_has_the_cost_of_each_trip(no_charts):
    page = Page(assignment_report(run_assignment(suburb(name="Depot"), Settings(parking_price=6))))
    assert ["home", "work", "Depot", "10", "9.2", "1.7", "7.5", "0.0", "0.0"] in page.rows
    assert "Of 10 travellers, 100% drive." in page.findings  # they walk on from the lot
    assert ["Park at a lot", "10", "100%"] in page.rows


def with_groups(inputs, *groups):
    inputs.groups = complete(pd.DataFrame(groups), GROUP_COLUMNS)
    return inputs


def rich_and_poor():
    """A unit of money weighs 50 s on the four who are rich, and 200 s on the six others."""
    rich = {"group": "rich", "share": 0.4, "value_of_time": 72.0}
    return with_groups(suburb(), rich, {"group": "poor", "share": 0.6, "value_of_time": 18.0})


def test_each_group_has_its_row(no_charts):
    settings = Settings(parking_price=6, parking_fee_share=0.5, walk_weight=1.5)
    page = Page(assignment_report(run_assignment(rich_and_poor(), settings)))
    # The street costs the rich 300 + 3 * 50 s. The lot costs the poor 100 + 1.5 * 450 s.
    assert ["rich", "72", "4", "100%", "0%", "0%", "0%", "5", "7.5"] in page.rows
    assert ["poor", "18", "6", "100%", "0%", "0%", "0%", "9.2", "13"] in page.rows
    for sentence in ("worth from 18 to 72", "walking counts as 1.5", "50% of each parking fee"):
        assert sentence in page.text


def test_a_gain_is_turned_into_money_at_each_groups_value_of_time(no_charts):
    # At a price of 6 the rich save 50 s each, which is 1, and the poor 950 s, which is 4.75.
    findings = Page(sweep_report(run_sweep(rich_and_poor(), Settings(), "6"))).findings
    assert "save travellers 98 minutes" in findings and "as money it is 32.50 " in findings
    inputs = rich_and_poor()
    inputs.candidates, inputs.lots = inputs.lots, inputs.lots.iloc[:0]
    findings = Page(location_report(run_location(inputs, Settings(), 1, prices="6"))).findings
    assert "98 minutes" in findings and "as money" not in findings


def test_own_parking_is_not_called_street_parking(no_charts):
    inputs = with_groups(suburb(), {"group": "staff", "share": 1.0, "free_parking": True})
    page = Page(assignment_report(run_assignment(inputs, Settings(parking_price=6))))
    assert ["Park on the street or in own parking", "10", "100%"] in page.rows
    findings = Page(sweep_report(run_sweep(inputs, Settings(), "0,6"))).findings
    assert "100% park on the street or in own parking." in findings


def test_each_price_area_has_its_row(no_charts):
    street = {"geometry": [(0, 0), (5000, 0)]}
    zones = [{"zone_id": x, "geometry": (x, 0)} for x in (0, 5000)]
    areas = [
        {"polygon": box(4900, -50, 5100, 50), "name": "Centre", "price": 2.0, "spaces": 40.0},
        {"polygon": box(-50, -50, 50, 50), "area_id": 9, "price": 1.0},
    ]
    inputs = make([street], zones, [(0, 5000, 10)], price_areas=areas)
    page = Page(assignment_report(run_assignment(inputs, Settings())))
    assert ["Centre", "2", "10", "40", "25%", "20"] in page.rows
    assert ["Area 9", "1", "0", "\N{EN DASH}", "\N{EN DASH}", "0"] in page.rows
    assert "Street parking in Centre is 25% occupied" in page.findings


def test_a_gain_within_the_error_is_no_finding_and_missed_rows_are_marked(no_charts):
    sweep = run_sweep(suburb(), Settings(), "0,6")
    sweep.sweep.loc[1, ["gain_significant", "converged", "gain_error"]] = False, False, 4000
    page = Page(sweep_report(sweep))
    assert "no measurable gain" in page.findings and "58" not in page.text
    assert "missed its target gap of 1e-5 in 1 of 2" in page.findings
    assert {row[0] for row in page.rows if row[0][:1] in ("0", "6")} == {"0", "6 \N{DAGGER}"}


def test_a_run_that_stops_short_says_so_first(no_charts):
    result = run_assignment(grid(0), Settings(max_iterations=1))
    assert Page(assignment_report(result)).findings.startswith("The solver stopped at a gap of")


def test_the_siting_leads_with_a_price_at_which_lots_matter(no_charts):
    inputs = suburb()
    inputs.candidates, inputs.lots = inputs.lots, inputs.lots.iloc[:0]
    page = Page(location_report(run_location(inputs, Settings(), 1, prices="0,3,6")))
    assert "At a price of 6, the best site found is Site P" in page.findings
    assert "No site brings a measurable gain at a price of 0." in page.findings
    assert "It is the same at 3 and 6." in page.findings
    assert ["1Site P", "(1)", "1", "1"] in page.rows


@pytest.fixture(scope="module")
def town():
    inputs = grid(1, size=5, sites=3, capacity=60.0)
    for table in (inputs.lots, inputs.candidates):
        table["name"] = AWKWARD
    inputs.transit["line_id"] += AWKWARD
    inputs.zones["zone_id"] += AWKWARD
    inputs.sources["STREETS"] = AWKWARD
    inputs.warnings.append(AWKWARD)
    area = {"polygon": box(-10, -10, 2010, 2010), "area_id": 1, "name": AWKWARD}
    inputs.price_areas = complete(pd.DataFrame([area]), PRICE_AREA_COLUMNS)
    settings = Settings(parking_price=9, gap=1e-3)
    return [
        (assignment_report, run_assignment(inputs, settings)),
        (sweep_report, run_sweep(inputs, settings, "0,9", each_lot=True)),
        (location_report, run_location(inputs, settings, 2, prices="3,9")),
    ]


def test_names_stay_text_and_nothing_is_fetched(town):
    pytest.importorskip("matplotlib")
    for report, result in town:
        markup = report(result, title=AWKWARD, note=AWKWARD)
        page = Page(markup)
        assert page.text.count(AWKWARD) > 8
        assert not page.all("script") and not page.all("link") and "http:" not in markup
        assert len(page.all("img")) >= 3 and len(page.all("svg")) == 1
        for image in page.all("img"):
            kind, _, data = image["src"].partition(",")
            assert kind == "data:image/svg+xml;base64"
            assert base64.b64decode(data).startswith(b"<svg")
        assert not re.search(r"\b(nan|None|inf)\b", page.text)


def test_threads_give_the_same_page(town):
    report, result = town[0]
    with ThreadPoolExecutor(2) as pool:
        assert len(set(pool.map(report, [result] * 2))) == 1


def test_without_matplotlib_the_report_says_why_it_has_no_charts(town, no_charts):
    for report, result in town:
        page = Page(report(result))
        assert "Matplotlib is not installed" in page.findings
        assert not page.all("img") and page.all("svg") and page.rows


def test_the_map_is_true_to_its_scale_and_has_north_at_the_top(town, no_charts):
    report, result = town[0]
    markup = report(result)
    pixels, metres = re.search(r'v12h(\d+)v-12".*?>(\d+) m<', markup).groups()
    dots = [(int(c["cx"]), -int(c["cy"])) for c in Page(markup).all("circle") if c["r"] == "7"]
    on_the_ground = np.diff(np.vstack(list(result.lot_use["geometry"])), axis=0)
    on_the_map = np.diff(dots, axis=0) * int(metres) / int(pixels)
    np.testing.assert_allclose(on_the_map, on_the_ground, rtol=0.01, atol=3)


def test_a_path_keeps_its_edges_unless_there_are_too_many():
    ends = np.array([[5, 5, 9, 2], [9, 2, 9, 8], [9, 8, 9, 2], [1, 1, 1.2, 1], [0, 0, 3, 0]])
    assert strokes.path_data(ends, 10) == "m0 0m5 5 4-3 0 6m-9-8 3 0"
    walk = np.random.default_rng(0).normal(0, 3, (50_000, 2)).cumsum(axis=0)
    assert len(strokes.path_data(np.hstack([walk[:-1], walk[1:]]), 2000)) < 2000 * 15


@pytest.mark.parametrize(
    ("demand", "settings"),
    [
        ([("a", "b", 5, "car_only")], {"method": "all_or_nothing"}),
        ([("a", "b", 5, "no_car")], {}),
        ([("a", "a", 5)], {}),
    ],
)
def test_reports_of_almost_nothing(demand, settings):
    inputs = make([road("a", "b", 60)], ["a", "b"], demand)
    for markup in (
        assignment_report(run_assignment(inputs, Settings(**settings))),
        sweep_report(run_sweep(inputs, Settings(**settings), "3")),
    ):
        page = Page(markup)
        assert ("No trip could be loaded" in page.findings) == (not settings)
        assert not re.search(r"\b(nan|None|inf)\b", page.text)
