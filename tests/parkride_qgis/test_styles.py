"""Styles are judged by the pictures that they give."""

import gc

import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from parkride_qgis.styles.looks import style

PIXELS = 200


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def load(provider, project):
    """Runs an algorithm and adds its outputs to the project, as a dialog does."""

    def load(name, parameters, outputs):
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        wanted = {one: QgsProcessingOutputLayerDefinition("memory:", project) for one in outputs}
        algorithm = provider.algorithm(name)
        results, _ = algorithm.run({**parameters, **wanted}, context, feedback, {}, False)
        gc.collect()
        layers = {output: context.takeResultLayer(results[output]) for output in outputs}
        for layer in layers.values():
            details = context.layerToLoadOnCompletionDetails(layer.id())
            details.setOutputLayerName(layer)
            project.addMapLayer(layer, False)
            project.layerTreeRoot().insertLayer(0, layer)
            details.postProcessor().postProcessLayer(layer, context, feedback)
        return layers

    return load


def layer_of(kind, fields, *records):
    columns = "&".join(f"field={field}" for field in fields.split())
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32633&{columns}", "layer", "memory")
    for *attributes, wkt in records:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(attributes)
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        assert layer.dataProvider().addFeature(feature)
    return layer


def picture(layer, extent=None):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(PIXELS, PIXELS))
    settings.setOutputDpi(254)  # ten pixels a millimetre
    settings.setExtent(extent or QgsRectangle(-100, -100, 100, 100))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def ink(image, x, rows=range(PIXELS)):
    """The colours, other than the white ground, down a column of pixels."""
    colours = (image.pixelColor(x, y).name() for y in rows)
    return [colour for colour in colours if colour != "#ffffff"]


@pytest.mark.parametrize("mode", ["car", "x' OR 1=1 --\\"])
def test_bands_are_as_wide_as_their_flow_and_keep_to_the_right(mode):
    layer = layer_of(
        "LineString",
        "mode:string flow:double",
        (mode, 1500.0, "LineString (-99 0, 99 0)"),
        (mode, 600.0, "LineString (99 0, -99 0)"),
    )
    style(layer, "LINKS")
    image = picture(layer)
    assert len(ink(image, 100, range(100, 200))) == pytest.approx(15, abs=1)
    assert len(ink(image, 100, range(100))) == pytest.approx(6, abs=1)


def test_a_switchs_area_is_in_proportion_to_its_flow():
    layer = layer_of(
        "Point",
        "kind:string lot_id:string flow:double",
        ("board", None, 400.0, "Point (-50 0)"),
        ("car_to_walk", None, 100.0, "Point (50 0)"),
    )
    style(layer, "SWITCHES")
    image = picture(layer)
    assert len(ink(image, 50)) == pytest.approx(2 * len(ink(image, 150)), abs=4)


def test_each_place_to_park_has_its_colour():
    layer = layer_of(
        "Point",
        "kind:string lot_id:string zone_id:integer flow:double",
        ("car_to_walk", "", None, 1.0, "Point (-70 0)"),
        ("car_to_walk", "P", None, 1.0, "Point (0 0)"),
        ("car_to_walk", None, 0, 1.0, "Point (70 0)"),
    )
    style(layer, "SWITCHES")
    colours = [picture(layer).pixelColor(x, 100).name() for x in (30, 100, 170)]
    assert colours == ["#e69f00", "#6a3d9a", "#009e73"]


def test_a_fuller_area_is_darker():
    strips = [
        (occupancy, QgsGeometry.fromRect(QgsRectangle(x, -50, x + 50, 50)).asWkt())
        for occupancy, x in zip((0.3, 0.7, 1.0, 1.2), range(-100, 100, 50))
    ]
    layer = layer_of("Polygon", "occupancy:double", *strips)
    style(layer, "AREA_USE")
    image = picture(layer)
    light = [image.pixelColor(x, 100).lightness() for x in range(25, PIXELS, 50)]
    assert 255 > light[0] > light[1] > light[2] > light[3]


def test_gains_and_losses_differ_in_colour():
    layer = layer_of(
        "LineString",
        "mode:string flow_change:double",
        ("car", 50.0, "LineString (-99 0, 99 0)"),
        ("car", -50.0, "LineString (99 0, -99 0)"),
    )
    style(layer, "DIFFERENCE")
    image = picture(layer)
    gain, loss = image.pixelColor(100, 108), image.pixelColor(100, 92)
    assert gain.red() > gain.green()
    assert loss.green() > loss.red()


@pytest.mark.parametrize(
    ("name", "outputs"),
    [
        ("assign", "LINKS SWITCHES LOT_USE CATCHMENTS PATHS"),
        ("pricesweep", "LOT_SWEEP"),
        ("locatelots", "SITES"),
        ("demo", "STREETS TRANSIT LOTS ZONES BACKDROP"),
    ],
)
def test_outputs_load_styled_and_visible(load, paper_layers, name, outputs):
    parameters = {} if name == "demo" else {**paper_layers, "PARKING_PRICE": 6}
    if name == "locatelots":
        parameters["CANDIDATES"] = parameters.pop("LOTS")
    for output, layer in load(name, parameters, outputs.split()).items():
        image = picture(layer, layer.extent().buffered(100))
        assert layer.customProperty("parkride/output") == output
        assert any(ink(image, x) for x in range(0, PIXELS, 5)), output


def suggestions(algorithm, *names):
    algorithm = algorithm.create()
    algorithm.createCustomParametersWidget(None)
    return [algorithm.parameterDefinition(name).defaultValueForGui() for name in names]


def test_a_dialog_suggests_the_layers_that_fit(provider, project):
    result, named = (layer_of("LineString", "id:integer") for _ in range(2))
    style(result, "STREETS")
    named.setName("Transit")
    project.addMapLayers([result, named])
    for name in ("assign", "newlot"):
        suggested = suggestions(provider.algorithm(name), "STREETS", "TRANSIT", "LOTS")
        assert suggested == [result.id(), named.id(), None]


def test_two_runs_get_their_own_names_and_are_suggested_for_comparing(provider, load, paper_layers):
    runs = [load("assign", paper_layers, ["LINKS"])["LINKS"] for _ in range(2)]
    assert [layer.name() for layer in runs] == ["Link flows", "Link flows 2"]
    suggested = suggestions(provider.algorithm("compare"), "BEFORE", "AFTER")
    assert suggested == [layer.id() for layer in runs]
