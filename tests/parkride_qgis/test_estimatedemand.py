import math

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer

from parkride_qgis import frames

# On the equator a hundredth of a degree is 1,113.2 m.
ZONES = "taz;lon;lat;Einwohner;jobs\n007;10;0;1;0\nnear;10,01;0;0;1\nfar;10,03;0;0;1\n"
WEIGHTS = {"ORIGIN_WEIGHT": "Einwohner", "DESTINATION_WEIGHT": "jobs"}


@pytest.fixture
def zones(tmp_path):
    (tmp_path / "zones.csv").write_text(ZONES)
    return tmp_path / "zones.csv"


def test_distances_are_true_metres_and_ids_come_back(run, rows, zones):
    result = run("estimatedemand", ZONES=zones, **WEIGHTS, TOTAL_TRIPS=100, DEMAND="memory:")
    demand = rows(result["DEMAND"])
    assert demand[["origin", "destination"]].to_numpy().tolist() == [
        ["007", "far"],
        ["007", "near"],
    ]
    far_share = 1 / (1 + math.exp(2.2264 / 5))
    assert demand["trips"].tolist() == pytest.approx([100 * far_share, 100 - 100 * far_share], 1e-4)
    assert "demand_class" not in demand


def test_a_class_is_written_if_one_is_chosen(run, rows, zones):
    result = run("estimatedemand", ZONES=zones, **WEIGHTS, DEMAND_CLASS="no_car", DEMAND="memory:")
    assert set(rows(result["DEMAND"])["demand_class"]) == {"no_car"}


def test_a_total_below_zero_is_refused(run, zones):
    with pytest.raises(QgsProcessingException, match="TOTAL_TRIPS is -5"):
        run("estimatedemand", ZONES=zones, **WEIGHTS, TOTAL_TRIPS=-5, DEMAND="memory:")


@pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")
@pytest.mark.parametrize("mode", [None, "drive"])
def test_skims_serve_as_a_table_and_as_omx(run, rows, paper_layers, tmp_path, mode):
    pytest.importorskip("h5py")
    files = {"SKIMS": tmp_path / "skims.csv", "OMX": tmp_path / "skims.omx"}
    run("skim", **paper_layers, **files, PARKING_PRICE=9)
    skims = pd.read_csv(files["SKIMS"], dtype={"origin": str, "destination": str})
    ids = pd.unique(skims[["origin", "destination"]].to_numpy().ravel())
    zones = pd.DataFrame({"zone_id": ids, "Einwohner": 1 * (ids == "PL"), "jobs": 1})
    zones.to_csv(tmp_path / "zones.csv", index=False)
    own = skims[(skims["origin"] == "PL") & (skims["mode"] == (mode or skims["mode"]))]
    pull = np.exp(-own.groupby("destination")["cost"].min() / 900)
    expected = pytest.approx((10_000 * pull / pull.sum()).to_dict())
    for path in files.values():
        given = {"ZONES": tmp_path / "zones.csv", "SKIMS": path, "SKIM_MODE": mode}
        demand = rows(run("estimatedemand", **given, **WEIGHTS, DEMAND="memory:")["DEMAND"])
        same = frames.estimate_demand(zones, *WEIGHTS.values(), skims=path, skim_mode=mode)
        for table in (demand, same):
            assert dict(zip(table["destination"], table["trips"])) == expected
    with pytest.raises(QgsProcessingException, match=r"no matrix of km.*'drive_cost'"):
        run("estimatedemand", **given, **WEIGHTS, SKIM_FIELD="km")


def test_the_zones_may_hold_the_gateways(run, rows, tmp_path):
    path = tmp_path / "zones.csv"
    path.write_text("taz,lon,lat,Einwohner,jobs,entering\na,10,0,1,0,\nb,10.1,0,0,1,\ng,11,0,,,7\n")
    demand = rows(
        run("estimatedemand", ZONES=path, GATEWAYS=path, **WEIGHTS, DEMAND="memory:")["DEMAND"]
    )
    assert demand.iloc[:, :3].to_numpy().tolist() == [["a", "b", 10_000], ["g", "b", 7]]
    assert not run.warnings


def test_the_dialog_offers_no_id_as_a_weight(provider, monkeypatch):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    monkeypatch.setattr("processing.gui.ParametersPanel.iface", None)  # the mock has no browser
    layer = QgsVectorLayer("Point?crs=EPSG:4326&field=id:int&field=jobs:int", "zones", "memory")
    QgsProject.instance().addMapLayer(layer)
    dialog = AlgorithmDialog(provider.algorithm("estimatedemand").create())
    wrappers = dialog.mainWidget().wrappers
    assert [wrappers[name].parameterValue() or None for name in WEIGHTS] == [None, "jobs"]
    assert not wrappers["SKIMS"].parameterValue() and not wrappers["GATEWAYS"].parameterValue()
    dialog.close()
    QgsProject.instance().clear()
