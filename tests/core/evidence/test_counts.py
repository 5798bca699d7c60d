"""COUNTS: which cars each way of placing a count stands for, and the errors."""

import numpy as np
import pytest

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.evidence.count_table import read_counts
from parkride_qgis.core.evidence.counts import match_counts
from parkride_qgis.core.inputs.check import check_inputs
from parkride_qgis.core.inputs.layer import Findings
from parkride_qgis.core.inputs.options import ReadOptions
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from tests.core.inputs.sketch import layer, says


def line(*points):
    return f"LINESTRING ({', '.join(f'{x} {y}' for x, y in points)})"


# West to east: a two-way street, one that is two one-way rows, and a dual carriageway. A side
# street leaves node 2. 100 travellers drive east, 30 west, and 8 from node 1 into the side street.
ROAD = {
    "streets": {
        "link_id": ["a", "b1", "b2", "south", "north", "side"],
        "from_node": [1, 2, 3, 3, 4, 2],
        "to_node": [2, 3, 2, 4, 3, 5],
        "direction": ["both", *["forward"] * 4, "both"],
        "wkt": [
            line((0, 0), (1000, 0)),
            line((1000, 0), (2000, 0)),
            line((2000, 0), (1000, 0)),
            line((2000, 0), (2100, -15), (2900, -15), (3000, 0)),
            line((3000, 0), (2900, 15), (2100, 15), (2000, 0)),
            line((1000, 0), (1000, 800)),
        ],
    },
    "zones": {"zone_id": [1, 4, 5], "node_id": [1, 4, 5]},
    "demand": {"origin": [1, 4, 1], "destination": [4, 1, 5], "trips": [100, 30, 8]},
}
# No node ids. The side street cuts the main one into 250 m with 108 cars and 750 m with 100.
DRAWN = {
    "streets": {"link_id": [7, 8], "wkt": [line((0, 0), (1000, 0)), line((250, 0), (250, 800))]},
    "zones": {"zone_id": [1, 4, 5], "wkt": ["POINT (0 0)", "POINT (1000 0)", "POINT (250 800)"]},
    "demand": {"origin": [1, 1], "destination": [4, 5], "trips": [100, 8]},
}


def matched(counts, town=ROAD, fields="", **settings):
    options, findings = ReadOptions.from_parameters({"FIELDS": fields}), Findings()
    layers = {name.upper(): layer(name.upper(), each, options) for name, each in town.items()}
    table = read_counts(layer("COUNTS", counts, options), layers["STREETS"], options, findings)
    inputs = check_inputs(layers, options, findings)
    result = run_assignment(inputs, Settings(demand_class="car_only", threads=1, **settings))
    return match_counts(table, result.network), result


def cars(town=ROAD, **fields):
    counts, result = matched({"observed": 1, **fields}, town)
    return counts.modelled(result).round(6).tolist()


def warnings(town=ROAD, **fields):
    return matched({"observed": 1, **fields}, town)[0].warnings


def errors(town=ROAD, **fields):
    with pytest.raises(InputError) as caught:
        matched({"observed": 1, **fields}, town)
    return caught.value.faults


def with_street(**street):
    streets = {name: [*cells, street[name]] for name, cells in ROAD["streets"].items()}
    return {**ROAD, "streets": streets}


def test_nodes_count_one_direction_however_they_are_spelt():
    assert cars(from_node=[1, "2.0", " 3", "004"], to_node=[2.0, "1", 4, 3]) == [108, 30, 100, 30]


def test_direction_turns_or_doubles_a_count_by_nodes():
    directions = ["both", "backward", "both", "Both", "EB"]
    found = cars(from_node=[1, 1, 2, 4, 1], to_node=[2, 2, 3, 3, 2], direction=directions)
    assert found == [138, 30, 130, 130, 108]


def test_a_streets_own_id_counts_all_its_directions():
    assert cars(link_id=["a", "b1", "b2", "NORTH"]) == [138, 100, 30, 30]
    assert cars(link_id="a", direction=["ab", "ba", "W"]) == [108, 30, 30]
    assert cars(link_id=["b1", "north"], direction="both") == [130, 130]


def test_an_id_of_links_gives_that_rows_vehicles():
    links = matched({"observed": 1, "link_id": "a"}, occupancy=2.0)[1].links
    links = links[links["mode"] == "car"]
    counts, result = matched({"observed": 1, "link_id": links.link_id.tolist()}, occupancy=2.0)
    assert counts.modelled(result) == pytest.approx(links.vehicles.to_numpy())
    assert counts.modelled(result)[0] == pytest.approx(54)


def test_a_point_counts_both_directions_unless_it_has_a_heading():
    points = ["POINT (500 12)", "POINT (1500 -12)", line((400, -20), (400, 20))]
    assert cars(wkt=points) == [138, 130, 138]
    assert cars(wkt=points, direction=["eastbound", "W", "backward"]) == [108, 30, 30]


