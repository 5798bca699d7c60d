"""The money that changes hands on each arc, and what else a public body counts there.

All arrays are for one traveller. Only the legs that are modelled count: a parking fee counts with
its PARKING_FEE_SHARE, as it does in the traveller's cost, so that the two cancel.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..assignment.costs import Costs

RECEIPTS = ("street_parking", "own_parking", "lots", "fares", "tolls")


def arc_receipts(costs: Costs) -> Array:
    """Money; (RECEIPTS, arcs)."""
    network, settings, arcs = costs.network, costs.settings, costs.network.arcs
    receipts = np.zeros((len(RECEIPTS), network.arc_count))
    *parking, fares, tolls = network.copies(receipts)
    for kind, own in zip(parking, (arcs.park, arcs.own_park, arcs.lot_park)):
        kind[..., own] = network.copies(costs.fee)[..., own] * costs.fee_share
    fares[..., arcs.fare] = settings.fare
    tolls[..., arcs.car] = network.roads.toll / settings.occupancy
    return receipts


def arc_kilometres(costs: Costs) -> Array:
    """Vehicle-km on streets; (arcs,)."""
    network, kilometres = costs.network, np.zeros(costs.network.arc_count)
    metres = network.car.length * (network.car.link >= 0) / costs.settings.occupancy
    network.copies(kilometres)[..., network.arcs.car] = metres / 1000
    return kilometres


def money_per_second(costs: Costs) -> Array:
    """The value of time of the group that each arc belongs to; money a second (arcs,)."""
    network = costs.network
    worth = 1 / network.groups.seconds_per_money(costs.settings)
    return np.repeat(worth, network.arc_count // len(worth))
