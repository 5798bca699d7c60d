"""The logit over lots, with each trip split at its lot.

A path for each pair and lot would not fit in memory for a region. So the commodities are the legs:
from each origin to each lot, and from each lot to each destination. A lot's weight in the logit is
the product of the weights of its two legs, so the logsums are one matrix product, and the flows of
the legs two more.

H. Spiess (1996), "A Logit Parking Choice Model with Explicit Capacities", EMME/2 Support Center.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array, chunks
from ..routing.dag import Trace
from ..routing.demand import MarketSegment
from ..routing.edge_weights import EdgeWeights
from ..routing.parking_choice import ParkingChoice
from ..routing.router import ShortestCosts
from .choice_tree import logit

_DENSE = 0.05  # of all origins times destinations; with more pairs, multiplying all is quicker
_CHUNK = 1 << 17  # pairs times lots at once, so that the work stays in the cache
_UNDERFLOW = 1e-200  # a smaller sum of weights has lost its digits, or would overflow as a divisor


class LotLegs:
    """A leaf whose commodities are a table (origins, lots), and then one (destinations, lots).

    Attributes:
        origins, destinations: The zones of the tables' rows.
        origin_row, destination_row: The rows of each pair; (the segment's pairs,).
    """

    options = ("lots",)

    def __init__(self, segment: MarketSegment, first: int, lots: int, scale: float) -> None:
        self.segment, self.lots, self.scale = segment, lots, scale
        self.origins, self.origin_row = _distinct(segment.origin)
        self.destinations, self.destination_row = _distinct(segment.destination)
        self.span = slice(first, first + (len(self.origins) + len(self.destinations)) * lots)
        self._shape = len(self.origins), len(self.destinations)
        self._is_dense = len(self.origin_row) > _DENSE * self._shape[0] * self._shape[1]

    @cached_property
    def _cell(self) -> Array:
        """Of each pair in a flat matrix of all origins and destinations."""
        return self.origin_row.astype(np.int64) * len(self.destinations) + self.destination_row

    def chunks(self) -> Iterator[slice]:
        """The pairs, so many at a time that a value for each and each lot stays in the cache."""
        return chunks(len(self.origin_row), _CHUNK // self.lots)

    def products(self, near: Array, far: Array) -> Array:
        """For each pair, the sum over the lots of its row of one table times that of the other."""
        if self._is_dense:
            return (near @ far.T).take(self._cell)
        rows = ((near[self.origin_row[p]], far[self.destination_row[p]]) for p in self.chunks())
        return np.concatenate([np.einsum("ij,ij->i", *both) for both in rows])

    def matrix(self, value: Array) -> Array | csr_matrix:
        """(origins, destinations) from (pairs,)."""
        if not self._is_dense:
            return csr_matrix((value, (self.origin_row, self.destination_row)), self._shape)
        matrix = np.zeros(self._shape)
        matrix.reshape(-1)[self._cell] = value
        return matrix

    def tables(self, value: Array) -> tuple[Array, Array]:
        """A value for each commodity of the leaf, as the two tables."""
        rows = value.reshape(-1, self.lots)
        return rows[: len(self.origins)], rows[len(self.origins) :]

    def costs(self, shortest: ShortestCosts) -> Array:
        """The shortest-path cost of each commodity, in seconds."""
        near, far = cast("tuple[Array, Array]", shortest.lot_tables)
        return np.append(near[self.origins], far.T[self.destinations])

    def trip_costs(self, cost: Array, pair: Array) -> Array:
        """The least cost of these pairs of the segment, from `cost` (the leaf's commodities,)."""
        near, far = self.tables(cost)
        return (near[self.origin_row[pair]] + far[self.destination_row[pair]]).min(axis=1)

    def trace(
        self, shortest: ShortestCosts, commodity: Array, path: Array, weights: EdgeWeights
    ) -> Trace:
        """The shortest paths of these commodities of the leaf, numbered `path`; both (paths,)."""
        chain = cast(ParkingChoice, shortest.chains["lots"])
        row, lot = np.divmod(commodity, self.lots)
        zone, near = np.append(self.origins, self.destinations)[row], row < len(self.origins)
        return [
            *chain.trace(zone[near], lot[near], None, path[near], weights),
            *chain.trace(None, lot[~near], zone[~near], path[~near], weights),
        ]

    def shares(self, cost: Array) -> LotShares:
        return LotShares(self, cost)


def _distinct(zone: Array) -> tuple[Array, Array]:
    """The zones that occur, and each item's position among them."""
    occurs = np.bincount(zone) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs, dtype=np.int32) - 1)[zone]


