"""The units of a GMNS network.

Files often misstate them, so they are checked against the links' own times, and then the map.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...inputs.options import LENGTH_UNITS, SPEED_UNITS, TIME_UNITS
from ...inputs.plausibility import median
from ...monitor import Monitor

# Each usual unit of length, with the units of speed that go with it, the likeliest first.
_USUAL_UNITS = {"m": ("km/h", "mph", "m/s"), "km": ("km/h",), "ft": ("mph",), "mi": ("mph",)}
# Typical length over drawn length. A road is often longer than its drawing, and seldom shorter.
_LEAST_FIT, _MOST_FIT = 0.8, 1.28
_MOST_DETOUR = 1.5
# How far two of the file's own figures may differ. More forgives rounding, but invites chance fits.
_OWN_TOLERANCE = 0.03
_KMH_PER_METRE_A_SECOND = SPEED_UNITS["m/s"]


class Evidence(NamedTuple):
    """What shows the units. Each has the shape (links,), and is NaN where it is not known."""

    lengths: np.ndarray  # in the unit that is sought
    speeds: np.ndarray  # likewise
    seconds: np.ndarray  # the file's own free-flow times
    own_metres: np.ndarray  # from another field, whose unit is known
    drawn_metres: np.ndarray


def length_size(unit: str) -> float | None:
    """The metres in a unit, however it is spelt."""
    unit = re.sub(r"^(us|u\.s\.|international)\b[\s_-]*(survey)?", "", unit).strip(" ._-")
    return LENGTH_UNITS.get(unit) or LENGTH_UNITS.get(unit + "s")


def speed_size(unit: str) -> float | None:
    """The km/h in a unit, such as mph, km/hr or miles per hour."""
    distance, _, time = re.sub(r"[\s_]*(?:/|per)[\s_]*", "/", unit).partition("/")
    metres, seconds = length_size(distance), TIME_UNITS.get(time)
    if unit in SPEED_UNITS or not (metres and seconds):
        return SPEED_UNITS.get(unit)
    return _KMH_PER_METRE_A_SECOND * metres / seconds


def metres_per_unit(stated: str, evidence: Evidence, monitor: Monitor) -> float:
    """The size of the unit of the lengths, or NaN if they are not to be trusted.

    `stated` is what config.csv says, if anything.
    """
    size = length_size(stated)
    says = f"config.csv gives lengths in {stated}" if stated else "No length unit is stated"
    per_metre = median(evidence.lengths, evidence.drawn_metres)
    if size and _LEAST_FIT <= per_metre * size <= _MOST_DETOUR:
        return size

    def instead(unit: str, witness: str) -> float:
        if size != LENGTH_UNITS[unit]:
            monitor.warn(
                f"{says}, but {witness} show them to be in {unit}, and so they were read."
                " Set LENGTH_UNIT to overrule this."
            )
        return LENGTH_UNITS[unit]

    # A map may be schematic, so it chooses only among the units that the file's figures allow.
    allowed = _units_by_own_figures(evidence)
    if len(allowed) == 1:
        return instead(allowed[0], "the links' other fields")
    for unit in allowed or _USUAL_UNITS:
        if _LEAST_FIT <= per_metre * LENGTH_UNITS[unit] <= _MOST_FIT:
            return instead(unit, "the drawn links")
    if np.isnan(per_metre):
        if size is None and (evidence.lengths > 0).any():
            raise InputError(_unknown("long_length", stated, "LENGTH_UNIT"))
        return size or 1.0
    if size is None:
        monitor.warn(
            f"{says}, and no usual one fits the drawn links. So links are measured on the map."
            " To use the length field instead, set LENGTH_UNIT."
        )
        return np.nan
    monitor.warn(
        f"{says}, which makes links {per_metre * size:.3g} times as long as they are drawn."
        " Check the CRS, and set LENGTH_UNIT if the unit is wrong."
    )
    return size


def kmh_per_unit(stated: str, metres: float, evidence: Evidence, monitor: Monitor) -> float:
    """The size of the unit of the speeds. `metres` is that of the lengths."""
    if stated:
        size = speed_size(stated)
        if size is None:
            raise InputError(_unknown("speed", stated, "SPEED_UNIT"))
        return size
    usual = "mph" if metres in (LENGTH_UNITS["ft"], LENGTH_UNITS["mi"]) else "km/h"
    unit = next((unit for unit in _USUAL_UNITS["m"] if _fits_times(metres, unit, evidence)), usual)
    monitor.warn(f"No speed unit is stated. Speeds were read as {unit}; else set SPEED_UNIT.")
    return SPEED_UNITS[unit]


def _units_by_own_figures(evidence: Evidence) -> list[str]:
    """Times cannot tell km with km/h from miles with mph, and so may leave both."""
    size = median(evidence.own_metres, evidence.lengths)
    alike = [unit for unit in _USUAL_UNITS if abs(size / LENGTH_UNITS[unit] - 1) <= _OWN_TOLERANCE]
    return alike or [
        unit
        for unit, speed_units in _USUAL_UNITS.items()
        if any(_fits_times(LENGTH_UNITS[unit], speed, evidence) for speed in speed_units)
    ]


def _fits_times(metres: float, speed_unit: str, evidence: Evidence) -> bool:
    metres_a_second = evidence.speeds * SPEED_UNITS[speed_unit] / _KMH_PER_METRE_A_SECOND
    travelled = metres_a_second * evidence.seconds
    return abs(median(evidence.lengths * metres, travelled) - 1) <= _OWN_TOLERANCE


def _unknown(field: str, stated: str, parameter: str) -> str:
    found = f"is '{stated}', which is no known unit" if stated else "is not given"
    return f"{field} in config.csv {found}. Set {parameter}."
