"""Flaws of a network that do not stop a run, but may spoil its result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, best_of_each, totals
from ..geometry import SegmentIndex, components
from ..wording import counted
from .mode_graph import ModeGraph
from .network import Network

_NEAR_MISS = 5.0  # m; twice this where the two streets are not connected at all
_SURE_MISS = 2.0  # m; a wider gap in a connected network may well be a wall
_FAR = 300.0  # m of connector
_TRANSIT_REACH = 1000.0  # m on foot from a lot

JOIN_PARTS = (
    "Join the parts with a street (for cars, in both directions), or assign each part in a run"
    " of its own."
)


@dataclass(frozen=True)
class Problem:
    kind: str
    severity: str  # error: trips are lost; warning: probably a mistake; note: often harmless
    layer: str
    feature: object
    cause: str
    remedy: str
    xy: Array
    trips: float = float("nan")


def network_problems(network: Network, classes: set[str]) -> Iterator[Problem]:
    """Only the graphs that these demand classes use are checked."""
    graphs = {}
    if classes - {"no_car"}:
        graphs["cars"] = network.unrestricted_car
    if classes - {"car_only"}:
        graphs["walkers"] = network.walk
        yield from _streets_without_length(network)
    for users, graph in graphs.items():
        yield from _outlying_parts(network, graph, users)
        yield from _loose_places(network, graph, users)
    yield from _near_misses(network)
    if "walkers" in graphs:
        yield from _lots_without_transit(network)
        yield from _line_gaps(network)


def _fid(network: Network, link: Array) -> Array:
    return network.inputs.streets["source_fid"].to_numpy()[network.links.street[link]]


def _streets_without_length(network: Network) -> Iterator[Problem]:
    links = network.links
    walkable = network.inputs.streets["walk"].to_numpy(bool)[links.street]
    link = np.flatnonzero(walkable & np.isnan(links.length))
    for fid, xy in zip(_fid(network, link), links.junction_xy[links.start[link]]):
        cause = "The street has neither a geometry nor a length, so nobody can walk along it."
        remedy = "Give it a 'length', or set 'walk' to false."
        yield Problem("no_length", "warning", "STREETS", fid, cause, remedy, xy)


def _outlying_parts(network: Network, graph: ModeGraph, users: str) -> Iterator[Problem]:
    """Islands, and the parts that one-way streets let cars only enter or only leave."""
    links, junctions = network.links, len(network.links.junction_id)
    link = np.unique(graph.link[graph.link >= 0])
    is_open = graph.other_half[:junctions] == np.arange(junctions)
    link = link[is_open[links.start[link]] & is_open[links.end[link]]]
    main, link = link[graph.in_main_part[link]], link[~graph.in_main_part[link]]
    start, end = links.start[link], links.end[link]
    touches_main = np.zeros(junctions, dtype=bool)
    touches_main[links.start[main]] = touches_main[links.end[main]] = True
    part = components(junctions, start, end)[start]
    is_trap = totals(part, touches_main[start] | touches_main[end], junctions) > 0
    size = np.bincount(part)
    sample = best_of_each(part, np.zeros(len(part)))
    for number, fid, xy in zip(
        part[sample], _fid(network, link[sample]), links.junction_xy[start[sample]]
    ):
        if is_trap[number]:
            cause = f"Cars cannot both enter and leave {counted(size[number], 'link(s)')} here."
            remedy = "Check 'direction' here. At the edge of the map this is harmless."
            yield Problem("one_way_trap", "note", "STREETS", fid, cause, remedy, xy)
        else:
            cause = f"A part of {counted(size[number], 'link(s)')} for {users} joins nothing else."
            remedy = "Snap it to the streets around, raise SNAP_TOLERANCE, or delete it."
            yield Problem("island", "note", "STREETS", fid, cause, remedy, xy)


def _near_misses(network: Network) -> Iterator[Problem]:
    links, junctions = network.links, len(network.links.junction_id)
    end, other_end = np.append(links.start, links.end), np.append(links.end, links.start)
    # A two-way street may be two lines, so a dead end is a junction with one neighbour.
    neighbours = np.bincount(
        np.unique(end * junctions + other_end) // junctions, minlength=junctions
    )
    side = np.unique(end, return_index=True)[1]
    side = side[(neighbours[end[side]] == 1) & ~np.isnan(links.junction_xy[end[side], 0])]
    if len(side) == 0:
        return
    tip, base, own = end[side], other_end[side], side % len(links.start)
    reach = max(_NEAR_MISS, 2 * network.settings.snap_tolerance)
    bridge = network.inputs.streets["bridge"].to_numpy(bool)[links.street]
    projected = SegmentIndex(links.lines, ~bridge).within(links.junction_xy[tip], 2 * reach)
    start, finish = links.start[projected.line], links.end[projected.line]
    part = components(junctions, links.start, links.end)
    missed = (start != base[projected.point]) & (finish != base[projected.point])
    missed &= (projected.distance <= reach) | (part[start] != part[tip[projected.point]])
    projected = projected.select(missed)
    projected = projected.select(best_of_each(projected.point, projected.distance))
    remedy = (
        "If they should join, give them a common node id."
        if links.named
        else "If they should join, snap the end to it or raise SNAP_TOLERANCE."
    )
    fids = zip(_fid(network, own[projected.point]), _fid(network, projected.line))
    cut_off = part[links.start[projected.line]] != part[tip[projected.point]]
    for (fid, other), gap, xy, is_cut_off in zip(
        fids, projected.distance, links.junction_xy[tip[projected.point]], cut_off
    ):
        cause = f"The street ends {gap:.1f} m from feature {other} and does not join it."
        severity = "warning" if is_cut_off or gap <= _SURE_MISS else "note"
        yield Problem("near_miss", severity, "STREETS", fid, cause, remedy, xy)


def cut_off_streets(network: Network, graph: ModeGraph, places: Array) -> tuple[Array, Array]:
    """The link that each place would attach to, were it not cut off from the largest part.

    Returns that link, or -1 if there is none, and the metres to it, both of shape (places,).
    """
    cut_off = np.zeros(len(graph.in_main_part), dtype=bool)
    cut_off[graph.link[graph.link >= 0]] = True
    cut_off &= ~graph.in_main_part
    xy = network.place_xy(places)
    is_pinned = np.zeros(len(graph.node), dtype=bool)
    pins = np.append(network.inputs.zones["node_id"].notna(), network.lots["node_id"].notna())
    is_pinned[: len(pins)] = pins
    placed = np.flatnonzero(~np.isnan(xy[:, 0]) & ~is_pinned[places])
    index = SegmentIndex(network.links.lines, cut_off & (len(placed) > 0))
    projected = index.around_nearest(xy[placed])
    projected = projected.select(best_of_each(projected.point, projected.distance))
    reach = np.minimum(
        graph.link_distance[places[placed[projected.point]]], network.settings.max_connector
    )
    projected = projected.select(projected.distance <= reach)
    link, gap = np.full(len(places), -1), np.full(len(places), np.inf)
    link[placed[projected.point]], gap[placed[projected.point]] = projected.line, projected.distance
    return link, gap


def _loose_places(network: Network, graph: ModeGraph, users: str) -> Iterator[Problem]:
    zones, standing = network.inputs.zones, len(network.inputs.lots)
    groups = [
        ("ZONES", "zone", network.zone_places, zones["zone_id"].to_numpy()),
        ("LOTS", "lot", network.lot_places[:standing], network.lots["lot_id"].to_numpy()),
        (
            "CANDIDATES",
            "site",
            network.lot_places[standing:],
            network.lots["lot_id"].to_numpy()[standing:],
        ),
    ]
    if graph is network.walk:
        groups.append(("TRANSIT", "stop", network.stop_places, network.transit.stop_id))
    # A zone may be pinned to a node of one graph alone. Trips that need the other are reported.
    is_pinned = np.append(zones["node_id"].notna(), np.zeros(len(graph.node) - len(zones), bool))
    for name, noun, places, ids in groups:
        is_loose = ~graph.attached[places] | (graph.link_distance[places] > _FAR)
        loose = np.flatnonzero(is_loose & ~is_pinned[places])
        loose_xy = network.place_xy(places[loose])
        cut_off = zip(*cut_off_streets(network, graph, places[loose]))
        for feature, place, xy, (link, near) in zip(ids[loose], places[loose], loose_xy, cut_off):
            gap, is_attached = graph.link_distance[place], graph.attached[place]
            cause = f"The {noun} is {gap:,.0f} m from the nearest usable street for {users}"
            remedy = "Move it, add the streets that lead to it, or raise MAX_CONNECTOR."
            if link >= 0:
                far = f", which is {gap:,.0f} m away" * bool(np.isfinite(gap))
                cause = (
                    f"The street {near:,.0f} m from the {noun} (feature {_fid(network, link)}) is"
                    f" cut off from the largest part of the network for {users}{far}"
                )
                remedy = JOIN_PARTS
            elif is_attached:
                remedy = "Check its position, or add the streets that lead to it."
            elif np.isinf(gap):
                cause = f"The {noun} has no node or usable street for {users}"
                remedy = "Check its node_id, and the streets' 'car' and 'walk' fields."
            if is_attached:
                yield Problem("far_point", "note", name, feature, cause + ".", remedy, xy)
                continue
            effect = (
                "lines only run through the stop"
                if noun == "stop"
                else f"the {noun} is not attached for them"
            )
            yield Problem(
                "unattached", "warning", name, feature, f"{cause}, so {effect}.", remedy, xy
            )


def _lots_without_transit(network: Network) -> Iterator[Problem]:
    walk, transit = network.walk, network.transit
    places = network.lot_places[: len(network.inputs.lots)]
    if len(places) == 0:
        return
    count = len(walk.xy)
    reach = np.full(count, np.inf)
    stops = np.unique(walk.node[network.stop_places[transit.from_stop[transit.may_board]]])
    if len(stops):
        arc = best_of_each(walk.tail * count + walk.head, walk.length)
        backward = csr_matrix(
            (walk.length[arc] + 1e-6, (walk.head[arc], walk.tail[arc])), (count, count)
        )
        reach = dijkstra(backward, indices=stops, min_only=True, limit=_TRANSIT_REACH)
    for lot in np.flatnonzero(np.isinf(reach[walk.node[places]])):
        yield Problem(
            "lot_without_transit",
            "warning",
            "LOTS",
            network.lots["lot_id"].iloc[lot],
            f"No line can be boarded within {_TRANSIT_REACH:,.0f} m on foot of the lot.",
            "Check the paths to its station, and that a line serves it in the period.",
            network.place_xy(places[[lot]])[0],
        )


def _line_gaps(network: Network) -> Iterator[Problem]:
    transit, table = network.transit, network.inputs.transit
    for segment in 1 + np.flatnonzero((np.diff(transit.line) == 0) & ~transit.continues[1:]):
        yield Problem(
            "line_gap",
            "warning",
            "TRANSIT",
            table["source_fid"].iloc[segment],
            f"Line {table['line_id'].iloc[segment]} does not go on from its last segment, "
            "so nobody rides through.",
            "Check 'sequence', the stops and the direction in which the segments are drawn.",
            transit.stop_xy[transit.from_stop[segment]],
        )
