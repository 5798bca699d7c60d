"""What the streets' fields mean for each arc of the car graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array
from ..settings import Settings
from .mode_graph import ModeGraph
from .noding import Links


@dataclass(frozen=True)
class Roads:
    """Arrays are (arcs of the car graph,). A connector is never congested."""

    free_time: Array  # s, with the penalty of the turn into it
    capacity: Array  # vehicles in the period
    vdf_b: Array
    power: Array
    toll: Array  # money a car
    has_bus_lane: Array


def build_roads(streets: pd.DataFrame, links: Links, car: ModeGraph, settings: Settings) -> Roads:
    is_street, street = car.link >= 0, links.street[car.link]

    def field(name: str, default: Array | float) -> Array:
        ab, ba = (streets[f"{name}_{side}"].to_numpy(float)[street] for side in ("ab", "ba"))
        value = np.where(car.forward, ab, ba)
        return np.where(np.isnan(value) | ~is_street, default, value)

    share = car.share * links.share[car.link]  # of the street
    speed = np.where(is_street, field("speed", settings.car_speed), settings.connector_speed)
    time = field("time", np.nan) * share
    hourly = field("capacity", field("lanes", 1.0) * settings.lane_capacity)
    return Roads(
        free_time=np.where(np.isnan(time), car.length * 3.6 / speed, time) + car.penalty,
        capacity=hourly * settings.period_hours,
        vdf_b=field("vdf_b", settings.vdf_b) * is_street,
        power=field("vdf_power", settings.vdf_power),
        toll=field("toll", 0.0) * share,
        has_bus_lane=field("bus_lane", 0.0) > 0,
    )
