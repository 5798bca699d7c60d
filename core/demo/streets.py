"""The demo's streets: the main roads of the sketch, with side streets laid between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union
from shapely.prepared import prep

from . import rome

EPSG = 32633  # UTM zone 33 N, which is as good as flat over these few kilometres
_ANCHOR, _ANCHOR_METRES = (800, 900), (290_933.0, 4_640_634.0)
_METRES_PER_STEP = np.array([[8.297, -0.243], [0.326, 11.104]])

_JUNCTION_COUNT, _STREET_COUNT = 226, 445
_BLOCK = 290.0  # m between junctions on a main road
_BANK = 85.0  # m from the middle of the river to the road along it
_LONGEST_SIDE_STREET = 520.0  # m
_SHARPEST_CORNER = np.radians(41)


class Street(NamedTuple):
    tail: int
    head: int
    name: str | None
    road_class: str


@dataclass
class Plan:
    junctions: list[np.ndarray] = field(default_factory=list)
    named: dict[str, int] = field(default_factory=dict)
    streets: list[Street] = field(default_factory=list)

    def add_junction(self, point: np.ndarray, name: str = "") -> int:
        if name:
            self.named[name] = len(self.junctions)
        self.junctions.append(point.round(1))
        return len(self.junctions) - 1

    def add_road(self, name: str, road_class: str, places: Sequence[str]) -> None:
        for start, end in zip(places, places[1:]):
            first, last = self.named[start], self.named[end]
            ends = self.line([first, last])
            blocks = max(1, round(float(np.hypot(*(ends[1] - ends[0]))) / _BLOCK))
            points = np.linspace(ends[0], ends[1], blocks + 1)
            between = [self.add_junction(point) for point in points[1:-1]]
            for tail, head in zip([first, *between], [*between, last]):
                self.streets.append(Street(tail, head, name, road_class))

    def line(self, junctions: Sequence[int]) -> np.ndarray:
        return np.array([self.junctions[junction] for junction in junctions])


def metres(positions: Sequence[rome.Position]) -> np.ndarray:
    return (np.array(positions) - _ANCHOR) @ _METRES_PER_STEP + _ANCHOR_METRES


def river_area() -> Polygon:
    course = metres(list(rome.RIVER.values()))
    course = np.vstack([2 * course[0] - course[1], course, 1.5 * course[-1] - course[-2] / 2])
    return LineString(course).buffer(0.6 * _BANK)


def street_plan() -> Plan:
    plan = Plan()
    for name, point in zip(rome.PLACES, metres(list(rome.PLACES.values()))):
        plan.add_junction(point, name)
    _add_riverside(plan)
    for name, road_class, places in rome.ROADS:
        plan.add_road(name, road_class, places.split(", "))
    closed = unary_union([river_area(), *(Polygon(metres(ring)) for *_, ring in rome.GROUNDS)])
    _add_side_junctions(plan, closed)
    _add_side_streets(plan, closed)
    return plan


def _add_riverside(plan: Plan) -> None:
    course = metres(list(rome.RIVER.values()))
    downstream = np.gradient(course, axis=0)
    leftward = downstream[:, ::-1] * (-1, 1) / np.hypot(*downstream.T)[:, None]
    for side, offset in (("left", _BANK), ("right", -_BANK)):
        names = [f"{name} {side}" for name in rome.RIVER]
        for name, point in zip(names, course + offset * leftward):
            plan.add_junction(point, name)
        plan.add_road("Lungotevere", "primary" if side == "left" else "secondary", names)
    for bridges, road_class in ((rome.BRIDGES, "secondary"), (rome.FOOTBRIDGES, "pedestrian")):
        for name in bridges:
            plan.add_road(f"Ponte {name}", road_class, [f"{name} left", f"{name} right"])


def _add_side_junctions(plan: Plan, closed: Polygon) -> None:
    """Put each new junction in the middle of the largest gap that is left."""
    roads = unary_union([LineString(plan.line(street[:2])) for street in plan.streets])
    town = Polygon(roads.buffer(1).exterior).difference(roads.buffer(90).union(closed.buffer(30)))
    west, south, east, north = np.round(roads.bounds, -2)
    grid = np.mgrid[west:east:50, south:north:50].reshape(2, -1).T
    inside = prep(town)
    spots = grid[[inside.contains(Point(spot)) for spot in grid]]
    room = cdist(spots, plan.junctions).min(axis=1)
    while len(plan.junctions) < _JUNCTION_COUNT:
        spot = spots[room.round(1).argmax()]
        plan.add_junction(spot)
        room = np.minimum(room, np.hypot(*(spots - spot).T))


def _add_side_streets(plan: Plan, closed: Polygon) -> None:
    """Join near junctions, nearest first, where that crosses nothing and makes no sharp corner."""
    points = np.array(plan.junctions)
    distance = cdist(points, points).round(1)
    pairs = np.argwhere(np.triu(distance < _LONGEST_SIDE_STREET, 1))
    pairs = pairs[np.argsort(distance[tuple(pairs.T)], kind="stable")]
    keep_out = prep(closed)
    for tail, head in pairs.tolist():
        if len(plan.streets) == _STREET_COUNT:
            return
        built = np.array([street[:2] for street in plan.streets])
        if not (
            _is_sharp(points, built, tail, head)
            or _is_sharp(points, built, head, tail)
            or _crosses(points[built], points[[tail, head]])
            or keep_out.intersects(LineString(points[[tail, head]]))
        ):
            plan.streets.append(Street(tail, head, None, "residential"))


def _is_sharp(points: np.ndarray, built: np.ndarray, corner: int, towards: int) -> bool:
    arms = points[built[:, ::-1][built == corner]] - points[corner]
    new_arm = points[towards] - points[corner]
    cosines = arms @ new_arm / np.hypot(*arms.T) / np.hypot(*new_arm)
    return bool((cosines > np.cos(_SHARPEST_CORNER)).any())


def _crosses(segments: np.ndarray, new: np.ndarray) -> bool:
    def straddles(line: np.ndarray, ends: np.ndarray) -> np.ndarray:
        along, to_ends = line[:, 1:] - line[:, :1], ends - line[:, :1]
        side = along[..., 0] * to_ends[..., 1] - along[..., 1] * to_ends[..., 0]
        return side.prod(axis=1) < -1  # clear of rounding where they share an end

    return bool((straddles(segments, new[None]) & straddles(new[None], segments)).any())
