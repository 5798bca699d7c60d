"""Parameters as dialogs, models and shells pass them."""

import shutil

import pytest
from qgis.core import QgsProcessingException

from tests.parkride_qgis.test_conventions import IDS
from tests.parkride_qgis.test_road_models import BRAESS

FILES = {
    **BRAESS,
    "gmns/node.csv": "node_id,x_coord,y_coord,zone_id\n1,12.5,41.9,1\n2,12.51,41.9,2\n",
    "gmns/link.csv": "link_id,from_node_id,to_node_id,length\n1,1,2,830\n",
    "matrix.csv": ",1,2\n1,0,5\n2,7,0\n",
    "zones.csv": "id,lon,lat,people\n1,12.5,41.9,10\n2,12.51,41.9,20\n",
    "line.geojson": '{"type": "LineString", "coordinates": [[12.5, 41.9], [12.51, 41.9]]}',
    "shares.csv": "mode,share\ndrive,0.8\ntransit,0.2\n",
    "profile.csv": "start,share\n07:00,1\n",
    "area.geojson": '{"type": "Polygon", "coordinates": [[[9, 41], [14, 41], [9, 49], [9, 41]]]}',
    "counts.csv": "link_id,observed\ncar:1.1:ab,5\n",
    "links.csv": "link_id,flow\na,1\n",
    "city.osm": '<osm version="0.6"><node id="1" lon="12.5" lat="41.9"/>'
    '<node id="2" lon="12.51" lat="41.9"/>'
    '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>',
    "gtfs/stops.txt": "stop_id,stop_lon,stop_lat\na,12.5,41.9\nb,12.51,41.9\n",
    "gtfs/routes.txt": "route_id,route_type\nr,3\n",
    "gtfs/trips.txt": "route_id,service_id,trip_id\nr,s,t\n",
    "gtfs/calendar_dates.txt": "service_id,date,exception_type\ns,20240514,1\n",
    "gtfs/stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "t,08:00:00,08:00:00,a,1\nt,08:03:00,08:03:00,b,2\n",
}
WEIGHTS = {"ZONES": "zones.csv", "ORIGIN_WEIGHT": "people", "DESTINATION_WEIGHT": "people"}
REQUIRED = {
    "buildtransit": {"LINES": "line.geojson", "STOPS": "zones.csv"},
    "compare": {"BEFORE": "links.csv", "AFTER": "links.csv"},
    "demo": {},
    "writesettings": {"FARE": 2},
    "estimatedemand": WEIGHTS,
    "importgmns": {"INPUT": "gmns"},
    "importgtfs": {"INPUT": ["gtfs"]},
    "importmatrix": {"INPUT": "matrix.csv"},
    "importosm": {"INPUT": "city.osm"},
    "importtntp": {"NETWORK": "net.tntp", "TRIPS": "trips.tntp"},
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    for file, text in FILES.items():
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).write_text(text)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", sorted(IDS - {"citysweep", "newlot"}))
def test_an_algorithm_takes_its_own_defaults(provider, run, rows, paper_layers, name):
    definitions = provider.algorithm(name).parameterDefinitions()
    sinks = [each.name() for each in definitions if each.type() == "sink"]
    required = {**REQUIRED.get(name, paper_layers), sinks[0]: "memory:"}
    if name in ("validate", "calibrate"):
        required["SHARES"] = "shares.csv"
    if name == "selectlink":
        required["SELECTED"] = "counts.csv"
    if name == "appraise":
        required["SCHEME_PARKING_PRICE"] = 6
    if name == "adjustdemand":
        required["COUNTS"] = "counts.csv"
    if name == "assignday":
        required["PROFILE"] = "profile.csv"
    if name == "setprices":
        required.update(PRICE_AREAS="area.geojson", SPACES_PER_KM=100)
    defaults = {each.name(): each.defaultValue() for each in definitions}
    spelt_out = rows(run(name, **{**defaults, **required})[sinks[0]])
    assert spelt_out.equals(rows(run(name, **required)[sinks[0]]))


def test_a_misspelt_parameter_is_pointed_out(run, paper_layers):
    run("assign", **paper_layers, PARKINGPRICE=3, gap=0.1)
    hints = [text.rpartition("Did you mean ")[2] for text in run.warnings if "no parameter" in text]
    assert sorted(hints) == ["GAP?", "PARKING_PRICE?"]


@pytest.mark.parametrize("feeds", ["gtfs;rail", "gtfs,rail"])
def test_several_feeds_in_one_text(run, rows, feeds):
    shutil.copytree("gtfs", "rail")
    transit = rows(run("importgtfs", INPUT=feeds, TRANSIT="memory:")["TRANSIT"])
    assert transit.from_stop.tolist() == ["gtfs:a", "rail:a"]


def test_an_osm_file_may_have_another_ending(run):
    shutil.copy("city.osm", "city.xml")
    assert run("importosm", INPUT="city.xml", STREETS="memory:")["STREETS"].featureCount() == 1


@pytest.mark.parametrize("name", ["importosm", "importgtfs"])
def test_an_extent_in_metres_needs_its_crs(run, name):
    with pytest.raises(QgsProcessingException, match="EXTENT has no CRS"):
        run(name, **REQUIRED[name], EXTENT="290000,295000,4640000,4645000")


def test_shapefiles_keep_the_way_home_and_a_deleted_street_shifts_nothing(run, rows, tmp_path):
    pieces = [(12.49, 12.5), (12.5, 12.505), (12.505, 12.51)]
    for name, kept in (("before", pieces), ("after", pieces[1:])):
        features = ",".join(
            '{"type": "Feature", "properties": {}, "geometry": {"type": "LineString",'
            f' "coordinates": [[{west}, 41.9], [{east}, 41.9]]}}}}'
            for west, east in kept
        )
        (tmp_path / f"{name}.geojson").write_text(
            f'{{"type": "FeatureCollection", "features": [{features}]}}'
        )
        (tmp_path / "od.csv").write_text("origin,destination,trips\n1,2,10\n")
        layers = {"STREETS": f"{name}.geojson", "ZONES": "zones.csv", "DEMAND": "od.csv"}
        run("assign", **layers, RETURN_TRIPS=True, LINKS=tmp_path / f"{name}.shp")
    result = run("compare", BEFORE="before.shp", AFTER="after.shp", DIFFERENCE="memory:")
    difference = rows(result["DIFFERENCE"])
    assert difference.status.tolist() == ["both"] * 8 + ["removed"] * 4
    assert difference.return_flow_after.sum() == pytest.approx(20)
    assert difference[["flow_change", "return_flow_change"]].abs().to_numpy().max() < 1e-9
