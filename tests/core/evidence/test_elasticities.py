"""Elasticities against a logit worked out on paper, and against tight cold solves."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from parkride_qgis.core.evidence.elasticities import elasticities
from parkride_qgis.core.evidence.observations import LotCounts, Observations
from parkride_qgis.core.evidence.validation import run_validation
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.settings_sources import resolve_settings
from tests.core.cities import grid, line, make, path, road

MONEY = {"parking_price": 6.0, "fare": 2.0, "car_cost_per_km": 1.0, "threads": 1}


def arc(before, after):
    return (after - before) / ((after + before) / 2) / (0.1 / 1.05)


def corridor():
    """To B by car or by train, and to C only by car, where parking is free."""
    streets = [road("A", "B", 600), road("A", "C", 600, parking_price=0.0)]
    streets += [path("A", "x", 0), path("B", "y", 0), path("C", "z", 0)]
    streets[0]["parking"] = streets[1]["parking"] = False
    zones = [
        {"zone_id": name, "node_id": name, "own_parking_price": price}
        for name, price in (("A", np.nan), ("B", 6.0), ("C", 0.0))
    ]
    return make(streets, zones, [("A", "B", 100), ("A", "C", 50)], line("L", "AB", [900], 6))


def drivers(parking=6.0, fare=2.0, fuel=1.0):
    """To B. Money counts 100 s a unit, and the train has a wait of 300 s."""
    return 100 / (1 + math.exp((600 + 100 * (parking + fuel) - 1200 - 100 * fare) / 500))


def test_a_logit_on_paper():
    found = elasticities(run_assignment(corridor(), Settings(**MONEY, mode_spread=500.0)))
    assert {name: each.value for name, each in found.items()} == approx(
        {
            "parking": arc(drivers(), drivers(parking=6.6)),
            "fare": arc(100 - drivers(), 100 - drivers(fare=2.2)),
            "fuel": arc(50 + drivers(), 50 + drivers(fuel=1.1)),
        },
        abs=1e-3,
    )
    assert not any(each.warning for each in found.values())


@pytest.mark.parametrize("method", ["equilibrium", "all_or_nothing", "paper"])
def test_without_a_logit_all_may_leave_at_once(method):
    """The car costs 1,300 s against the train's 1,350 s, and 1,360 s after the rise."""
    settings = Settings(**{**MONEY, "fare": 1.5}, method=method)
    found = elasticities(run_assignment(corridor(), settings))
    assert [found["parking"].value, found["fuel"].value] == approx([arc(100, 0), 0])
    assert math.isnan(found["fare"].value) and found["fare"].why_none == "nobody rides transit"


def test_a_price_of_zero_has_no_elasticity():
    found = elasticities(run_assignment(grid(1, size=5), Settings(mode_spread=500.0, threads=1)))
    assert all(math.isnan(each.value) for each in found.values())
    assert [each.why_none[:14] for each in found.values()] == [
        "no driver pays",
        "FARE is 0",
        "CAR_COST_PER_K",
    ]


@pytest.mark.parametrize("gap", [1e-2, 1e-4])
def test_a_response_that_the_gap_could_hide_is_not_passed_off_as_none(gap):
    """Everyone takes the cheapest way here, and a few riders are about to give up."""
    money = {"parking_price": 4.0, "fare": 2.0, "threads": 1}
    exact, rough = (
        elasticities(run_assignment(grid(1, size=9, capacity=60.0), Settings(**money, gap=each)))
        for each in (1e-8, gap)
    )
    assert exact["fare"].value < -1 and not exact["fare"].warning
    assert abs(rough["fare"].value - exact["fare"].value) <= rough["fare"].error
    assert rough["fare"].value < -1 or "within solver error" in rough["fare"].warning


def test_with_a_logit_the_stated_error_covers_the_true_one_and_hides_no_response():
    given = {**MONEY, "parking_price": 10.0, "car_cost_per_km": 0.15, "value_of_time": 14}
    town = grid(7, size=7, capacity=40.0)
    exact, rough = (
        elasticities(
            run_assignment(town, resolve_settings({**given, "gap": gap}, preset="commute"))
        )
        for gap in (1e-7, 1e-3)
    )
    miss = abs(rough["parking"].value - exact["parking"].value)
    assert miss <= rough["parking"].error < abs(exact["parking"].value)
    assert exact["parking"].error < 0.005


@pytest.mark.parametrize("more", [{}, {"return_trips": True}])
def test_groups_and_workers_give_what_two_assignments_give(more):
    groups = {"group": ["staff", "rest"], "share": [0.3, 0.7], "free_parking": [True, False]}
    inputs = replace(grid(2, size=5, capacity=40.0), groups=pd.DataFrame(groups))
    given = {**MONEY, **more, "value_of_time": 14, "gap": 1e-7}
    settings = resolve_settings(given, preset="commute")

    def on_the_street(price):
        """Those who park at a lot may walk on, so they drive too, but do not pay this price."""
        result = run_assignment(inputs, replace(settings, parking_price=price))
        return result.street_revenue / price

    expected = arc(on_the_street(6.0), on_the_street(6.6))
    observations = Observations(LotCounts(np.array([0]), np.array([30.0])))
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            result = run_validation(inputs, settings, observations, executor=executor)
            assert result.parking_elasticity == approx(expected, abs=0.005)
