"""Seeded towns, and the counts that they would have under known settings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from parkride_qgis.core.evidence.observations import LotCounts, Observations
from parkride_qgis.core.evidence.shares import EVERYWHERE, Shares
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import MAIN_MODES
from parkride_qgis.core.settings_sources import resolve_settings
from tests.core.cities import make

SIZE, STEP = 7, 900.0
MONEY = {"value_of_time": 15, "fare": 1.5, "car_cost_per_km": 0.15, "parking_price": 6}
TRUTH = {
    "lot_penalty": 700.0,
    "no_car_penalty": -300.0,
    "walk_penalty": 400.0,
    "mode_spread": 1000.0,
    "lot_spread": 400.0,
    "no_car_spread": 700.0,
    "lot_size_weight": 0.6,
    "lot_search_time": 800.0,
}
GROUPS = pd.DataFrame(
    {"group": ["a", "b"], "share": [0.7, 0.3], "value_of_time": [10, 40], "free_parking": [0, 1]}
).astype({"free_parking": bool})


def town(seed, lots=14, road_capacity=700):
    """A congested grid with a metro cross. Each workplace is a district."""
    rng = np.random.default_rng(seed)
    ticks, middle = np.arange(SIZE) * STEP, SIZE // 2 * STEP
    streets = [
        {"geometry": [(x, y)[::turn] for x in ticks], "capacity": road_capacity}
        for y in ticks
        for turn in (1, -1)
    ]
    transit = [
        {
            "line_id": f"{turn} {way}",
            "sequence": n,
            "frequency": 10.0,
            "mode": "metro",
            "geometry": ends,
        }
        for turn in (1, -1)
        for way in (1, -1)
        for stops in [[(x, middle)[::turn] for x in ticks[::way]]]
        for n, ends in enumerate(zip(stops, stops[1:]))
    ]
    homes = [{"zone_id": f"H{n}", "geometry": rng.uniform(0, ticks[-1], 2)} for n in range(12)]
    jobs = [
        {"zone_id": f"J{n}", "geometry": rng.normal(middle, 300 * (n + 1), 2).clip(0, ticks[-1])}
        for n in range(5)
    ]
    demand = [(h["zone_id"], j["zone_id"], rng.uniform(20, 120)) for h in homes for j in jobs]
    sites = [
        {
            "lot_id": f"P{n}",
            "geometry": [rng.uniform(0, ticks[-1]), middle + rng.uniform(10, 200)][:: (-1) ** n],
            "capacity": round(np.exp(rng.uniform(3, 5.5))),
            "price": rng.uniform(0, 3),
        }
        for n in range(lots)
    ]
    return make(streets, homes + jobs, demand, transit, sites)


def settings(preset="commute", **given):
    return resolve_settings({**MONEY, "gap": 1e-5, "threads": 1, **given}, preset=preset)


def observe(inputs, true_settings, districts=True):
    """Every lot's cars, and the shares by destination or of all trips."""
    result = run_assignment(inputs, true_settings)
    ends, zones = np.unique(inputs.demand["destination"]), len(inputs.zones)
    zone_district = np.full(zones, -1)
    zone_district[ends] = np.arange(len(ends))
    places = np.arange(len(ends)) if districts else np.array([EVERYWHERE])
    shares = Shares(
        district=np.repeat(places, len(MAIN_MODES)),
        mode=np.tile(np.arange(len(MAIN_MODES)), len(places)),
        observed=np.zeros(len(places) * len(MAIN_MODES)),
        names=inputs.zones["zone_id"].to_numpy()[ends],
        zone_district=zone_district,
    )
    cars = result.lot_use["cars"].to_numpy(copy=True)
    lots = LotCounts(np.arange(len(cars)), cars)
    return Observations(lots, replace(shares, observed=shares.modelled(result)))
