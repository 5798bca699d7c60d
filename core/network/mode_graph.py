"""The car graph and the walk graph: streets as arcs, with zones, lots and stops attached."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, best_of_each, ratio, totals
from ..geometry import ProjectedPoints, SegmentIndex, components, nearest_point
from ..settings import Settings
from .noding import SAME_PLACE, Links

# Walkers attach to a connected part with this share of the largest part's length, or this length.
# Less would strand zones in courtyards, and more would cut off an island that a ferry serves.
_FAIR_SHARE = 0.05
_FAIR_LENGTH = 20_000.0  # m


@dataclass(frozen=True)
class Places:
    """The points to attach."""

    xy: Array  # (places, 2) NaN without geometry
    pin: Array  # (places,) the junction that a node id names, or -1
    closed: Array  # (places,) no route may pass through its node


@dataclass(frozen=True)
class ModeGraph:
    """A directed graph whose first nodes are the junctions.

    A centroid that no route may pass through is split in two: the node itself keeps the arcs that
    leave, and its `other_half` takes those that arrive. Every other node is its own other half.
    Turn rules split further nodes, and add copies of arcs; see `turns.py`.
    """

    tail: Array  # (the graph's arcs,)
    head: Array
    link: Array  # (the graph's arcs,) -1 for a connector
    forward: Array  # (the graph's arcs,) does it run the way that the link is drawn?
    share: Array  # (the graph's arcs,) of the link
    along: Array  # (the graph's arcs,) the share of the link, as drawn, that lies before it
    length: Array  # (the graph's arcs,) m
    original: Array  # (the graph's arcs,) the arc that it is a copy of, or else itself
    penalty: Array  # (the graph's arcs,) s for the turn into it
    xy: Array  # (nodes, 2) m
    other_half: Array  # (nodes,)
    has_junction: Array  # (junctions,) does the graph reach it?
    in_main_part: Array  # (links,)
    node: Array  # (places,) where trips leave; a place that is not attached has a node without arcs
    attached: Array  # (places,)
    link_distance: Array  # (places,) m to the nearest usable link; 0 on a node, infinite if none

    @property
    def link_share(self) -> Array:
        """As `share`, but 0 on a connector. It spreads a cost for each link over its arcs."""
        return self.share * (self.link >= 0)

    @property
    def directed_link(self) -> Array:
        """`2 * link` as the link is drawn, one more against that, and -1 for a connector."""
        return np.where(self.link < 0, -1, 2 * self.link + ~self.forward)

    @property
    def is_original(self) -> Array:
        """False for a copy, which adds to its link's flow, but not to its length or time."""
        return self.original == np.arange(len(self.original))

    def arrival(self, places: Array) -> Array:
        """The nodes at which trips to these places end."""
        return self.other_half[self.node[places]]


def build_car_graph(
    links: Links, ab: Array, ba: Array, motorway: Array, places: Places, settings: Settings
) -> ModeGraph:
    builder = _Builder(links, ab | ba, ab, ba, places, settings)
    part, part_length = builder.parts(strong=True)
    main = part == np.argmax(part_length) if (part >= 0).any() else ab | ba
    return builder.finish(main, main & ~motorway)


def build_walk_graph(links: Links, walk: Array, places: Places, settings: Settings) -> ModeGraph:
    """Walkers can be at the ends of a street whose length is unknown, but cannot go along it."""
    known = walk & ~np.isnan(links.length)
    builder = _Builder(links, walk, known, known, places, settings)
    part, part_length = builder.parts(strong=False)
    fair = part_length >= min(_FAIR_SHARE * part_length.max(initial=0.0), _FAIR_LENGTH)
    main = (part >= 0) & fair[part] if (part >= 0).any() else known
    return builder.finish(main, main)


