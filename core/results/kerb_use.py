"""How full the street parking is: the AREA_USE table, and the places that overflow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..arrays import Array, best_of_each, ratio, totals
from ..wording import EXAMPLES, counted, listed
from .measures import Measures

_LEAST_OVERFLOW = 0.5  # cars; less rounds to none


def kerb_cars(measures: Measures) -> Array:
    """The cars that park at each kerb; (groups, kerbs)."""
    flow = measures.network.copies(measures.solution.arc_flow)[..., measures.network.arcs.park]
    return flow.sum(axis=1) / measures.settings.occupancy


def soft_places(measures: Measures) -> Array:
    """The cars in the places whose spaces are a soft limit; (groups, places).

    Those are the pools of kerb spaces, and then each zone's own parking.
    """
    network, kerbs = measures.network, measures.network.kerbs
    pools = len(kerbs.pools.spaces)
    in_pools = [totals(kerbs.pool + 1, cars, pools + 1)[1:] for cars in kerb_cars(measures)]
    own_flow = network.copies(measures.solution.arc_flow)[:, 0, network.arcs.own_park]
    own_cars = own_flow * ~network.groups.free_parking[:, None] / measures.settings.occupancy
    return np.append(in_pools, own_cars, axis=1)


def area_table(measures: Measures) -> pd.DataFrame:
    """An area also counts the kerbs of a smaller area within it."""
    network, scenario = measures.network, measures.solution.scenario
    areas, kerbs = network.inputs.price_areas, network.kerbs
    cars, revenue = (
        np.array([value[inside].sum() for inside in kerbs.of_area])
        for value in (kerb_cars(measures).sum(axis=0), measures.fees_on(network.arcs.park))
    )
    return pd.DataFrame(
        {
            "area_id": areas["area_id"],
            "name": areas["name"],
            "price": np.nan_to_num(scenario.area_price(network), nan=scenario.parking_price),
            "spaces": kerbs.area_spaces,
            "cars": cars,
            "occupancy": ratio(cars, kerbs.area_spaces, np.nan),
            "revenue": revenue,
            "geometry": areas["polygon"],
        }
    )


def overflow_warnings(measures: Measures) -> Iterator[str]:
    """Spaces are a soft limit, so more cars than fit may park, after a long search."""
    network, kerbs, zones = measures.network, measures.network.kerbs, measures.network.inputs.zones
    pooled = np.flatnonzero(kerbs.pool >= 0)
    busiest = np.zeros(len(kerbs.pools.spaces), dtype=np.int64)
    best = pooled[best_of_each(kerbs.pool[pooled], -kerb_cars(measures).sum(axis=0)[pooled])]
    busiest[kerbs.pool[best]] = best
    parked = measures.solution.scenario.already_parked(network)
    cars = soft_places(measures).sum(axis=0) + np.append(parked.pools, parked.own)
    spaces = np.append(kerbs.pools.spaces, zones["own_parking_spaces"].to_numpy(float))
    over = np.flatnonzero(cars >= spaces + _LEAST_OVERFLOW)
    if len(over) == 0:
        return

    def name(place: int) -> str:
        if place >= len(busiest):
            return f"the own parking of zone {zones['zone_id'].iloc[place - len(busiest)]}"
        if kerbs.pools.area[place] >= 0:
            area = network.inputs.price_areas.iloc[kerbs.pools.area[place]]
            known_as = [each for each in (area["name"], area["area_id"]) if pd.notna(each)]
            return f"price area {[*known_as, kerbs.pools.area[place] + 1][0]}"
        street = network.inputs.streets.iloc[kerbs.street[busiest[place]]]
        feature = f"STREETS feature {street['source_fid']}"
        return f"{street['name']}, {feature}" if pd.notna(street["name"]) else feature

    worst = over[np.argsort((spaces - cars)[over], kind="stable")[:EXAMPLES]]
    named = [f"{name(i)} ({cars[i]:,.0f} cars, {spaces[i]:,.0f} spaces)" for i in worst]
    yield (
        f"More cars park than fit in {counted(len(over), 'place(s)')}, by "
        f"{(cars - spaces)[over].sum():,.0f} in all: {listed(named, len(over))}. Check the spaces, "
        "give the zones there an own_parking_price if they have garages, or raise SEARCH_TIME."
    )
