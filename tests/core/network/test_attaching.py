"""Zones, lots and stops on the streets, and the parking along them."""

from dataclasses import replace

import pandas as pd
import pytest
from shapely.geometry import box

from parkride_qgis.core import assign
from tests.core.cities import grid, make, path, road

# Cars take 0.1 s a metre on streets and 0.2 s on connectors; walkers take 1 s.
SPEEDS = {"car_speed": 36, "connector_speed": 18, "walk_speed": 3.6, "vdf_b": 0}
STREET = {"geometry": [(0, 0), (1000, 0)]}


def trip(streets, start, end, demand_class, price_areas=(), transit=(), **settings):
    zones = [{"zone_id": "a", "geometry": start}, {"zone_id": "b", "geometry": end}]
    inputs = make(streets, zones, [("a", "b", 10, demand_class)], transit, price_areas=price_areas)
    return assign(inputs, **SPEEDS, **settings)


def test_a_zone_attaches_to_the_nearest_point_of_a_link():
    result = trip([STREET], (200, 30), (700, -40), "car_only")
    assert result.trips["total_cost"][0] == pytest.approx(70 * 0.2 + 500 * 0.1)
    cars = result.links[result.links["mode"] == "car"]
    assert cars["flow"].tolist() == pytest.approx([5, 0])  # the mean over the whole link
    assert result.vehicle_km == pytest.approx(5)


def test_attaching_makes_no_street_parking():
    result = trip([STREET], (0, 0), (700, 0), "car_first")
    assert result.trips[["car_cost", "walk_cost"]].iloc[0].tolist() == pytest.approx([100, 300])


def test_a_street_drawn_once_for_each_direction_serves_both():
    twins = [{"geometry": STREET["geometry"][::turn], "car_ba": False} for turn in (1, -1)]
    for start, end in ((200, 700), (700, 200)):
        assert trip(twins, (start, 5), (end, 5), "car_only").total_cost == pytest.approx(520)


@pytest.mark.parametrize(
    "nearer",
    [
        {"geometry": [(0, 0), (0, 90), (1000, 90), (1000, 0)], "motorway": True, "speed": 1.0},
        {"geometry": [(0, 0), (0, 90), (900, 90)], "car_ba": False},
        {"geometry": [(400, 90), (600, 90)]},
    ],
    ids=["motorway", "trap", "island"],
)
def test_cars_pass_over_a_nearer_link_that_is_of_no_use(nearer):
    result = trip([STREET, nearer], (500, 100), (1000, 0), "car_only")
    assert result.trips["total_cost"][0] == pytest.approx(100 * 0.2 + 500 * 0.1)


def test_walkers_pass_over_a_scrap_of_path():
    result = trip([STREET, {"geometry": [(490, 90), (510, 90)]}], (500, 100), (1000, 0), "no_car")
    assert result.trips["total_cost"][0] == pytest.approx(600)


def test_a_zone_out_of_reach_is_counted_and_explained():
    result = trip([STREET], (500, 1200), (1000, 0), "car_available")
    assert result.unassigned_trips == 10
    assert "origin is not attached" in result.trips["cause"][0]
    assert any("1,200 m" in text and "MAX_CONNECTOR" in text for text in result.warnings)
    assert (
        trip([STREET], (500, 1200), (1000, 0), "no_car", max_connector=1300).unassigned_trips == 0
    )


def test_a_line_runs_through_a_stop_that_is_out_of_reach():
    stops = [(0, 10), (500, 5000), (1000, 10)]
    transit = [
        {"line_id": 1, "sequence": n, "frequency": 30.0, "time": 50.0, "geometry": ends}
        for n, ends in enumerate(zip(stops, stops[1:]))
    ]
    result = trip([STREET], (0, 0), (1000, 0), "no_car", transit=transit)
    assert result.trips[["walk_cost", "transit_cost"]].iloc[0].tolist() == pytest.approx([20, 160])
    assert result.switches["kind"].tolist() == ["board", "alight"]


def test_no_route_passes_through_a_closed_zone():
    streets = [road("a", "z", 10), road("z", "b", 10), road("a", "b", 50)]
    demand = [("a", "b", 1), ("a", "z", 1), ("z", "b", 1)]
    for through, cost in ((True, 20), (False, 50)):
        zones = ["a", "b", {"zone_id": "z", "node_id": "z", "through": through}]
        result = assign(make(streets, zones, demand), demand_class="car_only")
        assert result.trips["total_cost"].tolist() == [cost, 10, 10]


def test_lots_change_no_link_and_no_cost_by_standing_there():
    inputs = grid(2, price=1000.0)
    with_lots, without = (
        assign(each, gap=1e-10) for each in (inputs, replace(inputs, lots=pd.DataFrame()))
    )
    assert with_lots.links["link_id"].tolist() == without.links["link_id"].tolist()
    assert with_lots.total_cost == pytest.approx(without.total_cost, rel=1e-7)


def area(price, west=900):
    return {"polygon": box(west, -10, 1000, 10), "price": price}


@pytest.mark.parametrize(
    ("street_prices", "areas", "paid"),
    [
        ([None], [], 3),
        ([1.0], [area(2.0)], 1),
        ([None], [area(2.0)], 2),
        ([None], [area(2.0), area(4.0)], 4),
        ([None], [area(float("nan"))], 3),
        ([None], [area(float("nan")), area(2.0)], 3),
        ([None], [{"polygon": box(0, -10, 10, 10), "price": 2.0}], 0),
        ([None, 1.0], [], 1),
        ([None, 5.0], [], 3),
    ],
)
def test_the_price_of_a_kerb(street_prices, areas, paid):
    ways = [STREET["geometry"], [(1000, 0), (1000, 2000)]]
    streets = [
        {"geometry": way, "parking_price": float("nan") if price is None else price}
        for way, price in zip(ways, street_prices)
    ]
    result = trip(streets, (0, 0), (1000, 0), "car_first", areas, parking_price=3)
    assert result.switches["price"].tolist() == [paid]
    assert result.trips["parking_cost"][0] == pytest.approx(100 * paid)
    assert result.revenue == pytest.approx(10 * paid)


def test_nobody_parks_where_walkers_cannot_go():
    streets = [road("a", "b", 10), road("b", "c", 10, parking=False), path("c", "d", 10)]
    result = assign(make(streets, ["a", "d"], [("a", "d", 1, "car_first")]))
    assert result.unassigned_trips == 1
    assert "must park" in result.trips["cause"][0]


def test_a_table_of_nodes_and_times_is_enough_to_drive_and_park():
    streets = [{"from_node": a, "to_node": a + 1, "time": 300.0, "vdf_b": 0.0} for a in (1, 2)]
    result = assign(make(streets, [1, 3], [(1, 3, 1)]))
    assert (result.total_cost, result.street_share) == (600, 1)
    assert any("nobody can walk along it" in text for text in result.warnings)
