"""The settings that a calibration may move, and how firmly each is held towards its start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..presets import PRESETS
from ..settings import NESTS, Settings
from ..wording import listed, sentence

PENALTIES = ("lot_penalty", "no_car_penalty", "walk_penalty")
SPREADS = ("mode_spread", *NESTS)
NAMES = (*PENALTIES, *SPREADS, "lot_size_weight", "lot_search_time")
_OF_LOTS = ("lot_penalty", "lot_spread", "lot_size_weight", "lot_search_time")
_OF_WALKING = ("walk_penalty", "no_car_spread")

# A setting's width is how far from its start it may well lie: the standard deviation of its prior.
# A wider one lets few observations move it further, for better or for worse.
_PENALTY_WIDTH = 2.0  # MODE_SPREADs, so a factor of 7 in the odds
_SPREAD_WIDTH = 0.5  # of its logarithm
_SIZE_WIDTH = 0.5
_SEARCH_WIDTH = 1.0  # MODE_SPREADs, or its own start if that is more
_FURTHEST = 6.0  # widths
_NARROWEST_NEST = 0.02  # of MODE_SPREAD; a narrower one makes the equilibrium very slow


def starting_settings(settings: Settings, has_lots: bool) -> tuple[Settings, list[str]]:
    """The settings with the logits that a fit needs, and a warning if any was turned on."""
    if settings.method != "equilibrium":
        raise InputError(
            f"METHOD is {settings.method}, but settings are calibrated at user equilibrium. Set"
            " METHOD to equilibrium."
        )
    commute = PRESETS["commute"]
    parent = settings.mode_spread or commute["mode_spread"]
    needed = [] if settings.mode_spread else ["mode_spread", "no_car_spread"]
    needed += ["lot_spread"] if has_lots and not settings.lot_spread else []
    if not needed:
        return settings, []
    values = {name: parent * commute[name] / commute["mode_spread"] for name in needed}
    instead = listed(f"{name.upper()}={value:g}" for name, value in values.items())
    warning = (
        "At a spread of 0 everyone takes the cheapest way, so flows jump and cannot be fitted. The"
        f" calibration starts from {instead} instead."
    )
    if not settings.mode_spread:
        warning += " PRESET=commute is a better start: it also weighs walking, waiting and parking."
    return replace(settings, **values), [warning]


class Unknowns:
    """A point is a vector (NAMES,) of each setting's distance from its start, in widths.

    That of NO_CAR_SPREAD is of its ratio to MODE_SPREAD, which it follows as in the preset.

    Attributes:
        start: The value of each of NAMES.
        idle: For those that play no part in this model, why not.
    """

    def __init__(self, start: Settings, has_lots: bool) -> None:
        self.start = {name: float(getattr(start, name)) for name in NAMES}
        self.idle = {} if has_lots else dict.fromkeys(_OF_LOTS, sentence("There are no lots."))
        if not start.no_car_spread:
            why = sentence(
                "NO_CAR_SPREAD is 0. Start it above 0 to fit the choice of transit or walking."
            )
            self.idle.update(dict.fromkeys(_OF_WALKING, why))
        self._width = {
            **dict.fromkeys(PENALTIES, _PENALTY_WIDTH * start.mode_spread),
            **dict.fromkeys(SPREADS, _SPREAD_WIDTH),
            "lot_size_weight": _SIZE_WIDTH,
            "lot_search_time": max(_SEARCH_WIDTH * start.mode_spread, start.lot_search_time),
        }

    def box(self, free: Sequence[str]) -> Box:
        """The valid points at which only these settings have left their start."""
        basis = np.eye(len(NAMES))[:, [NAMES.index(name) for name in free]]
        if "lot_spread" in free:  # as a ratio too, so that a plain bound keeps the nesting valid
            basis[NAMES.index("lot_spread")] += basis[NAMES.index("mode_spread")]
        low, high = np.reshape([self._bounds(name) for name in free], (-1, 2)).T
        return Box(basis, low, high)

    def _bounds(self, name: str) -> tuple[float, float]:
        if name in NESTS:
            share = self.start[name] / self.start["mode_spread"]
            low, high = np.log([min(_NARROWEST_NEST / share, 1.0), 1 / share]) / _SPREAD_WIDTH
            return low, high
        if name in PENALTIES or name in SPREADS:
            return -_FURTHEST, _FURTHEST
        return -self.start[name] / self._width[name], _FURTHEST

    def values(self, point: Array) -> dict[str, float]:
        """The value of each of NAMES."""
        move = {name: float(far) * self._width[name] for name, far in zip(NAMES, point)}
        move["no_car_spread"] += move["mode_spread"]
        return _valid(
            {
                name: start * math.exp(move[name]) if name in SPREADS else start + move[name]
                for name, start in self.start.items()
            }
        )

    def rounded(self, point: Array) -> dict[str, float]:
        """As `values`, with those that moved cut to the digits that a table shows."""
        values = self.values(point)
        moved = [name for name in NAMES if values[name] != self.start[name]]
        return _valid({**values, **{name: _shown(name, values[name]) for name in moved}})

    def in_units(self, name: str, widths: float, value: float) -> float:
        """A small distance from `value`, in the setting's own unit."""
        return widths * self._width[name] * (value if name in SPREADS else 1.0)


class Box(NamedTuple):
    """The points `basis @ y`, with `low <= y <= high`."""

    basis: Array  # (NAMES, free settings)
    low: Array  # (free settings,)
    high: Array


def _shown(name: str, value: float) -> float:
    short = float(f"{value:.4g}")
    return short if name in SPREADS else round(short, 3 if name == "lot_size_weight" else 1) + 0.0


def _valid(values: dict[str, float]) -> dict[str, float]:
    """Rounding may cross a bound, and MODE_SPREAD may fall below a nest that is held."""
    nests = {name: min(values[name], values["mode_spread"]) for name in NESTS}
    at_least_0 = {name: max(values[name], 0.0) for name in ("lot_size_weight", "lot_search_time")}
    return {**values, **nests, **at_least_0}
