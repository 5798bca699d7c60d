"""appraise, through Processing and through frames, on the paper's case."""

import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx
from qgis.core import QgsProcessingException, QgsVectorLayer

from parkride_qgis import frames
from parkride_qgis.core.settings import Settings
from parkride_qgis.styles.looks import style

pytestmark = pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")


def test_the_papers_lots_are_worth_their_gain(run, rows, paper_layers, paper_case, tmp_path):
    given = {**paper_layers, "PARKING_PRICE": 6, "CAPITAL_COST": 1000}
    given["SCHEME_LOTS"] = given.pop("LOTS")
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("BENEFITS", "SHIFTS", "DIFFERENCE")}
    results = run("appraise", **given, **outputs, REPORT=tmp_path / "report.html")
    gain = pd.read_csv(paper_case / "expected_sweep.csv").set_index("price")["gain"][6]
    assert results["USER_BENEFIT"] == approx(gain / 3600 * Settings().value_of_time)
    assert rows(results["BENEFITS"])["benefit"].sum() == approx(results["USER_BENEFIT"])
    assert rows(results["DIFFERENCE"])["flow_change"].abs().max() > 0
    assert "Is the scheme worth it?" in (tmp_path / "report.html").read_text(encoding="utf-8")

    result = frames.appraise(**{name.lower(): value for name, value in given.items()})
    assert result.shifts["trips"].tolist() == approx(rows(results["SHIFTS"])["trips"].tolist())
    for name in set(results) - {*outputs, "REPORT"}:
        assert getattr(result, name.lower()) == approx(results[name], abs=1e-6)

    layer = QgsVectorLayer(results["BENEFITS"])
    style(layer, "BENEFITS")
    assert "gains" in [rule.label() for rule in layer.renderer().rootRule().children()]


def test_errors_name_the_schemes_parameter(run, paper_layers, tmp_path):
    gpd.read_file(paper_layers["LOTS"]).assign(capacity=-5).to_file(tmp_path / "bad.gpkg")
    with pytest.raises(QgsProcessingException) as caught:
        run("appraise", **paper_layers, SCHEME_LOTS=tmp_path / "bad.gpkg", DISCOUNT_RATE=3.5)
    assert "SCHEME_LOTS (bad" in str(caught.value) and "For 3.5%, give 0.035" in str(caught.value)


@pytest.mark.parametrize("role", ["LOTS", "STREETS", "TRANSIT"])
def test_a_copy_in_another_format_and_crs_is_no_scheme(run, paper_layers, tmp_path, role):
    gpd.read_file(paper_layers[role]).to_crs(3857).to_file(tmp_path / "copy.gpkg")
    with pytest.raises(QgsProcessingException, match=f"SCHEME_{role} has the same content"):
        run("appraise", **paper_layers, **{f"SCHEME_{role}": tmp_path / "copy.gpkg"})
