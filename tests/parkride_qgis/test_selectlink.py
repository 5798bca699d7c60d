"""`selectlink` takes the selection on the map."""

import geopandas as gpd
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from parkride_qgis import frames
from parkride_qgis.styles.looks import style

pytestmark = pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")
OUTPUTS = {"LINKS": "memory:", "TRIPS": "memory:", "PARKING_PRICE": 6}


@pytest.fixture
def on_map():
    def on_map(path):
        return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "on the map"))

    yield on_map
    QgsProject.instance().clear()


def test_a_link_that_is_selected_on_the_map(provider, run, rows, paper_layers, on_map, tmp_path):
    run("assign", **paper_layers, PARKING_PRICE=6, LINKS=tmp_path / "links.gpkg")
    layer = on_map(tmp_path / "links.gpkg")
    on_map(paper_layers["STREETS"])
    busiest = rows(layer).query("mode == 'car'").nlargest(1, "flow").iloc[0]
    layer.selectByIds([int(busiest.fid)])
    algorithm = provider.algorithm("selectlink").create()
    algorithm.createCustomParametersWidget()
    assert algorithm.parameterDefinition("SELECTED").defaultValueForGui() == layer.id()

    for given in (layer.id(), QgsProcessingFeatureSourceDefinition(layer.id(), True)):
        result = run("selectlink", **paper_layers, SELECTED=given, **OUTPUTS)
        selected = rows(result["LINKS"]).query("selected")
        assert selected[["link_id", "share"]].to_numpy().tolist() == [[busiest.link_id, 1]]
        assert result["SELECTED_TRIPS"] == pytest.approx(busiest.flow)
        assert rows(result["TRIPS"])["trips"].sum() == pytest.approx(busiest.flow)
    style(result["LINKS"], "LINKS")
    assert "selected" in [rule.label() for rule in result["LINKS"].renderer().rootRule().children()]
    with pytest.raises(QgsProcessingException, match="would overwrite the input SELECTED"):
        run("selectlink", **paper_layers, SELECTED=layer.id(), LINKS=tmp_path / "links.gpkg")


@pytest.mark.parametrize("name", ["STREETS", "TRANSIT", "LOTS"])
def test_a_feature_of_an_input_gives_the_same_in_frames(run, rows, paper_layers, on_map, name):
    layer = on_map(paper_layers[name])
    layer.selectByIds([next(layer.getFeatures()).id()])
    result = run("selectlink", **paper_layers, SELECTED=layer, **OUTPUTS)
    layers = {name.lower(): path for name, path in paper_layers.items()}
    feature = gpd.read_file(paper_layers[name]).iloc[:1].to_crs(3857)
    same = frames.select_link(**layers, selected=feature, parking_price=6)
    assert rows(result["LINKS"])["flow"].tolist() == pytest.approx(same.links["flow"].tolist())
    assert 0 < result["SELECTED_SHARE"] == pytest.approx(same.selected_share) and same.converged
    assert same.selected_share < 1


def test_an_empty_selection_is_an_error(run, paper_layers, on_map):
    nothing = QgsProcessingFeatureSourceDefinition(on_map(paper_layers["STREETS"]).id(), True)
    with pytest.raises(QgsProcessingException, match="is empty: nothing is selected"):
        run("selectlink", **paper_layers, SELECTED=nothing, **OUTPUTS)
