"""What a GMNS link says about traffic: direction, access, lanes, capacity and delay."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...inputs.exports.modes import GMNS_PATH
from ...inputs.options import TIME_UNITS
from ...inputs.values import filled, for_each, objects
from ...monitor import Monitor
from ...wording import some
from .tables import Table
from .uses import allowed_uses

CONNECTOR = re.compile(r"connector|centroid")
_MOTORWAY = re.compile(r"freeway|motorway|expressway|interstate|ramp")
# The two directions of one road may differ in length by this share. Beyond it, they are two roads.
_TWIN_TOLERANCE = 0.05


def matches(pattern: re.Pattern[str], words: np.ndarray | pd.Series) -> np.ndarray:
    return for_each(words, lambda text: bool(pattern.search(text or "")))


def directions(
    links: Table, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """forward or both for each link. `tails` and `heads` are rows of node.csv."""
    directed, unsaid = links.booleans("directed", True), links.keywords("directed") == ""
    if unsaid.any():
        monitor.info(f"{unsaid.sum():,} links leave directed empty, and are taken as one-way.")
    rows = np.flatnonzero(~directed & (tails != heads))
    row_of = dict(zip(zip(tails[rows], heads[rows]), rows))
    twin = np.array([row_of.get(ends, -1) for ends in zip(heads[rows], tails[rows])], np.int64)
    differs = np.abs(lengths[rows] - lengths[twin]) > _TWIN_TOLERANCE * lengths[rows]
    twins = rows[(twin >= 0) & ~differs]
    if 2 * len(twins) > len(rows):
        # If no link at all is marked as directed, the field says nothing of one-way roads either.
        one_way = twins if directed.any() else np.arange(links.rows)
        directed[one_way] = True
        monitor.warn(
            f"{links.layer.title}: {len(twins):,} links are listed from both ends although directed"
            f" is false. So each row is one direction, and {len(one_way):,} such links were read as"
            " one-way. Where that is wrong, set direction to both in STREETS."
        )
    return np.where(directed, "forward", "both").astype(object)


def traffic_fields(
    links: Table, use_groups: Table | None, speeds: np.ndarray, monitor: Monitor
) -> dict[str, np.ndarray]:
    """The street fields of each link, but for direction and length. `speeds` are as given."""
    kind, uses = links.keywords("facility_type"), links.keywords("allowed_uses")
    motorway, footway = matches(_MOTORWAY, kind), links.keywords("ped_facility")
    lanes, lane_capacity = links.numbers("lanes"), links.numbers("capacity")

    allows_cars, allows_walking = allowed_uses(links, use_groups, monitor)
    car = np.where(uses == "", (lanes != 0) & ~matches(GMNS_PATH, kind), allows_cars)
    has_footway = np.isin(footway, ("sidewalk", "shoulder", "offstreet_path", "offstreet path"))
    walk = np.where(uses == "", has_footway | ~(motorway | (footway == "none")), allows_walking)
    kerb = links.keywords("parking")
    parking = np.where(np.isin(kerb, ("", "unknown")), ~motorway, ~np.isin(kerb, ("none", "no")))
    remedy = "If that is wrong, put auto or walk in it, or explain its letters in use_group.csv"
    links.warn(~(car | walk), "allowed_uses", "leaves out both cars and walkers", remedy)

    # A time or capacity of the delay function is what the model's own assignment uses.
    connector = matches(CONNECTOR, kind)
    time = filled(links.numbers("vdf_fftt1"), links.numbers("vdf_fftt")) * TIME_UNITS["min"]
    time[~car | ((time == 0) & (speeds > 0) & ~connector)] = np.nan  # 0 stands for an empty cell
    capacity = filled(links.numbers("vdf_cap1"), links.numbers("vdf_cap"))
    by_lanes = lane_capacity * np.where(lanes > 0, lanes, 1.0)
    capacity = np.where(capacity > 0, capacity, by_lanes)
    lacks_capacity = car & ~(capacity > 0)
    # A connector stands for all the local streets of its zone, and one lane would choke it.
    unlimited = lacks_capacity & connector & ((capacity == 0) | (lanes == 0))
    if unlimited.any():
        monitor.info(f"{unlimited.sum():,} connectors have no capacity, and never congest.")
    by_default = lacks_capacity & ~unlimited
    for name, is_zero, default in (
        ("lanes", car & (lanes == 0) & ~unlimited, "One lane"),
        ("capacity", by_default & (capacity == 0), "The lanes times LANE_CAPACITY"),
        ("free_speed", car & (speeds == 0) & np.isnan(time), "CAR_SPEED"),
    ):
        links.warn(is_zero, name, "is 0 on a link for cars", f"{default} will serve")
    remedy = (
        "LANE_CAPACITY suits a street, and drives traffic off them; fill in capacity in STREETS,"
        " usually with about 2,000 times the lanes"
    )
    links.warn(by_default & motorway, "capacity", "is not given on freeways or ramps", remedy)

    fields = {
        "road_class": objects([text or None for text in kind]),
        "car": car,
        "walk": walk,
        "parking": car & parking,
        "motorway": motorway,
        "speed": np.where(car & (speeds > 0), speeds, np.nan),
        "lanes": np.where(car & (lanes > 0), lanes, np.nan),
        "capacity": np.where(car & ~lacks_capacity, capacity, np.nan),
        "vdf_b": np.where(unlimited, 0.0, links.numbers("vdf_alpha")),
        "vdf_power": links.numbers("vdf_beta"),
        "toll": links.numbers("toll"),
    }
    return fields if np.isnan(time).all() else {**fields, "time": time}


def warn_of_unread_delay_fields(links: Table, monitor: Monitor) -> None:
    unread = [header for header in links.unread() if header.lower().startswith("vdf_")]
    if unread:
        monitor.warn(
            f"{links.layer.title}: {some(unread)} were not read. The delay function has only the"
            " first period's time, capacity, alpha and beta; copy other values into those fields."
        )
