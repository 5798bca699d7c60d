"""A pattern's stop-to-stop segments: their course on the map, and their times."""

from __future__ import annotations

import numpy as np

from ..polyline import cut, place_in_order
from .timetable import METRES_PER_DEGREE

_MAX_OFF_SHAPE = 200.0  # m; a stop farther from the shape is reached in a straight line


def courses(stops: np.ndarray, shape: np.ndarray | None) -> list[np.ndarray]:
    """The longitudes and latitudes of each segment, along the shape where it fits the stops."""
    straight = [stops[call : call + 2] for call in range(len(stops) - 1)]
    if shape is None:
        return straight
    scale = _metres_per_degree(stops)
    along, off = place_in_order(stops * scale, shape * scale)
    if off.max() > _MAX_OFF_SHAPE:  # some feeds give both directions one shape
        back_along, back_off = place_in_order(stops * scale, shape[::-1] * scale)
        if back_off.sum() < off.sum():
            shape, along, off = shape[::-1], back_along, back_off
    pieces = cut(shape * scale, along, stops * scale)
    fits = np.maximum(off[:-1], off[1:]) <= _MAX_OFF_SHAPE
    return [
        np.vstack([ends[0], piece[1:-1] / scale, ends[1]]) if fit else ends
        for piece, ends, fit in zip(pieces, straight, fits)
    ]


def without_zeros(seconds: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Timetables in whole minutes give close stops one time: share the next step out by distance.

    A line that takes no time at all gets NaN, which stands for the usual speed of its mode.
    """
    takes_time = seconds > 0
    if not takes_time.any():
        return np.full(len(seconds), np.nan)
    stretch = np.minimum(np.cumsum(takes_time) - takes_time, takes_time.sum() - 1)
    metres = np.hypot(*(np.diff(stops, axis=0) * _metres_per_degree(stops)).T) + 1e-3
    return np.bincount(stretch, seconds)[stretch] * metres / np.bincount(stretch, metres)[stretch]


def _metres_per_degree(stops: np.ndarray) -> np.ndarray:
    return METRES_PER_DEGREE * np.array([np.cos(np.radians(stops[:, 1].mean())), 1.0])
