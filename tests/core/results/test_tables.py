"""The result tables of a trip that is worked out on paper."""

import numpy as np
import pytest

from parkride_qgis.core import assign
from tests.core.cities import grid, line, lot, make, path, road


@pytest.fixture(scope="module")
def result():
    """Drive 300 s, park for 2, walk 40 + 20 s, then ride two lines and walk 30 s."""
    streets = [
        road("home", "P", 100, parking=False, toll=1.0, vdf_b=1.0, vdf_power=1.0, capacity=15.0),
        path("P", "s1", 20),
        path("s2", "s3", 0),
        path("s4", "work", 30),
    ]
    transit = line("M", ["s1", "x", "s2"], [100, 50], 10, access_time=15.0)
    transit += line("B", ["s3", "s4"], [200], 5, mode="bus")
    lots = [lot("P", name="Station", price=2.0, walk_time=40.0, capacity=100.0)]
    demand = [("home", "work", 100), ("home", "work", 20), ("work", "work", 3), ("work", "home", 5)]
    return assign(
        make(streets, ["home", "work"], demand, transit, lots),
        occupancy=2,
        period_hours=2,
        bus_capacity=24,
    )


def test_trips(result):
    loaded, lost, within = (row for _, row in result.trips.iterrows())
    bus = 200 * (1 + (120 / (5 * 24 * 2)) ** 4)
    assert loaded[
        ["trips", "car_cost", "walk_cost", "transit_cost", "parking_cost"]
    ].tolist() == pytest.approx([120, 300 + 50, 90, 2 * 180 + 15 + 150 + 360 + bus, 100])
    assert (loaded["lot_id"], loaded["lot_share"]) == ("P", 1)
    assert np.isnan([lost["total_cost"], within["total_cost"]]).all()
    assert (result.unassigned_trips, result.intrazonal_trips) == (5, 3)
    assert result.total_cost == pytest.approx(120 * loaded["total_cost"])
    assert result.time_cost == pytest.approx(120 * (loaded["total_cost"] - 100))


def test_links(result):
    links = result.links.set_index("link_id")
    columns = ["flow", "time", "free_time", "capacity", "vc_ratio"]
    assert links.loc["car:1.1:ab", columns].tolist() == pytest.approx([120, 300, 100, 30, 2])
    assert links.loc["line:B:1", columns].tolist() == pytest.approx([120, 212.5, 200, 240, 0.5])
    assert links.loc["line:M:2", ["mode", "from_node", "to_node", "line_id"]].tolist() == [
        "metro",
        "x",
        "s2",
        "M",
    ]
    assert links.loc["walk:2.1:ba", ["from_node", "to_node", "flow"]].tolist() == ["s1", "P", 0]


def test_switches_and_lots(result):
    assert result.switches[["kind", "lot_id", "stop_id", "line_id", "flow"]].fillna(
        ""
    ).to_numpy().tolist() == [
        ["car_to_walk", "P", "", "", 120],
        ["board", "", "s1", "M", 120],
        ["board", "", "s3", "B", 120],
        ["alight", "", "s2", "M", 120],
        ["alight", "", "s4", "B", 120],
    ]
    use = result.lot_use.iloc[0]
    assert use[["name", "flow", "cars", "riders", "share", "revenue", "full"]].tolist() == [
        "Station",
        120,
        60,
        120,
        1,
        120,
        False,
    ]
    assert result.catchments[["lot_id", "origin", "trips", "share"]].to_numpy().tolist() == [
        ["P", "home", 120, 1]
    ]


def test_legs(result):
    legs = result.paths([(0, 1)])
    assert legs["mode"].tolist() == ["car", "park", "walk", "metro", "walk", "bus", "walk"]
    assert legs["cost"].tolist() == pytest.approx([350, 140, 20, 525, 0, 572.5, 30])


@pytest.mark.parametrize("return_trips", [False, True])
def test_drawn_legs_run_unbroken_from_zone_to_zone(return_trips):
    inputs = grid(3)
    legs = assign(inputs, parking_price=20, return_trips=return_trips).paths(
        (home, 11) for home in range(10)
    )
    assert {"car", "walk", "metro"} <= set(legs["mode"])
    zone_xy = dict(zip(inputs.zones["zone_id"], inputs.zones["geometry"]))
    for (origin, _), trip in legs.groupby(["origin", "path"]):
        starts, ends = (np.array([xy[at] for xy in trip["geometry"]]) for at in (0, -1))
        np.testing.assert_allclose(starts, np.vstack([zone_xy[origin], ends[:-1]]), atol=1e-6)
        np.testing.assert_allclose(ends[-1:], zone_xy[origin if return_trips else "J1"])


def test_no_trips_at_all():
    result = assign(make([road("a", "b", 1)], ["a", "b"], [("a", "b", 0)]))
    assert (result.total_cost, result.relative_gap, result.lot_share, len(result.trips)) == (
        0,
        0,
        0,
        0,
    )
    assert result.links["flow"].tolist() == [0, 0]
