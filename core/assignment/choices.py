"""From the trips of OD pairs to the flows of commodities.

A commodity is a flow whose paths are in user equilibrium among themselves. Without a logit, each
pair is one commodity. With one, each leaf of the choice tree makes a commodity of each pair, except
that a logit over lots makes one of each leg to or from a lot; see `lot_legs.py`.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, Union

import numpy as np

from ..arrays import Array
from ..routing.dag import Trace
from ..routing.demand import Demand, MarketSegment
from ..routing.edge_weights import EdgeWeights
from ..routing.router import Router, ShortestCosts
from .choice_tree import Nest, logit
from .lot_legs import LotLegs, LotShares


class WholeTrips:
    """A leaf whose trips take the cheapest of some options. It has a commodity for each pair."""

    def __init__(
        self, segment: MarketSegment, first: int, options: list[str], scale: float
    ) -> None:
        """`scale` is that of the nest that it lies in."""
        self.segment, self.options, self.scale = segment, options, scale
        self.span = slice(first, first + len(segment.origin))

    def _own_options(self, shortest: ShortestCosts) -> list[str]:
        return [option for option in self.options if option in shortest.chains]

    def costs(self, shortest: ShortestCosts) -> Array:
        """The shortest-path cost of each commodity, in seconds."""
        return np.min([shortest.cost(option) for option in self._own_options(shortest)], axis=0)

    def trip_costs(self, cost: Array, pair: Array) -> Array:
        """The least cost of these pairs of the segment, from `cost` (the leaf's commodities,)."""
        return cost[pair]

    def by_option(self, shortest: ShortestCosts, pair: Array) -> dict[str, Array]:
        """For each option, the positions in `pair` of those for which it is the cheapest."""
        options = self._own_options(shortest)
        best = np.argmin([shortest.cost(option)[pair] for option in options], axis=0)
        return {option: np.flatnonzero(best == number) for number, option in enumerate(options)}

    def trace(
        self, shortest: ShortestCosts, commodity: Array, path: Array, weights: EdgeWeights
    ) -> Trace:
        """The shortest paths of these commodities of the leaf, numbered `path`; both (paths,)."""
        trace: Trace = []
        for option, own in self.by_option(shortest, commodity).items():
            trace += shortest.trace(option, commodity[own], path[own], weights) if len(own) else []
        return trace

    def shares(self, cost: Array) -> WholeShares:
        return WholeShares(cost)


class WholeShares(NamedTuple):
    """What `LotShares` is to `LotLegs`."""

    logsum: Array

    def flow(self, trips: Array) -> Array:
        return trips * np.isfinite(self.logsum)

    def mean(self, value: Array) -> Array:
        return value


Leaf = Union[WholeTrips, LotLegs]


def within(leaf: Leaf, commodity: Array) -> Array:
    """The positions of the leaf's own among these commodities, which are rising."""
    return np.arange(*np.searchsorted(commodity, [leaf.span.start, leaf.span.stop]), dtype=np.int32)


class _Logit(NamedTuple):
    scale: float
    children: list[Leaf | _Logit]


class Branch(NamedTuple):
    """The trips of a segment that reach one leaf."""

    leaf: Leaf
    share: Array | float  # of each pair's trips; (the segment's pairs,)
    within: WholeShares | LotShares


@dataclass(frozen=True)
class ModeSplit:
    """How all trips divide, at one vector of commodity costs."""

    logsum: Array  # (pairs,) s; infinite for a pair without a path
    branches: list[Branch]

    def flow(self, trips: Array) -> Array:
        """Travellers (commodities,) from travellers (pairs,)."""
        if not self.branches:
            return np.zeros(0)
        first = self.branches[0].leaf.span.start
        flow = np.empty(self.branches[-1].leaf.span.stop - first)
        for leaf, share, inner in self.branches:
            own = slice(leaf.span.start - first, leaf.span.stop - first)
            flow[own] = inner.flow(share * trips[leaf.segment.pairs])
        return flow

    def mean(self, value: Array) -> Array:
        """The mean over each pair's trips, (pairs,), of a finite value (commodities,)."""
        mean = np.zeros(len(self.logsum))
        for leaf, share, inner in self.branches:
            mean[leaf.segment.pairs] += share * inner.mean(value[leaf.span])
        return mean


class Choices:
    """The choice tree of each segment of the demand.

    Attributes:
        batches: The runs of segments of one group of travellers, each of which has one search.
        leaves: In the order of their commodities. Each has its `span` of them.
        size: The number of commodities.
        has_logit: Whether the flow of any commodity depends on costs.
    """

    def __init__(self, tree: Nest, router: Router, demand: Demand) -> None:
        self.tree, self._router, self.segments = tree, router, demand.segments()
        self.batches = [list(run) for _, run in groupby(self.segments, lambda each: each.group)]
        self.leaves: list[Leaf] = []
        self._roots = [self._grow(tree, segment, tree.scale)[0] for segment in self.segments]
        self.has_logit = not all(isinstance(root, WholeTrips) for root in self._roots)

    @property
    def size(self) -> int:
        return self.leaves[-1].span.stop if self.leaves else 0

    def _grow(self, node: Nest | str, segment: MarketSegment, scale: float) -> list[Leaf | _Logit]:
        """The part of the tree that the segment has, as a list of one, or of none."""
        nest = Nest(0.0, (node,)) if isinstance(node, str) else node
        if set(nest.options).isdisjoint(self._router.chains[segment.demand_class]):
            return []
        if nest.scale == 0:
            self.leaves.append(WholeTrips(segment, self.size, nest.options, scale))
        elif nest.children == ("lots",):
            self.leaves.append(
                LotLegs(segment, self.size, len(self._router.network.lots), nest.scale)
            )
        else:
            children = [
                grown for child in nest.children for grown in self._grow(child, segment, nest.scale)
            ]
            # A nest with the scale of its parent is no nest at all.
            is_plain = len(children) == 1 or (nest.scale == scale and nest is not self.tree)
            return children if is_plain else [_Logit(nest.scale, children)]
        return self.leaves[-1:]  # type: ignore[return-value]

    def leaves_of(self, batch: list[MarketSegment]) -> list[Leaf]:
        return [leaf for leaf in self.leaves if leaf.segment in batch]

    def span_of(self, batch: list[MarketSegment]) -> slice:
        """The batch's commodities."""
        spans = [leaf.span for leaf in self.leaves_of(batch)] or [slice(0, 0)]
        return slice(spans[0].start, spans[-1].stop)

    def split(self, cost: Array, batch: list[MarketSegment] | None = None) -> ModeSplit:
        """`cost` is seconds (commodities,), infinite where there is no path.

        With a `batch`, the logsums and the flows cover only its own pairs and commodities.
        """
        roots = zip(self.segments, self._roots)
        results = [_descend(root, cost) for each, root in roots if batch is None or each in batch]
        logsum = np.concatenate([np.zeros(0), *(logsum for logsum, _ in results)])
        return ModeSplit(logsum, [branch for _, branches in results for branch in branches])

    def logsum(self, cost: Array) -> Array:
        """That of `split`, in less memory."""
        return np.concatenate([np.zeros(0), *(_descend(root, cost)[0] for root in self._roots)])

    def scales(self, commodity: Array) -> Array:
        """The least seconds by which each of these must get cheaper for its flow to grow e-fold.

        For a leg that is half the scale, as the other leg may get cheaper too.
        """
        scale = [leaf.scale / (2 if isinstance(leaf, LotLegs) else 1) for leaf in self.leaves]
        ends = [leaf.span.stop for leaf in self.leaves]
        return np.array(scale)[np.searchsorted(ends, commodity, side="right")]

    def pair_of(self, commodity: Array) -> Array:
        """The OD pair of each of these commodities, or -1 for a leg to or from a lot."""
        first = np.array([leaf.span.start for leaf in self.leaves], dtype=np.int64)
        first_pair = [
            leaf.segment.pairs.start if isinstance(leaf, WholeTrips) else -self.size
            for leaf in self.leaves
        ]
        leaf = np.searchsorted(first, commodity, side="right") - 1
        return np.maximum(commodity + (np.array(first_pair, dtype=np.int64) - first)[leaf], -1)


def _descend(node: Leaf | _Logit, cost: Array) -> tuple[Array, list[Branch]]:
    """The node's logsum cost for each pair of its segment, and its leaves' shares of its trips."""
    if not isinstance(node, _Logit):
        shares = node.shares(cost[node.span])
        return shares.logsum, [Branch(node, 1.0, shares)]
    logsums, below = zip(*(_descend(child, cost) for child in node.children))
    each_share, logsum = logit(np.stack(logsums), node.scale)
    return logsum, [
        branch._replace(share=share if np.isscalar(branch.share) else share * branch.share)
        for share, branches in zip(each_share, below)
        for branch in branches
    ]
