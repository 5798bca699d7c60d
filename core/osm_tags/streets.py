"""What the tags of an OpenStreetMap way mean for cars, walkers and parking."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from .access import CAR_KEYS, LOCAL, access
from .lanes import DIRECTIONS, LANE_KEYS, contraflow_lanes, lanes
from .parking import KERB_KEYS, may_park_at_kerb
from .values import NO, YES, Tags, parse_lanes, parse_speed, several, tag_text


class RoadClass(NamedTuple):
    """What holds where a way's own tags are silent."""

    speed: float = 10.0  # km/h
    lanes: float = 1.0  # in each direction
    lane_capacity: float = 300.0  # vehicles an hour
    car: bool = True
    walk: bool = True
    parking: bool = False


_PATH = RoadClass(car=False)
_BUSWAY = RoadClass(30, 1, 600, car=False, walk=False)
# From the greatest to the least. Capacities below trunk allow for signals and junctions.
ROAD_CLASSES = {
    "motorway": RoadClass(100, 2, 2000, walk=False),
    "motorway_link": RoadClass(60, 1, 1500, walk=False),
    "trunk": RoadClass(70, 2, 1500),
    "trunk_link": RoadClass(50, 1, 1200),
    "primary": RoadClass(50, 1, 1000),
    "primary_link": RoadClass(40, 1, 900),
    "secondary": RoadClass(45, 1, 900, parking=True),
    "secondary_link": RoadClass(40, 1, 800),
    "tertiary": RoadClass(40, 1, 750, parking=True),
    "tertiary_link": RoadClass(30, 1, 700),
    "unclassified": RoadClass(30, 1, 600, parking=True),
    "residential": RoadClass(30, 1, 600, parking=True),
    "road": RoadClass(30, 1, 600, parking=True),
    "living_street": RoadClass(10, 1, 300, parking=True),
    "service": RoadClass(15, 1, 300),
    "busway": _BUSWAY,
    "bus_guideway": _BUSWAY,
    "ferry": RoadClass(15, 1, 200, car=False),
    "track": RoadClass(15, car=False),
    **dict.fromkeys(("pedestrian", "footway", "path", "cycleway", "bridleway"), _PATH),
    **dict.fromkeys(("steps", "corridor", "platform", "elevator"), _PATH),
}
_NEVER_BY_CAR = {"steps", "corridor", "platform", "elevator", "bus_guideway"}
_CLOSED_SERVICES = {"emergency_access", "drive-through", "drive_through", "bus"}
_MOTORWAYS = {"motorway", "motorway_link"}
_LOCAL_SPEED = 15.0  # km/h; slow enough to keep through traffic off destination-only streets

_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway")
_OUT_OF_USE = ("disused", "abandoned")
OSM_KEYS = frozenset(
    {
        *("highway", "route", "name", "service", "junction", "foot", "motorroad"),
        *("bridge", "tunnel", "layer"),
        *_OUT_OF_USE,
        *_ONEWAY_KEYS,
        *(key + way for key in (*CAR_KEYS, "maxspeed") for way in ("", ":forward", ":backward")),
        *LANE_KEYS,
        *KERB_KEYS,
    }
)


class _Street(NamedTuple):
    road_class: str | None = None
    car_ab: bool = False
    car_ba: bool = False
    walk: bool = False
    parking: bool = False
    bridge: bool = False
    motorway: bool = False
    bus_lane_ab: bool = False
    bus_lane_ba: bool = False
    speed_ab: float = math.nan
    speed_ba: float = math.nan
    lanes_ab: float = math.nan
    lanes_ba: float = math.nan
    capacity_ab: float = math.nan
    capacity_ba: float = math.nan


