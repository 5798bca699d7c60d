"""The studies obey TURNS. The town is that of `network/test_turns.py`: 60 s with the ban, or 20."""

import pandas as pd
import pytest

pytest.importorskip("geopandas")

from parkride_qgis import frames

pytestmark = pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")

ENDS = [(1, 2), (2, 4), (2, 5), (5, 6), (6, 3), (3, 2)]
STREETS = pd.DataFrame(ENDS, columns=["from_node", "to_node"]).assign(time=10, length=100, vdf_b=0)
TOWN = {
    "streets": STREETS,
    "zones": pd.DataFrame({"zone_id": [1, 4], "node_id": [1, 4]}),
    "demand": pd.DataFrame({"origin": [1], "destination": 4, "trips": 30}),
    "turns": pd.DataFrame({"from_node": [1], "via_node": 2, "to_node": 4, "banned": True}),
    "demand_class": "car_only",
}
LAST_STREET = pd.DataFrame({"from_node": [2], "to_node": 4})


def test_skims():
    skims = frames.skim(**TOWN, modes="drive").skims.set_index(["origin", "destination"])
    assert skims["time"][[(1, 4), (4, 1)]].tolist() == pytest.approx([60, 20])


def test_select_link():
    result = frames.select_link(**TOWN, selected=LAST_STREET)
    assert result.selected_trips == pytest.approx(30)
    assert result.links["flow"].sum() == pytest.approx(6 * 30)


def test_counts():
    counts = pd.DataFrame({"from_node": [1, 2], "to_node": [2, 4], "observed": 30})
    assert frames.validate(**TOWN, counts=counts).fit["modelled"].tolist() == pytest.approx(
        [30, 30]
    )


@pytest.mark.parametrize(
    "turns",
    [
        pd.DataFrame({"from_node": [1, 3], "via_node": 2, "to_node": 4, "banned": True}),
        pd.DataFrame({"from_street": [0, 5], "to_street": 1, "banned": True}),
    ],
)
def test_a_scheme_may_remove_the_street_of_a_turn(turns):
    """The block is cut open, so cars drive to its dead end and back: 800 m in all."""
    with pytest.warns(frames.ParkRideWarning, match="row 1: .* not in SCHEME_STREETS"):
        result = frames.appraise(**{**TOWN, "turns": turns}, scheme_streets=STREETS[:5])
    assert result.vehicle_km_change == pytest.approx(30 * (0.8 - 0.6))
