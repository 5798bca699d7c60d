import math

import pytest
from qgis.core import QgsProcessingException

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
