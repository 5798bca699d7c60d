"""Every setting of a run: its default, its range, its label and its help.

One entry in `Settings` makes a parameter of every scenario algorithm, a keyword in Python, and a
row of the reference.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from .errors import InputError

DEMAND_CLASSES = ("car_available", "car_first", "car_last", "no_car", "car_only")
MAIN_MODES = ("drive", "park_and_ride", "transit", "walk")
METHODS = ("equilibrium", "paper", "all_or_nothing")
TRANSFER_RULES = ("rising", "flat")
NESTS = ("lot_spread", "no_car_spread")  # the logit scales below `mode_spread` in the choice tree
_LONGEST_TEXT = 12  # characters; a currency stands beside every sum in a report
# Where a value may come from. Each wins over those after it.
PARAMETER, TABLE, PRESET, DEFAULT = "parameter", "SETTINGS", "preset", "default"


class Source(NamedTuple):
    """A setting's value, and where it came from."""

    value: Any
    kind: str  # PARAMETER, TABLE, PRESET or DEFAULT
    detail: str = ""  # the table and its row, or the name of the preset

    @property
    def place(self) -> str:
        """As a sentence names it."""
        return self.detail if self.kind == TABLE else f"the {self.kind} {self.detail}".rstrip()


class CalibrationRecord(NamedTuple):
    """What a SETTINGS table remembers of the calibration that wrote it."""

    evidence: tuple[str, ...]  # a phrase for each kind of observation, with its error
    fitted: tuple[str, ...]  # the settings that were moved to fit them
    values: Mapping[str, Any]  # of all settings, as the calibration left them


def spelt(value: Any) -> str:
    """A setting's value as a user would type it."""
    if isinstance(value, str):
        return value
    return f"{value:.12g}" if isinstance(value, float) else str(value).lower()


@dataclass(frozen=True)
class Definition:
    """What one setting means and accepts. Its type is that of its default; None is for text."""

    default: Any
    label: str  # "Topic: what it is (unit)", in English; the dialogs translate it
    help: str
    low: float = 0.0
    high: float = math.inf
    positive: bool = False  # whether 0 is refused too
    choices: tuple[str, ...] = ()
    advanced: bool = True  # whether dialogs fold it away

    @property
    def topic(self) -> str:
        return self.label.partition(": ")[0]

    @property
    def type_name(self) -> str:
        return "str" if self.default is None else type(self.default).__name__

    @property
    def is_text(self) -> bool:
        """Whether it takes any short text, whose capitals count."""
        return isinstance(self.default, str) and not self.choices

    def wanted_instead(self, value: Any) -> str:
        """What `value` should have been, or nothing if it is valid."""
        if self.choices:
            return "" if value in self.choices else "one of " + ", ".join(self.choices)
        if self.is_text:
            fits = isinstance(value, str) and len(value) <= _LONGEST_TEXT and value.isprintable()
            is_name = fits and not any(letter.isdigit() for letter in value)
            return "" if is_name else f"a sign or name of at most {_LONGEST_TEXT} letters"
        if isinstance(self.default, bool):
            return "" if value in (True, False) else "true or false"
        is_whole = isinstance(self.default, int)
        kind = "a whole number" if is_whole else "a number"
        if not isinstance(value, numbers.Integral if is_whole else numbers.Real):
            return kind
        number = float(value)
        if not math.isfinite(number):
            return kind
        if self.positive and number <= 0:
            return f"{kind} above 0"
        if number < self.low:
            return f"{kind} of at least {self.low:g}"
        if number > self.high:
            return f"{kind} of at most {self.high:g}"
        return ""

    def normalised(self, value: Any) -> Any:
        """`4.0` as the whole number 4, and `"Paper"` as the choice `"paper"`."""
        if isinstance(value, str):
            return value.strip() if self.is_text else value.strip().lower()
        is_whole = isinstance(value, float) and value.is_integer()
        return int(value) if is_whole and type(self.default) is int else value


