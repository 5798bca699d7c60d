"""The signs of a missing or wrong CRS, and of swapped coordinates."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..core.inputs.layer import TOTALS_ERROR, Findings, Layer
from .plane import Plane

REPORTED = object()  # stands for a CRS whose error has been named
_FAR_APART = 100_000.0  # m between a layer and the streets
_NEAR = 5_000.0
_SWAPPED = "The coordinates seem swapped: x must be longitude or easting, y latitude or northing."


def has_sound_crs(layer: Layer, findings: Findings) -> bool:
    xy = layer.vertices
    if layer.crs is REPORTED or layer.shapes is None:
        return False
    if not np.isfinite(xy).all():
        where = layer.where(layer.shapes.with_vertex(~np.isfinite(xy).all(axis=1)))
        error = f"{where}: a coordinate is not a number. Fix or remove the geometry."
    elif layer.crs is None:
        guess = " They look like degrees (EPSG:4326)." if _fits_degrees(xy) else ""
        error = f"{layer.title} has no CRS. Assign the one that its coordinates are in.{guess}"
    elif layer.crs.is_geographic and not _fits_degrees(xy):
        outside = (np.abs(xy[:, 0]) > 360) | (np.abs(xy[:, 1]) > 90)
        rows = layer.shapes.with_vertex(outside)
        where = layer.where(rows)
        if layer.are_totals(rows) and not rows.all():
            error = f"{where}: {TOTALS_ERROR}"
        elif _fits_degrees(xy[outside, ::-1]):
            error = f"{where}: latitude is beyond 90 degrees. {_SWAPPED}"
        else:
            error = (
                f"{where}: the CRS is {layer.crs.name}, in degrees, but the coordinates are not"
                f" ({xy[outside][0, 0]:.0f}, {xy[outside][0, 1]:.0f}). Assign the right CRS."
            )
    elif not layer.crs.is_geographic and not layer.crs.local_unit and _is_speck(layer):
        error = (
            f"{layer.title}: the CRS is {layer.crs.name}, but the coordinates look like degrees."
            " Assign the right CRS, such as EPSG:4326."
        )
    else:
        return True
    findings.errors.append(error)
    return False


def _fits_degrees(xy: np.ndarray) -> bool:
    return bool(np.all(np.abs(xy) <= (360, 90)))


def _is_speck(layer: Layer) -> bool:
    """Would all the streets fit on a table top, if their coordinates were metres?"""
    xy = layer.vertices
    is_whole = np.all(xy == np.round(xy))  # a sketch on squared paper
    is_small = _fits_degrees(xy) and np.ptp(xy, 0).max() < 2
    return layer.role == "STREETS" and is_small and not is_whole


def check_distances(
    layers: list[Layer], lonlat: Mapping[str, np.ndarray], findings: Findings
) -> None:
    """Name the layers that lie far from the first, and swapped coordinates if they explain it."""

    def swapped(layer: Layer) -> np.ndarray:
        xy = _sample(layer.vertices)[:, ::-1]
        fits = _fits_degrees(xy) or not layer.crs.is_geographic
        return layer.crs.to_lonlat(xy) if fits else np.full_like(xy, np.nan)

    vertices = list(lonlat.values())  # in the order of the layers
    for layer, there in zip(layers[1:], vertices[1:]):
        first, here = layers[0], vertices[0]
        gap = _gap(here, there)
        if gap <= _NEAR or _surrounds(layer, there, here):
            continue
        apart = f"{layer.title} lies {gap / 1000:,.0f} km from {first.title}, too far apart."
        if_swapped = _gap(here, swapped(layer)), _gap(swapped(first), there)
        if min(if_swapped) <= min(_NEAR, gap / 100):
            findings.errors.append(f"{apart} {_SWAPPED} Swap them in the layer that is misplaced.")
        elif gap > _FAR_APART:
            findings.errors.append(
                f"{apart} Check that the CRS of each ({layer.crs.name} and {first.crs.name}) is the"
                " one that its coordinates are in, and that they are not swapped."
            )


def _surrounds(layer: Layer, lonlat: np.ndarray, other: np.ndarray) -> bool:
    """A large polygon may cover the streets and have no corner near them."""
    inside = (lonlat.min(axis=0) <= other[0]) & (other[0] <= lonlat.max(axis=0))
    return layer.role == "PRICE_AREAS" and bool(inside.all())


def _sample(xy: np.ndarray) -> np.ndarray:
    return xy[:: len(xy) // 2000 + 1]


def _gap(lonlat: np.ndarray, other: np.ndarray) -> float:
    """Metres from the box around some vertices to the nearest of the others."""
    if not (np.isfinite(lonlat).all() and np.isfinite(other).all()):
        return np.inf
    plane = Plane.around(lonlat)
    box, points = plane.from_lonlat(lonlat), plane.from_lonlat(other)
    outside = np.maximum(box.min(axis=0) - points, points - box.max(axis=0)).clip(0)
    return plane.ground_distance(np.hypot(*outside.T).min())
