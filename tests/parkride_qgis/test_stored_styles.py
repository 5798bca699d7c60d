"""A file opens with its style, and a style that the user has saved stays."""

import pytest
from qgis.core import QgsProcessingException, QgsSingleSymbolRenderer, QgsSymbol, QgsVectorLayer

from parkride_qgis.layers import databases
from tests.parkride_qgis.test_replacing import contents
from tests.parkride_qgis.test_styles import labels_of

FILES = ["a.gpkg", "a.gpkg|layername=links", "a.sqlite|layername=links", "a.shp", "São.geojson"]


@pytest.fixture
def assign(run, paper_layers):
    return lambda **values: run("assign", **paper_layers, **values)


@pytest.mark.parametrize("file", FILES)
def test_a_rerun_brings_its_own_scale(assign, tmp_path, file):
    headings = []
    for price in (0, 9):
        layer = QgsVectorLayer(assign(PARKING_PRICE=price, LOT_USE=tmp_path / file)["LOT_USE"])
        assert layer.labelsEnabled() and layer.customProperty("parkride/output") == "LOT_USE"
        headings.append(labels_of(layer)[0])
        del layer
    assert headings[0] != headings[1] and headings[1].startswith("9 mm across")
    assert bool(list(tmp_path.glob("*.qml"))) == file.endswith((".shp", ".geojson"))


def test_each_table_of_a_geopackage_keeps_its_style(assign, tmp_path):
    links = assign(LINKS=f"{tmp_path / 'a.gpkg'}|layername=links")["LINKS"]
    switches = assign(SWITCHES=f"{tmp_path / 'a.gpkg'}|layername=switches")["SWITCHES"]
    assert "car" in labels_of(QgsVectorLayer(links))
    assert "park on the street" in labels_of(QgsVectorLayer(switches))


@pytest.mark.parametrize("file", ["a.gpkg|layername=links", "a.shp"])
def test_the_users_own_style_stays(assign, tmp_path, file):
    layer = QgsVectorLayer(assign(LINKS=tmp_path / file)["LINKS"])
    layer.setRenderer(QgsSingleSymbolRenderer(QgsSymbol.defaultSymbol(layer.geometryType())))
    if file == "a.shp":
        assert layer.saveNamedStyle(str(tmp_path / "a.qml"))[1]
    else:
        layer.saveStyleToDatabase("mine", "", True, "")
    del layer
    again = QgsVectorLayer(assign(LINKS=tmp_path / file)["LINKS"])
    assert again.renderer().type() == "singleSymbol"


def test_a_failed_run_leaves_the_earlier_styles(assign, tmp_path, monkeypatch):
    targets = {"LINKS": f"{tmp_path / 'a.gpkg'}|layername=links", "LOT_USE": tmp_path / "b.shp"}
    assign(**targets)
    before = contents(tmp_path)

    def refuse(database):
        raise RuntimeError("disk full")

    monkeypatch.setattr(databases, "commit", refuse)
    with pytest.raises(QgsProcessingException, match="disk full"):
        assign(**targets, PARKING_PRICE=9)
    assert contents(tmp_path) == before
