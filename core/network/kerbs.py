"""Street parking: where it is possible, what it costs, and which spaces it uses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

import numpy as np
import shapely

from ..arrays import Array, best_of_each, totals
from ..inputs.tables import Inputs
from .mode_graph import ModeGraph
from .noding import Links
from .pools import Pools, pool_spaces


@dataclass(frozen=True)
class Kerbs:
    """A kerb is a junction and a way of parking there. Drivers take the cheapest."""

    junction: Array  # (kerbs,)
    car_node: Array  # (kerbs,) where the drive ends
    walk_node: Array  # (kerbs,) where the walk begins
    street: Array  # (kerbs,) a row of the streets that offers it
    street_price: Array  # (kerbs,) money a car; NaN where its street has none
    pool: Array  # (kerbs,) the spaces that it draws on, or -1 for no limit
    pools: Pools
    in_area: list[Array]  # for each price area, the kerbs inside it
    of_area: list[Array]  # those of them whose cars and spaces count as its own
    area_price: Array  # (price areas,) money a car; NaN where PARKING_PRICE applies
    area_hourly_price: Array  # (price areas,) money a car and hour
    area_spaces: Array  # (price areas,) the spaces of those kerbs; NaN if any have no limit
    junction_spaces: Array  # (junctions,) the same for each junction

    def tariff(self, area_price: Array, stay_hours: float = 0.0) -> tuple[Array, Array]:
        """A kerb costs the greater of a floor and PARKING_PRICE plus a surcharge; money (kerbs,).

        That is its street's price, or else the highest of the areas around it. The surcharge is
        minus infinity where PARKING_PRICE does not apply.
        """
        floor = np.zeros(len(self.junction))
        surcharge = np.full(len(floor), -np.inf if self.in_area else 0.0)
        for kerbs, price, hourly in zip(self.in_area, area_price, self.area_hourly_price):
            term = surcharge if np.isnan(price) else floor
            term[kerbs] = np.maximum(term[kerbs], np.nan_to_num(price) + hourly * stay_hours)
        has_own = ~np.isnan(self.street_price)
        return np.where(has_own, self.street_price, floor), np.where(has_own, -np.inf, surcharge)

    @cached_property
    def own_price(self) -> Array:
        """The floor of the `tariff`, hourly prices aside."""
        return self.tariff(self.area_price)[0]

    @cached_property
    def follows_price(self) -> Array:
        """Whether it costs PARKING_PRICE, where that is above its own price; (kerbs,)."""
        return np.isfinite(self.tariff(self.area_price)[1])

    @cached_property
    def has_small_pool(self) -> Array:
        """Whether its spaces are a street's or a junction's, rather than an area's; (kerbs,)."""
        return np.append(self.pools.area < 0, False)[self.pool]


def build_kerbs(
    inputs: Inputs, links: Links, car: ModeGraph, walk: ModeGraph, spaces_per_km: float
) -> Kerbs:
    streets, areas = inputs.streets, inputs.price_areas
    offers = (streets["parking"] & (streets["car_ab"] | streets["car_ba"])).to_numpy(bool)
    link, junction = np.tile(np.arange(len(links.start)), 2), np.append(links.start, links.end)
    possible = offers[links.street[link]] & walk.has_junction[junction]
    link, junction = link[possible], junction[possible].astype(np.int64)
    street_price = streets["parking_price"].to_numpy(float)[links.street[link]]

    inside = [np.flatnonzero(covers(polygon, links.junction_xy)) for polygon in areas["polygon"]]
    pools = pool_spaces(streets, areas, links, link, junction, inside, spaces_per_km)
    junction_spaces = totals(junction, pools.end_spaces, len(links.junction_xy))
    is_own = [_counts_for(np.isin(junction, each), pools) for each in inside]
    area_spaces = np.array([pools.end_spaces[each].sum() for each in is_own])

    kind = (junction * 2 + np.isnan(street_price)) * (len(pools.spaces) + 1) + pools.of_end + 1
    end = best_of_each(kind, np.nan_to_num(street_price))
    end = end[np.append(pools.spaces > 0, True)[pools.of_end[end]]]

    # At a split centroid, its own zone parks both on leaving and on arriving.
    at = junction[end]
    is_split = (car.other_half[at] != at) | (walk.other_half[at] != at)
    end = np.append(end, end[is_split])
    return Kerbs(
        junction=junction[end],
        car_node=np.append(at, car.other_half[at[is_split]]),
        walk_node=np.append(at, walk.other_half[at[is_split]]),
        street=links.street[link[end]],
        street_price=street_price[end],
        pool=pools.of_end[end],
        pools=pools,
        in_area=[np.flatnonzero(np.isin(junction[end], each)) for each in inside],
        of_area=[np.flatnonzero(each[end]) for each in is_own],
        area_price=areas["price"].to_numpy(float),
        area_hourly_price=areas["hourly_price"].to_numpy(float),
        area_spaces=area_spaces.round(9),
        junction_spaces=junction_spaces,
    )


def _counts_for(is_inside: Array, pools: Pools) -> Array:
    """Which link ends count for an area, of those inside it; both bool (link ends,).

    The `spaces` of another area count wholly or not at all. So two areas that meet along a street
    each keep their own.
    """
    reaches_out = np.zeros(len(pools.spaces) + 1, dtype=bool)
    reaches_out[pools.of_end[~is_inside]] = True
    return is_inside & ~(reaches_out & np.append(pools.area >= 0, False))[pools.of_end]


def covers(polygon: shapely.geometry.base.BaseGeometry, xy: Array) -> Array:
    """Which points (points, 2) lie in the polygon or on its edge."""
    is_current = hasattr(shapely, "contains_xy")
    contains = shapely.contains_xy if is_current else import_module("shapely.vectorized").contains
    grown = polygon.buffer(1e-3, 1)
    inside = np.zeros(len(xy), dtype=bool)
    if not grown.is_empty:
        near = np.flatnonzero(((xy >= grown.bounds[:2]) & (xy <= grown.bounds[2:])).all(axis=1))
        inside[near] = contains(grown, xy[near, 0], xy[near, 1])
    return inside
