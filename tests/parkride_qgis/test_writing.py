import csv
import zipfile

import numpy as np
import pandas as pd
import pytest
from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProject,
    QgsVectorLayer,
)

from parkride_qgis.algorithms.common.base import LINES, POINTS, TABLE, Algorithm
from parkride_qgis.core.errors import InputError

LINE = np.array([[0.0, 0.0], [1.0, 2.0], [3.0, 4.0]])
TWO_LINES = pd.DataFrame({"flow": [1.5, 2.5], "geometry": [LINE, LINE[:2]]})


def writer(table=TWO_LINES, *, then=lambda: None):
    """An algorithm that writes `table` to each output, 10 units to the east, and calls `then`."""

    class Writer(Algorithm):
        def displayName(self):
            return "Writer"

        def initAlgorithm(self, config=None):
            self.addParameter(QgsProcessingParameterFeatureSource("INPUT", optional=True))
            self.addParameter(QgsProcessingParameterFileDestination("PAGE", optional=True))
            for name, kind in {"ONE": LINES, "TWO": LINES, "DOTS": POINTS, "ROWS": TABLE}.items():
                self.add_sink(name, name, kind, "")

        def execute(self, call):
            crs = QgsCoordinateReferenceSystem("EPSG:32633")
            for name in ("ONE", "TWO", "DOTS", "ROWS"):
                call.outputs.write(name, table, crs, lambda xy: xy + np.array([10.0, 0.0]))
            call.outputs.write_text("PAGE", "São")
            then()
            return {}

    return Writer().create()


def fail():
    raise InputError("Too late.")


def tables_in(path):
    return sorted(layer.GetName() for layer in ogr.Open(str(path)))


@pytest.mark.parametrize("file", [None, "São Paulo/out put.gpkg"])
def test_values_keep_their_types_and_nulls(run, rows, tmp_path, file):
    table = pd.DataFrame(
        {
            "fid": [7, 7, 7],
            "whole": pd.Series([np.int64(1), None, 3], dtype=object),
            "mixed": pd.Series([7, "007", None], dtype=object),
            "huge": pd.Series([2**70, 1, 2], dtype=object),
            "number": [0.5, np.nan, np.inf],
            "flag": np.array([True, False, True]),
            "kind": pd.Categorical(["a", None, "b"]),
            "geometry": [LINE, None, LINE[1:]],
        }
    )
    layer = run(writer(table), ONE=tmp_path / file if file else "memory:")["ONE"]
    layer = QgsVectorLayer(layer) if file else layer
    written = rows(layer).astype(object).pipe(lambda frame: frame.where(frame.notna(), None))
    assert layer.crs().authid() == "EPSG:32633"
    assert layer.fields().field("whole").isNumeric()
    assert written.drop(columns="fid").to_dict("list") == {
        "whole": [1, None, 3],
        "mixed": ["7", "007", None],
        "huge": [str(2**70), "1", "2"],
        "number": [0.5, None, None],
        "flag": [True, False, True],
        "kind": ["a", None, "b"],
        "wkt": ["LineString (10 0, 11 2, 13 4)", None, "LineString (11 2, 13 4)"],
    }


def test_rows_and_shapes_stay_together_across_batches(run, rows):
    x = np.arange(10_003.0)
    table = pd.DataFrame({"x": x, "geometry": [np.array([[value, 1.0]]) for value in x]})
    table.at[10_002, "geometry"] = None
    written = rows(run(writer(table), DOTS="memory:")["DOTS"])
    assert written.wkt.tolist() == [*(f"Point ({value + 10:.0f} 1)" for value in x[:-1]), None]
    assert written.x.tolist() == x.tolist()


@pytest.mark.parametrize(
    ("output", "file"),
    [("ONE", "a.gpkg"), ("ONE", 'a.gpkg|layername=a "b"'), ("ROWS", "a.gpkg"), ("ROWS", "a.csv")],
)
def test_a_large_table_reads_back_as_a_small_one_does(run, rows, tmp_path, output, file):
    small = pd.DataFrame(
        {
            'odd "name"': ["007", '=a, "é"', None],
            "whole": [1, 2, 3],
            "number": [0.5, np.nan, -1.25],
            "geometry": [LINE, None, LINE[:2]],
        }
    )
    layers = {}
    for copies in (1, 7000):
        table = pd.concat([small] * copies)
        from_dialog = QgsProcessingOutputLayerDefinition(str(tmp_path / str(copies) / file))
        path = run(writer(table), **{output: from_dialog})[output]
        layers[copies] = QgsVectorLayer(path)
    assert layers[7000].featureCount() == 21_000
    assert layers[7000].extent() == layers[1].extent()
    assert layers[7000].crs() == layers[1].crs()
    last = layers[7000].materialize(QgsFeatureRequest([20_998, 20_999, 21_000]))
    read, expected = (rows(one).drop(columns="fid", errors="ignore") for one in (last, layers[1]))
    pd.testing.assert_frame_equal(read.sort_values("whole", ignore_index=True), expected)


