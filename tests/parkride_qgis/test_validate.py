"""validate, through Processing and through frames, against what assign gives."""

import pandas as pd
import pytest
from pytest import approx
from qgis.core import QgsProcessingException, QgsVectorLayer

from parkride_qgis import frames
from parkride_qgis.core.settings_sources import resolve_settings
from parkride_qgis.core.settings_table import settings_as_table, with_calibration
from parkride_qgis.styles.looks import style

RUN = {"PRESET": "commute", "PARKING_PRICE": 6, "FARE": 1, "THREADS": 1}


@pytest.fixture
def assigned(run, rows, paper_layers):
    results = run("assign", **paper_layers, **RUN, LINKS="memory:", LOT_USE="memory:")
    return {**results, "LINKS": rows(results["LINKS"]), "LOT_USE": rows(results["LOT_USE"])}


@pytest.fixture
def observed(assigned, paper_layers, tmp_path):
    """Each lot has 3 cars more than the model gives it, and each street twice its traffic."""
    import geopandas as gpd

    lots = gpd.read_file(paper_layers["LOTS"]).assign(observed=assigned["LOT_USE"]["cars"] + 3)
    lots.to_file(tmp_path / "lots.gpkg")
    links = assigned["LINKS"]
    cars = links[links["mode"] == "car"].nlargest(3, "vehicles")
    counts = cars[["link_id"]].assign(observed=2 * cars["vehicles"])
    counts.to_csv(tmp_path / "counts.csv", index=False)
    (tmp_path / "shares.csv").write_text("Survey of 2019\n\nMode;Share\nDrive;60,5%\nWalk;39,5%\n")
    (tmp_path / "boardings.csv").write_text(f"line_id,observed\n{links['line_id'].iloc[-1]},12\n")
    files = {name: tmp_path / f"{name.lower()}.csv" for name in ("COUNTS", "SHARES", "BOARDINGS")}
    return {**paper_layers, **files, "LOTS": tmp_path / "lots.gpkg", **RUN}


@pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")
def test_both_front_doors_compare_what_assign_gives(run, rows, assigned, observed, tmp_path):
    results = run("validate", **observed, FIT=tmp_path / "fit.gpkg", REPORT=tmp_path / "fit.html")
    fit = rows(results["FIT"]).drop(columns="fid")
    assert list(fit) == ["kind", "id", "observed", "modelled", "geh", "wkt"]
    assert list(fit["kind"].unique()) == ["lot", "share", "boardings", "count"]
    assert fit["wkt"][0] == assigned["LOT_USE"]["wkt"][0]
    assert [results["LOT_RMSE"], results["COUNT_RATIO"]] == approx([3, 0.5])
    assert results["DRIVE_SHARE_ERROR"] == approx(abs(assigned["DRIVE_SHARE"] - 0.605))
    assert results["PARKING_ELASTICITY"] < 0 and results["FUEL_ELASTICITY"] is None
    assert "FUEL_ELASTICITY: none, since CAR_COST_PER_KM is 0." in run.log
    assert "Response to prices" in (tmp_path / "fit.html").read_text(encoding="utf-8")

    result = frames.validate(**{name.lower(): value for name, value in observed.items()})
    assert result.fit["modelled"].tolist() == approx(fit["modelled"].tolist())
    for name in set(results) - {"FIT", "REPORT"}:
        number = getattr(result, name.lower())
        assert pd.isna(number) if results[name] is None else number == approx(results[name])

    layer = QgsVectorLayer(results["FIT"])
    style(layer, "FIT")
    assert "model too low" in [rule.label() for rule in layer.renderer().rootRule().children()]


def test_without_an_observation_it_says_what_to_give(run, paper_layers):
    with pytest.raises(QgsProcessingException, match=r"no observation.*observed.*SHARES"):
        run("validate", **paper_layers)


def test_a_count_on_no_link_is_refused_before_the_solve(run, paper_layers, tmp_path, monkeypatch):
    monkeypatch.delattr("parkride_qgis.core.assignment.solver.Solver.solve")
    (tmp_path / "counts.csv").write_text("link_id,observed\nnowhere,5\n")
    with pytest.raises(QgsProcessingException, match=r"COUNTS.*nowhere"):
        run("validate", **paper_layers, COUNTS=tmp_path / "counts.csv")


def test_a_report_tells_of_a_parameter_that_overrules_the_calibration(run, paper_layers, tmp_path):
    settings = resolve_settings({"threads": 1}, preset="commute")
    table = settings_as_table(with_calibration(settings, ["lot_penalty"], ["9 lots"]))
    table.to_csv(tmp_path / "city.csv", index=False)
    given = {**paper_layers, "SETTINGS": tmp_path / "city.csv", "REPORT": tmp_path / "run.html"}
    for more, words in (({}, "Calibrated.</strong>"), ({"LOT_PENALTY": 7}, "3,900 to 7")):
        run("assign", **given, **more)
        page = given["REPORT"].read_text(encoding="utf-8")
        assert words in page and 'fitted to: <q lang="en">9 lots' in page
    assert any("LOT_PENALTY was overruled" in text for text in run.warnings)
