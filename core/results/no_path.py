"""Why a trip has no path."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry import components
from ..inputs.tables import class_code
from ..network.problems import JOIN_PARTS, cut_off_streets
from ..network.turn_problems import Severance
from .measures import Measures

_ATTACH = "Move the zone nearer to such a street, check its node_id, or raise MAX_CONNECTOR."
_JOIN = "Look for islands, near misses and one-way traps around the two zones."

# (cause, remedy), in the order in which they are tried.
CAUSES = (
    *(
        (
            f"The {end} lies by a street that is cut off from the largest part of the network"
            f" for {users}.",
            JOIN_PARTS,
        )
        for end in ("origin", "destination")
        for users in ("cars", "walkers")
    ),
    ("The origin is not attached to a street for cars.", _ATTACH),
    ("The origin is not attached to a street for walkers.", _ATTACH),
    ("The destination is not attached to a street for cars.", _ATTACH),
    (
        "The destination is not attached to a street for walkers.",
        _ATTACH + " Trips that only drive need the class car_only.",
    ),
    (
        "The trip must park, and there is neither street parking nor an open lot.",
        "Allow parking and walking on some streets, add a lot, or use the class car_only.",
    ),
    (
        "Turn bans leave cars no way between the two zones.",
        "The check of the network shows those bans, as problems of the kind turn_cuts_off.",
    ),
    ("No streets for cars lead from the origin to the destination.", _JOIN),
    (
        "The zones are not joined on foot, and no drive or ride bridges the gap.",
        _JOIN + " If a ride should bridge them, check its stops and MAX_BOARDINGS.",
    ),
    (
        "No parking place is joined to one zone by car and to the other on foot or by transit.",
        _JOIN,
    ),
)


def no_path_causes(measures: Measures) -> Array:
    """An index into CAUSES for each pair that is not assigned."""
    if measures.is_assigned.all():  # the usual case needs no look at the network
        return np.zeros(0, dtype=np.int64)
    network = measures.network
    demand = measures.demand.select(~measures.is_assigned)
    origin, destination = demand.origin, demand.destination
    car, walk = network.unrestricted_car, network.walk

    def has_class(*names: str) -> Array:
        return np.isin(demand.demand_class, [class_code(name) for name in names])

    places = np.concatenate([network.arcs.park, network.arcs.lot_park, network.arcs.own_park])
    can_park = not network.copies(measures.costs.closed)[:, 0, places].all()
    nodes = np.arange(len(walk.xy))
    part = components(
        len(nodes), np.append(walk.tail, nodes), np.append(walk.head, walk.other_half)
    )
    must_park = has_class("car_first", "car_last")
    unattached = [
        has_class("car_only", "car_first") & ~car.attached[origin],
        ~has_class("car_only", "car_first")
        & ~walk.attached[origin]
        & ~(has_class("car_available") & car.attached[origin]),
        has_class("car_only", "car_last") & ~car.attached[destination],
        ~has_class("car_only", "car_last") & ~walk.attached[destination],
    ]
    by_street = [
        cut_off_streets(network, mode, network.zone_places)[0] >= 0 for mode in (car, walk)
    ]
    cut_off = [zones[end] for end in (origin, destination) for zones in by_street]
    is_banned = np.zeros(len(origin), dtype=bool)
    if network.turns:
        lost = Severance(network, network.turns).lost
        is_banned = lost[origin, destination] | (lost[destination, origin] & (network.periods > 1))
    return np.select(
        [
            *map(np.logical_and, unattached, cut_off),
            *unattached,
            must_park & (not can_park),
            is_banned & ~has_class("no_car"),
            has_class("car_only"),
            ~must_park & (part[walk.node[origin]] != part[walk.node[destination]]),
        ],
        range(len(CAUSES) - 1),
        len(CAUSES) - 1,
    )
