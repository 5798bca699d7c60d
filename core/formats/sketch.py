"""Lines drawn on a map, and a layer of stops, as a TRANSIT table."""

from __future__ import annotations

import math
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..geometry import Polylines, points_of
from ..inputs.fields import Fields
from ..inputs.ids import clean_placed_ids, id_key
from ..inputs.layer import Findings, Layer
from ..inputs.options import ReadOptions
from ..inputs.transit import read_frequency, read_transit
from ..inputs.values import filled, frame, is_repeated, objects
from ..monitor import SILENT, Monitor
from ..wording import some
from .polyline import cut, project, vertex_distances

_SAME_PLACE = 1.0  # m
_SAME_STOP = 200.0  # m between two positions that are given for one stop id


@dataclass(frozen=True)
class Sketch:
    """What a line gets if its fields do not say. Each is the parameter of that name in capitals."""

    frequency: float = 6.0  # vehicles an hour
    mode: str = "bus"
    speed: float | None = None  # km/h; without one, the assignment takes the mode's usual speed
    both_ways: bool = True
    stop_distance: float = 50.0  # m from the line

    def __post_init__(self) -> None:
        numbers = {"FREQUENCY": self.frequency, "STOP_DISTANCE": self.stop_distance}
        numbers |= {} if self.speed is None else {"SPEED": self.speed}
        errors = [
            f"{name} is {value!r}. Give a number above 0."
            for name, value in numbers.items()
            if not (isinstance(value, (int, float)) and 0 < value < math.inf)
        ]
        if self.both_ways not in (True, False):
            errors.append(f"BOTH_WAYS is {self.both_ways!r}. Give true or false.")
        if errors:
            raise InputError(*errors)


def build_transit(
    lines: Layer,
    stops: Layer,
    sketch: Sketch,
    existing: Layer | None = None,
    options: ReadOptions | None = None,
    monitor: Monitor = SILENT,
) -> pd.DataFrame:
    """The segments of `existing`, if any, and then the new ones. Layers are in planar metres."""
    options, findings = options or ReadOptions(), Findings()
    line_fields, stop_fields = Fields(lines, options, findings), Fields(stops, options, findings)
    line_table, stop_table = _lines(line_fields, sketch), _stops(stop_fields)
    before = None
    if existing:
        before = read_transit(replace(existing, role="TRANSIT"), options, findings, None)
        stop_table["stop_id"] = _spelt_as_in(before, stop_fields, stop_table["stop_id"])
    findings.raise_errors()

    position = np.vstack(list(stop_table["geometry"]))
    segments: list[dict[str, Any]] = []
    served, too_few = np.zeros(len(position), bool), np.zeros(len(line_table), bool)
    for row, line in enumerate(line_table.itertuples()):
        monitor.step(row / len(line_table), "Placing the stops")
        course, stop, along = _calls(line.geometry, position, sketch.stop_distance)
        served[stop], too_few[row] = True, len(set(stop)) < 2
        if not too_few[row]:
            segments += _segments(line, cut(course, along, position[stop]), stop_table.iloc[stop])
    if too_few.any():
        findings.errors.append(
            f"{lines.where(too_few)}: fewer than two stops lie within {sketch.stop_distance:g} m."
            " Add stops, move them to the line, or raise STOP_DISTANCE."
        )
    elif not served.all():
        findings.warnings.append(
            f"{stops.where(~served)}: no line calls here. A stop must lie within"
            f" {sketch.stop_distance:g} m of a line (STOP_DISTANCE), and apart from other stops."
        )
    findings.raise_errors()
    transit = frame({name: objects([row[name] for row in segments]) for name in segments[0]})
    if before is not None:
        _check_clashes(transit, before, findings)
        transit = pd.concat([before[transit.columns].astype(object), transit], ignore_index=True)
    findings.raise_errors()
    findings.tell(monitor)
    numbers = dict.fromkeys(("frequency", "time", "capacity", "access_time", "layover"), float)
    return transit.astype({**numbers, "board": bool, "alight": bool})


def _ids(
    fields: Fields, names: tuple[str, ...], noun: str, points: np.ndarray | None = None
) -> np.ndarray:
    """From the first of these fields that the layer has, else from the features' numbers."""
    name = next((name for name in names if fields.has(name)), names[0])
    ids = fields.ids(name)
    if points is not None:
        ids = clean_placed_ids(fields.cells(name), points_of(points))
    given = zip(ids, fields.layer.source_fids)
    ids = objects([f"{noun} {fid}" if value is None else value for value, fid in given])
    fields.error(is_repeated(ids), name, "is repeated", f"Give each {noun} its own {names[0]}")
    return ids


def _lines(fields: Fields, sketch: Sketch) -> pd.DataFrame:
    layer = fields.layer
    courses, drawn = layer.whole_lines()
    if not fields.rows:
        fields.findings.errors.append(f"{layer.title} is empty. Draw a line, and save the edits.")
    is_line = drawn > 0
    fields.error(~is_line, "geometry", "is no line", "Draw it, or remove the feature")
    broken = np.zeros(fields.rows, dtype=bool)
    broken[is_line] = Polylines.of(courses[is_line]).length > drawn[is_line] + sketch.stop_distance
    fields.error(broken, "geometry", "has parts that do not meet", "Join them, or make two lines")
    columns = {
        "geometry": courses,
        "line_id": _ids(fields, ("line_id", "name", "id"), "line"),
        "frequency": filled(read_frequency(fields, required=False), sketch.frequency),
        "mode": objects([(mode or sketch.mode).lower() for mode in fields.texts("mode")]),
        "speed": filled(fields.numbers("speed", positive=True), sketch.speed or np.nan),
        "capacity": fields.numbers("capacity", positive=True),
        "access_time": filled(fields.numbers("access_time"), 0.0),
        "both_ways": fields.booleans("both_ways", sketch.both_ways),
    }
    fields.log({"frequency": "FREQUENCY", "mode": "MODE", "speed": "SPEED"})
    return frame(columns)


