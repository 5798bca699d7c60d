"""The shipped models, which chain the algorithms."""

import pytest
from qgis.core import QgsProcessingModelAlgorithm

from scripts.models import MODELS
from scripts.package import ROOT

# A road that runs 5.5 km east, with a car park and a station a tenth of the way along.
OSM = """<?xml version="1.0"?>
<osm version="0.6">
  <node id="1" lat="0" lon="10"/>
  <node id="2" lat="0" lon="10.005"/>
  <node id="3" lat="0" lon="10.05"/>
  <node id="4" lat="0.0001" lon="10.005">
    <tag k="amenity" v="parking"/><tag k="park_ride" v="yes"/><tag k="name" v="Mapped"/>
  </node>
  <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way>
</osm>"""
GTFS = {
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nW,West,0,10.005\nE,East,0,10.05",
    "routes": "route_id,route_short_name,route_type\nM,M,2",
    "trips": "route_id,service_id,trip_id\nM,all,1",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "1,07:00:00,07:00:00,W,1\n1,07:12:00,07:12:00,E,2",
    "frequencies": "trip_id,start_time,end_time,headway_secs\n1,06:00:00,10:00:00,300",
    "calendar_dates": "service_id,date,exception_type\nall,20240514,1",
}


def by_label(results):
    """QGIS versions differ in how they spell the name of a model's output."""
    return {name.rpartition(":")[2].lower().replace(" ", "_"): v for name, v in results.items()}


def run_model(run, provider, name, **parameters):
    for output in provider.algorithm(name).destinationParameterDefinitions():
        parameters[output.name()] = "TEMPORARY_OUTPUT"
    return by_label(run(name, **parameters))


@pytest.mark.parametrize("own_lots", [False, True])
def test_from_raw_data_to_a_sweep(run, rows, provider, tmp_path, own_lots):
    (tmp_path / "town.osm").write_text(OSM)
    (tmp_path / "feed").mkdir()
    for name, text in GTFS.items():
        (tmp_path / "feed" / f"{name}.txt").write_text(text)
    (tmp_path / "zones.csv").write_text("id,lon,lat,people,jobs\n1,10,0,9,0\n2,10.05,0,0,9")
    (tmp_path / "lots.csv").write_text("name,lon,lat\nOwn,10.005,0")
    results = run_model(
        run,
        provider,
        "citysweep",
        OSM=tmp_path / "town.osm",
        GTFS=[tmp_path / "feed"],
        ZONES=tmp_path / "zones.csv",
        ORIGIN_WEIGHT="people",
        DESTINATION_WEIGHT="jobs",
        TOTAL_TRIPS=100,
        LOTS=tmp_path / "lots.csv" if own_lots else None,
        PRICES="0,9",
    )
    assert rows(results["results_by_price"]).lot_share.tolist() == [0, 1]
    lots = rows(results["use_of_lots_by_price"])
    assert lots.flow.tolist() == pytest.approx([0, 100])
    assert set(lots["name"]) == {"Own" if own_lots else "Mapped"}


def test_before_and_after_a_new_lot(run, rows, provider, paper_layers):
    lots = paper_layers.pop("LOTS")
    results = run_model(run, provider, "newlot", **paper_layers, LOTS_AFTER=lots, PARKING_PRICE=6)
    drive = rows(results["difference_in_flow"]).query("mode == 'car' and to_node == 'ST'")
    assert drive.flow_change.sum() == pytest.approx(8)  # the users of that lot in the paper


@pytest.mark.parametrize("name", MODELS)
def test_a_shipped_model_is_valid_and_has_the_current_parameters(provider, tmp_path, name):
    def inputs(path):
        model = QgsProcessingModelAlgorithm()
        assert model.fromFile(str(path))
        assert model.validate() == (True, [])
        given = [one for one in model.parameterDefinitions() if not one.isDestination()]
        return [(one.name(), one.description(), one.help()) for one in given]

    MODELS[name]().save(tmp_path / "new.model3")
    shipped = ROOT / "parkride_qgis" / "models" / f"{name}.model3"
    assert inputs(shipped) == inputs(tmp_path / "new.model3"), "run make docs"
