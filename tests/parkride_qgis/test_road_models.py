"""Networks from other tools, imported where need be, and assigned."""

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from parkride_qgis.core import assign, read_tntp

LAYERS = ("STREETS", "ZONES", "DEMAND")

# Braess's network: at equilibrium each of the three routes carries two of the six trips.
BRAESS = {
    "net.tntp": "<NUMBER OF ZONES> 2\n1 3 1 1 1e-8 1e9 1\n1 4 1 1 50 0.02 1\n3 2 1 1 50 0.02 1\n"
    "3 4 1 1 10 0.1 1\n4 2 1 1 1e-8 1e9 1\n",
    "trips.tntp": "Origin 1\n2 : 6;\n",
    "nodes.tntp": "1 0 0\n2 2000 0\n3 1000 500\n4 1000 -500\n",
}


def saved(folder, suffix=".gpkg"):
    layers = {name: folder / f"{name}{suffix}" for name in LAYERS}
    return {**layers, "DEMAND": folder / "DEMAND.csv"}


def car_flows(links):
    return links[links["mode"] == "car"].sort_values("source_fid").flow.to_numpy()


@pytest.mark.parametrize(
    ("nodes", "crs", "suffix"),
    [
        (False, None, ".gpkg"),
        (False, None, ".csv"),
        (True, None, ".gpkg"),
        (True, "EPSG:32633", ".shp"),
    ],
)
def test_tntp_with_and_without_coordinates(run, rows, tmp_path, nodes, crs, suffix):
    for name, text in BRAESS.items():
        (tmp_path / name).write_text(text)
    files = {"NETWORK": tmp_path / "net.tntp", "TRIPS": tmp_path / "trips.tntp"}
    layers = saved(tmp_path, suffix)
    run("importtntp", NODES=tmp_path / "nodes.tntp" if nodes else None, CRS=crs, **files, **layers)
    assert bool(run.warnings) == (nodes and not crs)
    links = rows(run("assign", **layers, LINKS="memory:")["LINKS"])
    np.testing.assert_allclose(car_flows(links), [4, 2, 2, 2, 4], atol=1e-3)
    assert links.wkt.notna().all() == nodes


@pytest.mark.parametrize(
    ("name", "nodes", "factors"),
    [
        ("SiouxFalls", "SiouxFallsCoordinates.geojson", {}),
        ("Winnipeg", None, {}),  # its links of constant cost allow many equilibria
        ("Anaheim", None, {"toll_factor": 0.02, "distance_factor": 0.0004}),
    ],
)
def test_imported_tntp_gives_the_flows_of_read_tntp(shared, run, rows, name, nodes, factors):
    folder = shared / "data/tntp" / name
    net, trips = folder / f"{name}_net.tntp", folder / f"{name}_trips.tntp"
    options = {key.upper(): value for key, value in factors.items()}
    options.update(dict.fromkeys(LAYERS, "memory:"), NODES=nodes and folder / nodes)
    layers = run("importtntp", NETWORK=net, TRIPS=trips, **options)
    result = run("assign", **layers, GAP=1e-11, LINKS="memory:")
    direct = assign(read_tntp(net, trips, **factors), gap=1e-11)
    assert result["OBJECTIVE"] == pytest.approx(direct.objective, rel=1e-12)
    np.testing.assert_allclose(car_flows(rows(result["LINKS"])), direct.links.flow, atol=1e-6)


def test_gmns_output_may_not_replace_its_own_demand(run, tmp_path):
    (tmp_path / "demand.csv").write_text("origin,destination,trips\n")
    with pytest.raises(QgsProcessingException, match="INPUT"):
        run("importgmns", INPUT=tmp_path, DEMAND=tmp_path / "demand.csv")
    assert (tmp_path / "demand.csv").read_text() == "origin,destination,trips\n"


def test_lima_has_the_right_lengths_and_assigns(shared, run, rows):
    folder = shared / "data/networks/gmns_lima"
    layers = run("importgmns", INPUT=folder, **dict.fromkeys(LAYERS, "memory:"))
    assert layers["STREETS"].crs().authid() == "EPSG:3735"
    feet = pd.read_csv(folder / "link.csv")["length"]
    np.testing.assert_allclose(rows(layers["STREETS"])["length"], feet * 0.3048)
    assert rows(layers["DEMAND"]).trips.sum() == pd.read_csv(folder / "demand.csv").total.sum()
    result = run("assign", **layers, DEMAND_CLASS="car_only")
    assert result["RELATIVE_GAP"] <= 1e-5
    assert result["UNASSIGNED_TRIPS"] == 0


def test_edinburgh_assigns_from_its_raw_files(shared, run, rows):
    folder = shared / "data/networks/edinburgh_od"
    files = ("road_network.geojson", "zones.geojson", "od.csv")
    layers = {name: folder / file for name, file in zip(LAYERS, files)}
    result = run("assign", **layers, TRIPS="memory:")
    assert result["RELATIVE_GAP"] <= 1e-5
    assert result["UNASSIGNED_TRIPS"] == 0
    assert rows(result["TRIPS"]).trips.sum() == pd.read_csv(folder / "od.csv")["all"].sum()