def street_fields(
    tags: Iterable[Mapping[str, object]], *, directed: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """One row of street columns for each way, and warnings about values that were not understood.

    A way that is no street has neither `car` nor `walk`. With `directed`, each row is one direction
    of travel, as OSMnx lists them.
    """
    streets, names = [], []
    known: dict[frozenset[tuple[str, str]], tuple[_Street, bool, list[str]]] = {}
    unread: dict[str, list[str]] = defaultdict(list)
    doubt_count = 0
    for way in tags:
        texts = {key: tag_text(value) for key, value in way.items() if key in OSM_KEYS}
        names.append(texts.pop("name", None) or None)
        clean = {key: text.lower() for key, text in texts.items() if text}
        signature = frozenset(clean.items())
        if signature not in known:
            street, is_doubtful = _street(clean, directed)
            known[signature] = street, is_doubtful, _unread_keys(clean, street)
        street, is_doubtful, keys = known[signature]
        doubt_count += is_doubtful
        streets.append(street)
        for key in keys:
            unread[key].append(clean[key])
    table = pd.DataFrame(streets or [_Street()]).iloc[: len(streets)]
    table = table.astype(dict.fromkeys(table.select_dtypes("number"), float))
    warnings = [
        f"The OSM tag {key} has a value that ParkRide cannot use on {len(values):,} of the ways"
        f" (such as '{values[0]}'). "
        + ("Cars are kept off them." if key == "oneway" else "Their road class decides instead.")
        for key, values in unread.items()
    ]
    if doubt_count:
        warnings.append(
            f"On {doubt_count:,} of the ways, the tags give buses every lane of a direction but do"
            " not close it to cars, so cars keep one lane. Check the streets that have a bus lane."
        )
    return table.assign(name=pd.Series(names, dtype=object)), warnings


def _street(tags: Tags, directed: bool) -> tuple[_Street, bool]:
    """The street, and whether cars were left a lane that the tags give to buses."""
    name = _class_name(tags)
    if name is None:
        return _Street(), False
    kind = ROAD_CLASSES[name]
    flows = _directions(tags, name)
    one_way = sum(flows) == 1
    if directed:
        flows = (any(flows), False)

    values: dict[str, Any] = {}
    is_doubtful = False
    for way, end, back, on in zip(DIRECTIONS, ("ab", "ba"), ("ba", "ab"), flows):
        if not on:
            continue
        own = lanes(tags, way, one_way=one_way, usual=kind.lanes)
        values[f"bus_lane_{end}"] = own.has_bus_lane
        if one_way:
            values[f"bus_lane_{back}"] = contraflow_lanes(tags, way) > 0
        right = _car_access(tags, name, way)
        if right != "closed" and own.cars:
            limit = parse_speed(tags.get(f"maxspeed:{way}", ""))
            limit = limit or parse_speed(tags.get("maxspeed", "")) or kind.speed
            values[f"car_{end}"] = True
            values[f"speed_{end}"] = limit if right == "open" else min(limit, _LOCAL_SPEED)
            values[f"lanes_{end}"] = max(own.cars, 1.0)
            values[f"capacity_{end}"] = float(own.cars * kind.lane_capacity)
            is_doubtful |= own.is_doubtful

    motorway = name in _MOTORWAYS or tags.get("motorroad") in YES
    is_structure = any(tags.get(key, "no") not in NO for key in ("bridge", "tunnel"))
    # Only a number is a level: QGIS fills a field called layer with a name when it merges layers.
    levels = [re.fullmatch(r"[+-]?[\d.]+", part) for part in several(tags.get("layer", ""))]
    off_ground = is_structure or any(level and level[0].strip("+-0.") for level in levels)
    has_cars = "car_ab" in values or "car_ba" in values
    has_kerb = has_cars and not motorway and tags.get("access") not in LOCAL - {"destination"}
    has_room = kind.parking and not (is_structure or _is_roundabout(tags))
    street = _Street(
        name,
        walk=_may_walk(tags, kind.walk and not motorway),
        parking=has_kerb and may_park_at_kerb(tags, by_default=has_room),
        bridge=off_ground or name == "ferry",
        motorway=motorway or name == "ferry",
        **values,
    )
    return street, is_doubtful


def _class_name(tags: Tags) -> str | None:
    if any(tags.get(key) in YES for key in _OUT_OF_USE):
        return None
    if tags.get("route") == "ferry":
        return "ferry"
    # OSMnx merges ways into one edge, which can be used only as its least part can.
    names = several(tags.get("highway", ""))
    return next((name for name in reversed(ROAD_CLASSES) if name in names), None)


def _directions(tags: Tags, name: str) -> tuple[bool, bool]:
    """Does traffic run forward, and backward?"""
    value = next((tags[key] for key in _ONEWAY_KEYS if key in tags), "")
    if value in YES:
        return True, False
    if value in ("-1", "reverse"):
        return False, True
    if value == "reversible":  # the tags do not say which way it runs in the period
        return False, False
    if value in NO or value == "alternating":
        return True, True
    return True, not (name in _MOTORWAYS or _is_roundabout(tags))


def _is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def _car_access(tags: Tags, name: str, way: str) -> str:
    if name in _NEVER_BY_CAR:
        return "closed"
    keys = [key + suffix for key in CAR_KEYS for suffix in (f":{way}", "")]
    if ROAD_CLASSES[name].car and tags.get("service") not in _CLOSED_SERVICES:
        return access(tags, keys) or "open"
    # A general access=yes does not open a footway to cars.
    return access(tags, [key for key in keys if not key.startswith("access")]) or "closed"


def _may_walk(tags: Tags, by_class: bool) -> bool:
    foot = access(tags, ["foot"])
    if foot and tags["foot"] != "use_sidepath":
        return foot != "closed"
    # Mappers put access=bus and the like on streets whose pavements stay open.
    for_vehicles = tags.get("access") in ("bus", "psv", "taxi", "delivery", "agricultural")
    return by_class and (for_vehicles or access(tags, ["access"]) != "closed")


def _unread_keys(tags: Tags, street: _Street) -> list[str]:
    if street.road_class and tags.get("oneway") == "reversible":
        return ["oneway"]
    if not (street.car_ab or street.car_ba):
        return []
    parsers = {"maxspeed": parse_speed, "lanes": parse_lanes}
    return [key for key, parse in parsers.items() if key in tags and not parse(tags[key])]
