"""What each option of each OD pair costs at one equilibrium, without the choice's constants."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, sample
from ..inputs.tables import class_code
from ..results.measures import Measures
from ..routing.router import ShortestCosts

# A larger demand is sampled. More pairs follow the settings more truly, but slow every trial.
_MOST_PAIRS, _FEWEST_PAIRS, _MOST_CELLS = 20_000, 4_000, 2_500_000  # cells are pairs times lots
# A path whose cost rises by this much when boarding does, rides. It is far above the rounding of a
# search, and far below what separates two paths.
_MARK = 0.1  # s
DRIVE, TRANSIT, WALK, FIRST_LOT = range(4)  # the columns
_COLUMN = {"transit": TRANSIT, "no_car": TRANSIT, "walk": WALK}


@dataclass(frozen=True)
class OptionCosts:
    """A row for each pair that has a path, or for a sample of them.

    Without a logit between transit and walking, the cheaper of the two stands under TRANSIT.
    """

    destination: Array  # (rows,) a row of the zones
    trips: Array  # (rows,) the travellers that the row stands for
    has_car: Array  # bool (rows,) whether NO_CAR_PENALTY applies
    cost: Array  # (rows, 3 + lots) s, without a lot's search time and shadow price; may be infinite
    rides: Array  # bool (rows, 3 + lots) whether the outward leg boards a line
    log_size: Array  # (lots,) what LOT_SIZE_WEIGHT multiplies
    is_sample: bool


def option_costs(measures: Measures) -> OptionCosts:
    network, costs, settings = measures.network, measures.costs, measures.settings
    arcs, demand = network.arcs, measures.demand
    most = int(np.clip(_MOST_CELLS // max(len(network.lots), 1), _FEWEST_PAIRS, _MOST_PAIRS))
    pair, trips = sample(demand.trips * measures.is_assigned, most)

    arc_cost = measures.solution.arc_cost.copy()
    at_lots = np.append(arcs.lot_park, arcs.lot_unpark)
    borne = network.copies(costs.fixed_parts)[..., at_lots].sum(axis=0)
    network.copies(arc_cost)[..., at_lots] = borne
    arc_cost[costs.closed] = np.inf

    def table() -> Array:
        found = measures.solver.router.search(arc_cost)
        return np.concatenate([_columns(each, pair, len(network.lots)) for each in found])

    cost = table()
    network.copies(arc_cost)[:, 0, arcs.fare] += _MARK
    marked = table()
    if not settings.no_car_spread:
        for each in (cost, marked):
            each[:, TRANSIT], each[:, WALK] = each[:, [TRANSIT, WALK]].min(axis=1), np.inf
    rides = marked > cost + _MARK / 2

    has_car = demand.demand_class[pair] == class_code("car_available")
    cost[:, [TRANSIT, WALK]] -= settings.no_car_penalty * has_car[:, None]
    cost[:, WALK] -= settings.walk_penalty
    is_sample = len(pair) < measures.is_assigned.sum()
    return OptionCosts(
        demand.destination[pair], trips, has_car, cost, rides, _log_size(measures), bool(is_sample)
    )


def _columns(shortest: ShortestCosts, pair: Array, lots: int) -> Array:
    """The costs of those of these pairs that are the segment's; (its pairs, 3 + lots)."""
    segment, span = shortest.segment, shortest.segment.pairs
    own = pair[(pair >= span.start) & (pair < span.stop)] - span.start
    cost = np.full((len(own), FIRST_LOT + lots), np.inf)
    for option in shortest.chains.keys() - {"lots"}:
        column = _COLUMN.get(option, DRIVE)
        cost[:, column] = np.minimum(cost[:, column], shortest.cost(option)[own])
    if shortest.lot_tables:
        near, far = shortest.lot_tables
        cost[:, FIRST_LOT:] = near[segment.origin[own]] + far.T[segment.destination[own]]
    return cost


def _log_size(measures: Measures) -> Array:
    """(lots,). It is read from a scenario's constants, so that the rule stays in one place."""
    scenario = measures.solution.scenario
    changes = {**dict(scenario.changes), "lot_penalty": 0.0, "lot_size_weight": 1.0}
    costs = measures.solver.costs(replace(scenario, changes=tuple(changes.items())))
    return -costs.choice_constant[measures.network.arcs.lot_park] / costs.settings.lot_spread
