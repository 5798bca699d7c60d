"""Where cars park on the streets outside the price areas once those get dearer."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..arrays import Array, best_of_each, lookup, ratio, totals
from ..geometry import as_geometries
from ..inputs.values import frame
from ..network.network import Network

_LEAST_GAIN = 0.5  # cars at a junction; less rounds to none


def spillover(
    network: Network, is_dearer: Array, old_cars: Array, new_cars: Array
) -> tuple[pd.DataFrame, Array, Array]:
    """The SPILLOVER table, and the area and the gain in cars of all junctions outside the areas.

    A junction counts for the nearest of the areas that got dearer, which are bool (price areas,).
    The cars are (kerbs,). The table has only the junctions that gain, those that gain most first.
    """
    kerbs, xy = network.kerbs, network.links.junction_xy
    is_outside = ~np.isnan(xy[kerbs.junction, 0]) & is_dearer.any()
    area_of = np.full(len(is_outside), -1)
    for number, inside in enumerate(kerbs.in_area):
        is_outside[inside] = False
        if is_dearer[number]:
            area_of[inside] = number
    outside, priced = np.flatnonzero(is_outside), np.flatnonzero(area_of >= 0)
    kerb = outside[best_of_each(kerbs.junction[outside], -new_cars[outside])]  # names the junction
    junction = kerbs.junction[kerb]
    old, new = (totals(kerbs.junction, cars, len(xy))[junction] for cars in (old_cars, new_cars))
    area = np.zeros(0, dtype=np.int64)
    if len(junction):
        area = area_of[priced[cKDTree(xy[kerbs.junction[priced]]).query(xy[junction])[1]]]
    table = frame(
        {
            "area_id": lookup(network.inputs.price_areas["area_id"], area),
            "name": lookup(network.inputs.streets["name"], kerbs.street[kerb]),
            "added_cars": new - old,
            "cars": new,
            "spaces": kerbs.junction_spaces[junction],
            "occupancy": ratio(new, kerbs.junction_spaces[junction], np.nan),
            "geometry": as_geometries(xy[junction]),
        }
    )
    gaining = table[new - old >= _LEAST_GAIN].sort_values("added_cars", ascending=False)
    return gaining.reset_index(drop=True), area, new - old
