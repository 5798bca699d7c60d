"""The directed car links, which are the car rows of LINKS, and the ways to look them up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array, best_of_each
from ..geometry import SegmentIndex, components
from ..network.network import Network
from ..results.link_rows import StreetRows


class Nearby(NamedTuple):
    """The directed links near one point, the nearest first. Arrays are (those links,)."""

    link: Array
    xy: Array  # (those links, 2) its nearest point, in m
    distance: Array  # m
    bearing: Array  # of the traffic where it passes the point, in degrees clockwise from north

    def select(self, which: Array) -> Nearby:
        return Nearby(*(values[which] for values in self))


class CarLinks:
    """Arrays are (directed links,).

    Attributes:
        rows: The same links, as LINKS lists and names them.
        link: The one of `Network.links` that each is a direction of.
        forward: Whether it runs as that link is drawn.
        tail, head: Junctions.
        source_fid: The feature of STREETS.
        length: Metres; NaN if unknown.
        arcs: (directed links, arcs of the car graph) the share of each link that an arc makes up.
            A zone that attaches to a link cuts it, and the link's flow is then the mean.
    """

    def __init__(self, network: Network) -> None:
        self.rows = rows = StreetRows(network, "car")
        self._links, self.link, self.forward = network.links, rows.link, rows.forward
        self.tail, self.head = rows.junctions()
        self.source_fid, self.length = rows.source_fid, network.links.length[rows.link]
        shape = len(rows.link), len(rows.arcs)
        self.arcs = csr_matrix((network.car.share[rows.arc], (rows.row, rows.arc)), shape=shape)

    @cached_property
    def between(self) -> dict[tuple[int, int], list[int]]:
        """The directed links from one junction to another."""
        return grouped(zip(self.tail.tolist(), self.head.tolist()))

    def reverse(self, one: int) -> list[int]:
        """The other direction of the same street, which may be a feature of its own; or none."""
        back = self.between.get((self.head[one], self.tail[one]), [])
        own = [other for other in back if other != one and self.link[other] == self.link[one]]
        if own:
            return own
        one_way = [other for other in back if other != one and self.is_one_way[other]]
        return sorted(one_way, key=lambda other: abs(self.length[other] - self.length[one]))[:1]

    @cached_property
    def is_one_way(self) -> Array:
        """Whether its own feature has no other direction."""
        return np.bincount(self.link)[self.link] == 1

    @cached_property
    def road(self) -> Array:
        """A number shared by both directions of all links between two places where roads meet."""
        junctions = len(self._links.junction_id)
        low, high = np.sort([self.tail, self.head], axis=0).astype(np.int64)
        keys, edge = np.unique(low * junctions + high, return_inverse=True)
        ends, owner = np.concatenate(np.divmod(keys, junctions)), np.tile(np.arange(len(keys)), 2)
        passes = np.bincount(ends)[ends] == 2
        return components(len(keys) + junctions, owner[passes], len(keys) + ends[passes])[edge]

    def middle(self, one: int) -> Array:
        """Its middle, (2,) in metres; NaN if it is not drawn."""
        lines, link = self._links.lines, self.link[one]
        return lines.stretch(link, 0.5, 0.5)[0] if lines.drawn[link] else np.full(2, np.nan)

    def bearing(self, one: int) -> float:
        """From its first junction to its last, in degrees; NaN if it is not drawn."""
        xy = self._links.junction_xy
        return float(np.degrees(np.arctan2(*(xy[self.head[one]] - xy[self.tail[one]]))))

    def near(self, xy: Array, radius: float) -> Nearby:
        """The directed links within so many metres of a point, (2,)."""
        found = self._index.within(xy[None], radius)
        found = found.select(best_of_each(found.line, found.distance))
        vertices = self._links.lines.xy
        bearing = np.degrees(np.arctan2(*(vertices[found.vertex + 1] - vertices[found.vertex]).T))
        first, last = (np.searchsorted(self.link, found.line, side) for side in ("left", "right"))
        link, at = np.unique(np.append(first, last - 1), return_index=True)
        at %= max(len(first), 1)
        heading = bearing[at] + 180.0 * ~self.forward[link]
        nearby = Nearby(link, found.xy[at], found.distance[at], heading)
        return nearby.select(np.argsort(nearby.distance, kind="stable"))

    @cached_property
    def _index(self) -> SegmentIndex:
        has_cars = np.bincount(self.link, minlength=len(self._links.start)) > 0
        return SegmentIndex(self._links.lines, has_cars)


def angle(one: Array | float, other: Array | float) -> Array:
    """The degrees between two bearings, from 0 to 180."""
    return np.abs((np.subtract(one, other) + 180) % 360 - 180)


def grouped(keys: Iterable[Any]) -> dict[Any, list[int]]:
    """The positions at which each key stands."""
    found = defaultdict(list)
    for position, key in enumerate(keys):
        found[key].append(position)
    return dict(found)
