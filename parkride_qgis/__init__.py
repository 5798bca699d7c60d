"""ParkRide: who drives, parks, walks and rides."""

from __future__ import annotations

__version__ = "0.1.0"  # the wheel and the zip take theirs from here


def classFactory(iface: object) -> object:
    """QGIS's entry point. QGIS is imported only here, so the package also serves plain Python."""
    from .plugin import Plugin

    return Plugin()
