"""The colours of the maps. Things that may be seen on one map have a colour each.

The modes have Okabe and Ito's colours, which people with colour blindness can tell apart.
"""

from __future__ import annotations

from collections.abc import Iterable

from qgis.PyQt.QtGui import QColor

MODES = {
    "car": "#d55e00",
    "walk": "#009e73",
    "bus": "#56b4e9",
    "metro": "#0072b2",
    "tram": "#cc79a7",
    "rail": "#1b2a6b",
    "ferry": "#00c2c7",
}
UNUSED, SELECTED, INK, WHITE = "#c8c8c8", "#f0e442", "#303030", "#ffffff"
CONGESTION = ("#b8e186", "#ffd92f", "#e31a1c", "#67000d")  # from free to over capacity

LOT, BUSY_LOT, FULL_LOT = "#6a3d9a", "#f28cc8", "#c2007b"
AT_LOT, ON_STREET, IN_OWN_PARKING, FETCH = "#b79ce0", "#e69f00", "#8c5a2b", "#a6c21e"
BOARD, ALIGHT = "#111111", "#f7f7f7"
ZONE, PRICE_AREA, SITE, SPILLOVER = "#5f7080", "#b8860b", "#3f007d", "#ff7f00"
OCCUPANCY = ("#ffffb2", "#fecc5c", "#fd8d3c", "#bd0026")  # from empty to overfull

# Changes and verdicts, in pairs of opposites.
MORE_CARS, FEWER_CARS, MORE_OTHERS, FEWER_OTHERS = "#d7301f", "#1a9850", "#2166ac", "#de77ae"
GAINS, LOSES = "#01665e", "#bf812d"
TOO_HIGH, TOO_LOW, CLOSE = "#b2182b", "#4361ee", "#66bd63"
ERROR, WARNING, NOTE = "#e41a1c", "#ff9f1c", "#80b1d3"

_GOLDEN_TURN = 0.381966  # of the colour wheel; its multiples never meet, and spread evenly


def series(number: int) -> str:
    """A colour for each of any number of things."""
    return QColor.fromHsvF((0.75 + number * _GOLDEN_TURN) % 1, 0.8, 0.7).name()


def of_modes(modes: Iterable[str]) -> dict[str, str]:
    """The usual modes in their usual order, and then the user's own."""
    present = list(modes)
    own = [mode for mode in present if mode not in MODES]
    usual = {mode: colour for mode, colour in MODES.items() if mode in present}
    return {**usual, **{mode: series(number) for number, mode in enumerate(own, start=1)}}
