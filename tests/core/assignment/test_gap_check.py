"""A search that goes wrong must not end in a small gap."""

import pytest

from parkride_qgis.core import assign
from parkride_qgis.core.assignment.gap_check import SelfCheckError
from parkride_qgis.core.routing import precision
from parkride_qgis.core.routing.cch.triangles import ListedTriangles
from parkride_qgis.core.routing.legs import SearchedLeg as Leg
from tests.core.cities import grid, make


@pytest.mark.parametrize(
    "settings",
    [
        {"demand_class": "car_only"},
        {"demand_class": "no_car"},
        {"demand_class": "car_last"},
        {"method": "all_or_nothing"},
        {"return_trips": True},
        {"mode_spread": 300, "lot_spread": 100},
    ],
)
def test_a_hierarchy_that_lacks_shortcuts_is_caught(monkeypatch, settings):
    monkeypatch.setattr(ListedTriangles, "customize", lambda triangles, metric: None)
    with pytest.raises(SelfCheckError, match=r"From H\d to J\d it found a cost of"):
        assign(grid(0, size=12), parking_price=3, max_iterations=3, **settings)


def test_wrong_costs_to_the_lots_are_caught_though_no_lot_is_cheapest(monkeypatch):
    table = Leg.table
    monkeypatch.setattr(Leg, "table", lambda *given: table(*given) * 1.001)
    with pytest.raises(SelfCheckError):
        assign(grid(0), mode_spread=300, lot_spread=100, lot_penalty=900, max_iterations=3)


def test_streets_that_cost_nothing_pass_the_check_in_single_precision(monkeypatch):
    monkeypatch.setattr(precision, "_LARGE", 0)
    seconds = [0.0, 0.0, 100.0, 0.0, 0.0, *[100.0] * 20]  # the last ones make 100 s usual
    streets = [
        {"from_node": node, "to_node": node + 1, "time_ab": time, "car_ba": False, "walk": False}
        for node, time in enumerate(seconds)
    ]
    result = assign(make(streets, [0, 5], [(0, 5, 1, "car_only")]), vdf_b=0, gap=1e-4)
    assert result.total_cost == pytest.approx(100)