def test_an_empty_table_gives_an_empty_layer(run):
    layer = run(writer(TWO_LINES.iloc[:0]), ONE="memory:")["ONE"]
    assert (layer.featureCount(), layer.fields().names()) == (0, ["flow"])


def test_text_is_no_formula_in_a_spreadsheet(run, tmp_path):
    table = pd.DataFrame({"name": ["=1+1", "@a", "-2+3", "-7", "plain"], "gain": -1.5})
    run(writer(table), ROWS=tmp_path / "a.csv")
    with open(tmp_path / "a.csv") as file:
        written = [(row["name"], float(row["gain"])) for row in csv.DictReader(file)]
    assert written == [(name, -1.5) for name in ["'=1+1", "'@a", "'-2+3", "-7", "plain"]]
    run(writer(table), ROWS=tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_outputs_share_a_geopackage(run, rows, tmp_path):
    path = tmp_path / "it's here.gpkg"
    for _ in range(2):
        results = run(writer(), ONE=path, TWO=f"{path}|layername=a 'b'", ROWS=path)
    assert tables_in(path) == ["a 'b'", "one", "rows"]
    assert [len(rows(results[name])) for name in ("ONE", "TWO", "ROWS")] == [2, 2, 2]


def test_outputs_may_not_share_another_kind_of_file(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="TWO would overwrite the output ONE"):
        run(writer(), ONE=tmp_path / "a.shp", TWO=tmp_path / "a.shp")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("a.gpkg", {"ONE": "a.gpkg"}),
        ("a.gpkg", {"ONE": "a"}),
        ("a.gpkg", {"ONE": "link.gpkg"}),
        ("a.gpkg", {"ONE": "link.v2"}),
        ("a.gpkg", {"ONE": "a.gpkg|layername=A"}),
        ("a.gpkg|layername=a", {"ONE": "a.gpkg"}),
        ("a.gpkg", {"PAGE": "a.gpkg"}),
        ("a.shp", {"ROWS": "a.dbf"}),
    ],
)
@pytest.mark.parametrize("as_layer", [False, True])
def test_an_input_is_never_overwritten(run, rows, tmp_path, source, output, as_layer):
    run(writer(), ONE=tmp_path / "a.gpkg", TWO=tmp_path / "a.shp")
    for link in ("link.gpkg", "link.v2.gpkg"):
        (tmp_path / link).symlink_to(tmp_path / "a.gpkg")
    source = str(tmp_path / source)
    with pytest.raises(QgsProcessingException, match="would overwrite the input INPUT"):
        run(
            writer(TWO_LINES.iloc[:1]),
            INPUT=QgsVectorLayer(source) if as_layer else source,
            **{name: tmp_path / file for name, file in output.items()},
        )
    assert rows(source).flow.tolist() == [1.5, 2.5]


def test_an_output_may_stand_beside_an_input_in_a_geopackage(run, tmp_path):
    path = tmp_path / "a.gpkg"
    run(writer(), ONE=path)
    run(writer(), INPUT=f"{path}|layername=a", ONE=f"ogr:dbname='{path}' table=\"b\" (geom)")
    assert tables_in(path) == ["a", "b"]


def test_a_place_that_cannot_be_written_is_refused(run, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(QgsProcessingException, match="ONE cannot be written"):
        run(writer(), ONE=tmp_path / "file" / "a.gpkg")


@pytest.mark.parametrize("ending", ["Too late", "Cancelled"])
def test_an_unfinished_run_leaves_nothing(run, tmp_path, ending):
    kept = tmp_path / "kept.gpkg"
    run(writer(), ONE=kept)
    with pytest.raises(QgsProcessingException, match=ending):
        run(
            writer(then=fail if ending == "Too late" else run.feedback.cancel),
            ONE=tmp_path / "a.shp",
            TWO=f"{kept}|layername=new",
            ROWS=f"{tmp_path / 'b.gpkg'}|layername=new",
            PAGE=tmp_path / "a.html",
        )
    assert tables_in(kept) == ["kept"]
    assert list(tmp_path.iterdir()) == [kept]


def test_an_unfinished_run_loads_nothing(provider):
    context = QgsProcessingContext()
    output = QgsProcessingOutputLayerDefinition("memory:", QgsProject.instance())
    _, succeeded = writer(then=fail).run({"ONE": output}, context, QgsProcessingFeedback())
    assert not succeeded
    assert not context.layersToLoadOnCompletion()
