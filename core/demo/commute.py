"""The demo with all that a study needs: limited parking, prices, groups and observations."""

from __future__ import annotations

import numpy as np
import pandas as pd
from shapely.geometry import Point, Polygon

from ..inputs.values import objects
from . import morning
from .layers import paper_layers, points_at
from .streets import Plan, metres

_MODES = ("drive", "park_and_ride", "transit", "walk")
_TO_THE_STREET = 60.0  # s on foot from a space in a lot


def commute_layers(plan: Plan) -> dict[str, pd.DataFrame]:
    """The layers of `paper_layers` and more, by the name of the parameter that takes each."""
    layers, areas = paper_layers(plan), _price_areas()
    transit = layers["TRANSIT"]
    groups = ["group", "share", "value_of_time", "free_parking"]
    settings = [(name, value, f"made up; {note}") for name, value, note in morning.SETTINGS]
    shares = pd.DataFrame(morning.SHARES, columns=["district", *_MODES])
    return {
        **layers,
        "TRANSIT": transit.assign(route=transit["line_id"].str.partition(" to ")[0]),
        "ZONES": _with_districts_and_garages(layers["ZONES"], areas),
        "LOTS": _lots(plan, morning.LOTS),
        "SCHEME_LOTS": _lots(plan, (*morning.LOTS, morning.NEW_LOT)).drop(columns="observed"),
        "PRICE_AREAS": areas,
        "GROUPS": pd.DataFrame(morning.GROUPS, columns=groups),
        "SETTINGS": pd.DataFrame(settings, columns=["setting", "value", "note"]),
        "PROFILE": pd.DataFrame(morning.PROFILE, columns=["start", "share"]),
        "COUNTS": _counts(layers["STREETS"]),
        "SHARES": shares.melt("district", var_name="mode", value_name="share"),
        "BOARDINGS": pd.DataFrame(morning.BOARDINGS, columns=["route", "observed"]),
    }


def _price_areas() -> pd.DataFrame:
    table = pd.DataFrame(morning.DISTRICTS, columns=["name", "price", "spaces", "geometry"])
    table.insert(0, "area_id", np.arange(1, len(table) + 1))
    return table.assign(geometry=objects([metres([*ring, ring[0]]) for ring in table["geometry"]]))


def _with_districts_and_garages(zones: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    district = np.full(len(zones), morning.OUTSIDE, dtype=object)
    for name, outline in zip(areas["name"], map(Polygon, areas["geometry"])):
        district[[outline.contains(Point(xy[0])) for xy in zones["geometry"]]] = name
    return zones.assign(
        district=district,
        own_parking_price=morning.GARAGE_PRICE,
        own_parking_spaces=(zones["jobs"] * morning.GARAGE_SPACES_PER_JOB).round(),
    )


def _lots(plan: Plan, lots: tuple[tuple, ...]) -> pd.DataFrame:
    table = pd.DataFrame(lots, columns=["lot_id", "name", "place", "capacity", "price", "observed"])
    points = points_at(plan, table.pop("place"))
    return table.assign(walk_time=_TO_THE_STREET, geometry=points)


def _counts(streets: pd.DataFrame) -> pd.DataFrame:
    table, places = pd.DataFrame(morning.COUNTS, columns=["count_id", "observed"]), []
    for name in table["count_id"]:
        blocks = streets["geometry"][streets["name"] == name].tolist()
        places.append(blocks[len(blocks) // 2].mean(axis=0, keepdims=True))
    return table.assign(direction="both", geometry=objects(places))
