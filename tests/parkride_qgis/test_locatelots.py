"""The goals of locatelots, through Processing and through frames."""

import geopandas as gpd
import pytest
from qgis.core import QgsProcessingException

from parkride_qgis import frames

pytestmark = pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")


@pytest.fixture
def choice(paper_layers):
    return {**paper_layers, "LOTS": None, "CANDIDATES": paper_layers["LOTS"], "PARKING_PRICE": 6}


def test_scripts_keep_the_travellers_gain_and_dialogs_open_on_net_benefit(provider):
    goal = provider.algorithm("locatelots").parameterDefinition("GOAL")
    assert (goal.defaultValue(), goal.defaultValueForGui()) == ("traveller_gain", "net_benefit")


def test_both_front_doors_take_a_goal_and_a_capacity(run, rows, choice):
    given = {**choice, "GOAL": "vehicle_km", "SITE_CAPACITY": 2, "SITE_COST": 5, "COUNT": 2}
    results = run("locatelots", **given, SITES="memory:")
    sites = rows(results["SITES"])
    assert set(sites["capacity"]) == {2} and set(sites["period_cost"]) == {5}
    assert sites["vehicle_km_change"].sum() == pytest.approx(results["VEHICLE_KM_CHANGE"])
    result = frames.locate_lots(**{name.lower(): value for name, value in given.items()})
    assert result.net_benefit == pytest.approx(results["NET_BENEFIT"], rel=1e-4)


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_no_site_worth_building_is_an_empty_layer(run, rows, choice, tmp_path, suffix):
    outputs = {"SITES": tmp_path / f"sites.{suffix}", "REPORT": tmp_path / "sites.html"}
    results = run("locatelots", **choice, GOAL="net_benefit", SITE_COST=1e6, **outputs)
    assert rows(results["SITES"]).empty and results["NET_BENEFIT"] == 0
    assert "No site is worth building" in outputs["REPORT"].read_text(encoding="utf-8")


def test_an_unreadable_cost_stops_a_public_goal(run, choice, tmp_path):
    sites = gpd.read_file(choice["CANDIDATES"]).assign(period_cost=["12", "dear"])
    sites.to_file(tmp_path / "sites.gpkg")
    with pytest.raises(QgsProcessingException, match=r"CANDIDATES.*period_cost.*not a number"):
        run("locatelots", **{**choice, "CANDIDATES": tmp_path / "sites.gpkg"}, GOAL="net_benefit")
