"""Capacity feasibility: whether the lots can hold the trips that have nowhere else to park."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..arrays import Array, totals
from ..errors import InputError
from ..routing.demand import Demand
from ..routing.router import ShortestCosts
from ..wording import counted, listed
from .costs import Costs

_PAIRS_NAMED = 10
_UNITS = 2**30  # into which the trips are divided for the maximum flow
_ROUNDING = 1e-9  # of the captive trips


class NoRoom(InputError):
    """Some trips must use a lot, and the lots that they can reach are too small."""


class Captives:
    """The trips with no way but through a lot. Other trips give way, so they need no space.

    Attributes:
        pair: Their OD pairs.
        reaches: Whether each has a path through each lot; bool (those pairs, lots).
    """

    def __init__(self, found: Iterable[ShortestCosts], trips: Array, lots: int) -> None:
        """`found` is a search of all segments, and `trips` are travellers (pairs,)."""
        self.pair, self.reaches = np.zeros(0, dtype=np.int64), np.zeros((0, lots), dtype=bool)
        for shortest in found:
            if shortest.lot_tables is None:
                continue
            segment, (near, far) = shortest.segment, map(np.isfinite, shortest.lot_tables)
            others = [shortest.cost(option) for option in shortest.chains if option != "lots"]
            pair = np.flatnonzero(np.isinf(others).all(axis=0))
            reaches = near[segment.origin[pair]] & far.T[segment.destination[pair]]
            self.pair = np.append(self.pair, segment.pairs.start + pair[reaches.any(axis=1)])
            self.reaches = np.concatenate([self.reaches, reaches[reaches.any(axis=1)]])
        if len(self.pair):  # pairs that reach the same lots are one kind
            self._kinds, kind = np.unique(self.reaches, axis=0, return_inverse=True)
            self._trips = totals(kind.reshape(-1), trips[self.pair], len(self._kinds))

    def overflow(self, spaces: Array) -> tuple[float, Array]:
        """The travellers left over when as many as possible park, and the lots that hold them up.

        `spaces` is travellers (lots,), and may be infinite. The lots are bool (lots,).
        """
        if len(self.pair) == 0:
            return 0.0, np.zeros(len(spaces), dtype=bool)
        # A maximum flow from a source over the kinds and the lots to a sink. The full lots are
        # those on the source's side of the minimum cut.
        reaches, trips = self._kinds, self._trips
        kinds, lots = reaches.shape
        kind, lot = np.nonzero(reaches & (spaces > 0))
        source, sink = kinds + lots, kinds + lots + 1
        tail = np.concatenate([np.full(kinds, source), kind, kinds + np.arange(lots)])
        head = np.concatenate([np.arange(kinds), kinds + lot, np.full(lots, sink)])
        # SciPy wants 32-bit integers. Rounding trips down and spaces up raises no false alarm.
        unit = trips.sum() / _UNITS
        limit = np.concatenate([trips // unit, np.full(len(kind), np.inf), np.ceil(spaces / unit)])
        limit = np.minimum(limit, _UNITS + 1).astype(np.int32)
        graph = csr_matrix((limit, (tail, head)), shape=(sink + 1, sink + 1))
        best = maximum_flow(graph, source, sink)
        unused = graph - (best.flow if hasattr(best, "flow") else best.residual)  # SciPy before 1.8
        is_cut_off = np.zeros(sink + 1, dtype=bool)
        is_cut_off[breadth_first_order(unused > 0, source, return_predecessors=False)] = True
        is_full = is_cut_off[kinds:source]
        left_over = float(trips[is_cut_off[:kinds]].sum() - spaces[is_full].sum())
        return left_over * (left_over > _ROUNDING * trips.sum()), is_full


def check_feasibility(
    costs: Costs, demand: Demand, trips: Array, found: Iterable[ShortestCosts]
) -> None:
    """Raise `NoRoom` if no equilibrium exists. `found` is a search of this scenario."""
    network = costs.network
    if len(costs.resources.limited_lots) == 0:
        return
    captives = Captives(found, trips, len(network.lots))
    left_over, is_full = captives.overflow(costs.resources.lot_capacity)
    if left_over == 0:
        return
    pair = captives.pair[~captives.reaches[:, ~is_full].any(axis=1)]
    zone_id = network.inputs.zones["zone_id"].to_numpy()
    largest = pair[np.argsort(-trips[pair], kind="stable")[:_PAIRS_NAMED]]
    named = [f"{demand.name(i, zone_id)} ({counted(trips[i], 'trip(s)')})" for i in largest]
    room = counted(costs.scenario.room(network)[is_full].sum(), "car(s)")
    raise NoRoom(
        f"LOTS, field 'capacity': {counted(left_over, 'trip(s)')} cannot be parked. The trips from "
        f"{listed(named, len(pair))} must use a car, and can leave it only at "
        f"{listed(network.lots['lot_id'][is_full])}, with room for {room}. Raise the capacity, "
        "allow street parking, give them the class car_available, or turn on IGNORE_CAPACITY."
    )
