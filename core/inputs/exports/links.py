"""Reads a tool's links as that tool means them. ParkRide's own fields and parameters overrule."""

from __future__ import annotations

import numpy as np

from ..fields import Fields
from ..schema import SIDES
from ..values import filled
from .modes import read_access
from .tools import AEQUILIBRAE, CUBE, EMME, GMNS, TRANSCAD, VISUM, Tool, recognise
from .units import settle_units

Columns = dict[str, np.ndarray]  # of STREET_COLUMNS, with a value for each feature

# The usual range of one lane's capacity, in vehicles an hour.
_LEAST_PER_LANE, _MOST_PER_LANE = 600.0, 2500.0


def adopt_export(fields: Fields, columns: Columns) -> Tool | None:
    """Point `fields` at the columns of the tool, if any, and set the defaults in `columns`."""
    tool = recognise(fields)
    if tool is None:
        return None
    _adopt_headers(fields, tool)
    phrases = read_access(fields, tool, columns)
    if tool == VISUM:
        _close_blocked(fields, columns)
    if tool.is_directed:
        phrases.append("a row that gives no direction is one-way")
    elif tool == CUBE and not fields.has("direction"):
        fields.findings.warnings.append(
            f"{fields.layer.title} has Cube's fields, but few links have a row for the way back, so"
            " they were read as two-way. If each row is one direction, set direction to forward."
        )
    phrases += settle_units(fields, tool)
    if _lane_capacity_names(fields):
        phrases.append("capacity is given for each lane")
    meaning = f": {'; '.join(phrases)}" if phrases else ""
    fields.findings.notes.append(f"{fields.layer.title} is read as links of {tool.name}{meaning}.")
    return tool


def scale_lane_capacity(fields: Fields, tool: Tool, columns: Columns) -> None:
    """Fill in the capacity of each direction from that of one lane, where the layer gives that."""
    car = columns["car_ab"] | columns["car_ba"]
    per_lane = {name: fields.numbers(name, used=car) for name in _lane_capacity_names(fields)}
    for side in SIDES:
        capacity, lanes = columns[f"capacity_{side}"], columns[f"lanes_{side}"]
        for name in (f"lane_capacity_{side}", "lane_capacity"):
            if name in per_lane:
                lacks = np.isnan(capacity) & columns[f"car_{side}"]
                remedy = "The default was used; to keep cars off, set car to false"
                fields.warn(lacks & (per_lane[name] == 0), name, "is zero", remedy)
                lacks &= per_lane[name] > 0
                capacity[lacks] = (per_lane[name] * np.nan_to_num(lanes, nan=1.0))[lacks]
    if not per_lane and tool in (CUBE, EMME, TRANSCAD):
        wide = (columns["lanes_ab"] >= 2) & (columns["capacity_ab"] > 0)
        capacity, lanes = columns["capacity_ab"][wide], columns["lanes_ab"][wide]
        is_low = wide.any() and np.median(capacity / lanes) < _LEAST_PER_LANE
        if is_low and capacity.max() <= _MOST_PER_LANE:
            fields.findings.warnings.append(
                f"{fields.layer.title}: capacity was read as that of all lanes together, but looks"
                " like that of one. If it is, rename the field to lane_capacity."
            )


def _lane_capacity_names(fields: Fields) -> list[str]:
    return list(filter(fields.has, ("lane_capacity", "lane_capacity_ab", "lane_capacity_ba")))


def _adopt_headers(fields: Fields, tool: Tool) -> None:
    """What the layer gives under a usual name stays as it is."""
    settled = {name for name in ("speed", "time", "capacity") if _is_given(fields, name)}
    if "capacity" in settled:
        settled.add("lane_capacity")
    for name, headers in tool.headers.items():
        stem = name.removesuffix("_ab").removesuffix("_ba")
        is_needless = stem in settled or (stem == "time" and _is_given(fields, "speed"))
        if not (is_needless or fields.is_named(stem) or _is_settled(fields, name)):
            fields.adopt(name, *headers.split())
    for name in ("time", "time_ab", "time_ba") if _is_given(fields, "speed") else ():
        if not fields.is_named(name) and np.all(fields.peek(name) == 0):
            fields.ignore(name)  # the tool has not yet filled it in from the speed
    time = fields.column("time")
    if tool == AEQUILIBRAE and time and time.header.lower() == "travel_tim":
        fields.adopt("time_ba", "travel_t_1")  # a shapefile cuts both directions to one name
    if tool == GMNS:
        _adopt_gmns(fields)


def _is_settled(fields: Fields, name: str) -> bool:
    return fields.has(name) or fields.is_named(name)


def _is_given(fields: Fields, name: str) -> bool:
    return any(_is_settled(fields, name + side) for side in ("", "_ab", "_ba"))


def _adopt_gmns(fields: Fields) -> None:
    """GMNS counts capacity by the lane. DTALite adds the link's capacity and its minutes."""
    capacity = fields.column("capacity")
    if capacity and not fields.is_named("capacity"):
        fields.adopt("lane_capacity", capacity.header)
        fields.ignore("capacity")
    if not fields.is_named("capacity"):
        _adopt_if_filled(fields, "capacity", "vdf_cap1", "vdf_cap")
    if not (fields.is_named("speed") or _is_given(fields, "time")):
        _adopt_if_filled(fields, "time", "vdf_fftt1", "vdf_fftt", unit=60.0)


def _adopt_if_filled(fields: Fields, name: str, *headers: str, unit: float | None = None) -> None:
    if fields.adopt(name, *headers, unit=unit) and not (fields.peek(name) > 0).any():
        fields.ignore(name)


def _close_blocked(fields: Fields, columns: Columns) -> None:
    """Visum keeps private transport off a direction whose speed or capacity is 0."""
    for name in ("speed", "capacity"):
        ab, ba = fields.peek(name), fields.peek(f"{name}_ba")
        columns["car_ab"] = columns["car_ab"] & (ab != 0)
        columns["car_ba"] = columns["car_ba"] & (filled(ba, ab) != 0)
