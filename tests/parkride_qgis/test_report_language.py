"""Each kind of report in a mock language, and the way of a locale from QGIS to the page."""

import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import pytest
from qgis.core import QgsProcessingException

from parkride_qgis import translation
from parkride_qgis.core import report
from parkride_qgis.core.appraisal.run import run_appraisal
from parkride_qgis.core.calibration import cross_validation
from parkride_qgis.core.calibration.calibration import run_calibration
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.studies.location import run_location
from parkride_qgis.core.studies.sweep import run_sweep
from scripts.translations import marked_texts, template
from tests.core.adjustment.test_adjustment import on_the_road
from tests.core.evidence.town import read
from tests.core.report.test_report import no_charts, suburb  # noqa: F401
from tests.core.report.test_validation_report import validated
from tests.core.studies.test_area_pricing import priced, village
from tests.core.studies.test_day import THREE_HOURS, day, station

pytestmark = pytest.mark.usefixtures("no_charts")

DEAR = Settings(parking_price=6, threads=1)
OBSERVED = {
    "shares": b"district,mode,share\nCentre,drive,.1\nCentre,transit,.9\nMall,drive,1\n",
    "boardings": b"line_id,observed\na,200\nb,60\n",
}


def calibrated():
    inputs, observations = read(**OBSERVED)
    return run_calibration(inputs, Settings(threads=1, gap=1e-2), observations)


def without_lots(**changes):
    return replace(suburb(), lots=suburb().lots.iloc[:0], **changes)


RESULTS = {
    "assignment_report": lambda: run_assignment(suburb(), DEAR),
    "sweep_report": lambda: run_sweep(suburb(capacity=4), DEAR, "0,3,6"),
    "location_report": lambda: run_location(without_lots(candidates=suburb().lots), DEAR, 1),
    "appraisal_report": lambda: run_appraisal(without_lots(), DEAR, suburb()),
    "pricing_report": lambda: priced(village(free_street=True)),
    "day_report": lambda: day(station({"capacity": 100.0}), THREE_HOURS, 90, parking_price=6),
    "validation_report": lambda: validated({"fare": 1.0}, **OBSERVED),
    "calibration_report": calibrated,
    "adjustment_report": lambda: on_the_road([(1, 2, 60), (1, 4, 40)], [(1, 2, 150)]),
}
NAMES = {"home", "work", "Centre", "Mall", "Mill", "Lane", "Lot"}  # in these towns' data
CODES = {"km", "equilibrium", "rising", "car", "available", "only"}  # a unit, and settings' values


@pytest.fixture(scope="module")
def offered():
    texts, plurals = marked_texts()
    return {*texts, *plurals}


def test_every_kind_of_report_is_tried():
    assert set(RESULTS) == {name for name in report.__all__ if name.endswith("_report")}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_whole_translation_leaves_no_english(kind, offered, monkeypatch):
    def translate(text, _):
        """Only what the template offers, as a row of dots with the same placeholders."""
        return " ".join(["···", *re.findall(r"\{\w+\}", text)]) * (text in offered)

    monkeypatch.setattr(cross_validation, "FOLDS", 2)
    page = getattr(report, kind)(RESULTS[kind](), language=report.Language(translate=translate))
    page = re.sub(r'<style>.*?</style>|<(\w+) lang="en">[^<]*</\1>', "", page, flags=re.DOTALL)
    text = unescape(re.sub("<[^>]*>", " ", page))
    assert text.count("···") > 50
    assert not set(re.findall("[A-Z]?[a-z]{2,}", text)) - NAMES - CODES


def test_the_locale_reaches_the_report_and_a_wrong_one_stops_the_run(run, paper_layers, tmp_path):
    given = {**paper_layers, "PARKING_PRICE": 1.5, "CURRENCY": "R$", "REPORT": tmp_path / "r.html"}
    run("assign", **given, REPORT_LOCALE="pt_BR")
    assert "costs R$\N{NO-BREAK SPACE}1,50." in given["REPORT"].read_text("utf-8")
    with pytest.raises(QgsProcessingException, match="REPORT_LOCALE is 'Brazil'"):
        run("assign", **given, REPORT_LOCALE="Brazil")


@pytest.mark.skipif(not shutil.which("lrelease"), reason="needs Qt's lrelease")
def test_a_released_translation_is_used_with_its_plurals(provider, tmp_path, monkeypatch):
    root = ElementTree.fromstring(template({"Findings"}, {"{n} trips": "{n} trip"}))
    root.set("language", "pt_BR")
    heading, trips = root.iter("translation")
    heading.text, trips[0].text = "Conclusões", "{n} viagem"
    ElementTree.SubElement(trips, "numerusform").text = "{n} viagens"
    ElementTree.ElementTree(root).write(tmp_path / "parkride_pt.ts", "utf-8")
    subprocess.run(["lrelease", "-silent", tmp_path / "parkride_pt.ts"], check=True)
    monkeypatch.setattr(translation, "FOLDER", tmp_path)
    language = translation.report_language("pt_BR")
    page = report.assignment_report(run_assignment(suburb(), DEAR), language=language)
    assert "<h2>Conclusões</h2>" in page and "10 viagens" in page and '<html lang="pt' in page
    assert language.translate("{n} trips", 1) == "{n} viagem"