def _setting(default: Any, label: str, help: str, **rules: Any) -> Any:
    """A field of `Settings`. `rules` are the other fields of `Definition`."""
    return field(
        default=default, metadata={"definition": Definition(default, label, help, **rules)}
    )


@dataclass(frozen=True)
class Settings:
    """Each setting is the Processing parameter of its name in capitals. Dialogs sort by topic."""

    parking_price: float = _setting(
        0.0,
        "Parking: price on the street (money per car)",
        "What a car pays to park on the street. A street or price area with a price of its own"
        " keeps that. With price areas, streets outside them are free.",
        advanced=False,
    )
    value_of_time: float = _setting(
        36.0,
        "Demand: value of time (money per hour)",
        "Turns money into generalised cost, in seconds. At 36 an hour, one unit of money costs"
        " 100 seconds.",
        positive=True,
        advanced=False,
    )
    currency: str = _setting(
        "",
        "Report: currency",
        "The sign or code that reports put beside money, such as €, R$ or CHF. It converts nothing:"
        " give all prices in this one currency.",
    )

    demand_class: str = _setting(
        "car_available",
        "Demand: class of trips without one",
        "car_available: drive first or use no car, whichever is cheaper. car_first: drive, park,"
        " then walk and ride. car_last: walk and ride, then drive. no_car: walk and ride."
        " car_only: drive all the way and never park.",
        choices=DEMAND_CLASSES,
    )
    period_hours: float = _setting(
        1.0,
        "Demand: length of the period (h)",
        "The time that the trips are spread over. Hourly capacities are multiplied by it.",
        positive=True,
    )
    occupancy: float = _setting(
        1.0,
        "Demand: car occupancy (travellers per car)",
        "Those in one car share its fees and its space on the road.",
        positive=True,
    )
    car_availability: float = _setting(
        1.0,
        "Demand: share of trips with a car",
        "Of the car_available trips; the rest travel as no_car. A zone's car_availability overrules"
        " it for the trips from there.",
        high=1.0,
    )
    return_trips: bool = _setting(
        False,
        "Demand: include the return leg",
        "Each traveller returns to where the car stands, pays once, and chooses on the"
        " generalised cost of both legs. The return leg loads a period of its own.",
    )

    car_speed: float = _setting(
        30.0,
        "Car: default speed (km/h)",
        "The free-flow speed of streets that have neither a speed nor a time.",
        positive=True,
    )
    lane_capacity: float = _setting(
        900.0,
        "Car: capacity of a lane (vehicles/h)",
        "Multiplied by the lanes, for streets that have no capacity.",
        positive=True,
    )
    vdf_b: float = _setting(
        1.0,
        "Car: volume-delay factor b",
        "Time is free-flow time * (1 + b * (flow / capacity)^power), for cars and crowded"
        " transit. The usual BPR function has 0.15. A street's vdf_b wins.",
    )
    vdf_power: float = _setting(
        4.0,
        "Car: volume-delay power",
        "The power in the volume-delay function. A street's vdf_power wins.",
        high=20.0,
    )
    car_cost_per_km: float = _setting(
        0.0,
        "Car: running cost (money per km)",
        "Fuel and wear, as drivers perceive them.",
        advanced=False,
    )

    parking_time: float = _setting(
        0.0,
        "Parking: time to park on the street (s)",
        "Added to each parking on the street, and to each fetching of a car from it.",
    )
    parking_fee_share: float = _setting(
        1.0,
        "Parking: share of a fee that weighs on this leg",
        "A fee pays for the trip there and back, so a half weighs on each. Revenue counts the whole"
        " fee. With return legs the share is 1.",
        positive=True,
        high=1.0,
    )
    street_park_and_ride: bool = _setting(
        True,
        "Parking: drivers may ride on after parking on the street",
        "If not, they walk from the kerb, and only a lot leads to transit.",
    )
    spaces_per_km: float = _setting(
        0.0,
        "Parking: kerb spaces (per km of street, 0 for no limit)",
        "For streets that have no spaces of their own or of a price area. Both sides count.",
    )
    search_time: float = _setting(
        300.0,
        "Parking: search when all spaces are taken (s)",
        "Where a street or price area has spaces, the search takes this time * (cars /"
        " spaces)^power.",
    )
    lot_search_time: float = _setting(
        0.0,
        "Parking: search time in a full lot (s)",
        "Adds this time * (cars / capacity)^SEARCH_POWER, so that a lot repels before it is full.",
    )
    search_power: float = _setting(
        4.0,
        "Parking: search power",
        "How steeply the search for a space grows as the spaces fill.",
        low=1.0,
        high=20.0,
    )
    ignore_capacity: bool = _setting(
        False,
        "Parking: ignore the capacity of lots",
        "Lets lots overflow, to show how many would use them if there were room.",
    )

    walk_speed: float = _setting(
        4.0,
        "Walking: speed (km/h)",
        "On streets, and between them and zones, lots and stops.",
        positive=True,
    )
    walk_weight: float = _setting(
        1.0,
        "Walking: weight in the generalised cost",
        "A minute on foot counts as this many minutes in a vehicle.",
        positive=True,
    )

    fare: float = _setting(
        0.0,
        "Transit: fare (money per trip)",
        "Paid once by each trip that rides, however often it changes.",
        advanced=False,
    )
    wait_factor: float = _setting(
        0.5,
        "Transit: wait, as a share of the headway",
        "0.5 suits regular service, and 1 suits vehicles that come at random.",
    )
    wait_weight: float = _setting(
        1.0,
        "Transit: weight of waiting in the generalised cost",
        "A minute at a stop counts as this many minutes in a vehicle.",
    )
    max_wait: float = _setting(
        900.0,
        "Transit: longest wait (s)",
        "Caps the wait for a rare line, whose passengers use the timetable.",
    )
    transfer_rule: str = _setting(
        "rising",
        "Transit: transfer rule",
        "rising: the last boarding of a trip pays its wait once, the one before it twice, and so"
        " on. flat: each pays it once.",
        choices=TRANSFER_RULES,
    )
    transfer_penalty: float = _setting(
        0.0, "Transit: transfer penalty (s)", "Added for each boarding but the first."
    )
    max_boardings: int = _setting(
        4,
        "Transit: most boardings in a trip",
        "1 forbids transfers, and 0 forbids transit.",
        high=10,
    )
    bus_capacity: float = _setting(
        80.0,
        "Transit: passengers per bus",
        "Multiplied by the frequency, for bus segments that have no capacity.",
        positive=True,
    )
    common_lines: bool = _setting(
        False,
        "Transit: common lines (take the first of several)",
        "Where several lines serve the same two stops, passengers take the first attractive one"
        " that comes. This suits GTFS, where a corridor has many patterns.",
    )
    bus_in_traffic: bool = _setting(
        False,
        "Transit: buses are slowed by cars",
        "A bus bears the car delay of the streets that it uses, unless they have bus_lane.",
    )

    mode_spread: float = _setting(
        0.0,
        "Choice: logit scale between no car, street and lot (s)",
        "Shares are in proportion to exp(-generalised cost / scale). At 0, everyone takes the"
        " cheapest.",
    )
    lot_spread: float = _setting(
        0.0,
        "Choice: logit scale between lots (s)",
        "The scale within the nest of lots. It may not exceed the one between no car, street and"
        " lot.",
    )
    no_car_spread: float = _setting(
        0.0,
        "Choice: logit scale between transit and walking (s)",
        "At most MODE_SPREAD. At 0 the cheaper of the two takes all trips without a car.",
    )
    lot_size_weight: float = _setting(
        0.0,
        "Choice: weight of a lot's size",
        "Takes LOT_SPREAD * this * ln(capacity / 100) off a lot's cost in the choice. At 1, a lot"
        " draws in proportion to its size. A lot without a capacity counts as 100.",
    )
    lot_penalty: float = _setting(
        0.0,
        "Choice: constant for using a lot (s)",
        "An alternative-specific constant, added to the generalised cost. Raise it to lower the"
        " share of lots. It may be negative.",
        low=-math.inf,
    )
    no_car_penalty: float = _setting(
        0.0,
        "Choice: constant for leaving the car at home (s)",
        "An alternative-specific constant, added to the generalised cost. Raise it to lower the"
        " share without a car. It may be negative.",
        low=-math.inf,
    )
    walk_penalty: float = _setting(
        0.0,
        "Choice: constant on walking all the way (s)",
        "An alternative-specific constant, beside NO_CAR_PENALTY. It sways the choice, is part of"
        " no reported cost, and may be negative.",
        low=-math.inf,
    )

    snap_tolerance: float = _setting(
        0.5,
        "Network: join streets within (m)",
        "Vertices this close to each other are one junction.",
    )
    max_connector: float = _setting(
        1000.0,
        "Network: longest connector (m)",
        "A zone, lot or stop farther than this from a usable street is reported instead.",
    )
    connector_speed: float = _setting(
        20.0,
        "Network: car speed on connectors (km/h)",
        "Between a zone or lot and the street that it attaches to.",
        positive=True,
    )

    method: str = _setting(
        "equilibrium",
        "Solver: method",
        "equilibrium: user equilibrium, at which no traveller has a cheaper path. paper: repeat"
        " all-or-nothing, as Caramia and Storchi do; it may not converge. all_or_nothing: ignore"
        " congestion.",
        choices=METHODS,
    )
    gap: float = _setting(
        1e-5,
        "Solver: relative gap to reach",
        "The share of the total generalised cost that travellers could still save by changing"
        " path. Lower it to tell close scenarios apart.",
        positive=True,
        high=1.0,
    )
    max_iterations: int = _setting(
        200,
        "Solver: most iterations",
        "A run that stops here returns its flows, with a warning.",
        low=1,
    )
    epsilon: float = _setting(
        1.0,
        "Solver: tolerance of the paper's method (s)",
        "That method stops when the summed cost of the arcs in use changes by at most this.",
    )
    threads: int = _setting(
        0, "Solver: threads (0 for all cores)", "The results are the same for any number.", high=256
    )

    # No settings, but records of where they came from. `DEFINITIONS` lists the settings alone.
    sources: Mapping[str, Source] = field(default_factory=dict, compare=False, repr=False)
    calibration: CalibrationRecord | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        errors = []
        for name, definition in DEFINITIONS.items():
            wanted = definition.wanted_instead(getattr(self, name))
            if wanted:
                errors.append(f"{name.upper()} is {getattr(self, name)!r}. Give {wanted}.")
        errors = errors or [
            f"{self._with_source(nest)} is above {self._with_source('mode_spread')}. A nest cannot"
            f" be wider than its parent: lower {nest.upper()} or raise MODE_SPREAD."
            for nest in NESTS
            if getattr(self, nest) > self.mode_spread
        ]
        if errors:
            raise InputError(*errors)

    def source_of(self, name: str) -> Source:
        """Where a setting's value came from. One that no record explains was passed in code."""
        value, recorded = getattr(self, name), self.sources.get(name)
        if recorded and recorded.value == value:
            return recorded
        return Source(value, DEFAULT if value == DEFINITIONS[name].default else PARAMETER)

    def _with_source(self, spread: str) -> str:
        source = self.source_of(spread)
        return f"{spread.upper()} ({source.value:g} s, from {source.place})"

    @property
    def seconds_per_money(self) -> float:
        return 3600.0 / self.value_of_time


DEFINITIONS: dict[str, Definition] = {
    setting.name: setting.metadata["definition"] for setting in fields(Settings) if setting.metadata
}
