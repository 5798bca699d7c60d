"""Metres on the ground, for formats that give longitude and latitude."""

from __future__ import annotations

import numpy as np

Extent = tuple[float, float, float, float]  # west, south, east, north

_EQUATOR_RADIUS = 6_378_137.0  # m, WGS 84
_ECCENTRICITY_SQUARED = 0.00669437999014


def ground_metres(degrees: np.ndarray) -> np.ndarray:
    """Points in space, shape (n, 3), whose distances within a region are those on the ground."""
    lon, lat = np.radians(degrees).T
    radius = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    ring, height = radius * np.cos(lat), radius * np.sin(lat) * (1 - _ECCENTRICITY_SQUARED)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), height])


def line_length(line: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())
