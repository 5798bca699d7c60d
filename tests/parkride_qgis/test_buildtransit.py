import json

import pytest
from qgis.core import QgsVectorLayer


def test_a_sketched_line_joins_the_existing_ones_and_is_used(run, rows, paper_layers, tmp_path):
    lot = next(QgsVectorLayer(paper_layers["LOTS"]).getFeatures("lot_id = 'ST'"))
    zone = next(QgsVectorLayer(paper_layers["ZONES"]).getFeatures("zone_id = '15'"))
    ends = [lot.geometry().asPoint(), zone.geometry().asPoint()]
    for name, shapes in {
        "line": [{"type": "LineString", "coordinates": [list(end) for end in ends]}],
        "stops": [{"type": "Point", "coordinates": list(end)} for end in ends],
    }.items():
        features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
        layer = {"type": "FeatureCollection", "features": features}
        layer["crs"] = {"type": "name", "properties": {"name": "EPSG:32633"}}
        (tmp_path / f"{name}.geojson").write_text(json.dumps(layer))

    transit = tmp_path / "transit.gpkg"
    drawn = {"LINES": tmp_path / "line.geojson", "STOPS": tmp_path / "stops.geojson"}
    service = {"FREQUENCY": 60, "SPEED": 60, "MODE": "tram"}
    run("buildtransit", **drawn, **service, EXISTING=paper_layers["TRANSIT"], TRANSIT=transit)
    new = rows(transit).query("mode == 'tram'")
    assert new["line_id"].tolist() == ["line 0", "line 0 back"]
    assert len(rows(transit)) == len(rows(paper_layers["TRANSIT"])) + 2

    result = run("assign", **{**paper_layers, "TRANSIT": transit}, PARKING_PRICE=9, TRIPS="memory:")
    trip = rows(result["TRIPS"]).query("destination in ('15', 15)")
    ride = ends[0].distance(ends[1]) * 3.6 / 60
    assert trip["transit_cost"].item() == pytest.approx(30 + ride, abs=0.1)
