"""The shortest path of every OD pair by each of its options, at one vector of arc costs."""

from __future__ import annotations

from typing import cast

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..network.network import Network
from .cheapest_place import Sides
from .dag import Trace
from .demand import Demand, MarketSegment
from .edge_weights import EdgeWeights
from .mode_chains import ModeChain, ModeChains, ZoneToZone
from .parking_choice import ParkingChoice
from .periods import Hierarchies, Period
from .precision import Precision, draft_precision_of, is_large, precision_of
from .subpaths import Subpaths
from .threads import thread_count
from .through_chains import ThroughChains

_FEW_PAIRS = 30  # a zone; with more, a search through the kerbs beats their tables
_LARGEST_TABLE = 1e8  # zones times kerbs; and so it does here, in memory
# Every arc counts for this many times the search's error on the usual arc, so that no path goes
# round a loop that costs nothing. More would add to that error.
_LEAST_ARC_COST = 10


class ShortestCosts:
    """What a search found for one segment of the demand. Infinite costs mean that no path exists.

    Attributes:
        lot_tables: Seconds to the lots (zones, lots) and on from them (lots, zones), or None.
    """

    def __init__(
        self,
        segment: MarketSegment,
        chains: dict[str, ModeChain],
        arc_cost: Array,
        monitor: Monitor,
        threads: int,
    ) -> None:
        self.segment, self.chains = segment, chains
        self._arc_cost, self._monitor, self._threads = arc_cost, monitor, threads
        self.lot_tables: tuple[Array, Array] | None = None
        self._cost: dict[str, Array] = {}
        self._place: dict[str, Array] = {}
        ends = segment.origin, segment.destination
        for option, chain in chains.items():
            if isinstance(chain, ZoneToZone):
                parts = [leg.cost(*way) for leg, way in zip(chain.legs, (ends, ends[::-1]))]
                parts += [arc_cost[arc][segment.destination] for arc in chain.arcs]
                self._cost[option] = sum(parts[1:], parts[0])
            elif option == "lots":
                self.lot_tables = chain.tables(arc_cost)
            else:
                self._cost[option], self._place[option] = self.kerb_sides(slice(None)).cheapest()

    def cost(self, option: str) -> Array:
        """Seconds; (the segment's pairs,). For `lots`, through the cheapest one."""
        if option not in self._cost and self.lot_tables:  # a logit over lots never asks
            (near, far), segment = self.lot_tables, self.segment
            ends = segment.origin, segment.destination
            sides = Sides(near.__getitem__, far.T.__getitem__, *ends, self._monitor, self._threads)
            self._cost[option], self._place[option] = sides.cheapest()
        return self._cost[option]

    def kerb_sides(self, pair: Array | slice) -> Sides:
        """The costs of these pairs by each kerb, where those are chosen from tables."""
        ends = self.segment.origin[pair], self.segment.destination[pair]
        return cast(ParkingChoice, self.chains["street"]).sides(
            self._arc_cost, *ends, self._monitor, self._threads
        )

    def cost_by_place(self, pair: Array, place: Array) -> Array:
        """The seconds of driving to these kerbs, or to own parking where -1; all (pairs,)."""
        chain, segment = cast(ParkingChoice, self.chains["street"]), self.segment
        ends = segment.origin[pair], place.clip(0), segment.destination[pair]
        own = self._cost["own"][pair] if "own" in self._cost else np.inf
        return np.where(place < 0, own, chain.cost(self._arc_cost, *ends))

    def best_place(self) -> Array:
        """The kerb of each pair's cheapest drive, or -1 for own parking; (the segment's pairs,)."""
        is_own = self._cost.get("own", np.inf) <= self._cost["street"]
        return np.where(is_own, -1, self._place["street"])

    def trace(
        self,
        option: str,
        pair: Array,
        path: Array,
        weights: EdgeWeights,
        place: Array | None = None,
    ) -> Trace:
        """The edges of these pairs' paths, which get the numbers `path`; all (paths,).

        They park at the cheapest place, unless another is given.
        """
        chain = self.chains[option]
        origin, destination = ends = self.segment.origin[pair], self.segment.destination[pair]
        if isinstance(chain, ParkingChoice):
            place = self._place[option][pair] if place is None else place
            return chain.trace(origin, place, destination, path, weights)
        legs = [leg.trace(*way, path) for leg, way in zip(chain.legs, (ends, ends[::-1]))]
        further = [(path, weights.of_arc[arc[destination]]) for arc in chain.arcs]
        return [*legs[0], *further, *(edges for leg in legs[1:] for edges in leg)]


