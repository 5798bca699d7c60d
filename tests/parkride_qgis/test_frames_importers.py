"""The importers of `frames` give what the algorithms give."""

import inspect
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shapely import wkt

from parkride_qgis import frames
from tests.parkride_qgis.test_manual import blocks

pytestmark = pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")

# Two roads that run 5.5 km east. The northern one is one-way, and a metro runs along the other.
NODES = [(10, 0), (10.005, 0), (10.05, 0), (10.005, 0.01), (10.045, 0.01)]
FILES = {
    "city.osm.pbf": '<osm version="0.6">'
    + "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(NODES, 1))
    + '<node id="9" lat="0.0001" lon="10.005"><tag k="amenity" v="parking"/>'
    '<tag k="park_ride" v="yes"/><tag k="capacity" v="2000"/></node>'
    '<way id="5000000001"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/>'
    '<tag k="lanes" v="6"/><tag k="name" v="Rua São João"/></way>'
    '<way id="2"><nd ref="2"/><nd ref="4"/><nd ref="5"/><nd ref="3"/>'
    '<tag k="highway" v="residential"/><tag k="oneway" v="yes"/></way>'
    '<relation id="1"><member type="way" ref="2" role="from"/>'
    '<member type="node" ref="3" role="via"/><member type="way" ref="5000000001" role="to"/>'
    '<tag k="type" v="restriction"/><tag k="restriction" v="no_right_turn"/></relation></osm>',
    "gtfs/stops.txt": "stop_id,stop_lat,stop_lon\n007,0,10.005\n7,0,10.05\nfar,0,11",
    "gtfs/routes.txt": "route_id,route_short_name,route_type\nM,M,1",
    "gtfs/trips.txt": "route_id,service_id,trip_id\nM,all,1",
    "gtfs/stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "1,07:00:00,07:00:00,007,1\n1,07:09:00,07:09:00,7,2\n1,09:00:00,09:00:00,far,3",
    "gtfs/frequencies.txt": "trip_id,start_time,end_time,headway_secs\n1,06:00:00,08:00:00,180",
    "gtfs/calendar_dates.txt": "service_id,date,exception_type\nall,20240514,1",
    "zones.csv": "id,lon,lat,population,jobs\n01,10,0,9,1\n02,10.05,0,1,9\n03,10.005,0.01,3,2",
    "matrix.csv": ";a;b\na;0;5,5\nb;7;0\n",
    "gmns/node.csv": "node_id,x_coord,y_coord,zone_id\n1,500000,1000,1\n2,501609,1000,2\n",
    "gmns/link.csv": "link_id,from_node_id,to_node_id,length,free_speed\n1,1,2,1,30\n2,2,1,1,30\n",
    "gmns/movement.csv": "node_id,ib_link_id,ob_link_id,penalty\n2,1,2,20\n",
    "gmns/config.csv": "long_length,speed,crs\nmi,mph,32632\n",
    "od.csv": "o_zone_id,d_zone_id,volume\n1,2,5\n",
    "net.tntp": "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 2\n<FIRST THRU NODE> 1\n"
    "<NUMBER OF LINKS> 1\n<END OF METADATA>\n1 2 100 1 10 0.15 4 0 3 1 ;\n",
    "trips.tntp": "<END OF METADATA>\nOrigin 1\n2 : 100;\n",
    "node.tntp": "node x y\n1 0 0\n2 1000 0\n",
}
TNTP = {"NETWORK": "net.tntp", "TRIPS": "trips.tntp"}
WEIGHTS = {"ZONES": "zones.csv", "ORIGIN_WEIGHT": "population", "DESTINATION_WEIGHT": "jobs"}
GMNS = {"INPUT": "gmns", "TRIPS": "od.csv"}
CASES = [
    ("import_osm", {"INPUT": "city.osm.pbf"}),
    ("import_gtfs", {"INPUT": ["gtfs"]}),
    ("import_gtfs", {"INPUT": ["gtfs"], "DATE": "2024-05-14", "START": "06:30", "END": "10:00"}),
    ("import_gtfs", {"INPUT": ["gtfs"], "METRO_ACCESS_TIME": 30, "RARE_SHARE": 0}),
    ("import_gmns", GMNS),
    ("import_gmns", {**GMNS, "CRS": "EPSG:32633", "SPEED_UNIT": "km/h", "THROUGH": "no"}),
    ("import_gmns", {**GMNS, "LENGTH_UNIT": "km"}),
    ("import_tntp", TNTP),
    ("import_tntp", {**TNTP, "NODES": "node.tntp", "TOLL_FACTOR": 2, "DISTANCE_FACTOR": 0.5}),
    ("import_tntp", {**TNTP, "NODES": "node.tntp", "CRS": "EPSG:3857", "TIME_UNIT": "min"}),
    ("import_matrix", {"INPUT": "matrix.csv", "FACTOR": 0.5, "DEMAND_CLASS": "no_car"}),
    ("estimate_demand", WEIGHTS),
    ("estimate_demand", {**WEIGHTS, "DECAY_DISTANCE": 2, "INTRAZONAL": True}),
    ("estimate_demand", {**WEIGHTS, "BALANCE_DESTINATIONS": True, "ZONE_ID_FIELD": "jobs"}),
]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    for file, text in FILES.items():
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    shutil.make_archive("gtfs", "zip", "gtfs")


