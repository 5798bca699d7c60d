"""How to read layers whose field names or units are not the usual ones. Needs no pandas."""

from __future__ import annotations

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from .schema import SCHEMAS, usual_names

# Every spelling of a unit, with its size in ParkRide's own: metres, seconds and km/h.
LENGTH_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}
TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}
SPEED_UNITS = {
    **dict.fromkeys(("km/h", "kmh", "kph", "kmph"), 1.0),
    "mph": 1.609344,
    "m/s": 3.6,
    "knots": 1.852,
}
UNITS = {"length": LENGTH_UNITS, "time": TIME_UNITS, "speed": SPEED_UNITS}
# A cell may also end in one of these, which a field's name may not.
CELL_UNITS = {
    **UNITS,
    "share": {"%": 0.01},
    "hours": {unit: 1.0 for unit, seconds in TIME_UNITS.items() if seconds == TIME_UNITS["h"]},
}

# Parameters that name a field. FIELDS reaches all the others.
FIELD_OPTIONS = {
    "DIRECTION_FIELD": ("STREETS", "direction"),
    "SPEED_FIELD": ("STREETS", "speed"),
    "TIME_FIELD": ("STREETS", "time"),
    "LENGTH_FIELD": ("STREETS", "length"),
    "LANES_FIELD": ("STREETS", "lanes"),
    "CAPACITY_FIELD": ("STREETS", "capacity"),
    "FROM_NODE_FIELD": ("STREETS", "from_node"),
    "TO_NODE_FIELD": ("STREETS", "to_node"),
    "LOT_ID_FIELD": ("LOTS", "lot_id"),
    "ZONE_ID_FIELD": ("ZONES", "zone_id"),
    "ORIGIN_FIELD": ("DEMAND", "origin"),
    "DESTINATION_FIELD": ("DEMAND", "destination"),
    "TRIPS_FIELD": ("DEMAND", "trips"),
}
CHOICE_OPTIONS = {
    "LENGTH_UNIT": ("m", "km", "ft", "mi"),
    "TIME_UNIT": ("s", "min", "h"),
    "SPEED_UNIT": ("km/h", "mph", "m/s"),
    "TRANSIT_TIME_UNIT": ("s", "min", "h"),
    "DECIMAL_MARK": ("auto", "point", "comma"),
}
FILE_OPTIONS = ("DECIMAL_MARK", "ENCODING")  # those that any table file may need

OPTION_HELP = {
    **{
        parameter: (
            f"Fields: {name} of the {layer.lower()}",
            f"The field of {layer} that holds {name}, if it has none of the usual names.",
        )
        for parameter, (layer, name) in FIELD_OPTIONS.items()
    },
    "FIELDS": (
        "Fields: other names, as in LOTS.price=tariff",
        "Names the source of any field, as in 'LOTS.price=tariff; STREETS.time_ab=t1'."
        " With nothing after the equals sign, the field is not read.",
    ),
    "LENGTH_UNIT": ("Units: street lengths", "The unit of the length field of STREETS."),
    "TIME_UNIT": ("Units: street times", "The unit of the time field of STREETS."),
    "SPEED_UNIT": ("Units: street speeds", "The unit of the speed field of STREETS."),
    "TRANSIT_TIME_UNIT": (
        "Units: transit times",
        "The unit of the time, access_time and layover fields of TRANSIT.",
    ),
    "DECIMAL_MARK": (
        "Files: decimal mark in text",
        "Settles numbers such as 1,250 when the rest of the table does not.",
    ),
    "ENCODING": (
        "Files: code page",
        "For CSV files that are neither Unicode nor Western European, such as cp1250.",
    ),
}

_UNIT_OPTIONS = {
    ("STREETS", "length"): "LENGTH_UNIT",
    ("STREETS", "time"): "TIME_UNIT",
    ("STREETS", "speed"): "SPEED_UNIT",
    ("TRANSIT", "time"): "TRANSIT_TIME_UNIT",
}


@dataclass(frozen=True)
class ReadOptions:
    # (layer, field) -> the user's name for it; "" if it is not to be read
    fields: Mapping[tuple[str, str], str] = field(default_factory=dict)
    # (layer, quantity) -> the size of the unit
    units: Mapping[tuple[str, str], float] = field(default_factory=dict)
    decimal_mark: str = ""  # "." or ","; else the cells decide
    encoding: str | None = None
    # Whether a bad value in a field that `is_later` is an error, and not just a warning.
    is_strict: bool = False
    # Whether to read the fields that only a comparison with observations needs.
    reads_evidence: bool = False
    # Whether the run is a day, in which trips have a start and all cars have a stay.
    is_day: bool = False

    def expected(self, layer: str) -> list[str]:
        """The names that a header row of this layer is likely to have."""
        own = [name for (role, _), name in self.fields.items() if role == layer and name]
        return [*usual_names(layer), *own]

    @classmethod
    def from_parameters(cls, values: Mapping[str, Any]) -> ReadOptions:
        """Read the parameters of OPTION_HELP. Those that are missing or empty keep the default."""
        given = {name: value for name, value in values.items() if value}
        errors: list[str] = []
        fields = _field_names(given.get("FIELDS", {}), errors)
        fields |= {FIELD_OPTIONS[name]: str(given[name]) for name in FIELD_OPTIONS if name in given}
        units = {}
        for (layer, quantity), name in _UNIT_OPTIONS.items():
            unit = str(given.get(name, CHOICE_OPTIONS[name][0])).strip().lower()
            if unit not in UNITS[quantity]:
                errors.append(_not_a_choice(name, unit))
            units[layer, quantity] = UNITS[quantity].get(unit, 1.0)
        marks = {"auto": "", "point": ".", "comma": ",", ".": ".", ",": ","}
        mark = given.get("DECIMAL_MARK", "auto")
        if mark not in marks:
            errors.append(_not_a_choice("DECIMAL_MARK", mark))
        encoding = given.get("ENCODING")
        if encoding and not _is_text_encoding(encoding):
            errors.append(f"ENCODING is {encoding!r}. Give a code page, such as cp1250 or utf-8.")
        if errors:
            raise InputError(*errors)
        return cls(fields, units, marks[mark], encoding)


def how_to_name(layer: str, name: str) -> str:
    """The parameter that tells ParkRide which field holds `name`."""
    for parameter, target in FIELD_OPTIONS.items():
        if target == (layer, name):
            return parameter
    return f"FIELDS ({layer}.{name}=...)"


def _not_a_choice(name: str, value: object) -> str:
    return f"{name} is {value!r}. Give one of {', '.join(CHOICE_OPTIONS[name])}."


def _is_text_encoding(name: str) -> bool:
    try:
        return isinstance(codecs.decode(b"", name), str)
    except (LookupError, TypeError, ValueError):
        return False


def _field_names(given: str | Mapping[str, str], errors: list[str]) -> dict[tuple[str, str], str]:
    if isinstance(given, str):
        entries = [entry.partition("=") for entry in re.split(r"[;\n]", given) if entry.strip()]
    else:
        entries = [(target, "=", source or "") for target, source in given.items()]
    fields = {}
    for target, equals, source in entries:
        layer, _, name = (part.strip() for part in target.partition("."))
        known = SCHEMAS.get(layer.upper(), {})
        if equals and name.lower() in known:
            fields[layer.upper(), name.lower()] = source.strip()
        else:
            choices = f" {layer.upper()} has {', '.join(known)}." if known else ""
            errors.append(
                f"FIELDS has the entry '{target.strip()}{equals}{source}', which names no field."
                f" Write LAYER.field=name, as in LOTS.price=tariff.{choices}"
            )
    return fields
