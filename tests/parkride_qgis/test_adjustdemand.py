"""adjustdemand, through Processing and through frames, and its table as a DEMAND."""

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from parkride_qgis import frames

# 50 cars drive east along a road with a side street, and 20 drive back.
FILES = {
    "streets": "link_id,from_node,to_node,WKT,crs\n"
    '11,1,2,"LINESTRING (12.50 41.9, 12.51 41.9)",EPSG:4326\n'
    '12,2,3,"LINESTRING (12.51 41.9, 12.52 41.9)",EPSG:4326\n'
    '13,2,4,"LINESTRING (12.51 41.9, 12.51 41.91)",EPSG:4326\n',
    "zones": "zone_id,node_id\n01,1\n03,3\n04,4\n",
    "demand": "from;to;am;purpose\n01;03;50;work\n03;01;20;shop\n04;04;7;work\n\nTotal;;77;\n",
    "counts": "count_id,link_id,lon,lat,direction,cars\nA,11,,,E,75\nB,,12.515,41.9001,W,10\n",
}


@pytest.fixture
def given(tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return {
        **{name.upper(): tmp_path / f"{name}.csv" for name in FILES},
        "DEMAND_CLASS": "car_only",
    }


@pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")
@pytest.mark.parametrize("suffix", ["csv", "gpkg", "shp"])
def test_the_adjusted_table_serves_as_the_demand(run, rows, given, tmp_path, suffix):
    names = {"TRIPS_FIELD": "am", "FIELDS": "COUNTS.observed=cars"}
    outputs = {"ADJUSTED": tmp_path / f"new.{suffix}", "REPORT": tmp_path / "report.html"}
    results = run("adjustdemand", **given, **names, **outputs, FIT="memory:")
    fit = rows(results["FIT"])
    assert fit[["id", "observed", "unadjusted"]].values.tolist() == [["A", 75, 50], ["B", 10, 20]]
    assert fit["modelled"].tolist() == approx([75, 10], rel=1e-3)
    assert fit["cross_validated"].tolist() == approx([50, 20])
    assert results["UNADJUSTED_RMSE_PERCENT"] == approx(100 * (725 / 2) ** 0.5 / 42.5)
    assert results["ADJUSTED_TRIPS"] == approx(92, rel=1e-3)
    assert "cross-validated RMSE" in outputs["REPORT"].read_text("utf-8")

    layers = {name: value for name, value in given.items() if name != "COUNTS"}
    links = run("assign", **{**layers, "DEMAND": results["ADJUSTED"]}, LINKS="memory:")["LINKS"]
    cars = rows(links).set_index("link_id")["vehicles"]
    assert cars[["car:1.1:ab", "car:2.1:ba"]].tolist() == approx(fit["modelled"].tolist())

    result = frames.adjust_demand(**{k.lower(): value for k, value in {**given, **names}.items()})
    assert result.adjusted.drop(columns="trips").values.tolist() == [
        ["01", "03", 50, "work"],
        ["03", "01", 20, "shop"],
        ["04", "04", 7, "work"],
    ]
    assert result.fit.geometry.x.tolist() == approx([12.505, 12.515])
    assert result.count_rmse_percent == approx(results["COUNT_RMSE_PERCENT"])


def test_a_count_on_no_link_stops_the_run(run, given):
    given["COUNTS"].write_text("link_id,observed\n11,75\n14,10\n")
    with pytest.raises(QgsProcessingException, match=r"row 3: link_id is on no link .*'14'"):
        run("adjustdemand", **given, TRIPS_FIELD="am", ADJUSTED="memory:")
