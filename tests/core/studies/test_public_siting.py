"""Siting for net benefit or against traffic: on paper, and against trying every subset."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from parkride_qgis.core import InputError, assign
from parkride_qgis.core.report import location_report
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.studies import site_search
from parkride_qgis.core.studies.goals import Aim
from parkride_qgis.core.studies.location import run_location
from tests.core.cities import grid, line, lot, make, path, road
from tests.core.report.test_report import Page, no_charts  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_charts")
PLAIN = Settings(value_of_time=36, parking_price=6, street_park_and_ride=False, threads=1)


def corridor(**station):
    """100 trips, to whom a second is worth 0.01. Driving takes 900 s and 10 km, and costs 6.

    The garage saves the fee, for a walk of 50 s. By way of the station it is 2 km and 850 s, but
    that lot costs 6 too.
    """
    streets = [
        road("home", "work", 900, length=10_000.0),
        road("home", "station", 200, length=2000.0, parking=False),
        path("station", "work", 9000),
    ]
    transit = line("M", ["station", "work"], [550], 18, from_name="Harbour Gate")
    sites = [lot("work", name="Garage", walk_time=50.0), lot("station", price=6.0, **station)]
    return make(streets, ["home", "work"], [("home", "work", 100)], transit, candidates=sites)


def findings(study):
    return Page(location_report(study)).findings


def test_dodged_fees_are_nobodys_gain():
    inputs = corridor(name="Station", period_cost=20.0)
    private = run_location(inputs, PLAIN, 1)
    assert private.sites["name"].tolist() == ["Garage"]
    assert [private.gain, private.net_benefit] == approx([100 * 550, -100 * 0.5])
    public = run_location(inputs, PLAIN, 2, aim=Aim("net_benefit"))
    assert public.sites[["name", "period_cost"]].to_numpy().tolist() == [["Station", 20]]
    assert [public.net_benefit, public.vehicle_km_change] == approx([100 * 0.5 - 20, -800])
    assert "Station (no. 1) is worth building. Up to 2 sites were allowed" in findings(public)
    # The site that lost is shown with its true figures.
    assert ["Station", "83", "+30", "\N{MINUS SIGN}800"] in Page(location_report(private)).rows


@pytest.mark.parametrize("prices", [None, "6,9"])
def test_it_says_when_no_site_is_worth_building(prices):
    study = run_location(corridor(), PLAIN, 2, aim=Aim("net_benefit", site_cost=70), prices=prices)
    assert study.sites.empty and [study.gain, study.net_benefit] == [0, 0]
    assert any(text.startswith("No site is worth building") for text in study.warnings)
    assert "No site is worth building." in findings(study)
    assert "benefits of 50 in the hour modelled, and costs 70" in findings(study)


def test_the_usual_capacity_is_for_sites_without_their_own():
    aim = Aim("vehicle_km", site_capacity=30)
    for own, cars in ((np.nan, 30), (45.0, 45)):
        study = run_location(corridor(capacity=own), PLAIN, 1, aim=aim)
        assert study.sites[["lot_id", "capacity"]].to_numpy().tolist() == [["station", cars]]
        assert study.vehicle_km_change == approx(-8 * cars, rel=1e-3)
        assert f"Traffic falls by {8 * cars} vehicle-km" in findings(study)


def test_a_gain_from_variety_is_not_called_a_saving():
    inputs, settings = corridor(walk_time=200.0), replace(PLAIN, mode_spread=600)
    inputs.candidates = inputs.candidates.iloc[1:]
    study = run_location(inputs, settings, 1, aim=Aim("net_benefit"))
    assert study.net_benefit > 0 and "None of the travellers' gain" in findings(study)


def test_a_proposed_site_has_its_stops_name():
    study = run_location(replace(corridor(), candidates=pd.DataFrame()), PLAIN, 1)
    assert study.sites[["name", "stop_id"]].to_numpy().tolist() == [["Harbour Gate", "station"]]
    assert "Harbour Gate has no limit on spaces, and takes 100 cars" in findings(study)


def test_a_citys_few_trials_come_within_a_percent_of_every_subset(monkeypatch):
    monkeypatch.setattr(site_search, "_TRIAL_WORK", 0)
    inputs = grid(0, size=5, sites=6, lots=0)
    sites = inputs.candidates
    sites["period_cost"] = np.random.default_rng(0).uniform(0, 40, 6)
    given = {"parking_price": 3, "car_cost_per_km": 0.3, "street_park_and_ride": False}
    given |= {"walk_speed": 3, "threads": 1}
    costs = {}
    for rows in (each for size in range(3) for each in itertools.combinations(range(6), size)):
        built = sites.iloc[list(rows)]
        run = assign(replace(inputs, lots=built, candidates=pd.DataFrame()), **given)
        money = run.time_cost / run.settings.seconds_per_money + built["period_cost"].sum()
        costs[rows] = np.array([money, run.vehicle_km])
    for column, goal in enumerate(("net_benefit", "vehicle_km")):
        study = run_location(inputs, Settings(**given), 2, aim=Aim(goal))
        saved = {rows: (costs[()] - cost)[column] for rows, cost in costs.items()}
        chosen = saved[tuple(sorted(int(name[1:]) for name in study.sites["lot_id"]))]
        assert "heuristic" in study.method_note and chosen >= 0.99 * max(saved.values()) > 0
        assert [study.net_benefit, -study.vehicle_km_change][column] == approx(chosen, rel=0.01)


def test_all_bad_aims_are_named_at_once():
    with pytest.raises(InputError) as caught:
        Aim.of(goal="profit", site_capacity=0, site_cost=-1)
    assert [text.split()[0] for text in caught.value.faults] == [
        "GOAL",
        "SITE_CAPACITY",
        "SITE_COST",
    ]
