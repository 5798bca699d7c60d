"""A search that goes wrong must not end in a small gap."""

import pytest

from parkride_qgis.core import assign
from parkride_qgis.core.assignment.gap_check import SelfCheckError
from parkride_qgis.core.routing.cch.triangles import ListedTriangles
from parkride_qgis.core.routing.legs import SearchedLeg as Leg
from tests.core.cities import grid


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
