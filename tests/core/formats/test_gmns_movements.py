"""movement.csv, at a T whose stem has two links. Link `c` leads only towards the junction."""

import pytest

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.formats.gmns.network import import_gmns
from parkride_qgis.core.monitor import Monitor

NODES = "node_id,x_coord,y_coord,zone_id\n1,0,0,1\n2,100,0,\n3,200,0,3\n4,100,100,\n"
LINKS = """link_id,from_node_id,to_node_id,directed,length,free_speed
a,1,2,false,100,36
b,2,3,false,100,36
c,4,2,true,100,36
d,2,4,false,150,36
"""
HEADER = "mvmt_id,node_id,ib_link_id,ob_link_id,penalty,allowed_uses\n"


@pytest.fixture
def read(tmp_path):
    def read(*rows):
        """The seconds or "banned" of each turn, by its nodes and any links."""
        lines = "".join(f"{number},{row}\n" for number, row in enumerate(rows))
        for name, text in (("node", NODES), ("link", LINKS), ("movement", HEADER + lines)):
            (tmp_path / f"{name}.csv").write_text(text, encoding="ascii")
        read.warnings = []
        monitor = Monitor(warn=read.warnings.append)
        read.model = import_gmns(tmp_path, lambda *_: None, length_unit="m", monitor=monitor)
        turns, form = (
            read.model.read_turns(),
            "{from_node}{from_link} {via_node} {to_node}{to_link}",
        )
        return {
            form.format(**row): "banned" if row["banned"] else row["penalty"]
            for row in turns.fillna({"from_link": "", "to_link": ""}).to_dict("records")
        }

    return read


def test_an_approach_with_rows_has_only_those_turns(read):
    assert read("2,a,b,,") == {"1 2 1": "banned", "1 2 4d": "banned"}
    assert read("2,c,a,12,", "2,c,b,,", "2,c,d,,") == {"4c 2 1": 12, "4c 2 4d": 0}
    assert not read()


def test_the_best_lane_for_cars_counts(read):
    turns = read("2,a,b,9,auto", "2,a,b,4,all", "2,a,b,1,bus", "2,a,d,,bus", "2,a,a,,")
    assert turns == {"1 2 3": 4, "1 2 4d": "banned", "1 2 1": 0}


def test_a_row_against_a_one_way_link_gets_a_warning(read):
    assert not read("2,a,c,,")
    assert any("movement.csv, row 2" in text and "one-way" in text for text in read.warnings)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2,a,x,,", "ob_link_id is unknown"),
        ("9,a,b,,", "node_id is unknown"),
        ("3,a,b,,", "ib_link_id is a link that does not touch node_id"),
        ("2,a,b,soon,", "penalty is not a number"),
    ],
)
def test_a_bad_row_stops_the_turns_and_not_the_streets(read, row, words):
    with pytest.raises(InputError, match=f"movement.csv, row 2: {words}"):
        read(row)
    assert len(read.model.streets) == 4
