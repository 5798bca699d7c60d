"""`setprices` and `assignday` through both front doors, and the day in the Temporal Controller."""

import time

import geopandas as gpd
import pytest
import qgis.utils
from qgis.core import (
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from parkride_qgis import frames
from parkride_qgis.layers import bulk
from parkride_qgis.styles.looks import style
from tests.parkride_qgis.test_commute_outputs import commute, town  # noqa: F401
from tests.parkride_qgis.test_styles import load, project  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")


def keywords(parameters):
    return {name.lower(): value for name, value in parameters.items()}


def test_the_priced_areas_serve_as_price_areas(run, rows, commute, tmp_path):  # noqa: F811
    path, report = tmp_path / "priced.shp", tmp_path / "report.html"
    found = run("setprices", **commute, TARGET_OCCUPANCY=0.2, PRICED_AREAS=path, REPORT=report)
    use = rows(run("assign", **{**commute, "PRICE_AREAS": path}, AREA_USE="memory:")["AREA_USE"])
    assert found["CONVERGED"] and found["HIGHEST_PRICE"] == use["price"].max()
    assert use["price"].min() > 0 and use["spaces"].tolist() == [60, 30]
    assert use["occupancy"].tolist() == pytest.approx([0.2, 0.2], abs=0.005)
    assert "To keep the streets at most 20% full, charge" in report.read_text(encoding="utf-8")


def test_frames_finds_the_same_prices_and_they_are_styled(load, rows, commute):  # noqa: F811
    given = {**commute, "TARGET_OCCUPANCY": 0.5, "MAX_PRICE": 2}
    layer = load("setprices", given, ["PRICED_AREAS", "SPILLOVER"])["PRICED_AREAS"]
    areas = frames.set_prices(**keywords(given)).priced_areas
    assert rows(layer)["price"].tolist() == areas["price"].tolist()
    assert areas["capped"].any() and isinstance(areas, gpd.GeoDataFrame)
    labels = [rule.label() for rule in layer.renderer().rootRule().children()]
    assert "too full at the highest price" in labels and layer.labelsEnabled()


@pytest.fixture
def morning(commute, tmp_path):  # noqa: F811
    """The lot has 40 spaces, and is so well liked that it fills."""
    (tmp_path / "profile.csv").write_text("start,share\n06:00,0.5\n07:00,0.5\n")
    gpd.read_file(commute["LOTS"]).assign(capacity=40).to_file(tmp_path / "lots.gpkg")
    files = {"PROFILE": str(tmp_path / "profile.csv"), "LOTS": str(tmp_path / "lots.gpkg")}
    return {**commute, **files, "LOT_PENALTY": 0, "LOT_SEARCH_TIME": 0}


@pytest.fixture
def far_from_greenwich(monkeypatch):
    monkeypatch.setenv("TZ", "America/Los_Angeles")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


def shown(layer, frame):
    """The features that the map draws in one frame of the animation."""
    context = QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    where = layer.temporalProperties().createFilterString(context, frame)
    return list(layer.getFeatures(QgsFeatureRequest().setFilterExpression(where)))


def half_hour(hour, minute):
    begin = QDateTime(QDate(2001, 1, 1), QTime(hour, minute), Qt.TimeSpec.UTC)
    return QgsDateTimeRange(begin, begin.addSecs(1800), True, False)


def test_the_day_plays_frame_by_frame(load, morning, far_from_greenwich, monkeypatch):  # noqa: F811
    controller = QgsTemporalNavigationObject()
    monkeypatch.setattr(qgis.utils.iface.mapCanvas(), "temporalController", lambda: controller)
    layers = load("assignday", morning, ["TIMELINE", "LINKS"])
    day = frames.assign_day(**keywords(morning))
    count = len(day.timeline)
    ranges = [controller.dateTimeRangeForFrameNumber(number) for number in range(count)]
    assert ranges[0].begin() == half_hour(6, 0).begin()
    assert controller.temporalExtents().end() == ranges[-1].end()
    cars = [[row["cars"] for row in shown(layers["TIMELINE"], frame)] for frame in ranges]
    assert cars == [[pytest.approx(each)] for each in day.timeline["cars"]]
    assert max(cars) == pytest.approx([40], abs=0.05) and cars[-1] == [0]
    slices = [row["slice"] for row in shown(layers["LINKS"], ranges[1])]
    assert slices == ["06:30"] * (len(day.links) // 4)


@pytest.mark.usefixtures("project", "far_from_greenwich")
@pytest.mark.parametrize("name", ["small.gpkg", "large.gpkg", "timeline.shp", "timeline.geojson"])
def test_a_saved_timeline_plays_too(run, morning, tmp_path, monkeypatch, name):
    if name == "large.gpkg":  # which is written without QGIS
        monkeypatch.setattr(bulk, "_FEWEST_ROWS", 0)
    path = tmp_path / name
    found = run("assignday", **morning, SLICE_MINUTES=60, TIMELINE=path, LOT_USE="memory:")
    assert found["FULL_LOTS"] == 1 and not [text for text in run.warnings if "format" in text]
    assert next(found["LOT_USE"].getFeatures())["full_at"].startswith("07:")
    layer = QgsVectorLayer(str(path))
    style(layer, "TIMELINE")
    assert layer.temporalProperties().isActive()
    (first,), (later,) = (shown(layer, half_hour(hour, 0)) for hour in (6, 8))
    assert [first["cars"], later["cars"]] == pytest.approx([0, 40], abs=0.05)


def test_errors_of_parameters_and_layers_come_together(run, morning, tmp_path):
    (tmp_path / "profile.csv").write_text("start,share\n06:00,0.5\nlater,0.5\n")
    with pytest.raises(QgsProcessingException, match=r"(?s)STAY_HOURS.*PROFILE.*'later'"):
        run("assignday", **morning, STAY_HOURS=0)
    with pytest.raises(frames.InputError, match=r"(?s)SLICE_MINUTES.*PROFILE.*'later'"):
        frames.assign_day(**keywords(morning), slice_minutes=0)
