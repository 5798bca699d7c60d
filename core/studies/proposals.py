"""Places where a park-and-ride lot might stand, for a planner who has no list of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array, best_of_each, lookup, object_array, totals
from ..assignment.feasibility import NoRoom
from ..assignment.scenario import Scenario
from ..errors import InputError
from ..geometry import as_geometries
from ..inputs.ids import id_key
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..network.kerbs import covers
from ..results.measures import Measures
from ..settings import Settings
from ..wording import sentence
from .runner import Runner

PROPOSAL_NOTE = sentence(
    "The sites were proposed by a heuristic: the stops and switch nodes outside the price areas "
    "that save most on cheapest paths. Nothing says that land is free there."
)
MOST_STOPS, _MOST_SWITCH_NODES = 600, 50  # more miss fewer good sites, but slow every search
_SPACING, _SPACING_GROWTH = 150.0, 1.25  # m; stops closer than this are one site
_STATION_WEIGHT = 100  # buses that one train outweighs, so that stations come first
_ROUGH_GAP = 1e-3  # enough to see where drivers switch, and far quicker than the usual gap


def with_proposals(inputs: Inputs, settings: Settings, price: float, monitor: Monitor) -> Inputs:
    """Candidates at the stops, and where drivers now park to ride; none inside a price area."""
    rough = replace(settings, gap=max(settings.gap, _ROUGH_GAP))
    base = Scenario(price, tuple(range(len(inputs.lots))))
    quiet = replace(monitor, info=SILENT.info, warn=SILENT.warn)
    try:
        measures = Runner(inputs, rough, base, monitor=quiet).measures(base)
    except NoRoom:  # A new site may be just what the existing lots lack.
        return with_proposals(inputs, replace(settings, ignore_capacity=True), price, monitor)
    sites = [_at_stops(measures), _at_switch_nodes(measures)]
    name, stop_id, node_id, xy = (np.concatenate(column) for column in zip(*sites))
    if len(name) == 0:
        raise InputError(
            "No site can be proposed, as no line can be boarded outside the price areas. "
            "Give TRANSIT with stops near the streets, or give CANDIDATES."
        )
    taken = set(map(str, inputs.lots["lot_id"]))
    ids = [text for n in range(1, len(name) + len(taken) + 1) if (text := f"site {n}") not in taken]
    table = pd.DataFrame({"lot_id": ids[: len(name)], "name": name, "node_id": node_id})
    table["stop_id"] = stop_id
    return replace(inputs, candidates=table.assign(transit_only=True, geometry=as_geometries(xy)))


def _is_outside(inputs: Inputs, xy: Array) -> Array:
    """Which of the points, in metres as (points, 2), lie in no price area; bool (points,)."""
    outside = np.ones(len(xy), dtype=bool)
    for polygon in inputs.price_areas["polygon"]:
        outside &= ~covers(polygon, xy)
    return outside


def _at_stops(measures: Measures) -> tuple[Array, ...]:
    """The best-served stop of each neighbourhood, whose size keeps their number down.

    Returns each site's name, stop id, node id or None, and place in metres, (sites, 2).
    """
    network, transit = measures.network, measures.network.transit
    boards = transit.may_board & network.walk.attached[network.stop_places[transit.from_stop]]
    weight = transit.frequency * np.where(transit.is_bus, 1, _STATION_WEIGHT) * boards
    service = totals(transit.from_stop, weight, len(transit.stop_id))
    stop = np.flatnonzero((service > 0) & _is_outside(network.inputs, transit.stop_xy))
    placed, unplaced = (stop[np.isnan(transit.stop_xy[stop, 0]) == flag] for flag in (False, True))
    spacing = _SPACING
    while spacing == _SPACING or len(placed) > MOST_STOPS:
        column, row = np.floor(transit.stop_xy[placed] / spacing).astype(np.int64).T
        placed = placed[best_of_each(column * 2**32 + row, -service[placed])]
        spacing *= _SPACING_GROWTH
    unplaced = unplaced[np.argsort(-service[unplaced], kind="stable")[:MOST_STOPS]]
    stop = np.sort(np.append(placed, unplaced))
    table = network.inputs.transit
    named: dict[int, str] = {}
    for stops, column in ((transit.to_stop, "to_name"), (transit.from_stop, "from_name")):
        named.update(
            (one, name) for one, name in zip(stops.tolist(), table[column]) if id_key(name)
        )
    ids = object_array([id_key(key).removeprefix("stop ") for key in transit.stop_id[stop]])
    name = object_array([named.get(one, f"Stop {key}") for one, key in zip(stop.tolist(), ids)])
    node_id = lookup(network.links.junction_id, transit.stop_pin[stop])
    return name, ids, node_id, transit.stop_xy[stop]


def _at_switch_nodes(measures: Measures) -> tuple[Array, ...]:
    """The junctions where most drivers park on the street to ride; returns as `_at_stops`."""
    network, paths, links = measures.network, measures.solution.paths, measures.network.links
    rider_flow = network.copies(paths.arc_flow(paths.flow * measures.path_rides))
    rider_flow = rider_flow[:, 0, network.arcs.park].sum(axis=0)
    flow = totals(network.kerbs.junction, rider_flow, len(links.junction_id))
    junction = np.flatnonzero((flow > 1e-6) & _is_outside(network.inputs, links.junction_xy))
    junction = junction[np.argsort(-flow[junction], kind="stable")[:_MOST_SWITCH_NODES]]
    name = object_array([f"Node {node}" for node in links.junction_id[junction]])
    node_id = lookup(links.junction_id, junction if links.named else np.full(len(junction), -1))
    return name, np.full(len(name), None), node_id, links.junction_xy[junction]
