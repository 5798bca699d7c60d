"""How outputs look when they are loaded into a project."""

from __future__ import annotations

from qgis.core import QgsProcessingContext


def style_when_loaded(name: str, layer_id: str, context: QgsProcessingContext) -> None:
    """Have the output `name` styled if QGIS loads it after the run."""
