"""Marks texts for translation. `scripts/translations.py` collects them."""

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "ParkRide"


def tr(text: str) -> str:
    return QCoreApplication.translate(CONTEXT, text)