class LotShares:
    """The share of each lot in each pair's trips by lot, held as the weights of the legs.

    Attributes:
        logsum: The cost of the choice of lots, in seconds; (the segment's pairs,).
    """

    def __init__(self, legs: LotLegs, cost: Array) -> None:
        """`cost` is seconds (the leaf's commodities,), infinite where there is no path."""
        self._legs, rows = legs, cost.reshape(-1, legs.lots)
        weight, row_logsum = logit(rows.T, legs.scale)
        self._near, self._far = legs.tables(weight.T)
        total = legs.products(self._near, self._far)
        lost = np.flatnonzero(total < _UNDERFLOW)
        total[lost] = 1.0
        self.logsum = row_logsum.take(legs.origin_row)
        self.logsum += row_logsum[len(legs.origins) :].take(legs.destination_row)
        self.logsum -= legs.scale * np.log(total)
        self._per_total = np.reciprocal(total, out=total)
        self._per_total[lost], self.logsum[lost] = 0.0, np.inf

        # Where the two ends favour lots that lie many scales apart, a pair gets shares of its own.
        may_underflow = len(lost) and (weight.T[np.isfinite(rows)] < _UNDERFLOW**0.5).any()
        self._lost = lost if may_underflow else lost[:0]
        share, self.logsum[self._lost] = logit(self._of_lost(cost).T, legs.scale)
        self._lost_share = share.T  # (those pairs, lots)

    def _of_lost(self, value: Array) -> Array:
        """The sum of both legs' value, (the leaf's commodities,); (the lost pairs, lots)."""
        legs, (near, far) = self._legs, self._legs.tables(value)
        return near[legs.origin_row[self._lost]] + far[legs.destination_row[self._lost]]

    def flow(self, trips: Array) -> Array:
        """Travellers (the leaf's commodities,) from travellers by lot (the segment's pairs,)."""
        legs, joins = self._legs, self._legs.matrix(trips * self._per_total)
        near, far = self._near * (joins @ self._far), self._far * (joins.T @ self._near)
        lost_flow = self._lost_share * trips[self._lost, None]
        np.add.at(near, legs.origin_row[self._lost], lost_flow)
        np.add.at(far, legs.destination_row[self._lost], lost_flow)
        return np.append(near, far)

    def mean(self, value: Array) -> Array:
        """Each pair's mean over its lots of both legs' value, (the leaf's commodities,)."""
        (near, far), products = self._legs.tables(value), self._legs.products
        mean = products(self._near * near, self._far) + products(self._near, self._far * far)
        mean *= self._per_total
        mean[self._lost] = (self._lost_share * self._of_lost(value)).sum(axis=1)
        return mean

    def of(self, pair: Array | slice) -> Array:
        """The shares of these pairs of the segment; (pairs, lots)."""
        legs = self._legs
        share = self._near[legs.origin_row[pair]] * self._far[legs.destination_row[pair]]
        share *= self._per_total[pair, None]
        if len(self._lost):
            number = np.arange(len(self.logsum))[pair]
            is_lost = np.isin(number, self._lost)
            share[is_lost] = self._lost_share[np.searchsorted(self._lost, number[is_lost])]
        return share

    def likeliest(self) -> tuple[Array, Array]:
        """The lot with the greatest share of each pair, and that share; (the segment's pairs,)."""
        shares = map(self.of, self._legs.chunks())
        lot, share = map(np.concatenate, zip(*((s.argmax(axis=1), s.max(axis=1)) for s in shares)))
        return lot, share
