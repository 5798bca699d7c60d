"""Warnings about values that are allowed but unlikely, as those in the wrong unit are."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..geometry import Polylines
from ..wording import amount, some
from .fields import Fields
from .options import SPEED_UNITS, TIME_UNITS
from .values import filled, parse_numbers

FASTEST_CAR = 200.0  # km/h
_FASTEST_TRANSIT = 400.0
_SLOWEST = 2.0
_ONE_PLACE = 100.0  # m
# The usual ratio of a given length to the drawn one, for each mistake in the unit.
_MISTAKES = {"ft": 1 / 0.3048, "km": 0.001, "mi": 1 / 1609.344}
_SAMPLE_ROWS = 2000
_SHOWN_HEADERS = 12
_ANY_UNIT = {**SPEED_UNITS, **TIME_UNITS}
# Names of numbers that are neither a speed nor a capacity: ids, positions and measures of the line.
_OTHER_NUMBERS = re.compile(
    r"(.*[\W_])?(id|no|nr|num|code|key|node|x|y|z)([\W_]?\d*)|.*(fid|objectid|osmid|linkid|nodeno)"
    r"|shape_.*|.*(length|leng|distance)|layer|level|z_order|year|r_fromno.*"
)


def check_street_units(
    fields: Fields, columns: Mapping[str, np.ndarray], drawn: np.ndarray
) -> None:
    """`drawn` is the length of each feature's geometry."""
    length = columns["length"]
    ratio = median(length, drawn)
    likely = [unit for unit, usual in _MISTAKES.items() if 0.9 < ratio / usual < 1.2]
    if likely or ratio < 0.1 or ratio > 10:
        guess = f" Are they in {likely[0]}?" if likely else ""
        _warn(fields, f"lengths are about {ratio:.3g} times those drawn.{guess}", "LENGTH_UNIT")
    elif np.isnan(ratio) and median(length) < 5:
        _warn(fields, f"the median length is only {median(length):.3g} m.", "LENGTH_UNIT")

    time = np.fmax(columns["time_ab"], columns["time_ba"])
    _check_times(fields, filled(length, drawn), time, FASTEST_CAR, "TIME_UNIT")
    for name in ("speed_ab", "speed_ba"):
        speed = np.where(np.isnan(time), columns[name], np.nan)
        odd = (speed > FASTEST_CAR) | (speed < _SLOWEST)
        if odd.any():
            fields.findings.warnings.append(
                f"{fields.layer.where(odd)}: a speed of {speed[odd][0]:.4g} km/h is implausible."
                " Check the value and SPEED_UNIT."
            )
            break


def check_transit_units(
    fields: Fields, drawn: np.ndarray, time: np.ndarray, frequency: np.ndarray
) -> None:
    _check_times(fields, drawn, time, _FASTEST_TRANSIT, "TRANSIT_TIME_UNIT")
    remedy = "It counts vehicles an hour, not the seconds between them"
    fields.warn(frequency > 120, "frequency", "is implausibly high", remedy)


def check_node_positions(
    fields: Fields, from_node: np.ndarray, to_node: np.ndarray, lines: np.ndarray
) -> None:
    """Warn if one id is used for ends that lie apart, as when two networks were pasted together."""
    ends = pd.DataFrame(np.concatenate(Polylines.of(lines).ends()))
    nodes = ends.groupby(pd.factorize(np.concatenate([from_node, to_node]))[0])
    spread = (nodes.transform("max") - nodes.transform("min")).max(axis=1).to_numpy()
    apart = np.any(spread.reshape(2, -1) > _ONE_PLACE, axis=0)
    if apart.any():
        fields.findings.warnings.append(
            f"{fields.layer.where(apart)}: one node id stands for ends that lie far apart. The ids"
            " decide where streets join; check them, and that lines run from from_node to to_node."
        )


def check_twins(fields: Fields, streets: pd.DataFrame) -> None:
    """Warn if most streets are listed once for each direction, and yet are two-way."""
    two_way = streets[streets.car_ab & streets.car_ba]
    if "from_node" in streets:
        pairs = set(zip(two_way.from_node, two_way.to_node))
    else:
        starts, ends = (map(tuple, xy.tolist()) for xy in Polylines.of(two_way.geometry).ends())
        pairs = set(zip(starts, ends))
    twins = sum((end, start) in pairs for start, end in pairs if start != end)
    if twins > len(pairs) / 2:
        fields.findings.warnings.append(
            f"{fields.layer.title}: {twins:,} streets are listed from both ends and are two-way,"
            " which doubles their capacity. If each row is one direction, set direction to forward."
        )


def check_unread_numbers(fields: Fields, columns: Mapping[str, np.ndarray]) -> None:
    """Warn if most streets take the default speed or capacity, while another field may hold it."""

    def both_ways(name: str) -> np.ndarray:
        return np.stack([columns[f"{name}_ab"], columns[f"{name}_ba"]])

    car = both_ways("car")
    by_default = {
        "speed": car & np.isnan(both_ways("speed")) & np.isnan(both_ways("time")),
        "capacity": car & np.isnan(both_ways("capacity")) & (both_ways("vdf_b") != 0),
    }
    remedies = {
        "speed": ("CAR_SPEED", "a speed or a time, name it in SPEED_FIELD or TIME_FIELD"),
        "capacity": ("LANE_CAPACITY", "a capacity, name it in CAPACITY_FIELD"),
    }
    for name, (default, remedy) in remedies.items():
        if 2 * by_default[name].sum() < max(car.sum(), 1) or fields.is_named(name):
            continue
        rows = np.flatnonzero(by_default[name].any(axis=0))
        sample = fields.layer.table.iloc[rows[:: len(rows) // _SAMPLE_ROWS + 1]]
        headers = [
            column.header
            for column in fields.unread_columns()
            if not _OTHER_NUMBERS.fullmatch(column.header.lower())
            and _holds_amounts(sample.iloc[:, column.position])
        ]
        if headers:
            fields.findings.warnings.append(
                f"{fields.layer.title}: {len(rows):,} of the streets for cars have no {name} and"
                f" take it from {default}, while the numbers in {some(headers, _SHOWN_HEADERS)}"
                f" are not read. If one is {remedy}."
            )


def _holds_amounts(cells: pd.Series) -> bool:
    """Are these mostly numbers, and more than the 0 and 1 of a flag?"""
    values, unreadable, _, _ = parse_numbers(cells, decimal_mark=".", units=_ANY_UNIT)
    return np.sum((values > 0) & (values != 1)) > unreadable.sum()


def _check_times(
    fields: Fields, length: np.ndarray, time: np.ndarray, fastest: float, parameter: str
) -> None:
    speed = 3.6 * median(length, time)
    if speed > fastest or speed < _SLOWEST:
        problem = f"lengths and times give an implausible median speed of {amount(speed)} km/h."
        _warn(fields, problem + " Are the times in minutes?" * (speed > fastest), parameter)


def median(values: np.ndarray, per: np.ndarray | None = None) -> float:
    """The median of the positive values, or of their ratios to `per`; NaN if there are none."""
    per = np.ones(len(values)) if per is None else per
    known = (values > 0) & (per > 0)
    return float(np.median(values[known] / per[known])) if known.any() else np.nan


def _warn(fields: Fields, problem: str, parameter: str) -> None:
    fields.findings.warnings.append(
        f"{fields.layer.title}: {problem} If the unit is wrong, set {parameter}."
    )