class Router:
    """Searches one network for one demand. Only the last search, of one group, can be traced.

    Attributes:
        groups: The groups of travellers that have trips.
        chains: For each demand class, the mode chain of each option.
        periods: The parts of the search graphs of the outward leg, and maybe of the return leg.
        is_draft: Whether the searches to come may be less precise than a result must be.
    """

    def __init__(self, network: Network, demand: Demand, arc_cost: Array, monitor: Monitor) -> None:
        """`arc_cost` is a sample of the costs to come, in seconds (arcs,). It changes no result."""
        self.network, self.demand, self.monitor = network, demand, monitor
        self.segments = demand.segments()
        self.groups = sorted({segment.group for segment in self.segments})
        self.subpaths = Subpaths(network.arc_count)
        self.is_draft = False
        self._precisions = precision_of(network), draft_precision_of(network, demand)
        self.hierarchies = Hierarchies(network, monitor)
        self._usual_cost = np.median(arc_cost[arc_cost > 0]) if (arc_cost > 0).any() else 1.0
        self._build(self._may_search_through(arc_cost), self.of_group(arc_cost, 0).copy())

    @property
    def precision(self) -> Precision:
        return self._precisions[self.is_draft]

    @property
    def may_draft(self) -> bool:
        """Whether a draft is any quicker."""
        return self._precisions[0] != self._precisions[1]

    @property
    def least_arc_cost(self) -> float:
        """The seconds that a search counts for any street or ride, at least."""
        return float(_LEAST_ARC_COST * self.precision.error * self._usual_cost)

    @property
    def work(self) -> float:
        """The edges times sources of a search of all groups."""
        others = sum(search.work for search in self._chains.searches) - self.ride_work
        return self.ride_work + len(self.groups) * others

    @property
    def ride_work(self) -> float:
        """The part of `work` that a partial search can spare."""
        return sum(search.work for search in self._chains.rides)

    @property
    def memory(self) -> float:
        """The bytes that the searches will keep, and those that the largest needs while it runs."""
        kept, passing = zip(
            (0, 0), *(s.memory(self.precision.label_type) for s in self._chains.searches)
        )
        return float(sum(kept) + max(passing))

    def of_group(self, value: Array, group: int) -> Array:
        """The group's part of `value`, (arcs,)."""
        return self.network.copies(value)[group].reshape(-1)

    def free_memory(self, *, results: bool) -> None:
        """Free the idle space for labels, and maybe the `results` that the next search reuses."""
        for search in self._chains.searches:
            search.spaces.clear()
            if results:
                search.forget()

    def renew_subpaths(self) -> None:
        """Begin an empty store. Older paths keep the old one, which is freed with the last."""
        self.subpaths = Subpaths(self.network.arc_count)
        self.weights.store_in(self.subpaths)

    def _may_search_through(self, arc_cost: Array) -> bool:
        """Whether `ThroughChains` can serve, and would be the quicker."""
        network, settings = self.network, self.network.settings
        is_sparse = len(self.demand.trips) < _FEW_PAIRS * network.zone_count
        tables_fit = network.zone_count * len(network.kerbs.junction) < _LARGEST_TABLE
        return settings.street_park_and_ride and not (
            settings.return_trips
            or settings.mode_spread
            or network.copies(arc_cost)[..., network.arcs.walk_only].any()
            or network.kerbs.has_small_pool.any()
            or (is_large(network) and is_sparse and tables_fit)
        )

    def _build(self, through: bool, walk_cost: Array | None) -> None:
        """Make the search graphs. Walking needs fewer shortcuts if it keeps its `walk_cost`."""
        network, self._through, self._walk_cost = self.network, through, walk_cost
        self.weights = EdgeWeights(network.periods * network.arcs.count, self.subpaths)
        self.periods = [
            Period(self.hierarchies, self.weights, number, walk_cost)
            for number in range(network.periods)
        ]
        self._chains = (ThroughChains if through else ModeChains)(self.periods, self.segments)
        self.chains = self._chains.of_class

    def _fit_graphs_to(self, arc_cost: Array) -> None:
        """Build the search graphs again, if these costs break what they took for granted."""
        network, walk_cost = self.network, self._walk_cost
        if walk_cost is not None:
            differs = network.copies(arc_cost) != walk_cost.reshape(network.periods, -1)
            walk_cost = None if differs[..., network.arcs.walk].any() else walk_cost
        through = self._through and self._may_search_through(arc_cost)
        if through != self._through or walk_cost is not self._walk_cost:
            self._build(through, walk_cost)

    def search(self, arc_cost: Array) -> list[ShortestCosts]:
        """`search_group` for all segments, in their order."""
        groups = ([each for each in self.segments if each.group == n] for n in self.groups)
        found = [each for segments in groups for each in self.search_group(arc_cost, segments)]
        return sorted(found, key=lambda each: each.segment.pairs.start)

    def search_group(
        self, arc_cost: Array, segments: list[MarketSegment], ride_zones: Array | None = None
    ) -> list[ShortestCosts]:
        """Search for some segments of one group, at seconds (arcs,), infinite for closed arcs.

        With `ride_zones` the search is partial: the rides of other zones stay as they last were.
        """
        self._fit_graphs_to(arc_cost)
        group = segments[0].group
        arc_cost, rides = self.of_group(arc_cost, group), self._chains.rides
        edge_cost = self.weights.update(arc_cost, self.least_arc_cost, group)
        edge_cost = edge_cost.astype(self.precision.label_type, copy=False)
        for search, source, arc in self._chains.lot_sources:
            search.is_wanted[source] = np.isfinite(arc_cost[arc])
        for search in self._chains.searches:
            is_partial = ride_zones is not None and search in rides
            search.run(edge_cost, rides[search][ride_zones] if is_partial else None)
        threads = thread_count(self.network.settings.threads)
        return [
            ShortestCosts(
                segment, self.chains[segment.demand_class], arc_cost, self.monitor, threads
            )
            for segment in segments
        ]

    def least_costs(self, arc_cost: Array) -> Array:
        """Search, and give the seconds of each pair's cheapest option; (pairs,)."""
        least = [
            np.min(list(map(each.cost, each.chains)), axis=0) for each in self.search(arc_cost)
        ]
        return np.concatenate([np.zeros(0), *least])
