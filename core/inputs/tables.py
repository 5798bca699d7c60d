"""The checked tables that the engine works on.

Coordinates are planar metres. In every table that ParkRide passes around, results too, `geometry`
holds an array of shape (vertices, 2), with one vertex for a point, or None. A number that the user
did not give is NaN, so that the tables do not depend on the settings. Ids are the user's own
values, and two ids that name the same thing are equal.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..settings import DEMAND_CLASSES

NAN = float("nan")
REQUIRED = object()  # in place of a default

# One row for each single-part line. `ab` is the direction in which it is drawn.
STREET_COLUMNS: dict[str, Any] = {
    "geometry": None,
    "source_fid": REQUIRED,  # the parts of one feature share it, and follow one another
    "from_node": None,  # every row has both node ids, or no row has any
    "to_node": None,
    "name": None,
    "length": NAN,  # m
    "car_ab": True,
    "car_ba": True,
    "walk": True,
    "parking": True,
    "parking_price": NAN,
    "spaces": NAN,  # for the whole feature, repeated on each of its parts
    "bridge": False,  # tunnels too
    "motorway": False,  # nothing attaches to it by car
    "bus_lane_ab": False,
    "bus_lane_ba": False,
    **{
        f"{name}_{direction}": NAN
        # km/h, s, lanes, vehicles an hour, b, power, money
        for name in ("speed", "time", "lanes", "capacity", "vdf_b", "vdf_power", "toll")
        for direction in ("ab", "ba")
    },
}

# One row for each stop-to-stop segment, in the order of line and sequence.
TRANSIT_COLUMNS: dict[str, Any] = {
    "geometry": None,  # without one, the stop ids are node ids of the streets
    "source_fid": REQUIRED,
    "line_id": REQUIRED,
    "sequence": REQUIRED,
    "frequency": REQUIRED,  # vehicles an hour, above 0
    "from_stop": None,  # without one, the stop is known by its position
    "to_stop": None,
    "mode": "bus",
    "time": NAN,  # s
    "capacity": NAN,  # passengers an hour
    "access_time": 0.0,  # s
    "layover": 0.0,  # s that the vehicle stands at from_stop, spent by those who stay aboard
    "board": True,  # may passengers get on at from_stop?
    "alight": True,  # may they get off at to_stop?
    "route": None,  # this and route_id are read only to be matched with BOARDINGS
    "route_id": None,
    "from_name": None,  # of the stops; they only label results
    "to_name": None,
}

LOT_COLUMNS: dict[str, Any] = {
    "geometry": None,  # a point
    "lot_id": REQUIRED,
    "name": None,
    "node_id": None,
    "price": 0.0,
    "hourly_price": 0.0,
    "walk_time": 0.0,  # s
    "capacity": NAN,  # cars
    "transit_only": False,
    "observed": NAN,  # cars; read only where a run is compared with observations
    "period_cost": NAN,  # money; read only of candidates
    "stop_id": None,  # of a site that ParkRide proposed at a stop
}

ZONE_COLUMNS: dict[str, Any] = {
    "geometry": None,  # a point
    "zone_id": REQUIRED,
    "name": None,  # it only labels reports
    "node_id": None,
    "through": True,
    "district": None,  # read only to be matched with SHARES
    "own_parking_price": NAN,  # off the street, for trips that end here; NaN where there is none
    "own_parking_spaces": NAN,  # cars; NaN for no limit
    "car_availability": NAN,  # a share
}

# Rows may repeat, and may have no trips.
DEMAND_COLUMNS: dict[str, Any] = {
    "origin": REQUIRED,  # a row number of the zones
    "destination": REQUIRED,
    "trips": REQUIRED,
    "demand_class": -1,  # an index into DEMAND_CLASSES; -1 leaves it to the group
    "group": -1,  # a row number of the groups; -1 splits the trips by their shares
}

# Without any row, all travellers are one group.
GROUP_COLUMNS: dict[str, Any] = {
    "group": REQUIRED,
    "share": 0.0,  # they add up to 1, if any row of the demand has no group
    "value_of_time": NAN,  # money an hour
    "demand_class": -1,  # an index into DEMAND_CLASSES; -1 leaves it to the settings
    "free_parking": False,
    "stay_hours": 0.0,
}

# A street is a tuple of `source_fid`s, which is empty where the nodes alone name the turn.
TURN_COLUMNS: dict[str, Any] = {
    "feature": REQUIRED,  # what the user knows the row as
    "label": REQUIRED,  # the same in a message, such as "row 3"
    "geometry": None,  # a point at the junction
    "from_street": REQUIRED,
    "via_streets": REQUIRED,  # a tuple of the streets between the two
    "to_street": REQUIRED,
    "from_direction": 0,  # 1 as the street is drawn, -1 against that, 0 for either
    "to_direction": 0,
    "from_node": None,
    "via_node": None,
    "to_node": None,
    "penalty": REQUIRED,  # s; infinite for a ban
}

PRICE_AREA_COLUMNS: dict[str, Any] = {
    "polygon": REQUIRED,  # a valid Shapely polygon or multipolygon
    "area_id": None,
    "name": None,
    "price": NAN,
    "hourly_price": 0.0,
    "spaces": NAN,
}


def complete(table: pd.DataFrame | None, columns: dict[str, Any]) -> pd.DataFrame:
    """`table` with just these columns, the missing ones at their defaults, numbered from 0."""
    rows = 0 if table is None or table.empty else len(table)
    whole, table = {}, table.reset_index(drop=True) if table is not None and rows else None
    for name, default in columns.items():
        if table is not None and (name in table or default is REQUIRED):
            whole[name] = table[name]
        elif isinstance(default, str):  # pandas 3 would make it text
            whole[name] = pd.Series(np.full(rows, default, dtype=object), dtype=object)
        else:
            whole[name] = np.zeros(0, np.int64) if default is REQUIRED else np.full(rows, default)
    return pd.DataFrame(whole, copy=False)  # `reset_index` has made the copy


def class_code(demand_class: str) -> int:
    return DEMAND_CLASSES.index(demand_class)


@dataclass
class Inputs:
    """All that a run reads. A table that was not given is empty, but `turns` is then None."""

    streets: pd.DataFrame
    zones: pd.DataFrame
    demand: pd.DataFrame
    transit: pd.DataFrame = field(default_factory=pd.DataFrame)
    lots: pd.DataFrame = field(default_factory=pd.DataFrame)
    price_areas: pd.DataFrame = field(default_factory=pd.DataFrame)
    candidates: pd.DataFrame = field(default_factory=pd.DataFrame)  # as lots, with other ids
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    turns: pd.DataFrame | None = None
    sources: dict[str, str] = field(default_factory=dict)  # "STREETS" -> the user's layer name
    from_osm: frozenset[str] = frozenset()  # the layers that hold OpenStreetMap's data
    notes: list[str] = field(default_factory=list)  # which field served what, and the defaults
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.streets = complete(self.streets, STREET_COLUMNS)
        self.zones = complete(self.zones, ZONE_COLUMNS)
        self.demand = complete(self.demand, DEMAND_COLUMNS)
        self.transit = complete(self.transit, TRANSIT_COLUMNS)
        self.lots = complete(self.lots, LOT_COLUMNS)
        self.price_areas = complete(self.price_areas, PRICE_AREA_COLUMNS)
        self.candidates = complete(self.candidates, LOT_COLUMNS)
        self.groups = complete(self.groups, GROUP_COLUMNS)
        self.turns = None if self.turns is None else complete(self.turns, TURN_COLUMNS)
