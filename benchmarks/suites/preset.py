"""The commute preset on the region that it was fitted to, and on a city that it was not."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd

from ..bench import Bench, Figures
from ..layers import puget_sound
from ..tables import MB_PER_GB, Targets, table

_MODES = ["drive", "park_and_ride", "transit", "walk"]
_SAO_PAULO = {"value_of_time": 15, "fare": 4.4, "car_cost_per_km": 0.6, "gap": 1e-4}
PUGET_SOUND = {"period_hours": 3, "value_of_time": 14, "fare": 2.25, "car_cost_per_km": 0.1}
_PARKED_CARS = 30_045  # in all of Puget Sound's lots
_PRICE, _RISE = 7.5, 1.1


def run(bench: Bench) -> Iterator[str]:
    targets = Targets()
    runs = {**_sao_paulo(bench, targets), **_puget_sound(bench, targets)}
    yield "São Paulo to a gap of 1e-4, and Puget Sound to 1e-3. Shares are per cent."
    yield table(
        ["run", *_MODES, "iterations", "seconds", "GB"],
        (
            [
                name,
                *np.multiply(100, each["shares"]),
                each["iterations"],
                each["seconds"],
                each["mb"] / MB_PER_GB,
            ]
            for name, each in runs.items()
        ),
    )
    yield str(targets)


def _sao_paulo(bench: Bench, targets: Targets) -> dict[str, Figures]:
    assign = partial(bench.job, "preset.commute", layers=bench.layers("sao_paulo"), **_SAO_PAULO)
    free, priced, dearer = (assign(parking_price=price) for price in (0, _PRICE, _PRICE * _RISE))
    districts = assign(district_prices=[15, 10, 7.5])
    drive, _, transit, walk = free["shares"]
    targets.at_most("São Paulo, free: drive, %", 100 * drive, 85, free["converged"])
    targets.at_least("The least of drive, transit and walk, %", 100 * min(drive, transit, walk), 3)
    response = math.log(priced["shares"][0] / dearer["shares"][0]) / math.log(_RISE)
    sound = priced["converged"] and dearer["converged"]
    targets.at_least(
        f"Elasticity of drive trips at {_PRICE}, without its sign", response, 0.1, sound
    )
    targets.at_most("The same", response, 0.6, sound)
    fullest = districts["fullest_square"]
    targets.at_most("Cars a space in the fullest 200 m square", fullest, 2, districts["converged"])
    return {"São Paulo, free": free, f"At {_PRICE}": priced, "Three districts": districts}


def _puget_sound(bench: Bench, targets: Targets) -> dict[str, Figures]:
    folder = bench.options.data / "regions" / "puget_sound"
    layers = puget_sound(bench.options.data)
    found = bench.job("preset.commute", layers=layers, gap=1e-3, **PUGET_SOUND)

    district = gpd.read_file(layers["ZONES"]).set_index("zone_id")["district"]
    demand = pd.read_csv(layers["DEMAND"])
    trips = demand["trips"].groupby(district[demand["destination"]].to_numpy()).sum()
    shares = pd.read_csv(folder / "shares.csv").pivot(index="district", columns="mode")["share"]
    surveyed = (shares[_MODES].mul(trips, axis=0).sum() / trips.sum()).to_numpy()
    miss = 100 * np.abs(found["shares"] - surveyed).max()
    targets.at_most("Puget Sound: worst miss of a mode share, points", miss, 3, found["converged"])
    cars = np.array(found["cars"])
    what = (
        f"Miss of its {_PARKED_CARS:,} cars ({cars.sum():,.0f}, {found['full_lots']} lots full), %"
    )
    targets.at_most(what, 100 * abs(cars.sum() / _PARKED_CARS - 1), 25)

    lots = gpd.read_file(layers["LOTS"]).assign(cars=cars).dropna(subset=["observed"])
    equally_full = lots["capacity"] * _PARKED_CARS / gpd.read_file(layers["LOTS"])["capacity"].sum()
    error, naive = (
        np.sqrt(((each - lots["observed"]) ** 2).mean()) for each in (lots["cars"], equally_full)
    )
    targets.at_most("RMSE by lot, against that of equally full lots", error, round(naive))
    return {"Puget Sound": found}
