"""Prices for a target occupancy: worked out on paper, and checked by `assign` in seeded towns."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import box

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.presets import PRESETS
from parkride_qgis.core.report import pricing_report
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.studies.area_pricing import PriceGoal, run_pricing
from tests.core.assignment.test_travellers import group
from tests.core.cities import grid, make

CENTRE = box(900, -100, 1100, 100)
GROUPS = [
    group("low", 0.3, value_of_time=8.0, stay_hours=8.0),
    group("middle", 0.5, value_of_time=14.0, stay_hours=2.0),
    group("high", 0.2, value_of_time=40.0, stay_hours=1.0),
]
SEARCH = 300 * 0.85**4  # s for a space at the target


def village(trips=200, free_street=False, demand_class="car_available", own_price=np.nan, **area):
    """Work is 100 s by car or 900 s on foot, and one unit of money is 100 s.

    Cars park at work, which is in the area. The free street begins 200 m and 20 s further on.
    """

    def street(start, end, **fields):
        terms = {"speed": 36.0, "vdf_b": 0.0, "parking": False}
        return {"geometry": [start, end], **terms, **fields}

    streets = [
        street((0, 0), (1000, 0)),
        street((1000, 0), (1000, 50), parking=True, parking_price=own_price),
        street((1000, 0), (1200, 0)),
        street((1200, 0), (1300, 0), parking=free_street, name="Mill Lane"),
    ]
    zones = [{"zone_id": "H", "geometry": (0, 0)}, {"zone_id": "W", "geometry": (1000, 0)}]
    areas = [{"polygon": CENTRE, "area_id": 7, "name": "Centre", "spaces": 100.0, **area}]
    return make(streets, zones, [("H", "W", trips, demand_class)], price_areas=areas)


def priced(inputs, target=0.85, max_price=None, **settings):
    return run_pricing(inputs, Settings(**settings), PriceGoal(target, max_price))


def test_the_price_makes_the_last_driver_as_happy_to_walk():
    result = priced(village())
    (area,) = result.priced_areas.itertuples()
    assert area.price == math.ceil(800 - SEARCH) / 100
    assert area.occupancy == pytest.approx(0.85, abs=0.002)
    assert result.converged and not area.capped and not result.warnings
    assert result.revenue_change == pytest.approx(area.price * area.cars)
    assert "charge 6.44 in Centre" in pricing_report(result)


def test_with_a_logit_and_half_the_fee_on_this_leg():
    result = priced(village(), mode_spread=300, parking_fee_share=0.5, occupancy=1.25)
    drivers = 85 * 1.25
    seconds = 800 - SEARCH - 300 * math.log(drivers / (200 - drivers))
    assert result.highest_price == pytest.approx(seconds / (100 * 0.5 / 1.25), abs=0.02)


def test_the_price_is_set_by_the_group_that_it_moves():
    groups = [group("poor", 0.3, value_of_time=9.0), group("rich", 0.7, value_of_time=72.0)]
    result = priced(replace(village(), groups=pd.DataFrame(groups)))
    assert result.highest_price == pytest.approx((800 - SEARCH) / 50, abs=0.015)


def test_an_area_with_room_becomes_free():
    result = priced(village(trips=50, price=3.0))
    assert result.priced_areas[["price", "old_price"]].iloc[0].tolist() == [0, 3]
    assert result.revenue_change == pytest.approx(-150)
    assert "No price is needed in Centre (50% full)" in pricing_report(result)


def test_of_many_prices_that_give_the_target_it_is_the_lowest():
    groups = [group("poor", 115 / 200), group("rich", 85 / 200, value_of_time=360.0)]
    result = priced(replace(village(), groups=pd.DataFrame(groups)))
    assert result.highest_price == pytest.approx((800 - SEARCH) / 100, abs=0.015)


def test_max_price_binds_and_says_so():
    result = priced(village(), max_price=5)
    (area,) = result.priced_areas.itertuples()
    assert (area.price, area.capped, result.capped_areas) == (5, True, 1)
    assert area.occupancy == pytest.approx(1, abs=1e-3)  # a search of 300 s makes up the 800
    assert "MAX_PRICE (5) binds in area 7 (Centre)" in result.warnings[0]
    assert "The highest price allowed, 5, is not enough for Centre" in pricing_report(result)
    assert priced(village(), max_price=7).capped_areas == 0


def test_parking_spills_over_onto_a_free_street():
    result = priced(village(free_street=True))
    (area,), (spot,) = result.priced_areas.itertuples(), result.spillover.itertuples()
    assert area.price == pytest.approx((20 + 180 - SEARCH) / 100, abs=0.015)
    before = 100 * (200 / 300) ** 0.25
    assert [area.spillover, spot.added_cars] == pytest.approx([before - 85] * 2, abs=0.3)
    assert (spot.area_id, spot.name) == (7, "Mill Lane")
    assert "Mill Lane" in pricing_report(result)


LAYOUTS = {
    "apart": [box(400, 400, 1100, 1100), box(1400, 400, 2100, 1100), box(400, 1400, 2100, 1600)],
    "nested": [box(900, 900, 1100, 1600), box(400, 400, 1600, 1600), box(1900, 400, 2100, 1600)],
    "adjacent": [
        box(400, 400, 1000, 1700),
        box(1000, 400, 1600, 1000),
        box(1000, 1000, 1600, 1800),
    ],
}


@pytest.mark.parametrize(
    ("layout", "preset", "groups", "return_trips"),
    [
        ("apart", "paper", [], False),
        ("apart", "commute", GROUPS, True),
        ("nested", "paper", GROUPS, False),
        ("adjacent", "commute", [], False),
    ],
)
def test_assign_meets_the_target_and_no_lower_price_would(layout, preset, groups, return_trips):
    areas = pd.DataFrame(
        {"polygon": LAYOUTS[layout], "spaces": [90.0, 120, 60], "hourly_price": [0, 0.1, 0]}
    )
    inputs = replace(grid(3, size=5, capacity=60.0), price_areas=areas, groups=pd.DataFrame(groups))
    settings = Settings(**PRESETS[preset], return_trips=return_trips)
    result = run_pricing(inputs, settings, PriceGoal())
    price = result.priced_areas["price"].to_numpy()

    def occupancy(price):
        changed = replace(inputs, price_areas=areas.assign(price=price))
        return run_assignment(changed, settings).area_use["occupancy"].to_numpy()

    found = occupancy(price)
    assert result.converged and (price > 0).sum() >= 2
    assert found[price > 0] == pytest.approx(0.85, abs=0.005)
    assert (found < 0.855).all()
    for area in np.flatnonzero(price):
        lower = np.where(np.arange(3) == area, max(0.97 * price[area] - 0.02, 0), price)
        assert occupancy(lower)[area] > 0.85
    if layout == "adjacent":
        assert result.priced_areas["all_spaces"].tolist() == [90, 120, 60]


@pytest.mark.parametrize(
    ("inputs", "settings", "message"),
    [
        (village(spaces=np.nan), {}, r"area 7 \(Centre\) cannot have an occupancy"),
        (village(spaces=0.0), {}, "cannot be priced, with no spaces"),
        (village(polygon=box(0, 500, 9, 509)), {}, "no junction inside"),
        (village(own_price=1.0), {}, "every street there has a parking_price"),
        (village(demand_class="car_first"), {}, "no price brings area 7"),
        (replace(village(), price_areas=pd.DataFrame()), {}, "PRICE_AREAS is not given"),
        (village(), {"method": "paper"}, "METHOD=equilibrium"),
    ],
)
def test_what_cannot_be_priced_is_an_error(inputs, settings, message):
    with pytest.raises(InputError, match=message):
        priced(inputs, **settings)


@pytest.mark.parametrize(
    ("target", "highest", "message"),
    [(85, None, "write 0.85"), (0, None, "above 0"), (0.85, -1, "MAX_PRICE is -1")],
)
def test_a_bad_goal_is_an_error(target, highest, message):
    with pytest.raises(InputError, match=message):
        PriceGoal.of(target, highest)


def test_a_search_that_is_cut_short_says_so():
    result = priced(village(), max_iterations=1)
    assert not result.converged and "had not settled" in " ".join(result.warnings)
