"""Who uses a selection: on paper, against LINKS and TRIPS, and against a list of every journey."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core import assign
from parkride_qgis.core.assignment.lot_legs import LotLegs
from parkride_qgis.core.inputs.layer import Layer
from parkride_qgis.core.inputs.options import ReadOptions
from parkride_qgis.core.presets import PRESETS
from parkride_qgis.core.results.trips import arc_lengths
from parkride_qgis.core.select_link.run import SelectLink, run_select_link
from parkride_qgis.core.select_link.selection import Selection, selected_arcs
from parkride_qgis.core.settings import Settings
from tests.core.assignment.test_travellers import group, town
from tests.core.cities import line, make, path, road, tangle
from tests.core.turn_tables import random_turns

LOGIT = {"mode_spread": 900.0, "lot_spread": 400.0, "no_car_spread": 500.0}
BEHAVIOURS = {
    "paper": {},
    "logit on common lines": {**LOGIT, "common_lines": True},
    "return": {**LOGIT, "common_lines": True, "return_trips": True, "occupancy": 1.25},
}


def selection(**columns):
    return Selection(Layer("SELECTED", pd.DataFrame(columns), row_word="row"), ReadOptions())


def flows(result):
    return result.links.query("flow > 0").set_index("link_id")["flow"].to_dict()


def test_only_the_trips_over_the_link_are_traced():
    streets = [road("A", "C", 10), road("B", "C", 20), road("C", "D", 30), road("D", "E", 40)]
    demand = [("A", "E", 5), ("B", "D", 7), ("A", "B", 100), ("E", "A", 100), ("D", "E", 100)]
    inputs = make(streets, "ABDE", demand)
    chosen = selection(link_id=["car:3.1:ab"])
    result = run_select_link(inputs, chosen, Settings(demand_class="car_only", occupancy=2))
    assert flows(result) == {"car:1.1:ab": 5, "car:2.1:ab": 7, "car:3.1:ab": 12, "car:4.1:ab": 5}
    last = result.links.set_index("link_id").loc["car:4.1:ab"]
    assert last[["vehicles", "total_flow", "share"]].tolist() == [2.5, 105, pytest.approx(5 / 105)]
    assert result.links.query("selected")["link_id"].tolist() == ["car:3.1:ab"]
    columns = ["origin", "destination", "trips", "share", "travel_time", "distance"]
    expected = [["A", "E", 5, 1, 80, 3000], ["B", "D", 7, 1, 50, 2000]]
    assert result.trips[columns].to_numpy().tolist() == expected
    assert (result.selected_trips, result.selected_share) == (12, 12 / 312)


def test_on_common_lines_a_line_has_only_its_own_riders():
    """Of 80 riders, a quarter take `a` from A to B, and half take `c` from B to C."""
    transit = [
        *line("a", "AB", [100], 5),
        *line("b", "AB", [120], 15),
        *line("c", "BC", [200], 10),
        *line("d", "BC", [240], 10),
    ]
    inputs = make([path("A", "B", 9000), path("B", "C", 9000)], "AC", [("A", "C", 80)], transit)
    settings = Settings(common_lines=True, demand_class="no_car", transfer_rule="flat")
    one = run_select_link(inputs, selection(line_id=["a"]), settings)
    assert flows(one) == pytest.approx({"line:a:1": 20, "line:c:1": 10, "line:d:1": 10})
    assert one.trips["travel_time"].tolist() == pytest.approx([90 + 100 + 90 + 220])
    two = run_select_link(inputs, selection(line_id=["a", "c"]), settings)
    assert two.selected_trips == pytest.approx(80 * (1 - 0.75 * 0.5))
    expected = {"line:a:1": 20, "line:b:1": 30, "line:c:1": 40, "line:d:1": 10}
    assert flows(two) == pytest.approx(expected)


def test_a_lot_has_the_users_of_lot_use():
    inputs = town(lots=[{"capacity": 10.0}, {"price": 1.0}])
    settings = Settings(**PRESETS["commute"], gap=1e-10)
    result = run_select_link(inputs, selection(lot_id=[1]), settings)
    users = assign(inputs, preset="commute", gap=1e-10).lot_use["flow"][1]
    assert 1 < users < 90
    assert flows(result) == pytest.approx({"car:2.1:ab": users, "line:rail:1": users})
    assert result.trips["share"].tolist() == pytest.approx([users / 100])


@pytest.fixture(scope="module", params=BEHAVIOURS)
def solved(request):
    groups = pd.DataFrame([group("a", 0.5), group("b", 0.5, value_of_time=3.0)])
    inputs = replace(random_turns(tangle(3), 3, 20)[0], groups=groups)
    return assign(inputs, parking_price=4.0, gap=1e-3, **BEHAVIOURS[request.param])


def select(solved, link_ids):
    return SelectLink(solved, selected_arcs(solved.network, selection(link_id=link_ids))[0])


def test_selecting_every_link_gives_links_and_trips(solved):
    result, trips = (
        select(solved, solved.links["link_id"]),
        solved.trips.dropna(subset=["distance"]),
    )
    pd.testing.assert_frame_equal(result.links[list(solved.links)], solved.links, atol=1e-7)
    shared = [name for name in result.trips if name != "share"]
    for name in shared:
        assert result.trips[name].tolist() == pytest.approx(trips[name].tolist())


def test_on_the_selected_link_the_flow_is_the_whole_flow(solved):
    legs = [name for name in ("flow", "return_flow") if name in solved.links]
    for row in solved.links.query("flow > 0").groupby("mode").head(3).index:
        links = select(solved, [solved.links["link_id"][row]]).links
        assert links.loc[row, legs].tolist() == pytest.approx(solved.links.loc[row, legs].tolist())
        assert links["flow"].sum() < solved.links["flow"].sum()


def choices_of_line(network, entries):
    """Each way to make a path of (arc, amount) on single lines: its probability and its arcs."""
    arcs, sure, sections, was_boarding = network.arcs, [], [], False
    for arc, amount in entries:
        is_shared = amount < 1 and arcs.board[0] <= arc % arcs.count <= arcs.alight[-1]
        is_boarding = is_shared and arc % arcs.count <= arcs.board[-1]
        if is_boarding:
            sections += [] if was_boarding else [[]]
            sections[-1].append((amount, [(arc, 1.0)]))
        elif is_shared:  # frequencies are random, so the share tells the line
            next(own for share, own in sections[-1] if share == amount).append((arc, 1.0))
        else:
            sure.append((arc, amount))
        was_boarding = is_boarding
    for lines in product(*sections):
        yield math.prod(share for share, _ in lines), sure + [e for _, own in lines for e in own]


def journeys(solved):
    """The pair, the travellers and the arcs of every combination of lot, routes and lines."""
    paths, trips, stored = (
        solved.solution.paths,
        solved.demand.trips,
        solved.solution.paths.subpaths,
    )
    total, ways = np.bincount(paths.commodity, paths.flow), {}
    for number in np.flatnonzero(paths.flow):
        rows, commodity = stored.arcs[paths.members[number].indices], paths.commodity[number]
        for chance, arcs in choices_of_line(solved.network, zip(rows.indices, rows.data)):
            chance *= paths.flow[number] / total[commodity]
            ways.setdefault(commodity, []).append((chance, arcs))
    for leaf, share, within in solved.solution.split.branches:
        first, pairs = leaf.span.start, range(len(trips))[leaf.segment.pairs]
        for at, (pair, flow) in enumerate(zip(pairs, trips[leaf.segment.pairs] * share)):
            if not isinstance(leaf, LotLegs):
                yield from ((pair, flow * p, arcs) for p, arcs in ways.get(first + at, []))
                continue
            rows = leaf.origin_row[at], len(leaf.origins) + leaf.destination_row[at]
            for lot, by_lot in enumerate(within.of(np.array([at]))[0]):
                legs = (ways.get(first + row * leaf.lots + lot, []) for row in rows)
                for (p, there), (q, onward) in product(*legs):
                    yield pair, flow * by_lot * p * q, there + onward


def test_users_are_those_of_a_list_of_every_journey(solved):
    network, every = solved.network, list(journeys(solved))
    length, busy = arc_lengths(network), solved.links.query("flow > 0")
    rng = np.random.default_rng(0)
    for _ in range(4):
        chosen = [rng.choice(rows["link_id"]) for _, rows in busy.groupby("mode")]
        is_selected = selected_arcs(network, selection(link_id=chosen))[0]
        trips, metres, arc_flow = Counter(), Counter(), np.zeros(network.arc_count)
        for pair, flow, arcs in every:
            if flow > 0 and any(is_selected[arc % len(is_selected)] for arc, _ in arcs):
                trips[pair] += flow
                for arc, amount in arcs:
                    arc_flow[arc] += flow * amount
                    metres[pair] += flow * amount * length[arc]
        result = SelectLink(solved, is_selected)
        expected = type(solved)(
            solved.solver, replace(solved.solution, arc_flow=arc_flow), []
        ).links
        for name in {"flow", "return_flow"}.intersection(expected):
            np.testing.assert_allclose(result.links[name], expected[name], atol=1e-6)
        pairs = [pair for pair in sorted(trips) if trips[pair] > 1e-4]
        table = result.trips.query("trips > 1e-4")
        np.testing.assert_allclose(table["trips"], [trips[pair] for pair in pairs], atol=1e-7)
        assert list(table["distance"]) == pytest.approx(
            [metres[p] / trips[p] for p in pairs], abs=1e-3
        )
        assert 0 < result.selected_share < 1
