"""Where streets join."""

import numpy as np
import pytest

from parkride_qgis.core import assign
from tests.core.cities import make

WEST_EAST = {"geometry": [(0, 0), (200, 0)]}


def walk_metres(streets, start, end, **settings):
    zones = [{"zone_id": "a", "geometry": start}, {"zone_id": "b", "geometry": end}]
    result = assign(make(streets, zones, [("a", "b", 1, "no_car")]), walk_speed=3.6, **settings)
    return result.trips["total_cost"][0]


@pytest.mark.parametrize(
    ("streets", "joined"),
    [
        ([WEST_EAST, {"geometry": [(100, -100), (100, 100)]}], False),
        (
            [
                {"geometry": [(0, 0), (100, 0), (200, 0)]},
                {"geometry": [(100, -100), (100, 0), (100, 100)]},
            ],
            True,
        ),
        ([WEST_EAST, {"geometry": [(100, 0), (100, 100)]}], True),
        ([WEST_EAST, {"geometry": [(100, 100), (100, 0.4)]}], True),
        ([WEST_EAST, {"geometry": [(100, 100), (100, -0.4)]}], True),
        ([WEST_EAST, {"geometry": [(100, 0.6), (100, 100)]}], False),
        ([{**WEST_EAST, "bridge": True}, {"geometry": [(100, 0), (100, 100)]}], False),
        ([WEST_EAST, {"geometry": [(100, 0), (100, 100)], "bridge": True}], True),
        (
            [WEST_EAST, *({"geometry": [(100, 0), (100, y)], "bridge": True} for y in (100, -100))],
            False,
        ),
    ],
    ids=[
        "cross",
        "shared vertex",
        "tee",
        "short",
        "long",
        "miss",
        "tee on bridge",
        "ramp",
        "viaduct",
    ],
)
def test_which_streets_join(streets, joined):
    metres = walk_metres(streets, (0, 0), (100, 100))
    assert metres == pytest.approx(200 if joined else np.nan, abs=0.5, nan_ok=True)


def test_a_wider_tolerance_closes_a_gap():
    streets = [WEST_EAST, {"geometry": [(203, 0), (400, 0)]}]
    assert np.isnan(walk_metres(streets, (0, 0), (400, 0)))
    assert walk_metres(streets, (0, 0), (400, 0), snap_tolerance=4) == pytest.approx(397)


def test_a_street_may_end_on_itself():
    lollipop = {"geometry": [(0, 0), (200, 0), (200, 100), (100, 100), (100, 0)]}
    assert walk_metres([lollipop], (0, 0), (100, 90)) == pytest.approx(190)


def test_densely_drawn_lines_keep_their_length():
    dense = np.column_stack([np.linspace(0, 100, 1001), np.zeros(1001)])
    streets = [{"geometry": dense}, {"geometry": dense[::-1]}]
    assert walk_metres(streets, (0, 0), (100, 0)) == pytest.approx(100, abs=1)


def test_node_ids_decide_instead_of_geometry():
    streets = [
        {**WEST_EAST, "from_node": 1, "to_node": 2},
        {"geometry": [(200, 0), (400, 0)], "from_node": 3, "to_node": 4},
        {"geometry": [(900, 0), (950, 0)], "from_node": 2, "to_node": 5},
    ]
    assert np.isnan(walk_metres(streets, (0, 0), (400, 0)))
    assert walk_metres(streets, (0, 0), (950, 0)) == pytest.approx(250)


def test_a_streets_length_time_and_toll_are_shared_among_its_links():
    main = {**WEST_EAST, "length": 1000.0, "time": 80.0, "toll": 2.0, "vdf_b": 0.0}
    zones = [{"zone_id": "a", "geometry": (0, 0)}, {"zone_id": "b", "geometry": (50, 0)}]
    result = assign(
        make([main, {"geometry": [(50, 0), (50, 9)]}], zones, [("a", "b", 1, "car_only")])
    )
    links = result.links.set_index("link_id")
    assert links.loc[["car:1.1:ab", "car:1.2:ba"], "length"].tolist() == [250, 750]
    assert links.loc[["car:1.1:ab", "car:1.2:ba"], "time"].tolist() == pytest.approx([20, 60])
    assert links.loc["car:1.2:ba", "geometry"].tolist() == [[200, 0], [50, 0]]
    assert result.total_cost == pytest.approx(20 + 50)
