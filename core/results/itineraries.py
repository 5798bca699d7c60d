"""The paths of chosen pairs, leg by leg."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, object_array, owners, positions, run_offsets
from ..assignment.lot_legs import LotLegs, LotShares
from ..network.mode_graph import ModeGraph
from ..network.network import Network
from ..settings import DEMAND_CLASSES
from .measures import Measures
from .switches import TRACE

_COLUMNS = (
    *("origin", "destination", "demand_class", "path", "flow", "direction", "leg", "mode"),
    *("line_id", "lot_id", "cost", "total_cost", "group"),
)
_CAR, _WALK, _TRANSIT, _PARK, _UNPARK, _NOTHING = range(6)


def itinerary_table(measures: Measures, pairs: Iterable[tuple[int, int]]) -> pd.DataFrame:
    """`pairs` are row numbers of the zones. The busiest path of each is number 1."""
    network, demand = measures.network, measures.demand
    zone_id = network.inputs.zones["zone_id"].to_numpy()
    arc_cost, arc_kind = measures.arc_parts.sum(axis=0), _arc_kinds(network)
    wanted = [origin * network.zone_count + destination for origin, destination in pairs]
    is_wanted = np.isin(demand.origin * network.zone_count + demand.destination, wanted)
    trips = sorted(_used_paths(measures, is_wanted), key=lambda trip: (trip[0], -trip[1]))
    numbers = positions(np.diff(run_offsets(np.array([trip[0] for trip in trips])))) + 1

    rows = []
    for (pair, flow, parts), number in zip(trips, numbers):
        arcs, amount = _arcs_of(measures, parts)
        cost = amount * arc_cost[arcs]
        trip = {
            "origin": zone_id[demand.origin[pair]],
            "destination": zone_id[demand.destination[pair]],
            "demand_class": DEMAND_CLASSES[demand.demand_class[pair]],
            "group": network.groups.name[demand.group[pair]],
            "path": number,
            "flow": flow,
            "total_cost": cost.sum(),
        }
        legs = _legs(network, arc_kind, arcs, amount, cost)
        rows += [{**trip, "leg": leg, **terms} for leg, terms in enumerate(legs, 1)]
    table = pd.DataFrame({name: object_array([row.get(name) for row in rows]) for name in _COLUMNS})
    table = table.astype(
        {"path": int, "leg": int, "flow": float, "cost": float, "total_cost": float}
    )
    return table.assign(geometry=object_array([row["geometry"] for row in rows]))


def _used_paths(measures: Measures, is_wanted: Array) -> Iterator[tuple[int, float, list[int]]]:
    """The pair, the travellers and the paths of each way that the wanted pairs use; bool (pairs,).

    A trip that is split at its lot has two paths. Any way there goes with any way on.
    """
    paths, solution = measures.solution.paths, measures.solution
    pair = solution.choices.pair_of(paths.commodity)
    for path in np.flatnonzero((pair >= 0) & is_wanted[pair] & (paths.flow > TRACE)):
        yield pair[path], paths.flow[path], [path]

    def shares_of(commodity: int) -> Iterator[tuple[int, float]]:
        path = np.arange(*np.searchsorted(paths.commodity, [commodity, commodity + 1]))
        return zip(path, paths.flow[path] / paths.flow[path].sum())

    for legs, share, within in solution.split.branches:
        if isinstance(legs, LotLegs) and isinstance(within, LotShares):
            own = np.flatnonzero(is_wanted[legs.segment.pairs])
            flow = (measures.demand.trips[legs.segment.pairs] * share)[own, None] * within.of(own)
            near, far = legs.tables(np.arange(legs.span.start, legs.span.stop))
            for row, lot in zip(*np.nonzero(flow > TRACE)):
                ends = (
                    near[legs.origin_row[own[row]], lot],
                    far[legs.destination_row[own[row]], lot],
                )
                for (there, first), (on, second) in product(*map(shares_of, ends)):
                    if (travellers := flow[row, lot] * first * second) > TRACE:
                        yield legs.segment.pairs.start + own[row], travellers, [there, on]


def _arcs_of(measures: Measures, parts: list[int]) -> tuple[Array, Array]:
    """The arcs of a trip made of these paths, in the order of travel, and the amount of each."""
    paths = measures.solution.paths
    entries = [paths.subpaths.arcs[paths.members[path].indices] for path in parts]
    arcs = np.concatenate([each.indices for each in entries])
    part = owners(np.array([each.nnz for each in entries]))
    is_return = arcs // measures.network.arcs.count % measures.network.periods
    # A path pays its fare at the end, but the fare belongs to its last ride.
    kinds, position = measures.network.arcs, np.arange(len(arcs))
    last_ride = np.maximum.accumulate(position * np.isin(arcs % kinds.count, kinds.alight))
    position = np.where(arcs % kinds.count == kinds.fare, last_ride, position)
    order = np.lexsort((position, np.where(is_return, -part, part), is_return))
    return arcs[order], np.concatenate([each.data for each in entries])[order]


def _arc_kinds(network: Network) -> Array:
    arcs = network.arcs
    kind = np.full(arcs.count, _TRANSIT)
    kind[arcs.car], kind[arcs.walk], kind[[arcs.no_car, arcs.walk_only]] = _CAR, _WALK, _NOTHING
    kind[arcs.park] = kind[arcs.lot_park] = kind[arcs.own_park] = _PARK
    kind[arcs.unpark] = kind[arcs.lot_unpark] = kind[arcs.own_unpark] = _UNPARK
    return kind


def _legs(
    network: Network, arc_kind: Array, path_arcs: Array, amount: Array, cost: Array
) -> Iterator[dict[str, Any]]:
    arcs = network.arcs
    copy, arc = np.divmod(path_arcs, arcs.count)
    period = copy % network.periods
    boards = np.isin(arc, arcs.board)
    boarding = np.cumsum(boards & ~np.append(False, boards[:-1]))
    first = run_offsets(period, arc_kind[arc], boarding)
    for span in map(slice, first[:-1], first[1:]):
        kind = arc_kind[arc[span.start]]
        if kind in (_CAR, _WALK):
            graph, numbers = (network.car, arcs.car) if kind == _CAR else (network.walk, arcs.walk)
            terms = _street_leg(network, graph, arc[span] - numbers[0])
            terms["mode"] = "car" if kind == _CAR else "walk"
        elif kind == _TRANSIT:
            terms = _transit_leg(network, arc[span], amount[span])
        elif kind != _NOTHING:
            terms = _parking_leg(network, arc[span.start])
            terms["mode"] = "park" if kind == _PARK else "fetch_car"
        else:
            continue
        direction = "return" if period[span.start] else "outward"
        yield {**terms, "direction": direction, "cost": cost[span].sum()}


def _line(parts: list[Array]) -> Array | None:
    """None where any part lacks a position."""
    if not parts or any(len(part) == 0 or np.isnan(part).any() for part in parts):
        return None
    xy = np.concatenate(parts)
    moves = np.append(True, np.diff(xy, axis=0).any(axis=1))
    return xy[moves] if moves.sum() > 1 else xy[[0, -1]]


def _street_leg(network: Network, graph: ModeGraph, arcs: Array) -> dict[str, Any]:
    lines, parts = network.links.lines, []
    for arc in arcs:
        link, start = graph.link[arc], graph.along[arc]
        if link >= 0 and lines.drawn[link]:
            part = lines.stretch(link, start, start + graph.share[arc])
            parts.append(part if graph.forward[arc] else part[::-1])
        else:
            parts.append(graph.xy[[graph.tail[arc], graph.head[arc]]])
    return {"geometry": _line(parts)}


def _transit_leg(network: Network, arcs: Array, amount: Array) -> dict[str, Any]:
    """With common lines, the leg names them all and is drawn along the most frequent."""
    table, transit = network.inputs.transit, network.transit
    is_ride = np.isin(arcs, network.arcs.ride)
    segment, share = arcs[is_ride] - network.arcs.ride[0], amount[is_ride]
    main = segment[transit.line[segment] == transit.line[segment[np.argmax(share)]]]
    line_ids = list(dict.fromkeys(table["line_id"].iloc[segment]))
    lines = transit.lines
    return {
        "mode": table["mode"].iloc[main[0]],
        "line_id": line_ids[0] if len(line_ids) == 1 else ", ".join(map(str, line_ids)),
        "geometry": _line([lines.xy[lines.first[i] : lines.first[i + 1]] for i in main]),
    }


def _parking_leg(network: Network, arc: int) -> dict[str, Any]:
    arcs = network.arcs
    lot = np.flatnonzero((arcs.lot_park == arc) | (arcs.lot_unpark == arc))
    if len(lot):
        xy = network.place_xy(network.lot_places[lot])
        return {"lot_id": network.lots["lot_id"].iloc[lot[0]], "geometry": _line([xy])}
    zone = np.flatnonzero((arcs.own_park == arc) | (arcs.own_unpark == arc))
    if len(zone):
        return {"geometry": _line([network.place_xy(zone)])}
    junction = network.kerbs.junction[(arcs.park == arc) | (arcs.unpark == arc)]
    return {"geometry": _line([network.links.junction_xy[junction]])}
