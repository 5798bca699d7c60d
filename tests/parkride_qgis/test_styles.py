"""Styles are judged by the pictures that they give."""

import gc
from itertools import groupby

import numpy as np
import pandas as pd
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

from parkride_qgis.layers.stacking import with_band_starts
from parkride_qgis.styles import palette
from parkride_qgis.styles.looks import LOOKS, style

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
            project.layerTreeRoot().addLayer(layer)  # at the bottom, as if that were selected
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
    settings.setDestinationCrs(layer.crs())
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
    layer.setLabelsEnabled(False)  # where a number falls varies
    image = picture(layer)
    assert len(ink(image, 50, range(100, 200))) == pytest.approx(15, abs=1)
    assert len(ink(image, 50, range(100))) == pytest.approx(6, abs=1)


def labels_of(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def test_modes_and_lines_on_one_street_lie_side_by_side():
    east, west = np.array([[-99.0, 0], [0, 0]]), np.array([[0.0, 0], [-99, 0]])
    stop_to_stop = np.array([[-99.0, 2], [99, 2]])  # two links long, and a little off the street
    links = pd.DataFrame(
        [
            ("bus", "2", 40.0, stop_to_stop),
            ("bus", "1", 30.0, stop_to_stop),
            ("walk", None, 20.0, east),
            ("car", None, 100.0, east),
            ("car", None, 60.0, east + np.array([99, 0])),
            ("walk", None, 10.0, west),
            ("walk", None, 10.0, east + np.array([0, 200])),
            ("bus", "3", 10.0, None),
        ],
        columns=["mode", "line_id", "flow", "geometry"],
    )
    assert with_band_starts("LINKS", links).band_start.tolist() == [150, 120, 100, 0, 0, 0, 0, 0]
    day = links.assign(slice=["07:00"] * 3 + ["08:00"] * 5)
    assert with_band_starts("LINKS", day).band_start.tolist()[:4] == [50, 20, 0, 0]


def test_each_band_of_a_stack_is_seen_whole():
    street = "LineString (-99 0, 99 0)"
    stack = ("car", 1500.0, 0.0, street), ("bus", 1000.0, 1500.0, street)
    layer = layer_of("LineString", "mode:string flow:double band_start:double", *stack)
    style(layer, "LINKS")
    layer.setLabelsEnabled(False)
    runs = {colour: len(list(run)) for colour, run in groupby(ink(picture(layer), 50))}
    assert [runs[palette.MODES[mode]] for mode in ("car", "bus")] == pytest.approx([15, 10], abs=1)


def test_congestion_shows_once_it_is_ticked():
    jam = ("car", 900.0, 1.2, "LineString (-99 0, 99 0)")
    layer = layer_of("LineString", "mode:string flow:double vc_ratio:double", jam)
    style(layer, "LINKS")
    assert picture(layer).pixelColor(50, 108).name() == palette.MODES["car"]
    for rule in layer.renderer().rootRule().children():
        rule.setActive(True)
    assert picture(layer).pixelColor(50, 108).name() == palette.CONGESTION[-1]


@pytest.mark.parametrize(("wkt", "side"), [("-99 0, 99 0", 1), ("99 0, -99 0", -1)])
def test_an_arrow_and_a_number_lie_on_the_side_of_travel(wkt, side):
    layer = layer_of("LineString", "mode:string flow:double", ("car", 900.0, f"LineString ({wkt})"))
    style(layer, "LINKS")
    image = picture(layer)

    def height_of_arrow(x):
        return sum(image.pixelColor(x, 100 + side * y).blue() > 200 for y in range(2, 15))

    assert height_of_arrow(100 - 7 * side) > height_of_arrow(100 - 3 * side) > 0
    beyond = [range(100 + way * 20, 100 + way * 60, way) for way in (side, -side)]
    assert [any(ink(image, x, rows) for x in range(PIXELS)) for rows in beyond] == [True, False]


@pytest.mark.parametrize(
    ("flow", "heading"),
    [
        (0.0, "no travellers"),
        (0.9, "9 mm across = 2 travellers"),
        (431.0, "9 mm across = 440 travellers"),
    ],
)
def test_the_legends_scale_reads_well(flow, heading):
    layer = layer_of("Point", "flow:double full:boolean", (flow, False, "Point (0 0)"))
    style(layer, "LOT_USE")
    assert labels_of(layer)[0] == heading


def test_no_two_things_share_a_colour():
    colours = []
    for name, value in vars(palette).items():
        if name.isupper() and name[0] != "_" and name != "MODES":
            colours += [value] if isinstance(value, str) else value
    colours += palette.of_modes([*palette.MODES, *"abcdefghij"]).values()
    assert len(set(colours)) == len(colours) > 40


def test_streets_are_drawn_by_class_or_else_by_capacity():
    kinds = ("trunk_link", True), ("Major Arterial", True), ("service", True), ("footway", False)
    streets = [
        (*kind, f"LineString (-99 {y}, 99 {y})") for kind, y in zip(kinds, (60, 20, -20, -60))
    ]
    layer = layer_of("LineString", "road_class:string car:boolean", *streets)
    style(layer, "STREETS")
    assert labels_of(layer) == [
        "motorway or trunk road",
        "main road",
        "closed to cars",
        "local street",
    ]
    image = picture(layer)
    widths = [len(ink(image, 100, range(top, top + 40))) for top in (20, 60, 100)]
    assert widths[0] > widths[1] > widths[2] > 0
    links = ((capacity, "LineString (0 0, 9 0)") for capacity in (500.0, 900.0, 4000.0))
    layer = layer_of("LineString", "capacity:double", *links)
    style(layer, "STREETS")
    assert labels_of(layer) == ["over 900 vehicles an hour", "other street"]


def test_every_map_output_has_a_look(provider):
    maps = {
        output.name()
        for algorithm in provider.algorithms()
        for output in algorithm.destinationParameterDefinitions()
        if algorithm.groupId() != "models" and output.type() == "sink" and output.hasGeometry()
    }
    assert maps == set(LOOKS)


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
    assert colours == [palette.ON_STREET, palette.AT_LOT, palette.IN_OWN_PARKING]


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
    load("selectlink", {**paper_layers, "SELECTED": paper_layers["LOTS"]}, ["LINKS"])
    suggested = suggestions(provider.algorithm("compare"), "BEFORE", "AFTER")
    assert suggested == [layer.id() for layer in runs]


def test_the_demo_is_not_suggested_for_another_city(provider, project, load):
    demo = load("demo", {"CITY": "commute"}, ["STREETS", "GROUPS", "SETTINGS", "SCHEME_LOTS"])
    made_up = [demo[name].id() for name in ("GROUPS", "SETTINGS", "SCHEME_LOTS")]
    assert suggestions(provider.algorithm("newlot"), "GROUPS", "SETTINGS", "LOTS_AFTER") == made_up
    assert suggestions(provider.algorithm("citysweep"), "GROUPS", "SETTINGS") == [None, None]
    own = layer_of("LineString", "id:integer")
    style(own, "STREETS")
    project.addMapLayer(own, False)
    project.layerTreeRoot().insertLayer(0, own)
    suggested = suggestions(provider.algorithm("assign"), "STREETS", "GROUPS", "SETTINGS")
    assert suggested == [own.id(), None, None]
