"""The fields of each layer and the names that they go by. Needs no pandas."""

from __future__ import annotations

import re
from typing import NamedTuple

LAYERS = (
    *("STREETS", "TRANSIT", "LOTS", "CANDIDATES", "PRICE_AREAS", "ZONES", "DEMAND", "GROUPS"),
    *("TURNS", "PROFILE"),
)
EVIDENCE_LAYERS = ("SHARES", "BOARDINGS", "COUNTS")  # the observations that are not in LOTS
# Each takes the place of a layer of the base, and is read as that one is.
SCHEME_LAYERS = {f"SCHEME_{role}": role for role in ("LOTS", "PRICE_AREAS", "TRANSIT", "STREETS")}
REQUIRED_LAYERS = ("STREETS", "ZONES", "DEMAND")
SIDES = ("ab", "ba")  # the directions of a street: as it is drawn, and against that


class Field(NamedTuple):
    aliases: tuple[str, ...] = ()  # after the field's own name, in order of preference
    quantity: str = ""  # length, time, speed, share or hours, for a field with a unit
    is_text: bool = False  # an id or a name, whose digits say nothing of the decimal mark
    # A field that a later version added. A layer that served before may use the name for something
    # else, and must still be accepted. So such a field has no aliases, and helps find no header.
    is_later: bool = False


def _field(aliases: str = "", quantity: str = "") -> Field:
    return Field(tuple(aliases.split()), quantity)


def _text(aliases: str = "") -> Field:
    return Field(tuple(aliases.split()), is_text=True)


_LATER_NUMBER = Field(is_later=True)
_LATER_TEXT = Field(is_text=True, is_later=True)


def _by_direction(fields: dict[str, Field]) -> dict[str, Field]:
    """Each field, and its forms for one direction: `time_ab`, `ab_time`, `time_forward`."""
    directed = dict(fields)
    for name, (aliases, quantity, *_) in fields.items():
        for side, word in zip(SIDES, ("forward", "backward")):
            forms = (
                form
                for stem in (name, *aliases)
                for form in (f"{stem}_{side}", f"{side}_{stem}", f"{stem}_{word}")
            )
            directed[f"{name}_{side}"] = Field(tuple(forms)[1:], quantity)
    return directed


_CAR_FIELDS = {
    "speed": _field("maxspeed free_speed free_flow_speed ff_speed speed_limit v0", "speed"),
    "time": _field("free_flow_time free_time ff_time fft t0 travel_time car_time", "time"),
    "lanes": _field("num_lanes n_lanes number_of_lanes"),
    "capacity": _field("cap"),
    "vdf_b": _field("bpr_b bpr_alpha vdf_alpha alpha b"),
    "vdf_power": _field("bpr_power bpr_beta vdf_beta power beta"),
    "toll": _field(),
    "car": _field("drive allow_car"),
    "bus_lane": _field(),
}

_POSITION = {
    "lon": _field("longitude lng long stop_lon x x_coord"),
    "lat": _field("latitude stop_lat y y_coord"),
}

_LOTS = {
    "lot_id": _text("lot site_id candidate_id id"),
    "name": _text("lot_name"),
    "node_id": _text("node"),
    "price": _field("parking_price lot_price fee"),
    "walk_time": _field("walking_time", "time"),
    "capacity": _field("spaces cap"),
    "transit_only": _field(),
    "hourly_price": _LATER_NUMBER,
    "observed": _LATER_NUMBER,
    "period_cost": _LATER_NUMBER,
    **_POSITION,
}

_SERVICE = {
    "frequency": _field("freq vehicles_per_hour"),
    "headway": _field("", "time"),
    "mode": _text("transit_mode"),
    "capacity": _field("cap"),
    "access_time": _field("", "time"),
}

