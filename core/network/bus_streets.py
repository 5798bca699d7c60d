"""Finds the streets that each bus segment runs on."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, best_of_each, positions, ratio, totals
from ..geometry import Polylines, SegmentIndex, distance, nearest_point
from .network import Network

_STEP = 10.0  # m between the points of a bus line that are matched
_REACH = 25.0  # m from such a point to its street
_LEAST_COSINE = 0.8  # between the directions of bus and street
_LEAST_MATCHED = 0.7  # with less of its length beside streets, a segment is routed instead
_STOP_REACH = 150.0  # m from a stop to the node at which that route starts or ends
_LONGEST_DETOUR = 2.0


def match_buses(network: Network) -> tuple[csr_matrix, Array]:
    """The share of each car arc that each segment drives in traffic, and which were matched.

    A segment that follows the streets takes those beside it. One that is drawn straight from stop
    to stop takes the shortest way by car, whatever the turn rules.
    """
    transit, car = network.transit, network.car
    segment, arc, metres = _beside_streets(network)
    follows = totals(segment, metres, len(transit.line)) >= _LEAST_MATCHED * transit.length
    beside = follows[segment]
    routed_segment, routed_arc = _shortest_ways(network, np.flatnonzero(transit.is_bus & ~follows))
    share = ratio(metres, car.share[arc] * network.links.lines.length[car.link[arc]])
    segment = np.append(segment[beside], routed_segment)
    arc = np.append(arc[beside], routed_arc)
    share = np.append(share[beside], np.ones(len(routed_arc)))

    matched = np.isin(np.arange(len(transit.line)), segment)
    share[network.roads.has_bus_lane[arc]] = 0.0
    shape = (len(transit.line), len(car.tail))
    return coo_matrix((share, (segment, arc)), shape=shape).tocsr(), matched


def _steps(lines: Polylines, wanted: Array) -> tuple[Array, Array, Array, Array]:
    """Short steps along lines: the line, middle, unit direction and length of each."""
    vertex = lines.segments[wanted[lines.line[lines.segments]]]
    length = distance(lines.xy[vertex], lines.xy[vertex + 1])
    counts = np.ceil(length / _STEP).astype(np.int64)
    along = (positions(counts) + 0.5) / np.repeat(counts, counts)
    vertex, length, counts = (np.repeat(values, counts) for values in (vertex, length, counts))
    span = lines.xy[vertex + 1] - lines.xy[vertex]
    middle = lines.xy[vertex] + along[:, None] * span
    return lines.line[vertex], middle, span / length[:, None], length / counts


def _beside_streets(network: Network) -> tuple[Array, Array, Array]:
    """Segment, car arc and length of each step that has a street beside it, going its way."""
    car, lines = network.unrestricted_car, network.links.lines
    segment, middle, heading, metres = _steps(network.transit.lines, network.transit.is_bus)
    street_arcs = np.flatnonzero(car.link >= 0)
    way = car.link[street_arcs] * 2 + car.forward[street_arcs]  # a link and a direction
    is_way = np.isin(np.arange(2 * len(lines.drawn)), way)

    projected = SegmentIndex(lines, is_way[::2] | is_way[1::2]).within(middle, _REACH)
    span = lines.xy[projected.vertex + 1] - lines.xy[projected.vertex]
    cosine = ratio((span * heading[projected.point]).sum(axis=1), np.hypot(*span.T))
    foot_way = projected.line * 2 + (cosine > 0)
    fits = np.flatnonzero((np.abs(cosine) >= _LEAST_COSINE) & is_way[foot_way])
    best = fits[best_of_each(projected.point[fits], projected.distance[fits])]

    # The arcs of a way lie in the order of the link, and their shares add up to 1.
    order = np.argsort(way, kind="stable")
    arc_end = np.cumsum(car.share[street_arcs[order]])
    along = (projected.measure[best] / lines.length[projected.line[best]]).clip(1e-6, 1 - 1e-6)
    position = np.searchsorted(np.unique(way), foot_way[best]) + along
    arc = street_arcs[order[np.searchsorted(arc_end, position)]]
    return segment[projected.point[best]], arc, metres[projected.point[best]]


def _shortest_ways(network: Network, segments: Array) -> tuple[Array, Array]:
    """Segment and car arc of each step of the shortest drives between these segments' stops."""
    car, transit = network.unrestricted_car, network.transit
    count = len(car.xy)
    drawn_length = car.share * network.links.lines.length[car.link]
    length = np.where(np.isnan(drawn_length), car.length, drawn_length)
    arcs = np.flatnonzero(car.link >= 0)
    arcs = arcs[best_of_each(car.tail[arcs] * count + car.head[arcs], length[arcs])]
    graph = csr_matrix((length[arcs] + 1e-6, (car.tail[arcs], car.head[arcs])), (count, count))
    arc_between = dict(zip(zip(car.tail[arcs].tolist(), car.head[arcs].tolist()), arcs.tolist()))

    # Only junctions, so that the way does not depend on where zones and lots cut the links.
    junction_xy = np.where(car.has_junction[:, None], network.links.junction_xy, np.nan)
    stop_node = nearest_point(junction_xy, transit.stop_xy, _STOP_REACH)
    stop_node = np.where(transit.stop_pin >= 0, transit.stop_pin, stop_node)
    start, end = stop_node[transit.from_stop], stop_node[transit.to_stop]
    segments = segments[(start[segments] >= 0) & (end[segments] >= 0)]
    limit = np.nan_to_num(_LONGEST_DETOUR * transit.length + 2 * _STOP_REACH, nan=np.inf)

    steps = []
    for source in np.unique(start[segments]):
        leaving = segments[start[segments] == source]
        far, before = dijkstra(
            graph, indices=source, limit=limit[leaving].max(), return_predecessors=True
        )
        for segment in leaving:
            node = car.other_half[end[segment]]
            while far[node] <= limit[segment] and before[node] >= 0:
                steps.append((segment, arc_between[before[node], node]))
                node = before[node]
    segment, arc = np.array(steps, dtype=np.int64).reshape(-1, 2).T
    return segment, arc