def run_all(run, provider, function, **parameters):
    """The algorithm that a function of `frames` stands for, with every output layer."""
    algorithm = provider.algorithm(function.replace("_", ""))
    sinks = [each.name() for each in algorithm.destinationParameterDefinitions()]
    return run(algorithm.name(), **parameters, **dict.fromkeys(sinks, "memory:"))


def assert_same(frame, layer, rows):
    expected = rows(layer)
    shapes = expected.pop("wkt")
    table = pd.DataFrame(frame).drop(columns="geometry", errors="ignore")
    pd.testing.assert_frame_equal(
        table.astype(object).where(table.notna(), None),
        expected.astype(object).where(expected.notna(), None),
    )
    assert ("geometry" in frame) == shapes.notna().any()
    if "geometry" in frame:
        assert all(wkt.loads(a).equals_exact(b, 1e-9) for a, b in zip(shapes, frame.geometry))
        assert ":".join(frame.crs.to_authority() or ()) == layer.crs().authid()


@pytest.mark.parametrize(("name", "parameters"), CASES)
def test_a_function_gives_its_algorithms_layers(run, rows, provider, name, parameters):
    expected = run_all(run, provider, name, **parameters)
    keywords = {key.lower(): value for key, value in parameters.items()}
    first = [keywords.pop("input")] if "input" in keywords else []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = getattr(frames, name)(*first, **keywords)
    for output, layer in expected.items():
        assert_same(result if len(expected) == 1 else getattr(result, output.lower()), layer, rows)
    assert sum(one.category is frames.ParkRideWarning for one in caught) == len(run.warnings)


@pytest.mark.parametrize("name", sorted(dict(CASES)))
def test_a_function_has_its_algorithms_parameters_and_defaults(provider, name):
    parameters = dict(inspect.signature(getattr(frames, name)).parameters)
    del parameters["progress"]
    definitions = provider.algorithm(name.replace("_", "")).parameterDefinitions()
    expected = {
        each.name().lower(): each.defaultValue() for each in definitions if not each.isDestination()
    }
    found = {
        key if key in expected else "input": None if each.default is each.empty else each.default
        for key, each in parameters.items()
    }
    assert found == expected