SCHEMAS: dict[str, dict[str, Field]] = {
    "STREETS": {
        "direction": _field("dir oneway directed"),
        "length": _field("len distance", "length"),
        **_by_direction(_CAR_FIELDS),
        "walk": _field("foot pedestrian allow_walk"),
        "parking": _field("street_parking"),
        "parking_price": _field("park_price price"),
        "spaces": _field("parking_spaces"),
        "motorway": _field(),
        "bridge": _field(),
        "tunnel": _field(),
        "road_class": _text("highway fclass facility_type link_type"),
        "from_node": _text(
            "from_node_id a_node init_node start_node f_node node_a from_id from u source a"
        ),
        "to_node": _text("to_node_id b_node term_node end_node t_node node_b to_id to v target b"),
        "name": _LATER_TEXT,
    },
    "TRANSIT": {
        "line_id": _text("line route_id route"),
        "sequence": _field("seq stop_sequence segment_sequence order"),
        **_SERVICE,
        "from_stop": _text("from_stop_id from_node from"),
        "to_stop": _text("to_stop_id to_node to"),
        "time": _field("travel_time run_time ride_time", "time"),
        "layover": _field("", "time"),
        "board": _field("can_board"),
        "alight": _field("can_alight"),
        "route": _LATER_TEXT,
        "from_name": _LATER_TEXT,
        "to_name": _LATER_TEXT,
    },
    "LOTS": _LOTS,
    "CANDIDATES": _LOTS,
    "ZONES": {
        "zone_id": _text("zone taz taz_id zone_no zone_code inter_zone geo_code geoid id code no"),
        "node_id": _text("node centroid_node"),
        "through": _field("thru"),
        "own_parking_price": _LATER_NUMBER,
        "own_parking_spaces": _LATER_NUMBER,
        "car_availability": Field(quantity="share", is_later=True),
        "district": _LATER_TEXT,
        "name": _LATER_TEXT,
        **_POSITION,
    },
    "DEMAND": {
        "origin": _text(
            "origin_id origin_zone origin_zone_id origin_taz orig orig_taz orig_zone o_zone_id"
            " o_zone o_taz from_zone from_zone_id from_taz from_id geo_code1 from source o"
        ),
        "destination": _text(
            "destination_id destination_zone destination_zone_id destination_taz dest dest_taz"
            " dest_zone d_zone_id d_zone d_taz to_zone to_zone_id to_taz to_id geo_code2 to"
            " target d"
        ),
        "trips": _field("demand volume flow total all count travellers travelers value"),
        "demand_class": _text("class user_class trip_class"),
        "group": _LATER_TEXT,
        "start": _LATER_TEXT,
    },
    "PROFILE": {"start": _text(), "share": _field("", "share")},
    "GROUPS": {
        "group": _text(),
        "share": _field("", "share"),
        "value_of_time": _field(),
        "demand_class": _text(),
        "free_parking": _field(),
        "stay_hours": _field("", "hours"),
    },
    "TURNS": {
        **dict.fromkeys(("from_street", "via_streets", "to_street"), _text()),
        **dict.fromkeys(("from_direction", "to_direction", "from_link", "to_link"), _text()),
        **dict.fromkeys(("from_node", "via_node", "to_node"), _text()),
        "penalty": _field("", "time"),
        "banned": _field(),
        **_POSITION,
    },
    "COUNTS": {
        "observed": _field(),
        **dict.fromkeys(("count_id", "from_node", "to_node", "link_id"), _text()),
        **dict.fromkeys(("direction", "leg"), _text()),
        **_POSITION,
    },
    "SELECTED": {
        **dict.fromkeys(("link_id", "line_id", "lot_id", "from_node", "to_node"), _text()),
        "sequence": _field(),
        **_POSITION,
    },
    "PRICE_AREAS": {
        "price": _field("parking_price fee tariff"),
        "spaces": _field("parking_spaces capacity"),
        "hourly_price": _LATER_NUMBER,
        "area_id": _LATER_TEXT,
        "name": _LATER_TEXT,
    },
    "SHARES": {"district": _text(), "mode": _text(), "share": _field("", "share")},
    "BOARDINGS": {"line_id": _text(), "route": _text(), "observed": _field()},
    # What buildtransit reads.
    "LINES": {**_SERVICE, "speed": _field("", "speed"), "both_ways": _field()},
    "STOPS": {"access_time": _SERVICE["access_time"], **_POSITION},
}
# What estimatedemand reads beside the zones.
SCHEMAS["SKIMS"] = {
    **{name: SCHEMAS["DEMAND"][name] for name in ("origin", "destination")},
    "mode": _text(),
}
SCHEMAS["GATEWAYS"] = {
    **{name: SCHEMAS["ZONES"][name] for name in ("zone_id", "node_id")},
    "entering": _field(),
    "leaving": _field(),
    "through_share": _field("", "share"),
}

# Aliases that name the two ends of something only if the layer has both.
_PAIRS = {"a": "b", "u": "v", "source": "target", "from": "to"}
PARTNERS = {**_PAIRS, **{second: first for first, second in _PAIRS.items()}}

# For layers of the importers, which have no schema of their own.
OTHER_LAYER = _POSITION


def plain_name(header: object) -> str:
    """A field name without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(header).casefold())


def usual_names(layer: str) -> list[str]:
    """The names by which a header or a sheet of this layer is known."""
    fields = SCHEMAS.get(layer, OTHER_LAYER).items()
    return [each for name, field in fields if not field.is_later for each in (name, *field.aliases)]
