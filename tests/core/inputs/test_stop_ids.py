"""When two spellings of a stop id are one stop."""

import pytest

from tests.core.inputs.sketch import read


def stops(from_stop, to_stop, second_start, line_id=("X", "Y"), **layers):
    """The stops of two segments, of which the first runs from 0 to 100 m."""
    wkt = ["LINESTRING (0 0, 100 0)", second_start and f"LINESTRING ({second_start} 0, 1000 0)"]
    table = {"line_id": list(line_id), "sequence": [1, 2], "frequency": 4, "time": 60, "wkt": wkt}
    transit = read(transit={**table, "from_stop": from_stop, "to_stop": to_stop}, **layers).transit
    return transit[["from_stop", "to_stop"]].to_numpy().ravel().tolist()


@pytest.mark.parametrize("twin", ["12.0", "12.00", "12,0"])
@pytest.mark.parametrize("start", [115, 900])
def test_texts_at_different_places_are_different_stops(twin, start):
    assert stops(["1", twin], ["12", "NA"], start) == ["1", "12", twin, "NA"]


def test_texts_at_one_place_are_one_stop():
    assert stops(["1", "12"], ["12.0", "3.0"], 100) == ["1", "12", "12", "3"]


def test_a_line_that_runs_on_shows_that_they_are_one_stop():
    assert stops(["1", "12"], ["12.0", "3.0"], 180, line_id="XX") == ["1", "12", "12", "3"]


def test_a_number_has_no_spelling():
    assert stops(["1", "12"], [12.0, 3.0], 900) == ["1", "12", "12", 3]


def test_a_stop_still_finds_its_node_in_a_numeric_column():
    streets = {"from_node": [12.0], "to_node": [13.0], "time": 60}
    zones = {"zone_id": [1, 2], "node_id": [12, 13]}
    found = stops(["1", "12"], ["12.0", "13"], None, streets=streets, zones=zones)
    assert found == ["1", 12, 12, 13]


def two_far_lines(middle):
    """Their inner ends lie 4.9 km apart, and have this id."""
    wkt = ["LINESTRING (0 0, 100 0)", "LINESTRING (5000 0, 5100 0)"]
    table = {"line_id": ["X", "Y"], "sequence": 1, "frequency": 4, "time": 60, "wkt": wkt}
    inputs = read(transit={**table, "from_stop": ["1", middle], "to_stop": [middle, "2"]})
    return inputs.transit, [text for text in inputs.warnings if "m apart" in text]


@pytest.mark.parametrize("empty", ["NA", "NULL", "n/a"])
def test_a_word_for_nothing_in_several_places_is_no_stop(empty):
    transit, warnings = two_far_lines(empty)
    assert transit[["from_stop", "to_stop"]].isna().to_numpy().tolist() == [[0, 1], [1, 0]]
    assert warnings == []


def test_a_stop_in_far_apart_places_gets_a_warning():
    transit, warnings = two_far_lines("0")
    assert transit["to_stop"].tolist() == ["0", "2"]
    assert len(warnings) == 2
    assert all("TRANSIT" in text and "its own id" in text for text in warnings)