def test_the_manuals_way_from_osm_and_gtfs_to_flows_equals_the_algorithms(run, rows, provider):
    (snippet,) = [text for text in blocks("docs/python.md", "python") if "import_osm" in text]
    names = {"frames": frames}
    exec(snippet, names)
    flows = names["flows"]

    osm = run_all(run, provider, "import_osm", INPUT="city.osm.pbf")
    layers = {
        "STREETS": osm["STREETS"],
        "LOTS": osm["LOTS"],
        "TURNS": osm["TURNS"],
        **run_all(run, provider, "import_gtfs", INPUT=["gtfs.zip"], EXTENT=osm["STREETS"]),
        **run_all(run, provider, "estimate_demand", **WEIGHTS, TOTAL_TRIPS=50_000),
    }
    expected = run("assign", **layers, ZONES="zones.csv", PARKING_PRICE=9, LINKS="memory:")
    np.testing.assert_allclose(flows.links["flow"], rows(expected["LINKS"]).flow, atol=1e-6)
    assert flows.total_cost == pytest.approx(expected["TOTAL_COST"], rel=1e-9)
    assert flows.assigned_trips == pytest.approx(50_000)
    assert flows.lot_use["cars"].tolist() == pytest.approx([2000], rel=1e-3)
    assert flows.links.query("line_id.notna()", engine="python")["flow"].sum() > 2000


def test_imported_layers_can_be_saved_and_read_again():
    osm, transit = frames.import_osm("city.osm.pbf"), frames.import_gtfs(Path("gtfs.zip"))
    layers = {"streets": osm.streets, "lots": osm.lots, "transit": transit}
    for name, layer in layers.items():
        layer.to_file(f"{name}.gpkg")
    demand = frames.estimate_demand(*WEIGHTS.values(), total_trips=np.int64(9000))
    rest = {"zones": "zones.csv", "demand": demand, "parking_price": 9}
    saved = frames.assign(**{name: f"{name}.gpkg" for name in layers}, **rest)
    assert saved.total_cost == pytest.approx(frames.assign(**layers, **rest).total_cost)


def test_a_town_without_lots_has_an_empty_layer_that_assign_takes():
    osm = frames.import_osm("city.osm.pbf", extent=(10.04, -0.01, 10.06, 0.02))
    assert osm.lots.empty and osm.lots.crs == osm.streets.crs
    streets = frames.import_osm("city.osm.pbf").streets
    demand = frames.estimate_demand(*WEIGHTS.values())
    assert frames.assign(streets, "zones.csv", demand, lots=osm.lots).lot_share == 0


@pytest.mark.parametrize("nodes", [None, "node.tntp"])
def test_a_road_model_is_assigned_as_it_comes(nodes):
    model = frames.import_tntp("net.tntp", "trips.tntp", nodes=nodes)
    result = frames.assign(model.streets, model.zones, model.demand)
    assert result.total_cost == pytest.approx(100 * 10 * 1.15)


@pytest.mark.parametrize(
    ("name", "first", "keywords", "message"),
    [
        ("import_osm", ["none.osm"], {}, "no file"),
        ("import_osm", ["city.osm.pbf"], {"extent": (5e5, 0, 6e5, 9e3)}, "EXTENT.*in degrees"),
        ("import_osm", ["city.osm.pbf"], {"extent": (10.1, 0, 10, 1)}, "EXTENT.*no area"),
        ("import_gtfs", ["gtfs"], {"extent": "10,11,0,1"}, "EXTENT is not four numbers"),
        ("import_gtfs", ["gtfs"], {"rare_share": 25}, "RARE_SHARE is 25.*at most 0.5"),
        ("import_gtfs", ["gtfs"], {"metro_access_time": -1}, "METRO_ACCESS_TIME.*at least 0"),
        ("import_gmns", ["gmns"], {"length_unit": "yard"}, "LENGTH_UNIT.*auto, m, km"),
        ("import_gmns", ["gmns"], {"crs": "EPSG:0"}, "CRS is 'EPSG:0'"),
        ("import_tntp", [*TNTP.values()], {"time_unit": "d"}, "TIME_UNIT.*unknown, s, min"),
        ("import_matrix", ["matrix.csv"], {"demand_class": "bike"}, "DEMAND_CLASS.*no_car"),
        ("estimate_demand", ["zones.csv", "people", "jobs"], {}, "people"),
        ("estimate_demand", [*WEIGHTS.values()], {"total_trips": 0}, "TOTAL_TRIPS.*above 0"),
    ],
)
def test_bad_input_is_named(name, first, keywords, message):
    with pytest.raises(frames.InputError, match=message):
        getattr(frames, name)(*first, **keywords)
