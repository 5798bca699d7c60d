"""The whole multimodal network, and the numbering of its arcs."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array, offsets
from ..geometry import points_of
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..settings import Settings
from .groups import Groups
from .kerbs import Kerbs, build_kerbs
from .mode_graph import ModeGraph, Places, build_car_graph, build_walk_graph
from .noding import Links, node_streets
from .roads import Roads, build_roads
from .transit import Transit, build_transit
from .turn_rules import DirectedLinks, place_turns
from .turns import Turns, with_turns


@dataclass(frozen=True)
class Arcs:
    """The arc numbers of each kind. They are those of the first group's outward leg.

    Each period of each group has a copy of them all, `count` higher than the one before.
    """

    car: Array  # (arcs of the car graph,)
    walk: Array  # (arcs of the walk graph,)
    board: Array  # (transit segments,) the wait is not in it
    ride: Array
    alight: Array
    park: Array  # (kerbs,)
    unpark: Array
    lot_park: Array  # (lots,)
    lot_unpark: Array
    own_park: Array  # (zones,) at the destination's own parking
    own_unpark: Array
    # These lead nowhere. They let every cost of a path be a sum over arcs.
    wait: int  # one second at a stop
    extra_wait: int  # one second by which TRANSFER_RULE counts a wait again
    transfer: int
    fare: int
    no_car: int  # leaving an available car at home
    walk_only: int  # walking all the way
    count: int

    @cached_property
    def switches(self) -> Array:
        """All on which a car is parked or fetched."""
        parks = self.park, self.lot_park, self.own_park
        return np.concatenate([*parks, self.unpark, self.lot_unpark, self.own_unpark])

    @classmethod
    def number(cls, car: int, walk: int, segments: int, kerbs: int, lots: int, zones: int) -> Arcs:
        sizes = [car, walk, *[segments] * 3, *[kerbs] * 2, *[lots] * 2, *[zones] * 2]
        first = offsets(np.array(sizes))
        ranges = [np.arange(*first[i : i + 2]) for i in range(len(sizes))]
        singles = range(first[-1], first[-1] + len(fields(cls)) - len(sizes))
        return cls(*ranges, *singles)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Network:
    """The places of both graphs are the zones, then the lots; the walk graph's go on with stops."""

    inputs: Inputs
    settings: Settings
    lots: pd.DataFrame  # those that stand, then the candidates
    links: Links
    car: ModeGraph
    walk: ModeGraph
    roads: Roads
    transit: Transit
    kerbs: Kerbs
    groups: Groups
    arcs: Arcs
    turns: Turns | None = None

    @property
    def unrestricted_car(self) -> ModeGraph:
        """The car graph without turn rules. Its arcs are the first of `car`."""
        return self.turns.unrestricted if self.turns else self.car

    @property
    def zone_count(self) -> int:
        return len(self.inputs.zones)

    @property
    def periods(self) -> int:
        return 2 if self.settings.return_trips else 1

    @property
    def arc_count(self) -> int:
        """Of all groups and periods: the length that (arcs,) stands for. `Arcs.count` is of one."""
        return len(self.groups) * self.periods * self.arcs.count

    def copies(self, value: Array) -> Array:
        """A view of `value`, (..., arcs), as (..., groups, periods, the numbers of `Arcs`)."""
        return value.reshape(*value.shape[:-1], len(self.groups), self.periods, self.arcs.count)

    @cached_property
    def zone_places(self) -> Array:
        return np.arange(self.zone_count)

    @cached_property
    def lot_places(self) -> Array:
        return self.zone_count + np.arange(len(self.lots))

    @cached_property
    def stop_places(self) -> Array:
        return self.zone_count + len(self.lots) + np.arange(len(self.transit.stop_id))

    @cached_property
    def walk_time(self) -> Array:
        """Seconds; (arcs of the walk graph,)."""
        return self.walk.length * 3.6 / self.settings.walk_speed

    def place_xy(self, places: Array) -> Array:
        """Where zones, lots or stops are: their own point, or else their node's; (places, 2)."""
        on_walk = self.walk.xy[self.walk.node[places]]
        on_car = np.append(self.car.xy[self.car.node], self.transit.stop_xy, axis=0)[places]
        return np.where(np.isnan(on_walk), on_car, on_walk)

    def in_each_period(self, arcs: Array | int) -> Array:
        """The numbers of these arcs of `Arcs` in the first group's periods, end to end."""
        return np.add.outer(np.arange(self.periods) * self.arcs.count, arcs).ravel()


def build_network(inputs: Inputs, settings: Settings, monitor: Monitor = SILENT) -> Network:
    monitor.step(0.0, "Joining the streets")
    streets, zones = inputs.streets, inputs.zones
    links = node_streets(streets, settings.snap_tolerance)
    transit = build_transit(inputs.transit, links, settings)
    lots = _all_lots(inputs)

    monitor.step(0.4, "Attaching zones, lots and stops")
    xy = np.concatenate([points_of(zones["geometry"]), points_of(lots["geometry"])])
    pin = np.append(links.junctions_named(zones["node_id"]), links.junctions_named(lots["node_id"]))
    closed = np.append(~zones["through"].to_numpy(bool), np.zeros(len(lots), dtype=bool))
    with_stops = Places(
        np.concatenate([xy, transit.stop_xy]),
        np.append(pin, transit.stop_pin),
        np.append(closed, np.zeros(len(transit.stop_id), dtype=bool)),
    )
    ab, ba, motorway, walkable = (
        streets[name].to_numpy(bool)[links.street]
        for name in ("car_ab", "car_ba", "motorway", "walk")
    )
    car = build_car_graph(links, ab, ba, motorway, Places(xy, pin, closed), settings)
    monitor.check()
    walk = build_walk_graph(links, walkable, with_stops, settings)
    kerbs = build_kerbs(inputs, links, car, walk, settings.spaces_per_km)
    turns = None
    if inputs.turns is not None:
        directed = DirectedLinks(links, ab, ba, settings.snap_tolerance)
        rules = place_turns(inputs, inputs.turns, links, directed)
        monitor.check()
        car, kerbs, turns = with_turns(car, kerbs, directed, rules)
    arcs = Arcs.number(
        len(car.tail), len(walk.tail), len(transit.line), len(kerbs.junction), len(lots), len(zones)
    )
    roads = build_roads(streets, links, car, settings)
    return Network(
        inputs,
        settings,
        lots,
        links,
        car,
        walk,
        roads,
        transit,
        kerbs,
        Groups.of(inputs.groups),
        arcs,
        turns,
    )


def _all_lots(inputs: Inputs) -> pd.DataFrame:
    if inputs.candidates.empty:
        return inputs.lots
    if inputs.lots.empty:
        return inputs.candidates
    columns = {
        name: np.append(inputs.lots[name].to_numpy(kind), inputs.candidates[name].to_numpy(kind))
        for name in inputs.lots
        for kind in [object if name == "lot_id" else None]
    }
    return pd.DataFrame(columns)