class _Builder:
    def __init__(
        self,
        links: Links,
        included: Array,
        ab: Array,
        ba: Array,
        places: Places,
        settings: Settings,
    ) -> None:
        self.links, self.ab, self.ba, self.places = links, ab, ba, places
        self.max_connector = settings.max_connector
        self.has_junction = np.zeros(len(links.junction_id), dtype=bool)
        self.has_junction[links.start[included]] = True
        self.has_junction[links.end[included]] = True

        junction_xy = np.where(self.has_junction[:, None], links.junction_xy, np.nan)
        lies_on = nearest_point(junction_xy, places.xy, max(settings.snap_tolerance, SAME_PLACE))
        pinned_to = np.where(self.has_junction[places.pin], places.pin, -1)
        self.junction = np.where(places.pin >= 0, pinned_to, lies_on)  # per place, or -1
        self.closed = np.unique(self.junction[places.closed & (self.junction >= 0)])

    def parts(self, *, strong: bool) -> tuple[Array, Array]:
        """The connected part that each link lies in, or -1, and the length of each part."""
        start, end = self.links.start, self.links.end
        is_open = ~np.isin(start, self.closed) & ~np.isin(end, self.closed)
        ab, ba = self.ab & is_open, self.ba & is_open
        tail, head = np.append(start[ab], end[ba]), np.append(end[ab], start[ba])
        part = components(len(self.has_junction), tail, head, strong=strong)
        inside = (ab | ba) & (part[start] == part[end])
        length = np.fmax(self.links.length[inside], SAME_PLACE)
        return np.where(inside, part[start], -1), totals(part[start[inside]], length, len(part))

    def finish(self, in_main_part: Array, usable: Array) -> ModeGraph:
        links, places = self.links, self.places
        projected, link_distance = self._nearest_projections(usable)
        link_node, link_share, link_xy = self._nodes_at(projected)

        loose = np.flatnonzero(self.junction < 0)
        node = self.junction.copy()
        node[loose] = len(links.junction_xy) + len(link_xy) + np.arange(len(loose))
        xy = np.concatenate([links.junction_xy, link_xy, places.xy[loose]])
        other_half = np.append(np.arange(len(xy), dtype=np.int64), self.closed)
        other_half[self.closed] = len(xy) + np.arange(len(self.closed))

        is_cut = link_node >= len(links.junction_xy)
        link, start, end, along, share = self._stretches(
            projected.line[is_cut], link_share[is_cut], link_node[is_cut]
        )
        ab, ba = self.ab[link], self.ba[link]
        joined = best_of_each(projected.point, projected.distance)
        place, on_link = node[projected.point[joined]], link_node[joined]
        stretch = np.append(np.flatnonzero(ab), np.flatnonzero(ba))
        connectors = 2 * len(place)
        return ModeGraph(
            tail=np.concatenate([start[ab], end[ba], place, on_link], dtype=np.int64),
            head=other_half[np.concatenate([end[ab], start[ba], on_link, place])],
            link=np.append(link[stretch], np.full(connectors, -1)),
            forward=np.arange(len(stretch) + connectors) < ab.sum(),
            share=np.append(share[stretch], np.ones(connectors)),
            along=np.append(along[stretch], np.zeros(connectors)),
            length=np.append(
                (share * np.nan_to_num(links.length[link]))[stretch],
                np.tile(projected.distance[joined], 2),
            ),
            original=np.arange(len(stretch) + connectors, dtype=np.int64),
            penalty=np.zeros(len(stretch) + connectors),
            xy=np.concatenate([xy, xy[self.closed]]),
            other_half=other_half,
            has_junction=self.has_junction,
            in_main_part=in_main_part,
            node=node,
            attached=link_distance <= self.max_connector,
            link_distance=link_distance,
        )

    def _nearest_projections(self, usable: Array) -> tuple[ProjectedPoints, Array]:
        """Where each loose place meets its nearest link, and any link that lies on top of that.

        A two-way street may come as two one-way lines, and the place belongs to both.
        """
        links, places = self.links, self.places
        loose = np.flatnonzero((self.junction < 0) & (places.pin < 0) & ~np.isnan(places.xy[:, 0]))
        index = SegmentIndex(links.lines, usable & (len(loose) > 0))
        projected = index.around_nearest(places.xy[loose])
        projected = ProjectedPoints(**{**vars(projected), "point": loose[projected.point]})
        key = projected.point.astype(np.int64) * len(usable) + projected.line
        projected = projected.select(best_of_each(key, projected.distance))
        # Rounded, so that the last bits of a coordinate do not choose between equally near links.
        nearest = best_of_each(projected.point, np.round(projected.distance, 4))
        link_distance = np.where(self.junction >= 0, 0.0, np.inf)
        link_distance[projected.point[nearest]] = projected.distance[nearest]

        best = nearest[np.searchsorted(projected.point[nearest], projected.point)]
        ends = np.sort(
            np.stack([links.start[projected.line], links.end[projected.line]], axis=1), axis=1
        )
        twin = (ends == ends[best]).all(axis=1)
        twin &= np.abs(projected.xy - projected.xy[best]).max(axis=1, initial=0.0) <= SAME_PLACE
        return projected.select(
            twin & (link_distance[projected.point] <= self.max_connector)
        ), link_distance

    def _nodes_at(self, projected: ProjectedPoints) -> tuple[Array, Array, Array]:
        """Each point's node and share of the way along its link, and where the new nodes lie."""
        links = self.links
        length = links.lines.length[projected.line]
        node = np.where(projected.measure <= SAME_PLACE, links.start[projected.line], -1)
        node = np.where(length - projected.measure <= SAME_PLACE, links.end[projected.line], node)
        inside = np.flatnonzero(node < 0)
        lead = inside[np.searchsorted(projected.point[inside], projected.point[inside])]
        spot = projected.line[lead].astype(np.int64) << 36
        spot += np.round(projected.measure[lead] / SAME_PLACE).astype(np.int64)
        _, sample, number = np.unique(spot, return_index=True, return_inverse=True)
        node[inside] = len(links.junction_xy) + number
        return node, ratio(projected.measure, length), projected.xy[inside[sample]]

    def _stretches(self, cut_link: Array, cut_share: Array, cut_node: Array) -> tuple[Array, ...]:
        """Link, first node, last node, start and share of each stretch between two nodes."""
        whole = np.flatnonzero(self.ab | self.ba)
        link = np.concatenate([whole, cut_link, whole])
        along = np.concatenate([np.zeros(len(whole)), cut_share, np.ones(len(whole))])
        node = np.concatenate([self.links.start[whole], cut_node, self.links.end[whole]])
        order = np.lexsort((along, link))
        link, along, node = link[order], along[order], node[order]
        stretch = np.flatnonzero(link[1:] == link[:-1])
        stretch = stretch[
            (node[stretch] != node[stretch + 1]) | (along[stretch + 1] > along[stretch])
        ]
        return (
            link[stretch],
            node[stretch],
            node[stretch + 1],
            along[stretch],
            np.diff(along)[stretch],
        )
