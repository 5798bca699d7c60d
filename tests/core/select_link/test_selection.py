"""What the features of SELECTED stand for."""

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import LineString, MultiLineString, Point

from parkride_qgis.core import InputError
from parkride_qgis.core.inputs.layer import Layer
from parkride_qgis.core.inputs.options import ReadOptions
from parkride_qgis.core.inputs.shapes import Shapes
from parkride_qgis.core.select_link.run import run_select_link
from parkride_qgis.core.select_link.selection import Selection
from parkride_qgis.core.settings import Settings
from tests.core.cities import line, lot, make, road

XY = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0), "D": (3000, 0)}


def drawn(nodes):
    return LineString([XY[node] for node in nodes])


def town():
    """A to B is a two-way street, and B to C two one-way streets that lie on one another."""

    def street(start, end, **fields):
        return road(start, end, 60, geometry=[XY[start], XY[end]], **fields)

    streets = [
        street("A", "B", walk=True),
        street("B", "C", car_ba=False),
        street("C", "B", car_ba=False),
        street("C", "D"),
    ]
    lots = [lot("A", lot_id=7, geometry=XY["A"]), lot("B", lot_id=8, geometry=XY["B"])]
    return make(streets, "AD", [("A", "D", 9, "car_only")], line(5, "ABC", [50, 50], 6), lots)


def run(shapes=None, options=None, **columns):
    table = pd.DataFrame(columns, index=range(1, 1 + len(shapes or next(iter(columns.values())))))
    shapes = shapes and Shapes.from_wkb([shape.wkb for shape in shapes])
    layer = Layer("SELECTED", table, shapes, row_word="row")
    chosen = Selection(layer, ReadOptions.from_parameters(options or {}))
    return run_select_link(town(), chosen, Settings(method="all_or_nothing"))


@pytest.mark.parametrize(
    ("given", "links"),
    [
        ({"link_id": ["walk:1.1:ba", "line:5:2"]}, "walk:1.1:ba line:5:2"),
        ({"link_id": ["car:1.1:ba"], "shapes": [drawn("BA")], "line_id": [None]}, "car:1.1:ba"),
        ({"shapes": [drawn("BA")]}, "car:1.1:ab car:1.1:ba walk:1.1:ab walk:1.1:ba"),
        ({"shapes": [drawn("CB")], "link_id": [5], "line_id": [5]}, "car:3.1:ab"),
        (
            {"shapes": [MultiLineString([drawn("BC"), drawn("CD")])]},
            "car:2.1:ab car:4.1:ab car:4.1:ba",
        ),
        ({"shapes": [drawn("AB")], "route_id": ["5"], "seq": ["1"]}, "line:5:1"),
        ({"line_id": ["05"]}, "line:5:1 line:5:2"),
        ({"a_node": ["B", "D"], "b_node": ["A", "C"]}, "car:1.1:ba car:4.1:ba walk:1.1:ba"),
    ],
)
def test_links_are_known_by_id_shape_or_nodes(given, links):
    assert run(**given).links.query("selected")["link_id"].tolist() == links.split()


@pytest.mark.parametrize(
    "given",
    [
        {"lot_id": ["8"]},
        {"shapes": [Point(1000, 0).buffer(30)], "id": [7]},
        {"site": [8], "options": {"LOT_ID_FIELD": "site"}},
    ],
)
def test_a_lot_is_known_by_id_or_place(given):
    result = run(**given)
    arcs = result._solved.network.arcs
    assert np.flatnonzero(result._is_selected).tolist() == [arcs.lot_park[1], arcs.lot_unpark[1]]
    assert "Nobody uses the selection (1 lot)" in result.warnings[-1]
    assert result.trips.empty and not result.links["flow"].any()


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"link_id": ["car:1.1:ab", "car:2.1:ba"]}, "row 2: link_id is not in this network"),
        ({"link_id": ["car:4.1:ab"], "shapes": [drawn("AB")]}, "lies elsewhere"),
        ({"line_id": [6]}, "line_id is not in TRANSIT"),
        ({"line_id": [5], "sequence": [3]}, "sequence is no segment of its line"),
        ({"line_id": [5], "sequence": ["first"]}, "sequence is not a number"),
        ({"lot_id": [9]}, "lot_id is not in LOTS"),
        ({"from_node": ["A", "A"], "to_node": ["C", "Z"]}, "rows 1 and 2: from_node has no link"),
        ({"shapes": [drawn("AC"), Point(5, 5)]}, "rows 1 and 2: this is no link, line or lot"),
        ({"id": [7]}, "this is no link, line or lot"),
    ],
)
def test_what_names_nothing_is_an_error(given, error):
    with pytest.raises(InputError, match=error):
        run(**given)


def test_a_whole_layer_of_streets_is_pointed_out():
    result = run([drawn(nodes) for nodes in ("AB", "BC", "CB", "CD")])
    assert "every car link" in result.warnings[-1] and result.selected_trips == 9
