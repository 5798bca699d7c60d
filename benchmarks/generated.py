"""A made-up city on a warped grid, with the same area, lines, lots and trips at any size."""

from __future__ import annotations

import numpy as np
import pandas as pd

from parkride_qgis.core.gravity.model import Gravity, Impedance, gravity_trips
from parkride_qgis.core.inputs.tables import Inputs

_WIDTH = 6000.0  # m
_MAIN_ROADS = 10  # each way
_MISSING = 0.15  # of the side streets
_ONE_WAY = 0.3
_TRIPS = 50_000.0


def generate(ways: int, zones: int) -> Inputs:
    """About this many ways, and trips between all these zones."""
    random = np.random.default_rng(1)
    xy = random.uniform(0.02, 0.98, (zones, 2)) * _WIDTH
    jobs = np.exp(-np.hypot(*(xy - _WIDTH / 2).T) / 1500)
    model, people = Gravity(_TRIPS), random.uniform(0.5, 1.5, zones)
    trips = gravity_trips(Impedance.straight(xy, model), people, jobs, model)
    origin, destination = np.nonzero(trips)
    lots = np.array([[0.1, 0.5], [0.9, 0.5], [0.5, 0.1], [0.5, 0.9]]) * _WIDTH
    return Inputs(
        streets=_streets(ways),
        zones=pd.DataFrame({"zone_id": range(zones), "geometry": list(xy[:, None])}),
        demand=pd.DataFrame(
            {"origin": origin, "destination": destination, "trips": trips[origin, destination]}
        ),
        transit=_transit(),
        lots=pd.DataFrame(
            {"lot_id": range(len(lots)), "geometry": list(lots[:, None]), "transit_only": True}
        ),
    )


def _streets(ways: int) -> pd.DataFrame:
    """Each way is two blocks long."""
    random = np.random.default_rng(2)
    side = 2 * round((ways / (1 - _MISSING)) ** 0.5 / 2) + 1
    grid = np.stack(np.meshgrid(range(side), range(side)), axis=2)
    corner = (grid + random.uniform(-0.3, 0.3, grid.shape)) * _WIDTH / (side - 1)
    main_rows = np.linspace(0, side - 1, _MAIN_ROADS).round()
    pieces = [
        (rows[row, at : at + 3].copy(), row in main_rows)
        for rows in (corner, corner.swapaxes(0, 1))
        for row in range(side)
        for at in range(0, side - 1, 2)
    ]
    geometry, is_main = zip(*pieces)
    is_main = np.array(is_main)
    side_street = np.flatnonzero(~is_main)
    kept = np.append(np.flatnonzero(is_main), random.permutation(side_street))[:ways]
    chance = np.where(is_main, 1.0, random.random(len(is_main)))
    table = {
        "geometry": geometry,
        "source_fid": range(len(is_main)),
        "car_ab": chance >= _ONE_WAY / 2,
        "car_ba": (chance < _ONE_WAY / 2) | (chance >= _ONE_WAY),
        "parking": ~is_main,
    }
    for direction in ("ab", "ba"):
        table[f"speed_{direction}"] = np.where(is_main, 50.0, 30.0)
        table[f"capacity_{direction}"] = np.where(is_main, 1800.0, 600.0)
    return pd.DataFrame(table).iloc[np.sort(kept)]


def _transit() -> pd.DataFrame:
    """A bus on each main road, and two metro lines that cross in the centre."""
    lines = [("bus", across, 16, 8.0) for across in np.linspace(0, _WIDTH, _MAIN_ROADS)]
    rows, line_id = [], 0
    for mode, across, stops, frequency in [*lines, ("metro", _WIDTH / 2, 11, 20.0)]:
        east = np.column_stack([np.linspace(0, _WIDTH, stops), np.full(stops, across)])
        for calls in (east, east[::-1], east[:, ::-1], east[::-1, ::-1]):
            line_id += 1
            rows += [
                (calls[at : at + 2].copy(), line_id, at, mode, frequency) for at in range(stops - 1)
            ]
    table = pd.DataFrame(rows, columns=["geometry", "line_id", "sequence", "mode", "frequency"])
    return table.assign(source_fid=table.index)
