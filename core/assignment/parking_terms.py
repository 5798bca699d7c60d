"""Who may park where in one scenario, and at what fee."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..network.network import Network
from .scenario import Scenario


def parking_terms(network: Network, scenario: Scenario) -> tuple[Array, Array]:
    """The money that a car pays on each arc, and whether the arc is closed; both (arcs,).

    A kerb that an infinite price closes keeps the part of its fee that comes on top of that price.
    """
    arcs, lots, zones, groups = network.arcs, network.lots, network.inputs.zones, network.groups
    fees, closed_arcs = np.zeros(network.arc_count), np.zeros(network.arc_count, dtype=bool)
    is_enforced = network.settings.method == "equilibrium"
    room = scenario.room(network) if is_enforced else scenario.spaces(network)
    is_shut = (room == 0) & (not network.settings.ignore_capacity)
    is_shut |= ~np.isin(np.arange(len(lots)), scenario.lots)
    own_price = zones["own_parking_price"].to_numpy(float)
    lacks_own = np.isnan(own_price) | (zones["own_parking_spaces"].to_numpy(float) == 0)

    lot_price, lot_hourly_price = (lots[name].to_numpy(float) for name in ("price", "hourly_price"))

    stays = scenario.stays(network)
    each_group = zip(network.copies(fees), network.copies(closed_arcs), stays, groups.free_parking)
    for fee, closed, hours, parks_free in each_group:
        floor, surcharge = network.kerbs.tariff(scenario.area_price(network), hours)
        follows = np.isfinite(surcharge)
        if np.isinf(scenario.parking_price):
            fee[:, arcs.park], closed[:, arcs.park] = np.where(follows, surcharge, floor), follows
        else:
            fee[:, arcs.park] = np.maximum(floor, scenario.parking_price + surcharge)
        fee[:, arcs.lot_park] = lot_price + hours * lot_hourly_price
        closed[:, arcs.lot_park] = closed[:, arcs.lot_unpark] = is_shut
        if parks_free:  # at any destination, and so never at a kerb
            closed[0, arcs.park] = True
        else:
            fee[:, arcs.own_park], closed[:, arcs.own_park] = np.nan_to_num(own_price), lacks_own
        fee[:, np.append(arcs.park, arcs.own_park)] *= scenario.parking_factor
    return fees, closed_arcs