def _stops(fields: Fields) -> pd.DataFrame:
    layer = fields.layer
    if not fields.rows:
        fields.findings.errors.append(f"{layer.title} is empty. Add stops, and save the edits.")
    fields.error(~layer.located, "geometry", "is empty", "Give a point, or lon and lat fields")
    points = layer.points()
    columns = {
        "geometry": points,
        "stop_id": _ids(fields, ("stop_id", "id"), "stop", points),
        "access_time": fields.numbers("access_time"),
    }
    return frame(columns)


def _spelt_as_in(existing: pd.DataFrame, fields: Fields, stop_id: pd.Series) -> pd.Series:
    """Where `existing` has both a stop 12 and a stop 12.0, a new line may call at the latter."""
    known = {*existing["from_stop"], *existing["to_stop"]} - {None}
    texts = fields.texts("stop_id" if fields.has("stop_id") else "id")
    is_known = [isinstance(own, str) and text in known for own, text in zip(stop_id, texts)]
    return stop_id.mask(np.array(is_known, dtype=bool), texts)


def _calls(
    course: np.ndarray, position: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The course, the stops that it passes in order, and how far along it each lies."""
    stop, along = _passes(course, position, reach)
    if len(stop) > 1 and stop[0] != stop[-1] and np.hypot(*(course[-1] - course[0])) <= _SAME_PLACE:
        # A ring that was begun between two stops runs on to the first of them.
        stop, along = np.append(stop, stop[0]), np.append(along, along[0])
        along[-1] += vertex_distances(course)[-1]
        course = np.vstack([course, course[1:]])
    return course, stop, along


def _passes(
    course: np.ndarray, position: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray]:
    """One call each time that the line comes within reach of a stop, at the nearest point."""
    in_box = (position >= course.min(axis=0) - reach) & (position <= course.max(axis=0) + reach)
    calls = []
    for stop in np.flatnonzero(in_box.all(axis=1)):
        (along,), (off,) = project(position[[stop]], course)
        has_left = np.hypot(*(course[:-1] - position[stop]).T) > reach
        visit, near = np.cumsum(has_left), np.flatnonzero(off <= reach)
        for number in np.unique(visit[near]):
            edges = near[visit[near] == number]
            calls.append((along[edges[np.argmin(off[edges])]], off[edges].min(), stop))
    kept: list[tuple[float, float, int]] = []
    for call in sorted(calls):
        if not kept or (call[2] != kept[-1][2] and call[0] - kept[-1][0] > _SAME_PLACE):
            kept.append(call)
    return np.array([call[2] for call in kept], dtype=int), np.array([call[0] for call in kept])


def _segments(line: Any, pieces: list[np.ndarray], stops: pd.DataFrame) -> list[dict[str, Any]]:
    stop_id = stops["stop_id"].tolist()
    access_time = filled(stops["access_time"].to_numpy(), line.access_time)
    directions = [(line.line_id, pieces, stop_id, access_time)]
    if line.both_ways:
        back = [piece[::-1] for piece in reversed(pieces)]
        directions.append((f"{line.line_id} back", back, stop_id[::-1], access_time[::-1]))
    return [
        {
            "geometry": piece,
            "line_id": line_id,
            "sequence": call + 1,
            "frequency": line.frequency,
            "from_stop": ids[call],
            "to_stop": ids[call + 1],
            "mode": line.mode,
            "time": vertex_distances(piece)[-1] * 3.6 / line.speed,
            "capacity": line.capacity,
            "access_time": access[call],
            "board": True,
            "alight": True,
            "layover": 0.0,
        }
        for line_id, courses, ids, access in directions
        for call, piece in enumerate(courses)
    ]


def _check_clashes(new: pd.DataFrame, before: pd.DataFrame, findings: Findings) -> None:
    def places(transit: pd.DataFrame) -> dict[str, np.ndarray]:
        return {
            # Not id_key, to which the stops 12 and 12.0 are the same.
            unicodedata.normalize("NFC", str(stop_id)): piece[end]
            for name, end in (("from_stop", 0), ("to_stop", -1))
            for stop_id, piece in zip(transit[name], transit["geometry"])
            if piece is not None and stop_id is not None
        }

    known = places(before)
    clashes = {
        "LINES: line_id {} is also in EXISTING. Give the new line another.": sorted(
            set(map(id_key, new["line_id"])) & set(map(id_key, before["line_id"]))
        ),
        "STOPS: stop_id {} is elsewhere in EXISTING. Give the new stop another.": [
            key
            for key, place in places(new).items()
            if np.hypot(*(known.get(key, place) - place)) > _SAME_STOP
        ],
    }
    for text, keys in clashes.items():
        if keys:
            findings.errors.append(text.format(some(keys)))