def test_a_point_beside_a_dual_carriageway():
    south, median = "POINT (2500 -20)", "POINT (2500 1)"
    assert cars(wkt=south) == [100]
    assert says(warnings(wkt=south), "one carriageway", "direction to both")
    assert cars(wkt=[south, median, south, median], direction=["both", "both", "W", "E"]) == [
        *(130, 130, 30, 100)
    ]
    assert says(errors(wkt=median), "feature 1", "between the two carriageways", "direction")


def test_a_street_that_junctions_cut_is_its_mean_unless_a_point_chooses():
    assert cars(DRAWN, link_id=7.0) == [0.25 * 108 + 0.75 * 100]
    assert says(warnings(DRAWN, link_id=7), "link_id", "several links", "mean")
    assert cars(DRAWN, link_id=7, wkt=["POINT (100 5)", "POINT (700 5)"]) == [108, 100]
    assert cars(DRAWN, link_id=["car:1.1:ab", "car:1.2:ab", "car:1.2:ba"]) == [108, 100, 0]


def test_parallel_streets_need_an_id_or_a_point():
    loop = line((0, 0), (500, -900), (1000, 0))
    town = with_street(link_id="loop", from_node=1, to_node=2, direction="both", wkt=loop)
    assert says(errors(town, from_node=1, to_node=2), "feature 1", "ambiguous", "link_id")
    assert cars(town, from_node=1, to_node=2, link_id=["a", "loop"]) == [108, 0]
    assert cars(town, from_node=1, to_node=2, wkt="POINT (500 5)") == [108]


def test_an_id_of_two_streets_is_ambiguous_unless_they_are_two_directions():
    def named(*ids):
        return {**ROAD, "streets": {**ROAD["streets"], "link_id": list(ids)}}

    assert cars(named("a", "b", "b", "c", "d", "e"), link_id="b") == [130]
    assert says(errors(named("a", "a", "b", "c", "d", "e"), link_id="a"), "several streets")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"from_node": [1, 9], "to_node": 2}, ("feature 2", "from_node", "no node", "(9)")),
        ({"from_node": 1, "to_node": 3}, ("feature 1", "no street for cars")),
        ({"from_node": 1, "to_node": [2, None]}, ("feature 2", "to_node is empty")),
        ({"from_node": 1}, ("to_node is missing",)),
        ({"from_node": 1, "to_node": 2, "link_id": "side"}, ("link_id", "is not the link")),
        ({"link_id": ["a", "walk:1.1:ab"]}, ("feature 2", "link_id", "on no link", "car:")),
        ({"link_id": "b1", "direction": "W"}, ("direction", "does not pick out")),
        ({"link_id": "a", "direction": "up"}, ("direction", "not understood", "COUNTS.direction=")),
        ({"link_id": "a", "leg": "return"}, ("leg", "RETURN_TRIPS")),
        ({"link_id": "a", "observed": -1}, ("observed is negative",)),
        ({"link_id": "a", "observed": [None, None]}, ("has no count",)),
        ({"link_id": ["a", None]}, ("feature 2", "nothing says where")),
        ({"wkt": "POINT (500 300)"}, ("feature 1", "on no link", "75 m")),
        ({"wkt": "POINT (990 10)"}, ("feature 1", "two streets", "Move it")),
    ],
)
def test_errors_name_the_row_the_field_and_the_remedy(fields, words):
    assert says(errors(**fields), "COUNTS", *words)


def test_a_count_against_a_one_way_street_is_an_error():
    spur = line((1000, 800), (1000, 1500))
    town = with_street(link_id="spur", from_node=5, to_node=6, direction="forward", wkt=spur)
    assert says(errors(town, from_node=6, to_node=5), "one-way", "Swap")
    assert says(warnings(town, from_node=6, to_node=5, direction="both"), "street is one-way")


def test_a_spreadsheet_with_gaps_a_total_and_its_own_names():
    text = b"Counts 2024\nA;B;AADT\n1;2;1 200\n2;1;\n9;9;n/a\n2;5;0\nTotal;;1 200\n"
    counts, _ = matched(text, fields="COUNTS.from_node=A; COUNTS.to_node=B; COUNTS.observed=AADT")
    assert counts.observed.tolist() == [1200, 0]
    assert counts.id.tolist() == ["1-2", "2-5"]
    assert np.concatenate(counts.geometry).tolist() == [[500, 0], [1000, 400]]


def test_the_return_legs_count_only_if_asked_for():
    place = {"observed": 1, "from_node": 1, "to_node": 2}
    counts, result = matched({**place, "leg": [None, "return", "both"]}, return_trips=True)
    assert counts.modelled(result) == pytest.approx([108, 30, 138])
    assert says(matched(place, return_trips=True)[0].warnings, "outward legs alone")


def test_repeats_and_the_two_directions_of_a_road_are_one_site():
    ids = ["a", "a", "b1", "b2", "south", "north", "side"]
    counts, _ = matched({"observed": [1, 2, 3, 4, 5, 6, 7], "link_id": ids})
    assert says(counts.warnings, "features 1 and 2", "more than once")
    # No road joins at node 3, so the same cars pass b and the dual carriageway.
    assert counts.site.tolist() == [0, 0, 1, 1, 1, 1, 2]
