"""The checks of an importer's arguments, which in QGIS its dialog would make."""

from __future__ import annotations

from typing import Any

from geopandas import GeoDataFrame, GeoSeries

from ..core.errors import InputError
from ..core.formats.ground import Extent
from ..core.inputs.options import CHOICE_OPTIONS, ReadOptions
from ..core.settings import Definition
from .sources import named_crs

DEGREES = "EPSG:4326"


def check_value(name: str, value: Any, rule: Definition) -> None:
    wanted = rule.wanted_instead(value)
    if wanted:
        raise InputError(f"{name} is {value!r}. Give {wanted}.")


def checked_number(name: str, value: float, **limits: Any) -> float:
    check_value(name, value, Definition(0.0, name, "", **limits))
    return float(value)


def checked_choice(name: str, value: str | None, default: str) -> str:
    """The unit or word that was chosen, or nothing for the default."""
    choices = (default, *CHOICE_OPTIONS.get(name, ("yes", "no")))
    check_value(name, value or default, Definition(default, name, "", choices=choices))
    return value if value and value != default else ""


def read_options(**keywords: str | None) -> ReadOptions:
    return ReadOptions.from_parameters({name.upper(): value for name, value in keywords.items()})


def checked_extent(extent: Any) -> Extent | None:
    """West, south, east and north in degrees."""
    if extent is None:
        return None
    if isinstance(extent, (GeoDataFrame, GeoSeries)):
        extent = (extent.to_crs(DEGREES) if extent.crs else extent).total_bounds
    remedy = "Give (west, south, east, north) in degrees, or a GeoDataFrame with a CRS."
    try:
        west, south, east, north = map(float, extent)
    except (TypeError, ValueError):
        raise InputError(f"EXTENT is not four numbers. {remedy}") from None
    if not (-360 <= west < east <= 360 and -90 <= south < north <= 90):
        box = f"({west:g}, {south:g}, {east:g}, {north:g})"
        raise InputError(f"EXTENT is {box}, which is no area in degrees. {remedy}")
    return west, south, east, north


def crs_text(crs: Any) -> str:
    """The WKT of the CRS that the user chose, if any."""
    if crs is None:
        return ""
    system = named_crs(crs)
    if system is None:
        raise InputError(f"CRS is {crs!r}, which is not known. Give one such as 'EPSG:4326'.")
    return system.native.to_wkt()
