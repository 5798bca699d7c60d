"""Turn rules in towns that can be worked out on paper. Each street takes 10 s.

    3 - 6
    |   |
1 - 2 - 5        Zone 1 sends its cars to zone 4. Feature ids are in the order of BLOCK.
    |
    4
"""

import math

import numpy as np
import pytest

from parkride_qgis.core import InputError, assign
from parkride_qgis.core.evidence.car_links import CarLinks
from parkride_qgis.core.run import run_check
from parkride_qgis.core.settings import Settings
from tests.core.cities import make, road
from tests.core.inputs.sketch import says
from tests.core.turn_tables import with_turns

BLOCK = [(1, 2), (2, 4), (2, 5), (5, 6), (6, 3), (3, 2)]
RIGHT = (1, 2, 4)


def town(*rows, ends=BLOCK, zones=(1, 4), **fields):
    streets = [road(*each, 10, **fields) for each in ends]
    return with_turns(make(streets, zones, [(1, 4, 30, "car_only")]), *rows)


def seconds(inputs):
    return assign(inputs).trips["total_cost"].fillna(math.inf).item()


def problems(inputs):
    table = run_check(inputs, Settings())
    return {(row.kind, row.feature): row.cause for row in table.itertuples()}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([RIGHT], 60),  # round the block, and through the junction twice
        ([(4, 2, 1)], 20),
        ([(*RIGHT, 25)], 45),
        ([(*RIGHT, "1 min")], 60),
        ([RIGHT, (2, 5, 2, 7)], 47),  # a row allows a U-turn where there is no junction
        ([{"from_street": 1, "to_street": 2, "banned": "yes"}], 60),
        ([{"from_street": 1, "to_street": 2, "banned": "no", "penalty": 5}], 25),
        ([{"from_street": 1, "to_street": 2, "banned": "no"}], 20),
        ([RIGHT, (3, 2, 4), (5, 2, 4)], math.inf),
    ],
)
def test_the_way_round_a_rule(rows, expected):
    assert seconds(town(*rows)) == pytest.approx(expected)


def test_cars_turn_round_at_a_junction_or_a_dead_end_but_not_at_a_centroid():
    assert seconds(town(RIGHT, ends=[*BLOCK, (5, 7)])) == pytest.approx(40)
    assert seconds(town(RIGHT, ends=[*BLOCK, (2, 7)])) == pytest.approx(40)
    for stub in ((5, 7), (2, 7)):
        assert seconds(town(RIGHT, ends=[*BLOCK, stub], zones=(1, 4, 7))) == pytest.approx(60)


def test_two_u_turns_on_a_via_street_do_not_shake_its_ban_off():
    ends = [(1, 2), (2, 3), (3, 4), (2, 5), (3, 6)]
    streets = [road(*each, 100 if each[1] > 4 else 10) for each in ends]
    ban = {"from_street": 1, "via_streets": 2, "to_street": 3, "banned": True}
    inputs = with_turns(make(streets, (1, 4), [(1, 4, 1, "car_only")]), ban)
    assert seconds(inputs) == pytest.approx(230)


def test_a_penalty_is_in_the_trips_time_and_in_no_links():
    result = assign(town((*RIGHT, 25)))
    assert result.trips["travel_time"].item() == pytest.approx(45)
    assert result.links["time"].tolist() == pytest.approx([10] * 12)


def test_links_and_counts_see_the_cars_of_all_turns():
    result = assign(town(RIGHT, (1, 2, 3), (5, 2, 4)))
    links = result.links.set_index(["from_node", "to_node"])["flow"]
    assert links[links > 0].to_dict() == dict.fromkeys(BLOCK, 30)
    on_arcs = result.solution.arc_flow[result.network.arcs.car]
    np.testing.assert_allclose(CarLinks(result.network).arcs @ on_arcs, links)
    assert result.vehicle_km == pytest.approx(30 * 6)


def test_the_check_names_the_bans_that_cut_a_zone_off_and_no_others():
    inputs = town(RIGHT, (3, 2, 4), (5, 2, 4), (4, 2, 5))
    found = problems(inputs)
    assert {row for kind, row in found if kind == "turn_cuts_off"} == {"1", "2", "3"}
    assert "zone 4" in found["turn_cuts_off", "1"]
    assert "Turn bans" in assign(inputs).trips["cause"].item()
    assert not problems(town(RIGHT))


def test_the_check_names_rows_that_are_overruled_or_idle():
    inputs = town((*RIGHT, 5), RIGHT, (4, 2, 1), car_ba=False)
    found = {key for key in problems(inputs) if key[0].startswith("turn")}
    assert found == {("turn_repeated", "1"), ("turn_unused", "3")}
    assert seconds(inputs) == pytest.approx(60)


def test_a_street_that_runs_through_the_junction_needs_a_direction():
    lines = [[(0, 0), (100, 0), (200, 0)], [(100, -100), (100, 0)]]
    zones = [{"zone_id": n, "geometry": xy} for n, xy in enumerate([(100, -100), (0, 0), (200, 0)])]
    inputs = make(
        [{"geometry": xy} for xy in lines], zones, [(0, n, 1, "car_only") for n in (1, 2)]
    )
    row = {"from_street": 2, "to_street": 1, "penalty": 5}
    plain = assign(inputs).trips["total_cost"]
    for direction, added in ((None, [5, 5]), ("forward", [0, 5]), ("backward", [5, 0])):
        ruled = with_turns(inputs, {**row, "to_direction": direction})
        np.testing.assert_allclose(assign(ruled).trips["total_cost"] - plain, added, atol=1e-6)
        assert (("turn_both_ways", "1") in problems(ruled)) == (direction is None)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"from_street": 1, "to_street": 4, "banned": True}, ["row 1", "do not meet"]),
        ((1, 2, 6), ["row 1", "do not meet"]),
        ((1, 2, 99), ["row 1", "to_node", "unknown node"]),
        ((1, None, 4), ["row 1", "via_node", "empty"]),
        ({"from_street": 1, "to_street": 99, "banned": True}, ["to_street", "unknown street"]),
        ({"from_street": 3, "to_street": 3, "banned": True}, ["more than one junction"]),
        ({"from_street": 1, "to_street": 2}, ["banned", "missing"]),
        ({"from_street": 1, "banned": True}, ["to_street", "missing"]),
        ({"from_street": 1, "to_street": 2, "banned": "maybe"}, ["banned", "not understood"]),
        ((*RIGHT, -1), ["row 1", "penalty", "negative"]),
        ((*RIGHT, None), ["row 1", "penalty", "empty"]),
    ],
)
def test_bad_rows(row, words):
    with pytest.raises(InputError) as caught:
        assign(town(row))
    assert says(caught.value.faults, "TURNS", *words)
