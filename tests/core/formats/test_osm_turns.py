"""Restriction relations, on two crossroads. A way is named after the nodes that it joins.

    3   6
    |   |
1 - 2 - 5 - 8
    |   |
    4   7
"""

import pytest

from parkride_qgis.core.formats.osm.network import import_osm
from parkride_qgis.core.monitor import Monitor
from tests.core.formats.osm_files import as_pbf, as_xml, node, relation, way

PLACES = [(0, 0), (100, 0), (100, 100), (100, -100), (200, 0), (200, 100), (200, -100), (300, 0)]
WAYS = (12, 23, 24, 25, 56, 57, 58)
LEFT = "way/12/from node/2/via way/23/to"
OVER = "way/12/from way/25/via way/56/to"
BACK = "12 25 25 backward"


@pytest.fixture
def read(tmp_path):
    def read(*restrictions, ways=WAYS, one_way=(), write=as_xml, extent=None):
        """The bans as text: the ways in order, each with its direction if that is given."""
        items = [node(number, *xy) for number, xy in enumerate(PLACES, 1)]
        for name in ways:
            tags = "highway=residential" + " oneway=yes" * (name in one_way)
            items.append(way(name, map(int, str(name)), tags))
        for number, (members, tags) in enumerate(restrictions, 1):
            items.append(relation(number, members, f"type=restriction {tags}"))
        path, log = tmp_path / "map.osm", []
        path.write_bytes(write(items))
        turns = import_osm(path, extent, Monitor(info=log.append, warn=log.append))[2]
        read.log = "\n".join(log)
        order = ["from_street", "from_direction", "via_streets", "to_street", "to_direction"]
        return {" ".join(filter(None, row)) for row in turns[turns.banned][order].to_numpy()}

    return read


@pytest.mark.parametrize("write", [as_xml, as_pbf])
@pytest.mark.parametrize(
    ("members", "value", "bans"),
    [
        (LEFT, "no_left_turn", {"12 23"}),
        (LEFT, "only_left_turn", {"12 12", "12 24", "12 25"}),
        ("way/25/from node/2/via way/25/to", "no_u_turn", {"25 25"}),
        (OVER, "no_left_turn", {"12 25 56"}),
        (OVER, "only_left_turn", {"12 12", "12 23", "12 24", "12 25 57", "12 25 58", BACK}),
        (f"way/24/from {LEFT}", "no_entry", {"12 23", "24 23"}),
    ],
)
def test_each_kind(read, write, members, value, bans):
    assert read((members, f"restriction={value}"), write=write) == bans
    assert "1 in the file, 1 placed" in read.log


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ("restriction=no_left_turn except=psv;bicycle", None),
        ("restriction:motorcar=no_left_turn", None),
        ("restriction=no_left_turn except=psv;motorcar", "not for cars"),
        ("restriction:hgv=no_left_turn", "not for cars"),
        ("restriction:conditional=no_left_turn@(07:00-09:00)", "only at some times"),
        ("restriction=no_left_turn hour_on=7 hour_off=9", "only at some times"),
        ("restriction=give_way", "neither no_ nor only_"),
    ],
)
def test_whom_it_binds(read, tags, reason):
    assert read((LEFT, tags)) == (set() if reason else {"12 23"})
    assert (reason or "1 placed") in read.log


def test_those_that_cannot_be_placed_are_counted_and_named(read):
    faults = {
        "way/12/from node/2/via way/99/to": "a member is not in the file",
        "way/12/from node/2/via way/56/to": "the members do not meet",
        "way/12/from way/23/to": "or one via node or via ways",
    }
    assert read(*((each, "restriction=no_left_turn") for each in (*faults, LEFT))) == {"12 23"}
    assert "4 in the file, 1 placed as 1 row of TURNS, and 3 could not be placed" in read.log
    for number, reason in enumerate(faults.values(), 1):
        assert f"{reason}: relation/{number}." in read.log


def test_the_kind_of_turn_tells_the_arms_of_an_unsplit_way_apart(read):
    members, ways = "way/12/from node/2/via way/324/to", (12, 324, 25)
    assert read((members, "restriction=no_left_turn"), ways=ways) == {"12 324 backward"}
    assert read((members, "restriction=no_right_turn"), ways=ways) == {"12 324 forward"}


def test_two_only_restrictions_of_one_approach_allow_both_turns(read):
    ahead = "way/12/from node/2/via way/25/to", "restriction=only_straight_on"
    assert read((LEFT, "restriction=only_left_turn"), ahead) == {"12 12", "12 24"}


def test_an_only_restriction_may_go_on_from_another(read):
    ahead = "way/12/from node/2/via way/25/to", "restriction=only_straight_on"
    longer = OVER, "restriction=only_left_turn"
    assert read(ahead, longer) == read(longer)


def test_a_restriction_at_no_junction_is_not_placed(read):
    members = "way/125/from node/2/via way/125/to"
    assert not read((members, "restriction=no_entry"), ways=[125])
    assert "in the middle of a way" in read.log


def test_an_only_restriction_into_a_closed_street_traps_nobody(read):
    members = "way/23/from node/2/via way/12/to"
    assert not read((members, "restriction=only_right_turn"), one_way=[12])
    assert "closed to cars: relation/1" in read.log


def test_the_extent_leaves_restrictions_out(read):
    assert not read((LEFT, "restriction=no_left_turn"), extent=(0.0015, -1, 1, 1))
    assert "outside EXTENT" in read.log
