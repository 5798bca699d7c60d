import shutil

import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelParameter,
    QgsProcessingParameterFile,
)
from qgis.PyQt.QtCore import QDate

FEED = {
    "stops": "stop_id,stop_lon,stop_lat\n007,10,45\nB,10.01,45\nC,10.02,45\n",
    "routes": "route_id,route_type\nr,1\n",
    "calendar_dates": "service_id,date,exception_type\ns,20190514,1\n",
    "trips": "route_id,service_id,trip_id\nr,s,t\n",
    "stop_times": "trip_id,departure_time,stop_id,stop_sequence,pickup_type\n"
    "t,0:00:00,007,1,0\nt,0:02:00,B,2,1\nt,0:05:00,C,3,0\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nt,6:00:00,10:00:00,300\n",
}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "metrô feed"
    folder.mkdir()
    for name, text in FEED.items():
        (folder / f"{name}.txt").write_text(text)
    return folder


@pytest.fixture
def archive(folder, tmp_path):
    return shutil.make_archive(tmp_path / "other", "zip", folder)


def test_the_layer_has_the_fields_of_transit(run, rows, folder, tmp_path):
    run("importgtfs", INPUT=folder, DATE=QDate(2019, 5, 14), TRANSIT=tmp_path / "transit.gpkg")
    transit = rows(tmp_path / "transit.gpkg")
    fields = ["from_stop", "frequency", "mode", "time", "access_time", "board", "alight"]
    assert transit[fields].to_numpy().tolist() == [
        ["007", 12, "metro", 120, 90, True, True],
        ["B", 12, "metro", 180, 90, False, True],
    ]
    assert transit["wkt"][0].startswith("LineString (10 45, 10.0")


def test_several_feeds_come_as_a_list_or_one_string(run, rows, folder, archive):
    for given in ([folder, archive], f"{folder};{archive}", [folder, f"{archive}|layername=stops"]):
        transit = rows(run("importgtfs", INPUT=given, TRANSIT="memory:")["TRANSIT"])
        assert set(transit["line_id"]) == {"metrô feed:r #1", "other:r #1"}


def test_a_model_passes_a_file(run, rows, archive, tmp_path):
    model = QgsProcessingModelAlgorithm("import")
    model.addModelParameter(QgsProcessingParameterFile("feed"), QgsProcessingModelParameter("feed"))
    step = QgsProcessingModelChildAlgorithm("parkride:importgtfs")
    source = QgsProcessingModelChildParameterSource
    step.addParameterSources("INPUT", [source.fromModelParameter("feed")])
    step.addParameterSources("TRANSIT", [source.fromStaticValue(str(tmp_path / "out.gpkg"))])
    model.addChildAlgorithm(step)
    run(model, feed=archive)
    assert len(rows(tmp_path / "out.gpkg")) == 2


def test_the_extent_may_be_in_another_crs(run, rows, folder):
    extent = "1113500,1116000,5621000,5622000 [EPSG:3857]"
    result = run("importgtfs", INPUT=folder, EXTENT=extent, TRANSIT="memory:")
    assert rows(result["TRANSIT"])["from_stop"].tolist() == ["B"]


def test_a_day_without_service_leaves_no_output(run, folder, tmp_path):
    with pytest.raises(QgsProcessingException, match="2019-05-14"):
        run("importgtfs", INPUT=folder, DATE="2020-01-01", TRANSIT=tmp_path / "transit.gpkg")
    assert not (tmp_path / "transit.gpkg").exists()
