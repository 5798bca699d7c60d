"""TURNS as other programs save it."""

import math

import pytest

from tests.core.inputs import sketch

STREETS = {"from_node": [1, 2], "to_node": [2, 3], "length": 100}
ZONES = {"zone_id": [1, 2], "node_id": [1, 3]}


@pytest.mark.parametrize("empty", ["", "NA", "NULL"])
def test_the_words_for_an_empty_cell_name_no_street_or_node(empty):
    text = (
        "from_street,via_streets,to_street,from_node,via_node,to_node,from_link,banned,penalty\n"
        "1,_,2,_,_,_,_,TRUE,_\n_,_,_,3,2,1,_,_,20\n"
    )
    file = text.replace("_,", f"{empty},").replace(",_", f",{empty}").encode()
    turns = sketch.read(streets=STREETS, zones=ZONES, turns=file).turns
    assert turns.from_street.tolist() == [(1,), ()]
    assert turns.via_streets.tolist() == [(), ()]
    assert turns.via_node.tolist() == [None, 2]
    assert turns.penalty.tolist() == [math.inf, 20]
