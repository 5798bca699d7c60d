"""What the commute preset forecasts, on layers that are read as `parkride:assign` does."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry import Point

from parkride_qgis.core.inputs.tables import Inputs
from parkride_qgis.core.run import run_assignment

from .engine import outcome
from .plugin import Timed

MODES = ("drive", "park_and_ride", "transit", "walk")
_DISTRICT_RADIUS, _DISTRICTS_APART = 700.0, 1700.0  # m
_SQUARE = 200.0  # m


def commute(
    layers: dict[str, str], district_prices: list[float] | None = None, **settings: Any
) -> dict[str, Any]:
    run = Timed(layers, preset="commute", **{"parking_price": 0, **settings})
    inputs = _with_districts(run.inputs, district_prices) if district_prices else run.inputs
    result = run_assignment(inputs, run.settings)
    return {
        **run.figures(),
        **outcome(result),
        "shares": [getattr(result, f"{mode}_share") for mode in MODES],
        "cars": result.lot_use["cars"].tolist(),
        "full_lots": int(result.lot_use["full"].sum()),
        "fullest_square": _fullest_square(result) if district_prices else None,
    }


def _with_districts(inputs: Inputs, prices: list[float]) -> Inputs:
    """Circles that do not touch, around the zones where most trips end."""
    xy = np.concatenate(list(inputs.zones["geometry"]))
    centres: list[np.ndarray] = []
    for zone in np.argsort(-np.bincount(inputs.demand["destination"], inputs.demand["trips"])):
        if all(np.hypot(*(xy[zone] - centre)) > _DISTRICTS_APART for centre in centres):
            centres.append(xy[zone])
    circles = [Point(*centre).buffer(_DISTRICT_RADIUS) for centre in centres[: len(prices)]]
    return replace(inputs, price_areas=pd.DataFrame({"polygon": circles, "price": prices}))


def _fullest_square(result: Any) -> float:
    """Cars over spaces. Each end of a link has half its spaces, as that is where cars are drawn."""
    links, streets = result.network.links, result.inputs.streets
    offers = (streets["parking"] & (streets["car_ab"] | streets["car_ba"])).to_numpy()[links.street]
    ends = links.junction_xy[np.append(links.start[offers], links.end[offers])]
    spaces = np.tile(links.length[offers], 2) / 2 * result.settings.spaces_per_km / 1000
    switches = result.switches
    parked = switches[(switches["kind"] == "car_to_walk") & switches["lot_id"].isna()]
    cars = parked["flow"].to_numpy() / result.settings.occupancy

    def by_square(value: np.ndarray, xy: np.ndarray) -> pd.Series:
        return pd.Series(value).groupby(list((xy // _SQUARE).T)).sum()

    return (
        by_square(cars, np.concatenate(list(parked["geometry"]))) / by_square(spaces, ends)
    ).max()
