"""A scenario gives what the same change to the inputs gives, from a cold start and a warm one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import box

from parkride_qgis.core import assign
from parkride_qgis.core.assignment.scenario import Scenario
from parkride_qgis.core.assignment.solver import Solver
from parkride_qgis.core.network.network import build_network
from parkride_qgis.core.results.measures import Measures
from parkride_qgis.core.settings import Settings
from tests.core.cities import grid


def town(area_price=2.0, spaces=np.nan, growth=1.0):
    inputs = grid(3, size=5)
    inputs.lots.loc[0, "capacity"] = spaces
    inputs.demand["trips"] *= growth
    areas = {"polygon": [box(-1, -1, 3e3, 3e3), box(600, 600, 1400, 1400)]}
    return replace(inputs, price_areas=pd.DataFrame({**areas, "price": [np.nan, area_price]}))


@pytest.mark.parametrize("is_warm", [False, True])
@pytest.mark.parametrize("logit", [{}, {"mode_spread": 300.0, "lot_spread": 100.0}])
def test_all_that_a_study_varies(logit, is_warm):
    settings = {"parking_price": 4.0, "gap": 1e-8, **logit}
    changes = {"fare": 1.0, "no_car_penalty": -50.0, "lot_penalty": 20.0, "value_of_time": 30.0}
    changes.update({name: 1.5 * scale for name, scale in logit.items()})
    expected = assign(town(9.0, 25.0, 1.2), **{**settings, **changes})
    assert expected.lot_use["full"][0]

    solver = Solver(build_network(town(), Settings(**settings)))
    scenario = Scenario(
        4.0,
        (0, 1),
        lot_spaces=((0, 25.0),),
        area_prices=((1, 9.0),),
        changes=tuple(changes.items()),
        demand=replace(solver.demand, trips=1.2 * solver.demand.trips),
    )
    start = solver.solve(Scenario(1.0, (1,))) if is_warm else None
    found = Measures(solver, solver.solve(scenario, start))
    for name in ("objective", "total_cost", "assigned_trips", "fare_revenue"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-4)
    assert found.lot_use["cars"][0] == pytest.approx(25)


@pytest.mark.parametrize("change", [("max_boardings", 1), ("mode_spread", 100.0)])
def test_a_setting_that_shapes_the_searches_is_refused(change):
    solver = Solver(build_network(town(), Settings()))
    with pytest.raises(ValueError, match=change[0]):
        solver.solve(Scenario(0.0, (), changes=(change,)))


def test_a_parking_factor_raises_every_fee_but_the_lots():
    def fees(factor, scenario):
        inputs = town(area_price=9.0 * factor)
        inputs.price_areas["hourly_price"] = 0.5 * factor
        inputs.streets.loc[0, "parking_price"] = 3.0 * factor
        inputs.zones.loc[12, "own_parking_price"] = 7.0 * factor
        inputs.lots[["price", "hourly_price"]] = 1.0
        groups = {"group": ["long", "short"], "share": 0.5, "stay_hours": [8.0, 1.0]}
        network = build_network(replace(inputs, groups=pd.DataFrame(groups)), Settings())
        return Solver(network).costs(scenario).fee

    raised = fees(1.0, Scenario(4.0, (0, 1), parking_factor=1.5))
    assert raised == pytest.approx(fees(1.5, Scenario(6.0, (0, 1))))
    assert set(raised) >= {9.0, 4.5, 10.5, 1.5 * (4 + 4), 1.5 * (9 + 0.5)}
