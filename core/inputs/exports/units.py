"""The units of a tool's links. An export does not state them, so the links must show them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..fields import Fields
from ..options import UNITS
from ..plausibility import FASTEST_CAR, median
from ..values import filled
from .tools import GMNS, Tool

_SAMPLE = 5000  # links that are measured on the map
# The range of the median length over the drawn metres that shows each unit. A straight line stands
# for a road that is somewhat longer, and never much shorter.
_LENGTH_RATIOS = {"mi": (0.0004, 0.00082), "km": (0.00082, 0.002), "ft": (3.1, 3.9)}


def settle_units(fields: Fields, tool: Tool) -> list[str]:
    """Set the units that the parameters leave at their defaults. Returns phrases for the log."""
    role, title = fields.layer.role, fields.layer.title
    phrases = []

    def is_open(quantity: str) -> bool:
        return fields.options.units.get((role, quantity), 1.0) == 1.0

    def take(quantity: str, unit: str) -> None:
        units = {**fields.options.units, (role, quantity): UNITS[quantity][unit]}
        fields.options = replace(fields.options, units=units)
        phrases.append(f"{quantity}s are in {unit}")

    drawn = _drawn_lengths(fields)
    has_speed = _lacks_unit(fields, "speed") and is_open("speed")
    if is_open("length"):
        length = fields.peek("length")
        ratio = median(length, drawn)
        unit = next((u for u, (low, high) in _LENGTH_RATIOS.items() if low <= ratio < high), "")
        if np.isnan(ratio) and median(length) < tool.shortest_metres:
            unit = "km" if is_open("speed") else "mi"
            fields.findings.warnings.append(
                f"{title}: the lengths are too short for metres, and no geometry shows their unit."
                f" They were read as {unit}; if that is wrong, set LENGTH_UNIT and SPEED_UNIT."
            )
        elif np.isnan(ratio) and tool == GMNS:
            fields.findings.warnings.append(
                f"{title}: no geometry shows the unit of the lengths, and they were read as metres."
                " If that is wrong, set LENGTH_UNIT and SPEED_UNIT, or use importgmns."
            )
        if unit:
            take("length", unit)
        if unit in ("mi", "ft") and has_speed:
            take("speed", "mph")
            fields.findings.warnings.append(
                f"{title}: the lengths are in {unit}, so the speeds were read as mph. If they are"
                f" km/h, set LENGTH_UNIT to {unit}, and SPEED_UNIT will be taken as it stands."
            )
    elif has_speed and fields.options.units[role, "length"] != UNITS["length"]["km"]:
        fields.findings.warnings.append(
            f"{title}: the lengths are in miles or feet, but the speeds were read as km/h."
            " If they are mph, set SPEED_UNIT."
        )

    if is_open("time") and _lacks_unit(fields, "time"):
        length = fields.peek("length")
        time = np.fmax.reduce([fields.peek(name) for name in ("time", "time_ab", "time_ba")])
        speed = 3.6 * median(filled(length, drawn), time)  # km/h, if seconds
        if speed > FASTEST_CAR:
            take("time", "min" if speed / 60 <= FASTEST_CAR else "h")
    return phrases


def _lacks_unit(fields: Fields, name: str) -> bool:
    """Is there a column for this field whose name gives no unit?"""
    columns = (fields.column(name + side) for side in ("", "_ab", "_ba"))
    return any(column and not column.unit for column in columns)


def _drawn_lengths(fields: Fields) -> np.ndarray:
    """Metres for an even sample of the rows, and NaN for the others."""
    sample = np.arange(fields.rows) % (fields.rows // _SAMPLE + 1) == 0
    drawn = np.full(fields.rows, np.nan)
    drawn[sample] = fields.layer.take(sample).whole_lines()[1]
    return drawn
