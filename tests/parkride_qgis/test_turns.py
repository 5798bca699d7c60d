"""From an importer's TURNS to the cars' paths, through both front doors."""

import pytest
from qgis.core import QgsProcessingException

from parkride_qgis import frames
from tests.core.formats.osm_files import METRE, as_xml, node, relation, way

pytestmark = pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")

# From node 1 to node 4 is 200 m by a right turn at node 2, and 600 m round the block.
PLACES = [(0, 0), (100, 0), (100, 100), (100, -100), (200, 0), (200, 100)]
WAYS = {12: (1, 2), 324: (3, 2, 4), 2563: (2, 5, 6, 3)}
METRES = pytest.approx(600, rel=0.01)


@pytest.fixture
def trip(tmp_path):
    zones = f"zone_id,lon,lat\n1,0,0\n4,{100 * METRE:.7f},{-100 * METRE:.7f}\n"
    demand = "origin,destination,trips,demand_class\n1,4,1,car_only\n"
    for name, text in (("zones", zones), ("demand", demand)):
        (tmp_path / f"{name}.csv").write_text(text, encoding="ascii")
    return {"ZONES": str(tmp_path / "zones.csv"), "DEMAND": str(tmp_path / "demand.csv")}


@pytest.fixture
def osm(tmp_path):
    items = [node(number, *xy) for number, xy in enumerate(PLACES, 1)]
    items += [way(name, nodes, "highway=residential") for name, nodes in WAYS.items()]
    members, tags = "way/12/from node/2/via way/324/to", "restriction=no_right_turn"
    items.append(relation(1, members, f"type=restriction {tags}"))
    (tmp_path / "map.osm").write_bytes(as_xml(items))
    return tmp_path / "map.osm"


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
def test_from_openstreetmap(run, rows, osm, trip, tmp_path, suffix):
    layers = {name: str(tmp_path / f"{name}.{suffix}") for name in ("STREETS", "TURNS")}
    run("importosm", INPUT=osm, **layers)
    assert rows(run("assign", **layers, **trip, TRIPS="memory:")["TRIPS"]).distance[0] == METRES


def test_in_frames(osm, trip):
    layers = frames.import_osm(osm)
    result = frames.assign(layers.streets, *trip.values(), turns=layers.turns)
    assert result.trips.distance[0] == METRES
    path = result.paths([(1, 4)]).geometry[0]
    assert path.length / METRE == METRES


def test_from_gmns(run, rows, trip, tmp_path):
    ends = [(1, 2), (2, 4), (2, 5), (5, 6), (6, 3), (3, 2)]
    files = {
        "node": [
            "node_id,x_coord,y_coord",
            *(f"{n},{x * METRE},{y * METRE}" for n, (x, y) in enumerate(PLACES, 1)),
        ],
        "link": ["link_id,from_node_id,to_node_id", *(f"{a}{b},{a},{b}" for a, b in ends)],
        "movement": ["node_id,ib_link_id,ob_link_id", "2,12,25"],
    }
    for name, lines in files.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(lines), encoding="ascii")
    layers = {name: str(tmp_path / f"{name}.gpkg") for name in ("STREETS", "TURNS")}
    run("importgmns", INPUT=tmp_path, **layers)
    assert rows(run("assign", **layers, **trip, TRIPS="memory:")["TRIPS"]).distance[0] == METRES
    assert frames.import_gmns(tmp_path).turns.to_node.tolist() == ["4"]


def test_the_check_maps_a_ban_that_cuts_a_zone_off(run, rows, osm, trip, tmp_path):
    streets, turns = str(tmp_path / "streets.gpkg"), tmp_path / "turns.csv"
    run("importosm", INPUT=osm, STREETS=streets)
    layers = {"STREETS": streets, "TURNS": str(turns), **trip}
    turns.write_text("from_street,to_street,banned\n12,324,1\n12,2563,1\n", encoding="ascii")
    problems = rows(run("checknetwork", **layers, PROBLEMS="memory:")["PROBLEMS"])
    assert set(problems[problems.kind == "turn_cuts_off"].feature) == {"2", "3"}

    turns.write_text("from_street,to_street,banned\n324,2563,1\n", encoding="ascii")
    with pytest.raises(QgsProcessingException, match=r"row 2.*more than one junction"):
        run("checknetwork", **layers, PROBLEMS="memory:")
